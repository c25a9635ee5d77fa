//! One word at a time, up to half the distance, vectorised within the word.

mod berlekamp_massey;
mod interpolation;

use alloc::vec;
use alloc::vec::Vec;

use crate::code::{Padded, Set, Working};
use crate::field::{LANES, Maps, Row};
use crate::interpolate::Solver;
use crate::poly::{combine, rows_as_bytes_mut};
use crate::simd::{Registers, Simd, Vector, dispatch};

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

/// The symbols to change, as (position, what to add). None is added zero.
pub(crate) struct Correction {
    changes: [(u8, u8); 256],
    len: usize,
}

impl Correction {
    fn new() -> Self {
        Self { changes: [(0, 0); 256], len: 0 }
    }

    pub fn between(received: &[u8], codeword: &[u8]) -> Self {
        let mut correction = Self::new();
        for (position, (old, new)) in received.iter().zip(codeword).enumerate() {
            correction.push(position as u8, old ^ new);
        }
        correction
    }

    #[inline(always)]
    fn push(&mut self, position: u8, difference: u8) {
        self.changes[self.len % 256] = (position, difference);
        self.len += usize::from(difference != 0);
    }

    pub fn changes(&self) -> &[(u8, u8)] {
        &self.changes[..self.len]
    }

    /// The changes outside the erased positions: the distance, in the punctured code.
    pub fn errors(&self, erased: &Set) -> usize {
        self.changes().iter().filter(|change| !erased.contains(change.0)).count()
    }

    /// The codeword, unless it lies outside the shortened code.
    pub fn applied_to(&self, received: &Padded) -> Option<Padded> {
        let mut codeword = received.clone();
        self.apply(codeword.whole_mut());
        self.spares(received.padding).then_some(codeword)
    }

    /// Whether it leaves the first `padding` symbols alone.
    pub fn spares(&self, padding: usize) -> bool {
        self.changes().iter().all(|change| usize::from(change.0) >= padding)
    }

    pub fn apply(&self, word: &mut [u8]) {
        for &(position, difference) in self.changes() {
            word[usize::from(position)] ^= difference;
        }
    }
}

/// Up to 256 symbols, one to a lane.
pub(crate) type Symbols = [Row; 4];

/// For each input symbol, what a 1 there adds to up to 256 outputs. By blocks of 64 outputs.
#[derive(Clone, Debug)]
struct Contributions {
    rows: Vec<Row>,
    inputs: usize,
}

impl Contributions {
    fn new(outputs: usize, inputs: usize, entry: impl Fn(usize, usize) -> u8) -> Self {
        let mut rows = vec![Row::ZERO; outputs.div_ceil(LANES) * inputs];
        for output in 0..outputs {
            for (input, row) in rows[output / LANES * inputs..][..inputs].iter_mut().enumerate() {
                row.0[output % LANES] = entry(output, input);
            }
        }
        Self { rows, inputs }
    }
}

/// The tables for single words of one code.
#[derive(Clone, Debug)]
pub(crate) struct WordCodec {
    pub code: Working,
    pub inward: Maps,
    pub outward: Maps,
    to_syndromes: Contributions,
    to_parity: Contributions,
}

impl WordCodec {
    pub fn new(code: Working) -> Self {
        let (gf, n, k) = (code.ring.gf, code.word_len(), code.data_len());
        let positions: Vec<usize> = (0..n).collect();
        Self {
            inward: code.as_map(&code.inward),
            outward: code.as_map(&code.outward),
            to_syndromes: Contributions::new(n - k, n, |j, i| {
                gf.mul(code.checks[i], gf.pow(code.points[i], j))
            }),
            to_parity: Contributions::new(n - k, k, code.predictor(&positions[..k], &positions[k..])),
            code,
        }
    }

    /// Multiplies the user's symbols by a matrix, in the working field. Too few are a shortened word.
    #[inline(always)]
    fn transform<S: Simd>(&self, s: S, matrix: &Contributions, symbols: &[u8], outputs: &mut Symbols) {
        let mut converted: Symbols = [Row::ZERO; 4];
        for (row, symbols) in converted.iter_mut().zip(symbols.chunks(LANES)) {
            s.map(s.registers().load_partial(symbols), &s.maps(&self.inward)[0]).store(&mut row.0);
        }
        let converted = &rows_as_bytes_mut(&mut converted)[..symbols.len()];
        for (output, rows) in outputs.iter_mut().zip(matrix.rows.chunks(matrix.inputs)) {
            combine::<_, 1>(s, self.code.ring.gf, converted, &rows[matrix.inputs - symbols.len()..])
                .store(&mut output.0);
        }
    }

    /// Overwrites the parity of a word.
    pub fn encode(&self, word: &mut [u8]) {
        let (data, parity) = word.split_at_mut(word.len() - self.code.parity_len());
        let mut sums = [Row::ZERO; 4];
        dispatch!(self.code.ring.kernel, |s| {
            self.transform(s, &self.to_parity, data, &mut sums);
            for (parity, sum) in parity.chunks_mut(LANES).zip(&sums) {
                s.map(s.load(sum), &s.maps(&self.outward)[0]).store_partial(parity);
            }
        });
    }

    /// The n - k syndromes, followed by zeros.
    pub fn syndromes(&self, word: &[u8]) -> Symbols {
        let mut syndromes = [Row::ZERO; 4];
        dispatch!(self.code.ring.kernel, |s| self.transform(s, &self.to_syndromes, word, &mut syndromes));
        syndromes
    }

    pub fn is_codeword(&self, word: &[u8]) -> bool {
        self.syndromes(word) == [Row::ZERO; 4]
    }

    /// The way to the codeword with at most `radius` errors, and 2·errors + erasures <= n - k.
    pub fn decode(
        &self,
        algorithm: Algorithm,
        word: &[u8],
        erased: &Set,
        radius: usize,
    ) -> Option<Correction> {
        let radius = radius.min(self.code.parity_len().checked_sub(erased.len())? / 2);
        let ring = self.code.ring;
        let message = match algorithm {
            Algorithm::BerlekampMassey => return self.correct(&self.syndromes(word), erased, radius),
            Algorithm::Gao => interpolation::gao(ring, &self.code.samples(word, erased)),
            Algorithm::WelchBerlekamp(reencoding, solver) => {
                interpolation::welch_berlekamp(ring, &self.code.samples(word, erased), reencoding, solver)
            }
        }?;
        Some(Correction::between(word, &self.code.codeword(&message)))
            .filter(|found| found.errors(erased) <= radius)
    }
}
