//! A sum of scaled columns in machine words, eight symbols to an operation, for CPUs without vectors.
//!
//! A factor is a polynomial in x over GF(2). So add up the columns whose factor has the top bit, multiply that
//! sum by x, add those whose factor has the next bit, and so on. It needs no table but the columns themselves.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::{Set, Working};
use crate::field::{Gf, Row};
use crate::poly::rows_as_bytes;
use crate::simd::lanes_of;

/// The lowest bit of each byte.
const ONES: u64 = u64::MAX / 255;

/// The machine words of a sum that stay in registers together. Columns are padded to a multiple of that.
fn band_width(symbols: usize) -> usize {
    match symbols {
        ..=8 => 1,
        9..=32 => 4,
        33..=192 => 8,
        _ => 16,
    }
}

/// Overwrites `sums`, and its padding up to a band, with `len` symbols. The columns begin `stride` words apart.
#[inline(always)]
pub fn sum_columns(
    gf: &Gf,
    columns: (&[u64], usize),
    factors: impl Iterator<Item = u8>,
    len: usize,
    sums: &mut [Row; 4],
) {
    let mut bytes = [0; 256];
    let count = bytes.iter_mut().zip(factors).map(|(byte, factor)| *byte = factor).count();
    let factors = &bytes.as_chunks().0[..count.div_ceil(8)];
    let sums = &mut bytemuck::cast_slice_mut(sums)[..len.div_ceil(8).next_multiple_of(band_width(len))];
    match band_width(len) {
        1 => sum_bands::<1>(gf, columns, factors, sums),
        4 => sum_bands::<4>(gf, columns, factors, sums),
        8 => sum_bands::<8>(gf, columns, factors, sums),
        _ => sum_bands::<16>(gf, columns, factors, sums),
    }
}

fn sum_bands<const WIDTH: usize>(
    gf: &Gf,
    (columns, stride): (&[u64], usize),
    factors: &[[u8; 8]],
    sums: &mut [u64],
) {
    let reduction = ONES * u64::from(gf.polynomial as u8);
    let times_x = |word: u64| {
        let tops = word >> (gf.bits - 1) & ONES;
        (word << 1 & !ONES) ^ ((tops << 8).wrapping_sub(tops) & reduction)
    };
    for (band, target) in sums.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let mut sum = [0; WIDTH];
        for bit in (0..gf.bits).rev() {
            sum = sum.map(times_x);
            for (block, factors) in factors.chunks(8).enumerate() {
                // Bit 8·i + j of the plane belongs to factor 8·j + i of the block.
                let plane = factors
                    .iter()
                    .rev()
                    .fold(0, |plane, &eight| plane << 1 | u64::from_le_bytes(eight) >> bit & ONES);
                for member in lanes_of(plane) {
                    let column = 64 * block + member % 8 * 8 + member / 8;
                    let terms = &columns[column * stride + band * WIDTH..][..WIDTH];
                    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum ^= term);
                }
            }
        }
        *target = sum;
    }
}

/// Where the first `len` symbols equal 1. The symbols after them must be zero.
pub fn positions_of_ones(symbols: &[Row; 4], len: usize) -> Set {
    let mut positions = Set::EMPTY;
    for (index, &eight) in rows_as_bytes(symbols).as_chunks().0[..len.div_ceil(8)].iter().enumerate() {
        let differences = u64::from_le_bytes(eight) ^ ONES;
        // Adding 127 to the low seven bits of a byte carries into its top bit, unless they are zero.
        let are_equal = !((((differences & (127 * ONES)) + 127 * ONES) | differences) >> 7) & ONES;
        // The product moves the lowest bit of byte i to bit 56 + i.
        positions.0[index / 8] |= are_equal.wrapping_mul(0x0102_0408_1020_4080) >> 56 << (index % 8 * 8);
    }
    positions
}

/// A matrix, column after column.
#[derive(Clone, Debug)]
pub struct BitPlanes {
    columns: Vec<u64>,
    stride: usize,
    outputs: usize,
}

impl BitPlanes {
    /// Takes the entries of each output from `first` up to `end`.
    pub fn new(rows: &[&[Row]], first: usize, end: usize) -> Self {
        let stride = rows.len().div_ceil(8).next_multiple_of(band_width(rows.len()));
        let mut columns = vec![0; stride * (end - first)];
        for (input, column) in (first..).zip(columns.chunks_mut(stride)) {
            for (entry, row) in bytemuck::cast_slice_mut(column).iter_mut().zip(rows) {
                *entry = rows_as_bytes(row)[input];
            }
        }
        Self { columns, stride, outputs: rows.len() }
    }

    /// Too few symbols are a shortened word, whose missing first symbols count as zeros.
    pub fn apply(&self, code: &Working, symbols: &[u8], outputs: &mut [Row; 4]) {
        let columns = &self.columns[self.columns.len() - symbols.len() * self.stride..];
        let factors = symbols.iter().map(|&symbol| code.inward.at(symbol));
        sum_columns(code.ring.gf, (columns, self.stride), factors, self.outputs, outputs);
    }
}
