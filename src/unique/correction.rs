//! The way from a word to a codeword.

use crate::code::{Padded, Set};

/// The symbols to change, as (position, what to add). None is added zero.
pub struct Correction {
    changes: [(u8, u8); 256],
    len: usize,
}

impl Correction {
    pub(super) fn new() -> Self {
        Self { changes: [(0, 0); 256], len: 0 }
    }

    pub fn between(received: &[u8], codeword: &[u8]) -> Self {
        let mut correction = Self::new();
        for (position, (old, new)) in received.iter().zip(codeword).enumerate() {
            correction.push(position as u8, old ^ new);
        }
        correction
    }

    #[inline(always)]
    pub(super) fn push(&mut self, position: u8, difference: u8) {
        self.changes[self.len % 256] = (position, difference);
        self.len += usize::from(difference != 0);
    }

    pub fn changes(&self) -> &[(u8, u8)] {
        &self.changes[..self.len]
    }

    /// The changes outside the erased positions: the distance, in the punctured code.
    pub fn errors(&self, erased: &Set) -> usize {
        self.changes().iter().filter(|change| !erased.contains(change.0)).count()
    }

    /// The codeword, unless it lies outside the shortened code.
    pub fn applied_to(&self, received: &Padded) -> Option<Padded> {
        let mut codeword = received.clone();
        self.apply(codeword.whole_mut());
        self.spares(received.padding).then_some(codeword)
    }

    /// Whether it leaves the first `padding` symbols alone.
    pub fn spares(&self, padding: usize) -> bool {
        self.changes().iter().all(|change| usize::from(change.0) >= padding)
    }

    pub fn apply(&self, word: &mut [u8]) {
        for &(position, difference) in self.changes() {
            word[usize::from(position)] ^= difference;
        }
    }
}
