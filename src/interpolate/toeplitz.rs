//! Toeplitz-like matrices, and the divide and conquer of Morf, and of Bitmead and Anderson.
//!
//! Let Z move the entries of a column down by one. A matrix T is Toeplitz-like if its displacement
//! T - Z·T·Zᵗ is a product G·Hᵗ of two narrow generators. Then T is the sum, over their columns g and h,
//! of the lower triangular Toeplitz matrix of g times the upper one of h. So a product by T is a few
//! products of polynomials.
//!
//! Write Ĝ for the running sums down the columns of G. Three facts keep the generators narrow, with no
//! compression. Let T have the blocks [A B; C D], let X = A⁻¹·Ĝ and Y = A⁻ᵗ·Ĥ, on the rows of A.
//!
//! - The generators of A are the first rows of those of T.
//! - The running sums of those of the Schur complement D - C·A⁻¹·B are the other rows of Ĝ, less C·X, and
//!   those of Ĥ, less Bᵗ·Y.
//! - X and Y, upside down, are the running sums of the generators of A⁻¹, turned by half a turn.
//!
//! A tall matrix is stored row after row. That is one [interleaved](crate::poly::interleaved) row of polynomials.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::poly::interleaved::{cut, entry};
use crate::poly::{Arithmetic, Element, Ring, Rows};

/// Up to this size, a block is solved by Gaussian elimination.
const DENSE_SIZE: usize = 96;

/// A matrix, by the two generators of its displacement. Each is a tall matrix of `rank` columns.
#[derive(Clone, Copy)]
pub struct ToeplitzLike<'a, F: Arithmetic> {
    pub ring: Ring<F>,
    pub rank: usize,
    pub generators: [&'a [F::Element]; 2],
}

/// X and Y, for a leading block of this size.
pub struct Inverse<E> {
    pub size: usize,
    solutions: [Vec<E>; 2],
}

fn upside_down<E: Copy>(tall: &[E], columns: usize) -> Vec<E> {
    let mut turned = Vec::with_capacity(tall.len());
    for row in tall.rchunks(columns) {
        turned.extend_from_slice(row);
    }
    turned
}

