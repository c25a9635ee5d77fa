//! What the demodulator says of one word, in the one form that all methods take.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::f32::consts::{FRAC_2_PI, LN_2, SQRT_2};

use super::clicks::weigh_clicks;
use crate::simd::lanes_of;

/// The level of the upper quartile of the samples. Twice that is certain enough.
const QUARTILE_LEVEL: f32 = 128.0;
/// The coarsest step for log-likelihood ratios, so that the highest level is a ratio of 32.
const COARSEST: f32 = 0.125;

/// The probabilities of each symbol's values.
struct Table {
    /// Each row adds up to 1.
    probabilities: Vec<f32>,
    /// The logarithm of how much less likely each value is than the hard decision.
    penalties: Vec<f32>,
}

pub struct Beliefs {
    /// Bits in a symbol.
    pub bits: usize,
    /// The likeliest symbols.
    pub hard: Vec<u8>,
    /// How reliable each bit of those is, the top bit first.
    pub levels: Vec<u8>,
    /// How many bits have each level.
    pub histogram: [u16; 256],
    /// The log-likelihood ratio that one level stands for.
    pub step: f32,
    pub is_step_estimated: bool,
    table: Option<Table>,
}

fn largest_finite(samples: &[f32]) -> f32 {
    // As integers, magnitudes have the same order, and this vectorises.
    let magnitudes = samples.iter().map(|sample| sample.abs().to_bits());
    f32::from_bits(
        magnitudes.map(|size| if size < f32::INFINITY.to_bits() { size } else { 0 }).fold(0, u32::max),
    )
}

/// The magnitude of one level, from about 64 of the samples. A few outliers may be clipped, but not a
/// signal that most of the word has lost.
fn unit_of(samples: &[f32]) -> f32 {
    // An odd stride meets every bit of a symbol.
    let magnitudes = samples.iter().step_by((samples.len() / 64) | 1).map(|sample| sample.abs());
    let mut few = Vec::from_iter(magnitudes.filter(|size| size.is_finite()).map(f32::to_bits));
    few.sort_unstable();
    let at = |thirty_seconds: usize| {
        few.get(few.len() * thirty_seconds / 32).map_or(0.0, |&bits| f32::from_bits(bits))
    };
    Some((at(24) / QUARTILE_LEVEL).max(at(31) / 255.0))
        .filter(|&unit| unit > 0.0)
        .unwrap_or_else(|| largest_finite(samples) / QUARTILE_LEVEL)
}

/// The mean over the deviation of the Gaussian whose magnitudes have this ratio of their squared mean
/// to their mean square. Unlike higher moments, that ratio is not thrown by a few clicks.
fn amplitude_over_noise(ratio: f32) -> f32 {
    let mut low = 0.25f32;
    let mut high = 4.0;
    for _ in 0..9 {
        let middle = (low + high) / 2.0;
        let mean = libm::sqrtf(FRAC_2_PI) * libm::expf(-middle * middle / 2.0)
            + middle * libm::erff(middle / SQRT_2);
        *(if mean * mean < ratio * (1.0 + middle * middle) { &mut low } else { &mut high }) = middle;
    }
    (low + high) / 2.0
}

/// The log-likelihood ratio of one unit, for a signal in Gaussian noise whose magnitudes have this mean and mean square.
fn llr_from_moments(mean: f32, square: f32) -> f32 {
    let quality = amplitude_over_noise(mean * mean / square);
    let deviation = libm::sqrtf(square / (1.0 + quality * quality));
    2.0 * quality / deviation
}

/// The same, from the samples that are not zero. A zero may be punctured, or lost.
#[cfg(feature = "convolutional")]
pub fn llr_per_unit(samples: &[i8]) -> f32 {
    let count = samples.iter().filter(|&&sample| sample != 0).count().max(1) as f32;
    let moment = |power: u32| {
        samples.iter().map(|sample| u64::from(sample.unsigned_abs()).pow(power)).sum::<u64>() as f32 / count
    };
    llr_from_moments(moment(1), moment(2).max(1.0))
}

