//! The hypotheses about a CCSDS downlink's format, the evidence for each, and the choice among them.
//!
//! Every word that decodes is evidence for a shape: a code, a depth and a length. The sequence of 255 bits
//! is itself a codeword at most depths, so there a frame decodes with it and without it. Then the data
//! decides the randomiser: by its runs of equal bytes, or else by its version bits.

use alloc::vec::Vec;

use libm::log2;

use super::versions::Versions;

/// The bits of evidence that settle a shape: noise gives as much once in 10^12 tries.
const SHAPE_EVIDENCE: f64 = 40.0;
/// The lead in bits that settles a randomiser: random data gives as much once in a million tries.
const RANDOMIZER_EVIDENCE: f64 = 20.0;

/// In order of preference, where the evidence is equal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub codec: usize,
    pub depth: usize,
    pub word_len: usize,
}

/// What speaks for one shape with one randomiser.
#[derive(Clone, Copy, Default)]
pub struct Score {
    /// Bits that noise would not have given. Blank words are in every code, and give none.
    pub evidence: f64,
    pub decoded_bytes: usize,
    /// Bytes that equal the one before them in their word.
    pub repeats: usize,
    /// The same in words that came as one byte over and over. A dropout does, so they count only if nothing else decodes.
    pub constant_repeats: usize,
    pub versions: Versions,
    /// Whether a blank frame may have had data: after its supposed end, or in the bytes that were corrected.
    pub may_hide_data: bool,
}

impl Score {
    /// With no evidence, frames that are blank still tell their length and their randomiser.
    fn rank(&self) -> Option<(u64, usize)> {
        let is_blank = self.evidence == 0.0 && self.decoded_bytes > 0 && !self.may_hide_data;
        (self.evidence >= SHAPE_EVIDENCE || is_blank).then_some((self.evidence as u64, self.decoded_bytes))
    }

    /// The bits by which the repeats are likelier at their own rate than at that of random bytes, as Poisson counts.
    fn evidence_of_repeats(&self) -> f64 {
        let seen = (self.repeats + if self.evidence == 0.0 { self.constant_repeats } else { 0 }) as f64;
        let expected = self.decoded_bytes as f64 / 256.0;
        if seen <= expected {
            return 0.0;
        }
        seen * log2(seen / expected) - (seen - expected) * core::f64::consts::LOG2_E
    }
}

/// What chose the randomiser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grounds {
    /// It was given, or no other decodes, or the data leaves no doubt.
    Certain,
    /// The version bits, of perhaps one frame only.
    Versions,
    /// Only that most links are randomised, or some other guess.
    Default,
}

pub struct Likeliest {
    pub shape: Shape,
    pub randomizer: usize,
    pub versions: Versions,
    pub grounds: Grounds,
}

/// The scores by randomiser, the usual one first, for each shape under which a word has decoded. The shapes ascend.
#[derive(Default)]
pub struct Scores(Vec<(Shape, [Score; 3])>);

impl Scores {
    fn find(&self, shape: Shape) -> Result<usize, usize> {
        self.0.binary_search_by_key(&shape, |(shape, _)| *shape)
    }

    pub fn get(&self, shape: Shape, randomizer: usize) -> Score {
        self.find(shape).map_or_else(|_| Score::default(), |index| self.0[index].1[randomizer])
    }

    pub fn set(&mut self, shape: Shape, randomizer: usize, score: Score) {
        let index = self.find(shape).unwrap_or_else(|index| {
            self.0.insert(index, (shape, Default::default()));
            index
        });
        self.0[index].1[randomizer] = score;
    }

    fn all(&self) -> impl Iterator<Item = &Score> {
        self.0.iter().flat_map(|(_, scores)| scores)
    }

    /// Whether a shape is settled, and so many frames have shown their version under it.
    pub fn is_settled_by(&self, frames: u64) -> bool {
        self.all().any(|score| score.evidence >= SHAPE_EVIDENCE && score.versions.frames() >= frames)
    }

    pub fn most_versions(&self) -> Versions {
        self.all().map(|score| score.versions).max_by_key(Versions::frames).unwrap_or_default()
    }

    pub fn likeliest(&self) -> Option<Likeliest> {
        let rank = |scores: &[Score; 3]| scores.iter().filter_map(Score::rank).max();
        let (shape, scores) = self.0.iter().rev().max_by_key(|(_, scores)| rank(scores))?;
        let (_, decoded_bytes) = rank(scores)?;
        let decodes = |&randomizer: &usize| 2 * scores[randomizer].decoded_bytes >= decoded_bytes;
        let possible = Vec::from_iter((0..scores.len()).filter(decodes));
        let leader = |evidence: &dyn Fn(&Score) -> f64, lead: f64| {
            let beats = |one: usize, other: usize| {
                one == other || evidence(&scores[one]) >= evidence(&scores[other]) + lead
            };
            possible.iter().copied().find(|&one| possible.iter().all(|&other| beats(one, other)))
        };
        // About half of all bytes start with a valid version, so that is worth one bit.
        let evidence_of_versions = |score: &Score| f64::from(score.versions.are_valid());
        let (randomizer, grounds) =
            if let Some(leader) = leader(&Score::evidence_of_repeats, RANDOMIZER_EVIDENCE) {
                (leader, Grounds::Certain)
            } else if let Some(leader) = leader(&evidence_of_versions, 1.0) {
                (leader, Grounds::Versions)
            } else {
                (*possible.first()?, Grounds::Default)
            };
        Some(Likeliest { shape: *shape, randomizer, versions: scores[randomizer].versions, grounds })
    }
}
