//! What one word costs.
//!
//! The unit is one row operation on 64 bytes, about a nanosecond with AVX2. Costs do not depend
//! on the kernel, so that every CPU plans alike and refuses alike. The constants were fitted to
//! `cargo bench --bench lists`.

use core::num::Saturating;

use super::fit::Fit;
use super::level::Level;
use super::method::Method;
use super::parameters::{Parameters, Shape};
use crate::field::LANES;
use crate::interpolate::{Solver, conditions};

/// The budget per word unless another is set: 2^32 units, a few seconds and at most 256 MiB.
///
/// A unit of cost is about a nanosecond on a CPU with AVX2. A byte of memory counts as 16.
pub const DEFAULT_BUDGET: u64 = 1 << 32;

pub type Cost = Saturating<u64>;

/// No budget allows this.
pub const UNAFFORDABLE: Cost = Saturating(u64::MAX);
const COST_OF_BYTE: u64 = 16;
const MOST_MEMORY: u64 = 1 << 31;

pub fn cost(count: usize) -> Cost {
    Saturating(count as u64)
}

pub fn memory(bytes: Cost) -> Cost {
    if bytes.0 > MOST_MEMORY { UNAFFORDABLE } else { bytes * Saturating(COST_OF_BYTE) }
}

/// Division that leaves a saturated cost saturated.
fn share(whole: Cost, parts: usize) -> Cost {
    if whole == UNAFFORDABLE { whole } else { whole / cost(parts) }
}

/// The square of `len`, less what Karatsuba's method saves by halving down to `least`.
fn halving(len: Cost, least: u64) -> Cost {
    if len.0 <= least || len == UNAFFORDABLE {
        len * len
    } else {
        halving(len / cost(2) + cost(1), least) * cost(3)
    }
}

/// What the planner needs to know of a kind of field.
pub trait Prices: Copy {
    const METHODS: &[Method];
    /// The name of the algorithm that takes every word first.
    const UNIQUE_ALGORITHM: &str;

    /// What a word costs besides its method.
    fn every_word(&self, shape: Shape, radius: usize) -> Cost;
    /// One interpolation and its root finding, past half the distance.
    fn fit(&self, shape: Shape, radius: usize, fit: Fit, measure: Measure) -> Cost;
}

/// The prices for codes of bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct BytePrices;

impl Prices for BytePrices {
    const METHODS: &[Method] = Method::ALL;
    const UNIQUE_ALGORITHM: &str = "Berlekamp-Massey";

    fn every_word(&self, shape: Shape, radius: usize) -> Cost {
        unique(shape) + chance_codewords(shape, radius)
    }

    fn fit(&self, shape: Shape, radius: usize, fit: Fit, measure: Measure) -> Cost {
        let (setup, system, terms) = match fit.is_rational {
            true => (
                50 * shape.parity(),
                System::uniform(shape.len, fit.parameters, 0),
                2 * radius - shape.parity(),
            ),
            false => (
                100 * shape.dimension,
                System::uniform(shape.parity(), fit.parameters, shape.dimension),
                shape.dimension,
            ),
        };
        cost(5000 + setup) + system.solving(fit.solver, measure) + system.root_finding(terms)
    }
}

/// Trying the word as if it had few errors.
pub fn unique(shape: Shape) -> Cost {
    cost(300 + 2 * shape.len + 25 * shape.parity())
}

/// Building and keeping the codewords that chance puts in range: C(n, t) / q^(n-k-t) of them.
pub fn chance_codewords(shape: Shape, radius: usize) -> Cost {
    let mut mantissa = 1u128 << 32;
    let mut exponent = -32 - (shape.bits as usize * (shape.parity() - radius)) as i32;
    for i in 0..radius {
        mantissa = mantissa * (shape.len - i) as u128 / (i as u128 + 1);
        if mantissa >> 96 != 0 {
            (mantissa, exponent) = (mantissa >> 32, exponent + 32);
        }
    }
    let count = match exponent {
        ..0 => mantissa.checked_shr(exponent.unsigned_abs()).unwrap_or(0),
        _ => mantissa.saturating_mul(1 << exponent.min(127)),
    };
    memory(Saturating(u64::try_from(count).unwrap_or(u64::MAX)) * cost(1024))
}

/// What a solver's cost counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Measure {
    /// Time or memory, whichever costs more.
    #[default]
    Budget,
    Time,
}

