//! What one word costs in any field, in the units of [`DEFAULT_BUDGET`](crate::DEFAULT_BUDGET).
//!
//! Each algorithm is counted in a few kinds of step, and each field has a time for each kind. The constants
//! were fitted to `cargo bench --features fields --bench fields -- --costs`, with AVX2.

use core::num::Saturating;

use crate::interpolate::{Solver, conditions};
use crate::list::cost::{Cost, Measure, Prices, memory};
use crate::list::{Fit, Method, Shape};

/// The times of a field's operations.
#[derive(Clone, Copy, Debug)]
pub struct Speeds {
    pub bits: u32,
    /// Those of an element in memory.
    bytes: f64,
    /// A product and a sum, within a long row.
    lane: f64,
    /// The same, for one element alone.
    scalar: f64,
    inverse: f64,
    /// One element at one level of a transform, if the field has one this long.
    own: (f64, usize),
    /// The same for any longer one.
    other: Option<f64>,
}

impl Speeds {
    pub const BYTES: Self =
        Self { bits: 8, bytes: 1.0, lane: 0.03, scalar: 2.0, inverse: 2.0, own: (0.0, 0), other: None };
    pub const WIDE: Self =
        Self { bits: 16, bytes: 2.0, lane: 1.0, scalar: 2.0, inverse: 2.0, own: (0.0, 0), other: Some(8.0) };

    pub fn small_prime(longest: usize) -> Self {
        Self {
            bits: 32,
            bytes: 4.0,
            lane: 0.25,
            scalar: 2.0,
            inverse: 100.0,
            own: (0.3, longest),
            other: Some(1.2),
        }
    }

    pub fn large_prime(limbs: usize, longest: usize) -> Self {
        let words = limbs as f64;
        let lane = 1.4 * words * words;
        Self {
            bits: 64 * limbs as u32,
            bytes: 8.0 * words,
            lane,
            scalar: lane,
            inverse: 300.0 * words,
            own: (lane, longest),
            other: Some(2.2 * words),
        }
    }

    /// As if it were a prime field with inverses by Fermat's theorem.
    pub fn custom(bytes: usize, bits: usize, longest: usize) -> Self {
        let prime = Self::large_prime(bytes.div_ceil(8).max(1), longest);
        Self {
            bits: bits as u32,
            bytes: bytes as f64,
            inverse: 1.5 * bits as f64 * prime.scalar,
            other: None,
            ..prime
        }
    }

    /// The product of two square matrices of this size, whose entries have so many terms.
    fn product(&self, size: f64, terms: f64) -> f64 {
        let terms = terms.max(2.0);
        let karatsuba = size * size * size * self.lane * (terms * terms).min(4.0 * libm::pow(terms, 1.585));
        let level = if 2.0 * terms <= self.own.1 as f64 { Some(self.own.0) } else { self.other };
        let transform =
            |level: f64| 2.0 * terms * level * size * size * (3.0 * libm::log2(2.0 * terms) + size);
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
        let steps = count * (self.inverse + rows * (self.scalar + 4.0));
        let series = 6.0 * rows * orders * self.product(1.0, points * orders);
        let (time, elements) = match solver {
            Solver::Koetter => (count * count * (rows + 4.0) * self.lane * 0.7, count * (rows + 4.0) * 3.0),
            Solver::Linear => {
                (count * count * (count * self.lane * 0.5 + self.scalar + 10.0), count * count * 2.0)
            }
            Solver::Hankel => (series + count * count * (rows + orders) * self.lane, count * count * 4.0),
            Solver::OrderBasis => {
                let size = rows + orders;
                (series + 2.0 * self.tree(size, count / size), count * size * 16.0)
            }
            Solver::Lattice => (series + 2.0 * self.tree(rows, count), count * rows * rows * 16.0),
            Solver::Structured => {
                let rank = rows + orders + 2.0;
                (series + 8.0 * self.tree(rank, count) / 2.0, count * rank * rank * 16.0)
            }
            Solver::Binary => (count * count * rows / orders * self.lane, count * rows * 16.0),
        };
        (steps + time, elements * self.bytes)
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
        let parity = shape.parity() as f64;
        let time = 6.0 * self.tree(1.0, len)
            + 2.0 * self.tree(2.0, parity / 2.0)
            + parity / 2.0 * self.inverse
            + 100.0 * len;
        time_or_memory(time, len * (self.bytes * 50.0 + 200.0))
    }

    fn fit(&self, shape: Shape, radius: usize, fit: Fit, measure: Measure) -> Cost {
        let (points, terms) = match fit.is_rational {
            true => (shape.len, 2 * radius - shape.parity()),
            false => (shape.parity(), shape.dimension),
        };
        let rows = fit.parameters.list_size as f64 + 1.0;
        let (solving, bytes) = self.solving(points as f64, fit);
        let constant_terms =
            f64::from(self.bits) * (4.0 * rows * rows * self.lane + 2.0 * self.inverse + 1000.0);
        let roots = 2.0 * rows * self.tree(1.0, terms as f64) + terms as f64 * (self.inverse + 200.0);
        let time = 8.0 * self.tree(1.0, shape.len as f64) + solving + constant_terms + roots;
        time_or_memory(time, if measure == Measure::Budget { bytes } else { 0.0 })
    }
}
