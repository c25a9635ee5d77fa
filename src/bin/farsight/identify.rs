//! `identify`, and the suggestion that `decode` makes when most words fail.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use farsight::Codec;
use farsight::capture::{Framing, HexParser, Identity, Randomizer, identify};

use crate::args::SampleType;
use crate::files::{BadSectors, Files};
use crate::messages::say;
use crate::soft::type_of_bytes;
use crate::status::Status;

/// No more of the input is read.
const READ_BYTES: u64 = 32 << 20;
/// What `decode` keeps of its input.
const HEAD_BYTES: usize = 64 << 10;

fn flags(found: &Identity) -> String {
    let mut flags = match found.framing {
        Framing::TransportStream => return "--capture ts".to_string(),
        Framing::Cadu => format!("--capture cadu --code {}", found.code.to_short_spec()),
        _ => format!("--code {}", found.code.to_short_spec()),
    };
    if found.interleave > 1 {
        flags += &format!(" --interleave {}", found.interleave);
    }
    if found.randomizer != Randomizer::None {
        flags += &format!(" --randomizer {}", found.randomizer);
    }
    flags
}

/// The bytes, and the length of the first line.
fn from_hex(text: &[u8], is_whole: bool) -> farsight::Result<(Vec<u8>, usize)> {
    let mut parser = HexParser::new(text.len());
    let mut bytes = Vec::new();
    let mut first_len = None;
    for step in text.iter().map(Some).chain(is_whole.then_some(None)) {
        let line = match step {
            Some(&byte) => parser.push(byte)?,
            None => parser.finish()?,
        };
        first_len = first_len.or(line.map(<[u8]>::len));
        bytes.extend_from_slice(line.unwrap_or_default());
    }
    Ok((bytes, first_len.unwrap_or(0)))
}

/// What to do with an input that has a number for each bit.
fn advice_on_samples(input: &[u8]) -> Option<String> {
    let input = &input[..input.len().min(1 << 20)];
    let share = |count: usize, all: usize| count as f64 / all as f64;
    let bytes = |holds: fn(u8) -> bool| share(input.iter().filter(|&&byte| holds(byte)).count(), input.len());
    let floats = Vec::from_iter(input.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
    let moderate = floats.iter().filter(|float| (1e-6..1e6).contains(&float.abs())).count();
    let negative = floats.iter().filter(|&&float| float < 0.0).count();
    // Of floats that are random bytes, a sixth are of a moderate size.
    let is_balanced = |share: f64| (0.3..0.7).contains(&share);
    let kind = match () {
        _ if input.len() < 256 => return None,
        _ if bytes(|byte| byte < 2) == 1.0 && is_balanced(bytes(|byte| byte == 1)) => {
            return Some(
                "the input looks like one bit to a byte; pack it first, as numpy.packbits does".into(),
            );
        }
        _ if share(moderate, floats.len()) > 0.9 && is_balanced(share(negative, floats.len())) => "f32",
        _ if !is_balanced(bytes(|byte| byte > 127)) => return None,
        _ if matches!(type_of_bytes(input)?, SampleType::U8) => "u8",
        _ => "i8",
    };
    Some(format!(
        "the input looks like a demodulator's samples; try `decode --capture cadu --soft {kind}`, with --convolutional auto and without"
    ))
}

/// What to say of a transport stream whose packets have no parity.
fn advice_on_packets(input: &[u8]) -> Option<String> {
    const SYNC: u8 = 0x47;
    // Those of MPEG, and of M2TS, which adds a time stamp.
    const LENGTHS: [usize; 2] = [188, 192];
    // Noise has so many sync bytes in step once in 2^32 places.
    const LEAST_PACKETS: usize = 4;
    let input = &input[..input.len().min(HEAD_BYTES)];
    let is_in_step = |len: usize, start: usize| {
        let places = input.iter().skip(start).step_by(len);
        let syncs = places.clone().filter(|&&byte| byte == SYNC).count();
        syncs >= LEAST_PACKETS && 2 * syncs > places.count()
    };
    // A fill of sync bytes is in step everywhere.
    let has_length =
        |&len: &usize| (1..len / 2).contains(&(0..len).filter(|&start| is_in_step(len, start)).count());
    let len = LENGTHS.into_iter().find(has_length)?;
    Some(format!(
        "the input is a transport stream whose packets have {len} bytes and no parity, so there is nothing to \
         correct; --capture ts is for packets of 204 bytes"
    ))
}

pub fn run(path: &Option<PathBuf>, is_hex: bool) -> Result<Status> {
    let mut bytes = Vec::new();
    Files::default().open(path, BadSectors::Fail)?.take(READ_BYTES).read_to_end(&mut bytes)?;
    // Parity is never all hex digits, so such text needs no flag.
    let as_hex = from_hex(&bytes, bytes.len() < READ_BYTES as usize);
    let (input, line_len) = match as_hex {
        Err(_) if !is_hex => (bytes, None),
        parsed => parsed.map(|(bytes, line_len)| (bytes, Some(line_len))).context("the input")?,
    };
    let Some(found) = identify(&input) else {
        say!(
            "no code was found: the input must start with a whole frame, and unless its code is a preset, \
             some of its words must be clean"
        );
        if let Some(advice) = advice_on_packets(&input).or_else(|| advice_on_samples(&input)) {
            say!("{advice}");
        }
        return Ok(Status::DamageRemains);
    };
    let Identity { words, clean_words, decoded_words, evidence, .. } = found;
    say!(
        "of {words} words that were tried, {clean_words} are clean and {} more can be corrected; \
         the chance that this is a coincidence is below 1e-{:.0}",
        decoded_words - clean_words,
        (evidence * 2f64.log10()).floor().min(99.0)
    );
    if found.code.is_reversed() {
        say!(
            "each word seems to start with its parity, so its data is its last {} symbols",
            found.code.data_len()
        );
    }
    let is_wrapped =
        |len: usize| found.framing == Framing::Bare && len != found.code.word_len() * found.interleave;
    let hex_flag = match line_len {
        Some(len) if is_wrapped(len) => {
            say!("the lines of this hex text are not its frames, so convert it first, as `xxd -r -p` does");
            ""
        }
        Some(_) => " --hex",
        None => "",
    };
    writeln!(io::stdout(), "{}{hex_flag}", flags(&found))?;
    Ok(Status::Well)
}

/// The start of an input, as it came.
#[derive(Default)]
pub struct Head(Vec<u8>);

impl Head {
    pub fn see(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(&bytes[..bytes.len().min(HEAD_BYTES - self.0.len())]);
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// The first frames of such a file decode even with their markers, to wrong data.
    pub fn starts_like_a_cadu(&self) -> bool {
        self.0.starts_with(&[0x1a, 0xcf, 0xfc, 0x1d])
    }

    pub fn advise_on_packets(&self) {
        if let Some(advice) = advice_on_packets(&self.0) {
            say!("{advice}");
        }
    }

    /// Names the flags that fit the input, unless they are those in use.
    pub fn suggest(&self, codec: &Codec, randomizer: Randomizer) {
        let in_use = (Framing::Bare, codec.code(), codec.interleave(), randomizer);
        self.suggest_unless(|found| {
            (found.framing, &found.code, found.interleave, found.randomizer) == in_use
        });
    }

    pub fn suggest_unless(&self, is_in_use: impl Fn(&Identity) -> bool) {
        if let Some(found) = identify(&self.0).filter(|found| !is_in_use(found)) {
            say!(
                "{} of {} words decode with `{}`; try that",
                found.decoded_words,
                found.words,
                flags(&found)
            );
        }
    }
}
