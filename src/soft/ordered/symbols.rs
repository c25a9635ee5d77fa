//! Ordered statistics on the probabilities of whole bytes, whose bits are far from independent.
//!
//! After a Viterbi decoder, a doubtful byte has two or three likely values. So in place of its bits, each byte
//! gets a basis of **differences** from its likeliest value, the likeliest first. Solving for one of those takes
//! one binary check, where erasing the byte takes eight. The patterns of the match are made of the other differences.

use alloc::vec::Vec;
use core::f32::consts::LN_2;

use super::census::subsets_by_weight;
use super::checks::{Block, Checks, add};
use super::elimination::{Elimination, rows_of};
use super::matching::{Free, Matcher, Round};
use super::search::{COST_OF_HIT, next_round};
use crate::code::Set;
use crate::poly::rows_as_bytes;
use crate::soft::options::Options;
use crate::soft::pool::odds_beyond_doubt;
use crate::unique::WordCodec;

/// Of each value of a byte. They add up to 1.
pub type Probabilities = [f32; 256];

/// A value that is so much less likely than the likeliest is never guessed.
const NEGLIGIBLE: f32 = 1e-6;
/// The logarithm of the odds that one unit of a pattern's weight stands for.
const STEP: f32 = 0.125;
/// Measured: choosing the basis, and listing what is free in a round, for each byte.
const COST_OF_BASIS: u64 = 600;
const COST_OF_LISTING: u64 = 200;
/// Past the parity's number of bits, other codewords are as likely as the one that was sent. The entropy of a
/// word that is lucky falls short of its estimate by no more than this share.
const HOPELESS: f32 = 1.25;

#[derive(Default)]
pub struct SymbolScratch {
    matcher: Matcher,
}

/// What is believed of one symbol: the probabilities of its value plus a mask.
#[derive(Clone, Copy)]
pub struct Symbol<'a> {
    pub probabilities: &'a Probabilities,
    pub mask: u8,
}

impl Symbol<'_> {
    fn probability(self, value: u8) -> f32 {
        self.probabilities[usize::from(value ^ self.mask)]
    }

    /// The values that are at least so likely, with their probabilities.
    fn values_from(self, floor: f32) -> impl Iterator<Item = (u8, f32)> {
        // Most are unlikely, and this test of many at once vectorises.
        let has_any = move |(_, block): &(usize, &[f32; 16])| {
            block.iter().fold(false, |any, &probability| any | (probability >= floor))
        };
        let blocks = self.probabilities.as_chunks().0.iter().enumerate().filter(has_any);
        let values = blocks.flat_map(move |(index, block)| {
            (0..16).map(move |within| ((16 * index + within) as u8 ^ self.mask, block[within]))
        });
        values.filter(move |value| value.1 >= floor)
    }

    fn likeliest(self) -> u8 {
        // As integers, probabilities have the same order, and this vectorises.
        let most =
            self.probabilities.iter().map(|probability| probability.to_bits() as i32).fold(0, i32::max);
        self.values_from(f32::from_bits(most as u32)).next().map_or(0, |value| value.0)
    }
}

/// What is added to one byte.
#[derive(Clone, Copy)]
struct Difference {
    position: u8,
    bits: u8,
}

/// The differences of one byte that matter, each with its probability. The first is zero.
#[derive(Clone)]
struct Likely(Vec<(u8, f32)>);

impl Likely {
    /// Makes values that differ by these bits count as one, which is the smaller of the two.
    fn merge(&mut self, bits: u8) {
        if self.0.len() == 1 {
            return;
        }
        let mut places = [0u16; 256];
        let mut kept = 0;
        for index in 0..self.0.len() {
            let (difference, probability) = self.0[index];
            let difference = difference.min(difference ^ bits);
            // Counted from 1.
            let place = &mut places[usize::from(difference)];
            if *place == 0 {
                self.0[kept] = (difference, 0.0);
                kept += 1;
                *place = kept as u16;
            }
            self.0[usize::from(*place) - 1].1 += probability;
        }
        self.0.truncate(kept);
    }

