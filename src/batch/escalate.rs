//! Single words, and the words of a batch that the lanes gave up on.

use alloc::vec::Vec;

use super::codec::Codec;
use super::decode::marked;
use super::report::{Outcome, Report};
use crate::code::{Padded, Set};
use crate::list::Nearest;
use crate::parallel;
use crate::unique::Correction;

/// Words that are escalated together. Their corrections wait in memory until all are done.
const WAVE: usize = 4096;

impl Codec {
    fn is_acceptable(&self, received: &Padded, correction: &Correction) -> bool {
        let data = received.padding..self.code().data_len();
        match &self.check {
            Some(check) => {
                correction.applied_to(received).is_some_and(|codeword| check(&codeword.whole()[data]))
            }
            None => correction.spares(received.padding),
        }
    }

    fn escalate(&self, received: &Padded, erased: &Set) -> (Outcome, Option<Correction>) {
        let Some(escalation) = &self.escalation else { return (Outcome::Failed, None) };
        match escalation
            .nearest(&self.words, received.whole(), erased, |found| self.is_acceptable(received, found))
        {
            Nearest::One(found) => (Outcome::Recovered { symbols: found.changes().len() as u8 }, Some(found)),
            Nearest::Tie => (Outcome::Ambiguous, None),
            Nearest::None => (Outcome::Failed, None),
        }
    }

    /// Decodes `word`, of which `received` is a copy. Returns also the positions that changed.
    pub(super) fn decode_single(&self, word: &mut [u8], received: &Padded, erased: &Set) -> (Outcome, Set) {
        let mut apply = |found: &Correction| {
            let mut changed = Set::EMPTY;
            for &(position, difference) in found.changes() {
                let position = position - received.padding as u8;
                word[usize::from(position)] ^= difference;
                changed.insert(position);
            }
            changed
        };
        if let Some(found) =
            &self.words.decode(self.algorithm, received.whole(), erased, self.unique_radius())
            && self.is_acceptable(received, found)
        {
            return (Outcome::corrected(found.changes().len()), apply(found));
        }
        let (outcome, found) = self.escalate(received, erased);
        (outcome, found.as_ref().map_or(Set::EMPTY, apply))
    }

    pub(super) fn escalate_failures(&self, frames: &mut [u8], marks: Option<&[u8]>, report: &mut Report) {
        let failures: Vec<usize> = report.failures().collect();
        for wave in failures.chunks(WAVE) {
            let (symbols, marks) = (self.layout.whole(&*frames), marks.map(|marks| self.layout.whole(marks)));
            let verdicts = parallel::map(wave.to_vec(), true, |word| {
                let erased =
                    marks.as_ref().map_or(Set::EMPTY, |marks| marked(marks.read(word, &mut [0; 256]), 0));
                self.escalate(&Padded::unchecked(self.code(), symbols.read(word, &mut [0; 256])), &erased)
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
