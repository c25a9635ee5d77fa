//! Quadratic algorithms of many short row operations, each done in one call of the kernel: sums of
//! fractions, long division and the Euclidean algorithm, on two rows or on many.

use alloc::vec;
use alloc::vec::Vec;

use super::arithmetic::{Arithmetic, Block, Element, Vectors, lanes, with_vectors};
use super::ring::Ring;
use super::univariate::{Poly, PolyOver};

/// A polynomial between vectors of zeros, so that it can be loaded at any shift with no partial vector.
struct Framed<F: Arithmetic> {
    blocks: Vec<F::Block>,
    len: usize,
}

impl<F: Arithmetic> Framed<F> {
    fn new(coefficients: &[F::Element], most_terms: usize) -> Self {
        let mut blocks = F::Block::zeros(most_terms + 2 * lanes::<F>());
        F::Block::flatten_mut(&mut blocks)[lanes::<F>()..][..coefficients.len()]
            .copy_from_slice(coefficients);
        Self { blocks, len: coefficients.len() }
    }

    fn to_poly(&self) -> PolyOver<F> {
        Poly::new(F::Block::flatten(&self.blocks)[lanes::<F>()..][..self.len].to_vec())
    }

    #[inline(always)]
    fn leading(&self) -> F::Element {
        F::Block::flatten(&self.blocks)[lanes::<F>() + self.len - 1]
    }

    /// `self += factor·x^shift·other`.
    #[inline(always)]
    fn add_scaled(&mut self, v: impl Vectors<F>, other: &Self, factor: F::Element, shift: usize) {
        let lanes = lanes::<F>();
        let multiplier = v.multiplier(factor);
        let first = shift / lanes + 1;
        let end = (other.len + shift).div_ceil(lanes) + 1;
        let sources = &F::Block::flatten(&other.blocks)[first * lanes - shift..end * lanes - shift];
        // From the top, since the next step waits for the leading term.
        for (target, source) in self.blocks[first..end].iter_mut().zip(sources.chunks_exact(lanes)).rev() {
            v.store(v.add_scaled(v.load(target), v.load_from(source), &multiplier), target);
        }
        self.len = self.len.max(other.len + shift);
    }

    /// Multiplies by x + constant.
    #[inline(always)]
    fn times_linear(&mut self, v: impl Vectors<F>, constant: F::Element) {
        let multiplier = v.multiplier(constant);
        self.len += 1;
        for block in (1..self.len.div_ceil(lanes::<F>()) + 1).rev() {
            let shifted = v.load_from(&F::Block::flatten(&self.blocks)[block * lanes::<F>() - 1..]);
            v.store(v.add_scaled(shifted, v.load(&self.blocks[block]), &multiplier), &mut self.blocks[block]);
        }
    }

    /// Cancels the leading term by adding a multiple of `divisor`, whose degree must be no higher. Returns
    /// the multiple as its coefficient and its exponent.
    #[inline(always)]
    fn cancel_leading(
        &mut self,
        v: impl Vectors<F>,
        gf: F,
        divisor: &Self,
        canceller: F::Element,
    ) -> (F::Element, usize) {
        let factor = gf.mul(self.leading(), canceller);
        let shift = self.len - divisor.len;
        self.add_scaled(v, divisor, factor, shift);
        self.len -= 1;
        while self.len > 0 && self.leading().is_zero() {
            self.len -= 1;
        }
        (factor, shift)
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
    pub(super) fn map<U>(&self, each: impl Fn(&T) -> U) -> EuclidRow<U> {
        EuclidRow { remainder: each(&self.remainder), cofactor: each(&self.cofactor) }
    }
}

/// Whether to stop at a row with these numbers of terms.
pub type Done<'a> = &'a dyn Fn(EuclidRow<usize>) -> bool;

impl<F: Arithmetic> Ring<F> {
    /// The product of x - root.
    pub(super) fn vanishing_stepwise(self, roots: &[F::Element]) -> PolyOver<F> {
        let mut product = Framed::<F>::new(&[self.gf.one()], roots.len() + 1);
        with_vectors!(F, self, |v| for &root in roots {
            product.times_linear(v, self.gf.neg(root));
        });
        product.to_poly()
    }