impl Beliefs {
    /// `unit` is the magnitude of one level. No sample may be NaN.
    fn quantised(samples: &[f32], bits: usize, unit: f32) -> Self {
        let per_unit = 1.0 / f64::from(unit).max(f64::MIN_POSITIVE);
        // Adding 2^52 leaves the rounded value in the lowest bits, and vectorises as a cast does not.
        let level = |sample: &f32| {
            let scaled = f64::from(sample.abs()) * per_unit;
            ((if scaled < 255.0 { scaled } else { 255.0 }) + (1u64 << 52) as f64).to_bits() as u8
        };
        let decide =
            |samples: &[f32]| samples.iter().fold(0, |symbol, &sample| symbol << 1 | u8::from(sample < 0.0));
        let levels = Vec::from_iter(samples.iter().map(level));
        let mut histogram = [0; 256];
        for &level in levels.iter() {
            histogram[usize::from(level)] += 1;
        }
        let hard = samples.chunks_exact(bits).map(decide).collect();
        Self { bits, hard, levels, histogram, step: unit, is_step_estimated: false, table: None }
    }

    pub fn from_llrs(llrs: &[f32], bits: usize) -> Self {
        let step = largest_finite(llrs) / 255.0;
        let has_certain = llrs.iter().any(|llr| llr.is_infinite());
        Self::quantised(llrs, bits, if has_certain || step == 0.0 { COARSEST } else { step.min(COARSEST) })
    }

    /// The samples are taken as a signal of ±amplitude in Gaussian noise, both of unknown size.
    /// If they have clicks, that holds for their log-likelihood ratios.
    pub fn from_samples(samples: &[f32], bits: usize, has_clicks: bool) -> Self {
        let mut samples = Cow::Borrowed(samples);
        if has_clicks {
            weigh_clicks(samples.to_mut());
        }
        let samples = &*samples;
        let beliefs = Self::quantised(samples, bits, unit_of(samples));
        let moment = |power: u32| {
            (0u32..)
                .zip(beliefs.histogram)
                .map(|(level, count)| level.pow(power) * u32::from(count))
                .sum::<u32>() as f32
        };
        let mean = moment(1) / samples.len() as f32;
        let square = (moment(2) / samples.len() as f32).max(1.0);
        Self { step: llr_from_moments(mean, square), is_step_estimated: true, ..beliefs }
    }

