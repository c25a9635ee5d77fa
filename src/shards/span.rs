//! Decoding columns together, after Metzner and Kapturowski.
//!
//! A column's syndrome is a combination of the check vectors of its wrong shards. So the syndromes of
//! many columns lie in the span of the corrupt shards' check vectors, and with varied damage they
//! fill it. Any m check vectors are independent, so a span of rank below m holds no innocent one.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::predict::{Predictor, StripeCode};
use crate::code::Set;
use crate::field::Row;
use crate::poly::{Ring, first_nonzero};

/// A basis in which each vector is zero at the pivots of those before it.
#[derive(Clone, Default)]
pub struct Span(Vec<(usize, Vec<u8>)>);

impl Span {
    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// Takes the span's part out of a vector, and returns a pivot of what is left.
    fn reduce(&self, ring: Ring, vector: &mut [u8]) -> Option<usize> {
        for (pivot, member) in &self.0 {
            ring.add_scaled(vector, member, ring.gf.div(vector[*pivot], member[*pivot]));
        }
        first_nonzero(vector)
    }

    pub fn merge(&mut self, ring: Ring, other: Self) {
        for (_, mut vector) in other.0 {
            if let Some(pivot) = self.reduce(ring, &mut vector) {
                self.0.push((pivot, vector));
            }
        }
    }
}

/// The parity checks that are left when some shards are missing.
pub struct Checks<'a> {
    code: &'a StripeCode,
    checker: Predictor,
}

impl<'a> Checks<'a> {
    pub fn new(code: &'a StripeCode, missing: &Set) -> Self {
        Self { code, checker: code.checker(missing) }
    }

    pub fn checker(&self) -> &Predictor {
        &self.checker
    }

    pub fn count(&self) -> usize {
        self.checker.targets.len()
    }

    /// The span of some columns' syndromes, and one column whose syndrome is not zero.
    pub fn span(
        &self,
        shards: &[&[u8]],
        columns: Range<usize>,
        scratch: &mut Vec<Row>,
    ) -> (Span, Option<usize>) {
        let (code, ring) = (&self.code.code, self.code.code.ring);
        let mut rows = self.checker.predict(self.code, shards, columns.clone(), scratch);
        for (row, &shard) in rows.iter_mut().zip(&self.checker.targets) {
            ring.add_scaled(row, &shards[shard][columns.clone()], 1);
        }
        // Row by row: a column that is not zero there joins the basis, and is taken out of all columns.
        let (mut span, mut damaged_column) = (Span::default(), None);
        for pivot in 0..rows.len() {
            let (row, later) = rows[pivot..].split_first_mut().expect("the pivot is a row");
            let Some(column) = first_nonzero(row) else { continue };
            damaged_column.get_or_insert(columns.start + column);
            let mut vector = vec![0; self.count()];
            vector[pivot] = code.inward.at(row[column]);
            for (index, other) in (pivot + 1..).zip(later) {
                vector[index] = code.inward.at(other[column]);
                ring.add_mapped(other, row, &self.code.scalings, ring.gf.div(vector[index], vector[pivot]));
            }
            span.0.push((pivot, vector));
        }
        (span, damaged_column)
    }

    /// The shards whose check vectors span exactly this, if there are such and a check is left over.
    pub fn culprits(&self, span: &Span) -> Option<Set> {
        if span.rank() >= self.count() {
            return None;
        }
        let (ring, Predictor { sources, targets, .. }) = (self.code.code.ring, &self.checker);
        let entry = self.code.code.predictor(sources, targets);
        let mut vector = vec![0; self.count()];
        let mut is_inside = |index: usize| {
            for (check, value) in vector.iter_mut().enumerate() {
                *value = if index < sources.len() {
                    entry(check, index)
                } else {
                    u8::from(index - sources.len() == check)
                };
            }
            span.reduce(ring, &mut vector).is_none()
        };
        let inside = sources.iter().chain(targets).enumerate().filter(|&(index, _)| is_inside(index));
        Some(inside.map(|(_, &shard)| shard as u8).collect::<Set>())
            .filter(|culprits| culprits.len() == span.rank())
    }
}
