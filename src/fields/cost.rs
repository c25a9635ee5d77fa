//! What one word costs in any field, in the units of [`DEFAULT_BUDGET`](crate::DEFAULT_BUDGET).
//!
//! Each algorithm is counted in a few kinds of step, and each field has a time for each kind. The constants
//! were fitted to `cargo bench --features fields --bench fields -- --costs`, with AVX2.

use core::num::Saturating;

use super::size::Size;
use crate::interpolate::{Solver, conditions};
use crate::list::cost::{Cost, Measure, Prices, memory};
use crate::list::{Fit, Method, Shape};

/// The times of a field's operations.
#[derive(Clone, Copy, Debug)]
pub struct Speeds {
    pub bits: u32,
    /// The size of an element in memory.
    bytes: f64,
    /// A product and a sum, within a long row.
    lane: f64,
    inverse: f64,
    /// One element at one level of the field's own transform.
    own_level: f64,
    /// The length of the longest such transform.
    longest: usize,
    /// The same time for any longer one, if there is one.
    other_level: Option<f64>,
}

impl Speeds {
    pub const BYTES: Self = Self {
        bits: 8,
        bytes: 1.0,
        lane: 0.015,
        inverse: 2.0,
        own_level: 0.0,
        longest: 0,
        other_level: None,
    };
    pub const WIDE: Self = Self { bits: 16, bytes: 2.0, lane: 0.95, other_level: Some(1.35), ..Self::BYTES };

    pub fn small_prime(longest: usize) -> Self {
        Self {
            bits: 32,
            bytes: 4.0,
            lane: 0.25,
            inverse: 100.0,
            own_level: 0.28,
            longest,
            other_level: Some(0.95),
        }
    }

    pub fn large_prime(limbs: usize, longest: usize) -> Self {
        let words = limbs as f64;
        Self {
            bits: 64 * limbs as u32,
            bytes: 8.0 * words,
            lane: 1.3 * words * words,
            inverse: 300.0 * words,
            own_level: 0.9 * words * words,
            longest,
            other_level: Some(1.5 * words),
        }
    }

    /// As if it were a prime field with inverses by Fermat's theorem. In characteristic 2 it has the additive FFT.
    pub fn custom(bytes: usize, size: &Size, longest: usize) -> Self {
        let prime = Self::large_prime(bytes.div_ceil(8).max(1), longest);
        let inverse = 1.5 * size.bits() as f64 * prime.lane;
        let other_level = size.binary_degree().map(|_| 1.4 * prime.lane);
        Self { bits: size.bits() as u32, bytes: bytes as f64, inverse, other_level, ..prime }
    }

    /// The product of two square matrices of this size, whose entries have so many terms.
    fn product(&self, size: f64, terms: f64) -> f64 {
        let terms = terms.max(2.0);
        let karatsuba = size * size * size * self.lane * (terms * terms).min(4.0 * libm::pow(terms, 1.585));
        let len = 2.0 * terms;
        let level = if len <= self.longest as f64 { Some(self.own_level) } else { self.other_level };
        let transform = |level: f64| len * level * size * size * (3.0 * libm::log2(len) + size);
        level.map_or(karatsuba, |level| karatsuba.min(transform(level)))
    }

    /// Divide and conquer with one such product at each node.
    fn tree(&self, size: f64, terms: f64) -> f64 {
        let levels = libm::log2(terms.max(2.0)) as i32;
        (0..levels).map(|level| libm::ldexp(self.product(size, libm::ldexp(terms, -level - 1)), level)).sum()
    }

    /// The time and the bytes of one interpolation.
    fn solving(&self, points: f64, Fit { solver, parameters, .. }: Fit) -> (f64, f64) {
        let orders = parameters.multiplicity as f64;
        let rows = parameters.list_size as f64 + 1.0;
        let count = points * conditions(parameters.multiplicity) as f64;
        let pivots = count * (self.inverse + 6.0 * rows);
        let series = 6.0 * rows * orders * self.product(1.0, points * orders);
        let square = count * count * self.lane;
        let size = rows + orders;
        let (time, elements) = match solver {
            Solver::Koetter => (pivots + 0.5 * square * (rows + 4.0), 3.0 * count * (rows + 4.0)),
            Solver::Linear => (pivots + count * (0.7 * square + 5.0 * count), 2.0 * count * count),
            Solver::Hankel => (pivots + series + 2.0 * square * size, 4.0 * count * count),
            Solver::OrderBasis => {
                let iteration = pivots + 460.0 * count * size * self.lane;
                (iteration + series + 1.3 * self.tree(size, count / orders), 24.0 * count * size)
            }
            Solver::Lattice => (pivots + series + 8.5 * self.tree(rows, count), 16.0 * count * rows * rows),
            Solver::Structured => {
                let rank = size + 2.0;
                (pivots + series + 4.0 * self.tree(rank, count), 10.0 * count * rank * rank)
            }
            Solver::Binary => {
                (rows * (0.75 * square / orders + 2.2 * self.product(1.0, count)), 6.0 * count * rows)
            }
        };
        (time, elements * self.bytes)
    }
}

/// Whichever costs more.
fn time_or_memory(time: f64, bytes: f64) -> Cost {
    Saturating(time as u64).max(memory(Saturating(bytes as u64)))
}

impl Prices for Speeds {
    const METHODS: &[Method] = &[Method::Sudan, Method::GuruswamiSudan, Method::Wu];
    const UNIQUE_ALGORITHM: &str = "Gao";

    fn every_word(&self, shape: Shape, _radius: usize) -> Cost {
        let len = shape.len as f64;
        let errors = shape.parity() as f64 / 2.0;
        let half_gcd = 2.0 * self.tree(2.0, errors) + errors * self.inverse;
        time_or_memory(18.0 * self.tree(1.0, len) + half_gcd + 30.0 * len, len * (50.0 * self.bytes + 200.0))
    }

    fn fit(&self, shape: Shape, radius: usize, fit: Fit, measure: Measure) -> Cost {
        let (points, terms) = match fit.is_rational {
            true => (shape.len, 2 * radius - shape.parity()),
            false => (shape.parity(), shape.dimension),
        };
        let rows = fit.parameters.list_size as f64 + 1.0;
        let (solving, bytes) = self.solving(points as f64, fit);
        let splitting = f64::from(self.bits) * (4.0 * rows * rows * self.lane + 2.0 * self.inverse + 1000.0);
        let roots =
            splitting + 2.0 * rows * self.tree(1.0, terms as f64) + terms as f64 * (self.inverse + 50.0);
        let time = 45.0 * self.tree(1.0, shape.len as f64) + solving + roots;
        time_or_memory(time, if measure == Measure::Budget { bytes } else { 0.0 })
    }
}
