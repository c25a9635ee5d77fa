//! Runs the unique decoder that was chosen.

use super::algorithm::Algorithm;
use super::correction::Correction;
use super::interpolation;
use super::transform::Symbols;
use super::word::WordCodec;
use crate::code::{Padded, Set};

type ByMessage = fn(&WordCodec, Algorithm, &[u8], &Set) -> Option<Correction>;

/// The algorithm to run. It holds the code of the slower ones as a pointer, so that only a program that
/// chooses an algorithm links them.
#[derive(Clone, Copy, Default)]
pub struct Choice(Option<(Algorithm, ByMessage)>);

impl Choice {
    pub fn new(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::BerlekampMassey => Self(None),
            _ => Self(Some((algorithm, WordCodec::by_message))),
        }
    }

    pub fn is_berlekamp_massey(self) -> bool {
        self.0.is_none()
    }
}

impl WordCodec {
    /// The way to the codeword with at most `radius` errors. `2·radius + erasures` must not exceed n - k.
    /// For a shortened word, positions count the padding too, which may be changed.
    /// It is written into `out`, which must be empty so far.
    pub fn decode(
        &self,
        choice: Choice,
        word: &[u8],
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
        out: &mut Correction,
    ) -> Option<()> {
        let Some((algorithm, by_message)) = choice.0 else {
            return self.find_correction(syndromes, erased, radius, out);
        };
        *out = by_message(self, algorithm, word, erased).filter(|found| found.errors(erased) <= radius)?;
        Some(())
    }

    /// The algorithms that find the message polynomial, and not the errors.
    fn by_message(&self, algorithm: Algorithm, word: &[u8], erased: &Set) -> Option<Correction> {
        let word = Padded::new(&self.code.code, word);
        let samples = self.code.samples(word.whole(), erased);
        let message = match algorithm {
            Algorithm::WelchBerlekamp(reencoding, solver) => {
                interpolation::welch_berlekamp(self.code.ring, &samples, reencoding, solver)
            }
            _ => {
                let (received, vanishing) = self.code.ring.interpolate(&samples.xs, &samples.ys);
                interpolation::gao(self.code.ring, &received, &vanishing, samples.dimension)
            }
        }?;
        Some(Correction::between(word.whole(), &self.code.codeword(&message)))
    }
}
