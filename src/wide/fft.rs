//! The additive FFT of Lin, Chung and Han in any wide field, with one polynomial in each lane.
//!
//! Let s_i vanish on the elements below 2^i, and be 1 at 2^i. The basis polynomial X_j is the product of
//! the s_i for the bits i of j. A polynomial of 2^k terms takes k rounds of butterflies on each coset of
//! 2^k elements. The transpose takes a value y for each element x to the sums of y·X_j(x). Unlike the
//! FFT for bytes, this needs no Cantor basis, which only GF(2^16) has, and so changing the basis takes products.

use alloc::vec;
use alloc::vec::Vec;

use super::planes::{WideRow, ZERO, dispatch_planes};
use super::tables::{Gf, Space};
use super::working::{NO_POINT, Working};
use crate::poly::fft::butterfly;
use crate::simd::Mask;

/// The rows of values that are summed.
#[derive(Clone, Copy)]
pub enum Values<'a> {
    /// By element, from 0.
    ByElement(&'a [WideRow]),
    /// A word's symbols, `stride` rows apart. Each counts at its point, with its weight.
    Word { rows: &'a [WideRow], stride: usize },
}

/// What an evaluation appends.
pub enum Output<'a> {
    /// By element.
    Values(&'a mut Vec<WideRow>),
    /// Each element at which some lanes are zero, with those lanes.
    Roots(&'a mut Vec<(usize, u64)>),
}

#[derive(Clone)]
pub struct Fft {
    /// For each i: the terms at x, x², x⁴ ... of s_i made monic, without the highest.
    lower_terms: Vec<Vec<u16>>,
    /// For each i: what that polynomial is s_i times.
    norms: Vec<u16>,
    /// The values of each s_i at the multiples of 2^(i+1), as a heap.
    twiddles: Vec<u16>,
}

/// The rounds for so many terms.
pub fn levels(terms: usize) -> u32 {
    terms.next_power_of_two().ilog2()
}

impl Fft {
    pub fn new(gf: &Gf) -> Self {
        let mut fft = Self { lower_terms: Vec::new(), norms: Vec::new(), twiddles: vec![0; 1 << gf.bits] };
        let mut terms = vec![1];
        let mut values = Vec::from_iter((0..gf.bits).map(|bit| 1 << bit));
        for level in 0..gf.bits as usize {
            let norm = values[level];
            let blocks = 1 << (gf.bits as usize - 1 - level);
            for block in 1..blocks {
                let of_lowest_bit =
                    gf.mul(values[level + 1 + usize::trailing_zeros(block) as usize], gf.inv(norm));
                fft.twiddles[blocks + block] = fft.twiddles[blocks + (block & (block - 1))] ^ of_lowest_bit;
            }
            fft.lower_terms.push(terms[..level].to_vec());
            fft.norms.push(norm);
            // The next one is this one squared, plus its norm times this one.
            for value in values.iter_mut() {
                *value = gf.mul(*value, *value ^ norm);
            }
            let squares = [0].into_iter().chain(terms.iter().map(|&term| gf.mul(term, term)));
            terms = squares
                .zip(terms.iter().chain(&[0]))
                .map(|(square, &term)| square ^ gf.mul(norm, term))
                .collect();
        }
        fft
    }

    /// s_level at an element whose lowest `level + 1` bits are zero.
    #[inline(always)]
    pub fn twiddle(&self, level: u32, element: usize) -> u16 {
        self.twiddles[(self.twiddles.len() + element) >> (level + 1)]
    }

    /// From the monomial basis to the FFT's, by dividing by each s_i in turn.
    #[inline(always)]
    pub fn to_fft_basis<A: Space>(&self, space: &A, terms: &mut [A::Item]) {
        for level in (0..levels(terms.len()) as usize).rev() {
            for degree in (0..terms.len()).rev().filter(|degree| degree >> level & 1 == 1) {
                for (power, &factor) in self.lower_terms[level].iter().enumerate() {
                    let lower = degree - (1 << level) + (1 << power);
                    terms[lower] = space.sum(&terms[lower], &space.scaled(&terms[degree], factor));
                }
                terms[degree] = space.scaled(&terms[degree], self.norms[level]);
            }
        }
    }

    /// Its transpose: from the sums of y·X_j(x) to those of y·x^j.
    #[inline(always)]
    pub fn to_power_sums<A: Space>(&self, space: &A, sums: &mut [A::Item]) {
        for level in 0..levels(sums.len()) as usize {
            for degree in (0..sums.len()).filter(|degree| degree >> level & 1 == 1) {
                sums[degree] = space.scaled(&sums[degree], self.norms[level]);
                for (power, &factor) in self.lower_terms[level].iter().enumerate() {
                    let lower = degree - (1 << level) + (1 << power);
                    sums[degree] = space.sum(&sums[degree], &space.scaled(&sums[lower], factor));
                }
            }
        }
    }

    /// Overwrites `sums` with those of y·X_j(x).
    pub fn sums(&self, code: &Working, values: Values<'_>, sums: &mut [WideRow], work: &mut Vec<WideRow>) {
        let levels = levels(sums.len());
        let last = code.code.word_len() - 1;
        let elements = if let Values::ByElement(rows) = values { rows.len() } else { code.exponents.len() };
        work.resize(1 << levels, ZERO);
        sums.fill(ZERO);
        dispatch_planes!(code, |p| for start in (0..elements).step_by(work.len()) {
            for (element, row) in (start..).zip(work.iter_mut()) {
                *row = match (values, usize::from(code.exponents[element])) {
                    (Values::ByElement(rows), _) => rows[element],
                    (_, exponent) if exponent == usize::from(NO_POINT) => ZERO,
                    (Values::Word { rows, stride }, exponent) => match code.log_weights[exponent] {
                        0 => rows[(last - exponent) * stride],
                        log => p.scaled(&rows[(last - exponent) * stride], code.gf.exp(log.into())),
                    },
                };
            }
            for level in 0..levels {
                for (index, block) in work.chunks_exact_mut(2 << level).enumerate() {
                    let twiddle = p.scaling(self.twiddle(level, start + (index << (level + 1))));
                    let (lows, highs) = block.split_at_mut(1 << level);
                    for (low, high) in lows.iter_mut().zip(highs) {
                        let new = butterfly!(transposed p.load(low), p.load(high), |x| p.map(x, &twiddle));
                        (*low, *high) = (new.0.to_row(), new.1.to_row());
                    }
                }
            }
            for (sum, gain) in sums.iter_mut().zip(&*work) {
                *sum = p.sum(sum, gain);
            }
        });
    }

    /// Evaluates polynomials in the FFT's basis at each element below `elements`.
    pub fn evaluate(
        &self,
        code: &Working,
        terms: &[WideRow],
        elements: usize,
        work: &mut Vec<WideRow>,
        mut output: Output<'_>,
    ) {
        let levels = levels(terms.len());
        work.resize(1 << levels, ZERO);
        dispatch_planes!(code, |p| for start in (0..elements).step_by(work.len()) {
            work[..terms.len()].copy_from_slice(terms);
            work[terms.len()..].fill(ZERO);
            for level in (0..levels).rev() {
                for (index, block) in work.chunks_exact_mut(2 << level).enumerate() {
                    let twiddle = p.scaling(self.twiddle(level, start + (index << (level + 1))));
                    let (lows, highs) = block.split_at_mut(1 << level);
                    for (low, high) in lows.iter_mut().zip(highs) {
                        let new = butterfly!(forward p.load(low), p.load(high), |x| p.map(x, &twiddle));
                        (*low, *high) = (new.0.to_row(), new.1.to_row());
                    }
                }
            }
            match &mut output {
                Output::Values(values) => values.extend_from_slice(work),
                Output::Roots(roots) => {
                    for (element, value) in (start..).zip(&*work) {
                        let lanes = p.is_zero(p.load(value)).bits();
                        roots.extend((lanes != 0).then_some((element, lanes)));
                    }
                }
            }
        });
    }
}
