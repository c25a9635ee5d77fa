//! Copies out the words of a slab that is too small for the lanes, each in one piece.

use alloc::vec::Vec;

use super::tile::{Slab, Tile};
use crate::field::{LANES, Row};
use crate::parallel::Part;
use crate::simd::{BLOCK, Kernel, Registers, Simd, dispatch, load_columns, unroll};

/// Words that are split off at a time. Most frames have no more, and need only half of a transposition.
const HALF: usize = BLOCK / 2;

#[derive(Default)]
pub struct Few(Vec<[u8; 256]>);

impl Few {
    pub fn load<'a, B: Part<Item = u8>>(
        &'a mut self,
        kernel: Kernel,
        tile: &Tile<B>,
        slab: Slab,
    ) -> impl Iterator<Item = &'a [u8]> + use<'a, B> {
        let layout = tile.layout;
        let depth = layout.depth;
        self.0.resize(slab.words().len(), [0; 256]);
        if layout.is_plain() && (2..=BLOCK).contains(&depth) {
            let frames = tile.buffers[0][slab.first * layout.word_len..].chunks(layout.frame_len());
            for (frame, words) in frames.zip(self.0.chunks_mut(depth)) {
                split(kernel, frame, words);
            }
        } else {
            slab.words().zip(&mut self.0).for_each(|(word, copy)| _ = tile.read(word, copy));
        }
        slab.words().zip(&self.0).map(move |(word, copy)| &copy[layout.first_position(word)..layout.word_len])
    }
}

/// The symbols at one position lie side by side, so transposing 64 positions gives a vector of each word.
fn split(kernel: Kernel, frame: &[u8], words: &mut [[u8; 256]]) {
    // A block is read at each position, and for the last few it would pass the end of the frame.
    let depth = words.len();
    let readable = (frame.len() + depth).saturating_sub(BLOCK + (depth - 1) / HALF * HALF) / depth;
    let done = if readable < LANES { 0 } else { readable };
    for (first, words) in (0..).step_by(HALF).zip(words.chunks_mut(HALF)).filter(|_| done > 0) {
        dispatch!(kernel, |s| split_vectors(s, (&frame[first..], depth), done, words));
    }
    for (position, symbols) in (done..).zip(frame[done * depth..].chunks_exact(depth)) {
        for (word, &symbol) in words.iter_mut().zip(symbols) {
            word[position % 256] = symbol;
        }
    }
}

#[inline(always)]
fn split_vectors<S: Simd>(s: S, (frame, depth): (&[u8], usize), positions: usize, words: &mut [[u8; 256]]) {
    for start in (0..positions).step_by(LANES) {
        let start = start.min(positions - LANES);
        let mut rows = [Row::ZERO; HALF];
        for part in s.parts() {
            let vectors = load_columns(s, &frame[start * depth..], depth, part);
            unroll!(i in 0..8 => { s.registers().store_part(vectors[i], &mut rows[i], part); });
        }
        for (word, row) in words.iter_mut().zip(&rows) {
            word[start..start + LANES].copy_from_slice(&row.0);
        }
    }
}
