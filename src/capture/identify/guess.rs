//! A code that may be the one, and what speaks for it.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use crate::capture::randomizer::Randomizer;
use crate::code::{Code, Set};
use crate::lanes::Outcome;

pub const DEEPEST: usize = 8;
/// About 2^30 codes, lengths and depths are tried, so that many bits of evidence come by chance.
pub const BY_CHANCE: f64 = 30.0;
/// The bits beyond those that it takes to name a code.
pub const ENOUGH: f64 = 20.0;

#[derive(Clone, PartialEq)]
pub struct Guess {
    pub code: Code,
    pub depth: usize,
    pub randomizer: Randomizer,
}

/// A stretch of the input.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub bytes: &'a [u8],
    /// Frames start at multiples of their length from the start of the input.
    pub offset: usize,
}

impl<'a> Sample<'a> {
    pub fn whole_frames(self, frame_len: usize) -> &'a [u8] {
        let bytes =
            self.bytes.get(self.offset.next_multiple_of(frame_len) - self.offset..).unwrap_or_default();
        &bytes[..bytes.len() - bytes.len() % frame_len]
    }
}

/// Word number `word` of whole frames.
pub fn word_of(frames: &[u8], (word_len, depth): (usize, usize), word: usize) -> Vec<u8> {
    let frame = &frames[word / depth * depth * word_len..][..depth * word_len];
    let column = &frame[word % depth..];
    (0..word_len).map(|position| column[position * depth]).collect()
}

/// Whether a codeword says anything about its code. Blank words, repeats and counters have many roots
/// without any encoder, whereas parity looks random.
pub fn is_telling(word: &[u8], parity_len: usize) -> bool {
    let symbols = Set::from_iter(word.iter().copied());
    let steps = Set::from_iter(word.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])));
    let alphabet = symbols.iter().last().map_or(0, usize::from) + 1;
    symbols.len().min(steps.len()) > 2.max(parity_len.min(alphabet) / 3)
        && (1..=word.len() / 2).all(|period| word[period..] != word[..word.len() - period])
}

/// Whether a word's last two symbols were corrected to zeros, although it is not blank. A shortened word that zeros
/// follow is a longer codeword, so it was most likely read with too great a length.
fn has_zeroed_tail(received: &[u8], decoded: &[u8]) -> bool {
    decoded.ends_with(&[0, 0])
        && !received[received.len() - 2..].contains(&0)
        && decoded.iter().any(|&symbol| symbol != 0)
}

/// The bits that it takes to say which `some` of `all` words fit.
pub fn cost_of_choosing(some: usize, all: usize) -> f64 {
    let log_factorial = |count: usize| libm::lgamma(count as f64 + 1.0) / core::f64::consts::LN_2;
    log_factorial(all) - log_factorial(some) - log_factorial(all - some)
}

/// Adds up what decoded words say for a code.
#[derive(Default)]
pub struct Evidence {
    pub words: usize,
    pub clean_words: usize,
    pub decoded_words: usize,
    /// In bits, with every word counted, for comparing codes.
    pub fit: f64,
    /// A word that repeats another proves no more.
    distinct: BTreeSet<Vec<u8>>,
    distinct_fit: f64,
    /// The part of that from words whose first or last symbol was corrected, as that of a rotated word is.
    fit_at_edges: f64,
}

impl Evidence {
    /// `sequence` is what the randomiser had added to the word.
    pub fn add(&mut self, code: &Code, outcome: Outcome, [received, word]: [&[u8]; 2], sequence: &[u8]) {
        self.words += 1;
        self.clean_words += usize::from(outcome == Outcome::Clean);
        self.decoded_words += usize::from(outcome.is_decoded());
        let as_sent = || Vec::from_iter(word.iter().zip(sequence).map(|(symbol, mask)| symbol ^ mask));
        if outcome.is_decoded()
            && !has_zeroed_tail(received, word)
            && is_telling(word, code.parity_len())
            && is_telling(&as_sent(), code.parity_len())
        {
            let chance = code.false_accept_probability(outcome.changed_symbols());
            let bits = -libm::log2(chance.max(f64::MIN_POSITIVE));
            self.fit += bits;
            // A correction that noise would often get is not worth naming the word for.
            if bits >= 8.0 && self.distinct.insert(word.to_vec()) {
                self.distinct_fit += bits;
                if received.first() != word.first() || received.last() != word.last() {
                    self.fit_at_edges += bits;
                }
            }
        }
    }

    /// Tables and machine code are far from random, and a few of their words pass a few checks.
    pub fn is_anecdotal(&self, code: &Code) -> bool {
        code.parity_len() * (code.field().bits() as usize) < 64 && 8 * self.distinct.len() < self.words
    }

    /// Whether the words start with their parity. Parity looks random, whereas most data does not.
    pub fn is_parity_first(&self, code: &Code) -> bool {
        let size = code.field().size();
        // The bits by which the symbols are likelier at their own frequencies, less what chance gives.
        let structure = |start: usize| {
            let mut counts = [0.0; 256];
            let symbols = self.distinct.iter().flat_map(|word| &word[start..][..code.parity_len()]);
            symbols.for_each(|&symbol| counts[usize::from(symbol)] += 1.0);
            let expected = counts.iter().sum::<f64>() / size as f64;
            let gain = |&count: &f64| if count > 0.0 { count * libm::log2(count / expected) } else { 0.0 };
            counts.iter().map(gain).sum::<f64>() - size as f64
        };
        let at_end = structure(code.data_len());
        at_end > BY_CHANCE + ENOUGH && structure(0) < at_end / 4.0
    }

    /// In bits, beyond what chance gives. If the length is a little off, a few words lie so nearly in step that
    /// they decode, rotated. So those that may be rotated count only if most words decode.
    pub fn strength(&self) -> f64 {
        let doubtful = if 2 * self.decoded_words > self.words { 0.0 } else { self.fit_at_edges };
        self.distinct_fit - doubtful - cost_of_choosing(self.distinct.len(), self.words) - BY_CHANCE
    }
}