    /// Eight independent differences, each with the share that it adds to the probability of those before it.
    fn basis(mut self) -> [(u8, f32); 8] {
        let mut top_bits = 0u8;
        let mut gain = f32::MAX;
        core::array::from_fn(|_| {
            let unused_bit = (1 << top_bits.trailing_ones(), 0.0);
            let likeliest = self.0[1..].iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
            let (bits, probability) = likeliest.unwrap_or(unused_bit);
            gain = gain.min(probability / self.0[0].1);
            top_bits |= 1 << bits.ilog2();
            self.merge(bits);
            (bits, gain)
        })
    }
}

/// The checks, solved for the likeliest differences.
struct Solved {
    likely: Vec<Likely>,
    /// Of all bytes, the likeliest first.
    basis: Vec<Difference>,
    elimination: Elimination,
}

pub struct SymbolSearch<'a> {
    codec: &'a WordCodec,
    checks: &'a Checks,
    symbols: Vec<Symbol<'a>>,
    /// The likeliest value of each byte.
    hard: Vec<u8>,
    syndrome: Vec<Block>,
    /// The logarithm of the odds at which a codeword is taken.
    enough: f32,
    solved: Option<Solved>,
    /// That of the last round.
    window: u32,
    /// Whether no round is left.
    pub is_exhausted: bool,
}

impl<'a> SymbolSearch<'a> {
    pub fn new(codec: &'a WordCodec, checks: &'a Checks, symbols: Vec<Symbol<'a>>, options: Options) -> Self {
        let hard = Vec::from_iter(symbols.iter().map(|symbol| symbol.likeliest()));
        let syndromes = codec.syndromes(&hard);
        let syndrome = checks.pack(rows_as_bytes(&syndromes)[..codec.code.parity_len()].iter().copied());
        let enough = odds_beyond_doubt(options.threshold) as f32;
        Self { codec, checks, symbols, hard, syndrome, enough, solved: None, window: 0, is_exhausted: false }
    }

    fn log_probability(&self, word: &[u8]) -> f32 {
        word.iter().zip(&self.symbols).map(|(&value, symbol)| libm::logf(symbol.probability(value))).sum()
    }

    /// The larger, the less sure the likeliest values are.
    pub fn doubt(&self) -> f32 {
        -self.log_probability(&self.hard)
    }

    /// A share of 2^-checks of all words are codewords, so all the others together have about that probability.
    fn is_beyond_doubt(&self, codeword: &[u8]) -> bool {
        self.log_probability(codeword) + self.checks.rows as f32 * LN_2 >= self.enough
    }

    /// The codeword within half the distance of the likeliest values, if there is no doubt of it.
    pub fn by_hard_decoding(&self) -> Option<Vec<u8>> {
        let radius = self.codec.code.code.unique_radius();
        let correction = self.codec.correct(&self.codec.syndromes(&self.hard), &Set::EMPTY, radius)?;
        let mut word = self.hard.clone();
        correction.apply(&mut word);
        self.is_beyond_doubt(&word).then_some(word)
    }

