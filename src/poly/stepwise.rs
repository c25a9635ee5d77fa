//! Algorithms of many short row operations, each done in one call of the kernel: interpolation,
//! long division and the Euclidean algorithm, on two rows or on many.

use alloc::vec;
use alloc::vec::Vec;

use super::ring::Ring;
use super::rows::{rows_as_bytes, rows_as_bytes_mut};
use super::univariate::Poly;
use crate::field::{Gf, LANES, Row};
use crate::simd::{Registers, Simd, Vector, dispatch};

/// A polynomial between vectors of zeros, so that it can be loaded at any shift with no partial vector.
struct Framed {
    rows: Vec<Row>,
    len: usize,
}

impl Framed {
    fn new(coefficients: &[u8], most_terms: usize) -> Self {
        let mut rows = vec![Row::ZERO; most_terms.div_ceil(LANES) + 2];
        rows_as_bytes_mut(&mut rows)[LANES..][..coefficients.len()].copy_from_slice(coefficients);
        Self { rows, len: coefficients.len() }
    }

    fn to_poly(&self) -> Poly {
        Poly::new(rows_as_bytes(&self.rows)[LANES..][..self.len].to_vec())
    }

    #[inline(always)]
    fn leading(&self) -> u8 {
        rows_as_bytes(&self.rows)[LANES + self.len - 1]
    }

    /// `self += factor·x^shift·other`.
    #[inline(always)]
    fn add_scaled<S: Simd>(&mut self, s: S, gf: &'static Gf, other: &Self, (factor, shift): (u8, usize)) {
        let factor = s.scalings(gf)[usize::from(factor)];
        let first = shift / LANES + 1;
        let end = (other.len + shift).div_ceil(LANES) + 1;
        let sources = rows_as_bytes(&other.rows)[first * LANES - shift..end * LANES - shift].as_chunks().0;
        // From the top, since the next step waits for the leading term.
        for (target, source) in self.rows[first..end].iter_mut().zip(sources).rev() {
            (s.load(target) + s.map(s.registers().load_bytes(source), &factor)).store(&mut target.0);
        }
        self.len = self.len.max(other.len + shift);
    }

    /// Multiplies by x - root.
    #[inline(always)]
    fn add_root<S: Simd>(&mut self, s: S, gf: &'static Gf, root: u8) {
        let root = s.scalings(gf)[usize::from(root)];
        self.len += 1;
        for block in (1..self.len.div_ceil(LANES) + 1).rev() {
            let shifted = s.load_at(rows_as_bytes(&self.rows), block * LANES - 1);
            (shifted + s.map(s.load(&self.rows[block]), &root)).store(&mut self.rows[block].0);
        }
    }

    /// Cancels the leading term with a multiple of `divisor`, whose degree must be no higher. Returns
    /// the multiple as its coefficient and its exponent.
    #[inline(always)]
    fn cancel_leading<S: Simd>(&mut self, s: S, gf: &'static Gf, divisor: &Self) -> (u8, usize) {
        let multiple = (gf.div(self.leading(), divisor.leading()), self.len - divisor.len);
        self.add_scaled(s, gf, divisor, multiple);
        self.len -= 1;
        while self.len > 0 && self.leading() == 0 {
            self.len -= 1;
        }
        multiple
    }
}

/// A row of the extended Euclidean algorithm on (a, b): `remainder = cofactor·b` modulo a.
#[derive(Clone, Copy, Debug)]
pub struct EuclidRow<T> {
    pub remainder: T,
    pub cofactor: T,
}

impl<T> EuclidRow<T> {
    #[inline(always)]
    fn map<U>(&self, each: impl Fn(&T) -> U) -> EuclidRow<U> {
        EuclidRow { remainder: each(&self.remainder), cofactor: each(&self.cofactor) }
    }
}

impl Ring {
    /// The product of x - root.
    pub fn vanishing(self, roots: &[u8]) -> Poly {
        let mut product = Framed::new(&[1], roots.len() + 1);
        dispatch!(self.kernel, |s| for &root in roots {
            product.add_root(s, self.gf, root);
        });
        product.to_poly()
    }

