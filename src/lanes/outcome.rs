//! What became of a word.

use alloc::vec::Vec;

use crate::code::Set;

/// What became of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[must_use = "a word may have failed"]
pub enum Outcome {
    /// It was a codeword already.
    Clean,
    /// It was within half the distance of a codeword, and is that codeword now.
    Corrected {
        /// The symbols whose value changed. An erased symbol that was right is not counted.
        symbols: u8,
    },
    /// It was past half the distance, and is a codeword now: the one nearest, or what joint or soft
    /// decoding found. Garbage is accepted this way more often: see [`Code::false_accept_probability`](crate::Code::false_accept_probability).
    Recovered {
        /// The symbols whose value changed.
        symbols: u8,
    },
    /// Two or more codewords are equally near. The word is unchanged.
    Ambiguous,
    /// No acceptable codeword was found. The word is unchanged.
    Failed,
}

impl Outcome {
    /// Whether the word is a codeword now.
    pub fn is_decoded(self) -> bool {
        matches!(self, Self::Clean | Self::Corrected { .. } | Self::Recovered { .. })
    }

    /// The symbols whose value changed.
    pub fn changed_symbols(self) -> usize {
        match self {
            Self::Corrected { symbols } | Self::Recovered { symbols } => symbols.into(),
            _ => 0,
        }
    }

    pub(crate) fn corrected(symbols: usize) -> Self {
        if symbols == 0 { Self::Clean } else { Self::Corrected { symbols: symbols as u8 } }
    }
}

/// The changed positions of the words that have any, by word number.
pub type Changes = Vec<(usize, Set)>;

pub fn has_failure(outcomes: &[Outcome]) -> bool {
    // The fold vectorises; a search would not.
    outcomes.iter().fold(false, |any, outcome| any | !outcome.is_decoded())
}
