//! The sizes of a codec's frames, for either width of symbol. Lengths and offsets are in symbols.

use farsight::{Codec, Order, wide};

#[derive(Clone, Copy)]
pub struct Shape {
    pub word_len: usize,
    pub data_len: usize,
    pub bits: u32,
    pub is_reversed: bool,
    pub radius: usize,
    pub reserve: usize,
    pub depth: usize,
    pub order: Order,
    /// So many words at the start of a frame are one symbol shorter.
    pub short_words: usize,
}

macro_rules! shape_from {
    ($codec:ty) => {
        impl From<&$codec> for Shape {
            fn from(codec: &$codec) -> Self {
                let code = codec.code();
                Self {
                    word_len: code.word_len(),
                    data_len: code.data_len(),
                    bits: code.field().bits(),
                    is_reversed: code.is_reversed(),
                    radius: codec.radius(),
                    reserve: codec.reserve(),
                    depth: codec.interleave(),
                    order: codec.order(),
                    short_words: code.word_len() * codec.interleave() - codec.frame_len(),
                }
            }
        }
    };
}
shape_from!(Codec);
shape_from!(wide::Codec);

impl Shape {
    pub fn symbol_bytes(self) -> usize {
        self.bits.div_ceil(8) as usize
    }

    pub fn parity_len(self) -> usize {
        self.word_len - self.data_len
    }

    /// Of one word.
    pub fn parity_bytes(self) -> usize {
        self.parity_len() * self.symbol_bytes()
    }

    pub fn frame_data_bytes(self) -> usize {
        self.frame_data_len() * self.symbol_bytes()
    }

    /// The length of the parity file for so many bytes of data.
    pub fn parity_bytes_for(self, data_bytes: u64) -> u64 {
        let frames = data_bytes.div_ceil(self.frame_data_bytes() as u64);
        frames.saturating_mul((self.depth * self.parity_bytes()) as u64)
    }

    pub fn frame_len(self) -> usize {
        self.word_len * self.depth - self.short_words
    }

    pub fn frame_data_len(self) -> usize {
        self.data_len * self.depth - self.short_words
    }

    /// The word that a symbol of whole frames belongs to.
    pub fn word_in_frames(self, offset: usize) -> usize {
        let within = offset % self.frame_len();
        let is_before_gap = self.order == Order::Words && within < (self.data_len - 1) * self.depth;
        let missing = if is_before_gap { 0 } else { self.short_words };
        offset / self.frame_len() * self.depth + (within + missing) % self.depth
    }

    /// The word that a symbol belongs to, of data that is apart from its parity.
    pub fn word_in_data(self, offset: usize) -> usize {
        let within = offset % self.frame_data_len();
        let column = match self.order {
            Order::Words if within < self.short_words * (self.data_len - 1) => within / (self.data_len - 1),
            Order::Words => (within + self.short_words) / self.data_len,
            _ => (within + self.short_words) % self.depth,
        };
        offset / self.frame_data_len() * self.depth + column
    }

    /// The marks in each word of whole frames. Words after the last mark are left out.
    pub fn count_in_frames(self, marks: &[bool]) -> Vec<usize> {
        count_by_word(marks, |offset| self.word_in_frames(offset))
    }

    /// Likewise, for so much data and then its parity.
    pub fn count_apart(self, marks: &[bool], data_len: usize) -> Vec<usize> {
        count_by_word(marks, |offset| match offset.checked_sub(data_len) {
            Some(in_parity) => in_parity / self.parity_len(),
            None => self.word_in_data(offset),
        })
    }
}

fn count_by_word(marks: &[bool], word_at: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut counts = Vec::new();
    for word in (0..marks.len()).filter(|&offset| marks[offset]).map(word_at) {
        counts.resize(counts.len().max(word + 1), 0);
        counts[word] += 1;
    }
    counts
}
