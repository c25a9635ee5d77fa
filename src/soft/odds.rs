//! How likely a codeword is to be the one that was sent, with no checksum.
//!
//! The beliefs give every word, codeword or not, a probability. A share of 2^-(parity bits) of all
//! words are codewords, so all codewords together are expected to have that probability. A codeword's
//! odds are its own probability over that. Those that were not found have odds of at most 1 together,
//! and less if the search has covered most of what is likely.
//!
//! The beliefs are not taken at their word. They are averaged over channel models in which the estimated
//! scale is off, and in which some symbols are clicks: any value, however sure the demodulator was.
//! Each model is a distribution, so noise gets odds of x with a chance below 1/x, whatever is true.

use alloc::vec::Vec;
use core::f32::consts::LN_2;

use super::beliefs::Beliefs;

/// Factors on an estimated scale, each with its prior probability.
const SCALES: [(f32, f32); 7] =
    [(0.25, 0.02), (0.5, 0.08), (0.71, 0.2), (1.0, 0.5), (1.41, 0.14), (2.0, 0.04), (4.0, 0.02)];
/// Shares of symbols that are clicks, each with its prior probability.
const CLICKS: [(f32, f32); 3] = [(0.0, 0.6), (0.01, 0.25), (0.06, 0.15)];

struct Model {
    scale: f32,
    /// No changed symbol costs more than this.
    click_penalty: f32,
    /// The logarithm of its prior, times the odds of the hard decisions if they were a codeword.
    base: f32,
}

pub struct Odds {
    models: Vec<Model>,
    scales: &'static [(f32, f32)],
    /// That the word has no click.
    chance_of_no_click: f32,
}

impl Odds {
    pub fn new(beliefs: &Beliefs, parity_bits: usize) -> Self {
        let scales = if beliefs.is_step_estimated { &SCALES[..] } else { &[(1.0, 1.0)] };
        let clicks = CLICKS.map(|(share, prior)| {
            let click_penalty = libm::logf((1.0 - share) / share) + beliefs.bits as f32 * LN_2;
            (click_penalty, libm::logf(prior) + beliefs.hard.len() as f32 * libm::log1pf(-share))
        });
        let models = scales.iter().flat_map(|&(scale, prior)| {
            let base = libm::logf(prior) + beliefs.log_chance_of_hard(scale) + parity_bits as f32 * LN_2;
            clicks.map(|(click_penalty, of_clicks)| Model { scale, click_penalty, base: base + of_clicks })
        });
        let chance_of_no_click = clicks.iter().map(|click| libm::expf(click.1)).sum();
        Self { models: models.collect(), scales, chance_of_no_click }
    }

    /// The chance that a search misses the sent word, if it misses every click, and otherwise has the
    /// chance that `missing` gives for each factor on the scale.
    pub fn chance_of_missing(&self, missing: impl Fn(f32) -> f64) -> f64 {
        let covered: f64 =
            self.scales.iter().map(|&(scale, prior)| f64::from(prior) * (1.0 - missing(scale))).sum();
        1.0 - f64::from(self.chance_of_no_click) * covered
    }

    fn in_each_model(&self, penalties: &[f32]) -> impl Iterator<Item = f32> {
        self.models.iter().map(move |&Model { scale, click_penalty, base }| {
            // Four sums at once vectorise.
            let cost =
                |penalty: f32| if scale * penalty < click_penalty { scale * penalty } else { click_penalty };
            let (fours, rest) = penalties.as_chunks::<4>();
            let sums =
                fours.iter().fold([0.0; 4], |sums, four| core::array::from_fn(|i| sums[i] + cost(four[i])));
            base - sums.into_iter().chain(rest.iter().copied().map(cost)).sum::<f32>()
        })
    }

    /// The logarithm of the odds of a codeword whose changes have these penalties.
    pub fn of(&self, penalties: &[f32]) -> f64 {
        let logs = Vec::from_iter(self.in_each_model(penalties));
        let best = logs.iter().fold(f32::MIN, |best, &log| best.max(log));
        let shares = logs.iter().filter(|&&log| log > best - 12.0).map(|log| libm::expf(log - best));
        f64::from(best + libm::logf(shares.sum()))
    }

    /// No less than that, and quicker.
    pub fn bound(&self, penalties: &[f32]) -> f64 {
        f64::from(self.in_each_model(penalties).fold(f32::MIN, f32::max))
            + libm::log(self.models.len() as f64)
    }
}
