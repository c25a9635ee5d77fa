//! The parity of a cyclic code, computed like a CRC, for CPUs without vectors.
//!
//! The parity is the remainder of the data by the generator polynomial. Each step takes eight symbols, and adds
//! a table row for each of their 16 nibbles. The tables take 2 KiB for each eight parity symbols.

use alloc::vec;
use alloc::vec::Vec;

use super::bit_planes::BitPlanes;
use crate::code::Working;
use crate::field::Row;
use crate::simd::{opaque_word, unroll};

/// More would not fit into registers.
const MOST_PARITY: usize = 32;

/// By nibble, and by its value: eight symbols of a row.
type Table = [[u64; 16]; 16];

#[derive(Clone, Debug)]
pub struct Remainder {
    tables: Vec<Table>,
    /// The checks of the parity symbols.
    to_syndromes: BitPlanes,
}

impl Remainder {
    pub fn suits(code: &Working) -> bool {
        code.ring.kernel.is_scalar() && code.code.is_plain_cyclic() && code.parity_len() <= MOST_PARITY
    }

    /// `checks` has a row for each syndrome.
    pub fn new(code: &Working, checks: &[&[Row]]) -> Self {
        let gf = code.ring.gf;
        let parity_len = code.parity_len();
        // The generator polynomial, highest term first. Its roots are the checks of the last symbol but one.
        let linear = code.word_len() - 2;
        let mut generator = [0; MOST_PARITY + 1];
        let mut root = code.checks[linear];
        generator[0] = 1;
        for degree in 1..=parity_len {
            (1..=degree).rev().for_each(|index| generator[index] ^= gf.mul(root, generator[index - 1]));
            root = gf.mul(root, code.points[linear]);
        }
        let mut tables = vec![[[0; 16]; 16]; parity_len.div_ceil(8)];
        // The parity of a 1 at each of the last eight places of the data, from the last one back.
        let mut parity = [0; MOST_PARITY + 1];
        parity[0] = 1;
        for place in (0..8).rev() {
            let carry = parity[0];
            (0..parity_len)
                .for_each(|index| parity[index] = parity[index + 1] ^ gf.mul(carry, generator[index + 1]));
            for bit in 0..gf.bits as usize {
                let factor = code.inward.at(1 << bit);
                for (table, eight) in tables.iter_mut().zip(parity.as_chunks::<8>().0) {
                    let row = u64::from_le_bytes(eight.map(|symbol| code.outward.at(gf.mul(symbol, factor))));
                    let rows = &mut table[2 * place + bit / 4];
                    let value = 1 << (bit % 4);
                    (0..value).for_each(|lower| rows[value + lower] = rows[lower] ^ row);
                }
            }
        }
        Self { tables, to_syndromes: BitPlanes::new(checks, code.data_len(), code.word_len()) }
    }

    /// The parity, and then zeros, in `words`.
    #[inline(always)]
    pub fn parity<'a>(&self, data: &[u8], words: &'a mut [u64; MOST_PARITY / 8]) -> &'a mut [u8] {
        match self.tables.len() {
            1 => divide::<1>(&self.tables, data, words),
            2 => divide::<2>(&self.tables, data, words),
            3 => divide::<3>(&self.tables, data, words),
            _ => divide::<4>(&self.tables, data, words),
        }
        bytemuck::cast_slice_mut(words)
    }

    /// Writes them over zeros. They depend only on the difference between the word's parity and that of its data.
    pub fn write_syndromes(&self, code: &Working, word: &[u8], syndromes: &mut [Row; 4]) {
        let (data, received) = word.split_at(word.len() - code.parity_len());
        let mut words = [0; _];
        let difference = &mut self.parity(data, &mut words)[..received.len()];
        let mut any = 0;
        for (symbol, other) in difference.iter_mut().zip(received) {
            *symbol ^= other;
            any |= *symbol;
        }
        if any != 0 {
            self.to_syndromes.apply(code, difference, syndromes);
        }
    }
}

fn divide<const WORDS: usize>(tables: &[Table], data: &[u8], out: &mut [u64; MOST_PARITY / 8]) {
    let tables = &tables[..WORDS];
    let (head, eights) = data.as_rchunks::<8>();
    let mut next = head.iter().fold(0, |word, &symbol| word >> 8 | u64::from(symbol) << 56);
    let mut eights = eights.iter();
    let mut remainder = [0; MOST_PARITY / 8];
    loop {
        let leading = (remainder[0] ^ next).to_le_bytes();
        remainder = [remainder[1], remainder[2], remainder[3], 0];
        unroll!(pair in 0..4 => {
            let [first, second] = [2 * pair, 2 * pair + 1].map(|place| usize::from(leading[place]));
            for (word, table) in remainder.iter_mut().zip(tables) {
                let rows = &table[4 * pair..];
                // Summed apart, or the compiler makes one chain of 16 sums, and the next step waits for it.
                *word ^= opaque_word(rows[0][first & 15] ^ rows[1][first >> 4] ^ rows[2][second & 15] ^ rows[3][second >> 4]);
            }
        });
        let Some(&eight) = eights.next() else { break };
        next = u64::from_le_bytes(eight);
    }
    *out = remainder.map(u64::to_le);
}