    /// Each row of 2^bits probabilities must add up to 1.
    pub fn from_probabilities(probabilities: Vec<f32>, bits: usize) -> Self {
        let mut llrs = Vec::new();
        let mut hard = Vec::new();
        let mut penalties = Vec::with_capacity(probabilities.len());
        for row in probabilities.chunks(1 << bits) {
            let likeliest = (0..row.len()).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0);
            let best = libm::logf(row[likeliest]);
            penalties.extend(row.iter().map(|&probability| best - libm::logf(probability)));
            for bit in (0..bits).rev() {
                let mut sums = [0.0f32; 2];
                for (block, values) in row.chunks(1 << bit).enumerate() {
                    sums[(block ^ likeliest >> bit) & 1] += values.iter().sum::<f32>();
                }
                llrs.push(libm::logf(sums[0] / sums[1]).max(0.0));
            }
            hard.push(likeliest as u8);
        }
        Self { hard, table: Some(Table { probabilities, penalties }), ..Self::from_llrs(&llrs, bits) }
    }

    /// The sum of the levels of the bits that a change flips.
    pub fn weight(&self, (position, difference): (u8, u8)) -> u32 {
        let last = (usize::from(position) + 1) * self.bits - 1;
        lanes_of(difference.into()).map(|bit| u32::from(self.levels[last - bit])).sum()
    }

    /// Whether little is lost by taking each bit alone.
    pub fn are_bits_independent(&self) -> bool {
        self.table.as_ref().is_none_or(|table| {
            let terms = table.probabilities.iter().zip(&table.penalties).filter(|term| *term.0 > 0.0);
            let entropy = terms.map(|(probability, penalty)| probability * penalty).sum::<f32>()
                - self.log_chance_of_hard(1.0);
            entropy / LN_2 > 0.9 * self.entropy_of_bits()
        })
    }

    /// The logarithm of how much less likely a change makes its symbol.
    pub fn penalty(&self, (position, difference): (u8, u8)) -> f32 {
        match &self.table {
            Some(table) => {
                table.penalties[usize::from(position) << self.bits
                    | usize::from(self.hard[usize::from(position)] ^ difference)]
            }
            None => self.step * self.weight((position, difference)) as f32,
        }
    }

    /// For each level, the odds that such a bit is wrong, if the step were `scale` times as large.
    fn odds_by_level(&self, scale: f32) -> impl Iterator<Item = f32> + use<> {
        let ratio = libm::expf(-scale * self.step);
        // Subnormal numbers are slow.
        core::iter::successors(Some(1.0), move |&odds: &f32| {
            Some(if odds < 1e-20 { 0.0 } else { odds * ratio })
        })
        .take(256)
    }

    /// For each level, the chance that such a bit is wrong.
    pub fn chances_by_level(&self) -> [f32; 256] {
        let mut chances = [0.0; 256];
        for (chance, odds) in chances.iter_mut().zip(self.odds_by_level(1.0)) {
            *chance = odds / (1.0 + odds);
        }
        chances
    }

    /// For each symbol, the chance that its hard decision is right.
    pub fn chances_of_symbols(&self) -> Vec<f32> {
        match &self.table {
            Some(table) => table
                .probabilities
                .chunks(1 << self.bits)
                .zip(&self.hard)
                .map(|(row, &hard)| row[usize::from(hard)])
                .collect(),
            None => {
                let wrong = self.chances_by_level();
                self.levels
                    .chunks(self.bits)
                    .map(|levels| levels.iter().map(|&level| 1.0 - wrong[usize::from(level)]).product())
                    .collect()
            }
        }
    }

    /// The logarithm of the chance that all hard decisions are right, if the step were `scale` times as
    /// large. It errs low, by up to 1%.
    pub fn log_chance_of_hard(&self, scale: f32) -> f32 {
        if self.table.is_some() {
            return self.chances_of_symbols().into_iter().map(libm::logf).sum();
        }
        // Padé's approximant of ln(1 + odds).
        let terms = self.odds_by_level(scale).zip(self.histogram).take_while(|term| term.0 > 1e-9);
        -terms.map(|(odds, count)| f32::from(count) * odds * (6.0 + odds) / (6.0 + 4.0 * odds)).sum::<f32>()
    }

    /// The bits that it takes to say which bits are wrong, if each is taken alone.
    pub fn entropy_of_bits(&self) -> f32 {
        let terms = (0u16..).zip(self.chances_by_level()).zip(self.histogram).filter(|term| term.1 > 0);
        let entropy = |level: u16, wrong: f32| wrong * f32::from(level) * self.step - libm::log1pf(-wrong);
        terms.map(|((level, wrong), count)| f32::from(count) * entropy(level, wrong)).sum::<f32>() / LN_2
    }

    /// A row for each symbol, with the probability of each value.
    pub fn probabilities(&self) -> Cow<'_, [f32]> {
        if let Some(table) = &self.table {
            return Cow::Borrowed(&table.probabilities);
        }
        let wrong = self.chances_by_level();
        let mut rows = vec![1.0; self.hard.len() << self.bits];
        for ((row, levels), hard) in
            rows.chunks_mut(1 << self.bits).zip(self.levels.chunks(self.bits)).zip(&self.hard)
        {
            for (bit, &level) in levels.iter().rev().enumerate() {
                // Less would only make subnormal products.
                let flipped = wrong[usize::from(level)].max(1e-4);
                let one = if hard >> bit & 1 == 0 { flipped } else { 1.0 - flipped };
                let (clear, set) = row[..2 << bit].split_at_mut(1 << bit);
                for (clear, set) in clear.iter_mut().zip(set) {
                    (*clear, *set) = (*clear * (1.0 - one), *clear * one);
                }
            }
        }
        Cow::Owned(rows)
    }
}
