//! Counts the patterns of each weight, without making them.

use alloc::vec;
use alloc::vec::Vec;

/// No pattern is heavier.
const HEAVIEST: usize = 767;

/// The number of subsets of each weight, as far as they add up to at most `most`. The histogram says
/// how many bits have each weight, from 1 up.
pub fn subsets_by_weight(histogram: &[u16; 256], most: u64) -> Vec<i64> {
    // They are the coefficients of the product of all 1 + z^weight. Its logarithmic derivative gives
    // them one after another.
    let mut derivative = [0i64; HEAVIEST + 1];
    for (weight, &bits) in histogram.iter().enumerate().skip(1).filter(|entry| *entry.1 > 0) {
        let mut term = weight as i64 * i64::from(bits);
        for multiple in derivative[weight..].iter_mut().step_by(weight) {
            (*multiple, term) = (*multiple + term, -term);
        }
    }
    let lightest = derivative.iter().position(|&term| term != 0).unwrap_or(HEAVIEST);
    let mut subsets = vec![0; lightest];
    let mut total = 1;
    subsets[0] = 1;
    for weight in lightest..=HEAVIEST {
        let parts = lightest..(weight + 1).saturating_sub(lightest);
        let pairs: i64 = parts.map(|part| derivative[part] * subsets[weight - part]).sum();
        let count = (derivative[weight] + pairs) / weight as i64;
        total += count as u64;
        if total > most {
            break;
        }
        subsets.push(count);
    }
    subsets
}

/// The chance that the wrong bits are none of those subsets, if a bit's odds of being wrong are
/// `ratio^weight`.
pub fn chance_of_heavier(histogram: &[u16; 256], subsets: &[i64], ratio: f64) -> f64 {
    let odds = || core::iter::successors(Some(1.0), move |odds| Some(odds * ratio));
    let bits = odds().zip(histogram).skip(1).filter(|term| *term.1 > 0);
    let all: f64 = bits.map(|(odds, &bits)| f64::from(bits) * libm::log1p(odds)).sum();
    1.0 - odds().zip(subsets).map(|(odds, &count)| odds * count as f64).sum::<f64>() * libm::exp(-all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_counts_are_those_of_all_subsets() {
        let (weights, mut histogram) = ([1, 3, 3, 3, 7, 20, 20, 21, 50, 90, 200, 255], [0; 256]);
        weights.iter().for_each(|&weight| histogram[weight] += 1);
        let weight = |subset: usize| (0..12).map(|bit| weights[bit] * (subset >> bit & 1)).sum::<usize>();
        let mut all = Vec::from_iter((0..1 << 12).map(weight));
        all.sort_unstable();
        let mass = |weights: &[usize]| weights.iter().map(|&weight| 0.9f64.powi(weight as i32)).sum::<f64>();
        for most in [1, 2, 5, 100, 1000, 4095] {
            let subsets = subsets_by_weight(&histogram, most);
            let within = all.partition_point(|&weight| weight < all[most as usize]);
            assert_eq!((subsets.len(), subsets.iter().sum::<i64>()), (all[most as usize], within as i64));
            assert!(
                (chance_of_heavier(&histogram, &subsets, 0.9) - mass(&all[within..]) / mass(&all)).abs()
                    < 1e-12
            );
        }
        assert_eq!(subsets_by_weight(&histogram, 4096).len(), HEAVIEST + 1);
    }
}
