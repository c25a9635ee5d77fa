//! The probability of each value of each byte, by a pass forward and one backward over the trellis
//! (Bahl, Cocke, Jelinek and Raviv).
//!
//! After five of a byte's bits, the state is those bits and the one before. So a value's probability is the
//! forward probability of that state, times three branches, times the backward probability at the byte's end.

use alloc::vec::Vec;
use core::array::from_fn;

use super::code::outputs;
use super::trellis::STATES;
use crate::simd::unroll;
use crate::soft::{Probabilities, llr_per_unit};

/// No sample is trusted beyond this log-likelihood ratio, since real noise has outliers.
const SUREST: f32 = 10.0;
/// Probabilities stay above this, and so their products clear of the slow subnormal numbers.
const FLOOR: f32 = 1e-12;
/// Over so many steps, probabilities stay within the range of a float.
const NORMALISED_EVERY: usize = 4;
/// The steps of a byte that the forward probabilities take in.
const FORWARD_STEPS: usize = 5;

type States = [f32; STATES];

/// The likelihood of the branch for each register.
type Branches = [f32; 2 * STATES];

/// The pair of outputs for each register, as a number.
const PAIRS: [u8; 2 * STATES] = {
    let mut pairs = [0; 2 * STATES];
    let mut register = 0;
    while register < pairs.len() {
        let [first, second] = outputs(register);
        pairs[register] = 2 * first as u8 + second as u8;
        register += 1;
    }
    pairs
};

pub struct Trellis {
    /// For each step, the likelihood of each pair of outputs.
    likelihoods: Vec<[f32; 4]>,
    is_differential: bool,
}

fn normalise<const N: usize>(values: &mut [f32; N]) {
    // Separate sums vectorise.
    let mut sums = [0.0; 8];
    for eight in values.as_chunks::<8>().0 {
        unroll!(i in 0..8 => { sums[i] += eight[i]; });
    }
    let scale = 1.0 / (sums.iter().sum::<f32>() + f32::MIN_POSITIVE);
    for value in values {
        *value = if *value * scale > FLOOR { *value * scale } else { FLOOR };
    }
}

impl Trellis {
    /// From the samples of both outputs at each step, for a whole number of bytes. Their noise is estimated.
    pub fn new(pairs: &[[i8; 2]], is_differential: bool) -> Self {
        let per_unit = llr_per_unit(pairs.as_flattened());
        let halves: [f32; 256] =
            from_fn(|byte| libm::expf((per_unit * f32::from(byte as i8)).clamp(-SUREST, SUREST) / 2.0));
        let likelihoods = |pair: &[i8; 2]| {
            let [first, second] = pair.map(|sample| halves[usize::from(sample as u8)]);
            [first * second, first / second, second / first, 1.0 / (first * second)]
        };
        Self { likelihoods: pairs.iter().map(likelihoods).collect(), is_differential }
    }

    /// The bit of data that the newest of these bits stands for.
    fn data_bit(&self, bits: usize) -> usize {
        (if self.is_differential { bits ^ bits >> 1 } else { bits }) & 1
    }

    /// The code is linear, so every four registers have the pairs of the first four, plus that of their first.
    #[inline(always)]
    fn branches(&self, step: usize) -> Branches {
        let likelihoods = self.likelihoods[step];
        let mut fours = [[0.0; 4]; 4];
        for (added, four) in fours.iter_mut().enumerate() {
            unroll!(i in 0..4 => { four[i] = likelihoods[added ^ usize::from(PAIRS[i])]; });
        }
        let mut branches = [0.0; 2 * STATES];
        for (index, four) in branches.as_chunks_mut().0.iter_mut().enumerate() {
            *four = fours[usize::from(PAIRS[4 * index]) % 4];
        }
        branches
    }

