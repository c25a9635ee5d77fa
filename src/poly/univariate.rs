//! Polynomials in one variable.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Deref;

use super::arithmetic::{Arithmetic, Element};
use super::ring::Ring;

/// Coefficients from the constant term up. The last is not zero, so zero itself is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Poly<E = u8>(Vec<E>);

/// A polynomial over a field.
pub type PolyOver<F> = Poly<<F as Arithmetic>::Element>;

impl<E: Element> Poly<E> {
    pub const ZERO: Self = Self(Vec::new());

    pub fn new(coefficients: Vec<E>) -> Self {
        let mut poly = Self(coefficients);
        poly.trim();
        poly
    }

    fn trim(&mut self) {
        while self.0.last().is_some_and(E::is_zero) {
            self.0.pop();
        }
    }

    /// Zero has degree -1.
    pub fn degree(&self) -> isize {
        self.len() as isize - 1
    }

    pub fn coefficient(&self, exponent: usize) -> E {
        self.get(exponent).copied().unwrap_or_default()
    }

    /// This times x^exponent.
    pub fn shifted(&self, exponent: usize) -> Self {
        Self::new([&vec![E::default(); exponent][..], self].concat())
    }

    /// The quotient by x^exponent.
    pub fn above(&self, exponent: usize) -> Self {
        Self(self.get(exponent..).unwrap_or_default().to_vec())
    }

    /// `self += factor·x^shift·other`.
    pub fn add_scaled(
        &mut self,
        ring: Ring<impl Arithmetic<Element = E>>,
        other: &[E],
        factor: E,
        shift: usize,
    ) {
        self.0.resize(self.len().max(other.len() + shift), E::default());
        ring.add_scaled(&mut self.0[shift..], other, factor);
        self.trim();
    }

    /// `self += other`.
    pub fn add(&mut self, ring: Ring<impl Arithmetic<Element = E>>, other: &[E]) {
        self.add_scaled(ring, other, ring.gf.one(), 0);
    }

    /// `self -= other`.
    pub fn subtract(&mut self, ring: Ring<impl Arithmetic<Element = E>>, other: &[E]) {
        self.add_scaled(ring, other, ring.gf.neg(ring.gf.one()), 0);
    }

    /// `self += a·b`.
    pub fn add_product(&mut self, ring: Ring<impl Arithmetic<Element = E>>, a: &[E], b: &[E]) {
        self.add(ring, &ring.product(a, b));
    }
}

impl<E> AsRef<[E]> for Poly<E> {
    fn as_ref(&self) -> &[E] {
        &self.0
    }
}

impl<E> Deref for Poly<E> {
    type Target = [E];

    fn deref(&self) -> &[E] {
        &self.0
    }
}

impl<F: Arithmetic> Ring<F> {
    /// x^exponent.
    pub fn monomial(self, exponent: usize) -> PolyOver<F> {
        let mut coefficients = vec![F::Element::default(); exponent + 1];
        coefficients[exponent] = self.gf.one();
        Poly(coefficients)
    }

    pub fn product(self, a: &[F::Element], b: &[F::Element]) -> PolyOver<F> {
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        match short {
            [] => Poly::ZERO,
            [constant] if *constant == self.gf.one() => Poly::new(long.to_vec()),
            _ => Poly::new(self.matrix_product(&[short], &[long], 1).swap_remove(0)),
        }
    }

    /// 1, p, p², and so on up to p^highest.
    pub fn powers(self, base: &[F::Element], highest: usize) -> Vec<PolyOver<F>> {
        let mut powers = vec![self.monomial(0)];
        for exponent in 0..highest {
            powers.push(self.product(&powers[exponent], base));
        }
        powers
    }

    /// The coefficient of z^order in p(x + z).
    pub fn hasse_derivative(self, poly: &[F::Element], order: usize) -> PolyOver<F> {
        let binomials = self.gf.binomials(order, poly.len());
        let terms = poly.iter().zip(binomials).skip(order);
        Poly::new(terms.map(|(&term, binomial)| self.gf.mul(term, binomial)).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::field::Gf;
    use crate::simd::Kernel;

    fn horner(gf: &Gf, poly: &[u8], x: u8) -> u8 {
        poly.iter().rev().fold(0, |sum, &coefficient| gf.mul(sum, x) ^ coefficient)
    }

    #[test]
    fn arithmetic_matches_the_schoolbook_at_every_length() {
        let mut rng = SmallRng::seed_from_u64(3);
        for kernel in Kernel::available() {
            for len in 1..200 {
                let ring = Ring { gf: Gf::with_bits(2 + len as u32 % 7), kernel };
                let gf = ring.gf;
                let mut random = |len: usize| -> Vec<u8> {
                    (0..len).map(|_| rng.random_range(1..gf.size()) as u8).collect()
                };
                let (a, b) = (Poly::new(random(len)), Poly::new(random(1 + len * 7 % 90)));
                let mut expected = vec![0; a.len() + b.len() - 1];
                for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                    expected[i + j] ^= gf.mul(a[i], b[j]);
                }
                let product = ring.product(&a, &b);
                assert_eq!(*product, expected);
                assert_eq!(ring.divide(&product, &b), (a.clone(), Poly::ZERO));

                let values = ring.evaluate(&a);
                assert!(gf.elements().all(|x| values.at(x) == horner(gf, &a, x)));

                let xs: Vec<u8> = gf.elements().take(len).collect();
                let (through, vanishing) = ring.interpolate(&xs, &a[..xs.len()]);
                assert!(through.len() <= xs.len() && vanishing.len() == xs.len() + 1);
                assert!(xs.iter().zip(&*a).all(|(&x, &y)| horner(gf, &through, x) == y));
                assert!(xs.iter().all(|&x| horner(gf, &vanishing, x) == 0));
            }
        }
    }
}
