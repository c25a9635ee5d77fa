//! One list-decoding problem, and the way from a word to its list.

use alloc::vec::Vec;

use super::plan::{Fit, Plan, Route};
use super::{guruswami_sudan, reduce, search, wu};
use crate::code::{Samples, Set};
use crate::field::ByteTable;
use crate::poly::{Poly, Ring, rows_as_bytes};
use crate::unique::{Correction, Symbols, WordCodec};

/// A word of a punctured code, both as samples and as syndromes.
#[derive(Clone)]
pub struct Instance {
    pub ring: Ring,
    pub samples: Samples,
    pub syndromes: Vec<u8>,
}

/// A Gröbner basis of the key-equation module.
///
/// With the syndromes as the coefficients of S from the top down, the locator σ = Π(x - x_i) of t
/// errors has σ·S = ω modulo x^(n-k), with ω of degree below t. Every such σ is
/// a·`locators[0]` + b·`locators[1]`, where the degrees of a and b are at most t less the `weights`.
///
/// The two are Trifonov's q10 and q11. He reduces the polynomials through all n points; S is the
/// start of their quotient as a series in 1/x, which is all that the cofactors depend on.
pub struct KeyBasis {
    pub locators: [Poly; 2],
    /// They add up to n - k + 1.
    pub weights: [usize; 2],
}

impl Instance {
    pub fn key_basis(&self) -> KeyBasis {
        let modulus = Poly::one().shifted(self.syndromes.len());
        let series = Poly::new(self.syndromes.iter().rev().copied().collect());
        let [older, newer] = self.ring.euclid(&modulus, &series, &|terms| terms.cofactor > terms.remainder);
        let weights = [older.remainder.len(), newer.cofactor.len() - 1];
        KeyBasis { locators: [older.cofactor, newer.cofactor], weights }
    }

    /// The roots of a locator, if it has as many among the points as its degree.
    pub fn errors_of(&self, locator: &Poly) -> Option<Set> {
        let values: ByteTable = self.ring.evaluate(locator);
        let roots = Set::from_flags(self.samples.xs.iter().map(|&x| (x, values.at(x) == 0)));
        (roots.len() + 1 == locator.len()).then_some(roots)
    }

    pub fn fit(&self, radius: usize, fit: Fit) -> Vec<Set> {
        let method = if fit.is_rational { wu::error_sets } else { guruswami_sudan::error_sets };
        method(self, radius, fit.parameters, fit.solver)
    }
}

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
        let (code, ring) = (&self.codec.code, self.codec.code.ring);
        let mut syndromes = rows_as_bytes(&self.syndromes)[..code.parity_len()].to_vec();
        // Weighting every symbol by x - x_i silences the erased one, and uses up a syndrome.
        for position in self.erased.iter() {
            let mut punctured = syndromes[1..].to_vec();
            ring.add_scaled(
                &mut punctured,
                &syndromes[..syndromes.len() - 1],
                code.points[usize::from(position)],
            );
            syndromes = punctured;
        }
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
        let (instance, radius) = (&self.instance(), plan.radius());
        let mut sets = match plan.route {
            Route::Search => search::error_sets(instance, plan.shape, radius),
            Route::Fit(fit) => instance.fit(radius, fit),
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
