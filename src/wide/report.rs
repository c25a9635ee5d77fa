//! What became of each word.

use alloc::vec::Vec;

use crate::codec::outcome_queries;
use crate::lanes::Layout;

/// What became of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[must_use = "a word may have failed"]
pub enum Outcome {
    /// It was a codeword already.
    Clean,
    /// It was within the radius of a codeword, and is that codeword now.
    Corrected {
        /// The symbols whose value changed. An erased symbol that was right is not counted.
        symbols: u16,
    },
    /// No acceptable codeword is within the radius. The word is unchanged.
    Failed,
}

impl Outcome {
    /// Whether the word is a codeword within the radius now.
    pub fn is_decoded(self) -> bool {
        self != Self::Failed
    }

    /// The symbols whose value changed.
    pub fn changed_symbols(self) -> usize {
        if let Self::Corrected { symbols } = self { symbols.into() } else { 0 }
    }
}

/// What became of each word of a batch. Its calls are those of the [report for bytes](crate::Report).
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a word may have failed"]
pub struct Report {
    pub(super) outcomes: Vec<Outcome>,
    /// Each changed symbol as its word and its position, ascending.
    pub(super) changes: Vec<(usize, u16)>,
    pub(super) has_positions: bool,
    /// Twice each word's errors, and its erasures.
    pub(super) used_parity: Vec<u16>,
    depth: usize,
    parity_len: usize,
}

impl Report {
    outcome_queries!();

    /// The positions within a word whose symbols changed, ascending.
    ///
    /// `None` if there is no such word, or if the codec was built without
    /// [`record_positions`](super::CodecBuilder::record_positions).
    pub fn positions(&self, word: usize) -> Option<impl Iterator<Item = usize>> {
        let count = self.outcomes.get(word).filter(|_| self.has_positions)?.changed_symbols();
        let first = self.changes.partition_point(|&(other, _)| other < word);
        Some(self.changes[first..first + count].iter().map(|&(_, position)| position.into()))
    }

    /// The parity symbols that a word's correction left unused: n - k, less twice its errors, less its erasures.
    ///
    /// `None` if there is no such word, or it is not decoded.
    pub fn spare_parity(&self, word: usize) -> Option<usize> {
        let is_decoded = self.outcomes.get(word)?.is_decoded();
        is_decoded.then(|| self.parity_len - usize::from(self.used_parity[word]))
    }

    pub(super) fn empty() -> Self {
        Self {
            outcomes: Vec::new(),
            changes: Vec::new(),
            has_positions: false,
            used_parity: Vec::new(),
            depth: 1,
            parity_len: 0,
        }
    }

    pub(super) fn start(&mut self, layout: Layout, has_positions: bool) {
        self.outcomes.clear();
        self.changes.clear();
        self.used_parity.clear();
        self.has_positions = has_positions;
        self.depth = layout.depth;
        self.parity_len = layout.parity_len();
    }

    /// Adds the words that come next.
    pub(super) fn append(&mut self, next: Self) {
        let first = self.outcomes.len();
        self.changes.extend(next.changes.iter().map(|&(word, position)| (first + word, position)));
        self.outcomes.extend(next.outcomes);
        self.used_parity.extend(next.used_parity);
    }
}
