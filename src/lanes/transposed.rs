//! Brings the words of a slab into lanes, and their parity out again.

use alloc::vec::Vec;

use super::layout::{Layout, Slab, Storage, Tile};
use crate::field::{LANES, Row};
use crate::simd::{
    BLOCK, Kernel, Lookahead, Mask, Registers, Simd, Vector, dispatch, load_columns, prefetch,
    transpose_blocks, unroll,
};

/// A slab in lanes: symbol p of group g is in row `p·stride + g`. Unused lanes are zero.
#[derive(Default)]
pub struct Transposed {
    pub rows: Vec<Row>,
    /// The next slab. Each is read across its words, which no hardware prefetcher follows.
    pub ahead: Lookahead,
    /// A copy of a slab that is too short to be read as 64 frames.
    padded: Vec<u8>,
}

impl Transposed {
    /// Takes the first `positions` symbols of a slab's words.
    pub fn load(&mut self, kernel: Kernel, tile: &Tile<impl AsRef<[u8]>>, slab: Slab, positions: usize) {
        let Layout { word_len, depth } = tile.layout;
        let frame_len = tile.layout.frame_len();
        let stride = tile.layout.stride();
        self.rows.resize((word_len * stride).max(BLOCK), Row::ZERO);
        let rows = self.rows.iter_mut().step_by(stride).take(positions);
        let bytes = match &tile.storage {
            Storage::Frames(bytes) => &bytes.as_ref()[tile.layout.start(slab.first)..],
            Storage::Columns(parts) => {
                return copy_rows(kernel, slab.lanes, |p| &parts[p].as_ref()[slab.first..], rows);
            }
        };
        if slab.groups < depth {
            return copy_rows(kernel, slab.lanes, |p| &bytes[p * depth..], rows);
        }
        let mut frames = bytes;
        let needed = (LANES - 1) * frame_len + frame_len.max(BLOCK);
        if bytes.len() < needed {
            self.padded.clear();
            self.padded.reserve(needed);
            self.padded.extend_from_slice(bytes);
            self.padded.resize(needed, 0);
            frames = &self.padded;
        }
        let rows = &mut self.rows[..(positions * depth).max(BLOCK)];
        self.ahead = Lookahead::new(bytes, LANES * frame_len..2 * LANES * frame_len);
        dispatch!(kernel, |s| transpose_in(s, frames, frame_len, rows, &mut self.ahead));
    }

    /// Writes the symbols from position `from` on into a slab's words.
    pub fn store(&self, kernel: Kernel, tile: &mut Tile<&mut [u8]>, slab: Slab, from: usize) {
        let Layout { word_len, depth } = tile.layout;
        let frame_len = tile.layout.frame_len();
        let rows = self.rows.iter().step_by(tile.layout.stride()).take(word_len).skip(from);
        let write = |(target, row): (&mut [u8], &Row)| match target[..slab.lanes].first_chunk_mut() {
            Some(whole) => *whole = row.0,
            None => target[..slab.lanes].copy_from_slice(&row.0[..slab.lanes]),
        };
        let bytes = match &mut tile.storage {
            Storage::Frames(bytes) => &mut bytes[tile.layout.start(slab.first)..],
            Storage::Columns(parts) => {
                return parts[from..]
                    .iter_mut()
                    .map(|part| &mut part[slab.first..])
                    .zip(rows)
                    .for_each(write);
            }
        };
        if slab.groups < depth {
            return bytes[from * depth..].chunks_mut(depth).zip(rows).for_each(write);
        }
        // A whole block is quicker to write than a part, so some data may be written again.
        let rows = &self.rows[(from * depth).min(frame_len.saturating_sub(BLOCK))..];
        dispatch!(kernel, |s| transpose_out(s, rows, &mut bytes[..slab.lanes * frame_len], frame_len));
    }
}

fn copy_rows<'a, 'b>(
    kernel: Kernel,
    lanes: usize,
    source: impl Fn(usize) -> &'a [u8],
    rows: impl Iterator<Item = &'b mut Row>,
) {
    dispatch!(kernel, |s| {
        let is_used = s.load(&Row::NUMBERS).at_most(s.splat(lanes as u8 - 1));
        for (position, row) in rows.enumerate() {
            let bytes = source(position);
            prefetch(bytes, 2 * LANES);
            is_used.select(s.registers().load_partial(bytes), s.zero()).store(&mut row.0);
        }
    });
}

#[inline(always)]
fn transpose_in<S: Simd>(s: S, frames: &[u8], frame_len: usize, rows: &mut [Row], ahead: &mut Lookahead) {
    for column in (0..rows.len()).step_by(BLOCK) {
        ahead.fetch_some();
        let column = column.min(rows.len() - BLOCK);
        let rows = &mut rows[column..column + BLOCK];
        for part in s.parts() {
            let vectors = load_columns(s, &frames[column..], frame_len, part);
            unroll!(i in 0..16 => { s.registers().store_part(vectors[i], &mut rows[i], part); });
        }
    }
}

/// Writes each lane of `rows` to the end of its frame. A frame shorter than a block takes its first rows.
#[inline(always)]
fn transpose_out<S: Simd>(s: S, rows: &[Row], frames: &mut [u8], frame_len: usize) {
    let mut blocks = [Row::ZERO; BLOCK];
    for column in (0..rows.len()).step_by(BLOCK).map(|column| column.min(rows.len() - BLOCK)) {
        let source = &rows[column..column + BLOCK];
        for part in s.parts() {
            let mut vectors = [s.zero(); BLOCK];
            unroll!(i in 0..16 => { vectors[i] = s.registers().load_part(&source[i].0, part); });
            let vectors = transpose_blocks(vectors);
            unroll!(i in 0..16 => { s.registers().store_part(vectors[i], &mut blocks[i], part); });
        }
        let start = frame_len.saturating_sub(rows.len()) + column;
        for (quarter, frames) in frames.chunks_mut(BLOCK * frame_len).enumerate().take(LANES / BLOCK) {
            let pairs = frames
                .chunks_exact_mut(frame_len)
                .zip(&blocks)
                .map(|(frame, row)| (frame, &row.0[BLOCK * quarter..]));
            if frame_len < BLOCK {
                for (frame, block) in pairs {
                    frame.copy_from_slice(&block[..frame_len]);
                }
            } else {
                for (frame, block) in pairs {
                    frame[start..][..BLOCK].copy_from_slice(&block[..BLOCK]);
                }
            }
        }
    }
}
