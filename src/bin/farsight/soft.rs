//! Input that is a number for each bit.

use anyhow::{Result, ensure};
use farsight::capture::{Deframer, Frames, Randomizer};
use farsight::convolutional::Viterbi;
use farsight::{Codec, Report, Sample};

use crate::args::{self, Decode, SampleType};
use crate::messages::say;

/// What a byte in offset binary has more than a signed one.
const OFFSET: u8 = 128;

pub enum Samples {
    Floats(Vec<f32>),
    Bytes { samples: Vec<i8>, offset: u8 },
}

impl SampleType {
    pub fn size(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::I8 | Self::U8 => 1,
        }
    }
}

pub fn advise_on_polarity(is_inverted: bool) {
    let (meaning, remedy) = if is_inverted { (0, "leave out") } else { (1, "give") };
    say!("check the polarity: if a positive sample means {meaning}, {remedy} --invert");
}

/// Whether samples of one byte look signed or in offset binary, if they show it.
///
/// Samples pile up at the limits if they are clipped, and at no signal if some were erased. Otherwise most are nearer to
/// no signal than to the limits.
pub fn type_of_bytes(bytes: &[u8]) -> Option<SampleType> {
    let mut counts = [0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    // Random bytes have 0.4% at each value, and are small half of the time.
    let piles_up =
        |at: usize, beside: usize| 50 * counts[at] > bytes.len() && counts[at] > 4 * counts[beside];
    let small = counts[..64].iter().chain(&counts[193..]).sum::<usize>() as f64 / bytes.len() as f64;
    match () {
        _ if piles_up(127, 125) => Some(SampleType::I8),
        _ if piles_up(255, 253) || piles_up(128, 130) => Some(SampleType::U8),
        _ if small > 0.6 => Some(SampleType::I8),
        _ if small < 0.4 => Some(SampleType::U8),
        _ => None,
    }
}

/// Names the other type of byte, if the start of the input looks like that.
pub fn advise_on_type(given: SampleType, head: &[u8]) {
    match (given, type_of_bytes(head)) {
        (SampleType::I8, Some(SampleType::U8)) => {
            say!("the samples look like offset binary, with 128 for no signal; if they are, give --soft u8")
        }
        (SampleType::U8, Some(SampleType::I8)) => {
            say!("the samples look like signed bytes, with 0 for no signal; if they are, give --soft i8")
        }
        _ => {}
    }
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
            SampleType::I8 => Self::Bytes { samples: Vec::new(), offset: 0 },
            SampleType::U8 => Self::Bytes { samples: Vec::new(), offset: OFFSET },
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
            Self::Bytes { samples, offset: zero } => {
                let signed = bytes.iter().map(|byte| byte.wrapping_sub(*zero) as i8);
                samples.clear();
                samples.extend(signed.map(|sample| if inverts { sample.saturating_neg() } else { sample }));
            }
        }
        Ok(())
    }

    /// Replaces the samples by one for each bit of these bytes.
    pub fn load_bits(&mut self, bytes: &[u8], is_lsb_first: bool) {
        let in_order_of_time =
            bytes.iter().map(|&byte| if is_lsb_first { byte.reverse_bits() } else { byte });
        let sample = |byte: u8, place: u32| if byte << place < 0x80 { 1 } else { -1 };
        let samples = in_order_of_time.flat_map(|byte| (0..8).map(move |place| sample(byte, place)));
        *self = Self::Bytes { samples: samples.collect(), offset: 0 };
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Floats(samples) => samples.len(),
            Self::Bytes { samples, .. } => samples.len(),
        }
    }

    pub fn value(&self, index: usize) -> f32 {
        match self {
            Self::Floats(samples) => samples[index],
            Self::Bytes { samples, .. } => samples[index].into(),
        }
    }

    /// Writes the words of frames that lie back to back.
    pub fn decode(&mut self, codec: &Codec, frames: &args::Frames, words: &mut Vec<u8>) -> Result<Report> {
        match self {
            Self::Floats(samples) => decode_words(codec, samples, frames, words),
            Self::Bytes { samples, .. } => decode_words(codec, samples, frames, words),
        }
    }

    pub fn push_to_viterbi<'a>(&self, viterbi: &'a mut Viterbi) -> farsight::Result<&'a [u8]> {
        match self {
            Self::Floats(samples) => viterbi.push(samples),
            Self::Bytes { samples, .. } => viterbi.push(samples),
        }
    }

    pub fn push_to<'a>(&self, deframer: &'a mut Deframer) -> farsight::Result<&'a Frames> {
        match self {
            Self::Floats(samples) => deframer.push_samples(samples),
            Self::Bytes { samples, .. } => deframer.push_samples(samples),
        }
    }
}
