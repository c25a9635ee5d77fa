//! Where the words of a buffer are, and how they get into lanes and out again.

use alloc::vec::Vec;

use crate::field::{LANES, Row};
use crate::parallel::{self, Part};
use crate::simd::{BLOCK, Kernel, Registers, Simd, Vector, dispatch, load_columns, transpose_blocks, unroll};

/// From this depth on, the words of one frame fill enough lanes as they lie. Below it, each lane
/// takes a whole frame.
const DEEP: usize = LANES / 2;
/// Long enough to gather a group of damaged words at 1%, and short enough to stay in the cache.
const TILE_BYTES: usize = 1 << 20;
/// Below this, waking other threads takes longer than decoding clean words does.
const SERIAL_BYTES: usize = 128 << 10;

/// Frames of `depth` words: byte j of a frame is symbol `j / depth` of word `j % depth`.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub word_len: usize,
    pub depth: usize,
}

impl Layout {
    pub fn frame_len(self) -> usize {
        self.word_len * self.depth
    }

    /// The groups in a slab, which is also how far apart the rows of one group are.
    pub fn stride(self) -> usize {
        if self.depth < DEEP { self.depth } else { 1 }
    }

    /// The offset of a word's first symbol.
    #[inline(always)]
    fn start(self, word: usize) -> usize {
        if self.depth == 1 {
            word * self.word_len
        } else {
            word / self.depth * self.frame_len() + word % self.depth
        }
    }

    /// Whether a buffer is worth several threads. `effort` is its cost relative to the lane path.
    pub fn should_spread(self, len: usize, effort: usize) -> bool {
        len.saturating_mul(effort) >= SERIAL_BYTES && parallel::threads() > 1
    }

    pub fn whole<B>(self, frames: B) -> Tile<B> {
        Tile { layout: self, storage: Storage::Frames(frames) }
    }

    /// Cuts whole frames into tiles of consecutive words.
    pub fn tiles<B: Part>(self, frames: B, spread: bool) -> Vec<Tile<B>> {
        let wanted = if spread { frames.as_ref().len() / (4 * parallel::threads()) } else { usize::MAX };
        let (wanted, frame_len) = (wanted.clamp(1, TILE_BYTES), self.frame_len());
        if !spread || self.depth < 2 * LANES || frame_len <= wanted {
            let slab_frames = if self.depth < DEEP { LANES } else { 1 };
            let tile_len = (wanted / frame_len).max(1).next_multiple_of(slab_frames) * frame_len;
            return frames.cut(tile_len).map(|frames| self.whole(frames)).collect();
        }
        let width = (wanted / self.word_len).max(1).next_multiple_of(LANES);
        let columns = frames.cut(frame_len).flat_map(|frame| parallel::columns(frame.cut(self.depth), width));
        columns.map(|rows| Tile { layout: self, storage: Storage::Columns(rows) }).collect()
    }
}

enum Storage<B> {
    Frames(B),
    /// Some of the words of one large frame: a slice for each position.
    Columns(Vec<B>),
}

/// One thread's share of a buffer.
pub struct Tile<B> {
    layout: Layout,
    storage: Storage<B>,
}

/// The words that are transposed together: `stride` groups of `lanes` words each.
#[derive(Clone, Copy)]
pub struct Slab {
    first: usize,
    pub lanes: usize,
    pub stride: usize,
}

impl Slab {
    #[inline(always)]
    pub fn word(self, group: usize, lane: usize) -> usize {
        self.first + lane * self.stride + group
    }

    pub fn words(self) -> core::ops::Range<usize> {
        self.first..self.first + self.lanes * self.stride
    }
}

/// A slab in lanes: symbol p of group g is in row `p·stride + g`. Unused lanes are zero.
#[derive(Default)]
pub struct Transposed {
    pub rows: Vec<Row>,
    /// A copy of a slab that is too short to be read as 64 frames.
    padded: Vec<u8>,
}

impl<B: AsRef<[u8]>> Tile<B> {
    pub fn words(&self) -> usize {
        match &self.storage {
            Storage::Frames(bytes) => bytes.as_ref().len() / self.layout.word_len,
            Storage::Columns(rows) => rows[0].as_ref().len(),
        }
    }

    pub fn slabs(&self) -> impl Iterator<Item = Slab> + use<B> {
        let (words, stride) = (self.words(), self.layout.stride());
        let run = if self.layout.depth < DEEP { words } else { self.layout.depth.min(words) };
        (0..words).step_by(run.max(1)).flat_map(move |start| {
            let slab =
                move |first: usize| Slab { first, lanes: LANES.min((start + run - first) / stride), stride };
            (start..start + run).step_by(LANES * stride).map(slab)
        })
    }

