//! Checks of what users hand in as words, and shortened words brought to full length.

use alloc::vec::Vec;

use super::definition::Code;
use super::samples::Set;
use crate::error::{Error, Result};

/// The positions of a code that a shortened word leaves out, since they are zero.
#[derive(Clone, Copy)]
pub struct Padding {
    start: usize,
    len: usize,
}

impl Padding {
    pub const NONE: Self = Self { start: 0, len: 0 };

    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    pub fn contains(self, position: u8) -> bool {
        (self.start..self.start + self.len).contains(&position.into())
    }

    /// From a position in the shortened word to that in the code.
    pub fn to_code(self, position: usize) -> u8 {
        (if position < self.start { position } else { position + self.len }) as u8
    }

    /// The way back, for a position outside the padding.
    pub fn to_word(self, position: u8) -> u8 {
        if usize::from(position) < self.start { position } else { position - self.len as u8 }
    }
}

/// One word, with the zeros that shortening left out.
#[derive(Clone)]
pub struct Padded {
    symbols: [u8; 256],
    len: usize,
    pub padding: Padding,
}

impl Padded {
    /// The word must be longer than its parity, and no longer than the code.
    pub fn new(code: &Code, word: &[u8]) -> Self {
        let mut symbols = [0; 256];
        let len = code.word_len();
        let padding = code.padding(word.len());
        let (before, after) = word.split_at(padding.start);
        symbols[..before.len()].copy_from_slice(before);
        symbols[len - after.len()..len].copy_from_slice(after);
        Self { symbols, len, padding }
    }

    pub fn whole(&self) -> &[u8] {
        &self.symbols[..self.len]
    }

    pub fn whole_mut(&mut self) -> &mut [u8] {
        &mut self.symbols[..self.len]
    }

    /// Without the padding.
    pub fn to_word(&self) -> Vec<u8> {
        let Padding { start, len } = self.padding;
        [&self.whole()[..start], &self.whole()[start + len..]].concat()
    }

    /// Without the padding and the parity.
    pub fn data(&self, code: &Code) -> &[u8] {
        let Padding { start, len } = self.padding;
        if start == 0 { &self.symbols[len..code.data_len()] } else { &self.symbols[..start] }
    }
}

impl Code {
    /// That of a word of `len` symbols, which must be a valid length.
    pub(crate) fn padding(&self, len: usize) -> Padding {
        Padding {
            start: if self.pads_after() { len - self.parity_len() } else { 0 },
            len: self.word_len() - len,
        }
    }

    pub(crate) fn check_word_length(&self, len: usize) -> Result<()> {
        Error::check_range("the length of a word", len, self.parity_len() + 1..=self.word_len())
    }

    /// Checks one word and its erased positions, and counts those as the code does, with the padding.
    pub(crate) fn check_word(&self, word: &[u8], erased: &[usize]) -> Result<Set> {
        self.check_word_length(word.len())?;
        self.field.check_symbols(word)?;
        let shift = |&position: &usize| {
            Error::check_range("an erased position", position, 0..=word.len() - 1)?;
            Ok(self.padding(word.len()).to_code(position))
        };
        erased.iter().map(shift).collect()
    }

    pub(crate) fn check_length(&self, len: usize, depth: usize) -> Result<()> {
        check_batch_length(len, self.word_len(), self.parity_len(), depth)
    }

    pub(crate) fn check_words(&self, words: &[u8], depth: usize) -> Result<()> {
        self.check_length(words.len(), depth)?;
        self.field.check_symbols(words)
    }
}

/// Frames must be whole, but at depth 1 the last word may be shortened. Lengths are in bytes.
pub fn check_batch_length(len: usize, word: usize, parity: usize, depth: usize) -> Result<()> {
    let frame = word * depth;
    match len % frame {
        0 => Ok(()),
        tail if depth > 1 => Err(Error::PartialFrame { tail, frame }),
        length if length <= parity => Err(Error::ShortWord { length, parity }),
        _ => Ok(()),
    }
}
