//! The parity and the syndromes of one word.

use super::remainder::Remainder;
use super::thirds::Thirds;
use super::transform::{Symbols, Transform};
use super::values::Evaluator;
use crate::code::{Padded, Working};
use crate::field::Row;
use crate::lazy::{Build, Lazy};
use crate::poly::{rows_as_bytes, to_rows};

/// `None` where a remainder gives the parity.
#[derive(Clone, Debug)]
struct ToParity(Option<Transform>);

impl Build<Working> for ToParity {
    fn build(code: &Working) -> Self {
        if Remainder::suits(code) {
            return Self(None);
        }
        let k = code.data_len();
        let entry = code.parity_predictor();
        let rows =
            (0..code.parity_len()).flat_map(|output| to_rows((0..k).map(|input| entry(output, input))));
        Self(Some(Transform::new(code, rows.collect(), k)))
    }
}

/// The tables for single words of one code.
#[derive(Clone, Debug)]
pub(crate) struct WordCodec {
    pub code: Working,
    pub(super) evaluator: Evaluator,
    to_syndromes: Transform,
    to_parity: Lazy<ToParity>,
}

impl WordCodec {
    pub fn new(code: Working) -> Self {
        let [checks, points] = [&code.checks, &code.points].map(|symbols| to_rows(symbols.iter().copied()));
        let checks = code.ring.progression(&checks, &points, code.parity_len());
        Self {
            evaluator: Evaluator::new(&code),
            to_syndromes: Transform::new(&code, checks, code.word_len()),
            to_parity: Lazy::new(&code),
            code,
        }
    }

    /// A transform takes the symbols that are missing for leading zeros.
    #[inline(always)]
    fn needs_padding(&self, word: &[u8]) -> bool {
        word.len() < self.code.word_len() && !self.code.code.pads_before()
    }

    /// Overwrites the parity of a word.
    pub fn encode(&self, word: &mut [u8]) {
        if let Transform::Remainder(remainder) = &self.to_syndromes {
            let (data, parity) = word.split_at_mut(word.len() - self.code.parity_len());
            return parity.copy_from_slice(&remainder.parity(data, &mut [0; _])[..parity.len()]);
        }
        let padded = self.needs_padding(word).then(|| Padded::new(&self.code.code, word));
        let code = &self.code.code;
        let data = code.data_of(padded.as_ref().map_or(word, Padded::whole));
        let mut sums = [Row::ZERO; 4];
        if let ToParity(Some(transform)) = self.to_parity.get(&self.code) {
            transform.apply(&self.code, data, &mut sums);
        }
        let parity = code.parity_in(word.len());
        for (symbol, &sum) in word[parity].iter_mut().zip(rows_as_bytes(&sums)) {
            *symbol = self.code.outward.at(sum);
        }
    }

    /// The n - k syndromes, followed by zeros.
    pub fn syndromes(&self, word: &[u8]) -> Symbols {
        let mut syndromes = [Row::ZERO; 4];
        self.write_syndromes(word, &mut syndromes);
        syndromes
    }

    /// Writes them over zeros. Where nanoseconds count, this spares a copy.
    #[inline(always)]
    pub fn write_syndromes(&self, word: &[u8], syndromes: &mut Symbols) {
        if self.needs_padding(word) {
            return self.write_padded_syndromes(word, syndromes);
        }
        self.to_syndromes.apply(&self.code, word, syndromes);
    }

    /// The form that takes an interleaved frame without splitting it, if this code and kernel use it.
    pub fn for_frames(&self) -> Option<&Thirds> {
        if let Transform::Thirds(thirds) = &self.to_syndromes { Some(thirds) } else { None }
    }

    #[cold]
    fn write_padded_syndromes(&self, word: &[u8], syndromes: &mut Symbols) {
        self.to_syndromes.apply(&self.code, Padded::new(&self.code.code, word).whole(), syndromes);
    }

    pub fn is_codeword(&self, word: &[u8]) -> bool {
        self.are_zero(&self.syndromes(word))
    }

    #[inline(always)]
    pub fn are_zero(&self, syndromes: &Symbols) -> bool {
        // No wider than they were written, or the load would wait for the stores to retire.
        let fours: &[u32] = bytemuck::cast_slice(syndromes);
        fours[..self.code.parity_len().div_ceil(4)].iter().all(|&four| four == 0)
    }
}
