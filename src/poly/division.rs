//! Division with remainder.
//!
//! With the coefficients in reverse order, a quotient is the start of a product of power series: the
//! dividend times the divisor's reciprocal. Newton's iteration doubles the terms of that at each step.

use alloc::vec;
use alloc::vec::Vec;

use super::arithmetic::Arithmetic;
use super::ring::Ring;
use super::univariate::{Poly, PolyOver};

impl<F: Arithmetic> Ring<F> {
    /// So many terms of 1/series, whose constant term must not be zero.
    fn reciprocal(self, series: &[F::Element], terms: usize) -> Vec<F::Element> {
        if terms == 1 {
            return vec![self.gf.inv(series[0])];
        }
        let known = terms.div_ceil(2);
        let mut reciprocal = self.reciprocal(series, known);
        let error = self.partial_product(&[&reciprocal], &[series], 1, known..terms);
        let correction = self.partial_product(&error, &[&reciprocal], 1, 0..terms - known);
        reciprocal.extend(self.negated(&correction[0]));
        reciprocal
    }

    /// The quotient, if it and the divisor are long enough for Newton's iteration.
    fn long_quotient(self, dividend: &PolyOver<F>, divisor: &PolyOver<F>) -> Option<PolyOver<F>> {
        let terms = (dividend.len() + 1).saturating_sub(divisor.len());
        if !F::HAS_LONG_POLYNOMIALS || terms.min(divisor.len()) <= F::SHORT_TERMS {
            return None;
        }
        let reversed = |poly: &[F::Element]| Vec::from_iter(poly.iter().rev().take(terms).copied());
        let reciprocal = self.reciprocal(&reversed(divisor), terms);
        let quotient = self.partial_product(&[reciprocal], &[reversed(dividend)], 1, 0..terms);
        Some(Poly::new(reversed(&quotient[0])))
    }

    /// The divisor must not be zero.
    pub fn quotient(self, dividend: &PolyOver<F>, divisor: &PolyOver<F>) -> PolyOver<F> {
        self.long_quotient(dividend, divisor).unwrap_or_else(|| self.long_division(dividend, divisor).0)
    }

    /// The quotient and the remainder. The divisor must not be zero.
    pub fn divide(self, dividend: &PolyOver<F>, divisor: &PolyOver<F>) -> (PolyOver<F>, PolyOver<F>) {
        let Some(quotient) = self.long_quotient(dividend, divisor) else {
            return self.long_division(dividend, divisor);
        };
        let mut remainder = dividend[..divisor.len() - 1].to_vec();
        let multiple = self.partial_product(&[&quotient], &[divisor], 1, 0..remainder.len());
        self.subtract_row(&mut remainder, &multiple[0]);
        (quotient, Poly::new(remainder))
    }

    /// `a·b` modulo a polynomial that is not zero.
    pub fn product_modulo(self, a: &[F::Element], b: &[F::Element], modulus: &PolyOver<F>) -> PolyOver<F> {
        self.divide(&self.product(a, b), modulus).1
    }
}
