//! Curve fitting, by either of its two methods.

use alloc::vec::Vec;

use super::instance::Instance;
use super::parameters::Parameters;
use super::{guruswami_sudan, wu};
use crate::code::Set;
use crate::interpolate::Solver;

/// One interpolation and its root finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fit {
    pub is_rational: bool,
    pub solver: Solver,
    pub parameters: Parameters,
}

impl Fit {
    pub fn error_sets(self, instance: &Instance, radius: usize) -> Vec<Set> {
        let Instance { ring, ref samples, .. } = *instance;
        if self.is_rational {
            let locators =
                wu::locators(ring, &samples.xs, &instance.key_basis(), radius, self.parameters, self.solver);
            return locators.iter().filter_map(|locator| instance.errors_of(locator)).collect();
        }
        let messages = guruswami_sudan::messages(ring, samples, radius, self.parameters, self.solver);
        messages.iter().map(|message| samples.disagreements(&ring.evaluate(message))).collect()
    }
}
