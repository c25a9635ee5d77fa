//! Cyclic products by the number-theoretic transform.
//!
//! A block of 2h coefficients is a polynomial modulo x^2h - w². A butterfly with the twiddle w splits it
//! into its residues modulo x^h - w and x^h + w, and so on down to single values. The twiddle of block i is
//! the same at every level: the root of unity whose exponent is i with its bits reversed.
//!
//! Blocks that are shorter than two vectors are brought into separate vectors by zipping, so the values
//! come out in an odd order. The way back is the same steps transposed, which takes them in that order. It is
//! the same transform, so it gives the coefficients in reverse, times the length.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use crate::poly::interleaved::{Matrix, entry};
use crate::poly::{Arithmetic, Block, Element, Ring, Rows, Vectors, lanes, with_vectors};
use crate::simd::Kernel;

/// The work of one cyclic product, counted in products of two elements.
pub struct Work {
    pub schoolbook: u64,
    pub transforms: u64,
    /// The elements that go in and come out.
    pub elements: u64,
}

impl Work {
    /// With transforms in the field `F`. There are none of less than two vectors.
    pub fn of<F: Arithmetic, E>(left: &Matrix<'_, E>, right: &Matrix<'_, E>, len: usize) -> Option<Self> {
        let [rows, inner, columns, len, lanes] =
            [left.rows.len(), left.columns, right.columns, len, lanes::<F>()].map(|count| count as u64);
        let entries = rows * inner + inner * columns + rows * columns;
        // Measured: a butterfly takes one and a half products, and each entry and the twiddles take some setting up.
        let each = len * (u64::from(len.ilog2()) * 3 / 4 + 3) + 16 * lanes;
        (len >= 2 * lanes).then(|| Self {
            schoolbook: rows * left.longest_row() as u64 * right.longest_row() as u64,
            transforms: entries * each + rows * inner * columns * len + 64 * lanes,
            elements: entries * len,
        })
    }
}

/// Cyclic products that need no roots of unity in the field.
pub trait OtherProducts<E>: Send + Sync {
    /// As [`Arithmetic::cyclic_product`].
    fn product(
        &self,
        kernel: Kernel,
        left: &Matrix<'_, E>,
        right: &Matrix<'_, E>,
        len: usize,
    ) -> Option<Vec<Vec<E>>>;
}

/// The ways in which a field can make cyclic products.
#[derive(Default)]
pub struct Transforms<E> {
    /// Entry i has order 2^i.
    roots_of_unity: Vec<E>,
    /// Entry i is 1/2^i.
    halves: Vec<E>,
    /// For the lengths that those do not serve.
    pub other: Option<Box<dyn OtherProducts<E>>>,
}

impl<E: Element> Transforms<E> {
    pub fn new(gf: impl Arithmetic<Element = E>, roots_of_unity: Vec<E>) -> Self {
        let mut halves = vec![gf.one()];
        if !roots_of_unity.is_empty() {
            let half = gf.inv(gf.add(gf.one(), gf.one()));
            (1..roots_of_unity.len()).for_each(|lower| halves.push(gf.mul(halves[lower - 1], half)));
        }
        Self { roots_of_unity, halves, other: None }
    }

    /// The length of the field's own longest transform.
    pub fn longest(&self) -> usize {
        self.roots_of_unity.len().checked_sub(1).map_or(0, |levels| 1 << levels.min(usize::BITS as usize - 1))
    }

    /// As [`Arithmetic::cyclic_product`].
    pub fn product<F: Arithmetic<Element = E>>(
        &self,
        ring: Ring<F>,
        left: &Matrix<'_, E>,
        right: &Matrix<'_, E>,
        len: usize,
    ) -> Option<Rows<F>> {
        if len > self.longest() {
            return self.other.as_ref()?.product(ring.kernel, left, right, len);
        }
        let work = Work::of::<F, E>(left, right, len)?;
        (work.transforms < work.schoolbook).then(|| Transform::new(ring, self, len).product(left, right))
    }
}

/// The transform of one length.
pub struct Transform<F: Arithmetic> {
    ring: Ring<F>,
    len: usize,
    over_len: F::Element,
    /// For each block of two vectors or more.
    twiddles: Vec<F::Element>,
    /// For each level within two vectors, and for each such pair, the twiddle of every lane.
    lane_twiddles: Vec<F::Block>,
}

/// The first twiddles, of which there is a power of two.
fn twiddles<F: Arithmetic>(gf: F, roots_of_unity: &[F::Element], count: usize) -> Vec<F::Element> {
    let mut twiddles = Vec::with_capacity(count);
    twiddles.push(gf.one());
    for level in 0..count.ilog2() as usize {
        for block in 0..1 << level {
            twiddles.push(gf.mul(twiddles[block], roots_of_unity[level + 2]));
        }
    }
    twiddles
}

/// The levels at which both halves of a block lie in one vector.
const fn lane_levels<F: Arithmetic>() -> usize {
    lanes::<F>().ilog2() as usize
}

