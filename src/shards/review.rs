//! Looks for reasons not to repair a stripe as it was diagnosed.
//!
//! A sound stripe of any linear coder, in any order, has rank k or less, and real corruption raises
//! the rank. So a shard that looks corrupt, but is a combination of the others, is not corrupt.
//! Blank and copied shards are such combinations too, and are set aside.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::diagnose::Diagnosis;
use super::remedy::{Corrector, Errors, Remedy};
use super::report::Doubt;
use super::span::Span;
use super::stripe::Stripe;
use super::windows::{SECTOR, WINDOW, front, task_width};
use crate::code::Set;
use crate::field::LANES;
use crate::parallel;
use crate::poly::first_nonzero;

/// A wrong matrix shows everywhere, so a few places are enough. One is not: it may be corrupt as well.
const SAMPLES: usize = 4;
/// The distinct columns beyond the rank must hold this much, or a combination is no evidence.
const LEAST_BITS: u32 = 32;

/// Why a shard differs from what the others make it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// No matrix and no order would make it right.
    Corruption,
    Combination(usize),
    Unclear,
}

/// Up to [`SAMPLES`] indices below `len`, evenly spread, with the first and the last.
fn sample(len: usize) -> impl Iterator<Item = usize> {
    let count = len.min(SAMPLES);
    (0..count).map(move |step| step * (len - 1) / (count - 1).max(1))
}

fn is_constant(mut values: impl Iterator<Item = u8>) -> bool {
    values.next().is_none_or(|first| values.all(|value| value == first))
}

/// The columns that have an error, each with its value.
fn wrong(errors: &Errors, columns: &Range<usize>) -> impl Iterator<Item = (usize, u8)> {
    columns.clone().zip(errors.values.iter().copied()).filter(|&(_, value)| value != 0)
}

pub struct Review<'a> {
    stripe: &'a Stripe<'a>,
    remedies: &'a [Remedy],
    independent: &'a [Set],
    /// Indices of windows.
    damaged: Vec<usize>,
    clean: Vec<usize>,
}

impl<'a> Review<'a> {
    pub fn new(stripe: &'a Stripe<'a>, Diagnosis { remedies, independent }: &'a Diagnosis) -> Self {
        let (clean, damaged) = (0..remedies.len()).partition(|&index| remedies[index] == Remedy::None);
        Self { stripe, remedies, independent, damaged, clean }
    }

    /// A doubt, and the columns that raised it.
    pub fn doubt(&self) -> Option<(Doubt, Range<usize>)> {
        let stripe = self.stripe;
        let first = *self.damaged.first()?;
        let header = || Some(((first == 0).then(|| stripe.header())??, stripe.window(0)));
        self.other_code().or_else(|| self.binary_code()).or_else(header).or_else(|| self.other_damage())
    }

