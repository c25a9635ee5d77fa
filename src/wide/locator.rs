//! From one word's syndromes to its locator, and from the roots of that to the errors, in logarithms.
//!
//! These steps take time in the square of the parity count, which for a long word is the smaller part.

use alloc::vec::Vec;

use super::findings::Change;
use super::tables::Gf;
use super::working::Working;

#[derive(Default)]
pub struct Scratch {
    /// The locator.
    pub terms: Vec<u16>,
    // These hold logarithms.
    syndromes: Vec<u32>,
    current: Vec<u32>,
    earlier: Vec<u32>,
    saved: Vec<u32>,
}

/// The term of degree `degree` in the product of two polynomials that are given as logarithms.
#[inline(always)]
fn convolve(gf: &Gf, a: &[u32], b: &[u32], degree: usize) -> u16 {
    a.iter().zip(b[..=degree].iter().rev()).fold(0, |sum, (a, b)| sum ^ gf.exp(a + b))
}

fn set_logs(gf: &Gf, symbols: &[u16], logs: &mut Vec<u32>) {
    logs.clear();
    logs.extend(symbols.iter().map(|&symbol| gf.log(symbol)));
}

/// Finds the product of 1 - x·z over the erased points and at most `radius` wrong ones, by Berlekamp-Massey, and
/// returns how many those are. `2·radius + erasures` must not exceed n - k.
pub fn berlekamp_massey(
    code: &Working,
    sums: &[u16],
    erased: &[u16],
    radius: usize,
    Scratch { terms: locator, syndromes, current, earlier, saved }: &mut Scratch,
) -> Option<usize> {
    let gf = &code.gf;
    let erasures = erased.len();
    set_logs(gf, sums, syndromes);
    locator.clear();
    locator.resize(erasures + radius + 1, 0);
    locator[0] = 1;
    for (degree, &exponent) in erased.iter().enumerate() {
        let x = gf.log(code.points[usize::from(exponent)]);
        for i in (0..=degree).rev() {
            locator[i + 1] ^= gf.exp(gf.log(locator[i]) + x);
        }
    }
    set_logs(gf, locator, current);
    for logs in [&mut *earlier, &mut *saved] {
        logs.clear();
        logs.reserve(locator.len());
    }
    earlier.extend_from_slice(&current[..=erasures]);
    let mut length = erasures;
    let mut shift = 0;
    let mut last_miss = 0;
    for step in erasures..syndromes.len() {
        let discrepancy = convolve(gf, &current[..=length], syndromes, step);
        shift += 1;
        if discrepancy == 0 {
            continue;
        }
        let grows = 2 * length <= step + erasures;
        if grows {
            saved.clear();
            saved.extend_from_slice(&current[..=length]);
            length = Some(step + 1 + erasures - length).filter(|&length| length < locator.len())?;
        }
        let factor = gf.reduce(gf.log(discrepancy) + gf.units - last_miss);
        for ((term, log), earlier) in locator[shift..].iter_mut().zip(&mut current[shift..]).zip(&*earlier) {
            *term ^= gf.exp(factor + earlier);
            *log = gf.log(*term);
        }
        if grows {
            core::mem::swap(earlier, saved);
            (shift, last_miss) = (0, gf.log(discrepancy));
        }
    }
    locator.truncate(length + 1);
    Some(length - erasures)
}

/// The error at each of these exponents, which must be all of the locator's roots.
pub fn forney(code: &Working, exponents: &[u16], scratch: &mut Scratch) -> impl Iterator<Item = Change> {
    let gf = &code.gf;
    let Scratch { syndromes, current: locator, saved: evaluator, .. } = scratch;
    evaluator.clear();
    evaluator.extend((0..exponents.len()).map(|degree| gf.log(convolve(gf, locator, syndromes, degree))));
    let error = move |&exponent: &u16| {
        let z = gf.reduce(gf.units - gf.log(code.points[usize::from(exponent)]));
        let square = gf.reduce(2 * z);
        let mut even = 0;
        let mut numerator = 0;
        let mut odd_terms = 0;
        for (pair, odd_term) in evaluator.chunks(2).zip(locator[1..].iter().step_by(2)) {
            let odd = gf.reduce(even + z);
            numerator ^= gf.exp(pair[0] + even) ^ pair.get(1).map_or(0, |term| gf.exp(term + odd));
            odd_terms ^= gf.exp(odd_term + odd);
            even = gf.reduce(even + square);
        }
        (exponent, code.error(exponent, numerator, odd_terms))
    };
    exponents.iter().map(error)
}
