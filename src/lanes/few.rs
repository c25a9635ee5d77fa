//! The syndromes of a slab that has too few words for the lanes.

use alloc::vec::Vec;

use super::layout::Layout;
use super::tile::{Slab, Tile};
use crate::field::{LANES, Row};
use crate::parallel::Part;
use crate::poly::rows_as_bytes_mut;
use crate::simd::{BLOCK, Kernel, Registers, Simd, dispatch, load_columns, unroll};
use crate::unique::{Symbols, WordCodec};

/// Words that are split off at a time. Most frames have no more, and need only half of a transposition.
const HALF: usize = BLOCK / 2;

#[derive(Default)]
pub struct Few {
    /// An entry of 256 bytes for each word, and then working memory.
    bytes: Vec<u8>,
    /// Whether an entry is a word's syndromes already, and not a copy of it.
    has_syndromes: bool,
}

impl Few {
    pub fn load<B: Part<Item = u8>>(&mut self, codec: &WordCodec, tile: &Tile<B>, slab: Slab) {
        let layout = tile.layout;
        let depth = layout.depth;
        let is_shallow = layout.is_plain() && (2..=BLOCK).contains(&depth);
        let thirds = codec.for_frames().filter(|_| is_shallow);
        let len = 256 * slab.words().len();
        self.has_syndromes = thirds.is_some();
        self.bytes.resize(len + thirds.map_or(0, |thirds| thirds.scratch_len(depth)), 0);
        let (entries, working) = self.bytes.split_at_mut(len);
        let mut entries = entries.as_chunks_mut().0;
        if !is_shallow {
            return slab.words().zip(entries).for_each(|(word, copy)| _ = tile.read(word, copy));
        }
        let mut start = slab.first * layout.word_len;
        while let Some(words) = entries.split_off_mut(..depth) {
            let frame = &tile.buffers[0][start..][..layout.frame_len()];
            match thirds {
                Some(thirds) => thirds.apply_to_frame(codec.code.ring, frame, words, working),
                None => split(codec.code.ring.kernel, frame, words),
            }
            start += frame.len();
        }
    }

    /// Writes the syndromes of one word of the slab over zeros.
    #[inline(always)]
    pub fn write_syndromes(
        &self,
        codec: &WordCodec,
        layout: Layout,
        (slab, word): (Slab, usize),
        syndromes: &mut Symbols,
    ) {
        let entry = &self.bytes.as_chunks::<256>().0[word - slab.first];
        if !self.has_syndromes {
            return codec.write_syndromes(&entry[layout.first_position(word)..layout.word_len], syndromes);
        }
        let bands = rows_as_bytes_mut(syndromes).as_chunks_mut::<BLOCK>().0;
        for (index, band) in entry.as_chunks().0.iter().enumerate() {
            if BLOCK * index >= layout.parity_len() {
                break;
            }
            bands[index] = *band;
        }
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
