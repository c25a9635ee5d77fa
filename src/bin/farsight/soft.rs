//! Input that is a number for each bit.

use anyhow::{Result, ensure};
use farsight::capture::{Deframer, Frames, Randomizer};
use farsight::{Codec, Report, Sample};

use crate::args::{self, Decode, SampleType};
use crate::messages::say;

pub enum Samples {
    Floats(Vec<f32>),
    Bytes(Vec<i8>),
}

impl SampleType {
    pub fn size(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::I8 => 1,
        }
    }
}

pub fn advise_on_polarity(is_inverted: bool) {
    let (meaning, remedy) = if is_inverted { (0, "leave out") } else { (1, "give") };
    say!("check the polarity: if a positive sample means {meaning}, {remedy} --invert");
}

pub fn check_radius(codec: &Codec, args: &Decode) -> Result<()> {
    let radius = codec.radius();
    let least = codec.code().unique_radius();
    ensure!(
        args.soft.is_none() || radius >= least,
        "--radius is {radius}, but with --soft must be at least {least}; to accept fewer words, raise --threshold"
    );
    Ok(())
}

fn decode_words<S: Sample>(
    codec: &Codec,
    samples: &mut [S],
    frames: &args::Frames,
    words: &mut Vec<u8>,
) -> Result<Report> {
    let bits = codec.code().field().bits() as usize;
    let randomizer = frames.randomizer.unwrap_or_default();
    let left = samples.len() % bits;
    ensure!(left == 0, "the input ends {left} samples into a symbol, but a symbol has {bits}");
    ensure!(
        bits == 8 || randomizer == Randomizer::None,
        "--randomizer needs symbols of 8 bits with --soft, not of {bits}"
    );
    randomizer.apply_to_samples(samples, codec.frame_len());
    if frames.lsb_first {
        samples.chunks_mut(bits).for_each(<[S]>::reverse);
    }
    words.resize(samples.len() / bits, 0);
    Ok(codec.decode_soft(samples, words)?)
}

impl Samples {
    pub fn new(kind: SampleType) -> Self {
        match kind {
            SampleType::F32 => Self::Floats(Vec::new()),
            SampleType::I8 => Self::Bytes(Vec::new()),
        }
    }

    /// Replaces the samples by those at this offset of the input.
    pub fn load(&mut self, bytes: &[u8], offset: u64, inverts: bool) -> Result<()> {
        match self {
            Self::Floats(floats) => {
                let (whole, rest) = bytes.as_chunks();
                ensure!(
                    rest.is_empty(),
                    "the input ends {} bytes into a number, but an f32 has 4",
                    rest.len()
                );
                floats.clear();
                floats.extend(
                    whole
                        .iter()
                        .map(|&bytes| f32::from_bits(u32::from_le_bytes(bytes) ^ u32::from(inverts) << 31)),
                );
                // The library would count from the start of this piece.
                if floats.iter().fold(false, |any, float| any | float.is_nan()) {
                    let at = offset + 4 * floats.iter().take_while(|float| !float.is_nan()).count() as u64;
                    anyhow::bail!("the input has NaN at byte {at}, but must be little-endian f32 numbers");
                }
            }
            Self::Bytes(samples) => {
                samples.clear();
                samples.extend(
                    bytes
                        .iter()
                        .map(|&byte| if inverts { (byte as i8).saturating_neg() } else { byte as i8 }),
                );
            }
        }
        Ok(())
    }

    /// Writes the words of frames that lie back to back.
    pub fn decode(&mut self, codec: &Codec, frames: &args::Frames, words: &mut Vec<u8>) -> Result<Report> {
        match self {
            Self::Floats(samples) => decode_words(codec, samples, frames, words),
            Self::Bytes(samples) => decode_words(codec, samples, frames, words),
        }
    }

    pub fn push_to<'a>(&self, deframer: &'a mut Deframer) -> farsight::Result<&'a Frames> {
        match self {
            Self::Floats(samples) => deframer.push_samples(samples),
            Self::Bytes(samples) => deframer.push_samples(samples),
        }
    }
}
