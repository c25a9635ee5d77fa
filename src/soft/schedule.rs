//! The order in which the methods are tried, and how they share the budget.

use super::erasure_trials::ErasureTrials;
use super::koetter_vardy;
use super::options::{Options, SoftMethod};
use super::ordered::{Checks, OrderedScratch, OrderedStatistics};
use super::pool::Pool;
use crate::code::{Set, Working};
use crate::lanes::{TrialDecoder, TrialScratch};
use crate::lazy::{Build, OnDemand};
use crate::list::{Shape, cost};
use crate::poly::rows_as_bytes;
use crate::unique::WordCodec;

/// The budget is shared out in eighths, by what suits the input.
const SMALL_SHARE: u64 = 8;

#[derive(Clone)]
struct Tables {
    checks: Checks,
    trials: TrialDecoder,
}

impl Build<Working> for Tables {
    fn build(code: &Working) -> Self {
        Self { checks: Checks::new(code), trials: TrialDecoder::new(code) }
    }
}

#[derive(Default)]
pub struct Scratch {
    trials: TrialScratch,
    ordered: OrderedScratch,
}

/// Soft decoding for one code, which every call must give.
#[derive(Clone)]
pub struct Engine {
    pub options: Options,
    tables: OnDemand<Tables>,
}

/// What each method may still spend.
struct Shares {
    trials: u64,
    ordered: u64,
    koetter_vardy: u64,
}

impl Engine {
    pub fn new(options: Options) -> Self {
        Self { options, tables: OnDemand::default() }
    }

    /// Fills the pool. If only an accepted codeword is of use, a hopeless word gets just the first steps.
    pub fn decode(&self, codec: &WordCodec, pool: &mut Pool<'_>, needs_verdict: bool, scratch: &mut Scratch) {
        let code = &codec.code;
        let beliefs = pool.beliefs;
        let all_syndromes = codec.syndromes(&beliefs.hard);
        let syndromes = &rows_as_bytes(&all_syndromes)[..code.parity_len()];
        if let Some(correction) = codec.correct(&all_syndromes, &Set::EMPTY, code.code.unique_radius()) {
            pool.keep(correction.changes());
        }
        // Nothing is more likely than the most likely symbols.
        if pool.is_settled() || pool.found.iter().any(|found| found.changes.is_empty()) {
            return;
        }

        // Past the parity's number of bits, other codewords are as likely as the one that was sent.
        let excess = (beliefs.entropy_of_bits() - (code.parity_len() * beliefs.bits) as f32)
            / libm::sqrtf(beliefs.levels.len() as f32);
        let is_hopeless = needs_verdict && excess > 3.0;
        let mut shares = self.shares(code, beliefs.are_bits_independent());
        let tables = self.tables.get(code);
        let mut trials = ErasureTrials::new(beliefs);
        let group_cost = ErasureTrials::cost_of_group(code);
        let mut run_trials = |most: u64, left: &mut u64, pool: &mut Pool<'_>| {
            let floor = left.saturating_sub(most);
            while *left >= floor + group_cost && !pool.is_settled() && !trials.is_exhausted() {
                *left = left.saturating_sub(trials.run_group(
                    code,
                    &tables.trials,
                    syndromes,
                    &mut scratch.trials,
                    pool,
                ));
            }
        };
        run_trials(group_cost, &mut shares.trials, pool);

        if !pool.is_settled() && OrderedStatistics::cost_of_start(&tables.checks) <= shares.ordered {
            let (mut ordered, cost) = OrderedStatistics::start(
                code.ring.kernel,
                &tables.checks,
                syndromes,
                &mut scratch.ordered,
                pool,
            );
            shares.ordered -= cost;
            while !pool.is_settled()
                && !is_hopeless
                && let Some(cost) = ordered.run_round(shares.ordered, pool)
            {
                // The trials keep pace, so that neither method waits long for the other.
                let pace = u128::from(cost) * u128::from(shares.trials) / u128::from(shares.ordered);
                shares.ordered -= cost;
                run_trials(pace as u64, &mut shares.trials, pool);
            }
            if needs_verdict && ordered.is_exhausted {
                shares.koetter_vardy = 0;
            }
        }
        if is_hopeless {
            return;
        }
        run_trials(u64::MAX, &mut shares.trials, pool);
        if !pool.is_settled() && shares.koetter_vardy > 0 {
            let codewords = koetter_vardy::codewords(code, &beliefs.probabilities(), shares.koetter_vardy);
            for codeword in codewords.iter() {
                pool.keep_word(codeword);
            }
        }
    }

    fn shares(&self, code: &Working, are_bits_independent: bool) -> Shares {
        let budget = self.options.budget.saturating_sub(cost::unique(Shape::of(&code.code)).0);
        let small = budget / SMALL_SHARE;
        let only = |method: SoftMethod| if self.options.method == Some(method) { budget } else { 0 };
        match self.options.method {
            Some(_) => Shares {
                trials: only(SoftMethod::ErasureTrials),
                ordered: only(SoftMethod::OrderedStatistics),
                koetter_vardy: only(SoftMethod::KoetterVardy),
            },
            None if are_bits_independent => {
                Shares { trials: small, ordered: budget - 2 * small, koetter_vardy: small }
            }
            None => Shares {
                trials: 2 * small,
                ordered: small / 4,
                koetter_vardy: budget - 2 * small - small / 4,
            },
        }
    }
}
