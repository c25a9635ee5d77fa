//! Power sums and roots without a transform, for codes that are short for their field.

use alloc::vec::Vec;

use super::planes::{WideRow, ZERO, dispatch_planes};
use super::working::Working;
use crate::simd::Mask;

/// Horner's rule. Sum j becomes the value at β^(pitch·(first_root + j)) of the polynomial whose terms,
/// highest first, are `stride` rows apart.
pub fn sums(code: &Working, (rows, stride): (&[WideRow], usize), pitch: usize, sums: &mut [WideRow]) {
    let gf = &code.gf;
    let step = code.gf.log_of_power(code.log_root, pitch);
    let mut log = gf.log_of_power(step, code.code.0.first_root);
    dispatch_planes!(code, |p| for sum in sums.iter_mut() {
        let point = p.scaling(gf.exp(log));
        let mut value = p.load(&rows[0]);
        for index in 1..rows.len().div_ceil(stride) {
            value = p.map(value, &point) + p.load(&rows[index * stride]);
        }
        (*sum, log) = (value.to_row(), gf.reduce(log + step));
    });
}

/// Chien's search. Appends each i below `count` at which polynomials vanish at β^(-pitch·i), with those lanes.
pub fn roots(
    code: &Working,
    terms: &[WideRow],
    (pitch, count): (usize, usize),
    values: &mut Vec<WideRow>,
    roots: &mut Vec<(usize, u64)>,
) {
    let gf = &code.gf;
    let mut log = 0;
    let step = gf.reduce(gf.units - gf.log_of_power(code.log_root, pitch));
    values.clear();
    values.resize(count, ZERO);
    dispatch_planes!(code, |p| {
        for term in terms {
            let ratio = p.scaling(gf.exp(log));
            let mut term = p.load(term);
            values[0] = (p.load(&values[0]) + term).to_row();
            for value in &mut values[1..] {
                term = p.map(term, &ratio);
                *value = (p.load(value) + term).to_row();
            }
            log = gf.reduce(log + step);
        }
        for (index, value) in values.iter().enumerate() {
            let lanes = p.is_zero(p.load(value)).bits();
            roots.extend((lanes != 0).then_some((index, lanes)));
        }
    });
}

/// The syndromes of one word without vectors: Horner's rule, over a block of symbols at a time.
pub fn sums_by_logs(code: &Working, word: &[u16], syndromes: &mut [u16], logs: &mut Vec<u32>) {
    const BLOCK: usize = 8;
    let gf = &code.gf;
    logs.clear();
    logs.resize(word.len().next_multiple_of(BLOCK) - word.len(), gf.log(0));
    logs.extend(word.iter().map(|&symbol| gf.log(symbol)));
    for (root, syndrome) in (code.code.0.first_root..).zip(syndromes) {
        let point = gf.log_of_power(code.log_root, root);
        let mut powers = [0; BLOCK];
        let mut step = 0;
        for power in powers.iter_mut().rev() {
            *power = step;
            step = gf.reduce(step + point);
        }
        *syndrome = logs.as_chunks::<BLOCK>().0.iter().fold(0, |sum, block| {
            let gain = block.iter().zip(&powers).fold(0, |gain, (log, power)| gain ^ gf.exp(log + power));
            gain ^ gf.exp(gf.log(sum) + step)
        });
    }
}

/// Chien's search without vectors. Appends the exponents below `len` that the roots stand for.
pub fn roots_by_logs(
    code: &Working,
    locator: &[u16],
    len: usize,
    exponents: &mut Vec<u16>,
    values: &mut Vec<u32>,
) {
    let gf = &code.gf;
    values.clear();
    values.resize(len, 0);
    for (degree, &term) in locator.iter().enumerate().filter(|(_, term)| **term != 0) {
        let step = gf.reduce(gf.units - gf.log_of_power(code.log_root, degree));
        let mut log = gf.log(term);
        for value in values.iter_mut() {
            *value ^= u32::from(gf.exp(log));
            log = gf.reduce(log + step);
        }
    }
    exponents.extend((0..len).filter(|&exponent| values[exponent] == 0).map(|exponent| exponent as u16));
}
