//! Operations on long rows of symbols. Each call enters the kernel once.

use alloc::vec;
use alloc::vec::Vec;

use super::ring::Ring;
use crate::field::{ByteTable, Gf, LANES, Maps, Row};
use crate::simd::{Factor, Products, Registers, Simd, Stored, Vector, dispatch, dispatch_products, unroll};

pub fn rows_as_bytes(rows: &[Row]) -> &[u8] {
    bytemuck::cast_slice(rows)
}

pub fn rows_as_bytes_mut(rows: &mut [Row]) -> &mut [u8] {
    bytemuck::cast_slice_mut(rows)
}

/// The symbols, followed by zeros up to the end of a row.
pub fn to_rows(symbols: impl ExactSizeIterator<Item = u8>) -> Vec<Row> {
    let mut rows = vec![Row::ZERO; symbols.len().div_ceil(LANES)];
    for (lane, symbol) in rows_as_bytes_mut(&mut rows).iter_mut().zip(symbols) {
        *lane = symbol;
    }
    rows
}

pub fn first_nonzero(bytes: &[u8]) -> Option<usize> {
    let zeros = LANES * bytes.as_chunks().0.iter().take_while(|&&block| block == Row::ZERO.0).count();
    bytes[zeros..].iter().position(|&byte| byte != 0).map(|offset| zeros + offset)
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
    for (&coefficient, powers) in coefficients.iter().zip(gf.powers.as_chunks::<VECTORS>().0) {
        let map = scalings[usize::from(coefficient)];
        unroll!(v in 0..4 => { if v < VECTORS { sums[v] = sums[v] + s.map(s.load(&powers[v]), &map); } });
    }
    for (block, sum) in values.0.as_chunks_mut().0.iter_mut().zip(sums) {
        sum.store(block);
    }
}

#[inline(always)]
fn add_mapped<S: Simd>(s: S, target: &mut [u8], source: &[u8], map: S::Map) {
    let r = s.registers();
    let (targets, target_tail) = target[..source.len()].as_chunks_mut();
    let (sources, source_tail) = source.as_chunks();
    for (target, source) in targets.iter_mut().zip(sources) {
        (r.load_bytes(target) + s.map(r.load_bytes(source), &map)).store(target);
    }
    if !source_tail.is_empty() {
        (r.load_partial(target_tail) + s.map(r.load_partial(source_tail), &map)).store_partial(target_tail);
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
    /// `target += factor·source`. The target must be at least as long.
    pub fn add_scaled(self, target: &mut [u8], source: &[u8], factor: u8) {
        if factor != 0 {
            self.add_mapped(target, source, &self.gf.scalings, factor);
        }
    }

    /// `target += maps[index](source)`. The target must be at least as long.
    pub fn add_mapped(self, target: &mut [u8], source: &[u8], maps: &Maps, index: u8) {
        dispatch!(self.kernel, |s| add_mapped(s, target, source, s.maps(maps)[usize::from(index)]));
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
