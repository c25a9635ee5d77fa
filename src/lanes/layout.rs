//! Where the symbols of each word lie.
//!
//! A frame is a table with a column for each word and a row for each position, and is stored row by row.
//! Three things may differ from that: the parity may lie in a second buffer, the first words may lack
//! their first symbol, and the parity may come before the data. In every case a word is two [`Run`]s.

use core::ops::Range;

use crate::error::named;
use crate::field::LANES;

/// From this depth on, the words of one frame fill enough lanes as they lie. Below it, each lane
/// takes a whole frame, if there are enough frames.
pub const DEEP: usize = LANES / 2;

/// How the data of an interleaved frame is ordered outside the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// As it lies in the frame: byte j is in word `j % depth`. CCSDS and DAB+ have this order.
    #[default]
    Interleaved,
    /// All of the first word's, then all of the second's, as in QR codes and UAT.
    Words,
}

named!(Order, "order", {
    Interleaved => "interleaved",
    Words => "words",
});

/// Lengths and offsets are in symbols.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub word_len: usize,
    pub data_len: usize,
    pub depth: usize,
    /// So many words at the start of each frame lack position 0, which is zero.
    pub short_words: usize,
    pub order: Order,
    pub is_parity_first: bool,
    /// Whether the first buffer has only the data, in its order, and a second the parity, word after word.
    pub is_apart: bool,
}

/// Consecutive symbols of one word, which lie at equal steps.
#[derive(Clone)]
pub struct Run {
    pub positions: Range<usize>,
    pub buffer: usize,
    pub start: usize,
    pub step: usize,
}

impl Run {
    #[inline(always)]
    pub fn offset(&self, position: usize) -> usize {
        self.start + (position - self.positions.start) * self.step
    }

    /// The part that has these positions, if there is one.
    pub fn within(&self, positions: &Range<usize>) -> Option<Self> {
        let common = self.positions.start.max(positions.start)..self.positions.end.min(positions.end);
        (!common.is_empty()).then(|| Self { start: self.offset(common.start), positions: common, ..*self })
    }
}

impl Layout {
    pub fn apart(self) -> Self {
        Self { is_apart: true, ..self }
    }

    pub fn parity_len(self) -> usize {
        self.word_len - self.data_len
    }

    /// With the parity, wherever that lies.
    pub fn frame_len(self) -> usize {
        self.word_len * self.depth - self.short_words
    }

    pub fn frame_data_len(self) -> usize {
        self.data_len * self.depth - self.short_words
    }

    pub fn frame_parity_len(self) -> usize {
        self.parity_len() * self.depth
    }

    /// What one frame takes of each buffer.
    pub fn frame_lens(self) -> [usize; 2] {
        if self.is_apart { [self.frame_data_len(), self.frame_parity_len()] } else { [self.frame_len(), 0] }
    }

    pub fn data_positions(self) -> Range<usize> {
        if self.is_parity_first { self.parity_len()..self.word_len } else { 0..self.data_len }
    }

    pub fn parity_positions(self) -> Range<usize> {
        if self.is_parity_first { 0..self.parity_len() } else { self.data_len..self.word_len }
    }

    /// The position of the symbol with this exponent in a word's polynomial, or the other way round.
    #[inline(always)]
    pub fn position_of(self, exponent: usize) -> usize {
        if self.is_parity_first { exponent } else { self.word_len - 1 - exponent }
    }

    /// Whether symbol j of a frame is position `j / depth` of word `j % depth`.
    pub fn is_plain(self) -> bool {
        !self.is_apart && self.short_words == 0
    }

    /// Whether the short words leave their gap in the last row of data, as in a QR code, and not in the first.
    pub fn has_late_gap(self) -> bool {
        !self.is_apart && self.short_words > 0 && self.order == Order::Words
    }

    /// How far apart the rows of one group are, which is also the most groups in a slab.
    pub fn stride(self) -> usize {
        if self.depth < DEEP { self.depth } else { 1 }
    }

    /// The first position that a word has.
    #[inline(always)]
    pub fn first_position(self, word: usize) -> usize {
        usize::from(self.short_words > 0 && word % self.depth < self.short_words)
    }

    /// The second run may be empty.
    #[inline(always)]
    pub fn runs(self, word: usize) -> [Run; 2] {
        let Self { word_len, data_len, depth, short_words, .. } = self;
        let (frame, column) = if depth == 1 { (word, 0) } else { (word / depth, word % depth) };
        let first = usize::from(column < short_words);
        let frame_start = frame * self.frame_lens()[0];
        // The table lacks so many symbols before this run.
        let in_rows = |positions: Range<usize>, missing: usize| Run {
            start: frame_start + positions.start * depth + column - missing,
            positions,
            buffer: 0,
            step: depth,
        };
        if self.has_late_gap() {
            let after_gap = data_len - 1 + first;
            return [in_rows(first..after_gap, first * depth), in_rows(after_gap..word_len, short_words)];
        }
        if !self.is_apart {
            return [in_rows(first..word_len, short_words), in_rows(word_len..word_len, short_words)];
        }
        let Range { start, end } = self.data_positions();
        let data = match self.order {
            Order::Interleaved => in_rows(start + first..end, start * depth + short_words),
            Order::Words => Run {
                positions: start + first..end,
                buffer: 0,
                start: frame_start + column * data_len - column.min(short_words),
                step: 1,
            },
        };
        [
            data,
            Run { positions: self.parity_positions(), buffer: 1, start: word * self.parity_len(), step: 1 },
        ]
    }

    /// Where a word's symbols are in turn, if they are in one buffer.
    pub fn offsets(self, word: usize) -> impl Iterator<Item = usize> + Clone {
        let of_run = |run: Run| run.positions.clone().map(move |position| run.offset(position));
        let [first, second] = self.runs(word);
        of_run(first).chain(of_run(second))
    }
}
