//! Samples from an FM discriminator, whose largest are clicks, and mostly have the wrong sign.

use alloc::vec::Vec;

/// A sample's size over the median size, and the log-likelihood ratio for its own sign. It was measured on GFSK,
/// and is nearly the same for IF filters of 1.2 to 2.5 times the bit rate.
const RATIOS: [(f32, f32); 8] =
    [(0.0, 0.0), (0.4, 4.0), (0.7, 6.3), (1.0, 7.0), (1.3, 6.8), (1.6, 5.3), (2.2, 0.0), (2.7, -2.0)];

/// Replaces each sample by its log-likelihood ratio. Samples of no signal have no say in the median.
pub fn weigh_clicks(samples: &mut [f32]) {
    let mut sizes =
        Vec::from_iter(samples.iter().filter(|&&sample| sample != 0.0).map(|sample| sample.abs().to_bits()));
    let middle = sizes.len() / 2;
    if sizes.is_empty() {
        return;
    }
    let median = f32::from_bits(*sizes.select_nth_unstable(middle).1).min(f32::MAX);
    for sample in samples {
        let size = (sample.abs() / median).min(RATIOS[RATIOS.len() - 1].0);
        let above = RATIOS[1..].iter().filter(|point| point.0 < size).count() + 1;
        let [(low, at_low), (high, at_high)] = [RATIOS[above - 1], RATIOS[above]];
        *sample = sample.signum() * (at_low + (at_high - at_low) * (size - low) / (high - low));
    }
}
