//! Where the words of a buffer are, and how it is cut into tiles and slabs.

use alloc::vec::Vec;

use super::workspace::Slot;
use crate::field::LANES;
use crate::parallel::{self, Part};
use crate::simd::lanes_of;

/// Up to this many words, one at a time is faster than a group with the other lanes idle.
pub const FEW_WORDS: usize = 16;

/// From this depth on, the words of one frame fill enough lanes as they lie. Below it, each lane
/// takes a whole frame, if there are enough frames.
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

    /// How far apart the rows of one group are, which is also the most groups in a slab.
    pub fn stride(self) -> usize {
        if self.depth < DEEP { self.depth } else { 1 }
    }

    /// The offset of a word's first symbol.
    #[inline(always)]
    pub fn start(self, word: usize) -> usize {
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

    /// Whether a buffer is one tile, whatever the threads.
    pub fn is_small(len: usize) -> bool {
        len < SERIAL_BYTES
    }

    pub fn whole<B>(self, frames: B) -> Tile<B> {
        Tile { layout: self, storage: Storage::Frames(frames) }
    }

    /// Cuts whole frames into tiles of consecutive words.
    pub fn tiles<B: Part>(self, frames: B, spread: bool) -> Vec<Tile<B>> {
        let wanted = if spread { frames.as_ref().len() / (4 * parallel::threads()) } else { usize::MAX };
        let wanted = wanted.clamp(1, TILE_BYTES);
        let frame_len = self.frame_len();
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

pub enum Storage<B> {
    Frames(B),
    /// Some of the words of one large frame: a slice for each position.
    Columns(Vec<B>),
}

/// One thread's share of a buffer.
pub struct Tile<B> {
    pub layout: Layout,
    pub storage: Storage<B>,
}

/// The words that are transposed together: `groups` groups of `lanes` words each.
#[derive(Clone, Copy)]
pub struct Slab {
    pub first: usize,
    pub lanes: usize,
    pub groups: usize,
}

impl Slab {
    #[inline(always)]
    pub fn word(self, group: usize, lane: usize) -> usize {
        self.first + lane * self.groups + group
    }

    /// [`word`](Self::word) for every lane, by a running sum: baseline x86 vectorises the product badly.
    pub fn group_words(self, group: usize, words: &mut [usize; LANES]) {
        let mut word = self.first + group;
        words.fill_with(|| {
            word += self.groups;
            word - self.groups
        });
    }

    pub fn words(self) -> core::ops::Range<usize> {
        self.first..self.first + self.lanes * self.groups
    }
}

impl<B: AsRef<[u8]>> Tile<B> {
    pub fn words(&self) -> usize {
        match &self.storage {
            Storage::Frames(bytes) => bytes.as_ref().len() / self.layout.word_len,
            Storage::Columns(rows) => rows[0].as_ref().len(),
        }
    }

    pub fn slabs(&self) -> impl Iterator<Item = Slab> + use<B> {
        let words = self.words();
        let depth = self.layout.depth;
        let mut first = 0;
        core::iter::from_fn(move || {
            let left = words.checked_sub(first).filter(|&left| left > 0)?;
            // A lane takes a frame, unless there are so few that a frame's own words fill more lanes.
            let slab = match depth < DEEP && left >= depth * depth {
                true => Slab { first, lanes: LANES.min(left / depth), groups: depth },
                false => Slab { first, lanes: LANES.min(left).min(depth - first % depth), groups: 1 },
            };
            first = slab.words().end;
            Some(slab)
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
}

impl Tile<&mut [u8]> {
    /// Adds `(position, difference)` pairs to one word.
    #[inline(always)]
    pub fn add(&mut self, word: usize, changes: impl Iterator<Item = (u8, u8)>) {
        match &mut self.storage {
            Storage::Frames(bytes) => {
                let bytes = &mut bytes[self.layout.start(word)..];
                let depth = self.layout.depth;
                for (position, difference) in changes {
                    bytes[usize::from(position) * depth] ^= difference;
                }
            }
            Storage::Columns(rows) => {
                changes.for_each(|(position, difference)| rows[usize::from(position)][word] ^= difference)
            }
        }
    }

    /// Adds the slots of the chosen lanes to their words. All lanes take as many slots, in unrolled
    /// runs, so that no branch depends on a word's own number of errors.
    pub fn add_slots(&mut self, words: &[usize; LANES], lanes: u64, mut slots: &[Slot]) {
        while !slots.is_empty() {
            slots = match slots.len() {
                1 => self.add_run::<1>(words, lanes, slots),
                2..4 => self.add_run::<2>(words, lanes, slots),
                4..8 => self.add_run::<4>(words, lanes, slots),
                _ => self.add_run::<8>(words, lanes, slots),
            };
        }
    }

    /// Returns the slots after the run.
    #[inline(never)]
    fn add_run<'a, const RUN: usize>(
        &mut self,
        words: &[usize; LANES],
        lanes: u64,
        slots: &'a [Slot],
    ) -> &'a [Slot] {
        let (run, rest) = slots.split_at(RUN);
        let layout = self.layout;
        let changes = |lane: usize| (0..RUN).map(move |slot| run[slot].change(lane));
        match &mut self.storage {
            Storage::Frames(bytes) if layout.depth == 1 => {
                let bytes = &mut **bytes;
                for lane in lanes_of(lanes) {
                    let start = words[lane] * layout.word_len;
                    // With 256 bytes in hand, a position needs no bounds check.
                    match bytes.get_mut(start..start + 256) {
                        Some(word) => changes(lane).for_each(|(at, add)| word[usize::from(at)] ^= add),
                        None => changes(lane).for_each(|(at, add)| bytes[start + usize::from(at)] ^= add),
                    }
                }
            }
            _ => lanes_of(lanes).for_each(|lane| self.add(words[lane], changes(lane))),
        }
        rest
    }
}
