//! The way from a word to a codeword.

use crate::code::{Padded, Padding, Set};

/// The symbols to change, as (position, what to add). None is added zero.
pub struct Correction {
    changes: [(u8, u8); 256],
    len: usize,
}

impl Correction {
    pub const NONE: Self = Self { changes: [(0, 0); 256], len: 0 };

    pub fn between(received: &[u8], codeword: &[u8]) -> Self {
        let mut correction = Self::NONE;
        correction.extend((0..=u8::MAX).zip(received.iter().zip(codeword).map(|(old, new)| old ^ new)));
        correction
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, changes: impl Iterator<Item = (u8, u8)>) {
        // Zeros are rare. Dropping them afterwards keeps each store's address from waiting for a value.
        let mut len = self.len;
        let mut has_zero = false;
        for (slot, change) in self.changes[len..].iter_mut().zip(changes) {
            (*slot, len, has_zero) = (change, len + 1, has_zero | (change.1 == 0));
        }
        self.len = len;
        if has_zero {
            self.drop_zeros();
        }
    }

    fn drop_zeros(&mut self) {
        for index in 0..core::mem::take(&mut self.len) {
            self.changes[self.len] = self.changes[index];
            self.len += usize::from(self.changes[index].1 != 0);
        }
    }

    pub fn changes(&self) -> &[(u8, u8)] {
        &self.changes[..self.len]
    }

    /// The changes outside the erased positions: the distance, in the punctured code.
    pub fn errors(&self, erased: &Set) -> usize {
        self.changes().iter().filter(|change| !erased.contains(change.0)).count()
    }

    /// Twice the errors, and the erasures.
    pub fn used_parity(&self, erased: &Set) -> u8 {
        (2 * self.errors(erased) + erased.len()).min(255) as u8
    }

    /// The codeword, unless it lies outside the shortened code.
    pub fn applied_to(&self, received: &Padded) -> Option<Padded> {
        let mut codeword = received.clone();
        self.apply(codeword.whole_mut());
        self.spares(received.padding).then_some(codeword)
    }

    /// Whether it leaves the padding alone.
    pub fn spares(&self, padding: Padding) -> bool {
        padding.is_empty() || !self.changes().iter().any(|change| padding.contains(change.0))
    }

    pub fn apply(&self, word: &mut [u8]) {
        for &(position, difference) in self.changes() {
            word[usize::from(position)] ^= difference;
        }
    }
}
