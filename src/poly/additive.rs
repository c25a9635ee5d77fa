//! Long products in characteristic 2, by the additive FFT of Lin, Chung and Han.
//!
//! Each factor is cut by degree into pieces, which are the coefficients of a polynomial in X = x^terms.
//! The FFT evaluates that on a subspace of the field. The values are matrices of short polynomials,
//! which are multiplied point by point, and the inverse FFT gives the pieces of the product. So every
//! step is an operation on long rows, and a small field needs no extension: its pieces are only longer.
//!
//! Let s_i vanish on the first i vectors of the subspace's basis, and be 1 at the next. The FFT takes
//! coefficients in the basis of the products of the s_i. Since s_i² + s_i is a multiple of s_(i+1), Taylor
//! expansions at X² + X lead there, as in the FFT of Gao and Mateer.

use alloc::borrow::ToOwned;
use alloc::vec;
use alloc::vec::Vec;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::arithmetic::{Arithmetic, Element};
use super::interleaved::{Matrix, cut};
use super::ring::Ring;

/// With fewer points, Karatsuba's method makes no more products.
const FEWEST_POINTS: usize = 16;
/// And so it does if one factor has fewer pieces than this.
const FEWEST_PIECES: usize = 4;

/// The product of two matrices of short polynomials.
type Multiply<'a, E> = &'a dyn Fn(&Matrix<'_, E>, &Matrix<'_, E>) -> Vec<Vec<E>>;

/// How the factors of one product are cut.
#[derive(Clone, Copy)]
pub struct Cuts {
    /// A power of two, and no fewer than the pieces of the product.
    points: usize,
    /// In each piece of a factor.
    terms: usize,
}

impl Cuts {
    /// The shortest pieces that still fill vectors, if the FFT pays.
    pub fn choose<F: Arithmetic>(
        ring: Ring<F>,
        left: &Matrix<'_, F::Element>,
        right: &Matrix<'_, F::Element>,
    ) -> Option<Self> {
        let degree = ring.gf.binary_degree()?;
        let [long_left, long_right] = F::LONG_ROWS;
        let shortest = long_left.div_ceil(4 * left.columns).max(long_right.div_ceil(4 * right.columns));
        let total = left.terms() + right.terms();
        let points = 1 << (total / shortest).checked_ilog2()?.min(degree);
        let terms = total.div_ceil(points);
        let pays = points >= FEWEST_POINTS && left.terms().min(right.terms()) >= FEWEST_PIECES * terms;
        pays.then_some(Self { points, terms })
    }

    pub fn product<F: Arithmetic>(
        self,
        ring: Ring<F>,
        left: &Matrix<'_, F::Element>,
        right: &Matrix<'_, F::Element>,
        multiply: Multiply<'_, F::Element>,
    ) -> Vec<Vec<F::Element>> {
        let fft = Fft::new(ring, self.points.ilog2() as usize);
        let left_values = self.values(&fft, left);
        let right_values = self.values(&fft, right);
        let piece_len = (2 * self.terms - 1) * right.columns;
        let width = left.rows.len() * piece_len;
        let mut pieces = vec![F::Element::default(); self.points * width];
        for (point, slot) in pieces.chunks_mut(width).enumerate() {
            let product =
                multiply(&self.at(point, &left_values, left), &self.at(point, &right_values, right));
            for (piece, row) in slot.chunks_mut(piece_len).zip(product) {
                piece.copy_from_slice(&row);
            }
        }
        fft.interpolate(&mut pieces, width);

        let len = (left.terms() + right.terms() - 1) * right.columns;
        let mut rows = vec![vec![F::Element::default(); len]; left.rows.len()];
        for (start, slot) in (0..len).step_by(self.terms * right.columns).zip(pieces.chunks(width)) {
            for (row, piece) in rows.iter_mut().zip(slot.chunks(piece_len)) {
                ring.add_row(&mut row[start..], &piece[..piece_len.min(len - start)]);
            }
        }
        rows
    }

    /// A factor's value at each point in turn: a piece of each row.
    fn values<F: Arithmetic>(self, fft: &Fft<F>, factor: &Matrix<'_, F::Element>) -> Vec<F::Element> {
        let piece_len = self.terms * factor.columns;
        let width = factor.rows.len() * piece_len;
        let pieces = factor.terms().div_ceil(self.terms);
        let mut slots = vec![F::Element::default(); pieces.next_power_of_two() * width];
        for (index, slot) in slots.chunks_mut(width).enumerate() {
            for (piece, row) in slot.chunks_mut(piece_len).zip(&factor.rows) {
                let source = cut(row, piece_len, index..index + 1);
                piece[..source.len()].copy_from_slice(source);
            }
        }
        fft.evaluate(slots, width)
    }

