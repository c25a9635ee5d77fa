//! The way from a word to its list, by the route that was planned.

use alloc::vec::Vec;

use super::instance::Instance;
use super::plan::{Plan, Route};
use super::{reduce, search};
use crate::code::Set;
use crate::poly::rows_as_bytes;
use crate::unique::{Correction, Symbols, WordCodec};

/// A word, with its erasures and its syndromes.
pub struct Received<'a> {
    codec: &'a WordCodec,
    word: &'a [u8],
    erased: &'a Set,
    syndromes: Symbols,
}

impl<'a> Received<'a> {
    /// There must be at most n - k erasures.
    pub fn new(codec: &'a WordCodec, word: &'a [u8], erased: &'a Set) -> Self {
        Self { codec, word, erased, syndromes: codec.syndromes(word) }
    }

    fn instance(&self) -> Instance {
        let code = &self.codec.code;
        let ring = self.codec.code.ring;
        let syndromes =
            code.without_erased(&rows_as_bytes(&self.syndromes)[..code.parity_len()], self.erased);
        Instance { ring, samples: code.samples(self.word, self.erased), syndromes }
    }

    /// The whole list, if unique decoding settles it: no two codewords are within n - k of each other.
    pub fn list_without_search(&self, radius: usize) -> Option<Vec<Correction>> {
        let parity = self.codec.code.parity_len() - self.erased.len();
        match self.codec.correct(&self.syndromes, self.erased, parity / 2) {
            Some(found) => {
                let errors = found.errors(self.erased);
                (errors + radius <= parity).then(|| Vec::from_iter((errors <= radius).then_some(found)))
            }
            None => (2 * radius <= parity).then(Vec::new),
        }
    }

    /// The way to every codeword within the plan's radius, which must be past half the distance.
    /// The nearest come first, and those equally near in an order that no plan changes.
    pub fn list(&self, plan: &Plan) -> Vec<Correction> {
        let instance = &self.instance();
        let radius = plan.radius();
        let mut sets = match plan.route {
            Route::Search => search::error_sets(instance, plan.shape, radius),
            Route::Fit(fit) => fit.error_sets(instance, radius),
            Route::Reduce(guesses, fit) => reduce::error_sets(instance, radius, guesses, fit),
        };
        sets.retain(|set| set.len() <= radius);
        sets.sort_unstable_by_key(|set| (set.len(), *set));
        sets.dedup();
        let correct = |set: Set| {
            let errata =
                set.iter().map(|x| self.codec.code.positions.at(x)).chain(self.erased.iter()).collect();
            // A set with a right symbol in it repeats the codeword of a smaller set.
            self.codec
                .correct(&self.syndromes, &errata, 0)
                .filter(|found| found.errors(self.erased) == set.len())
        };
        sets.into_iter().filter_map(correct).collect()
    }
}
