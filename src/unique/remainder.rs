//! The parity of a cyclic code as a CRC is computed, for CPUs without vectors.
//!
//! The parity is the remainder of the data by the generator polynomial. Each step takes eight symbols, and adds
//! a table row for each of their 16 nibbles. The tables take 2 KiB for each eight parity symbols.

use alloc::vec;
use alloc::vec::Vec;

use super::bit_planes::BitPlanes;
use crate::code::Working;
use crate::field::Row;
use crate::simd::unroll;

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
        // The checks of the symbol with exponent 1 are the generator's roots. Its terms here are highest first.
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

    /// The parity, and then zeros.
    #[inline(always)]
    pub fn parity(&self, data: &[u8]) -> [u8; MOST_PARITY] {
        let words = match &self.tables[..] {
            [table] => divide(core::array::from_ref(table), data),
            tables @ [_, _] => divide::<2>(&tables.as_chunks().0[0], data),
            tables @ [_, _, _] => divide::<3>(&tables.as_chunks().0[0], data),
            tables => divide::<4>(&tables.as_chunks().0[0], data),
        };
        bytemuck::cast(words.map(u64::to_le))
    }

    /// Writes them over zeros. A word has the syndromes of its parity, less the parity that its data should have.
    pub fn write_syndromes(&self, code: &Working, word: &[u8], syndromes: &mut [Row; 4]) {
        let (data, received) = word.split_at(word.len() - code.parity_len());
        let mut difference = self.parity(data);
        let difference = &mut difference[..received.len()];
        if difference != received {
            difference.iter_mut().zip(received).for_each(|(symbol, other)| *symbol ^= other);
            self.to_syndromes.apply(code, difference, syndromes);
        }
    }
}

fn divide<const WORDS: usize>(tables: &[Table; WORDS], data: &[u8]) -> [u64; MOST_PARITY / 8] {
    let (head, eights) = data.as_rchunks::<8>();
    let mut next = head.iter().fold(0, |word, &symbol| word >> 8 | u64::from(symbol) << 56);
    let mut eights = eights.iter();
    let mut remainder = [0; MOST_PARITY / 8];
    loop {
        let leading = (remainder[0] ^ next).to_le_bytes();
        remainder = [remainder[1], remainder[2], remainder[3], 0];
        unroll!(place in 0..8 => {
            let symbol = usize::from(leading[place]);
            for (word, table) in remainder.iter_mut().zip(tables) {
                *word ^= table[2 * place][symbol & 15] ^ table[2 * place + 1][symbol >> 4];
            }
        });
        let Some(&eight) = eights.next() else { return remainder };
        next = u64::from_le_bytes(eight);
    }
}
