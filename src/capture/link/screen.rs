//! Rules out alignments without decoding under them.
//!
//! Some outputs of the encoder always sum to zero. So under the right alignment, the signs of their samples agree with
//! that **parity check** more often than not, and under any other half of the time. One pass over the samples counts
//! that for every place at which a cycle may start, in less time than the Viterbi decoder takes for one of them.

use alloc::vec::Vec;
use core::ops::Range;

use super::samples::Samples;
use crate::convolutional::Layout;
use crate::simd::{Kernel, dispatch};

/// The places that are checked at once. It is whole cycles at every rate, and three registers of AVX2.
const BLOCK: usize = 96;

/// The samples of a parity check. Layouts that differ only in signs share them.
#[derive(PartialEq, Eq)]
pub struct Check {
    /// From the start of a cycle.
    offsets: Vec<usize>,
    /// The samples in a cycle.
    cycle: usize,
}

/// Whether any piece of these samples may hold a punctured code, which needs a signal well above the noise. The squared
/// mean size over the mean square is 0.64 for noise, give or take 0.013, and 0.76 for the least such signal.
pub fn may_be_punctured(samples: &[i8]) -> bool {
    samples.chunks(512).any(|piece| {
        let moment = |power: u32| {
            let sizes =
                piece.iter().filter(|&&sample| sample != 0).map(|sample| u32::from(sample.unsigned_abs()));
            f64::from(sizes.map(|size| size.pow(power)).sum::<u32>())
        };
        moment(1) * moment(1) > 0.69 * moment(0) * moment(2)
    })
}

impl Check {
    /// Also returns whether an odd number of its samples come negated.
    pub fn of(layout: &Layout) -> (Self, bool) {
        let taps = layout.parity_check();
        let negated = taps.iter().filter(|tap| tap.is_negated).count();
        (
            Self { offsets: taps.iter().map(|tap| tap.sample).collect(), cycle: layout.samples },
            negated % 2 == 1,
        )
    }

    /// For each place in a block, in how many blocks an odd number of the samples are negative.
    #[inline(always)]
    fn count_odd(&self, samples: &[i8], blocks: usize) -> [u16; BLOCK] {
        let mut counts = [0u16; BLOCK];
        for block in 0..blocks {
            let mut signs = [0i8; BLOCK];
            for offset in &self.offsets {
                for (sign, sample) in signs.iter_mut().zip(&samples[block * BLOCK + offset..][..BLOCK]) {
                    *sign ^= sample;
                }
            }
            for (count, sign) in counts.iter_mut().zip(signs) {
                *count = count.wrapping_add(u16::from(sign < 0));
            }
        }
        counts
    }

    /// For each phase of the cycle, by how many deviations the even sums outnumber the odd ones.
    pub fn scores(&self, kernel: Kernel, samples: &Samples, range: Range<i64>) -> Vec<f64> {
        let (samples, start) = samples.within(range);
        let span = self.offsets.iter().copied().fold(0, usize::max);
        let blocks = samples.len().saturating_sub(span) / BLOCK;
        // The compiler vectorises the sums, with whatever the kernel has.
        let counts = dispatch!(kernel, |_s| self.count_odd(samples, blocks));
        let sums = (blocks * BLOCK / self.cycle) as f64;
        let score = |phase: usize| {
            let first = (phase as i64 - start).rem_euclid(self.cycle as i64) as usize;
            let odd: f64 = counts[first..].iter().step_by(self.cycle).map(|&count| f64::from(count)).sum();
            (sums - 2.0 * odd) / libm::sqrt(sums.max(1.0))
        };
        (0..self.cycle).map(score).collect()
    }
}
