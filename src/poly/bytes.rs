//! The working fields of bytes as an [`Arithmetic`], and the row operations that only they have.

use alloc::vec;
use alloc::vec::Vec;

use bytemuck::Zeroable;
use rand::RngExt;
use rand::rngs::SmallRng;

use super::arithmetic::{Arithmetic, Block, Vectors};
use super::ring::Ring;
use super::rows::add_scaled;
use crate::field::{ByteTable, Gf, LANES, Maps, Row};
use crate::simd::{
    Factor, Kernel, Products, Registers, Simd, Stored, Vector, dispatch, dispatch_products, unroll,
};

pub fn rows_as_bytes(rows: &[Row]) -> &[u8] {
    bytemuck::cast_slice(rows)
}

pub fn rows_as_bytes_mut(rows: &mut [Row]) -> &mut [u8] {
    bytemuck::cast_slice_mut(rows)
}

/// The symbols, followed by zeros up to the end of a row.
pub fn to_rows(symbols: impl ExactSizeIterator<Item = u8>) -> Vec<Row> {
    Row::collect(symbols)
}

impl Arithmetic for &'static Gf {
    type Element = u8;
    type Block = Row;
    type Vectors<S: Simd> = Bytes<S>;

    const IS_VECTORISED: bool = true;
    const SHORT_TERMS: usize = usize::MAX;
    // Measured. A product overhangs by a vector, and on shorter left rows the sums cost more than they save.
    const LONG_ROWS: [usize; 2] = [160, 12 * LANES];

    #[inline(always)]
    fn vectors<S: Simd>(self, s: S) -> Bytes<S> {
        Bytes { s, gf: self, scalings: s.scalings(self) }
    }

    #[inline(always)]
    fn one(self) -> u8 {
        1
    }

    #[inline(always)]
    fn add(self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    #[inline(always)]
    fn sub(self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    #[inline(always)]
    fn mul(self, a: u8, b: u8) -> u8 {
        Gf::mul(self, a, b)
    }

    #[inline(always)]
    fn inv(self, a: u8) -> u8 {
        Gf::inv(self, a)
    }

    fn random(self, rng: &mut SmallRng) -> u8 {
        rng.random_range(0..self.size() as u32) as u8
    }

    fn binary_degree(self) -> Option<u32> {
        Some(self.bits)
    }

    fn roots(self, kernel: Kernel, coefficients: &[u8]) -> Vec<u8> {
        let values = Ring { gf: self, kernel }.evaluate(coefficients);
        self.elements().filter(|&x| values.at(x) == 0).collect()
    }

    fn divide_each(self, elements: &mut [u8], divisors: &[u8]) {
        for (element, &divisor) in elements.iter_mut().zip(divisors) {
            *element = self.div(*element, divisor);
        }
    }

    /// By Lucas's theorem.
    fn binomials(self, k: usize, len: usize) -> Vec<u8> {
        (0..len).map(|n| u8::from(n & k == k)).collect()
    }

    fn values(self, kernel: Kernel, poly: &[u8], xs: &[u8]) -> Option<Vec<u8>> {
        let values = Ring { gf: self, kernel }.evaluate(poly);
        Some(xs.iter().map(|&x| values.at(x)).collect())
    }
}

/// A kernel's arithmetic in one working field.
#[derive(Clone, Copy)]
pub struct Bytes<S: Simd> {
    s: S,
    gf: &'static Gf,
    scalings: &'static [S::Map; 256],
}

impl<S: Simd> Vectors<&'static Gf> for Bytes<S> {
    type Vector = S::Vector;
    type Multiplier = S::Map;
    /// The first is used in GF(256), and the second in the smaller fields.
    type Factors = (Stored<S, S::ByteProducts>, Stored<S, S::SmallProducts>);

    #[cfg_attr(optimized, inline(always))]
    fn zero(self) -> S::Vector {
        self.s.zero()
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_from(self, elements: &[u8]) -> S::Vector {
        self.s.load_at(elements, 0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_partial(self, elements: &[u8]) -> S::Vector {
        self.s.registers().load_partial(elements)
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_to(self, vector: S::Vector, elements: &mut [u8]) {
        vector.store(&mut elements.as_chunks_mut().0[0]);
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_partial(self, vector: S::Vector, elements: &mut [u8]) {
        vector.store_partial(elements);
    }

    #[cfg_attr(optimized, inline(always))]
    fn add(self, a: S::Vector, b: S::Vector) -> S::Vector {
        a + b
    }

    #[cfg_attr(optimized, inline(always))]
    fn sub(self, a: S::Vector, b: S::Vector) -> S::Vector {
        a + b
    }

    #[cfg_attr(optimized, inline(always))]
    fn multiplier(self, element: u8) -> S::Map {
        self.scalings[usize::from(element)]
    }

    #[cfg_attr(optimized, inline(always))]
    fn scale(self, vector: S::Vector, multiplier: &S::Map) -> S::Vector {
        self.s.map(vector, multiplier)
    }

    #[cfg_attr(optimized, inline(always))]
    fn factors(self, vector: S::Vector) -> Self::Factors {
        let mut factors: Self::Factors = (Zeroable::zeroed(), Zeroable::zeroed());
        match self.gf.bits {
            8 => self.s.byte_products(self.gf).factor(vector).store(&mut factors.0),
            _ => self.s.small_products(self.gf).factor(vector).store(&mut factors.1),
        }
        factors
    }

    #[cfg_attr(optimized, inline(always))]
    fn mul(self, vector: S::Vector, factors: &Self::Factors) -> S::Vector {
        match self.gf.bits {
            8 => self.s.byte_products(self.gf).scale(vector, Factor::load(self.s, &factors.0)),
            _ => self.s.small_products(self.gf).scale(vector, Factor::load(self.s, &factors.1)),
        }
    }
}

/// The values of a polynomial on the first `VECTORS` vectors of the field.
#[inline(always)]
fn evaluate<S: Simd, const VECTORS: usize>(
    s: S,
    gf: &'static Gf,
    coefficients: &[u8],
    values: &mut ByteTable,
) {
    let scalings = s.scalings(gf);
    let mut sums = [s.zero(); VECTORS];
    for (&coefficient, powers) in coefficients.iter().zip(gf.powers().as_chunks::<VECTORS>().0) {
        let map = scalings[usize::from(coefficient)];
        unroll!(v in 0..4 => { if v < VECTORS { sums[v] = sums[v] + s.map(s.load(&powers[v]), &map); } });
    }
    for (block, sum) in values.0.as_chunks_mut().0.iter_mut().zip(sums) {
        sum.store(block);
    }
}

#[inline(always)]
fn prepare<S: Simd, P: Products<S>>(s: S, p: P, rows: &[Row]) -> Vec<Row> {
    let mut factors = vec![Row::ZERO; rows.len() * size_of::<Stored<S, P>>() / LANES];
    for (stored, row) in bytemuck::cast_slice_mut(&mut factors).iter_mut().zip(rows) {
        p.factor(s.load(row)).store(stored);
    }
    factors
}

impl Ring {
    /// `target += maps[index_for(target)](source)` for each target, which must be at least as long.
    pub fn add_mapped_to_each(
        self,
        targets: &mut [&mut [u8]],
        source: &[u8],
        maps: &Maps,
        index_for: &dyn Fn(&[u8]) -> u8,
    ) {
        dispatch!(self.kernel, |s| for target in targets {
            let map = &s.maps(maps)[usize::from(index_for(target))];
            add_scaled(self.gf.vectors(s), target, source, map);
        });
    }

    /// The rows as factors, in the form that this kernel's lane-by-lane products load.
    pub fn prepare(self, rows: &[Row]) -> Vec<Row> {
        dispatch_products!(self.kernel, self.gf, |s, p| prepare(s, p, rows))
    }

    /// `first·ratio^j` in every lane, for each j below `count` in turn. The two are equally long.
    pub fn progression(self, first: &[Row], ratio: &[Row], count: usize) -> Vec<Row> {
        let mut rows = vec![Row::ZERO; first.len() * count];
        rows[..first.len()].copy_from_slice(first);
        dispatch_products!(self.kernel, self.gf, |s, p| for (index, ratio) in
            (first.len()..rows.len()).zip(ratio.iter().cycle())
        {
            p.scale(s.load(&rows[index - first.len()]), p.factor(s.load(ratio))).store(&mut rows[index].0);
        });
        rows
    }

    /// The polynomial's value at every element of the field.
    pub fn evaluate(self, coefficients: &[u8]) -> ByteTable {
        let size = self.gf.size();
        if coefficients.len() > size {
            // x^size = x for every element.
            let mut folded = coefficients[..size].to_vec();
            for higher in coefficients[size..].chunks(size - 1) {
                self.add_scaled(&mut folded[1..], higher, 1);
            }
            return self.evaluate(&folded);
        }
        let mut values = ByteTable::ZERO;
        dispatch!(self.kernel, |s| match size / LANES {
            4 => evaluate::<_, 4>(s, self.gf, coefficients, &mut values),
            2 => evaluate::<_, 2>(s, self.gf, coefficients, &mut values),
            _ => evaluate::<_, 1>(s, self.gf, coefficients, &mut values),
        });
        values
    }
}
