//! What the decoders are told about the words of a tile, and what they find. Both name symbols by exponent.

use alloc::vec::Vec;

use crate::error::{Error, Result};
use crate::lanes::{Layout, Tile};

/// The distinct exponents that are erased in each word.
#[derive(Default)]
pub struct Erasures {
    exponents: Vec<u16>,
    /// Where each word's begin, and then where the last one's end. It is empty without erasures.
    starts: Vec<usize>,
    marks: Vec<u8>,
}

impl Erasures {
    pub fn of(&self, word: usize) -> &[u16] {
        self.starts.get(word..word + 2).map_or(&[], |range| &self.exponents[range[0]..range[1]])
    }

    /// For a single word.
    pub fn set_positions(&mut self, layout: Layout, positions: &[usize]) -> Result<()> {
        for &position in positions {
            Error::check_range("an erased position", position, 0..=layout.word_len - 1)?;
            self.exponents.push(layout.position_of(position) as u16);
        }
        self.exponents.sort_unstable();
        self.exponents.dedup();
        if !positions.is_empty() {
            self.starts.extend([0, self.exponents.len()]);
        }
        Ok(())
    }

    pub fn set_marks(&mut self, marks: Option<Tile<&[u8]>>) {
        self.exponents.clear();
        self.starts.clear();
        let Some(tile) = marks else { return };
        let layout = tile.layout;
        self.marks.clear();
        self.marks.resize(layout.word_len.next_multiple_of(8), 0);
        self.starts.push(0);
        for word in 0..tile.words {
            self.marks[0] = 0;
            tile.read(word, &mut self.marks);
            // Most marks are zero, so they are searched eight at a time.
            for (index, eight) in self.marks.as_chunks().0.iter().enumerate() {
                let mut bits = u64::from_le_bytes(*eight);
                while bits != 0 {
                    let position = 8 * index + bits.trailing_zeros() as usize / 8;
                    self.exponents.push(layout.position_of(position) as u16);
                    bits &= bits - 1;
                }
            }
            self.starts.push(self.exponents.len());
        }
    }
}

/// An exponent, and what to add there.
pub type Change = (u16, u16);

/// A word that changes.
#[derive(Clone, Copy)]
pub struct Found {
    pub word: usize,
    /// Its wrong symbols that were not erased.
    pub errors: usize,
    changes: usize,
}

#[derive(Default)]
pub struct Findings {
    pub failed: Vec<usize>,
    found: Vec<Found>,
    /// Theirs in turn. None adds zero.
    changes: Vec<Change>,
}

impl Findings {
    pub fn clear(&mut self) {
        self.failed.clear();
        self.found.clear();
        self.changes.clear();
    }

    pub fn add(&mut self, word: usize, errors: usize, changes: impl Iterator<Item = Change>) {
        let before = self.changes.len();
        self.changes.extend(changes.filter(|change| change.1 != 0));
        self.found.push(Found { word, errors, changes: self.changes.len() - before });
    }

    pub fn by_word(&self) -> impl Iterator<Item = (Found, &[Change])> {
        let mut rest = &self.changes[..];
        self.found.iter().map(move |&found| (found, rest.split_off(..found.changes).unwrap_or_default()))
    }
}

/// Makes the changes, or takes them back.
pub fn add(tile: &mut Tile<&mut [u16]>, word: usize, changes: &[Change]) {
    let layout = tile.layout;
    let by_position =
        changes.iter().map(|&(exponent, difference)| (layout.position_of(exponent.into()), difference));
    tile.update(word, by_position, |symbol, difference| *symbol ^= difference);
}
