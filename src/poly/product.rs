//! Products of polynomial matrices by Karatsuba's method. A polynomial is a matrix of one entry.
//!
//! A row of a matrix is its entries interleaved: with c columns, the coefficient of x^d in column j
//! is byte d·c + j. So cutting by degree cuts each row in two, and the schoolbook product at the
//! bottom is a sum of constants times long rows. The additive FFT is no alternative: these fields
//! have at most 256 points, and the products that take time have higher degrees.

use alloc::vec;
use alloc::vec::Vec;

use super::ring::Ring;
use crate::field::{Gf, LANES};
use crate::simd::{Registers, Simd, Vector, dispatch, unroll};

/// Halving pays while the rows of the right factor are this long: a product overhangs by a vector.
const LONG_RIGHT: usize = 12 * LANES;
/// And those of the left one, or the sums cost more than the product that they save.
const LONG_LEFT: usize = 160;
/// Rows of the left factor that share each load of the right one.
const BAND: usize = 4;

/// The rows of a matrix. They may differ in length.
struct Rows<'a> {
    rows: Vec<&'a [u8]>,
    columns: usize,
}

impl<'a> Rows<'a> {
    fn new(rows: &'a [impl AsRef<[u8]>], columns: usize) -> Self {
        Self { rows: rows.iter().map(AsRef::as_ref).collect(), columns }
    }

    /// The most terms that an entry has.
    fn terms(&self) -> usize {
        self.rows.iter().map(|row| row.len()).max().unwrap_or(0).div_ceil(self.columns)
    }

    /// The lowest so many terms, and the others.
    fn split(&self, terms: usize) -> [Self; 2] {
        let (low, high) =
            self.rows.iter().map(|row| row.split_at(row.len().min(terms * self.columns))).unzip();
        [low, high].map(|rows| Self { rows, columns: self.columns })
    }
}

fn add(target: &mut [u8], source: &[u8]) {
    for (sum, term) in target[..source.len()].iter_mut().zip(source) {
        *sum ^= term;
    }
}

fn sum(low: &Rows<'_>, high: &Rows<'_>) -> Vec<Vec<u8>> {
    let mut sums = Vec::from_iter(low.rows.iter().map(|row| row.to_vec()));
    for (sum, row) in sums.iter_mut().zip(&high.rows) {
        add(sum, row);
    }
    sums
}

/// One power of x in one column of a band of the left factor.
struct Term {
    /// The bytes by which it moves a row of the right factor up.
    shift: usize,
    /// Where that row starts, between its zeros.
    start: usize,
    coefficients: [u8; BAND],
}

impl Ring {
    /// The rows of `left·right`, with as many `columns` as `right` has. They may end in zeros.
    pub fn matrix_product(
        self,
        left: &[impl AsRef<[u8]>],
        right: &[impl AsRef<[u8]>],
        columns: usize,
    ) -> Vec<Vec<u8>> {
        self.multiply(&Rows::new(left, right.len()), &Rows::new(right, columns))
    }

    fn multiply(self, left: &Rows<'_>, right: &Rows<'_>) -> Vec<Vec<u8>> {
        let len = (left.terms() + right.terms()).saturating_sub(1) * right.columns;
        let mut product = vec![vec![0; len]; left.rows.len()];
        self.accumulate(&mut product, 0, left, right);
        product
    }

