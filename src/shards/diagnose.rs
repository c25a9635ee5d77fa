//! Decides how each window of a stripe is to be mended, without changing anything.
//!
//! One set of shards that explains the whole stripe is looked for first, since single columns
//! mislead: with 3 corrupt shards of 10+4, one column in 1200 decodes to a wrong codeword. But a few
//! scattered errors can look like such a set too. So where a set is larger than half the distance,
//! the columns win if every one of them decodes, which is then the explanation with fewer errors.

use alloc::vec::Vec;
use core::ops::Range;

use super::codec::ShardCodec;
use super::span::{Checks, Span};
use super::{WINDOW, pieces, task_width};
use crate::code::Set;
use crate::field::Row;
use crate::parallel;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remedy {
    None,
    /// Rebuild these shards from the others.
    Rebuild(Set),
    /// Decode each column by itself.
    Columns,
}

pub struct Stripe<'a> {
    codec: &'a ShardCodec,
    shards: &'a [&'a [u8]],
    missing: Set,
    len: usize,
    checks: Checks<'a>,
}

#[derive(Default)]
struct Survey {
    span: Span,
    damaged_column: Option<usize>,
    /// For each window, whether it is known to be clean.
    clean: Vec<bool>,
}

impl<'a> Stripe<'a> {
    /// Fewer shards must be missing than there are parity shards.
    pub fn new(codec: &'a ShardCodec, shards: &'a [&'a [u8]], missing: Set, len: usize) -> Self {
        Self { codec, shards, missing, len, checks: Checks::new(&codec.code, &missing) }
    }

    fn window(&self, index: usize) -> Range<usize> {
        index * WINDOW..self.len.min((index + 1) * WINDOW)
    }

    fn is_within_half_distance(&self, culprits: &Set) -> bool {
        2 * culprits.len() <= self.checks.count()
    }

    /// Once there are suspects, a window that agrees without them adds nothing to the span. That
    /// test is much cheaper than the window's own span.
    fn survey(&self, columns: Range<usize>) -> Survey {
        let (code, mut scratch) = (&self.codec.code, Vec::new());
        let (mut survey, mut without_suspects) = (Survey::default(), None);
        for window in pieces(columns, WINDOW) {
            let checker = without_suspects.as_ref().unwrap_or(self.checks.checker());
            if survey.span.rank() == self.checks.count() {
                survey.clean.push(false);
            } else if checker.agrees(code, self.shards, window.clone(), &mut scratch) {
                survey.clean.push(without_suspects.is_none());
            } else {
                survey.clean.push(false);
                let (span, damaged_column) = self.checks.span(self.shards, window, &mut scratch);
                survey.span.merge(code.code.ring, span);
                survey.damaged_column = survey.damaged_column.or(damaged_column);
                if let Some(suspects) = self.checks.culprits(&survey.span) {
                    without_suspects = Some(code.checker(&suspects.union(self.missing)));
                }
            }
        }
        survey
    }

    fn columns_decode(&self, columns: Range<usize>) -> bool {
        self.codec.decode_columns(self.shards, &self.missing, columns).is_some()
    }

    /// A remedy for each window, or else a window that has none.
    pub fn diagnose(&self) -> Result<Vec<Remedy>, Range<usize>> {
        let width = task_width(self.shards.len(), self.len);
        let mut whole = Survey::default();
        for part in parallel::map(pieces(0..self.len, width).collect(), true, |columns| self.survey(columns))
        {
            whole.span.merge(self.codec.code.code.ring, part.span);
            whole.damaged_column = whole.damaged_column.or(part.damaged_column);
            whole.clean.extend(part.clean);
        }
        let everywhere = |remedy: Remedy| {
            whole.clean.iter().map(|&clean| if clean { Remedy::None } else { remedy }).collect()
        };
        let Some(damaged_column) = whole.damaged_column else { return Ok(everywhere(Remedy::None)) };
        let Some(culprits) = self.checks.culprits(&whole.span) else {
            return self.diagnose_each_window(&whole.clean, width < self.len);
        };
        // One column nearly always shows that whole shards are bad, and is far cheaper than a window.
        let all_columns_decode = || {
            let mut doubtful = (0..whole.clean.len()).filter(|&index| !whole.clean[index]);
            self.codec.column_decodes(self.shards, &self.missing, damaged_column)
                && doubtful.all(|index| self.columns_decode(self.window(index)))
        };
        let use_columns = !self.is_within_half_distance(&culprits) && all_columns_decode();
        Ok(everywhere(if use_columns { Remedy::Columns } else { Remedy::Rebuild(culprits) }))
    }

    fn diagnose_window(&self, index: usize, scratch: &mut Vec<Row>) -> Option<Remedy> {
        let (span, _) = self.checks.span(self.shards, self.window(index), scratch);
        match self.checks.culprits(&span) {
            _ if span.rank() == 0 => Some(Remedy::None),
            Some(culprits) if self.is_within_half_distance(&culprits) => Some(Remedy::Rebuild(culprits)),
            _ if self.columns_decode(self.window(index)) => Some(Remedy::Columns),
            culprits => culprits.map(Remedy::Rebuild),
        }
    }

    fn diagnose_each_window(&self, clean: &[bool], spread: bool) -> Result<Vec<Remedy>, Range<usize>> {
        let alone = parallel::map_with((0..clean.len()).collect(), spread, Vec::new, |scratch, index| {
            if clean[index] { Some(Remedy::None) } else { self.diagnose_window(index, scratch) }
        });
        // A stretch of bad shards may reach into a window by too few columns to be seen there.
        let (code, mut scratch) = (&self.codec.code, Vec::new());
        let mut with_neighbours = |index: usize| {
            if matches!(alone[index], Some(Remedy::None | Remedy::Rebuild(_))) {
                return alone[index];
            }
            let mut nearby =
                alone[index.saturating_sub(1)..alone.len().min(index + 2)].iter().filter_map(|remedy| {
                    match remedy {
                        Some(Remedy::Rebuild(culprits)) if !self.is_within_half_distance(culprits) => {
                            Some(*culprits)
                        }
                        _ => None,
                    }
                });
            let explains = |culprits: &Set| {
                code.checker(&culprits.union(self.missing)).agrees(
                    code,
                    self.shards,
                    self.window(index),
                    &mut scratch,
                )
            };
            nearby.find(explains).map(Remedy::Rebuild).or(alone[index])
        };
        (0..alone.len()).map(|index| with_neighbours(index).ok_or_else(|| self.window(index))).collect()
    }
}
