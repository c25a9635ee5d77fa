//! A batch, its tiles for the threads, and their slabs.

use alloc::vec::Vec;
use core::ops::Range;

use super::layout::{DEEP, Layout, Order, Run};
use crate::field::LANES;
use crate::parallel::{self, Part};

/// Up to this many words, one at a time is faster than a group with the other lanes idle.
pub const FEW_WORDS: usize = 16;

/// Long enough to gather a group of damaged words at 1%, and short enough to stay in the cache.
const TILE_SYMBOLS: usize = 1 << 20;
/// Below this, waking other threads takes longer than decoding clean words does.
const SERIAL_SYMBOLS: usize = 128 << 10;

/// Consecutive words of a batch. A buffer that is not needed may be empty.
pub struct Tile<B> {
    pub layout: Layout,
    /// A shortened last word is not counted.
    pub words: usize,
    pub buffers: [B; 2],
    /// For some of the words of one large frame, a slice of each row takes the place of the first buffer.
    pub rows: Vec<B>,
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

    pub fn words(self) -> Range<usize> {
        self.first..self.first + self.lanes * self.groups
    }
}

/// How a tile is cut up.
#[derive(Clone, Copy)]
pub enum Cut {
    /// Into so many frames each.
    Frames(usize),
    /// Each frame into so many words.
    Words(usize),
}

impl<B: Part> Tile<B> {
    /// The lengths must have been checked.
    #[inline(always)]
    pub fn new(layout: Layout, buffers: [B; 2]) -> Self {
        let words = buffers[0].len() / layout.frame_lens()[0] * layout.depth;
        Self { layout, words, buffers, rows: Vec::new() }
    }

    /// The same words in other buffers.
    #[inline(always)]
    pub fn like<C>(&self, buffers: [C; 2]) -> Tile<C> {
        Tile { layout: self.layout, words: self.words, buffers, rows: Vec::new() }
    }

    /// Splits off so many words, which must be whole frames.
    #[inline(always)]
    pub fn take_words(&mut self, words: usize) -> Self {
        let frames = if self.layout.depth == 1 { words } else { words / self.layout.depth };
        let [first, second] = self.layout.frame_lens();
        let buffers =
            [self.buffers[0].take_front(frames * first), self.buffers[1].take_front(frames * second)];
        self.words -= words;
        Self { words, ..self.like(buffers) }
    }

    /// The layout of the next word at depth 1, which may be shortened.
    #[inline(always)]
    pub fn next_word(&self) -> Option<Layout> {
        let missing = self.layout.frame_lens()[0].saturating_sub(self.buffers[0].len());
        let Layout { word_len, data_len, .. } = self.layout;
        (!self.buffers[0].is_empty()).then(|| Layout {
            word_len: word_len - missing,
            data_len: data_len - missing,
            ..self.layout
        })
    }

    /// Splits off that word.
    #[inline(always)]
    pub fn take_word(&mut self, layout: Layout) -> Self {
        let [first, second] = layout.frame_lens();
        let buffers = [self.buffers[0].take_front(first), self.buffers[1].take_front(second)];
        self.words = self.words.saturating_sub(1);
        Self { layout, words: 1, buffers, rows: Vec::new() }
    }

    /// Whether it is worth several threads. `effort` is its cost relative to the lane path.
    pub fn should_spread(&self, effort: usize) -> bool {
        (self.words * self.layout.word_len).saturating_mul(effort) >= SERIAL_SYMBOLS
            && parallel::threads() > 1
    }

    /// Whether it is one tile, whatever the threads.
    pub fn is_small(&self) -> bool {
        self.words * self.layout.word_len < SERIAL_SYMBOLS
    }

    pub fn usual_cut(&self, spread: bool) -> Cut {
        let Layout { word_len, depth, short_words, order, is_apart, .. } = self.layout;
        let wanted = if spread { self.words * word_len / (4 * parallel::threads()) } else { usize::MAX };
        let wanted = wanted.clamp(1, TILE_SYMBOLS);
        let has_even_rows = short_words == 0 && !(is_apart && order == Order::Words);
        if spread && has_even_rows && depth >= 2 * LANES && self.layout.frame_len() > wanted {
            return Cut::Words((wanted / word_len).max(1).next_multiple_of(LANES));
        }
        let slab_frames = if depth < DEEP { LANES } else { 1 };
        Cut::Frames((wanted / self.layout.frame_len()).max(1).next_multiple_of(slab_frames))
    }

