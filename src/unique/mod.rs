//! One word at a time, up to half the distance, vectorised within the word.

mod berlekamp_massey;
mod correction;
mod interpolation;
mod transform;

use alloc::vec::Vec;

pub(crate) use correction::Correction;
pub(crate) use transform::Symbols;
use transform::Transform;

use crate::code::{Padded, Samples, Set, Working};
use crate::field::Maps;
use crate::interpolate::Solver;
use crate::poly::{Poly, Ring, rows_as_bytes};

/// An algorithm for decoding up to half the distance. All give the same results.
///
/// Only the default runs one word to a lane. The others are for study and for cross-checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Syndromes, Berlekamp-Massey, a root search and Forney's formula.
    #[default]
    BerlekampMassey,
    /// Gao's decoder: the extended Euclidean algorithm on the polynomial through the word.
    Gao,
    /// Welch-Berlekamp: interpolate Q0 + Y·Q1 through the word, and divide.
    WelchBerlekamp(Reencoding, Solver),
}

/// How much of the interpolation in [`Algorithm::WelchBerlekamp`] is done in advance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reencoding {
    /// Interpolate through the word as it is.
    None,
    /// Subtract a codeword first, so that k symbols are zero. All n points remain.
    Original,
    /// Barbier's form: also divide those k points out, so that n - k remain.
    Revisited,
}

/// The tables for single words of one code.
#[derive(Clone, Debug)]
pub(crate) struct WordCodec {
    pub code: Working,
    pub outward: Maps,
    to_syndromes: Transform,
    to_parity: Transform,
}

impl WordCodec {
    pub fn new(code: Working) -> Self {
        let (gf, n, k) = (code.ring.gf, code.word_len(), code.data_len());
        let positions: Vec<usize> = (0..n).collect();
        Self {
            outward: code.as_map(&code.outward),
            to_syndromes: Transform::new(&code, n - k, n, |j, i| {
                gf.mul(code.checks[i], gf.pow(code.points[i], j))
            }),
            to_parity: Transform::new(&code, n - k, k, code.predictor(&positions[..k], &positions[k..])),
            code,
        }
    }

    /// Overwrites the parity of a word.
    pub fn encode(&self, word: &mut [u8]) {
        let (data, parity) = word.split_at_mut(word.len() - self.code.parity_len());
        let sums = self.to_parity.apply(self.code.ring, data);
        parity
            .iter_mut()
            .zip(rows_as_bytes(&sums))
            .for_each(|(symbol, &sum)| *symbol = self.code.outward.at(sum));
    }

    /// The n - k syndromes, followed by zeros.
    #[inline(always)]
    pub fn syndromes(&self, word: &[u8]) -> Symbols {
        self.to_syndromes.apply(self.code.ring, word)
    }

    pub fn is_codeword(&self, word: &[u8]) -> bool {
        self.are_zero(&self.syndromes(word))
    }

    #[inline(always)]
    pub fn are_zero(&self, syndromes: &Symbols) -> bool {
        let eights: &[u64] = bytemuck::cast_slice(syndromes);
        eights[..self.code.parity_len().div_ceil(8)].iter().all(|&eight| eight == 0)
    }

    /// The way to the codeword with at most `radius` errors, and 2·errors + erasures <= n - k.
    /// For a shortened word, positions count from the start of the padding, which may be changed.
    pub fn decode(
        &self,
        algorithm: Algorithm,
        word: &[u8],
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
    ) -> Option<Correction> {
        let radius = radius.min(self.code.parity_len().checked_sub(erased.len())? / 2);
        match algorithm {
            Algorithm::BerlekampMassey => self.correct(syndromes, erased, radius),
            Algorithm::Gao => self.by_message(word, erased, radius, &interpolation::gao),
            Algorithm::WelchBerlekamp(reencoding, solver) => {
                self.by_message(word, erased, radius, &|ring, samples| {
                    interpolation::welch_berlekamp(ring, samples, reencoding, solver)
                })
            }
        }
    }

    fn by_message(
        &self,
        word: &[u8],
        erased: &Set,
        radius: usize,
        find: &dyn Fn(Ring, &Samples) -> Option<Poly>,
    ) -> Option<Correction> {
        let word = Padded::new(&self.code.code, word);
        let message = find(self.code.ring, &self.code.samples(word.whole(), erased))?;
        Some(Correction::between(word.whole(), &self.code.codeword(&message)))
            .filter(|found| found.errors(erased) <= radius)
    }
}