    /// There is nothing to solve if the word is hopeless.
    fn solve(&self) -> Option<Solved> {
        // No byte's entropy is less than this, and it is far quicker to find.
        if self.doubt() > HOPELESS * LN_2 * self.checks.rows as f32 {
            return None;
        }
        let likely = |(symbol, &hard): (&Symbol<'_>, &u8)| {
            let others =
                symbol.values_from(NEGLIGIBLE * symbol.probability(hard)).filter(|value| value.0 != hard);
            let mut differences = Vec::from([(0, symbol.probability(hard))]);
            others.for_each(|(value, probability)| differences.push((value ^ hard, probability)));
            Likely(differences)
        };
        let likely = Vec::from_iter(self.symbols.iter().zip(&self.hard).map(likely));
        let entropy: f32 =
            likely.iter().flat_map(|byte| &byte.0).map(|&(_, chance)| -chance * libm::log2f(chance)).sum();
        if entropy > HOPELESS * self.checks.rows as f32 {
            return None;
        }
        let mut ranked = Vec::with_capacity(8 * likely.len());
        for (position, byte) in (0..=255).zip(&likely) {
            ranked.extend(byte.clone().basis().map(|(bits, gain)| (gain, Difference { position, bits })));
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let basis = Vec::from_iter(ranked.iter().map(|entry| entry.1));
        let in_basis = self
            .checks
            .for_differences(basis.iter().map(|difference| (difference.position, difference.bits)));
        let mut elimination = Elimination::default();
        elimination.solve(self.codec.code.ring.kernel, &in_basis, &Vec::from_iter(0..basis.len() as u16));
        Some(Solved { likely, basis, elimination })
    }

    /// Runs the next match that the budget allows, and takes its cost off.
    pub fn run_round(&mut self, budget: &mut u64, scratch: &mut SymbolScratch) -> Option<Vec<u8>> {
        let len = self.hard.len() as u64;
        if self.window == 0
            && let Some(left) = budget.checked_sub(Elimination::cost(self.checks) + COST_OF_BASIS * len)
        {
            *budget = left;
            self.solved = self.solve();
        }
        let round = next_round(self.checks, self.window, budget.saturating_sub(COST_OF_LISTING * len));
        let (Some(solved), Some((window, cost))) = (&self.solved, round) else {
            self.is_exhausted = true;
            return None;
        };
        *budget -= cost + COST_OF_LISTING * len;
        self.window = window;

        let (differences, limit) = self.list_free(solved, &mut scratch.matcher);
        let rest = self.checks.rows.min(64) as u32 - window;
        let round =
            Round { window, target: solved.elimination.key(&self.syndrome), limit, tolerance: rest / 5 };
        let mut found = None;
        scratch.matcher.run(self.codec.code.ring.kernel, &round, |guesses| {
            let codeword =
                self.codeword(solved, guesses.iter().map(|&guess| differences[usize::from(guess)]));
            found = Some(codeword).filter(|codeword| self.is_beyond_doubt(codeword));
            *budget = budget.saturating_sub(2 * COST_OF_HIT);
            found.is_none() && *budget > 0
        });
        found
    }

    /// Gives the matcher what is left to guess: a difference in a byte, up to those that are solved for outside
    /// the window. Returns them, and the weight of the heaviest pattern.
    fn list_free(&self, solved: &Solved, matcher: &mut Matcher) -> (Vec<Difference>, u16) {
        let mut likely = solved.likely.clone();
        let mut outside = solved.elimination.solved[self.window as usize..].to_vec();
        outside.sort_unstable();
        for index in outside {
            let Difference { position, bits } = solved.basis[usize::from(index)];
            likely[usize::from(position)].merge(bits);
        }
        let mut weighed = Vec::new();
        let mut histogram = [0u16; 256];
        for (position, Likely(byte)) in (0..=255).zip(&likely) {
            for &(bits, probability) in &byte[1..] {
                let weight = (libm::logf(byte[0].1 / probability) / STEP + 0.5).max(1.0) as u8;
                histogram[usize::from(weight)] += 1;
                weighed.push((weight, Difference { position, bits }));
            }
        }
        let limit = subsets_by_weight(&histogram, 1 << (self.window - 1)).len() as u16 - 1;
        weighed.retain(|entry| u16::from(entry.0) <= limit);
        weighed.sort_by_key(|entry| entry.0);
        let differences = Vec::from_iter(weighed.iter().map(|entry| entry.1));
        let columns = self
            .checks
            .for_differences(differences.iter().map(|difference| (difference.position, difference.bits)));
        let free = |(bit, entry): (u16, &(u8, Difference))| Free {
            key: solved.elimination.key(columns.column(bit)),
            weight: entry.0.into(),
            bit,
        };
        matcher.free.clear();
        matcher.free.extend((0..).zip(&weighed).map(free));
        (differences, limit)
    }

    /// The codeword with these differences, and the solved ones that then have to be.
    fn codeword(&self, solved: &Solved, guesses: impl Iterator<Item = Difference> + Clone) -> Vec<u8> {
        let mut rest = self.syndrome.clone();
        let columns = self
            .checks
            .for_differences(guesses.clone().map(|difference| (difference.position, difference.bits)));
        for guess in 0..guesses.clone().count() {
            for (sum, term) in rest.iter_mut().zip(columns.column(guess as u16)) {
                add(sum, term);
            }
        }
        let image = solved.elimination.apply(&rest);
        let implied = rows_of(&image).map(|row| solved.basis[usize::from(solved.elimination.solved[row])]);
        let mut word = self.hard.clone();
        for Difference { position, bits } in guesses.chain(implied) {
            word[usize::from(position)] ^= bits;
        }
        word
    }
}
