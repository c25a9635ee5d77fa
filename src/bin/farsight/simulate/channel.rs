//! BPSK over a Gaussian channel.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use anyhow::Result;
use farsight::{Code, Codec};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

pub fn rate_of(code: &Code) -> f64 {
    code.data_len() as f64 / code.word_len() as f64
}

/// Eb/N0, in decibels.
#[derive(Clone, Copy)]
pub struct Decibels(pub f64);

impl Decibels {
    /// Of the noise on a signal of ±1, of which each bit carries this share of a bit of data.
    pub fn deviation(self, rate: f64) -> f64 {
        (2.0 * rate * 10f64.powf(self.0 / 10.0)).sqrt().recip()
    }

    /// About the least word error rate that any binary code of this length and rate can have: the normal
    /// approximation of Polyanskiy, Poor and Verdú.
    pub fn least_error_rate(self, code: &Code) -> f64 {
        let deviation = self.deviation(rate_of(code));
        let step = 0.01;
        let mut capacity = 0.0;
        let mut square = 0.0;
        for noise in (-1000..=1000).map(|index| f64::from(index) * step) {
            let llr = 2.0 * (1.0 + deviation * noise) / (deviation * deviation);
            let information = 1.0 - ((-llr).max(0.0) + (-llr.abs()).exp().ln_1p()) / LN_2;
            let weight = step * (-noise * noise / 2.0).exp() / TAU.sqrt();
            (capacity, square) =
                (capacity + weight * information, square + weight * information * information);
        }
        let [len, data] =
            [code.word_len(), code.data_len()].map(|len| len as f64 * f64::from(code.field().bits()));
        let spread = (len * (square - capacity * capacity).max(1e-30)).sqrt();
        libm::erfc((len * capacity - data + len.log2() / 2.0) / spread / SQRT_2) / 2.0
    }
}

/// By the method of Box and Muller, two at a time.
pub fn add_noise(samples: &mut [f32], deviation: f32, rng: &mut impl Rng) {
    for pair in samples.chunks_mut(2) {
        let size = deviation * (-2.0 * (1.0 - rng.random::<f32>()).ln()).sqrt();
        let (sine, cosine) = (TAU as f32 * rng.random::<f32>()).sin_cos();
        for (sample, part) in pair.iter_mut().zip([sine, cosine]) {
            *sample += size * part;
        }
    }
}

/// Random codewords, and what arrives of them.
pub struct Transmission {
    pub sent: Vec<u8>,
    pub samples: Vec<f32>,
    pub decisions: Vec<u8>,
}

impl Transmission {
    pub fn new(codec: &Codec, level: Decibels, words: usize, seed: u64) -> Result<Self> {
        let code = codec.code();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let bits = code.field().bits() as usize;
        let deviation = level.deviation(rate_of(code)) as f32;
        let mut sent = vec![0; words * code.word_len()];
        rng.fill_bytes(&mut sent);
        for symbol in sent.iter_mut() {
            *symbol &= (code.field().size() - 1) as u8;
        }
        codec.encode_batch_in_place(&mut sent)?;
        let signals = sent
            .iter()
            .flat_map(|symbol| (0..bits).rev().map(move |bit| 1.0 - 2.0 * f32::from(symbol >> bit & 1)));
        let mut samples = Vec::from_iter(signals);
        add_noise(&mut samples, deviation, &mut rng);
        let decide =
            |samples: &[f32]| samples.iter().fold(0, |symbol, &sample| symbol << 1 | u8::from(sample < 0.0));
        Ok(Self { decisions: samples.chunks(bits).map(decide).collect(), sent, samples })
    }
}