    fn corrector(&self) -> Corrector<'a> {
        Corrector::new(self.stripe.code, self.stripe.missing)
    }

    fn other_damage(&self) -> Option<(Doubt, Range<usize>)> {
        let stripe = self.stripe;
        let spread = task_width(stripe.shards.len(), stripe.len) < stripe.len;
        let review = |corrector: &mut Corrector<'_>, index: usize| {
            let doubt = stripe.proportional_errors(corrector, stripe.window(index), self.remedies[index])?;
            Some((doubt, stripe.window(index)))
        };
        let may_be_in_proportion = |&index: &usize| match self.remedies[index] {
            Remedy::Rebuild(culprits) => culprits.len() > 1 && culprits != self.independent[index],
            _ => true,
        };
        let windows = self.damaged.iter().copied().filter(may_be_in_proportion).collect();
        parallel::map_with(windows, spread, || self.corrector(), review).into_iter().flatten().next()
    }

    fn other_code(&self) -> Option<(Doubt, Range<usize>)> {
        const SECTORS: usize = WINDOW / SECTOR;
        let stripe = self.stripe;
        let mut corrector = self.corrector();
        let probe_width = (stripe.code.code.data_len() + LANES / 2).next_multiple_of(LANES);
        let last = stripe.window(*self.damaged.last()?);
        let mut is_corrupt = false;
        let mut seen_whole = None;
        for sector in sample((self.damaged.len() - 1) * SECTORS + last.len().div_ceil(SECTOR)) {
            let index = self.damaged[sector / SECTORS];
            let window = stripe.window(index);
            let remedy = self.remedies[index];
            let probe = front(&(window.start + sector % SECTORS * SECTOR..window.end), probe_width);
            for columns in [probe, window.clone()] {
                if columns == window && seen_whole.replace(index) == Some(index) {
                    break;
                }
                let origins =
                    self.origins(&corrector.errors(stripe.shards, columns.clone(), remedy), &columns);
                for origin in &origins {
                    if let &Origin::Combination(shard) = origin {
                        return Some((stripe.best_fit(columns).unwrap_or(Doubt::Combination(shard)), window));
                    }
                }
                let corrupt = origins.iter().filter(|&&origin| origin == Origin::Corruption).count();
                is_corrupt |= corrupt > 0;
                if matches!(remedy, Remedy::Rebuild(culprits) if culprits.len() == corrupt) {
                    break;
                }
            }
        }
        // Data that is too plain for the rank to tell may still fit a known matrix.
        let first = stripe.window(self.damaged[0]);
        (!is_corrupt)
            .then(|| stripe.exact_fit(first.clone(), 0..stripe.len))
            .flatten()
            .map(|doubt| (doubt, first))
    }

    /// Such a coder makes every parity shard but the first look corrupt, in nearly every column that is not blank.
    fn binary_code(&self) -> Option<(Doubt, Range<usize>)> {
        let stripe = self.stripe;
        let data = self.stripe.code.code.data_len();
        let Remedy::Rebuild(culprits) = self.remedies[0] else { return None };
        if !culprits.iter().map(usize::from).eq(stripe.present().into_iter().filter(|&shard| shard > data)) {
            return None;
        }
        let window = stripe.window(0);
        let is_sound = |errors: &&Errors| {
            let is_blank = |index: usize| {
                first_nonzero(&stripe.shards[errors.shard][stripe.window(self.clean[index])]).is_none()
            };
            2 * wrong(errors, &window).count() > window.len()
                && sample(self.clean.len()).all(is_blank)
                && !self.is_plain_fault(errors, &window)
                && stripe.is_binary_combination(errors.shard)
        };
        let errors = self.corrector().errors(stripe.shards, window.clone(), self.remedies[0]);
        errors.iter().find(is_sound).map(|errors| (Doubt::Combination(errors.shard), window.clone()))
    }

    /// The right bytes of the first k shards that are present, which fix all others.
    fn basis_rows(&self, errors: &[Errors], columns: &Range<usize>) -> Vec<Vec<u8>> {
        let right = |&shard: &usize| {
            let mut row = self.stripe.shards[shard][columns.clone()].to_vec();
            if let Some(errors) = errors.iter().find(|errors| errors.shard == shard) {
                self.stripe.code.code.ring.add_scaled(&mut row, &errors.values, 1);
            }
            row
        };
        self.stripe.checks.checker().sources.iter().map(right).collect()
    }

    fn origins(&self, errors: &[Errors], columns: &Range<usize>) -> Vec<Origin> {
        if errors.is_empty() {
            return Vec::new();
        }
        let code = self.stripe.code;
        let data = self.stripe.code.code.data_len();
        let mut rows = self.basis_rows(errors, columns);
        rows.extend(errors.iter().map(|errors| errors.values.clone()));
        let span = Span::of_columns(code, &mut rows);
        let rank = span.rank_of_first(data);
        // The same combination must give no errors where the stripe is clean.
        let holds_where_clean = |row: usize| {
            let mut span = span.clone();
            for window in sample(self.clean.len()).map(|index| self.stripe.window(self.clean[index])) {
                let mut rows = self.basis_rows(&[], &window);
                rows.resize(data + errors.len(), vec![0; window.len()]);
                span.merge(code.code.ring, Span::of_columns(code, &mut rows));
            }
            span.depends_on_first(data, row)
        };
        let origin = |(row, own): (usize, &Errors)| {
            if !span.depends_on_first(data, row) {
                Origin::Corruption
            } else if self.is_plain_fault(own, columns) {
                // Data of full rank has no blank or equal shards under any matrix.
                if rank == data && data > 1 && self.is_blank_or_copy(own, columns) {
                    Origin::Corruption
                } else {
                    Origin::Unclear
                }
            } else if !self.has_distinct_columns(own, columns, rank + self.stripe.symbols_for(LEAST_BITS)) {
                Origin::Unclear
            } else if holds_where_clean(row) {
                Origin::Combination(own.shard)
            } else {
                Origin::Corruption
            }
        };
        (data..).zip(errors).map(origin).collect()
    }

    /// Whether the shard, wherever it is wrong, holds zeros or what another one holds.
    fn is_blank_or_copy(&self, errors: &Errors, columns: &Range<usize>) -> bool {
        let shards = self.stripe.shards;
        let own = self.stripe.shards[errors.shard];
        let is_copy_of = |other: usize| {
            other != errors.shard
                && wrong(errors, columns).all(|(column, _)| shards[other][column] == own[column])
        };
        wrong(errors, columns).all(|(column, _)| own[column] == 0)
            || self.stripe.present().into_iter().any(is_copy_of)
    }

    /// Whether it is that, or is filled with one value, or has the same bits flipped throughout.
    fn is_plain_fault(&self, errors: &Errors, columns: &Range<usize>) -> bool {
        is_constant(wrong(errors, columns).map(|(column, _)| self.stripe.shards[errors.shard][column]))
            || is_constant(wrong(errors, columns).map(|(_, value)| value))
            || self.is_blank_or_copy(errors, columns)
    }

    /// Whether the shard is wrong in at least `count` columns that differ from one another.
    fn has_distinct_columns(&self, errors: &Errors, columns: &Range<usize>, count: usize) -> bool {
        let present = self.stripe.present();
        let mut seen = BTreeSet::new();
        wrong(errors, columns).any(|(column, _)| {
            seen.insert(Vec::from_iter(present.iter().map(|&shard| self.stripe.shards[shard][column])));
            seen.len() >= count
        })
    }
}
