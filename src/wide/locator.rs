//! From one word's syndromes to its locator, and from the roots of that to the errors, in logarithms.
//!
//! These steps take time in the square of the parity count, which for a long word is the smaller part.

use alloc::vec;
use alloc::vec::Vec;

use super::tables::Gf;
use super::working::Working;

/// The term of degree `degree` in the product of two polynomials that are given as logarithms.
#[inline(always)]
fn convolve(gf: &Gf, a: &[u32], b: &[u32], degree: usize) -> u16 {
    a.iter().zip(b[..=degree].iter().rev()).fold(0, |sum, (a, b)| sum ^ gf.exp(a + b))
}

pub fn logs(gf: &Gf, symbols: &[u16]) -> Vec<u32> {
    symbols.iter().map(|&symbol| gf.log(symbol)).collect()
}

/// The product of 1 - x·z over the erased points and at most `radius` wrong ones, by Berlekamp-Massey.
/// `2·radius + erasures` must not exceed n - k.
pub fn berlekamp_massey(
    code: &Working,
    syndromes: &[u32],
    erased: &[u16],
    radius: usize,
) -> Option<Vec<u16>> {
    let gf = &code.gf;
    let erasures = erased.len();
    let mut locator = vec![0; erasures + radius + 1];
    locator[0] = 1;
    for (degree, &exponent) in erased.iter().enumerate() {
        let x = gf.log(code.points[usize::from(exponent)]);
        for i in (0..=degree).rev() {
            locator[i + 1] ^= gf.exp(gf.log(locator[i]) + x);
        }
    }
    let mut current = logs(gf, &locator);
    let mut earlier = Vec::with_capacity(locator.len());
    let mut saved = Vec::with_capacity(locator.len());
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
        for ((term, log), earlier) in locator[shift..].iter_mut().zip(&mut current[shift..]).zip(&earlier) {
            *term ^= gf.exp(factor + earlier);
            *log = gf.log(*term);
        }
        if grows {
            core::mem::swap(&mut earlier, &mut saved);
            (shift, last_miss) = (0, gf.log(discrepancy));
        }
    }
    locator.truncate(length + 1);
    Some(locator)
}

/// The error at each of these exponents, which must be all of the locator's roots.
pub fn forney(code: &Working, syndromes: &[u32], locator: &[u16], exponents: &[u16]) -> Vec<u16> {
    let gf = &code.gf;
    let locator = logs(&code.gf, locator);
    let evaluator =
        Vec::from_iter((0..exponents.len()).map(|degree| gf.log(convolve(gf, &locator, syndromes, degree))));
    let error = |&exponent: &u16| {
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
        code.error(exponent, numerator, odd_terms)
    };
    exponents.iter().map(error).collect()
}