impl<F: Arithmetic> ToeplitzLike<'_, F> {
    /// The matrix itself for side 0, and its transpose for side 1.
    pub fn side(self, side: usize) -> Self {
        Self { generators: [self.generators[side], self.generators[1 - side]], ..self }
    }

    /// Some `rows` of the product by a tall matrix that has so many columns, and zeros above its row `first`.
    pub fn times(
        self,
        tall: &[F::Element],
        columns: usize,
        first: usize,
        rows: Range<usize>,
    ) -> Vec<F::Element> {
        let [g, h] = self.generators;
        let end = first + tall.len() / columns;
        // An upper triangular product is a polynomial one, with the generator reversed.
        let mut h = cut(h, self.rank, 0..end).to_vec();
        h.resize(end * self.rank, F::Element::default());
        let h = upside_down(&h, self.rank);
        let reversed =
            Vec::from_iter((0..self.rank).map(|column| Vec::from_iter(entry(&h, self.rank, column))));
        let lowest = end - first - 1;
        let upper =
            self.ring.partial_product(&reversed, &[tall], columns, lowest..lowest + end.min(rows.end));
        self.ring.partial_product(&[g], &upper, columns, rows).swap_remove(0)
    }

    fn running_sums(self, generator: &[F::Element], size: usize) -> Vec<F::Element> {
        let mut sums = cut(generator, self.rank, 0..size).to_vec();
        sums.resize(size * self.rank, F::Element::default());
        for index in self.rank..sums.len() {
            sums[index] = self.ring.gf.add(sums[index], sums[index - self.rank]);
        }
        sums
    }

    fn differences(self, sums: &[F::Element]) -> Vec<F::Element> {
        let mut generator = sums.to_vec();
        self.ring.subtract_row(&mut generator[self.rank..], &sums[..sums.len() - self.rank]);
        generator
    }

    /// A⁻¹ times a tall matrix, or A⁻ᵗ for side 1.
    pub fn solve(
        self,
        inverse: &Inverse<F::Element>,
        side: usize,
        tall: &[F::Element],
        columns: usize,
    ) -> Vec<F::Element> {
        let [g, h] = [0, 1].map(|side| self.differences(&upside_down(&inverse.solutions[side], self.rank)));
        let turned = ToeplitzLike { generators: [&g, &h], ..self }.side(side);
        upside_down(&turned.times(&upside_down(tall, columns), columns, 0, 0..inverse.size), columns)
    }

    /// The inverse of the largest invertible leading block, of at most this size. It looks past singular
    /// blocks, unless about as many follow each other as a dense block has rows.
    pub fn invert(self, size: usize) -> Option<Inverse<F::Element>> {
        if size <= DENSE_SIZE {
            return self.invert_densely(size);
        }
        let first = self.invert(size / 2)?;
        let middle = first.size;
        let [g, h] = [0, 1].map(|side| {
            let mut sums = self.running_sums(self.generators[side], size).split_off(middle * self.rank);
            let product = self.side(side).times(&first.solutions[side], self.rank, 0, middle..size);
            self.ring.subtract_row(&mut sums, &product);
            self.differences(&sums)
        });
        let complement = ToeplitzLike { generators: [&g, &h], ..self };
        let Some(second) = complement.invert(size - middle) else { return Some(first) };
        // Back substitution: the upper rows of X lose A⁻¹·B times the lower ones.
        let solutions = [0, 1].map(|side| {
            let lower = &second.solutions[side];
            let product = self.side(side).times(lower, self.rank, middle, 0..middle);
            let mut whole = [&first.solutions[side][..], lower].concat();
            self.ring.subtract_row(&mut whole, &self.solve(&first, side, &product, self.rank));
            whole
        });
        Some(Inverse { size: middle + second.size, solutions })
    }

    /// The rows of a leading block. Each is the one before, moved right, plus a row of the displacement.
    fn dense(self, size: usize) -> Rows<F> {
        let [g, h] = self.generators.map(|generator| cut(generator, self.rank, 0..size));
        let h = Vec::from_iter((0..self.rank).map(|column| Vec::from_iter(entry(h, self.rank, column))));
        let mut rows: Rows<F> = vec![vec![F::Element::default(); size]; size];
        for index in 0..size {
            if let [.., above, row] = &mut rows[..=index] {
                row[1..].copy_from_slice(&above[..size - 1]);
            }
            for (&factor, column) in cut(g, self.rank, index..index + 1).iter().zip(&h) {
                self.ring.add_scaled(&mut rows[index], column, factor);
            }
        }
        rows
    }

    fn invert_densely(self, most: usize) -> Option<Inverse<F::Element>> {
        let blocks = [0, 1].map(|side| self.side(side).dense(most));
        let solution = |side: usize, size: usize| {
            let sums = self.running_sums(self.generators[side], size);
            let rows = blocks[side].iter().zip(sums.chunks(self.rank));
            gauss_jordan(self.ring, rows.map(|(row, sums)| [&row[..size], sums].concat()).collect())
        };
        (1..=most)
            .rev()
            .find_map(|size| Some(Inverse { size, solutions: [solution(0, size)?, solution(1, size)?] }))
    }
}

/// From the rows of [A R] to the tall matrix A⁻¹·R, unless A is singular.
fn gauss_jordan<F: Arithmetic>(ring: Ring<F>, mut rows: Rows<F>) -> Option<Vec<F::Element>> {
    let size = rows.len();
    for column in 0..size {
        let found = (column..size).find(|&row| !rows[row][column].is_zero())?;
        rows.swap(column, found);
        let mut pivot = vec![F::Element::default(); rows[column].len()];
        ring.add_scaled(&mut pivot, &rows[column], ring.gf.inv(rows[column][column]));
        for row in &mut rows {
            let factor = ring.gf.neg(row[column]);
            ring.add_scaled(&mut row[column..], &pivot[column..], factor);
        }
        rows[column] = pivot;
    }
    Some(rows.iter().flat_map(|row| &row[size..]).copied().collect())
}