    /// Its whole frames, as tiles of consecutive words. Only a cut into words allocates.
    pub fn cut(mut self, cut: Cut) -> impl Iterator<Item = Self> {
        let mut strips = Vec::new().into_iter();
        core::iter::from_fn(move || match cut {
            _ if strips.len() > 0 => strips.next(),
            _ if self.words == 0 => None,
            Cut::Frames(frames) => Some(self.take_words(self.words.min(frames * self.layout.depth))),
            Cut::Words(width) => {
                strips = self.take_words(self.layout.depth).strips(width).into_iter();
                strips.next()
            }
        })
    }

    fn strips(self, width: usize) -> Vec<Self> {
        let layout = self.layout;
        let [frame, mut parity] = self.buffers;
        let mut columns = parallel::columns(frame.cut(layout.depth), width).into_iter();
        let strip = |first: usize| Self {
            layout,
            words: width.min(layout.depth - first),
            buffers: [B::default(), parity.take_front(width * layout.parity_len())],
            rows: columns.next().unwrap_or_default(),
        };
        (0..layout.depth).step_by(width).map(strip).collect()
    }

    pub fn slabs(&self) -> impl Iterator<Item = Slab> + use<B> {
        let words = self.words;
        let Layout { depth, short_words, .. } = self.layout;
        let mut first = 0;
        core::iter::from_fn(move || {
            let left = words.checked_sub(first).filter(|&left| left > 0)?;
            // A lane takes a frame, unless there are so few that a frame's own words fill more lanes.
            let slab = if depth < DEEP && left >= depth * depth {
                Slab { first, lanes: LANES.min(left / depth), groups: depth }
            } else {
                let column = first % depth;
                let of_one_length = if column < short_words { short_words } else { depth } - column;
                Slab { first, lanes: LANES.min(left).min(of_one_length), groups: 1 }
            };
            first = slab.words().end;
            Some(slab)
        })
    }

    pub fn is_in_rows(&self, run: &Run) -> bool {
        run.buffer == 0 && !self.rows.is_empty()
    }

    /// Copies these positions of a word to the same places in `symbols`.
    pub fn copy_out(&self, word: usize, positions: Range<usize>, symbols: &mut [B::Item]) {
        for whole in self.layout.runs(word) {
            let Some(run) = whole.within(&positions) else { continue };
            let target = &mut symbols[run.positions.clone()];
            if self.is_in_rows(&run) {
                let rows = &self.rows[run.positions.start - whole.positions.start..];
                target.iter_mut().zip(rows).for_each(|(symbol, row)| *symbol = row[word]);
                continue;
            }
            let source = &self.buffers[run.buffer][run.start..];
            match run.step {
                1 => target.copy_from_slice(&source[..target.len()]),
                step => {
                    target.iter_mut().enumerate().for_each(|(index, symbol)| *symbol = source[index * step])
                }
            }
        }
    }

    /// Copies one word out. A short word comes as a shortened one.
    pub fn read<'a>(&self, word: usize, buffer: &'a mut [B::Item]) -> &'a mut [B::Item] {
        self.copy_out(word, 0..self.layout.word_len, buffer);
        &mut buffer[self.layout.first_position(word)..self.layout.word_len]
    }
}

impl<B: Part<Item = u8>> Tile<B> {
    /// Like [`read`](Self::read), but it copies only a word that is not in one piece.
    #[inline(always)]
    pub fn view<'a>(&'a self, word: usize, buffer: &'a mut [u8; 256]) -> &'a [u8] {
        let Layout { word_len, depth, is_apart, .. } = self.layout;
        if depth == 1 && !is_apart {
            &self.buffers[0][word * word_len..][..word_len]
        } else {
            self.read(word, buffer)
        }
    }
}

impl<T: Copy + Send> Tile<&mut [T]> {
    /// For a tile that is not cut into words.
    #[inline(always)]
    pub fn reborrow(&mut self) -> Tile<&mut [T]> {
        let [first, second] = &mut self.buffers;
        Tile { layout: self.layout, words: self.words, buffers: [first, second], rows: Vec::new() }
    }

    /// Likewise.
    pub fn shared(&self) -> Tile<&[T]> {
        let [first, second] = &self.buffers;
        Tile { layout: self.layout, words: self.words, buffers: [first, second], rows: Vec::new() }
    }

    /// Lets `change` alter the symbol at each position of a word, with the value that comes with it.
    #[inline(always)]
    pub fn update(
        &mut self,
        word: usize,
        values: impl Iterator<Item = (usize, T)>,
        change: impl Fn(&mut T, T),
    ) {
        let runs = self.layout.runs(word);
        for (position, value) in values {
            let run = &runs[usize::from(runs[1].positions.contains(&position))];
            let symbol = match self.is_in_rows(run) {
                true => &mut self.rows[position - run.positions.start][word],
                false => &mut self.buffers[run.buffer][run.offset(position)],
            };
            change(symbol, value);
        }
    }
}
