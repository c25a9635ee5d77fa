//! Checks of what users hand in as words, and shortened words brought to full length.

use alloc::vec::Vec;
use core::ops::Range;

use super::definition::Code;
use super::pairs::Lengths;
use super::samples::Set;
use crate::error::{Error, Result};

/// The positions of a code that a shortened word leaves out, since they are zero.
#[derive(Clone, Copy)]
pub struct Padding {
    start: usize,
    len: usize,
}

impl Padding {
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
        let data = code.data_in(self.len);
        // The padding is at one end of the data.
        &self.symbols[if start == data.start { data.start + len..data.end } else { data.start..start }]
    }
}

impl Code {
    pub(crate) fn lengths(&self) -> Lengths {
        Lengths { word: self.word_len(), data: self.data_len }
    }

    /// That of a word of `len` symbols, which must be a valid length.
    pub(crate) fn padding(&self, len: usize) -> Padding {
        let data = self.data_in(len);
        let start = if self.pads_after() == self.is_reversed() { data.start } else { data.end };
        Padding { start, len: self.word_len() - len }
    }

    /// Whether a shortened word lacks the first symbols.
    pub(crate) fn pads_before(&self) -> bool {
        !self.pads_after() && !self.is_reversed()
    }

    /// Where a word of `len` symbols has its data.
    pub(crate) fn data_in(&self, len: usize) -> Range<usize> {
        if self.is_reversed() { self.parity_len()..len } else { 0..len - self.parity_len() }
    }

    pub(crate) fn parity_in(&self, len: usize) -> Range<usize> {
        if self.is_reversed() { 0..self.parity_len() } else { len - self.parity_len()..len }
    }

    pub(crate) fn data_of<'a>(&self, word: &'a [u8]) -> &'a [u8] {
        &word[self.data_in(word.len())]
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

    /// For words back to back.
    pub(crate) fn check_words(&self, words: &[u8]) -> Result<()> {
        check_batch_length(words.len(), self.word_len(), self.parity_len())?;
        self.field.check_symbols(words)
    }
}

/// The last of some words may be shortened. Lengths are in bytes.
pub fn check_batch_length(len: usize, word: usize, parity: usize) -> Result<()> {
    match len % word {
        length if (1..=parity).contains(&length) => Err(Error::ShortWord { length, parity }),
        _ => Ok(()),
    }
}
