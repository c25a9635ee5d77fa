//! A matrix times one word, column by column.
//!
//! Each input scales its column. The input picks the tables of a shuffle, and the column's nibbles
//! are the indices: a vector is the low and the high nibbles of a band, for two inputs.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Working;
use crate::field::{LANES, Nibbles, Row};
use crate::poly::{Ring, rows_as_bytes};
use crate::simd::{Registers, Simd, Vector, dispatch, opaque, unroll};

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

/// Takes four symbols with one load, since loads are what limits the products.
#[inline(always)]
fn in_register(four: &[u8; 4]) -> [usize; 4] {
    let word = opaque(u32::from_le_bytes(*four) as usize);
    [word & 255, word >> 8 & 255, word >> 16 & 255, word >> 24 & 255]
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

    /// One band of up to three words that lie side by side, from `first` on, in rows of `depth` symbols. There must
    /// be an even number of rows, and two bytes after them. The words share each column's loads.
    #[inline(always)]
    pub fn multiply_interleaved<S: Simd, const WORDS: usize>(
        &self,
        s: S,
        band: usize,
        (rows, depth): (&[u8], usize),
        first: usize,
    ) -> [[u8; BAND]; WORDS] {
        let scalings: &[Nibbles] = &bytemuck::cast_slice(&self.scalings)[..256];
        let columns = &self.nibbles[band * (self.inputs / 2 + 1)..][..self.inputs / 2 + 1];
        let pairs = rows[first..].windows(depth + 4).step_by(2 * depth);
        let mut sums = [s.zero(); WORDS];
        for (column, pair) in columns.iter().zip(pairs) {
            let column = s.load(column);
            let upper = in_register(&pair.as_chunks().0[0]);
            let lower = in_register(&pair[depth..].as_chunks().0[0]);
            unroll!(word in [0, 1, 2] => {
                if word < WORDS {
                    let tables = s.registers().join_tables(&scalings[upper[word]], &scalings[lower[word]]);
                    sums[word] = sums[word] + tables.shuffle(column);
                }
            });
        }
        let mut outputs = [[0; BAND]; WORDS];
        for word in 0..WORDS {
            outputs[word] = sums[word].sum_of_blocks();
        }
        outputs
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
            let four = in_register(four);
            let low = r.join_tables(&scalings[four[0]], &scalings[four[1]]);
            let high = r.join_tables(&scalings[four[2]], &scalings[four[3]]);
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
