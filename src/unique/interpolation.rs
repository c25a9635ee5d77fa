//! Unique decoders that find the message polynomial itself. The caller checks its distance.

use super::algorithm::Reencoding;
use crate::code::Samples;
use crate::interpolate::{Problem, Reencoded, Solver, Translation};
use crate::poly::{Arithmetic, Poly, PolyOver, Ring};

/// The quotient, if it leaves no remainder and is a message.
pub fn exact_quotient<F: Arithmetic>(
    ring: Ring<F>,
    numerator: &PolyOver<F>,
    denominator: &PolyOver<F>,
    dimension: usize,
) -> Option<PolyOver<F>> {
    if denominator.is_empty() {
        return None;
    }
    let (quotient, remainder) = ring.divide(numerator, denominator);
    (remainder.is_empty() && quotient.len() <= dimension).then_some(quotient)
}

/// Takes the polynomial through the word, and the one that vanishes at its points. Half way through the
/// Euclidean algorithm, the cofactor is the error locator, and the remainder is the locator times the message.
pub fn gao<F: Arithmetic>(
    ring: Ring<F>,
    received: &PolyOver<F>,
    vanishing: &PolyOver<F>,
    dimension: usize,
) -> Option<PolyOver<F>> {
    let limit = vanishing.len() + dimension;
    let [_, row] = ring.euclid(vanishing, received, &|terms| 2 * terms.remainder <= limit);
    exact_quotient(ring, &row.remainder, &row.cofactor, dimension)
}

/// For bytes, where a sum is a difference: Q0 + Y·Q1 has the root Q0/Q1.
pub fn welch_berlekamp(
    ring: Ring,
    samples: &Samples,
    reencoding: Reencoding,
    solver: Solver,
) -> Option<Poly> {
    let problem = Problem::fitting(samples, (samples.xs.len() - samples.dimension) / 2, 1, 1);
    let (q, shift) = match reencoding {
        Reencoding::None => (problem.solve(ring, solver), Poly::ZERO),
        Reencoding::Original => {
            let translation = Translation::new(ring, problem, samples.dimension);
            (translation.problem.solve(ring, solver), translation.shift)
        }
        Reencoding::Revisited => {
            let reencoded = Reencoded::new(ring, Translation::new(ring, problem, samples.dimension));
            (reencoded.solve(ring, solver), reencoded.shift)
        }
    };
    let mut message = exact_quotient(ring, &q[0], &q[1], samples.dimension)?;
    message.add(ring, &shift);
    Some(message)
}
