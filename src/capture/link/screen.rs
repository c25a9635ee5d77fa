//! Rules out alignments without decoding under them.
//!
//! Some outputs of the encoder always sum to zero. So under the right alignment, the signs of their samples agree with
//! that **parity check** more often than not, and under any other half of the time. One pass over the samples counts
//! that for every place at which a cycle may start, in less time than the Viterbi decoder takes for one of them.
//!
//! The signs of eight **slices** of the samples are packed into the bits of a byte. So one sum serves all slices, and a
//! short burst stands out in its own.

use alloc::vec::Vec;

use crate::convolutional::Layout;
use crate::simd::{Kernel, dispatch};

const SLICES: usize = u8::BITS as usize;
/// The slices that a short burst is taken to fill.
const BURST_SLICES: usize = 3;
/// The places that are checked at once. It is whole cycles at every rate, and three registers of AVX2.
const BLOCK: usize = 96;
/// No check reaches further: one of rate 7/8 has 56 outputs, and may start in the second period of a cycle or end late.
const SPAN: usize = 64;

/// For each slice, how many more sums are even than odd.
pub type Excess = [i32; SLICES];

/// The samples of a parity check. Layouts that differ only in signs share them.
#[derive(PartialEq, Eq)]
pub struct Check {
    /// From the start of a cycle.
    offsets: Vec<usize>,
    /// The samples in a cycle.
    cycle: usize,
}

/// Bit j of byte i says whether sample i of slice j is negative.
pub struct Signs {
    packed: Vec<u8>,
    /// The number of the first sample.
    start: i64,
    /// In a slice.
    blocks: usize,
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

impl Signs {
    /// `start` is the number of the first sample.
    pub fn new(samples: &[i8], start: i64) -> Self {
        let blocks = samples.len().saturating_sub(SPAN) / (SLICES * BLOCK);
        let mut packed = alloc::vec![0; blocks * BLOCK + SPAN];
        for slice in 0..SLICES {
            for (byte, &sample) in packed.iter_mut().zip(&samples[slice * blocks * BLOCK..]) {
                *byte |= u8::from(sample < 0) << slice;
            }
        }
        Self { packed, start, blocks }
    }

    /// In deviations, in all slices or in the best few in a row. Each slice has so many sums in each block.
    pub fn score(&self, excess: Excess, sums_in_block: usize) -> f64 {
        let deviation = |slices: usize| libm::sqrt((slices * self.blocks * sums_in_block).max(1) as f64);
        let in_all: i32 = excess.iter().sum();
        let in_burst = excess.windows(BURST_SLICES).map(|slices| slices.iter().sum()).fold(0, i32::max);
        (f64::from(in_all) / deviation(SLICES)).max(f64::from(in_burst) / deviation(BURST_SLICES))
    }
}

impl Check {
    /// One for each period of the puncturing in a cycle, and whether an odd number of its samples come negated.
    pub fn all_of(layout: &Layout) -> impl Iterator<Item = (Self, bool)> {
        layout.parity_checks().map(|taps| {
            let negated = taps.iter().filter(|tap| tap.is_negated).count();
            (
                Self { offsets: taps.iter().map(|tap| tap.sample).collect(), cycle: layout.samples },
                negated % 2 == 1,
            )
        })
    }

    pub fn sums_in_block(&self) -> usize {
        BLOCK / self.cycle
    }

    /// For each slice and each place in a block, in how many blocks the sum is odd. A window has under 20 of them.
    #[inline(always)]
    fn count_odd(&self, signs: &Signs) -> [[u8; BLOCK]; SLICES] {
        let mut counts = [[0u8; BLOCK]; SLICES];
        for block in signs.packed.windows(BLOCK + SPAN).step_by(BLOCK) {
            let mut sums = [0u8; BLOCK];
            for &offset in &self.offsets {
                for (sum, sign) in sums.iter_mut().zip(&block[offset..][..BLOCK]) {
                    *sum ^= sign;
                }
            }
            for (slice, counts) in counts.iter_mut().enumerate() {
                for (count, sum) in counts.iter_mut().zip(sums) {
                    *count = count.wrapping_add(sum >> slice & 1);
                }
            }
        }
        counts
    }

    /// For each phase of the cycle.
    pub fn excesses(&self, kernel: Kernel, signs: &Signs) -> Vec<Excess> {
        // The compiler vectorises the sums, with whatever the kernel has.
        let counts = dispatch!(kernel, |_s| self.count_odd(signs));
        let sums = (signs.blocks * self.sums_in_block()) as i32;
        let of_phase = |phase: usize| {
            let first = (phase as i64 - signs.start).rem_euclid(self.cycle as i64) as usize;
            let odd = |counts: &[u8; BLOCK]| {
                counts[first..].iter().step_by(self.cycle).map(|&count| i32::from(count)).sum::<i32>()
            };
            counts.each_ref().map(|counts| sums - 2 * odd(counts))
        };
        (0..self.cycle).map(of_phase).collect()
    }
}
