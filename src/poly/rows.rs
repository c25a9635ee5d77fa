//! Operations on long rows of elements. Each call enters the kernel at most once.

use alloc::vec::Vec;

use super::arithmetic::{Arithmetic, Block, Element, Vectors, lanes, with_vectors};
use super::ring::Ring;
use crate::field::LANES;

pub fn first_nonzero<E: Element>(row: &[E]) -> Option<usize> {
    // The fold vectorises; a search alone would not.
    let is_blank = |block: &&[E; LANES]| block.iter().fold(true, |all, element| all & element.is_zero());
    let zeros = LANES * row.as_chunks().0.iter().take_while(is_blank).count();
    row[zeros..].iter().position(|element| !element.is_zero()).map(|offset| zeros + offset)
}

/// `target += multiplier·source`. The target must be at least as long.
#[inline(always)]
pub(super) fn add_scaled<F: Arithmetic, V: Vectors<F>>(
    v: V,
    target: &mut [F::Element],
    source: &[F::Element],
    multiplier: &V::Multiplier,
) {
    let (sources, source_tail) = source.split_at(source.len() - source.len() % lanes::<F>());
    let (targets, target_tail) = target[..source.len()].split_at_mut(sources.len());
    for (target, source) in targets.chunks_exact_mut(lanes::<F>()).zip(sources.chunks_exact(lanes::<F>())) {
        v.store_to(v.add_scaled(v.load_from(target), v.load_from(source), multiplier), target);
    }
    if !source_tail.is_empty() {
        let sum = v.add_scaled(v.load_partial(target_tail), v.load_partial(source_tail), multiplier);
        v.store_partial(sum, target_tail);
    }
}

impl<F: Arithmetic> Ring<F> {
    /// `target += factor·source`. The target must be at least as long.
    pub fn add_scaled(self, target: &mut [F::Element], source: &[F::Element], factor: F::Element) {
        if !factor.is_zero() {
            with_vectors!(F, self, |v| add_scaled(v, target, source, &v.multiplier(factor)));
        }
    }

    /// `target += source`. The target must be at least as long.
    pub fn add_row(self, target: &mut [F::Element], source: &[F::Element]) {
        for (sum, &term) in target[..source.len()].iter_mut().zip(source) {
            *sum = self.gf.add(*sum, term);
        }
    }

    /// `target -= source`. The target must be at least as long.
    pub fn subtract_row(self, target: &mut [F::Element], source: &[F::Element]) {
        for (difference, &term) in target[..source.len()].iter_mut().zip(source) {
            *difference = self.gf.sub(*difference, term);
        }
    }

    pub fn negated(self, row: &[F::Element]) -> Vec<F::Element> {
        row.iter().map(|&element| self.gf.neg(element)).collect()
    }

    /// `sums += a·b`, lane by lane.
    pub fn add_lane_products(self, sums: &mut [F::Block], a: &[F::Block], b: &[F::Block]) {
        with_vectors!(F, self, |v| for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
            let product = v.mul(v.load(a), &v.factors(v.load(b)));
            v.store(v.add(v.load(sum), product), sum);
        });
    }

    /// The polynomial's value at each x, by Horner's rule with one x to a lane.
    pub(super) fn horner(self, poly: &[F::Element], xs: &[F::Element]) -> Vec<F::Element> {
        let points = F::Block::collect(xs.iter().copied());
        let mut values = F::Block::zeros(xs.len());
        let mut next = values.clone();
        for &coefficient in poly.iter().rev() {
            F::Block::flatten_mut(&mut next).fill(coefficient);
            self.add_lane_products(&mut next, &values, &points);
            core::mem::swap(&mut values, &mut next);
        }
        F::Block::flatten(&values)[..xs.len()].to_vec()
    }
}
