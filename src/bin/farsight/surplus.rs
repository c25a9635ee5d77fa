//! Notices that words pass more checks than their code has. Then they are of another code, and some of their
//! parity has passed for data.
//!
//! A shortened word that zeros follow is a codeword of a longer code, so words that are shorter than n decode, and end
//! in zeros. A word with more parity is a codeword of the weaker code too, and vanishes at the neighbouring roots.

use farsight::Codec;
use farsight::wide::{self, AnyCode};

use crate::messages::say;
use crate::shape::Shape;
use crate::tally::Fate;

const SAMPLE_WORDS: usize = 16;
/// No more symbols are searched for the sample, so that it costs next to nothing on any input.
const SEARCHED_SYMBOLS: usize = 1 << 18;
/// The bits of extra checks that a sample must pass. Words of the code in use pass so many by chance once in 2^40.
const EVIDENCE: usize = 40;
/// Fewer will do if zeros at the ends of words may come from corrections: a single word then has two.
const EVIDENCE_IF_CORRECTED: usize = 16;

pub struct Surplus {
    code: AnyCode,
    shape: Shape,
    /// Distinct words that decoded.
    sample: Vec<Vec<u16>>,
    has_corrections: bool,
    searched_symbols: usize,
}

/// A blank word, or any fill, vanishes at most roots without an encoder's help.
fn is_periodic(word: &[u16]) -> bool {
    let longest_period = (word.len() / 2).min(255);
    (1..=longest_period).any(|period| word[period..] == word[..word.len() - period])
}

/// The greatest number from 1 to `most` for which `holds` is true, or else 0. It must be true of all lower ones too.
fn greatest(most: usize, holds: impl Fn(usize) -> bool) -> usize {
    if most == 0 || !holds(1) {
        return 0;
    }
    Vec::from_iter(1..=most).partition_point(|&number| holds(number))
}

fn spec_of(code: &AnyCode) -> String {
    match code {
        AnyCode::Bytes(code) => code.to_string(),
        AnyCode::Wide(code) => code.to_string(),
    }
}

impl Surplus {
    pub fn new(code: AnyCode, shape: Shape) -> Self {
        Self { code, shape, sample: Vec::new(), has_corrections: false, searched_symbols: 0 }
    }

    /// Takes frames after decoding, with the outcome of each word.
    pub fn see<S: Copy + Into<u16>>(&mut self, frames: &[S], outcomes: &[impl Copy + Into<Fate>]) {
        for (frame, outcomes) in frames.chunks(self.shape.frame_len()).zip(outcomes.chunks(self.shape.depth))
        {
            if self.sample.len() == SAMPLE_WORDS || self.searched_symbols >= SEARCHED_SYMBOLS {
                return;
            }
            // A disk image may start with any number of zeros.
            if frame.iter().fold(0, |bits, &symbol| bits | symbol.into()) == 0 {
                continue;
            }
            self.searched_symbols += frame.len();
            let mut words = vec![Vec::new(); self.shape.depth.min(SAMPLE_WORDS)];
            for (offset, &symbol) in frame.iter().enumerate() {
                if let Some(word) = words.get_mut(self.shape.word_in_frames(offset)) {
                    word.push(symbol.into());
                }
            }
            words.into_iter().zip(outcomes).for_each(|(word, &outcome)| self.add(word, outcome.into()));
        }
    }

    fn add(&mut self, word: Vec<u16>, fate: Fate) {
        let is_telling = !matches!(fate, Fate::Failed) && !is_periodic(&word) && !self.sample.contains(&word);
        if is_telling && self.sample.len() < SAMPLE_WORDS {
            self.has_corrections |= !matches!(fate, Fate::Clean);
            self.sample.push(word);
        }
    }

    /// Not all, since a weak code corrects some words wrongly.
    fn quorum(&self) -> usize {
        (3 * self.sample.len()).div_ceil(4).max(1)
    }

    fn holds_for_most(&self, holds: impl Fn(&[u16]) -> bool) -> bool {
        self.sample.iter().filter(|word| holds(word)).count() >= self.quorum()
    }

    /// The bits that it takes for most words to pass so many more checks each.
    fn evidence(&self, checks: usize) -> usize {
        checks * self.shape.bits as usize * self.quorum()
    }

    /// The zeros that most words end in.
    fn trailing_zeros(&self) -> usize {
        let ends_in = |word: &[u16], zeros: usize| word.iter().rev().take(zeros).all(|&symbol| symbol == 0);
        let most = if self.shape.is_reversed { 0 } else { self.shape.parity_len() };
        greatest(most, |zeros| self.holds_for_most(|word| ends_in(word, zeros)))
    }

    /// The cyclic code with so many more roots before the first, and after the last.
    fn with_more_roots(&self, before: usize, after: usize) -> Option<AnyCode> {
        let units = (1 << self.shape.bits) - 1;
        let spec = spec_of(&self.code);
        let first_root: usize =
            spec.split(',').find_map(|item| item.strip_prefix("first-root="))?.parse().ok()?;
        let others =
            spec.split(',').filter(|item| !item.starts_with("k=") && !item.starts_with("first-root="));
        let data_len = self.shape.data_len.checked_sub(before + after)?;
        let first_root = (first_root + units - before) % units;
        format!("{},k={data_len},first-root={first_root}", Vec::from_iter(others).join(",")).parse().ok()
    }

    /// Whether most words are in this code.
    fn has_most(&self, code: AnyCode) -> bool {
        let is_clean = |damaged: farsight::Result<Vec<usize>>| damaged.is_ok_and(|words| words.is_empty());
        match code {
            AnyCode::Bytes(code) => {
                let codec = Codec::new(code);
                let as_bytes = |word: &[u16]| Vec::from_iter(word.iter().map(|&symbol| symbol as u8));
                self.holds_for_most(|word| is_clean(codec.find_damaged(&as_bytes(word))))
            }
            AnyCode::Wide(code) => {
                let codec = wide::Codec::builder(code).build();
                codec.is_ok_and(|codec| self.holds_for_most(|word| is_clean(codec.find_damaged(word))))
            }
        }
    }

    /// The code with the most parity that most words are in, if they show that it is not the one in use.
    fn stronger_code(&self) -> Option<AnyCode> {
        let fits = |before: usize, after: usize| {
            self.with_more_roots(before, after).is_some_and(|code| self.has_most(code))
        };
        let most = if self.sample.is_empty() { 0 } else { self.shape.data_len - 1 };
        let before = greatest(most, |before| fits(before, 0));
        let after = greatest(most - before, |after| fits(before, after));
        self.with_more_roots(before, after).filter(|_| self.evidence(before + after) >= EVIDENCE)
    }

    /// Warns, and returns whether the output is probably wrong.
    pub fn announce(&self, keeps_parity: bool) -> bool {
        let zeros = self.trailing_zeros();
        if self.evidence(zeros) >= if self.has_corrections { EVIDENCE_IF_CORRECTED } else { EVIDENCE } {
            say!(
                "warning: most words end in {zeros} symbols that are zero, or were corrected to zero; the words are \
                 probably shorter than n, and parity has passed for data"
            );
            return self.has_corrections || !keeps_parity;
        }
        let Some(code) = self.stronger_code() else { return false };
        let spec = match &code {
            AnyCode::Bytes(code) => code.to_short_spec(),
            wide => spec_of(wide),
        };
        say!(
            "warning: the words have more parity than this code, and the rest of it has passed for data; give --code {spec}"
        );
        !keeps_parity
    }
}
