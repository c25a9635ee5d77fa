//! The schoolbook product of two matrices: a sum of constants of the left one times long rows of the right.

use alloc::vec;
use alloc::vec::Vec;

use super::arithmetic::{Arithmetic, Element, Vectors, lanes, with_vectors};
use super::interleaved::Matrix;
use super::ring::Ring;
use crate::simd::unroll;

/// Rows of the left factor that share each load of the right one.
const BAND: usize = 4;

/// One power of x in one column of a band of the left factor.
struct Term<E> {
    /// The elements by which it moves a row of the right factor up.
    shift: usize,
    /// Where that row starts, between its zeros.
    start: usize,
    coefficients: [E; BAND],
}

/// The rows of the right factor, each of `len` elements, with a vector of zeros on both sides.
struct Padded<E> {
    elements: Vec<E>,
    len: usize,
}

impl<F: Arithmetic> Ring<F> {
    /// `sums += left·right`.
    pub(super) fn schoolbook(
        self,
        sums: &mut [Vec<F::Element>],
        left: &Matrix<'_, F::Element>,
        right: &Matrix<'_, F::Element>,
    ) {
        let len = right.longest_row();
        let margin = lanes::<F>();
        let mut elements = vec![F::Element::default(); right.rows.len() * (len + margin) + margin];
        for (target, row) in elements[margin..].chunks_mut(len + margin).zip(&right.rows) {
            target[..row.len()].copy_from_slice(row);
        }
        let padded = Padded { elements, len };
        let mut terms = Vec::with_capacity(left.longest_row());
        for (sums, band) in sums.chunks_mut(BAND).zip(left.rows.chunks(BAND)) {
            let longest = band.iter().map(|row| row.len()).max().unwrap_or(0);
            terms.clear();
            let mut shift = 0;
            let mut column = 0;
            for index in 0..longest {
                let coefficient =
                    |row: usize| band.get(row).and_then(|row| row.get(index)).copied().unwrap_or_default();
                let coefficients: [F::Element; BAND] = core::array::from_fn(coefficient);
                if !coefficients.is_zero() && !right.rows[column].is_empty() {
                    terms.push(Term { shift, start: margin + column * (len + margin), coefficients });
                }
                (shift, column) =
                    if column + 1 < left.columns { (shift, column + 1) } else { (shift + right.columns, 0) };
            }
            match sums.len() {
                1 => with_vectors!(F, self, |v| add_terms::<F, _, 1>(v, sums, &terms, &padded)),
                2 => with_vectors!(F, self, |v| add_terms::<F, _, 2>(v, sums, &terms, &padded)),
                _ => with_vectors!(F, self, |v| add_terms::<F, _, BAND>(v, sums, &terms, &padded)),
            }
        }
    }
}

/// Each vector of the product stays in a register while the terms that reach it are added.
#[inline(always)]
fn add_terms<F: Arithmetic, V: Vectors<F>, const ROWS: usize>(
    v: V,
    sums: &mut [Vec<F::Element>],
    terms: &[Term<F::Element>],
    right: &Padded<F::Element>,
) {
    let (Some(lowest), Some(highest)) = (terms.first(), terms.last()) else { return };
    let mut reaching = 0..0;
    for start in (lowest.shift..highest.shift + right.len).step_by(lanes::<F>()) {
        while terms[reaching.start].shift + right.len <= start {
            reaching.start += 1;
        }
        while terms.get(reaching.end).is_some_and(|term| term.shift < start + lanes::<F>()) {
            reaching.end += 1;
        }
        let mut vectors = [v.zero(); ROWS];
        for term in &terms[reaching.clone()] {
            let source = v.load_from(&right.elements[term.start + start - term.shift..]);
            unroll!(row in 0..4 => {
                if row < ROWS { vectors[row] = v.add_scaled(vectors[row], source, &v.multiplier(term.coefficients[row])); }
            });
        }
        for (sum, vector) in sums.iter_mut().zip(vectors) {
            let target = &mut sum[start..];
            v.store_partial(v.add(v.load_partial(target), vector), target);
        }
    }
}
