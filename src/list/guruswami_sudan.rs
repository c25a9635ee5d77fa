//! The method of Guruswami and Sudan, which is Sudan's at multiplicity 1.

use alloc::vec::Vec;

use super::instance::Instance;
use super::parameters::Parameters;
use super::roots::series_roots;
use crate::code::Set;
use crate::interpolate::{Problem, Reencoded, Solver, Translation};
use crate::poly::Poly;

pub fn error_sets(instance: &Instance, radius: usize, parameters: Parameters, solver: Solver) -> Vec<Set> {
    let Instance { ring, ref samples, .. } = *instance;
    let problem = Problem::fitting(samples, radius, parameters.multiplicity, parameters.list_size);
    let reencoded = Reencoded::new(ring, Translation::new(ring, problem, samples.dimension));
    let errors = |mut message: Poly| {
        message.add_scaled(ring, &reencoded.shift, 1, 0);
        samples.disagreements(&ring.evaluate(&message))
    };
    series_roots(ring, &reencoded.solve(ring, solver), samples.dimension, |_| true)
        .into_iter()
        .map(errors)
        .collect()
}
