//! Decodes a frame of Reed-Solomon words and the convolutional code around it as one code.
//!
//! The trellis gives each byte's probabilities, and those give a word, by hard decoding or by ordered statistics.
//! That word's bytes are then pinned in the trellis. Since the words are interleaved, this sharpens the
//! probabilities of all the others, and so on until all are known.

use alloc::vec;
use alloc::vec::Vec;

use super::posteriors::Trellis;
use crate::code::Working;
use crate::codec::Codec;
use crate::soft::{Checks, Symbol, SymbolScratch, SymbolSearch};
use crate::unique::WordCodec;

/// A frame, with some bytes on each side of it, as the convolutional encoder took them.
pub struct Sent<'a> {
    /// For each step.
    pub pairs: &'a [[i8; 2]],
    pub is_differential: bool,
    /// For each byte, its value if that is known already.
    pub known: Vec<Option<u8>>,
    /// The byte at which the frame starts.
    pub start: usize,
    /// What was added to each byte of the frame, with its earliest bit on top.
    pub masks: &'a [u8],
    /// Whether a symbol's earliest bit is its lowest.
    pub is_lsb_first: bool,
}

pub struct Concatenated {
    checks: Checks,
    /// For the short words of a frame.
    shortened: Option<(WordCodec, Checks)>,
}

impl Concatenated {
    pub fn new(codec: &Codec) -> Self {
        let code =
            (codec.layout.short_words > 0).then(|| codec.code().shortened(codec.code().word_len() - 1));
        let shortened = code.and_then(Result::ok).map(|code| {
            let code = Working::new(code, codec.kernel());
            let checks = Checks::new(&code);
            (WordCodec::new(code), checks)
        });
        Self { checks: Checks::new(&codec.words().code), shortened }
    }

    /// Writes the `open` words of the frame, and returns whether all were found. The others must be right.
    pub fn decode(
        &self,
        codec: &Codec,
        mut sent: Sent<'_>,
        frame: &mut [u8],
        mut open: Vec<usize>,
        scratch: &mut SymbolScratch,
    ) -> bool {
        let depth = codec.interleave();
        let positions = |word: usize| codec.layout.offsets(word);
        let options = codec.soft_options();
        let mut budgets = vec![options.budget; depth];
        let trellis = Trellis::new(sent.pairs, sent.is_differential);
        let mut posteriors = vec![[0.0; 256]; sent.known.len()];
        let in_order = |byte: u8| if sent.is_lsb_first { byte.reverse_bits() } else { byte };
        while !open.is_empty() {
            for position in (0..depth).filter(|word| !open.contains(word)).flat_map(positions) {
                sent.known[sent.start + position] = Some(in_order(frame[position]) ^ sent.masks[position]);
            }
            trellis.posteriors(&sent.known, &mut posteriors);
            for byte in posteriors.iter_mut().filter(|_| sent.is_lsb_first) {
                *byte = core::array::from_fn(|value| byte[usize::from(in_order(value as u8))]);
            }
            let search = |&word: &usize| {
                let symbol = |position: usize| Symbol {
                    probabilities: &posteriors[sent.start + position],
                    mask: in_order(sent.masks[position]),
                };
                let (words, checks) = match &self.shortened {
                    Some((words, checks)) if codec.layout.first_position(word) > 0 => (words, checks),
                    _ => (codec.words(), &self.checks),
                };
                (word, SymbolSearch::new(words, checks, positions(word).map(symbol).collect(), options))
            };
            let found = next_words(open.iter().map(search).collect(), &mut budgets, scratch);
            if found.is_empty() {
                return false;
            }
            for (word, symbols) in found {
                open.retain(|&other| other != word);
                for (position, symbol) in positions(word).zip(symbols) {
                    frame[position] = symbol;
                }
            }
        }
        true
    }
}

/// The words that hard decoding finds, or else the first that a search does. The searches take turns, with the
/// surest word first, so that no long one is made while a short one may do.
fn next_words(
    mut searches: Vec<(usize, SymbolSearch<'_>)>,
    budgets: &mut [u64],
    scratch: &mut SymbolScratch,
) -> Vec<(usize, Vec<u8>)> {
    let easy = Vec::from_iter(
        searches.iter().filter_map(|(word, search)| Some((*word, search.by_hard_decoding()?))),
    );
    if !easy.is_empty() {
        return easy;
    }
    searches.sort_by(|a, b| a.1.doubt().total_cmp(&b.1.doubt()));
    while !searches.is_empty() {
        for (word, search) in &mut searches {
            if let Some(symbols) = search.run_round(&mut budgets[*word], scratch) {
                return vec![(*word, symbols)];
            }
        }
        searches.retain(|(_, search)| !search.is_exhausted);
    }
    Vec::new()
}
