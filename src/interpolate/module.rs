//! Bivariate polynomials as single rows, ordered by weighted degree.
//!
//! A monomial's index is its weighted degree times the stride, plus its power of Y. The leading term
//! is then the last element, multiplying by x is an offset, a reduction step is one `row += c·other`,
//! and at a stride that has room, multiplying by Y is an offset too.

use alloc::vec;

use super::problem::{Bivariate, Problem};
use crate::poly::interleaved::entry;
use crate::poly::{Element, Poly};

/// Splits a row into its `stride` interleaved polynomials.
pub fn deinterleave<E: Element>(row: &[E], stride: usize) -> Bivariate<E> {
    (0..stride).map(|j| Poly::new(entry(row, stride, j).collect())).collect()
}

/// The order of the monomials up to some degree in Y.
#[derive(Clone, Copy)]
pub struct Order {
    pub stride: usize,
    weight: isize,
}

impl Order {
    pub fn new<E>(problem: &Problem<E>, y_degree: usize) -> Self {
        Self { stride: y_degree + 1, weight: problem.weight }
    }

    /// The weighted degree of Y^j, raised so that none is negative. That commutes with products.
    fn level(self, j: usize) -> usize {
        self.weight.unsigned_abs() * if self.weight < 0 { self.stride - 1 - j } else { j }
    }

    pub fn flatten<E: Element>(self, parts: &[Poly<E>]) -> Poly<E> {
        let levels = parts.iter().enumerate().map(|(j, part)| part.len() + self.level(j)).max().unwrap_or(0);
        let mut row = vec![E::default(); levels * self.stride];
        for (j, part) in parts.iter().enumerate() {
            for (i, &coefficient) in part.iter().enumerate() {
                row[(i + self.level(j)) * self.stride + j] = coefficient;
            }
        }
        Poly::new(row)
    }

    pub fn unflatten<E: Element>(self, row: &[E]) -> Bivariate<E> {
        let parts = deinterleave(row, self.stride).into_iter().enumerate();
        parts.map(|(j, part)| part.above(self.level(j))).collect()
    }

    /// The power of x in the leading term of a non-zero row.
    pub fn leading_x<E>(self, row: &[E]) -> usize {
        (row.len() - 1) / self.stride - self.level((row.len() - 1) % self.stride)
    }
}