    /// `sums += x^exponent·left·right`.
    fn accumulate(self, sums: &mut [Vec<u8>], exponent: usize, left: &Rows<'_>, right: &Rows<'_>) {
        let a = left.terms();
        let b = right.terms();
        let shorter = a.min(b);
        if shorter < 2 || shorter * left.columns < LONG_LEFT || shorter * right.columns < LONG_RIGHT {
            return self.schoolbook(sums, exponent * right.columns, left, right);
        }
        let half = a.max(b).div_ceil(2);
        let [left_low, left_high] = left.split(half);
        let [right_low, right_high] = right.split(half);
        if shorter <= half {
            let (left, right) = if a <= half { (left, &right_high) } else { (&left_high, right) };
            self.accumulate(sums, exponent, &left_low, &right_low);
            return self.accumulate(sums, exponent + half, left, right);
        }
        for (from, left, right) in
            [(exponent, &left_low, &right_low), (exponent + half, &left_high, &right_high)]
        {
            for (sum, product) in sums.iter_mut().zip(self.multiply(left, right)) {
                add(&mut sum[from * right.columns..], &product);
                add(&mut sum[(from + half) * right.columns..], &product);
            }
        }
        let left_sum = sum(&left_low, &left_high);
        let right_sum = sum(&right_low, &right_high);
        self.accumulate(
            sums,
            exponent + half,
            &Rows::new(&left_sum, left.columns),
            &Rows::new(&right_sum, right.columns),
        );
    }

    fn schoolbook(self, sums: &mut [Vec<u8>], offset: usize, left: &Rows<'_>, right: &Rows<'_>) {
        let len = right.rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let mut padded = vec![0; right.rows.len() * (len + LANES) + LANES];
        for (target, row) in padded[LANES..].chunks_mut(len + LANES).zip(&right.rows) {
            target[..row.len()].copy_from_slice(row);
        }
        let mut terms = Vec::new();
        for (sums, band) in sums.chunks_mut(BAND).zip(left.rows.chunks(BAND)) {
            let longest = band.iter().map(|row| row.len()).max().unwrap_or(0);
            terms.clear();
            terms.reserve(longest);
            let mut shift = 0;
            let mut column = 0;
            for index in 0..longest {
                let coefficient =
                    |row: usize| band.get(row).and_then(|row| row.get(index)).copied().unwrap_or(0);
                let coefficients = core::array::from_fn(coefficient);
                if coefficients != [0; BAND] && !right.rows[column].is_empty() {
                    terms.push(Term { shift, start: LANES + column * (len + LANES), coefficients });
                }
                (shift, column) =
                    if column + 1 < left.columns { (shift, column + 1) } else { (shift + right.columns, 0) };
            }
            let right = (&padded[..], len);
            match sums.len() {
                1 => dispatch!(self.kernel, |s| add_terms::<_, 1>(s, self.gf, sums, offset, &terms, right)),
                2 => dispatch!(self.kernel, |s| add_terms::<_, 2>(s, self.gf, sums, offset, &terms, right)),
                _ => {
                    dispatch!(self.kernel, |s| add_terms::<_, BAND>(s, self.gf, sums, offset, &terms, right))
                }
            }
        }
    }
}

/// Each vector of the product stays in a register while the terms that reach it are added.
#[inline(always)]
fn add_terms<S: Simd, const ROWS: usize>(
    s: S,
    gf: &'static Gf,
    sums: &mut [Vec<u8>],
    offset: usize,
    terms: &[Term],
    (padded, len): (&[u8], usize),
) {
    let (Some(lowest), Some(highest)) = (terms.first(), terms.last()) else { return };
    let scalings = s.scalings(gf);
    let end = highest.shift + len;
    for start in (lowest.shift..end).step_by(LANES) {
        let reaching = terms.partition_point(|term| term.shift + len <= start)
            ..terms.partition_point(|term| term.shift < start + LANES);
        let mut vectors = [s.zero(); ROWS];
        for term in &terms[reaching] {
            let source = s.load_at(padded, term.start + start - term.shift);
            unroll!(row in 0..4 => {
                if row < ROWS { vectors[row] = vectors[row] + s.map(source, &scalings[usize::from(term.coefficients[row])]); }
            });
        }
        for (sum, vector) in sums.iter_mut().zip(vectors) {
            let target = &mut sum[offset + start..];
            (s.registers().load_partial(target) + vector).store_partial(target);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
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
