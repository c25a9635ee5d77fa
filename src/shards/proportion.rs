//! Errors that are in exact proportion, and what else explains them.
//!
//! Where one data shard of 10+4 is in use, a column has only five symbols that are not zero. Wipe
//! three, and it lies two errors from the zero word: decoding wipes the last two copies. A write that
//! reaches only two of five shards is undone in the same way. Both leave "errors" that are multiples
//! of one another in every column, which unrelated damage never is.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::remedy::{Corrector, Errors, Remedy};
use super::report::Doubt;
use super::span::Span;
use super::stripe::Stripe;
use super::windows::{SECTOR, pieces};
use crate::code::Set;
use crate::poly::first_nonzero;

/// The columns beyond the errors' rank must hold this much, or the proportion is no evidence.
const LEAST_BITS: u32 = 8;

fn gather(row: &[u8], columns: &[usize]) -> Vec<u8> {
    columns.iter().map(|&column| row[column]).collect()
}

impl Stripe<'_> {
    /// Looks at the window as a whole, and at each of its sectors.
    pub fn proportional_errors(
        &self,
        corrector: &mut Corrector<'_>,
        window: Range<usize>,
        remedy: Remedy,
    ) -> Option<Doubt> {
        let errors = corrector.errors(self.shards, window.clone(), remedy);
        let mut counts = vec![0u8; window.len()];
        for Errors { values, .. } in &errors {
            for (count, &value) in counts.iter_mut().zip(values) {
                *count += u8::from(value != 0);
            }
        }
        core::iter::once(0..window.len()).chain(pieces(0..window.len(), SECTOR)).find_map(|part| {
            // Among scattered errors, a few columns with two of them are in proportion by chance.
            let with_at_least =
                |errors: u8| counts[part.clone()].iter().filter(|&&count| count >= errors).count();
            if 2 * with_at_least(2) <= with_at_least(1) {
                return None;
            }
            self.other_reading(
                &errors,
                window.start,
                &Vec::from_iter(part.filter(|&column| counts[column] > 1)),
            )
        })
    }

    /// `columns` count from `start`, as the errors do, and each has several errors.
    fn other_reading(&self, errors: &[Errors], start: usize, columns: &[usize]) -> Option<Doubt> {
        let mut rows: Vec<Vec<u8>> = errors.iter().map(|errors| gather(&errors.values, columns)).collect();
        let is_wrong = rows.iter().map(|row| first_nonzero(row).is_some());
        let culprits = Set::from_flags(errors.iter().map(|errors| errors.shard as u8).zip(is_wrong));
        let rank = Span::of_columns(self.code, &mut rows).rank();
        if rank == culprits.len() || columns.len() - rank < self.symbols_for(LEAST_BITS) {
            return None;
        }

        let held = |shard: usize| match self.missing.contains(shard as u8) {
            true => Vec::new(),
            false => gather(&self.shards[shard][start..], columns),
        };
        let held: Vec<Vec<u8>> = (0..self.shards.len()).map(held).collect();
        let agree_without = |left_out: &Set| {
            let rows: Vec<&[u8]> = held.iter().map(Vec::as_slice).collect();
            let checker = || self.code.checker(&left_out.union(self.missing));
            left_out.len() < self.checks.count()
                && checker().agrees(self.code, &rows, 0..columns.len(), &mut Vec::new())
        };
        let innocent = self.code.others(&culprits.union(self.missing));
        let innocent_where = |holds: &dyn Fn(usize) -> bool| {
            Set::from_flags(innocent.iter().map(|&shard| (shard as u8, holds(shard))))
        };

        let stretch = start + columns.first()?..=start + columns.last()?;
        let is_blank = |shard: usize| first_nonzero(&self.shards[shard][stretch.clone()]).is_none();
        if culprits.iter().all(|shard| is_blank(shard.into())) {
            // Then wiped shards are the diagnosis already, and filling them destroys nothing.
            return None;
        }
        let blank = innocent_where(&is_blank);
        // Too many blank shards leave no check. Then they explain it if so little data is in use.
        let is_sparse = || {
            let mut rows: Vec<Vec<u8>> =
                self.present().into_iter().map(|shard| held[shard].clone()).collect();
            Span::of_columns(self.code, &mut rows).rank() < culprits.len()
        };
        if agree_without(&blank) || blank.len() >= self.checks.count() && is_sparse() {
            return Some(Doubt::BlankShards);
        }
        let data = self.code.code.data_len();
        agree_without(&innocent_where(&|shard| shard >= data)).then_some(Doubt::StaleParity)
    }
}
