//! What became of each word.

use alloc::vec::Vec;

use crate::code::Set;
use crate::lanes::{Changes, Outcome};

/// What became of each word of a batch.
///
/// Words are numbered in order. At interleave depth I, word w is word `w % I` of frame `w / I`.
///
/// ```
/// use farsight::{Code, Codec};
///
/// let codec = Codec::builder(Code::ccsds()).interleave(5).build()?;
/// let mut buffer = codec.encode_batch(&[9; 3 * 1115])?;
/// buffer[1500..1700].fill(0);
///
/// let report = codec.decode_batch(&mut buffer)?;
/// let frames = buffer.chunks(codec.frame_len()).zip(report.frames_decoded());
/// let good = frames.filter(|(_, is_decoded)| *is_decoded).map(|(frame, _)| &frame[..codec.frame_data_len()]);
/// assert_eq!(Vec::from_iter(good), [[9; 1115]; 2]);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a word may have failed"]
pub struct Report {
    pub(super) outcomes: Vec<Outcome>,
    pub(super) changes: Option<Changes>,
    pub(super) depth: usize,
    /// After soft decoding: the words that were soft decoded, ascending, with the bits of an `f64`.
    pub(super) probabilities: Option<Vec<(usize, u64)>>,
}

/// The calls of a report that has `outcomes` and a `depth`, for symbols of any width.
macro_rules! outcome_queries {
    () => {
        /// One outcome for each word.
        pub fn outcomes(&self) -> &[Outcome] {
            &self.outcomes
        }

        /// Whether every word is a codeword now.
        pub fn all_decoded(&self) -> bool {
            self.failures().next().is_none()
        }

        /// The numbers of the words that are not decoded, ascending.
        pub fn failures(&self) -> impl Iterator<Item = usize> {
            self.outcomes
                .iter()
                .enumerate()
                .filter(|(_, outcome)| !outcome.is_decoded())
                .map(|(word, _)| word)
        }

        /// For each frame in turn, whether all its words are codewords now.
        pub fn frames_decoded(&self) -> impl ExactSizeIterator<Item = bool> {
            self.outcomes.chunks(self.depth).map(|frame| frame.iter().all(|outcome| outcome.is_decoded()))
        }

        /// The symbols that changed, in all words together.
        pub fn changed_symbols(&self) -> usize {
            self.outcomes.iter().map(|outcome| outcome.changed_symbols()).sum()
        }
    };
}
pub(crate) use outcome_queries;

impl Report {
    outcome_queries!();

    /// The positions within a word whose symbols changed, ascending.
    ///
    /// `None` if there is no such word, or if the codec was built without
    /// [`record_positions`](crate::CodecBuilder::record_positions).
    pub fn positions(&self, word: usize) -> Option<impl Iterator<Item = usize> + use<>> {
        Some(self.changed(word).filter(|_| word < self.outcomes.len())?.iter().map(usize::from))
    }

    /// After [`decode_soft`](crate::Codec::decode_soft), the probability that the likeliest codeword
    /// that was found is the one that was sent. It is 0 if none was, and 1 if hard decoding left no doubt.
    ///
    /// `None` if there is no such word, or after any other call.
    pub fn probability(&self, word: usize) -> Option<f64> {
        let known = self.probabilities.as_ref().filter(|_| word < self.outcomes.len())?;
        Some(
            known
                .binary_search_by_key(&word, |entry| entry.0)
                .map_or(1.0, |index| f64::from_bits(known[index].1)),
        )
    }

    /// The changes must be sorted.
    pub(super) fn changed(&self, word: usize) -> Option<Set> {
        let changes = self.changes.as_ref()?;
        Some(
            changes
                .binary_search_by_key(&word, |change| change.0)
                .map_or(Set::EMPTY, |index| changes[index].1),
        )
    }

    pub(super) fn sort_changes(&mut self) {
        if let Some(changes) = &mut self.changes {
            changes.sort_unstable_by_key(|(word, _)| *word);
        }
    }
}
