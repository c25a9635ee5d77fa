//! One list-decoding problem, as every method takes it.

use alloc::vec::Vec;

use super::key_basis::KeyBasis;
use crate::code::{Samples, Set};
use crate::field::ByteTable;
use crate::poly::{Poly, Ring};

/// A word of a punctured code, both as samples and as syndromes.
#[derive(Clone)]
pub struct Instance {
    pub ring: Ring,
    pub samples: Samples,
    pub syndromes: Vec<u8>,
}

impl Instance {
    pub fn key_basis(&self) -> KeyBasis {
        let series = Poly::new(self.syndromes.iter().rev().copied().collect());
        KeyBasis::new(self.ring, &series, self.syndromes.len())
    }

    /// The roots of a locator, if it has as many among the points as its degree.
    pub fn errors_of(&self, locator: &Poly) -> Option<Set> {
        let values: ByteTable = self.ring.evaluate(locator);
        let roots = Set::from_flags(self.samples.xs.iter().map(|&x| (x, values.at(x) == 0)));
        (roots.len() + 1 == locator.len()).then_some(roots)
    }
}
