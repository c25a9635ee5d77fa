//! Single words, and the words of a batch that the lanes gave up on.

use alloc::vec::Vec;

use super::joint::{Joint, Member};
use super::report::Report;
use crate::code::{Code, Padded, Padding, Set};
use crate::error::Result;
use crate::field::Row;
use crate::lanes::{Layout, Outcome, TileDecoder, has_failure, marked};
use crate::list::{Escalation, Nearest};
use crate::parallel;
use crate::unique::{Correction, Symbols};

/// Words that are escalated together. Their corrections wait in memory until all are done.
const WAVE: usize = 4096;
/// Joint decoding of so many frames takes less time than waking other threads.
const FEW_FRAMES: usize = 4;

/// Unique decoding, and what follows where it fails.
#[derive(Clone)]
pub struct Decoders {
    pub unique: TileDecoder,
    pub joint: Option<Joint>,
    pub escalation: Option<Escalation>,
}

impl Decoders {
    fn code(&self) -> &Code {
        self.unique.code()
    }

    fn is_acceptable(&self, word: &[u8], correction: &Correction) -> bool {
        match &self.unique.rules.check {
            Some(check) => correction
                .applied_to(&Padded::new(self.code(), word))
                .is_some_and(|codeword| check.accepts(codeword.data(self.code()))),
            None => correction.spares(self.code().padding(word.len())),
        }
    }

    fn escalate(&self, word: &[u8], erased: &Set) -> (Outcome, Option<Correction>) {
        let Some(escalation) = &self.escalation else { return (Outcome::Failed, None) };
        let received = Padded::new(self.code(), word);
        match escalation
            .nearest(&self.unique.words, received.whole(), erased, |found| self.is_acceptable(word, found))
        {
            Nearest::One(found) => (Outcome::Recovered { symbols: found.changes().len() as u8 }, Some(found)),
            Nearest::Tie => (Outcome::Ambiguous, None),
            Nearest::None => (Outcome::Failed, None),
        }
    }

    /// Writes the positions that it changes to a set, if they are recorded. The word may be shortened.
    #[inline(always)]
    pub fn decode_single(&self, word: &mut [u8], erased: &Set, changed: &mut Set) -> Outcome {
        let mut syndromes = [Row::ZERO; 4];
        self.unique.words.write_syndromes(word, &mut syndromes);
        if self.unique.words.are_zero(&syndromes)
            && self.unique.rules.check.is_none()
            && *erased == Set::EMPTY
        {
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
        let (TileDecoder { words, rules, .. }, mut found) = (&self.unique, Correction::NONE);
        if words.decode(rules.algorithm, (word, syndromes), erased, rules.radius, &mut found).is_some()
            && self.is_acceptable(word, &found)
        {
            self.apply(word, &found, changed);
            return Outcome::corrected(found.changes().len());
        }
        let (outcome, found) = &self.escalate(word, erased);
        found.iter().for_each(|found| self.apply(word, found, changed));
        *outcome
    }

    fn apply(&self, word: &mut [u8], correction: &Correction, changed: &mut Set) {
        let padding = self.code().padding(word.len());
        for &(position, difference) in correction.changes() {
            word[usize::from(padding.to_word(position))] ^= difference;
        }
        if self.unique.rules.records_positions {
            *changed = correction.changes().iter().map(|change| padding.to_word(change.0)).collect();
        }
    }

    /// Joint decoding, then lists, and joint decoding again where a list has given it more to go on.
    pub fn escalate_failures(
        &self,
        layout: Layout,
        frames: &mut [u8],
        marks: Option<&[u8]>,
        report: &mut Report,
    ) -> Result<()> {
        if self.joint.is_none() && self.escalation.is_none() || !has_failure(&report.outcomes) {
            return Ok(());
        }
        let mut batch = Batch { layout, frames, marks, report };
        self.decode_jointly(&mut batch, &|_| true)?;
        if self.escalation.is_none() {
            return Ok(());
        }
        let failures: Vec<usize> = batch.report.failures().collect();
        let mut helped_frames = Vec::new();
        for wave in failures.chunks(WAVE) {
            let results = parallel::try_map(wave.to_vec(), true, |word| {
                let (symbols, erased) = batch.read(word);
                self.escalate(&symbols, &erased)
            })?;
            for (&word, (outcome, found)) in wave.iter().zip(results) {
                batch.write(word, outcome, found.as_ref());
                if outcome.is_decoded() {
                    helped_frames.push(word / layout.depth);
                }
            }
        }
        self.decode_jointly(&mut batch, &|frame| helped_frames.binary_search(&frame).is_ok())
    }

    fn decode_jointly(&self, batch: &mut Batch<'_>, is_due: &dyn Fn(usize) -> bool) -> Result<()> {
        let Some(joint) = self.joint else { return Ok(()) };
        let depth = batch.layout.depth;
        batch.report.sort_changes();
        // Each frame that has a failed word, with the positions that were wrong in each of its words.
        let mut due = Vec::new();
        for (frame, outcomes) in batch.report.outcomes.chunks(depth).enumerate() {
            if has_failure(outcomes) && is_due(frame) {
                let wrong = |word: usize| batch.report.changed(frame * depth + word).unwrap_or_default();
                due.push((frame, Vec::from_iter((0..depth).map(wrong))));
            }
        }
        for wave in due.chunks(WAVE.div_ceil(depth)) {
            let recovered =
                parallel::try_map(wave.iter().collect(), wave.len() > FEW_FRAMES, |(frame, wrong)| {
                    let members =
                        (frame * depth..).zip(wrong).map(|(word, &wrong)| batch.member(word, wrong));
                    joint.recover(&self.unique.words, members.collect(), |word, found| {
                        self.is_acceptable(word, found)
                    })
                })?;
            for ((frame, _), recovered) in wave.iter().zip(recovered) {
                for (word, found) in &recovered {
                    let outcome = Outcome::Recovered { symbols: found.changes().len() as u8 };
                    batch.write(frame * depth + word, outcome, Some(found));
                }
            }
        }
        Ok(())
    }
}

/// Whole frames after unique decoding.
struct Batch<'a> {
    layout: Layout,
    frames: &'a mut [u8],
    marks: Option<&'a [u8]>,
    report: &'a mut Report,
}

impl Batch<'_> {
    /// A word, and its erased positions.
    fn read(&self, word: usize) -> (Vec<u8>, Set) {
        let erased = |marks: &[u8]| marked(self.layout.whole(marks).read(word, &mut [0; 256]), Padding::NONE);
        (
            self.layout.whole(&*self.frames).read(word, &mut [0; 256]).to_vec(),
            self.marks.map_or(Set::EMPTY, erased),
        )
    }

    fn member(&self, word: usize, wrong: Set) -> Member {
        if self.report.outcomes[word].is_decoded() {
            return Member::Decoded(wrong);
        }
        let (symbols, erased) = self.read(word);
        Member::Failed { symbols, erased }
    }

    fn write(&mut self, word: usize, outcome: Outcome, found: Option<&Correction>) {
        self.report.outcomes[word] = outcome;
        let Some(found) = found else { return };
        self.layout.whole(&mut *self.frames).add(word, found.changes().iter().copied());
        if let Some(changes) = &mut self.report.changes {
            changes.push((word, found.changes().iter().map(|change| change.0).collect()));
        }
    }
}
