//! A matrix times one word, column by column.
//!
//! Each input scales its column. The input picks the tables of a shuffle, and the column's nibbles
//! are the indices: a vector is the low and the high nibbles of a band, for two inputs.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Working;
use crate::field::{LANES, Nibbles, Row};
use crate::poly::{Ring, rows_as_bytes};
use crate::simd::{Registers, Simd, Vector, dispatch};

/// Outputs that one shuffle serves.
pub const BAND: usize = 16;

#[derive(Clone, Debug)]
pub struct Columns {
    /// For each band, and then for each input and one more.
    nibbles: Vec<Row>,
    inputs: usize,
    bands: usize,
    /// Multiplication by each of the user's symbols, two to a row.
    scalings: Vec<Row>,
}

impl Columns {
    pub fn cycles(outputs: usize, inputs: usize) -> usize {
        let bands = outputs.div_ceil(BAND);
        inputs * (bands + bands.div_ceil(2)) / 2
    }

    pub fn new(code: &Working, rows: &[&[Row]], inputs: usize) -> Self {
        let bands = rows.len().div_ceil(BAND);
        let band_rows = inputs / 2 + 1;
        let mut nibbles = vec![Row::ZERO; bands * band_rows];
        for (band, rows) in nibbles.chunks_mut(band_rows).zip(rows.chunks(BAND)) {
            for (output, row) in rows.iter().enumerate() {
                let columns: &mut [Nibbles] = bytemuck::cast_slice_mut(band);
                for ([low, high], entry) in columns.iter_mut().zip(&rows_as_bytes(row)[..inputs]) {
                    (low[output % BAND], high[output % BAND]) = (entry & 15, entry >> 4);
                }
            }
        }
        let scaling = |symbol: u8| code.ring.gf.scalings.nibbles[usize::from(symbol)];
        let scalings =
            code.inward.0.as_chunks::<2>().0.iter().map(|pair| bytemuck::cast(pair.map(scaling))).collect();
        Self { nibbles, inputs, bands, scalings }
    }

    pub fn apply(&self, ring: Ring, symbols: &[u8], outputs: &mut [u8]) {
        dispatch!(ring.kernel, |s| {
            let outputs = outputs.as_chunks_mut().0;
            for pair in 0..self.bands / 2 {
                [outputs[2 * pair], outputs[2 * pair + 1]] = self.multiply(s, 2 * pair, symbols);
            }
            if self.bands % 2 == 1 {
                [outputs[self.bands - 1]] = self.multiply(s, self.bands - 1, symbols);
            }
        });
    }

    #[inline(always)]
    pub fn multiply<S: Simd, const BANDS: usize>(
        &self,
        s: S,
        first: usize,
        symbols: &[u8],
    ) -> [[u8; BAND]; BANDS] {
        let r = s.registers();
        let nibbles = rows_as_bytes(&self.nibbles);
        let scalings: &[Nibbles] = &bytemuck::cast_slice(&self.scalings)[..256];
        let start = |band: usize| {
            (first + band) * (self.inputs / 2 + 1) * LANES + (self.inputs - symbols.len()) * 2 * BAND
        };
        let (fours, rest) = symbols.as_chunks::<4>();
        let mut columns: [&[[[u8; LANES]; 2]]; BANDS] = [&[]; BANDS];
        for (band, columns) in columns.iter_mut().enumerate() {
            *columns = &nibbles[start(band)..].as_chunks().0.as_chunks().0[..fours.len()];
        }
        let mut sums = [s.zero(); BANDS];
        for (index, four) in fours.iter().enumerate() {
            let low = r.join_tables(&scalings[usize::from(four[0])], &scalings[usize::from(four[1])]);
            let high = r.join_tables(&scalings[usize::from(four[2])], &scalings[usize::from(four[3])]);
            for band in 0..BANDS {
                let [first, second] = &columns[band][index];
                sums[band] =
                    sums[band] + (low.shuffle(r.load_bytes(first)) + high.shuffle(r.load_bytes(second)));
            }
        }
        for (index, pair) in (2 * fours.len()..).zip(rest.chunks(2)) {
            let second = pair.get(1).copied().unwrap_or(0);
            let tables = r.join_tables(&scalings[usize::from(pair[0])], &scalings[usize::from(second)]);
            for (band, sum) in sums.iter_mut().enumerate() {
                *sum = *sum + tables.shuffle(s.load_at(nibbles, start(band) + index * LANES));
            }
        }
        let mut outputs = [[0; BAND]; BANDS];
        for band in 0..BANDS {
            outputs[band] = sums[band].sum_of_blocks();
        }
        outputs
    }
}
