//! Input that decodes, but is not what it was taken for: hex text, a word with a line end after it, or
//! frames that are still randomised.

use std::fmt::Display;

use farsight::capture::Randomizer;
use farsight::{Code, Codec};

use crate::files::Chunk;
use crate::messages::say;
use crate::shape::Shape;
use crate::tally::Fate;

/// Fewer digits in a row occur by chance.
const LEAST_DIGITS: usize = 8;
const SAMPLE_LEN: usize = 4096;
/// The most bytes after a word that are looked for.
const TAIL_LEN: usize = 64;

const HEX_ADVICE: &str = "the input looks like hex text, but was read as bytes; give --hex if each line is a frame, or else convert it, as `xxd -r -p` does";
const LINE_END_ADVICE: &str =
    "the input ends in a line end (a newline); if an editor or `echo` added that, remove it";

fn is_hex_text(bytes: &[u8]) -> bool {
    let bytes = &bytes[..bytes.len().min(SAMPLE_LEN)];
    let (step, text) = match bytes {
        [0xef, 0xbb, 0xbf, text @ ..] => (1, text),
        [0xff, 0xfe, text @ ..] | [0xfe, 0xff, _, text @ ..] => (2, text),
        text => (1, text),
    };
    let characters = || text.iter().step_by(step);
    characters()
        .all(|byte| byte.is_ascii_hexdigit() || byte.is_ascii_whitespace() || b"xX,:[]{}\\".contains(byte))
        && characters().filter(|byte| byte.is_ascii_hexdigit()).count() >= LEAST_DIGITS
}

/// Watches the two ends of an input.
#[derive(Default)]
pub struct Misreads {
    is_hex: bool,
    /// The last bytes so far, as they came.
    tail: Vec<u8>,
    is_tail_short: bool,
    is_tail_failed: bool,
    is_reversed: bool,
    /// How many of those bytes were corrected to zero.
    zeroed: usize,
}

impl Misreads {
    pub fn see(&mut self, chunk: &Chunk<'_>, frame_len: usize) {
        self.is_hex |= chunk.offset == 0 && is_hex_text(chunk.bytes);
        let start = chunk.bytes.len().saturating_sub(TAIL_LEN);
        // A byte that the user has erased is known to be part of the word.
        let is_erased = chunk.erased.as_ref().is_some_and(|erased| erased.ends_with(&[true]));
        self.tail = if is_erased { Vec::new() } else { chunk.bytes[start..].to_vec() };
        self.is_tail_short = !chunk.bytes.len().is_multiple_of(frame_len);
    }

    /// In a cyclic code, a shortened word followed by zeros is a longer codeword. So bytes after a
    /// word are "corrected" to zero, and as many bytes of its parity pass for data.
    pub fn see_decoded(&mut self, shape: Shape, words: &[u8], outcomes: &[impl Copy + Into<Fate>]) {
        let frame_len = shape.frame_len() * shape.symbol_bytes();
        let ends_in_parity = shape.depth == 1 && !shape.is_reversed;
        let is_blank = |word: &[u8]| word.iter().all(|&byte| byte == 0);
        // The data itself may be hex text. Then its words are clean.
        let clean = || outcomes.iter().filter(|&&word| matches!(word.into(), Fate::Clean)).count();
        self.is_hex = self.is_hex && 2 * clean() <= outcomes.len();
        self.is_tail_failed = outcomes.last().is_some_and(|&word| matches!(word.into(), Fate::Failed));
        let last_word = words.chunks(frame_len).next_back().unwrap_or_default();
        let pairs = last_word.iter().rev().zip(self.tail.iter().rev());
        let zeroed = pairs.take_while(|&(&now, &before)| now == 0 && before != 0).count();
        // Any error in a blank word is corrected to zero, so only a line end after a short one counts.
        let is_telling = !is_blank(last_word) || self.is_tail_short && self.ends_a_line();
        // A reversed word is shortened at its end, so there such bytes become zeros of data.
        let may_be_appended = ends_in_parity || shape.depth == 1 && self.is_tail_short;
        self.zeroed = if may_be_appended && is_telling { zeroed } else { 0 };
        self.is_reversed = shape.is_reversed;
    }

    fn ends_a_line(&self) -> bool {
        matches!(self.tail.last(), Some(b'\n' | b'\r'))
    }

    /// Adds a likely cause to a refusal of the input.
    pub fn explain(&self, error: impl Into<anyhow::Error> + Display) -> anyhow::Error {
        match self.advice() {
            Some(advice) => anyhow::anyhow!("{error}; {advice}"),
            None => error.into(),
        }
    }

    pub fn advice(&self) -> Option<&'static str> {
        let is_line_end_likely = self.is_tail_short && self.ends_a_line();
        self.is_hex.then_some(HEX_ADVICE).or(is_line_end_likely.then_some(LINE_END_ADVICE))
    }

    pub fn is_hex(&self) -> bool {
        self.is_hex
    }

    /// For a word with so many bytes of `parity`. Warns, and returns whether the output is probably wrong.
    pub fn announce(&self, parity: usize) -> bool {
        let count = self.zeroed;
        if self.is_hex {
            say!("warning: {HEX_ADVICE}");
        } else if count > 0 && self.ends_a_line() && self.is_reversed {
            say!("warning: {LINE_END_ADVICE}: it was corrected to zero, and passed for data");
        } else if count > 0 && self.ends_a_line() {
            say!(
                "warning: {LINE_END_ADVICE}: it was corrected to zero, so {count} of the {parity} parity bytes passed for data"
            );
        } else if count > 0 && self.is_tail_short {
            say!(
                "warning: the last {count} bytes were corrected to zero; if they follow the word, the data is that much too long"
            );
        } else if let Some(advice) = self.advice().filter(|_| self.is_tail_failed) {
            say!("{advice}");
        }
        self.is_hex || count > 0 && self.ends_a_line()
    }
}

/// Watches the version bits of frames that were decoded without a randomiser.
#[derive(Default)]
pub struct FirstBytes {
    frames: u64,
    /// Those that start with a one, as TM and AOS transfer frames do only while they are randomised.
    inverted: u64,
}

impl FirstBytes {
    /// Fewer start with a one by chance.
    const LEAST_FRAMES: u64 = 12;

    pub fn see(&mut self, decoded_frame: &[u8]) {
        self.frames += 1;
        self.inverted += u64::from(decoded_frame[0] >> 7);
    }

    pub fn look_inverted(&self) -> bool {
        self.frames >= Self::LEAST_FRAMES && self.inverted == self.frames
    }

    pub fn announce(&self, codec: &Codec) {
        if !self.look_inverted() || codec.code().field() != Code::ccsds().field() {
            return;
        }
        let mut sequence = vec![0; codec.frame_len()];
        Randomizer::Ccsds.apply(&mut sequence, codec.frame_len());
        if codec.find_damaged(&sequence).is_ok_and(|damaged| damaged.is_empty()) {
            say!(
                "warning: the frames look as if they were still randomised, and at this depth such frames decode \
                 too, to wrong data; give --randomizer ccsds, or --randomizer none if they are not"
            );
        }
    }
}
