//! Viterbi's steps, with one stretch of the stream to a lane.
//!
//! A state's metric is a vector of 16-bit lanes, so nothing is shuffled. Its upper ten bits are the cost of
//! the best path to that state. Its lowest six are the state that this path was in up to six steps ago, which
//! the minimum of two metrics carries along for free. Tracing back then takes one look-up for six bits.
//!
//! Eight states that differ only in their oldest three bits go through three steps in registers.

use super::code::{MEMORY, outputs};
use crate::field::Row;
use crate::simd::{Registers, Shorts, Simd, unroll};

pub const STATES: usize = 1 << MEMORY;
/// The bits of a metric that hold a state.
pub const ORIGIN: i16 = STATES as i16 - 1;
/// A sample is a multiple of `STATES`, up to this. Two metrics differ by at most 12 samples, and one changes by
/// at most 12 between two normalisations. 24 of these fit in 16 bits.
pub const STRONGEST: i16 = 21 * STATES as i16;

/// The lanes that are taken at once: those of one register.
pub const fn lanes<S: Simd>() -> usize {
    32 / S::Registers::PARTS
}

/// The rows that so many registers fill.
pub const fn rows<S: Simd>(registers: usize) -> usize {
    registers / S::Registers::PARTS
}

#[inline(always)]
pub fn load<S: Simd>(s: S, rows: &[Row], register: usize) -> S::Vector {
    s.registers().load_part(&rows[register / S::Registers::PARTS].0, register % S::Registers::PARTS)
}

#[inline(always)]
pub fn store<S: Simd>(s: S, vector: S::Vector, rows: &mut [Row], register: usize) {
    s.registers().store_part(
        vector,
        &mut rows[register / S::Registers::PARTS],
        register % S::Registers::PARTS,
    );
}

/// A state's metric, with that state as its origin.
#[inline(always)]
fn tagged<S: Simd>(s: S, metrics: &[Row], state: usize) -> S::Vector {
    load(s, metrics, state) & s.zero().filled_with_short(!ORIGIN) | s.zero().filled_with_short(state as i16)
}

/// One step for a group of eight states, the first, second or third in a row.
///
/// `costs` has those of the four pairs of outputs. Unless it `normalises`, that of two zeros is nothing.
#[inline(always)]
fn step<S: Simd>(
    metrics: [S::Vector; 8],
    costs: &[S::Vector; 4],
    group: usize,
    stage: usize,
    normalises: bool,
) -> [S::Vector; 8] {
    let mut next = metrics;
    unroll!(low in 0..4 => {
        let old_bits = (low >> stage) << 3 | group;
        let state = (old_bits << stage) + low % (1 << stage);
        let [first, second] = outputs(state << 1);
        let pair = 2 * usize::from(first) + usize::from(second);
        // Both polynomials have the newest and the oldest bit, so changing either inverts both outputs.
        unroll!(bit in [0, 1] => {
            let from_low = pair ^ (3 * bit);
            let from_high = from_low ^ 3;
            let by_low = if from_low == 0 && !normalises { metrics[low] } else { metrics[low].add_shorts(costs[from_low]) };
            let by_high = if from_high == 0 && !normalises { metrics[low + 4] } else { metrics[low + 4].add_shorts(costs[from_high]) };
            next[2 * low + bit] = by_low.min_shorts(by_high);
        });
    });
    next
}

/// Three steps for all states. The first three of six start with fresh origins.
#[inline(always)]
fn three_steps<S: Simd, const STARTS: bool>(
    s: S,
    before: &[Row],
    after: &mut [Row],
    costs: &[[S::Vector; 4]; 3],
) {
    let before = &before[..rows::<S>(STATES)];
    let after = &mut after[..rows::<S>(STATES)];
    unroll!(group in 0..8 => {
        let mut metrics = [s.zero(); 8];
        unroll!(oldest in 0..8 => {
            metrics[oldest] = if STARTS { tagged(s, before, 8 * oldest + group) } else { load(s, before, 8 * oldest + group) };
        });
        metrics = step::<S>(metrics, &costs[0], group, 0, STARTS);
        metrics = step::<S>(metrics, &costs[1], group, 1, false);
        metrics = step::<S>(metrics, &costs[2], group, 2, false);
        unroll!(newest in 0..8 => { store(s, metrics[newest], after, 8 * group + newest); });
    });
}

/// A one costs its sample more than a zero does. `pairs` has the samples of 171 and of 133 for each step.
#[inline(always)]
fn costs<S: Simd>(s: S, pairs: &[Row], first_step: usize) -> [[S::Vector; 4]; 3] {
    let mut costs = [[s.zero(); 4]; 3];
    unroll!(stage in [0, 1, 2] => {
        let first = load(s, pairs, 2 * (first_step + stage));
        let second = load(s, pairs, 2 * (first_step + stage) + 1);
        costs[stage] = [s.zero(), second, first, first.add_shorts(second)];
    });
    costs
}

/// Six steps, from the metrics `before` by way of `between`. They are normalised to that of state 0.
#[inline(always)]
pub fn six_steps<S: Simd>(s: S, pairs: &[Row], before: &[Row], between: &mut [Row], after: &mut [Row]) {
    let pairs = &pairs[..rows::<S>(2 * MEMORY)];
    let mut first_costs = costs(s, pairs, 0);
    let base = tagged(s, before, 0);
    unroll!(pair in 0..4 => { first_costs[0][pair] = first_costs[0][pair].sub_shorts(base); });
    three_steps::<S, true>(s, before, between, &first_costs);
    three_steps::<S, false>(s, between, after, &costs(s, pairs, 3));
}

/// The least metric in each lane, with its own state as its origin.
#[inline(always)]
pub fn best<S: Simd>(s: S, metrics: &[Row]) -> S::Vector {
    let mut best = tagged(s, metrics, 0);
    for state in 1..STATES {
        best = best.min_shorts(tagged(s, metrics, state));
    }
    best
}
