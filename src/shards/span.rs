//! Decoding columns together, after Metzner and Kapturowski.
//!
//! A column's syndrome is a combination of the check vectors of its wrong shards. So the syndromes of
//! many columns lie in the span of the corrupt shards' check vectors, and with varied damage they
//! fill it. Any m check vectors are independent, so a span of rank below m holds no innocent one.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::predict::{Predictor, StripeCode};
use crate::code::{Set, Working};
use crate::field::Row;
use crate::poly::{Ring, first_nonzero};

/// A basis in the working field. Each vector is zero before its pivot, and at the pivots of the
/// vectors before it.
#[derive(Clone, Default)]
pub struct Span(Vec<(usize, Vec<u8>)>);

impl Span {
    /// The span of the columns of some rows, which are used up.
    pub fn of_columns(code: &StripeCode, rows: &mut [impl AsMut<[u8]>]) -> Self {
        Self::with_basis(code, rows, &mut |_| ())
    }

    /// Also tells `note` the columns that span it.
    pub fn with_basis(code: &StripeCode, rows: &mut [impl AsMut<[u8]>], note: &mut dyn FnMut(usize)) -> Self {
        let Working { inward, ring, .. } = &code.code;
        let mut rows = Vec::from_iter(rows.iter_mut().map(AsMut::as_mut));
        let len = rows.len();
        // Row by row: a column that is not zero there joins the basis, and is taken out of all columns.
        let mut span = Self::default();
        for pivot in 0..len {
            let (row, later) = rows[pivot..].split_first_mut().expect("the pivot is a row");
            let Some(column) = first_nonzero(row) else { continue };
            note(column);
            let mut vector = vec![0; len];
            vector[pivot] = inward.at(row[column]);
            let inverse = ring.gf.inv(vector[pivot]);
            let factor_of = |other: &[u8]| ring.gf.mul(inward.at(other[column]), inverse);
            for (entry, other) in vector[pivot + 1..].iter_mut().zip(&*later) {
                *entry = inward.at(other[column]);
            }
            ring.add_mapped_to_each(later, row, &code.scalings, &factor_of);
            span.0.push((pivot, vector));
        }
        span
    }

    pub fn vectors(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|(_, vector)| &vector[..])
    }

    /// The rank of the first so many rows.
    pub fn rank_of_first(&self, rows: usize) -> usize {
        self.0.iter().filter(|(pivot, _)| *pivot < rows).count()
    }

    /// Whether a later row is a combination of the first so many.
    pub fn depends_on_first(&self, rows: usize, later: usize) -> bool {
        self.0.iter().all(|(pivot, vector)| *pivot < rows || vector[later] == 0)
    }

    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// Takes the span's part out of a vector, and returns a pivot of what is left.
    fn reduce(&self, ring: Ring, vector: &mut [u8]) -> Option<usize> {
        for (pivot, member) in &self.0 {
            // A check vector is short, and a call into a kernel would take longer.
            let factor = ring.gf.div(vector[*pivot], member[*pivot]);
            vector
                .iter_mut()
                .zip(member)
                .skip(*pivot)
                .for_each(|(entry, &term)| *entry ^= ring.gf.mul(term, factor));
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

    /// A row for each check: what its shard holds, less what the first k shards make it.
    pub fn syndromes<'b>(
        &self,
        shards: &[&[u8]],
        columns: Range<usize>,
        scratch: &'b mut Vec<Row>,
    ) -> Vec<&'b mut [u8]> {
        self.checker.differences(self.code, shards, columns, scratch)
    }

    /// The span of some columns' syndromes.
    pub fn span(&self, shards: &[&[u8]], columns: Range<usize>, scratch: &mut Vec<Row>) -> Span {
        Span::of_columns(self.code, &mut self.syndromes(shards, columns, scratch))
    }

    /// For each shard that is present, the syndrome of an error of 1 in it. The `code` may be another
    /// one with the same numbers of shards.
    pub fn vectors(&self, code: &Working) -> impl Iterator<Item = Vec<u8>> + use<> {
        let Predictor { sources, targets, .. } = &self.checker;
        let entry = code.predictor(sources, targets);
        let data = sources.len();
        let count = self.count();
        (0..data + count).map(move |index| {
            let value = |check: usize| {
                if index < data { entry(check, index) } else { (index - data == check).into() }
            };
            (0..count).map(value).collect()
        })
    }

    /// The shards whose check vectors span exactly this, if there are such and a check is left over.
    pub fn culprits(&self, span: &Span) -> Option<Set> {
        if span.rank() >= self.count() {
            return None;
        }
        let code = &self.code.code;
        let present = self.checker.sources.iter().chain(&self.checker.targets);
        let is_inside = self.vectors(code).map(|mut vector| span.reduce(code.ring, &mut vector).is_none());
        Some(Set::from_flags(present.map(|&shard| shard as u8).zip(is_inside)))
            .filter(|culprits| culprits.len() == span.rank())
    }
}