    /// Rules out the states that contradict a byte that is known, after one of its steps.
    #[inline(always)]
    fn pin(&self, states: &mut States, known: Option<u8>, step: usize) {
        let Some(byte) = known else { return };
        let bit = usize::from(byte >> (7 - step % 8) & 1);
        let mut allowed = [0.0; 4];
        unroll!(newest in 0..4 => { allowed[newest] = f32::from(self.data_bit(newest) == bit); });
        for four in states.as_chunks_mut::<4>().0 {
            unroll!(newest in 0..4 => { four[newest] *= allowed[newest]; });
        }
    }

    /// The forward probabilities within each byte.
    fn forward(&self, known: &[Option<u8>]) -> Vec<States> {
        let mut within = Vec::with_capacity(known.len());
        let mut states = [1.0; STATES];
        for step in 0..self.likelihoods.len() {
            if step % 8 == FORWARD_STEPS {
                within.push(states);
            }
            let paths = extended::<{ 2 * STATES }>(&states, &self.branches(step));
            for (state, probability) in states.iter_mut().enumerate() {
                *probability = paths[state] + paths[state + STATES];
            }
            self.pin(&mut states, known[step / 8], step);
            if step.is_multiple_of(NORMALISED_EVERY) {
                normalise(&mut states);
            }
        }
        within
    }

    /// The branches of a step, each times the backward probability of the state that it leads to.
    #[inline(always)]
    fn onward(&self, step: usize, backward: &States) -> Branches {
        let mut branches = self.branches(step);
        for half in branches.as_chunks_mut::<STATES>().0 {
            half.iter_mut().zip(backward).for_each(|(branch, after)| *branch *= after);
        }
        branches
    }

    /// The probabilities of one byte, from the forward ones within it and the backward ones at its end.
    fn of_byte(&self, byte: usize, forward: &States, backward: &States) -> Probabilities {
        let to_sixth = extended::<128>(forward, &self.branches(8 * byte + 5));
        let to_seventh = extended::<256>(&to_sixth, &self.branches(8 * byte + 6));
        // By the bit before the byte, and then its own.
        let paths = extended::<512>(&to_seventh, &self.onward(8 * byte + 7, backward));
        let mut probabilities = [0.0; 256];
        if self.is_differential {
            // Inverting all nine bits leaves their differences.
            (0..256).for_each(|bits| probabilities[bits ^ bits >> 1] = paths[bits] + paths[511 - bits]);
        } else {
            (0..256).for_each(|bits| probabilities[bits] = paths[bits] + paths[256 + bits]);
        }
        normalise(&mut probabilities);
        probabilities
    }

    /// Writes the probabilities of each byte that is not `known`.
    pub fn posteriors(&self, known: &[Option<u8>], posteriors: &mut [Probabilities]) {
        let forward = self.forward(known);
        let mut states = [1.0; STATES];
        for step in (0..self.likelihoods.len()).rev() {
            let byte = step / 8;
            if step % 8 == 7 && known[byte].is_none() {
                posteriors[byte] = self.of_byte(byte, &forward[byte], &states);
            }
            self.pin(&mut states, known[byte], step);
            let onward = self.onward(step, &states);
            for (probability, [zero, one]) in states.iter_mut().zip(onward.as_chunks().0) {
                *probability = zero + one;
            }
            if step.is_multiple_of(NORMALISED_EVERY) {
                normalise(&mut states);
            }
        }
    }
}

/// From the probabilities of all paths of some bits, the newest lowest, to those of the paths of one more bit.
#[inline(always)]
fn extended<const PATHS: usize>(shorter: &[f32], branches: &Branches) -> [f32; PATHS] {
    let mut paths = [0.0; PATHS];
    for (paths, shorter) in
        paths.as_chunks_mut::<{ 2 * STATES }>().0.iter_mut().zip(shorter.as_chunks::<STATES>().0)
    {
        for state in 0..STATES {
            paths[2 * state] = shorter[state] * branches[2 * state];
            paths[2 * state + 1] = shorter[state] * branches[2 * state + 1];
        }
    }
    paths
}
