//! Erasures at the same positions in every word, as a lost disk leaves them. Encoding is such a case too.
//!
//! Their values are one matrix times the syndromes. The row for a position is a polynomial that vanishes at all the other
//! erased points, which leaves only that position's error. The remaining rows vanish at every erased point, so they
//! give zero unless the word has errors elsewhere.

use alloc::vec::Vec;

use super::slots::flag_rows;
use super::sums::Syndromes;
use super::tile::Tile;
use super::workspace::{Corrections, Slot};
use crate::code::{Set, Working};
use crate::field::{Maps, Row};
use crate::poly::matrix::Matrix;
use crate::simd::{Lookahead, Mask, Simd, Vector, dispatch};

/// Making the matrix takes as long as it saves on about so many words.
const LEAST_WORDS: usize = 128;

/// Overwrites `entries` with a square matrix, row by row: a row for each position, and then those that give zero.
pub fn solving_matrix(code: &Working, positions: &Set, entries: &mut Vec<u8>) {
    let gf = code.ring.gf;
    let count = positions.len();
    let side = code.parity_len();
    let mut vanishing = [0; 256];
    vanishing[0] = 1;
    for (degree, position) in positions.iter().enumerate() {
        let x = code.points[usize::from(position)];
        (0..=degree).rev().for_each(|index| {
            vanishing[index + 1] ^= vanishing[index];
            vanishing[index] = gf.mul(vanishing[index], x);
        });
    }
    entries.clear();
    entries.resize(side * side, 0);
    let mut rows = entries.chunks_mut(side);
    for (position, row) in positions.iter().map(usize::from).zip(&mut rows) {
        let x = code.points[position];
        let mut term = 0;
        let mut value = 0;
        for degree in (0..count).rev() {
            term = gf.mul(term, x) ^ vanishing[degree + 1];
            value = gf.mul(value, x) ^ term;
            row[degree] = term;
        }
        let scale = gf.inv(gf.mul(value, code.checks[position]));
        row.iter_mut().for_each(|entry| *entry = gf.mul(*entry, scale));
    }
    for (shift, row) in rows.enumerate() {
        row[shift..][..=count].copy_from_slice(&vanishing[..=count]);
    }
}

/// Whether all words of a tile have the same erasures. It is false for a small tile, for unequal blocks, and for
/// interleaved words with their parity apart, which are not examined.
pub fn has_common_erasures(marks: &Tile<&[u8]>) -> bool {
    let layout = marks.layout;
    if marks.words < LEAST_WORDS || layout.short_words > 0 || layout.is_apart && layout.depth > 1 {
        return false;
    }
    let repeats =
        |marks: &[u8], period: usize| marks.get(period..).is_none_or(|later| marks.starts_with(later));
    let mut first_frame =
        marks.buffers[0].chunks(layout.depth).take(layout.word_len).chain(marks.rows.iter().copied());
    first_frame.all(|row| repeats(row, 1))
        && marks.buffers.iter().zip(layout.frame_lens()).all(|(buffer, period)| repeats(buffer, period))
}

#[derive(Default)]
pub struct CommonErasures {
    /// As `flag_erasures` gives them. It is empty unless the erasures are common.
    pub flags: Vec<Row>,
    entries: Vec<u8>,
    matrix: Matrix,
    syndromes: Vec<Row>,
    products: Vec<Row>,
    slots: Vec<Slot>,
}

impl CommonErasures {
    /// There must be no more than n - k.
    pub fn set(&mut self, code: &Working, erased: &Set) {
        let side = code.parity_len();
        let filled = |byte: u8| Row([byte; _]);
        solving_matrix(code, erased, &mut self.entries);
        self.matrix
            .refill(&code.ring.gf.scalings, side, side, |row, column| self.entries[row * side + column]);
        self.products.resize(side, Row::ZERO);
        self.slots.clear();
        self.slots.extend(
            erased.iter().map(|position| Slot { positions: filled(position), differences: Row::ZERO }),
        );
        let bytes = erased.0.iter().flat_map(|block| block.to_le_bytes());
        self.flags.clear();
        self.flags.extend(bytes.take(flag_rows(code.word_len())).chain([erased.len() as u8]).map(filled));
    }

    /// The lanes that decode are those without other errors. `outward` is the map to the user's symbols.
    pub fn solve(
        &mut self,
        code: &Working,
        (method, sums): (&Syndromes, &[Row]),
        outward: &Maps,
        ahead: &mut Lookahead,
    ) -> Corrections<'_> {
        let kernel = code.ring.kernel;
        self.syndromes.clear();
        self.syndromes.extend_from_slice(sums);
        method.finish(kernel, &mut self.syndromes);
        self.matrix.multiply_rows(kernel, &self.syndromes, 1, &mut self.products, ahead);
        let (errors, checks) = self.products.split_at(self.slots.len());
        let (decoded, changed) = dispatch!(kernel, |s| {
            let mut changed = s.zero();
            for (slot, error) in self.slots.iter_mut().zip(errors) {
                let error = s.load(error);
                changed = (!error.equals(s.zero())).increment(changed);
                s.map(error, &s.maps(outward)[0]).store(&mut slot.differences.0);
            }
            let mut any = s.zero();
            for check in checks {
                any = any | s.load(check);
            }
            (any.equals(s.zero()).bits(), changed.to_row())
        });
        Corrections { decoded, changed, lengths: Row([self.slots.len() as u8; _]), slots: &self.slots }
    }
}
