//! Erases unreliable symbols in 64 ways at once, and decodes each in a lane.
//!
//! The first trials are Forney's: the least reliable 2, 4, 6 ... symbols. The others are random, as in
//! Franke and Taylor's decoder for JT65. A symbol that is wrong with probability p is erased with
//! probability (p - λ) / (1 - 2λ), which Nguyen, Pfister and Narayanan derive from rate and distortion.

use alloc::vec::Vec;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::beliefs::Beliefs;
use super::pool::Pool;
use crate::code::Working;
use crate::field::LANES;
use crate::lanes::{TrialDecoder, TrialScratch};
use crate::simd::lanes_of;

/// λ, for one group after another. A smaller one makes the trials more varied.
const LEVELS: [f32; 3] = [0.22, 0.12, 0.17];

pub struct ErasureTrials {
    /// Each position with its chance of being wrong, the least reliable first.
    suspects: Vec<(u8, f32)>,
    rng: Xoshiro256PlusPlus,
    groups: usize,
    /// More groups would mostly repeat these.
    useful_groups: usize,
}

impl ErasureTrials {
    /// Without weighing the codewords that it finds.
    pub fn cost_of_group(code: &Working) -> u64 {
        let len = code.word_len() as u64;
        let parity = code.parity_len() as u64;
        2000 + 20 * len + 200 * parity + 14 * parity * parity
    }

    pub fn new(beliefs: &Beliefs) -> Self {
        let right = beliefs.chances_of_symbols();
        // Where a symbol is all but sure, its weakest bit still tells them apart.
        let key = |(position, (right, levels)): (usize, (&f32, &[u8]))| {
            u64::from(right.to_bits()) << 16
                | u64::from(levels.iter().fold(255, |a, &b| a.min(b))) << 8
                | position as u64
        };
        let mut keys =
            Vec::from_iter(right.iter().zip(beliefs.levels.chunks(beliefs.bits)).enumerate().map(key));
        keys.sort_unstable();
        let suspects =
            Vec::from_iter(keys.into_iter().map(|key| (key as u8, 1.0 - right[usize::from(key as u8)])));
        let undecided = suspects.iter().filter(|suspect| (0.15..0.85).contains(&suspect.1)).count();
        let useful_groups = 1 << undecided.saturating_sub(5).min(30);
        Self { suspects, rng: Xoshiro256PlusPlus::seed_from_u64(0), groups: 0, useful_groups }
    }

    pub fn is_exhausted(&self) -> bool {
        self.groups >= self.useful_groups
    }

    /// Returns what it cost.
    pub fn run_group(
        &mut self,
        code: &Working,
        decoder: &TrialDecoder,
        syndromes: &[u8],
        scratch: &mut TrialScratch,
        pool: &mut Pool<'_>,
    ) -> u64 {
        self.choose_erasures(code, scratch);
        let found = decoder.decode(code, syndromes, scratch);
        let mut changes = Vec::new();
        for lane in lanes_of(found.decoded) {
            changes.clear();
            changes.extend(found.slots.iter().map(|slot| slot.change(lane)).filter(|change| change.1 != 0));
            pool.offer(&changes);
            if pool.is_settled() {
                break;
            }
        }
        self.groups += 1;
        Self::cost_of_group(code)
            + u64::from(found.decoded.count_ones()) * (100 + 15 * code.parity_len() as u64)
    }

    fn choose_erasures(&mut self, code: &Working, scratch: &mut TrialScratch) {
        let parity = code.parity_len();
        let level = LEVELS[self.groups % LEVELS.len()];
        // Each lane has its limit, and in Forney's lanes every suspect is taken up to that.
        let mut most = [parity as u8; LANES];
        let mut takes_all = [0u8; LANES];
        if self.groups == 0 {
            for (lane, count) in (1..=parity).rev().step_by(2 * parity.div_ceil(LANES)).enumerate() {
                (most[lane], takes_all[lane]) = (count as u8, 1);
            }
        }
        let (flags, counts) = scratch.clear_erasures(code.word_len());
        let mut draws = [0; LANES];
        for (rank, &(position, wrong)) in self.suspects.iter().enumerate() {
            let share = ((wrong - level) / (1.0 - 2.0 * level) * 255.0) as u8;
            if share == 0 && (rank >= parity || self.groups > 0) {
                break;
            }
            self.rng.fill_bytes(&mut draws);
            let flags = &mut flags[usize::from(position / 8)].0;
            for lane in 0..LANES {
                let takes =
                    (u8::from(draws[lane] < share) | takes_all[lane]) & u8::from(counts[lane] < most[lane]);
                (flags[lane], counts[lane]) = (flags[lane] | takes << (position % 8), counts[lane] + takes);
            }
        }
        // An odd parity symbol corrects no error, so it erases the next suspect.
        for &(position, _) in &self.suspects {
            let flags = &mut flags[usize::from(position / 8)].0;
            let mut any = 0;
            for lane in 0..LANES {
                let is_odd = (parity as u8 ^ counts[lane]) & 1;
                let takes = is_odd & !(flags[lane] >> (position % 8));
                (flags[lane], counts[lane], any) =
                    (flags[lane] | takes << (position % 8), counts[lane] + takes, any | is_odd);
            }
            if any == 0 {
                break;
            }
        }
    }
}
