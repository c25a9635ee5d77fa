//! Counts what became of the words, and says what the counts suggest.

use std::collections::BTreeMap;

use farsight::{Code, Field, Outcome, wide};

use crate::messages::{say, show_chance};
use crate::shape::Shape;

/// One frame, or two, can fail through damage alone.
const LEAST_FRAMES_FOR_A_HINT: u64 = 3;
/// From so many words that noise is expected to have passed for, a warning is due.
const LIKELY: f64 = 0.1;

/// What decides how easily noise passes for a corrected word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Correction {
    /// The symbols that shortening left out.
    padding: usize,
    erasures: usize,
    /// At least.
    errors: usize,
}

/// What became of a word of either width.
#[derive(Clone, Copy)]
pub enum Fate {
    Clean,
    Corrected(usize),
    Recovered,
    Failed,
}

impl From<Outcome> for Fate {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::Clean => Self::Clean,
            Outcome::Corrected { symbols } => Self::Corrected(symbols.into()),
            _ if outcome.is_decoded() => Self::Recovered,
            _ => Self::Failed,
        }
    }
}

impl From<wide::Outcome> for Fate {
    fn from(outcome: wide::Outcome) -> Self {
        match outcome {
            wide::Outcome::Clean => Self::Clean,
            _ if outcome.is_decoded() => Self::Corrected(outcome.changed_symbols()),
            _ => Self::Failed,
        }
    }
}

impl Correction {
    /// The chance that noise is within so many errors of a codeword, or else within the most that are corrected.
    fn chance(self, shape: Shape, errors: Option<usize>) -> f64 {
        let len = shape.word_len - self.padding - self.erasures;
        let data = shape.data_len - self.padding;
        let radius = errors.unwrap_or(shape.radius.min(len.saturating_sub(data + shape.reserve) / 2));
        // All codes of one size have the same chance.
        let chance = || match Field::with_bits(shape.bits) {
            Ok(field) => Code::generalized(field, &Vec::from_iter((0..=255).take(len)), &vec![1; len], data)
                .map(|rest| rest.false_accept_probability(radius)),
            Err(_) => wide::Code::cyclic(wide::Field::with_bits(shape.bits)?, len, data)
                .build()
                .map(|rest| rest.false_accept_probability(radius)),
        };
        // With no parity left there is no code, and anything passes.
        chance().unwrap_or(1.0)
    }
}

pub struct Tally {
    shape: Shape,
    pub words: u64,
    corrected: u64,
    recovered: u64,
    pub failed: u64,
    /// Within half the distance; a longer radius has its own warning.
    corrections: BTreeMap<Correction, u64>,
}

impl Tally {
    pub fn new(shape: Shape) -> Self {
        Self { shape, words: 0, corrected: 0, recovered: 0, failed: 0, corrections: BTreeMap::new() }
    }

    /// For `len` symbols of words, with so many erasures in each.
    pub fn add(&mut self, len: usize, erased: Option<Vec<usize>>, outcomes: &[impl Copy + Into<Fate>]) {
        let frame_len = self.shape.frame_len();
        let mut by_count = [0; 256];
        for (word, &outcome) in outcomes.iter().enumerate() {
            match outcome.into() {
                Fate::Clean => {}
                Fate::Corrected(symbols @ ..256) if erased.is_none() && len >= frame_len => {
                    by_count[symbols] += 1
                }
                Fate::Corrected(symbols) => {
                    let erasures = erased.as_ref().and_then(|counts| counts.get(word).copied()).unwrap_or(0);
                    let padding = frame_len.saturating_sub(len).min(self.shape.data_len - 1);
                    self.count(Correction { padding, erasures, errors: symbols.saturating_sub(erasures) }, 1);
                }
                Fate::Recovered => self.recovered += 1,
                Fate::Failed => self.failed += 1,
            }
        }
        for (errors, &words) in by_count.iter().enumerate().filter(|(_, words)| **words > 0) {
            self.count(Correction { padding: 0, erasures: 0, errors }, words);
        }
        self.words += outcomes.len() as u64;
    }

    fn count(&mut self, correction: Correction, words: u64) {
        *self.corrections.entry(correction).or_default() += words;
        self.corrected += words;
    }

    /// How many corrected words may be noise, and the greatest chance that noise gives one of them.
    ///
    /// Noise also makes words fail. So the failures, and one more for luck, bound how much there was.
    fn doubtful(&self) -> (f64, f64) {
        self.corrections.iter().fold((0.0, 0.0), |(sum, worst), (correction, &words)| {
            let chance = correction.chance(self.shape, Some(correction.errors));
            let noise = (self.failed + 1) as f64 / (1.0 - correction.chance(self.shape, None));
            (sum + (noise * chance).min(words as f64), chance.max(worst))
        })
    }

    /// If a cause is known, no other is suggested.
    pub fn announce(&self, is_cause_known: bool) {
        let Self { words, corrected, recovered, failed, .. } = *self;
        if corrected + recovered + failed > 0 {
            let past_half =
                if recovered > 0 { format!(" ({recovered} past half the distance)") } else { String::new() };
            say!("of {words} words, {} corrected{past_half} and {failed} failed", corrected + recovered);
        }
        if is_cause_known {
            return;
        }
        if let (LIKELY.., chance) = self.doubtful() {
            say!(
                "warning: some corrections may be wrong, since random noise passes for such a word with probability {}; \
                 confirm the data with a checksum",
                show_chance(chance)
            );
        }
        // Not quite all, since a word of zeros is clean in every code, and weak codes accept noise.
        if words >= LEAST_FRAMES_FOR_A_HINT * self.shape.depth.min(8) as u64 && failed >= words - words / 10 {
            let basis = if self.shape.bits > 8 {
                "that low bytes come first"
            } else {
                "the dual basis (ccsds or ccsds-conventional)"
            };
            say!(
                "when {} word fails, a likely cause is the wrong basis or convention: check {basis}, \
                 the polynomial, the first root, the interleave depth and the frame alignment",
                if failed == words { "every" } else { "nearly every" }
            );
        }
    }
}
