//! What became of each word.

use alloc::vec::Vec;

use crate::code::Set;
use crate::lanes::{Changes, Layout, Outcome};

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
    /// A short word's positions count the symbol that it lacks. During a call, joint decoding may keep some too.
    pub(super) changes: Changes,
    pub(super) has_positions: bool,
    /// With erasures, twice each word's errors and its erasures. Otherwise it is empty.
    pub(super) used_parity: Vec<u8>,
    depth: usize,
    short_words: usize,
    parity_len: usize,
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
        let first = usize::from(word % self.depth < self.short_words);
        let is_known = self.has_positions && word < self.outcomes.len();
        is_known.then(|| self.changed(word).iter().map(move |position| usize::from(position) - first))
    }

    /// The parity symbols that a word's correction left unused: n - k, less twice its errors, less its erasures.
    ///
    /// They are all that vouches for it. With none left and no errors, any word with those erasures would
    /// have decoded. Past half the distance it is 0. `None` if there is no such word, or it is not decoded.
    pub fn spare_parity(&self, word: usize) -> Option<usize> {
        let used = match *self.outcomes.get(word).filter(|outcome| outcome.is_decoded())? {
            Outcome::Recovered { .. } => self.parity_len,
            outcome => self.used_parity.get(word).map_or(2 * outcome.changed_symbols(), |&used| used.into()),
        };
        Some(self.parity_len - used)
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

    pub(super) fn empty() -> Self {
        Self {
            outcomes: Vec::new(),
            changes: Vec::new(),
            has_positions: false,
            used_parity: Vec::new(),
            depth: 1,
            short_words: 0,
            parity_len: 0,
            probabilities: None,
        }
    }

    /// Empties it for a batch of up to so many words.
    #[inline(always)]
    pub(super) fn start(&mut self, layout: Layout, has_positions: bool, words: usize) {
        self.outcomes.clear();
        self.outcomes.reserve(words);
        self.changes.clear();
        self.used_parity.clear();
        self.has_positions = has_positions;
        self.depth = layout.depth;
        self.short_words = layout.short_words;
        self.parity_len = layout.parity_len();
    }

    /// Drops what depends on the path that a word took, so that equal results give equal reports.
    #[inline(always)]
    pub(super) fn finish(&mut self) {
        for (used, outcome) in self.used_parity.iter_mut().zip(&self.outcomes) {
            *used *= u8::from(matches!(outcome, Outcome::Clean | Outcome::Corrected { .. }));
        }
        if !self.changes.is_empty() {
            self.changes.retain(|(_, positions)| self.has_positions && *positions != Set::EMPTY);
            self.sort_changes();
        }
    }

    /// The changes must be sorted.
    pub(super) fn changed(&self, word: usize) -> Set {
        let found = self.changes.binary_search_by_key(&word, |change| change.0);
        found.map_or(Set::EMPTY, |index| self.changes[index].1)
    }

    pub(super) fn sort_changes(&mut self) {
        self.changes.sort_unstable_by_key(|(word, _)| *word);
    }
}
