//! What became of each word.

use alloc::vec::Vec;

use crate::codec::outcome_queries;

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
    pub(super) changes: Option<Vec<(usize, u16)>>,
    pub(super) depth: usize,
}

impl Report {
    outcome_queries!();

    /// The positions within a word whose symbols changed, ascending.
    ///
    /// `None` if there is no such word, or if the codec was built without
    /// [`record_positions`](super::CodecBuilder::record_positions).
    pub fn positions(&self, word: usize) -> Option<impl Iterator<Item = usize>> {
        let changes = self.changes.as_ref()?;
        let count = self.outcomes.get(word)?.changed_symbols();
        let first = changes.partition_point(|&(other, _)| other < word);
        Some(changes[first..first + count].iter().map(|&(_, position)| position.into()))
    }
}