    /// The numerator of the sum of the fractions `residue / (x - pole)`.
    pub(super) fn numerator_stepwise(self, poles: &[F::Element], residues: &[F::Element]) -> PolyOver<F> {
        let mut numerator = Framed::<F>::new(&[], poles.len() + 1);
        let mut denominator = Framed::new(&[self.gf.one()], poles.len() + 1);
        with_vectors!(F, self, |v| for (&pole, &residue) in poles.iter().zip(residues) {
            numerator.times_linear(v, self.gf.neg(pole));
            numerator.add_scaled(v, &denominator, residue, 0);
            denominator.times_linear(v, self.gf.neg(pole));
        });
        numerator.to_poly()
    }

    /// The quotient and the remainder. The divisor must not be zero.
    pub(super) fn long_division(
        self,
        dividend: &PolyOver<F>,
        divisor: &PolyOver<F>,
    ) -> (PolyOver<F>, PolyOver<F>) {
        let mut quotient = vec![F::Element::default(); (dividend.len() + 1).saturating_sub(divisor.len())];
        let mut rest = Framed::<F>::new(dividend, dividend.len());
        let divisor = Framed::new(divisor, divisor.len());
        let canceller = self.gf.canceller(divisor.leading());
        with_vectors!(F, self, |v| while rest.len >= divisor.len {
            let (factor, shift) = rest.cancel_leading(v, self.gf, &divisor, canceller);
            quotient[shift] = self.gf.neg(factor);
        });
        (Poly::new(quotient), rest.to_poly())
    }

    /// Adds a generator to a basis whose row j is zero or has a degree of j modulo the number of rows.
    /// Such rows are interleaved polynomials, so they are only shifted by multiples of that number.
    ///
    /// Rows are exchanged for shorter ones until the generator is used up, or until they have lost
    /// `excess` terms in all, when the caller knows that nothing is left to gain. Returns the excess that is left.
    pub fn add_generator(
        self,
        basis: &mut [PolyOver<F>],
        generator: &PolyOver<F>,
        mut excess: usize,
    ) -> usize {
        let longest = basis.iter().map(|row| row.len()).fold(generator.len(), usize::max);
        let mut rows = Vec::from_iter(basis.iter().map(|row| Framed::<F>::new(row, longest)));
        let mut cancellers = vec![None; rows.len()];
        let mut rest = Framed::new(generator, longest);
        let stride = basis.len() as u32;
        with_vectors!(F, self, |v| while rest.len > 0 && excess > 0 {
            let position = ((rest.len - 1) as u32 % stride) as usize;
            let rival = &mut rows[position];
            if rival.len == 0 || rival.len > rest.len {
                excess -= rival.len.saturating_sub(rest.len);
                core::mem::swap(rival, &mut rest);
                cancellers[position] = None;
            }
            if rest.len > 0 {
                let canceller =
                    *cancellers[position].get_or_insert_with(|| self.gf.canceller(rival.leading()));
                rest.cancel_leading(v, self.gf, rival, canceller);
            }
        });
        for (row, reduced) in basis.iter_mut().zip(&rows) {
            *row = reduced.to_poly();
        }
        excess
    }

    /// The extended Euclidean algorithm from two rows on, until the newer has no remainder or is `done`.
    /// A cofactor is `stride` interleaved polynomials, none of which may outgrow the first remainder.
    pub(super) fn euclid_stepwise(
        self,
        rows: [EuclidRow<&[F::Element]>; 2],
        stride: usize,
        done: Done<'_>,
    ) -> [EuclidRow<PolyOver<F>>; 2] {
        let most_terms = rows[0].remainder.len() * stride;
        let [mut older, mut newer] = rows.map(|row| row.map(|part| Framed::<F>::new(part, most_terms)));
        let (mut older, mut newer) = (&mut older, &mut newer);
        with_vectors!(F, self, |v| while newer.remainder.len > 0 && !done(newer.map(|part| part.len)) {
            let canceller = self.gf.canceller(newer.remainder.leading());
            while older.remainder.len >= newer.remainder.len {
                let (factor, shift) = older.remainder.cancel_leading(v, self.gf, &newer.remainder, canceller);
                older.cofactor.add_scaled(v, &newer.cofactor, factor, shift * stride);
            }
            core::mem::swap(&mut older, &mut newer);
        });
        [older.map(Framed::to_poly), newer.map(Framed::to_poly)]
    }
}
