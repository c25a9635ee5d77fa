//! Matrices of polynomials. A polynomial is a matrix of one entry.
//!
//! A row of a matrix is its entries interleaved: with c columns, the coefficient of x^d in column j
//! is element d·c + j. So cutting by degree cuts each row in two, and a multiple of a row is one long
//! row operation.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// The rows may differ in length.
pub struct Matrix<'a, E> {
    pub rows: Vec<&'a [E]>,
    pub columns: usize,
}

impl<'a, E> Matrix<'a, E> {
    pub fn new(rows: &'a [impl AsRef<[E]>], columns: usize) -> Self {
        Self { rows: rows.iter().map(AsRef::as_ref).collect(), columns }
    }

    pub fn longest_row(&self) -> usize {
        self.rows.iter().map(|row| row.len()).max().unwrap_or(0)
    }

    /// The most terms that an entry has.
    pub fn terms(&self) -> usize {
        self.longest_row().div_ceil(self.columns)
    }

    /// Only these terms, moved down to the constant one.
    pub fn cut(&self, terms: Range<usize>) -> Self {
        let rows = self.rows.iter().map(|row| cut(row, self.columns, terms.clone())).collect();
        Self { rows, columns: self.columns }
    }

    /// The lowest so many terms, and the others.
    pub fn split(&self, terms: usize) -> [Self; 2] {
        [self.cut(0..terms), self.cut(terms..usize::MAX)]
    }
}

/// As many of these terms as a row has.
pub fn cut<E>(row: &[E], columns: usize, terms: Range<usize>) -> &[E] {
    let end = row.len().min(terms.end.saturating_mul(columns));
    &row[end.min(terms.start.saturating_mul(columns))..end]
}

/// The coefficients in one column of a row.
pub fn entry<E: Copy>(row: &[E], columns: usize, column: usize) -> impl ExactSizeIterator<Item = E> {
    (0..(row.len() + columns - 1 - column) / columns).map(move |term| row[term * columns + column])
}

/// The row that has these entries.
pub fn interleave<E: Copy + Default>(entries: &[impl AsRef<[E]>]) -> Vec<E> {
    let terms = entries.iter().map(|entry| entry.as_ref().len()).max().unwrap_or(0);
    let mut row = vec![E::default(); terms * entries.len()];
    for (column, entry) in entries.iter().enumerate() {
        for (term, &coefficient) in entry.as_ref().iter().enumerate() {
            row[term * entries.len() + column] = coefficient;
        }
    }
    row
}
