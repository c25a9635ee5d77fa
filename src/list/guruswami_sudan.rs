//! The method of Guruswami and Sudan, which is Sudan's at multiplicity 1.

use alloc::vec::Vec;

use super::parameters::Parameters;
use super::roots::series_roots;
use crate::code::Samples;
use crate::interpolate::{Problem, Reencoded, Solver, Translation};
use crate::poly::{Arithmetic, PolyOver, Ring};

/// Every polynomial within the radius of the samples, and perhaps a few others.
pub fn messages<F: Arithmetic>(
    ring: Ring<F>,
    samples: &Samples<F::Element>,
    radius: usize,
    parameters: Parameters,
    solver: Solver,
) -> Vec<PolyOver<F>> {
    let problem = Problem::fitting(samples, radius, parameters.multiplicity, parameters.list_size);
    let reencoded = Reencoded::new(ring, Translation::new(ring, problem, samples.dimension));
    let mut roots = series_roots(ring, &reencoded.solve(ring, solver), samples.dimension, |_| true);
    for root in &mut roots {
        root.add(ring, &reencoded.shift);
    }
    roots
}
