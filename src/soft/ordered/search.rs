//! Runs the match on one word, with a longer list in each round.

use alloc::vec::Vec;

use super::census::{chance_of_heavier, subsets_by_weight};
use super::checks::{Block, Checks, add};
use super::elimination::{Elimination, rows_of};
use super::matching::{Free, Matcher, Round, box_bits};
use crate::simd::Kernel;
use crate::soft::pool::Pool;

/// A window of w bits takes 2^(w-1) patterns. Each round has eight times as many, and later four times.
const FIRST_WINDOW: u32 = 9;
const WIDEST_WINDOW: u32 = 30;
/// For a pair that passes on its key, and is worked out in full.
pub const COST_OF_HIT: u64 = 1800;
/// No longer list is tried once the errors are outside the last with less than this chance.
const UNLIKELY: f64 = 1e-4;

#[derive(Default)]
pub struct OrderedScratch {
    /// All bits, the least reliable first.
    order: Vec<u16>,
    elimination: Elimination,
    /// By bit: the row that it is solved for, if any.
    rows: Vec<u16>,
    /// For the first bits of the order.
    keys: Vec<u64>,
    matcher: Matcher,
}

pub struct OrderedStatistics<'a> {
    kernel: Kernel,
    checks: &'a Checks,
    syndrome: Vec<Block>,
    scratch: &'a mut OrderedScratch,
    /// That of the last round.
    window: u32,
    are_bits_independent: bool,
    /// Whether longer lists would find nothing of use.
    pub is_exhausted: bool,
}

/// The boxes and the stems count too, as the memory that they take.
fn cost_of_round(window: u32) -> u64 {
    let time = 10_000 + ((if box_bits(window) > 17 { 12 } else { 5 }) << (window - 1));
    time.max(16 * (8 << box_bits(window)) * u64::from(box_bits(window) > 17))
}

/// The window after the `last` that the budget allows, and its cost. A last one may be smaller than its turn.
pub fn next_round(checks: &Checks, last: u32, budget: u64) -> Option<(u32, u64)> {
    let wanted = match last {
        0 => FIRST_WINDOW,
        1..16 => last + 3,
        _ => last + 2,
    };
    // A few rows are left to tell a good pair from any other.
    let widest = wanted.min(WIDEST_WINDOW).min(checks.rows as u32 * 3 / 4);
    (last + 1..=widest).rev().map(|window| (window, cost_of_round(window))).find(|round| round.1 <= budget)
}

impl<'a> OrderedStatistics<'a> {
    /// With the first round.
    pub fn cost_of_start(checks: &Checks) -> u64 {
        Elimination::cost(checks) + cost_of_round(FIRST_WINDOW)
    }

    /// Solves for the least reliable bits, and offers the codeword in which no others are wrong.
    /// Returns what that cost too.
    pub fn start(
        kernel: Kernel,
        checks: &'a Checks,
        syndromes: &[u8],
        scratch: &'a mut OrderedScratch,
        pool: &mut Pool<'_>,
    ) -> (Self, u64) {
        let levels = &pool.beliefs.levels;
        let mut starts = [0; 256];
        let mut total = 0;
        for (start, count) in starts.iter_mut().zip(pool.beliefs.histogram) {
            (*start, total) = (total, total + usize::from(count));
        }
        scratch.order.resize(levels.len(), 0);
        for (bit, &level) in (0..).zip(levels) {
            scratch.order[starts[usize::from(level)]] = bit;
            starts[usize::from(level)] += 1;
        }
        scratch.elimination.solve(kernel, checks, &scratch.order);
        scratch.keys.clear();
        scratch.rows.clear();
        scratch.rows.resize(levels.len(), u16::MAX);
        for (row, &bit) in (0..).zip(&scratch.elimination.solved) {
            scratch.rows[usize::from(bit)] = row;
        }
        let are_bits_independent = pool.beliefs.are_bits_independent();
        let syndrome = checks.pack(syndromes.iter().copied());
        offer(checks, &scratch.elimination, &syndrome, &[], pool);
        (
            Self { kernel, checks, syndrome, scratch, window: 0, are_bits_independent, is_exhausted: false },
            Elimination::cost(checks),
        )
    }

