//! Single words, and the words of a batch that the lanes gave up on.

use alloc::vec::Vec;

use super::codec::Codec;
use super::decode::marked;
use super::report::{Outcome, Report};
use crate::code::{Padded, Set};
use crate::list::Nearest;
use crate::parallel;
use crate::unique::{Correction, Symbols};

/// Words that are escalated together. Their corrections wait in memory until all are done.
const WAVE: usize = 4096;

impl Codec {
    fn is_acceptable(&self, word: &[u8], correction: &Correction) -> bool {
        let padding = self.code().word_len() - word.len();
        match &self.check {
            Some(check) => correction
                .applied_to(&Padded::new(self.code(), word))
                .is_some_and(|codeword| check(&codeword.whole()[padding..self.code().data_len()])),
            None => correction.spares(padding),
        }
    }

    fn escalate(&self, word: &[u8], erased: &Set) -> (Outcome, Option<Correction>) {
        let Some(escalation) = &self.escalation else { return (Outcome::Failed, None) };
        let received = Padded::new(self.code(), word);
        match escalation
            .nearest(&self.words, received.whole(), erased, |found| self.is_acceptable(word, found))
        {
            Nearest::One(found) => (Outcome::Recovered { symbols: found.changes().len() as u8 }, Some(found)),
            Nearest::Tie => (Outcome::Ambiguous, None),
            Nearest::None => (Outcome::Failed, None),
        }
    }

    /// Adds the positions that it changes to a set. The word may be shortened.
    #[inline(always)]
    pub(super) fn decode_single(&self, word: &mut [u8], erased: &Set, changed: &mut Set) -> Outcome {
        let syndromes = self.words.syndromes(word);
        if self.words.are_zero(&syndromes) && self.check.is_none() && *erased == Set::EMPTY {
            return Outcome::Clean;
        }
        self.decode_damaged(word, &syndromes, erased, changed)
    }

    fn decode_damaged(
        &self,
        word: &mut [u8],
        syndromes: &Symbols,
        erased: &Set,
        changed: &mut Set,
    ) -> Outcome {
        let unique = self.words.decode(self.algorithm, word, syndromes, erased, self.unique_radius());
        if let Some(found) = &unique
            && self.is_acceptable(word, found)
        {
            self.apply(word, found, changed);
            return Outcome::corrected(found.changes().len());
        }
        let (outcome, found) = &self.escalate(word, erased);
        found.iter().for_each(|found| self.apply(word, found, changed));
        *outcome
    }

    fn apply(&self, word: &mut [u8], correction: &Correction, changed: &mut Set) {
        let padding = (self.code().word_len() - word.len()) as u8;
        for &(position, difference) in correction.changes() {
            word[usize::from(position - padding)] ^= difference;
            changed.insert(position - padding);
        }
    }

    pub(super) fn escalate_failures(&self, frames: &mut [u8], marks: Option<&[u8]>, report: &mut Report) {
        if self.escalation.is_none() {
            return;
        }
        let failures: Vec<usize> = report.failures().collect();
        for wave in failures.chunks(WAVE) {
            let (symbols, marks) = (self.layout.whole(&*frames), marks.map(|marks| self.layout.whole(marks)));
            let verdicts = parallel::map(wave.to_vec(), true, |word| {
                let erased =
                    marks.as_ref().map_or(Set::EMPTY, |marks| marked(marks.read(word, &mut [0; 256]), 0));
                self.escalate(symbols.read(word, &mut [0; 256]), &erased)
            });
            for (&word, (outcome, found)) in wave.iter().zip(verdicts) {
                report.outcomes[word] = outcome;
                let Some(found) = found else { continue };
                self.layout.whole(&mut *frames).add(word, found.changes().iter().copied());
                if let Some(changes) = &mut report.changes {
                    changes.push((word, found.changes().iter().map(|change| change.0).collect()));
                }
            }
        }
    }
}
