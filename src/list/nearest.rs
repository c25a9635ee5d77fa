//! Escalation: the one nearest codeword of a word that unique decoding gave up on.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::cost::BytePrices;
use super::parameters::Shape;
use super::plan::{Plan, Planner};
use super::received::Received;
use crate::code::{Code, Set};
use crate::error::Result;
use crate::unique::{Correction, WordCodec};

/// Each radius that is tried first costs at most this part of the next.
const LADDER_RATIO: u64 = 24;

#[expect(clippy::large_enum_variant, reason = "made once for a word that took microseconds")]
pub enum Nearest {
    None,
    One(Correction),
    Tie,
}

#[derive(Clone, Debug)]
pub struct Escalation {
    shape: Shape,
    radius: usize,
    budget: u64,
    ladder: Vec<Plan>,
}

/// Plans of growing radius, all past half the distance, of which the last is the largest that fits.
fn ladder(shape: Shape, mut radius: usize, mut budget: u64) -> Vec<Plan> {
    let mut plans = Vec::new();
    while 2 * radius > shape.parity()
        && let Some(plan) = Planner::new(BytePrices).largest_within(shape, radius, budget)
        && 2 * plan.radius() > shape.parity()
    {
        (radius, budget) = (plan.radius() - 1, plan.cost() / LADDER_RATIO);
        plans.insert(0, plan);
    }
    plans
}

impl Escalation {
    pub fn new(code: &Code, radius: usize, budget: u64) -> Result<Self> {
        let shape = Shape::of(code);
        Planner::new(BytePrices).plan_within(shape, radius, budget)?;
        Ok(Self { shape, radius, budget, ladder: ladder(shape, radius, budget) })
    }

    /// The nearest of the codewords that are `acceptable`. Unique decoding must have found none.
    ///
    /// Two erasures take the place of one error, as they do below half the distance. That keeps the
    /// cost and the risk near those of a word without erasures.
    pub fn nearest(
        &self,
        codec: &WordCodec,
        word: &[u8],
        erased: &Set,
        acceptable: impl Fn(&Correction) -> bool,
    ) -> Nearest {
        let ladder = match erased.len() {
            0 => Cow::Borrowed(&self.ladder),
            erasures if erasures >= self.shape.parity() => return Nearest::None,
            erasures => {
                let shape = self.shape.punctured(erasures);
                Cow::Owned(ladder(
                    shape,
                    (self.radius - erasures.div_ceil(2)).min(shape.parity()),
                    self.budget,
                ))
            }
        };
        let received = Received::new(codec, word, erased);
        for plan in ladder.iter() {
            let mut accepted = received.list(plan).into_iter().filter(&acceptable);
            if let Some(first) = accepted.next() {
                let is_tied =
                    accepted.next().is_some_and(|second| second.errors(erased) == first.errors(erased));
                return if is_tied { Nearest::Tie } else { Nearest::One(first) };
            }
        }
        Nearest::None
    }
}