/// The size of a pre-solved interpolation problem.
pub struct System {
    pub conditions: usize,
    /// Vectors that hold one polynomial's discrepancies.
    pub vectors: usize,
    pub multiplicity: usize,
    pub list_size: usize,
    /// Points that re-encoding has turned into factors.
    pub reencoded: usize,
}

impl System {
    fn uniform(points: usize, Parameters { multiplicity, list_size }: Parameters, reencoded: usize) -> Self {
        let each = conditions(multiplicity);
        Self {
            conditions: points * each,
            vectors: points.div_ceil(LANES) * each,
            multiplicity,
            list_size,
            reencoded,
        }
    }

    pub fn solving(&self, solver: Solver, measure: Measure) -> Cost {
        let count = cost(self.conditions);
        let rows = cost(self.list_size + 1);
        let orders = cost(self.multiplicity);
        let length = share(count, LANES);
        let factors = cost(self.reencoded * self.list_size.saturating_sub(self.multiplicity));
        let setup = share(rows * factors * (factors + orders * cost(256)), LANES);
        let series = rows
            * orders
            * share(count, self.multiplicity.max(1))
            * (share(length, self.multiplicity.max(1)) + cost(25));
        let (time, bytes) = match solver {
            Solver::Koetter => {
                let step = share(cost(self.vectors) * (rows + cost(8)), 2)
                    + rows * (share(orders, 2) + cost(5))
                    + cost(30);
                (count * step, count * (rows + cost(16)))
            }
            Solver::Linear => (count * count * (length + cost(14)), count * count * cost(2)),
            Solver::Lattice => {
                // The basis has entries of this degree, and is multiplied by matrices as large.
                let points = share(count, conditions(self.multiplicity).max(1));
                let degree = points * cost(self.list_size);
                let entry = share(degree * degree, LANES) + points * orders * cost(75);
                (series + rows * rows * rows * entry, rows * rows * (degree + factors) * cost(8))
            }
            Solver::OrderBasis => (
                series * cost(2)
                    + (rows + orders) * (halving(length, 512) * cost(4 * LANES) + count * cost(60)),
                count * (rows + orders) * cost(6),
            ),
            Solver::Hankel => (
                series * cost(2) + count * (rows + orders) * (length * cost(3) + cost(50)),
                count * count * cost(5),
            ),
            Solver::Structured => {
                let rank = rows + orders + cost(2);
                (
                    series * cost(2)
                        + rank * rank * (halving(length, 16) * cost(12 * LANES) + count * cost(150)),
                    count * rank * rank * cost(8),
                )
            }
            Solver::Binary => {
                // The last product of modules costs more than all those before it.
                let row = length + share(rows * factors, 2 * LANES);
                let steps = share(count, 2 * self.multiplicity.max(1)) * rows
                    + share(count, conditions(self.multiplicity).max(1)) * cost(4);
                let products = rows * (halving(row, 256) * cost(14) + cost(6000));
                (steps * (row * cost(2) + cost(25)) + products, rows * row * cost(8 * LANES))
            }
        };
        match measure {
            Measure::Budget => (setup + time).max(memory(bytes)),
            Measure::Time => setup + time,
        }
    }

    /// Finding power series roots of `terms` terms.
    pub fn root_finding(&self, terms: usize) -> Cost {
        let rows = cost(self.list_size + 1);
        cost(terms) * (rows * rows * cost(1 + terms / LANES) + cost(200))
    }
}

pub fn search(shape: Shape, radius: usize) -> Cost {
    let mut total = cost(1000 + 50 * shape.parity());
    for errors in shape.parity() / 2 + 1..=radius {
        if total < UNAFFORDABLE {
            total += search_level(&Level::new(shape, errors));
        }
    }
    total
}

pub(super) fn search_level(level: &Level) -> Cost {
    let blocks = cost(level.len.div_ceil(LANES));
    let mut total = cost(300 * level.dimension);
    // How many choices of pivots end at each offset.
    let mut choices = alloc::vec![cost(0); level.window + 1];
    choices[0] = cost(1);
    for depth in 0..level.dimension - 1 {
        let rows = level.dimension - depth - 1;
        let per_column = match rows {
            1 => cost(1),
            2 => cost(24),
            _ => cost(3 + 3 * rows),
        };
        let mut earlier = cost(0);
        for (offset, count) in choices.iter_mut().enumerate() {
            total += *count * blocks * per_column * cost(level.window - offset + 4);
            if rows == 1 {
                total += share(*count * cost(level.len), level.rarity);
            }
            (*count, earlier) =
                (if offset <= level.limit(depth + 1) { earlier } else { cost(0) }, earlier + *count);
        }
    }
    total
}
