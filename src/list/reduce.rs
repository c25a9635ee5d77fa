//! Polynomial reconstruction (Keita, Theorems 4 and 5): guess that some symbols are right.
//!
//! If f(x_1) = y_1, then (f - y_1) / (x - x_1) fits the divided differences of the other samples.
//! That problem has the same errors and parity count, in a code of lower rate, whose Johnson radius
//! is larger.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::cost::{Cost, UNAFFORDABLE, cost};
use super::fit::Fit;
use super::instance::Instance;
use crate::code::Set;
use crate::parallel;

/// Every choice of `size` positions inside any one of some disjoint groups. It takes
/// `group_len - size + 1` errors to spoil a group, and there are too few errors to spoil all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guesses {
    pub size: usize,
    groups: usize,
    group_len: usize,
}

impl Guesses {
    /// `radius + size` must be at most `len`. The smallest groups that fit give the fewest guesses.
    pub fn new(len: usize, radius: usize, size: usize) -> Self {
        let whole = Self { size, groups: 1, group_len: radius + size };
        let mut choices = (size.max(1)..whole.group_len).map(|group_len| Self {
            size,
            groups: radius / (group_len - size + 1) + 1,
            group_len,
        });
        choices.find(|choice| size > 0 && choice.groups * choice.group_len <= len).unwrap_or(whole)
    }

    pub fn count(self) -> Cost {
        let smaller = self.size.min(self.group_len - self.size) as u64;
        let choices =
            (0..smaller).try_fold(1u64, |c, i| Some(c.checked_mul(self.group_len as u64 - i)? / (i + 1)));
        choices.map_or(UNAFFORDABLE, |choices| core::num::Saturating(choices) * cost(self.groups))
    }
}

/// The problem that is left if the sample at `index` is right. Its syndromes are the same.
fn assume_right(instance: &Instance, index: usize) -> Instance {
    let mut reduced = instance.clone();
    let samples = &mut reduced.samples;
    let known_x = samples.xs.remove(index);
    let known_y = samples.ys.remove(index);
    for (y, &x) in samples.ys.iter_mut().zip(&samples.xs) {
        *y = instance.ring.gf.div(*y ^ known_y, x ^ known_x);
    }
    samples.dimension -= 1;
    reduced
}

/// Tries every way to guess `more` samples from `start..end`. Going down keeps lower indices valid.
fn guess(instance: &Instance, start: usize, end: usize, more: usize, finish: &mut impl FnMut(&Instance)) {
    if more == 0 {
        return finish(instance);
    }
    for index in start + more - 1..end {
        guess(&assume_right(instance, index), start, index, more - 1, finish);
    }
}

pub fn error_sets(instance: &Instance, radius: usize, guesses: Guesses, fit: Fit) -> Vec<Set> {
    let Guesses { size, groups, group_len } = guesses;
    if size == 0 {
        return fit.error_sets(instance, radius);
    }
    let highest_guesses = (0..groups * group_len).filter(|index| index % group_len >= size - 1).collect();
    let found = parallel::map(highest_guesses, true, |index| {
        let mut sets = BTreeSet::new();
        let mut finish = |reduced: &Instance| {
            sets.extend(fit.error_sets(reduced, radius).into_iter().filter(|set| set.len() <= radius))
        };
        guess(&assume_right(instance, index), index - index % group_len, index, size - 1, &mut finish);
        sets
    });
    found.into_iter().flatten().collect()
}