    /// Copies one word out.
    pub fn read<'a>(&self, word: usize, buffer: &'a mut [u8; 256]) -> &'a mut [u8] {
        let symbols = &mut buffer[..self.layout.word_len];
        match &self.storage {
            Storage::Frames(bytes) => {
                let bytes = &bytes.as_ref()[self.layout.start(word)..];
                match self.layout.depth {
                    1 => symbols.copy_from_slice(&bytes[..self.layout.word_len]),
                    depth => {
                        symbols.iter_mut().enumerate().for_each(|(p, symbol)| *symbol = bytes[p * depth])
                    }
                }
            }
            Storage::Columns(rows) => {
                symbols.iter_mut().zip(rows).for_each(|(symbol, row)| *symbol = row.as_ref()[word])
            }
        }
        symbols
    }

    /// Brings the first `positions` symbols of a slab's words into lanes.
    pub fn load(&self, kernel: Kernel, slab: Slab, positions: usize, out: &mut Transposed) {
        let (Layout { word_len, depth }, frame_len) = (self.layout, self.layout.frame_len());
        out.rows.resize((word_len * slab.stride).max(BLOCK), Row::ZERO);
        let bytes = match &self.storage {
            Storage::Frames(bytes) => &bytes.as_ref()[self.layout.start(slab.first)..],
            Storage::Columns(rows) => {
                return copy_rows(
                    kernel,
                    slab.lanes,
                    |p| &rows[p].as_ref()[slab.first..],
                    &mut out.rows[..positions],
                );
            }
        };
        if depth >= DEEP {
            return copy_rows(kernel, slab.lanes, |p| &bytes[p * depth..], &mut out.rows[..positions]);
        }
        let (mut frames, needed) = (bytes, (LANES - 1) * frame_len + frame_len.max(BLOCK));
        if bytes.len() < needed {
            out.padded.clear();
            out.padded.extend_from_slice(bytes);
            out.padded.resize(needed, 0);
            frames = &out.padded;
        }
        let rows = &mut out.rows[..(positions * depth).max(BLOCK)];
        dispatch!(kernel, |s| transpose_in(s, frames, frame_len, rows));
    }
}

fn copy_rows<'a>(kernel: Kernel, lanes: usize, source: impl Fn(usize) -> &'a [u8], rows: &mut [Row]) {
    dispatch!(kernel, |s| {
        for (position, row) in rows.iter_mut().enumerate() {
            let bytes = source(position);
            s.prefetch(bytes, 2 * LANES);
            if lanes == LANES { s.load_at(bytes, 0) } else { s.registers().load_partial(&bytes[..lanes]) }
                .store(&mut row.0);
        }
    });
}

#[inline(always)]
fn transpose_in<S: Simd>(s: S, frames: &[u8], frame_len: usize, rows: &mut [Row]) {
    for column in (0..rows.len()).step_by(BLOCK) {
        // The next slab, in address order: this one is read across, which no prefetcher follows.
        unroll!(line in 0..16 => { s.prefetch(frames, (frame_len + column + line) * LANES); });
        let column = column.min(rows.len() - BLOCK);
        let (vectors, rows) =
            (load_columns(s, &frames[column..], frame_len), &mut rows[column..column + BLOCK]);
        unroll!(i in 0..16 => { vectors[i].store(&mut rows[i].0); });
    }
}

/// Writes each lane of `rows` to the end of its frame.
#[inline(always)]
fn transpose_out<S: Simd>(s: S, rows: &[Row], frames: &mut [u8], frame_len: usize) {
    let width = rows.len().min(BLOCK);
    let mut blocks = [Row::ZERO; BLOCK];
    for column in (0..rows.len()).step_by(BLOCK).map(|column| column.min(rows.len() - width)) {
        let mut vectors = [s.zero(); BLOCK];
        unroll!(i in 0..16 => { vectors[i] = s.load(&rows[column + i.min(width - 1)]); });
        let vectors = transpose_blocks(vectors);
        unroll!(i in 0..16 => { vectors[i].store(&mut blocks[i].0); });
        for (lane, frame) in frames.chunks_exact_mut(frame_len).enumerate() {
            let block = &blocks[lane % BLOCK].0.as_chunks::<BLOCK>().0[lane / BLOCK % 4];
            let target = &mut frame[frame_len - rows.len() + column..];
            match target.first_chunk_mut() {
                Some(whole) => *whole = *block,
                None => target.copy_from_slice(&block[..width]),
            }
        }
    }
}

impl Tile<&mut [u8]> {
    /// Adds `(position, difference)` pairs to one word.
    #[inline(always)]
    pub fn add(&mut self, word: usize, changes: impl Iterator<Item = (u8, u8)>) {
        match &mut self.storage {
            Storage::Frames(bytes) => {
                let (bytes, depth) = (&mut bytes[self.layout.start(word)..], self.layout.depth);
                // With 256 bytes in hand, a position needs no bounds check.
                if let (1, Some(symbols)) = (depth, bytes.first_chunk_mut::<256>()) {
                    changes.for_each(|(position, difference)| symbols[usize::from(position)] ^= difference);
                } else {
                    changes.for_each(|(position, difference)| {
                        bytes[usize::from(position) * depth] ^= difference
                    });
                }
            }
            Storage::Columns(rows) => {
                changes.for_each(|(position, difference)| rows[usize::from(position)][word] ^= difference)
            }
        }
    }

    /// Writes the symbols from position `from` on, out of lanes and into a slab's words.
    pub fn store(&mut self, kernel: Kernel, slab: Slab, from: usize, transposed: &Transposed) {
        let (Layout { word_len, depth }, frame_len) = (self.layout, self.layout.frame_len());
        let rows = &transposed.rows[from * slab.stride..word_len * slab.stride];
        let write =
            |(target, row): (&mut [u8], &Row)| target[..slab.lanes].copy_from_slice(&row.0[..slab.lanes]);
        match &mut self.storage {
            Storage::Frames(bytes) if depth < DEEP => {
                let frames = &mut bytes[self.layout.start(slab.first)..][..slab.lanes * frame_len];
                dispatch!(kernel, |s| transpose_out(s, rows, frames, frame_len));
            }
            Storage::Frames(bytes) => bytes[self.layout.start(slab.first) + from * depth..]
                .chunks_mut(depth)
                .zip(rows)
                .for_each(write),
            Storage::Columns(parts) => {
                parts[from..].iter_mut().map(|part| &mut part[slab.first..]).zip(rows).for_each(write)
            }
        }
    }
}