    /// The polynomial of least degree through the points, and the one that vanishes at every x.
    /// Their quotient is a sum of fractions, one for each point.
    pub fn interpolate(self, xs: &[u8], ys: &[u8]) -> (Poly, Poly) {
        let vanishing = self.vanishing(xs);
        let slopes = self.evaluate(&vanishing.hasse_derivative(1));
        let mut numerator = Framed::new(&[], xs.len() + 1);
        let mut denominator = Framed::new(&[1], xs.len() + 1);
        dispatch!(self.kernel, |s| for (&x, &y) in xs.iter().zip(ys) {
            numerator.add_root(s, self.gf, x);
            numerator.add_scaled(s, self.gf, &denominator, (self.gf.div(y, slopes.at(x)), 0));
            denominator.add_root(s, self.gf, x);
        });
        (numerator.to_poly(), vanishing)
    }

    /// The quotient and the remainder. The divisor must not be zero.
    pub fn divide(self, dividend: &Poly, divisor: &Poly) -> (Poly, Poly) {
        let mut quotient = vec![0; (dividend.len() + 1).saturating_sub(divisor.len())];
        let mut rest = Framed::new(dividend, dividend.len());
        let divisor = Framed::new(divisor, divisor.len());
        dispatch!(self.kernel, |s| while rest.len >= divisor.len {
            let (factor, shift) = rest.cancel_leading(s, self.gf, &divisor);
            quotient[shift] = factor;
        });
        (Poly::new(quotient), rest.to_poly())
    }

    /// Adds a generator to a basis whose row j is zero or has a degree of j modulo the number of rows.
    /// Such rows are interleaved polynomials, so they are only shifted by multiples of that number.
    ///
    /// Rows are exchanged for shorter ones until the generator is used up, or until they have lost
    /// `excess` terms in all, when the caller knows that nothing is left to gain. Returns the excess that is left.
    pub fn add_generator(self, basis: &mut [Poly], generator: &Poly, mut excess: usize) -> usize {
        let longest = basis.iter().map(|row| row.len()).fold(generator.len(), usize::max);
        let mut rows = Vec::from_iter(basis.iter().map(|row| Framed::new(row, longest)));
        let mut rest = Framed::new(generator, longest);
        let stride = basis.len() as u32;
        dispatch!(self.kernel, |s| while rest.len > 0 && excess > 0 {
            let rival = &mut rows[((rest.len - 1) as u32 % stride) as usize];
            if rival.len == 0 || rival.len > rest.len {
                excess -= rival.len.saturating_sub(rest.len);
                core::mem::swap(rival, &mut rest);
            }
            if rest.len > 0 {
                rest.cancel_leading(s, self.gf, rival);
            }
        });
        for (row, reduced) in basis.iter_mut().zip(&rows) {
            *row = reduced.to_poly();
        }
        excess
    }

    /// Runs the extended Euclidean algorithm until its newest row has no remainder, or numbers of
    /// terms that are `done`. Returns the last two rows, the newest second. `b` must be shorter than `a`.
    pub fn euclid(self, a: &Poly, b: &Poly, done: &dyn Fn(EuclidRow<usize>) -> bool) -> [EuclidRow<Poly>; 2] {
        let row = |remainder: &[u8], cofactor: &[u8]| {
            EuclidRow { remainder, cofactor }.map(|part| Framed::new(part, a.len()))
        };
        let mut older = &mut row(a, &[]);
        let mut newer = &mut row(b, &[1]);
        dispatch!(self.kernel, |s| while newer.remainder.len > 0 && !done(newer.map(|part| part.len)) {
            while older.remainder.len >= newer.remainder.len {
                let multiple = older.remainder.cancel_leading(s, self.gf, &newer.remainder);
                older.cofactor.add_scaled(s, self.gf, &newer.cofactor, multiple);
            }
            core::mem::swap(&mut older, &mut newer);
        });
        [older.map(Framed::to_poly), newer.map(Framed::to_poly)]
    }
}
