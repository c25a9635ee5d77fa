//! Products of matrices of polynomials, whose rows are [interleaved](super::interleaved).
//!
//! A long product is made by a transform: the field's own cyclic one, or in characteristic 2 the
//! [additive FFT](super::additive). A product that is too short for those, or too long, is cut up by
//! Karatsuba's method, down to [schoolbook](super::schoolbook) products.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::additive::Cuts;
use super::arithmetic::Arithmetic;
use super::interleaved::{Matrix, cut};
use super::ring::Ring;

pub type Rows<F> = Vec<Vec<<F as Arithmetic>::Element>>;

fn product_terms<E>(left: &Matrix<'_, E>, right: &Matrix<'_, E>) -> usize {
    (left.terms() + right.terms()).saturating_sub(1)
}

impl<F: Arithmetic> Ring<F> {
    /// The rows of `left·right`, with as many `columns` as `right` has. They may end in zeros.
    pub fn matrix_product(
        self,
        left: &[impl AsRef<[F::Element]>],
        right: &[impl AsRef<[F::Element]>],
        columns: usize,
    ) -> Rows<F> {
        self.multiply(&Matrix::new(left, right.len()), &Matrix::new(right, columns))
    }

    /// Exactly these `terms` of that product, moved down to the constant one.
    pub fn partial_product(
        self,
        left: &[impl AsRef<[F::Element]>],
        right: &[impl AsRef<[F::Element]>],
        columns: usize,
        terms: Range<usize>,
    ) -> Rows<F> {
        self.multiply_partly(&Matrix::new(left, right.len()), &Matrix::new(right, columns), terms)
    }