    fn at<'a, E>(self, point: usize, values: &'a [E], factor: &Matrix<'_, E>) -> Matrix<'a, E> {
        let slot = cut(values, values.len() / self.points, point..point + 1);
        Matrix { rows: slot.chunks(self.terms * factor.columns).collect(), columns: factor.columns }
    }
}

/// The FFT on one subspace. A coefficient or a value is a slot of `width` elements.
struct Fft<F: Arithmetic> {
    ring: Ring<F>,
    /// For each i, the multiple of s_(i+1) that s_i² + s_i is, and its inverse.
    norms: Vec<[F::Element; 2]>,
    /// For each vector of the basis, the values there of the s_i that come before its own.
    images: Vec<Vec<F::Element>>,
}

impl<F: Arithmetic> Fft<F> {
    /// The basis starts with 1. Any independent vectors may follow, so they are drawn at random.
    fn new(ring: Ring<F>, dimension: usize) -> Self {
        let gf = ring.gf;
        let mut fft = Self { ring, norms: Vec::new(), images: vec![Vec::new()] };
        let mut rng = SmallRng::seed_from_u64(0);
        let squared_plus_itself = |value: F::Element| gf.add(gf.mul(value, value), value);
        while fft.images.len() < dimension {
            let mut values = vec![gf.random(&mut rng)];
            for (level, &[_, inverse]) in fft.norms.iter().enumerate() {
                values.push(gf.mul(squared_plus_itself(values[level]), inverse));
            }
            let norm = squared_plus_itself(values[fft.norms.len()]);
            if !norm.is_zero() {
                fft.norms.push([norm, gf.inv(norm)]);
                fft.images.push(values);
            }
        }
        fft
    }

    /// s_level at the first point of a block of 2^(level+1). It is linear, so that is a sum over the block's bits.
    fn twiddle(&self, level: usize, block: usize) -> F::Element {
        let higher = self.images[level + 1..].iter().enumerate().filter(|(bit, _)| block >> bit & 1 == 1);
        higher.fold(F::Element::default(), |sum, (_, images)| self.ring.gf.add(sum, images[level]))
    }

    /// Multiplies run i of `len` elements by ratio^i.
    fn scale_runs(&self, slots: &mut [F::Element], len: usize, ratio: F::Element) {
        let gf = self.ring.gf;
        let mut copy = Vec::new();
        let mut power = ratio;
        for run in slots.chunks_mut(len).skip(1) {
            (*run).clone_into(&mut copy);
            self.ring.add_scaled(run, &copy, gf.sub(power, gf.one()));
            power = gf.mul(power, ratio);
        }
    }

    /// In every four runs of `len` elements, adds the run after the `target` to it.
    fn add_quarters(&self, slots: &mut [F::Element], len: usize, target: usize) {
        for block in slots.chunks_mut(4 * len) {
            let (sum, rest) = block[target * len..].split_at_mut(len);
            self.ring.add_row(sum, &rest[..len]);
        }
    }

    /// From a power of two of coefficients to the values at all points.
    fn evaluate(&self, mut slots: Vec<F::Element>, width: usize) -> Vec<F::Element> {
        let levels = (slots.len() / width).ilog2() as usize;
        for level in 0..levels.saturating_sub(1) {
            for quarter in (level..levels - 1).rev() {
                self.add_quarters(&mut slots, width << quarter, 2);
                self.add_quarters(&mut slots, width << quarter, 1);
            }
            self.scale_runs(&mut slots, width << (level + 1), self.norms[level][0]);
        }
        // The butterflies of the higher levels would add only zeros.
        let mut values = slots.repeat(1 << (self.images.len() - levels));
        for level in (0..levels).rev() {
            for (index, block) in values.chunks_mut(width << (level + 1)).enumerate() {
                let (low, high) = block.split_at_mut(width << level);
                self.ring.add_scaled(low, high, self.twiddle(level, index));
                self.ring.add_row(high, low);
            }
        }
        values
    }

    /// Undoes each step of [`evaluate`](Self::evaluate).
    fn interpolate(&self, slots: &mut [F::Element], width: usize) {
        let levels = self.images.len();
        for level in 0..levels {
            for (index, block) in slots.chunks_mut(width << (level + 1)).enumerate() {
                let (low, high) = block.split_at_mut(width << level);
                self.ring.add_row(high, low);
                self.ring.add_scaled(low, high, self.twiddle(level, index));
            }
        }
        for level in (0..levels - 1).rev() {
            self.scale_runs(slots, width << (level + 1), self.norms[level][1]);
            for quarter in level..levels - 1 {
                self.add_quarters(slots, width << quarter, 1);
                self.add_quarters(slots, width << quarter, 2);
            }
        }
    }
}
