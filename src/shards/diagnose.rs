//! Decides how each window of a stripe is to be repaired, without changing anything.
//!
//! One set of shards that explains the whole stripe is looked for first, since single columns
//! mislead: with 3 corrupt shards of 10+4, one column in 1200 decodes to a wrong codeword. But a few
//! scattered errors can look like such a set too. So where a set is larger than half the distance,
//! the columns win if every one of them decodes, which is then the explanation with fewer errors.

use alloc::vec::Vec;
use core::ops::Range;

use super::predict::Predictor;
use super::remedy::{Remedy, column_decodes, decode_columns};
use super::span::Span;
use super::stripe::Stripe;
use super::suspects::Suspects;
use super::windows::{WINDOW, front, pieces, task_width};
use crate::code::Set;
use crate::field::{LANES, Row};
use crate::parallel;
use crate::poly::first_nonzero;

#[derive(Default)]
struct Survey {
    span: Span,
    damaged_column: Option<usize>,
    /// For each window, whether it is known to be clean.
    clean: Vec<bool>,
    independent: Vec<Set>,
}

/// Both lists have an entry for each window.
pub struct Diagnosis {
    pub remedies: Vec<Remedy>,
    /// Shards whose errors, if they are rebuilt, are known to be independent in each of its sectors.
    pub independent: Vec<Set>,
}

impl Stripe<'_> {
    fn is_within_half_distance(&self, culprits: &Set) -> bool {
        2 * culprits.len() <= self.checks.count()
    }

    /// Once there are suspects, a window that agrees without them adds nothing to the span. That
    /// test is much cheaper than the window's own span.
    fn survey(&self, columns: Range<usize>) -> Survey {
        let code = self.code;
        let mut scratch = Vec::new();
        let mut survey = Survey::default();
        let mut suspects = None::<Suspects>;
        for window in pieces(columns, WINDOW) {
            let mut agrees = |checker: &Predictor, columns: Range<usize>| {
                checker.agrees(code, self.shards, columns, &mut scratch)
            };
            let is_exhausted = survey.span.rank() == self.checks.count();
            // Where shards are corrupt throughout, the first columns show it. After a clean window that is unlikely.
            let is_clean = !is_exhausted
                && (survey.clean.last() == Some(&true)
                    || agrees(self.checks.checker(), front(&window, LANES)))
                && agrees(self.checks.checker(), window.clone());
            if !is_clean
                && !is_exhausted
                && !suspects.as_ref().is_some_and(|known| agrees(&known.checker, window.clone()))
            {
                self.absorb(window.clone(), (&mut survey, &mut suspects), &mut scratch);
            }
            // Asked here, since the window is in the cache.
            let independent = suspects
                .as_mut()
                .filter(|_| !is_clean)
                .and_then(|known| known.independent(self, window, &mut scratch));
            survey.clean.push(is_clean);
            survey.independent.push(independent.unwrap_or_default());
        }
        survey
    }

    /// Adds a window's syndromes to the span. Its first columns usually name the suspects, and spare the rest.
    fn absorb(
        &self,
        window: Range<usize>,
        (survey, suspects): (&mut Survey, &mut Option<Suspects>),
        scratch: &mut Vec<Row>,
    ) {
        for columns in [front(&window, LANES), window.clone()] {
            let known = survey.span.rank();
            let mut syndromes = self.checks.syndromes(self.shards, columns.clone(), scratch);
            let damaged_column = syndromes.iter().find_map(|row| first_nonzero(row));
            survey.damaged_column =
                survey.damaged_column.or(damaged_column.map(|column| columns.start + column));
            survey.span.merge(self.code.code.ring, Span::of_columns(self.code, &mut syndromes));
            if survey.span.rank() > known
                && let Some(culprits) = self.checks.culprits(&survey.span)
            {
                let Suspects { checker, .. } = suspects.insert(Suspects::new(self, culprits));
                if columns == window || checker.agrees(self.code, self.shards, window.clone(), scratch) {
                    return;
                }
            }
        }
    }

    fn columns_decode(&self, columns: Range<usize>) -> bool {
        decode_columns(self.code, self.shards, &self.missing, columns).is_some()
    }

    /// A remedy for each window, or else a window that has none.
    pub fn diagnose(&self) -> Result<Diagnosis, Range<usize>> {
        let width = task_width(self.shards.len(), self.len);
        let mut whole = Survey::default();
        for part in parallel::map(pieces(0..self.len, width).collect(), true, |columns| self.survey(columns))
        {
            whole.span.merge(self.code.code.ring, part.span);
            whole.damaged_column = whole.damaged_column.or(part.damaged_column);
            whole.clean.extend(part.clean);
            whole.independent.extend(part.independent);
        }
        Ok(Diagnosis { remedies: self.remedies(&whole, width < self.len)?, independent: whole.independent })
    }

    fn remedies(&self, whole: &Survey, spread: bool) -> Result<Vec<Remedy>, Range<usize>> {
        let everywhere = |remedy: Remedy| {
            whole.clean.iter().map(|&clean| if clean { Remedy::None } else { remedy }).collect()
        };
        let Some(damaged_column) = whole.damaged_column else { return Ok(everywhere(Remedy::None)) };
        let Some(culprits) = self.checks.culprits(&whole.span) else {
            return self.diagnose_each_window(&whole.clean, spread);
        };
        // One column nearly always shows that whole shards are bad, and is far cheaper than a window.
        let all_columns_decode = || {
            let mut doubtful = (0..whole.clean.len()).filter(|&index| !whole.clean[index]);
            column_decodes(self.code, self.shards, &self.missing, damaged_column)
                && doubtful.all(|index| self.columns_decode(self.window(index)))
        };
        let use_columns = !self.is_within_half_distance(&culprits) && all_columns_decode();
        Ok(everywhere(if use_columns { Remedy::Columns } else { Remedy::Rebuild(culprits) }))
    }

    fn diagnose_window(&self, index: usize, scratch: &mut Vec<Row>) -> Option<Remedy> {
        let span = self.checks.span(self.shards, self.window(index), scratch);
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
        let code = self.code;
        let mut scratch = Vec::new();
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
