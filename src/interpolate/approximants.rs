//! An order basis, by the divide and conquer of Giorgi, Jeannerod and Villard.
//!
//! Given a matrix of power series, an approximant is a row of polynomials whose product with each
//! column vanishes up to that column's order. A basis for half of the order leaves a residual, whose
//! basis for the other half multiplies it. Short stretches take the iteration of Beckermann and
//! Labahn, which meets one coefficient at a time and keeps the degrees least.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::field::{LANES, Row};
use crate::poly::{Poly, Ring, rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Simd, Vector, dispatch};

/// Up to this many coefficients are met by iteration.
const DIRECT_CONDITIONS: usize = 256;

/// Rows are their entries interleaved.
pub struct Basis {
    pub rows: Vec<Poly>,
    /// For each row, one more than the number of times that it can still be multiplied by x.
    /// Rows without slack are past the degree bound for good, and are dropped.
    pub slack: Vec<usize>,
}

pub struct Approximation<'a> {
    pub ring: Ring,
    /// By column.
    pub orders: &'a [usize],
}

struct Approximant {
    /// What is left of the series in this stretch, and then the entries.
    cells: Vec<Row>,
    /// The bytes that are in use.
    len: usize,
    slack: usize,
}

impl Approximation<'_> {
    /// An approximant of the most slack, as a basis of one row. There must be one.
    pub fn least(&self, series: &[Vec<u8>], slack: &[usize]) -> Basis {
        let series = Vec::from_iter(series.iter().map(Vec::as_slice));
        self.basis(&series, slack, 0..self.orders.iter().copied().max().unwrap_or(0), true)
    }

    /// `series` begins at the first of the `terms`.
    fn basis(&self, series: &[&[u8]], slack: &[usize], terms: Range<usize>, only_least: bool) -> Basis {
        let columns = self.orders.len();
        let half = terms.len() / 2;
        let cut = |from: usize, to: usize| {
            Vec::from_iter(
                series.iter().map(|row| &row[row.len().min(from * columns)..row.len().min(to * columns)]),
            )
        };
        if half == 0 || terms.len() * columns <= DIRECT_CONDITIONS {
            return self.iterate(&cut(0, terms.len()), slack, terms, only_least);
        }
        let first = self.basis(series, slack, terms.start..terms.start + half, false);
        let degree = first.rows.iter().map(|row| row.len()).max().unwrap_or(0).div_ceil(series.len());
        let from = half.saturating_sub(degree);
        let product = self.ring.matrix_product(&first.rows, &cut(from, terms.len()), columns);
        let residual =
            Vec::from_iter(product.iter().map(|row| row.get((half - from) * columns..).unwrap_or_default()));
        let second = self.basis(&residual, &first.slack, terms.start + half..terms.end, only_least);
        let rows = self.ring.matrix_product(&second.rows, &first.rows, series.len());
        Basis { rows: rows.into_iter().map(Poly::new).collect(), slack: second.slack }
    }

    fn iterate(&self, series: &[&[u8]], slack: &[usize], terms: Range<usize>, only_least: bool) -> Basis {
        let columns = self.orders.len();
        let stride = series.len();
        let entries = (terms.len() * columns).next_multiple_of(LANES);
        let start = |(index, (series, &slack)): (usize, (&&[u8], &usize))| {
            let mut cells = vec![Row::ZERO; (entries + stride).div_ceil(LANES)];
            rows_as_bytes_mut(&mut cells)[..series.len()].copy_from_slice(series);
            rows_as_bytes_mut(&mut cells)[entries + index] = 1;
            Approximant { cells, len: entries + stride, slack }
        };
        let mut rows = Vec::from_iter(series.iter().zip(slack).enumerate().map(start));
        let is_asked = |index: &usize| terms.start + index / columns < self.orders[index % columns];
        for index in (0..terms.len() * columns).filter(is_asked) {
            rows.retain(|row| row.slack > 0);
            let missing = (0..rows.len()).filter(|&row| rows_as_bytes(&rows[row].cells)[index] != 0);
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
        let finish =
            |row: &Approximant| (Poly::new(rows_as_bytes(&row.cells)[entries..].to_vec()), row.slack);
        let (rows, slack) = rows.iter().map(finish).unzip();
        Basis { rows, slack }
    }

    /// Clears one coefficient in every row.
    fn eliminate(&self, rows: &mut [Approximant], pivot: &Approximant, index: usize) {
        let gf = self.ring.gf;
        let inverse = gf.inv(rows_as_bytes(&pivot.cells)[index]);
        dispatch!(self.ring.kernel, |s| for row in rows.iter_mut() {
            let factor = s.scalings(gf)[usize::from(gf.mul(rows_as_bytes(&row.cells)[index], inverse))];
            row.grow(pivot.len);
            for (cell, source) in row.cells.iter_mut().zip(&pivot.cells).skip(index / LANES) {
                (s.load(cell) + s.map(s.load(source), &factor)).store(&mut cell.0);
            }
        });
    }
}

impl Approximant {
    #[inline(always)]
    fn grow(&mut self, len: usize) {
        self.len = self.len.max(len);
        if self.len > self.cells.len() * LANES {
            self.cells.resize(self.len.div_ceil(LANES), Row::ZERO);
        }
    }

    /// The entries start at byte `entries`, and the two parts have so many columns.
    fn times_x(&mut self, entries: usize, columns: usize, stride: usize) {
        let used = entries
            + rows_as_bytes(&self.cells)[entries..self.len]
                .iter()
                .rposition(|&term| term != 0)
                .map_or(0, |last| last + 1);
        self.grow(used + stride);
        let bytes = rows_as_bytes_mut(&mut self.cells);
        for (part, shift) in [(0..entries, columns), (entries..used + stride, stride)] {
            bytes.copy_within(part.start..part.end - shift, part.start + shift);
            bytes[part.start..][..shift].fill(0);
        }
        self.slack -= 1;
    }
}
