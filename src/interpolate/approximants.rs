//! An order basis, by the divide and conquer of Giorgi, Jeannerod and Villard.
//!
//! Given a matrix of power series, an approximant is a row of polynomials whose product with each
//! column vanishes up to that column's order. A basis for half of the order leaves a residual, whose
//! basis for the other half multiplies it. Short stretches take the iteration of Beckermann and
//! Labahn, which meets one coefficient at a time and keeps the degrees least.

use alloc::vec::Vec;
use core::ops::Range;

use crate::poly::interleaved::cut;
use crate::poly::{Arithmetic, Block, Element, Poly, Ring, Vectors, lanes, with_vectors};

/// Up to this many coefficients are met by iteration.
const DIRECT_CONDITIONS: usize = 256;

/// Rows are their entries interleaved.
pub struct Basis<E> {
    pub rows: Vec<Poly<E>>,
    /// For each row, one more than the number of times that it can still be multiplied by x.
    /// Rows without slack are past the degree bound for good, and are dropped.
    pub slack: Vec<usize>,
}

pub struct Approximation<'a, F> {
    pub ring: Ring<F>,
    /// By column.
    pub orders: &'a [usize],
}

struct Approximant<F: Arithmetic> {
    /// What is left of the series in this stretch, and then the entries.
    blocks: Vec<F::Block>,
    /// The elements that are in use.
    len: usize,
    slack: usize,
}

impl<F: Arithmetic> Approximation<'_, F> {
    /// An approximant of the most slack, as a basis of one row. There must be one.
    pub fn least(&self, series: &[Vec<F::Element>], slack: &[usize]) -> Basis<F::Element> {
        self.basis(series, slack, 0..self.orders.iter().copied().max().unwrap_or(0), true)
    }

    /// `series` begins at the first of the `terms`.
    fn basis(
        &self,
        series: &[Vec<F::Element>],
        slack: &[usize],
        terms: Range<usize>,
        only_least: bool,
    ) -> Basis<F::Element> {
        let columns = self.orders.len();
        let half = terms.len() / 2;
        if half == 0 || terms.len() * columns <= DIRECT_CONDITIONS {
            return self.iterate(series, slack, terms, only_least);
        }
        let first = self.basis(series, slack, terms.start..terms.start + half, false);
        let residual = self.ring.partial_product(&first.rows, series, columns, half..terms.len());
        let second = self.basis(&residual, &first.slack, terms.start + half..terms.end, only_least);
        let rows = self.ring.matrix_product(&second.rows, &first.rows, series.len());
        Basis { rows: rows.into_iter().map(Poly::new).collect(), slack: second.slack }
    }

    fn iterate(
        &self,
        series: &[Vec<F::Element>],
        slack: &[usize],
        terms: Range<usize>,
        only_least: bool,
    ) -> Basis<F::Element> {
        let columns = self.orders.len();
        let stride = series.len();
        let entries = (terms.len() * columns).next_multiple_of(lanes::<F>());
        let start = |(index, (series, &slack)): (usize, (&Vec<F::Element>, &usize))| {
            let series = cut(series, columns, 0..terms.len());
            let mut blocks = F::Block::zeros(entries + stride);
            F::Block::flatten_mut(&mut blocks)[..series.len()].copy_from_slice(series);
            F::Block::flatten_mut(&mut blocks)[entries + index] = self.ring.gf.one();
            Approximant { blocks, len: entries + stride, slack }
        };
        let mut rows: Vec<Approximant<F>> = series.iter().zip(slack).enumerate().map(start).collect();
        let is_asked = |index: &usize| terms.start + index / columns < self.orders[index % columns];
        for index in (0..terms.len() * columns).filter(is_asked) {
            rows.retain(|row| row.slack > 0);
            let missing = (0..rows.len()).filter(|&row| !rows[row].elements()[index].is_zero());
            let Some(lowest) = missing.max_by_key(|&row| rows[row].slack) else { continue };
            let mut pivot = rows.swap_remove(lowest);
            self.eliminate(&mut rows, &pivot, index);
            pivot.times_x(entries, columns, stride);
            rows.push(pivot);
        }
        rows.retain(|row| row.slack > 0);
        if only_least {
            rows = Vec::from_iter(rows.into_iter().max_by_key(|row| row.slack));
        }
        let finish = |row: &Approximant<F>| (Poly::new(row.elements()[entries..].to_vec()), row.slack);
        let (rows, slack) = rows.iter().map(finish).unzip();
        Basis { rows, slack }
    }

    /// Clears one coefficient in every row.
    fn eliminate(&self, rows: &mut [Approximant<F>], pivot: &Approximant<F>, index: usize) {
        let gf = self.ring.gf;
        let canceller = gf.canceller(pivot.elements()[index]);
        let first = index / lanes::<F>();
        with_vectors!(F, self.ring, |v| for row in rows.iter_mut() {
            let multiplier = v.multiplier(gf.mul(row.elements()[index], canceller));
            row.grow(pivot.len);
            for (block, source) in row.blocks[first..].iter_mut().zip(&pivot.blocks[first..]) {
                v.store(v.add_scaled(v.load(block), v.load(source), &multiplier), block);
            }
        });
    }
}

impl<F: Arithmetic> Approximant<F> {
    #[inline(always)]
    fn elements(&self) -> &[F::Element] {
        F::Block::flatten(&self.blocks)
    }

    #[inline(always)]
    fn grow(&mut self, len: usize) {
        self.len = self.len.max(len);
        if self.len > self.elements().len() {
            self.blocks.resize(self.len.div_ceil(lanes::<F>()), F::Block::zero());
        }
    }

    /// The entries start at element `entries`, and the two parts have so many columns.
    fn times_x(&mut self, entries: usize, columns: usize, stride: usize) {
        let last = self.elements()[entries..self.len].iter().rposition(|term| !term.is_zero());
        let used = entries + last.map_or(0, |last| last + 1);
        self.grow(used + stride);
        let elements = F::Block::flatten_mut(&mut self.blocks);
        for (part, shift) in [(0..entries, columns), (entries..used + stride, stride)] {
            elements.copy_within(part.start..part.end - shift, part.start + shift);
            elements[part.start..][..shift].fill(F::Element::default());
        }
        self.slack -= 1;
    }
}