    fn multiply_partly(
        self,
        left: &Matrix<'_, F::Element>,
        right: &Matrix<'_, F::Element>,
        mut terms: Range<usize>,
    ) -> Rows<F> {
        let mut reaching = |factor: &Matrix<'_, F::Element>| {
            let kept = (terms.start + 1).saturating_sub(factor.terms().max(1))..terms.end;
            terms = terms.start - kept.start..terms.end - kept.start;
            kept
        };
        let right = right.cut(reaching(left));
        let left = left.cut(reaching(&right));
        let mut rows = self.by_cyclic_product(&left, &right, terms.clone()).unwrap_or_else(|| {
            let whole = self.multiply(&left, &right);
            whole.iter().map(|row| cut(row, right.columns, terms.clone()).to_vec()).collect()
        });
        for row in &mut rows {
            row.resize(terms.len() * right.columns, F::Element::default());
        }
        rows
    }

    /// Some terms of the product, from a cyclic one. Only unwanted terms may wrap around, except for
    /// a few at the top, which are cheaper to find apart than a transform of twice the length.
    fn by_cyclic_product(
        self,
        left: &Matrix<'_, F::Element>,
        right: &Matrix<'_, F::Element>,
        terms: Range<usize>,
    ) -> Option<Rows<F>> {
        if !F::HAS_LONG_POLYNOMIALS {
            return None;
        }
        let columns = right.columns;
        let total = product_terms(left, right);
        let terms = terms.start.min(total)..terms.end.min(total);
        // The terms that do not fit in a length, or else wrap onto wanted ones.
        let top = |len: usize| total.min(if terms.end > len { len } else { len + terms.start })..total;
        let mut len = left.terms().max(right.terms()).next_power_of_two();
        while 4 * top(len).len() > len {
            len *= 2;
        }
        let mut rows = self.gf.cyclic_product(self.kernel, left, right, len)?;
        let top = top(len);
        if !top.is_empty() {
            for (row, wrapped) in rows.iter_mut().zip(self.multiply_partly(left, right, top.clone())) {
                self.subtract_row(&mut row[(top.start - len) * columns..], &wrapped);
                row.extend(wrapped);
            }
        }
        for row in &mut rows {
            row.truncate(terms.end * columns);
            row.drain(..terms.start * columns);
        }
        Some(rows)
    }

    fn by_transform(self, left: &Matrix<'_, F::Element>, right: &Matrix<'_, F::Element>) -> Option<Rows<F>> {
        match Cuts::choose(self, left, right) {
            Some(cuts) => Some(cuts.product(self, left, right, &|left, right| self.multiply(left, right))),
            None => self.by_cyclic_product(left, right, 0..usize::MAX),
        }
    }

    fn multiply(self, left: &Matrix<'_, F::Element>, right: &Matrix<'_, F::Element>) -> Rows<F> {
        self.by_transform(left, right).unwrap_or_else(|| {
            let len = product_terms(left, right) * right.columns;
            let mut product = vec![vec![F::Element::default(); len]; left.rows.len()];
            self.karatsuba(&mut product, left, right);
            product
        })
    }

    /// Adds `left·right` to sums that are zero.
    fn karatsuba(self, sums: &mut Rows<F>, left: &Matrix<'_, F::Element>, right: &Matrix<'_, F::Element>) {
        let [long_left, long_right] = F::LONG_ROWS;
        let shorter = left.terms().min(right.terms());
        if shorter < 2 || shorter * left.columns < long_left || shorter * right.columns < long_right {
            return self.schoolbook(sums, left, right);
        }
        let half = left.terms().max(right.terms()).div_ceil(2);
        let [left_low, left_high] = left.split(half);
        let [right_low, right_high] = right.split(half);
        let middle = half * right.columns;
        let low = self.multiply(&left_low, &right_low);
        self.add_rows(sums, 0, &low);
        if shorter <= half {
            let (left, right) = if left.terms() <= half { (left, &right_high) } else { (&left_high, right) };
            return self.add_rows(sums, middle, &self.multiply(left, right));
        }
        let high = self.multiply(&left_high, &right_high);
        self.add_rows(sums, 2 * middle, &high);
        for (sum, product) in sums.iter_mut().zip(low.iter().zip(&high)) {
            self.subtract_row(&mut sum[middle..], product.0);
            self.subtract_row(&mut sum[middle..], product.1);
        }
        let sum = |low: &Matrix<'_, F::Element>, high: &Matrix<'_, F::Element>| {
            let mut sums = Vec::from_iter(low.rows.iter().map(|row| row.to_vec()));
            self.add_rows(&mut sums, 0, &high.rows);
            sums
        };
        let crossed =
            self.matrix_product(&sum(&left_low, &left_high), &sum(&right_low, &right_high), right.columns);
        self.add_rows(sums, middle, &crossed);
    }

    fn add_rows(self, sums: &mut Rows<F>, offset: usize, rows: &[impl AsRef<[F::Element]>]) {
        for (sum, row) in sums.iter_mut().zip(rows) {
            self.add_row(&mut sum[offset..], row.as_ref());
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::field::Gf;
    use crate::poly::univariate::Poly;
    use crate::simd::Kernel;

    #[test]
    fn matrix_products_match_the_definition() {
        let mut rng = SmallRng::seed_from_u64(8);
        // Rows, inner dimension, columns, and the most terms on each side.
        let shapes = [
            (1, 1, 1, 3300, 1700),
            (1, 1, 1, 800, 4000),
            (2, 3, 9, 400, 190),
            (7, 11, 50, 70, 45),
            (5, 90, 400, 3, 3),
            (3, 2, 5, 4, 0),
        ];
        for (round, (rows, inner, columns, a, b)) in shapes.into_iter().enumerate() {
            let gf = Gf::with_bits(8 - round as u32);
            let mut matrix = |rows: usize, longest: usize| {
                let row = |index: usize| {
                    let len = if index == 0 { longest } else { rng.random_range(0..=longest) };
                    Vec::from_iter((0..len).map(|_| rng.random_range(0..gf.size()) as u8))
                };
                Vec::from_iter((0..rows).map(row))
            };
            let (left, right) = (matrix(rows, a * inner), matrix(inner, b * columns));
            let by_definition = |row: &Vec<u8>| {
                let mut sum = vec![0; (a + b) * columns];
                for (i, &x) in row.iter().enumerate() {
                    for (j, &y) in right[i % inner].iter().enumerate() {
                        sum[i / inner * columns + j] ^= gf.mul(x, y);
                    }
                }
                Poly::new(sum)
            };
            let expected = Vec::from_iter(left.iter().map(by_definition));
            for kernel in Kernel::available() {
                let product = Ring { gf, kernel }.matrix_product(&left, &right, columns);
                assert!(
                    product.into_iter().map(Poly::new).eq(expected.iter().cloned()),
                    "{kernel}, round {round}"
                );
            }
        }
    }
}