    /// Returns what it cost, or `None` if there is no round left that the budget allows.
    pub fn run_round(&mut self, budget: u64, pool: &mut Pool<'_>) -> Option<u64> {
        let (window, mut cost) =
            next_round(self.checks, self.window, budget).filter(|_| !self.is_exhausted)?;
        let beliefs = pool.beliefs;
        let checks = self.checks;
        let OrderedScratch { order, elimination, rows, keys, matcher } = &mut *self.scratch;
        let level = |bit: u16| beliefs.levels[usize::from(bit)];

        // The solved bits of the window are free too.
        let mut histogram = beliefs.histogram;
        for &bit in elimination.solved[window as usize..].iter() {
            histogram[usize::from(level(bit))] -= 1;
        }
        histogram[1] += histogram[0];
        let subsets = subsets_by_weight(&histogram, 1 << (window - 1));
        let limit = subsets.len() as u16 - 1;
        matcher.free.clear();
        for (rank, &bit) in
            order.iter().enumerate().take_while(|(_, bit)| u16::from(level(**bit).max(1)) <= limit)
        {
            let row = u32::from(rows[usize::from(bit)]);
            if rank == keys.len() {
                keys.push(if row < checks.rows as u32 {
                    1u64.unbounded_shl(row)
                } else {
                    elimination.key(checks.column(bit))
                });
            }
            if row < window || row >= checks.rows as u32 {
                matcher.free.push(Free { key: keys[rank], weight: level(bit).max(1).into(), bit });
            }
        }

        let rest = &elimination.solved[window as usize..checks.rows.min(64)];
        let wrong = beliefs.chances_by_level();
        let expected: f32 = rest.iter().map(|&bit| wrong[usize::from(level(bit))]).sum();
        let tolerance = (rest.len() as u32 / 6 + 1 + (2.0 * expected) as u32).min(rest.len() as u32 / 3 + 1);
        let round = Round { window, target: elimination.key(&self.syndrome), limit, tolerance };
        matcher.run(self.kernel, &round, |bits| {
            offer(checks, elimination, &self.syndrome, bits, pool);
            cost += COST_OF_HIT * checks.height.pow(2) as u64;
            cost < budget && !pool.is_settled()
        });
        self.window = window;
        // The chances are those of independent bits.
        if !pool.is_settled() && cost < budget && self.are_bits_independent {
            let missing = |scale: f32| {
                chance_of_heavier(&histogram, &subsets, libm::exp((-scale * beliefs.step).into()))
            };
            pool.note_search(missing);
            // Any lighter codeword would have been one of the patterns. Or the errors nearly surely
            // are, even if the bits are less reliable than they seem.
            self.is_exhausted = pool.lightest <= limit.into() || missing(0.7) < UNLIKELY;
        }
        Some(cost.min(budget))
    }
}

/// Offers the codeword with these bits flipped, and the solved bits that then have to be.
fn offer(checks: &Checks, elimination: &Elimination, syndrome: &[Block], bits: &[u16], pool: &mut Pool<'_>) {
    let mut rest = syndrome.to_vec();
    for &bit in bits {
        for (sum, term) in rest.iter_mut().zip(checks.column(bit)) {
            add(sum, term);
        }
    }
    let image = elimination.apply(&rest);
    let width = pool.beliefs.bits as u16;
    let mut differences = [0u8; 256];
    let mut weight = 0;
    for bit in bits.iter().copied().chain(rows_of(&image).map(|row| elimination.solved[row])) {
        let difference = &mut differences[usize::from(bit / width) % 256];
        let mask = 1 << (width - 1 - bit % width);
        // A bit may be in both patterns, or be solved for too.
        let level = u32::from(pool.beliefs.levels[usize::from(bit)]);
        weight = if *difference & mask == 0 { weight + level } else { weight - level };
        *difference ^= mask;
    }
    if !pool.is_worth_offering(weight) {
        return;
    }
    let changes = (0..=255).zip(&differences[..pool.beliefs.hard.len()]).filter(|change| *change.1 != 0);
    pool.offer(&Vec::from_iter(changes.map(|(position, &difference)| (position, difference))));
}