#[inline(always)]
fn split<F: Arithmetic, V: Vectors<F>>(v: V, blocks: &mut [F::Block], transform: &Transform<F>) {
    for level in (0..blocks.len().ilog2()).rev() {
        for (block, &twiddle) in blocks.chunks_exact_mut(2 << level).zip(&transform.twiddles) {
            let multiplier = v.multiplier(twiddle);
            let (lows, highs) = block.split_at_mut(1 << level);
            for (low, high) in lows.iter_mut().zip(highs) {
                let product = v.scale(v.load(high), &multiplier);
                v.store(v.sub(v.load(low), product), high);
                v.store(v.add(v.load(low), product), low);
            }
        }
    }
    for twiddles in transform.lane_twiddles.chunks_exact(blocks.len() / 2) {
        for ([first, second], twiddles) in blocks.as_chunks_mut().0.iter_mut().zip(twiddles) {
            let (low, high) = v.zip(v.load(first), v.load(second));
            let product = v.mul(high, &v.factors(v.load(twiddles)));
            v.store(v.add(low, product), first);
            v.store(v.sub(low, product), second);
        }
    }
}

/// The transpose of [`split`].
#[inline(always)]
fn join<F: Arithmetic, V: Vectors<F>>(v: V, blocks: &mut [F::Block], transform: &Transform<F>) {
    for twiddles in transform.lane_twiddles.chunks_exact(blocks.len() / 2).rev() {
        for ([first, second], twiddles) in blocks.as_chunks_mut().0.iter_mut().zip(twiddles) {
            let sum = v.add(v.load(first), v.load(second));
            let difference = v.sub(v.load(first), v.load(second));
            let (low, high) = v.unzip(sum, v.mul(difference, &v.factors(v.load(twiddles))));
            v.store(low, first);
            v.store(high, second);
        }
    }
    for level in 0..blocks.len().ilog2() {
        for (block, &twiddle) in blocks.chunks_exact_mut(2 << level).zip(&transform.twiddles) {
            let multiplier = v.multiplier(twiddle);
            let (lows, highs) = block.split_at_mut(1 << level);
            for (low, high) in lows.iter_mut().zip(highs) {
                let difference = v.sub(v.load(low), v.load(high));
                v.store(v.add(v.load(low), v.load(high)), low);
                v.store(v.scale(difference, &multiplier), high);
            }
        }
    }
}

impl<F: Arithmetic> Transform<F> {
    /// The length must be from two vectors to the [longest](Transforms::longest).
    pub fn new(ring: Ring<F>, transforms: &Transforms<F::Element>, len: usize) -> Self {
        let gf = ring.gf;
        let roots_of_unity = &transforms.roots_of_unity;
        let pairs = len / lanes::<F>() / 2;
        // After z zips, the lanes take 2^z blocks in turn.
        let first = twiddles(gf, roots_of_unity, lanes::<F>());
        let mut lane_twiddles = vec![F::Block::zero(); pairs * lane_levels::<F>()];
        for (blocks, zips) in lane_twiddles.chunks_exact_mut(pairs).zip(1..) {
            let elements = F::Block::flatten_mut(blocks);
            for (lane, twiddle) in elements[..lanes::<F>()].iter_mut().enumerate() {
                *twiddle = first[lane % (1 << zips)];
            }
            for level in 0..pairs.ilog2() as usize {
                let (known, next) = elements.split_at_mut(lanes::<F>() << level);
                ring.add_scaled(next, known, roots_of_unity[level + zips + 2]);
            }
        }
        let over_len = transforms.halves[len.ilog2() as usize];
        Self { ring, len, over_len, twiddles: twiddles(gf, roots_of_unity, pairs), lane_twiddles }
    }

    /// The values of one entry. They are empty if it has no terms.
    fn values(&self, row: &[F::Element], columns: usize, column: usize) -> Vec<F::Block> {
        if row.len() <= column {
            return Vec::new();
        }
        let mut blocks = F::Block::zeros(self.len);
        let elements = F::Block::flatten_mut(&mut blocks);
        match columns {
            1 => elements[..row.len()].copy_from_slice(row),
            _ => {
                elements.iter_mut().zip(entry(row, columns, column)).for_each(|(target, term)| *target = term)
            }
        }
        with_vectors!(F, self.ring, |v| split(v, &mut blocks, self));
        blocks
    }

    /// `left·right` modulo x^len - 1. No entry may have more terms than that.
    pub fn product(&self, left: &Matrix<'_, F::Element>, right: &Matrix<'_, F::Element>) -> Rows<F> {
        let ring = self.ring;
        let columns = right.columns;
        let values = |row: &[F::Element], columns: usize| {
            Vec::from_iter((0..columns).map(|column| self.values(row, columns, column)))
        };
        let right_values = Vec::from_iter(right.rows.iter().map(|row| values(row, columns)));
        let product_row = |row: &&[F::Element]| {
            let mut scaled = vec![F::Element::default(); row.len()];
            ring.add_scaled(&mut scaled, row, self.over_len);
            let left_values = values(&scaled, left.columns);
            let mut product = vec![F::Element::default(); self.len * columns];
            for column in 0..columns {
                let mut sums = F::Block::zeros(self.len);
                for (left_entry, right_row) in left_values.iter().zip(&right_values) {
                    ring.add_lane_products(&mut sums, left_entry, &right_row[column]);
                }
                with_vectors!(F, ring, |v| join(v, &mut sums, self));
                let terms = F::Block::flatten_mut(&mut sums);
                terms[1..].reverse();
                match columns {
                    1 => product.copy_from_slice(terms),
                    _ => product
                        .chunks_exact_mut(columns)
                        .zip(terms)
                        .for_each(|(row, term)| row[column] = *term),
                }
            }
            product
        };
        left.rows.iter().map(product_row).collect()
    }
}
