//! A code as the decoders see it.
//!
//! A word is a polynomial, first symbol highest. The symbol with exponent e has the point x = β^e, and
//! syndrome j is the sum of `symbol·x^(first_root + j)`.

use alloc::vec;
use alloc::vec::Vec;

use super::code::Code;
use super::tables::{Gf, Space};
use crate::simd::Kernel;

/// In place of an exponent, for an element that is no point.
pub const NO_POINT: u16 = u16::MAX;

#[derive(Clone)]
pub struct Working {
    pub code: Code,
    pub gf: Gf,
    pub kernel: Kernel,
    /// The logarithm of β.
    pub log_root: u32,
    /// By exponent.
    pub points: Vec<u16>,
    /// By exponent, the logarithm of x^first_root.
    pub log_weights: Vec<u16>,
    /// By element.
    pub exponents: Vec<u16>,
}

impl Working {
    pub fn new(code: Code, kernel: Kernel) -> Self {
        let gf = Gf::new(code.field());
        let log_root = gf.log_of_power(gf.log(code.0.generator), code.0.root_step);
        let logs = |step: u32| {
            let gf = &gf;
            core::iter::successors(Some(0), move |log| Some(gf.reduce(log + step))).take(code.word_len())
        };
        let points = Vec::from_iter(logs(log_root).map(|log| gf.exp(log)));
        let log_weights = logs(gf.log_of_power(log_root, code.0.first_root)).map(|log| log as u16).collect();
        let mut exponents = vec![NO_POINT; code.field().size()];
        for (exponent, &x) in (0..NO_POINT).zip(&points) {
            exponents[usize::from(x)] = exponent;
        }
        Self { code, gf, kernel, log_root, points, log_weights, exponents }
    }

    pub fn parity_len(&self) -> usize {
        self.code.parity_len()
    }

    /// β to this power.
    pub fn power(&self, exponent: usize) -> u16 {
        self.gf.exp(self.gf.log_of_power(self.log_root, exponent))
    }

    /// The exponent of the symbol that a root of the locator stands for, which is the inverse of its point.
    #[inline(always)]
    pub fn exponent_of_root(&self, root: usize) -> u16 {
        if root == 0 { NO_POINT } else { self.exponents[usize::from(self.gf.inv(root as u16))] }
    }

    /// Forney's formula: an error from the values of the evaluator and of the locator's odd terms, which
    /// must not be zero.
    #[inline(always)]
    pub fn error(&self, exponent: u16, evaluator: u16, odd_terms: u16) -> u16 {
        let divisor =
            self.gf.reduce(self.gf.log(odd_terms) + u32::from(self.log_weights[usize::from(exponent)]));
        self.gf.exp(self.gf.log(evaluator) + self.gf.units - divisor)
    }

    /// From the syndromes of a word with zeros for its parity to that parity, by exponent. This solves
    /// the Vandermonde system in place, by the method of Björck and Pereyra.
    #[inline(always)]
    pub fn solve_parity<A: Space>(&self, space: &A, values: &mut [A::Item]) {
        let len = values.len();
        let points = &self.points;
        let gf = &self.gf;
        for (done, &point) in points[..len - 1].iter().enumerate() {
            for i in (done + 1..len).rev() {
                values[i] = space.sum(&values[i], &space.scaled(&values[i - 1], point));
            }
        }
        for done in (0..len - 1).rev() {
            for i in done + 1..len {
                values[i] = space.scaled(&values[i], gf.inv(points[i] ^ points[i - done - 1]));
                values[i - 1] = space.sum(&values[i - 1], &values[i]);
            }
        }
        for (value, &log) in values.iter_mut().zip(&self.log_weights) {
            *value = space.scaled(value, gf.exp(gf.units - u32::from(log)));
        }
    }
}
