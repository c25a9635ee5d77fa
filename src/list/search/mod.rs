//! Finds the error positions by guessing a few of them.
//!
//! The locators of degree t that fit the syndromes form a space of dimension D = 2t - (n-k) + 1.
//! Guessing that a position is wrong keeps those that vanish there, one dimension fewer. After D - 1
//! guesses one locator is left, and it is right if it has t roots.
//!
//! Most guesses need not be tried. Put the positions on a circle. By the cycle lemma, some error is
//! followed by the j-th next one within j·n/t positions, for every j. So only that error and its
//! successors are guessed, each within its limit.
//!
//! [`sieve`] runs 64 starting positions at once and rules out nearly all guesses. What it cannot
//! rule out, dependent guesses included, goes to [`exact`].

mod exact;
mod sieve;

use alloc::vec::Vec;

use super::cost;
use super::instance::Instance;
use super::key_basis::KeyBasis;
use super::level::Level;
use super::parameters::Shape;
use crate::code::Set;
use crate::field::LANES;
use crate::parallel;
use exact::Exact;
use sieve::Sieve;

/// The cost from which a search is worth spreading over threads.
const WORTH_SPREADING: u64 = 200_000;

/// The values of a basis of the locators, at every position in turn. The two kinds alternate, since
/// the sieve looks for a pivot in two neighbours, and multiples of one polynomial share its roots.
fn locator_space(instance: &Instance, basis: &KeyBasis, errors: usize) -> Vec<Vec<u8>> {
    let shifts = (0..=errors).flat_map(|shift| [0, 1].map(|kind| (shift, kind)));
    let values = |(shift, kind): (usize, usize)| {
        let values = instance.ring.evaluate(&basis.locators[kind].shifted(shift));
        instance.samples.xs.iter().map(|&x| values.at(x)).collect()
    };
    shifts.filter(|&(shift, kind)| shift + basis.weights[kind] <= errors).map(values).collect()
}

pub fn error_sets(instance: &Instance, shape: Shape, radius: usize) -> Vec<Set> {
    let basis = &instance.key_basis();
    // Below the larger weight, every locator is a multiple of one polynomial.
    let mut found = Vec::from_iter(instance.errors_of(&basis.locators[1]));
    for errors in basis.weights[0].max(basis.weights[1])..=radius {
        let level = Level::new(shape, errors);
        let space = locator_space(instance, basis, errors);
        let spread = level.dimension > 3 && cost::search_level(&level).0 > WORTH_SPREADING;
        let shares = if spread { level.limit(1).min(parallel::threads()) } else { 1 };
        let tasks =
            (0..level.len).step_by(LANES).flat_map(|first| (0..shares).map(move |share| (first, share)));
        let scratch =
            || (Sieve::new(instance.ring, &level, &space), Exact::new(instance, &level, &space, &found));
        let sets = parallel::map_with(tasks.collect(), spread, scratch, |(sieve, exact), (first, share)| {
            sieve.run(first, (share, shares), exact);
            exact.take_found()
        });
        found.extend(sets.into_iter().flatten());
    }
    found
}
