//! Single words, and the words of a batch that the lanes gave up on.

use alloc::vec::Vec;

use super::joint::{Joint, Member};
use super::report::Report;
use crate::code::{Code, Padded, Set};
use crate::error::Result;
use crate::field::Row;
use crate::lanes::{Outcome, Tile, TileDecoder, has_failure, marked};
use crate::list::{Escalation, Nearest};
use crate::parallel;
use crate::unique::{Correction, Symbols};

/// Words that are escalated together. Their corrections wait in memory until all are done.
const WAVE: usize = 4096;
/// Joint decoding of so many frames takes less time than waking other threads.
const FEW_FRAMES: usize = 4;

/// Unique decoding, and what follows where it fails.
///
/// The later steps are reached through pointers, which only their constructors name. So a program links
/// list decoding only if it sets a radius, and joint decoding only if it asks for that.
#[derive(Clone)]
pub struct Decoders {
    pub unique: TileDecoder,
    pub joint: Option<JointStep>,
    pub lists: Option<ListStep>,
}

#[derive(Clone)]
pub struct ListStep {
    escalation: Escalation,
    decode_word: fn(&Decoders, &Escalation, &[u8], &Set) -> Decoded,
    decode_failures: fn(&Decoders, &Escalation, &mut Failures<'_>) -> Result<Vec<usize>>,
}

impl ListStep {
    pub fn new(code: &Code, radius: usize, budget: u64) -> Result<Self> {
        Ok(Self {
            escalation: Escalation::new(code, radius, budget)?,
            decode_word: Decoders::nearest,
            decode_failures: Decoders::decode_by_lists,
        })
    }
}

#[derive(Clone, Copy)]
pub struct JointStep {
    joint: Joint,
    decode_frames: fn(&Decoders, Joint, &mut Failures<'_>, IsDue<'_>) -> Result<()>,
}

impl JointStep {
    pub fn new(code: &Code, has_check: bool) -> Self {
        Self { joint: Joint::new(code, has_check), decode_frames: Decoders::decode_jointly }
    }
}

type Decoded = (Outcome, Option<Correction>);
/// Whether the frame of this number is to be tried.
type IsDue<'a> = &'a dyn Fn(usize) -> bool;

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

    fn nearest(&self, escalation: &Escalation, word: &[u8], erased: &Set) -> Decoded {
        let received = Padded::new(self.code(), word);
        match escalation
            .nearest(&self.unique.words, received.whole(), erased, |found| self.is_acceptable(word, found))
        {
            Nearest::One(found) => (Outcome::Recovered { symbols: found.changes().len() as u8 }, Some(found)),
            Nearest::Tie => (Outcome::Ambiguous, None),
            Nearest::None => (Outcome::Failed, None),
        }
    }

    /// The word may be shortened. Both sets count positions as the code does, with the padding.
    #[inline(always)]
    pub fn decode_single(&self, word: &mut [u8], erased: &Set, changed: Option<&mut Set>) -> Outcome {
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
        changed: Option<&mut Set>,
    ) -> Outcome {
        let TileDecoder { words, rules, .. } = &self.unique;
        let mut found = Correction::NONE;
        if let Some(radius) = rules.limits.radius_beside(erased.len())
            && words.decode(rules.algorithm, word, syndromes, erased, radius, &mut found).is_some()
            && self.is_acceptable(word, &found)
        {
            self.apply(word, &found, changed);
            return Outcome::corrected(found.changes().len());
        }
        let Some(lists) = &self.lists else { return Outcome::Failed };
        let (outcome, found) = (lists.decode_word)(self, &lists.escalation, word, erased);
        if let Some(found) = &found {
            self.apply(word, found, changed);
        }
        outcome
    }

    fn apply(&self, word: &mut [u8], correction: &Correction, changed: Option<&mut Set>) {
        let padding = self.code().padding(word.len());
        for &(position, difference) in correction.changes() {
            word[usize::from(padding.to_word(position))] ^= difference;
        }
        if let Some(changed) = changed {
            *changed = correction.changes().iter().map(|change| change.0).collect();
        }
    }

    /// Joint decoding, then lists, and joint decoding again where a list has given it more to go on.
    #[inline(always)]
    pub fn escalate_failures<'a>(
        &'a self,
        frames: Tile<&'a mut [u8]>,
        marks: Option<Tile<&'a [u8]>>,
        report: &'a mut Report,
    ) -> Result<()> {
        if self.joint.is_none() && self.lists.is_none() || !has_failure(&report.outcomes) {
            return Ok(());
        }
        let mut batch = Failures { code: self.code(), frames, marks, report };
        let decode_jointly = |batch: &mut Failures<'_>, is_due: IsDue<'_>| match self.joint {
            Some(step) => (step.decode_frames)(self, step.joint, batch, is_due),
            None => Ok(()),
        };
        decode_jointly(&mut batch, &|_| true)?;
        let Some(lists) = &self.lists else { return Ok(()) };
        let helped_frames = (lists.decode_failures)(self, &lists.escalation, &mut batch)?;
        decode_jointly(&mut batch, &|frame| helped_frames.binary_search(&frame).is_ok())
    }

    /// Returns the frames in which a word was recovered, ascending.
    fn decode_by_lists(&self, escalation: &Escalation, batch: &mut Failures<'_>) -> Result<Vec<usize>> {
        let failures: Vec<usize> = batch.report.failures().collect();
        let mut helped_frames = Vec::new();
        for wave in failures.chunks(WAVE) {
            let results = parallel::try_map(wave.to_vec(), true, |word| {
                let (symbols, erased) = batch.read(word);
                self.nearest(escalation, &symbols, &erased)
            })?;
            for (&word, (outcome, found)) in wave.iter().zip(results) {
                batch.write(word, outcome, found.as_ref());
                if outcome.is_decoded() {
                    helped_frames.push(word / batch.frames.layout.depth);
                }
            }
        }
        Ok(helped_frames)
    }

    fn decode_jointly(&self, joint: Joint, batch: &mut Failures<'_>, is_due: IsDue<'_>) -> Result<()> {
        let depth = batch.frames.layout.depth;
        batch.report.sort_changes();
        // Each frame that has a failed word, with the positions that were wrong in each of its words.
        let mut due = Vec::new();
        for (frame, outcomes) in batch.report.outcomes.chunks(depth).enumerate() {
            if has_failure(outcomes) && is_due(frame) {
                let wrong = |word: usize| batch.report.changed(frame * depth + word);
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
struct Failures<'a> {
    code: &'a Code,
    frames: Tile<&'a mut [u8]>,
    marks: Option<Tile<&'a [u8]>>,
    report: &'a mut Report,
}

impl Failures<'_> {
    /// A word, and its erased positions.
    fn read(&self, word: usize) -> (Vec<u8>, Set) {
        let symbols = self.frames.read(word, &mut [0; 256]).to_vec();
        let erased =
            |marks: &Tile<&[u8]>| marked(marks.read(word, &mut [0; 256]), self.code.padding(symbols.len()));
        let erased = self.marks.as_ref().map_or(Set::EMPTY, erased);
        (symbols, erased)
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
        self.frames.add(word, found.changes().iter().copied());
        self.report.changes.push((word, found.changes().iter().map(|change| change.0).collect()));
    }
}
