//! Solves the binary checks for the least reliable bits, eight rows at a time.
//!
//! For each byte of the rows, the last first, it takes the first columns that are independent there.
//! Turning those into unit vectors adds to every other column a linear function of that one byte: two
//! look-ups. Only a few more columns than rows take part, together with the transform itself, which
//! later gives any other column. So the most reliable solved bits end up in the first rows.

use alloc::vec::Vec;

use super::checks::{Block, Checks, add};
use crate::simd::{Kernel, dispatch, lanes_of};

/// Columns beyond the number of rows that take part from the start. More are fetched if need be.
const SPARE: usize = 16;

#[derive(Default)]
pub struct Elimination {
    /// The bit that each row is solved for.
    pub solved: Vec<u16>,
    /// The image of each row's unit vector.
    transform: Vec<Block>,
    /// The transformed columns that have taken part, and their bits. The first `used` are spent.
    columns: Vec<Block>,
    bits: Vec<u16>,
    used: usize,
    /// For each nibble of a column and each of its values, the first 64 rows of its image.
    keys: Vec<[u64; 16]>,
}

/// The sums of all subsets of four terms.
#[inline(always)]
fn subsets<T: Copy>(terms: &[T], zero: T, add: impl Fn(T, T) -> T) -> [T; 16] {
    let mut sums = [zero; 16];
    for bit in 0..4 {
        for lower in 0..1 << bit {
            sums[lower + (1 << bit)] = add(sums[lower], terms[bit]);
        }
    }
    sums
}

#[inline(always)]
fn sum(mut a: Block, b: Block) -> Block {
    add(&mut a, &b);
    a
}

impl Elimination {
    pub fn cost(checks: &Checks) -> u64 {
        4000 + (checks.rows.div_ceil(8) * checks.height * (checks.rows + 150)) as u64
    }

    /// `order` has all bits, the least reliable first.
    pub fn solve(&mut self, kernel: Kernel, checks: &Checks, order: &[u16]) {
        let height = checks.height;
        let bytes = checks.rows.div_ceil(8);
        self.solved.clear();
        self.solved.resize(checks.rows, 0);
        self.transform.clear();
        self.transform.resize(8 * bytes * height, [0; 32]);
        for (row, column) in self.transform.chunks_mut(height).enumerate() {
            column.as_flattened_mut()[row / 8] = 1 << (row % 8);
        }
        self.bits.clear();
        self.bits.extend(order.iter().take(checks.rows + SPARE));
        self.columns.clear();
        for &bit in &self.bits {
            self.columns.extend_from_slice(checks.column(bit));
        }
        self.used = 0;
        for byte in (0..bytes).rev() {
            let recipes = self.choose_pivots(checks, order, byte);
            dispatch!(kernel, |_s| match height {
                // The same, with the loops over blocks folded away.
                1 => self.clear_byte(1, byte, recipes),
                _ => self.clear_byte(height, byte, recipes),
            });
        }
        let first_rows = |column: &[Block]| u64::from_le_bytes(*column[0].first_chunk().expect("32 bytes"));
        let keys = Vec::from_iter(self.transform.chunks(height).map(first_rows));
        self.keys.clear();
        self.keys.extend(keys.chunks(4).map(|keys| subsets(keys, 0, |a, b| a ^ b)));
    }

    /// Moves the pivots for one byte of the rows to the front of the unspent columns. Returns how many
    /// there are, and for each bit of the byte, the pivots whose bytes add up to it.
    fn choose_pivots(&mut self, checks: &Checks, order: &[u16], byte: usize) -> (usize, [u8; 8]) {
        let height = checks.height;
        let wanted = (checks.rows - 8 * byte).min(8);
        // By its own bit: a byte in reduced echelon form, and above it the pivots that it is the sum of.
        let mut basis = [0u16; 8];
        let mut count = 0;
        let mut next = self.used;
        while count < wanted {
            if next == self.bits.len() {
                // The checks have full rank, so the order does not run out.
                let image = self.apply(checks.column(order[next]));
                self.columns.extend(image);
                self.bits.push(order[next]);
            }
            let value = u16::from(self.columns[next * height + byte / 32][byte % 32]);
            let reduced =
                (0..8).fold(value | 0x100 << count, |rest, bit| rest ^ (basis[bit] * (value >> bit & 1)));
            if reduced & 0xff != 0 {
                let bit = reduced.trailing_zeros() as usize;
                basis = basis.map(|other| other ^ (reduced * (other >> bit & 1)));
                basis[bit] = reduced;
                let place = self.used + count;
                if place < next {
                    self.bits[place..=next].rotate_right(1);
                    self.columns[place * height..(next + 1) * height].rotate_right(height);
                }
                count += 1;
                self.solved[8 * byte + wanted - count] = self.bits[place];
            }
            next += 1;
        }
        (wanted, basis.map(|entry| (entry >> 8) as u8))
    }

    /// Makes the pivots unit vectors, the first in the byte's highest row.
    #[inline(always)]
    fn clear_byte(&mut self, height: usize, byte: usize, (count, recipes): (usize, [u8; 8])) {
        let (pivots, others) = self.columns[self.used * height..].split_at_mut(count * height);
        self.used += count;
        // The byte itself is in the block that changes last.
        for block in (0..height).map(|block| (byte / 32 + 1 + block) % height) {
            let mut steps = [[0; 32]; 8];
            for (pivot, step) in steps.iter_mut().enumerate().take(count) {
                if block == byte / 32 {
                    pivots[pivot * height + block][byte % 32] ^= 1 << (count - 1 - pivot);
                }
                *step = pivots[pivot * height + block];
            }
            let sums = [subsets(&steps[..4], [0; 32], sum), subsets(&steps[4..], [0; 32], sum)];
            for (step, recipe) in steps.iter_mut().zip(recipes) {
                *step = sum(sums[0][usize::from(recipe & 15)], sums[1][usize::from(recipe >> 4)]);
            }
            let low = subsets(&steps[..4], [0; 32], sum);
            let high = subsets(&steps[4..], [0; 32], sum);
            // The unit vectors of earlier rows are zero in this byte.
            for columns in [&mut *others, &mut self.transform[8 * byte * height..]] {
                for column in columns.chunks_exact_mut(height) {
                    let value = column.as_flattened()[byte];
                    add(
                        &mut column[block],
                        &sum(low[usize::from(value & 15)], high[usize::from(value >> 4)]),
                    );
                }
            }
        }
    }

    /// The image of a column: the rows whose solved bits have the same syndrome.
    pub fn apply(&self, column: &[Block]) -> Vec<Block> {
        let mut image = alloc::vec![[0; 32]; column.len()];
        for (block, image) in image.iter_mut().enumerate() {
            *image = rows_of(column)
                .fold([0; 32], |total, row| sum(total, self.transform[row * column.len() + block]));
        }
        image
    }

    /// The first 64 rows of a column's image.
    #[inline]
    pub fn key(&self, column: &[Block]) -> u64 {
        let tables = self.keys.as_chunks::<2>().0.iter().zip(column.as_flattened());
        tables.fold(0, |key, ([low, high], byte)| {
            key ^ low[usize::from(byte & 15)] ^ high[usize::from(byte >> 4)]
        })
    }
}

/// The rows in which a column has a one.
pub fn rows_of(column: &[Block]) -> impl Iterator<Item = usize> {
    let words = column.as_flattened().as_chunks().0.iter().enumerate();
    words.flat_map(|(word, &bytes)| lanes_of(u64::from_le_bytes(bytes)).map(move |bit| 64 * word + bit))
}
