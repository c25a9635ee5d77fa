//! The parity checks of a code's binary image.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Working;

/// 256 rows of one column, which is a register with AVX2. Longer columns are several.
pub type Block = [u8; 32];

#[inline(always)]
pub fn add(sum: &mut Block, term: &Block) {
    for i in 0..32 {
        sum[i] ^= term[i];
    }
}

#[derive(Clone)]
pub struct Checks {
    /// Bits in a symbol.
    bits: usize,
    pub rows: usize,
    /// The blocks in a column.
    pub height: usize,
    /// The syndrome of each bit, the top bit of each symbol first.
    columns: Vec<Block>,
}

impl Checks {
    pub fn new(code: &Working) -> Self {
        let gf = code.ring.gf;
        let bits = code.ring.gf.bits as usize;
        let rows = code.parity_len() * bits;
        let height = (code.parity_len() * bits).div_ceil(256);
        let mut checks =
            Self { bits, rows, height, columns: Vec::with_capacity(code.word_len() * bits * height) };
        for (&x, &check) in code.points.iter().zip(&code.checks) {
            let weights = Vec::from_iter(
                core::iter::successors(Some(check), |&weight| Some(gf.mul(weight, x)))
                    .take(code.parity_len()),
            );
            for bit in (0..bits).rev() {
                let symbol = code.inward.at(1 << bit);
                let column = checks.pack(weights.iter().map(|&weight| gf.mul(weight, symbol)));
                checks.columns.extend(column);
            }
        }
        checks
    }

    /// The same checks, with a column for each difference in place of each bit: a position, and what is added there.
    #[cfg(feature = "convolutional")]
    pub fn for_differences(&self, differences: impl Iterator<Item = (u8, u8)>) -> Self {
        let mut columns = Vec::new();
        for (position, difference) in differences {
            let start = columns.len();
            columns.resize(start + self.height, [0; 32]);
            for bit in crate::simd::lanes_of(difference.into()) {
                let terms = self.column(((usize::from(position) + 1) * self.bits - 1 - bit) as u16);
                columns[start..].iter_mut().zip(terms).for_each(|(sum, term)| add(sum, term));
            }
        }
        Self { columns, ..*self }
    }

    /// The bits of some syndromes, as a column.
    pub fn pack(&self, syndromes: impl Iterator<Item = u8>) -> Vec<Block> {
        let mut column = vec![[0; 32]; self.height];
        let bytes = column.as_flattened_mut();
        for (row, syndrome) in (0..).step_by(self.bits).zip(syndromes) {
            let [low, high] = (u16::from(syndrome) << (row % 8)).to_le_bytes();
            bytes[row / 8] |= low;
            if let Some(byte) = bytes.get_mut(row / 8 + 1) {
                *byte |= high;
            }
        }
        column
    }

    #[inline(always)]
    pub fn column(&self, bit: u16) -> &[Block] {
        &self.columns[usize::from(bit) * self.height..][..self.height]
    }
}
