//! Names the mistake that makes a sound stripe look corrupt: its matrix, its order, or a header.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::report::Doubt;
use super::span::Span;
use super::stripe::Stripe;
use super::windows::{WINDOW, pieces};
use crate::code::{ShardMatrix, Working};
use crate::field::{Field, Gf};
use crate::poly::first_nonzero;

/// Shorter shards fit a wrong guess by chance.
const LEAST_BITS: u32 = 32;
const LONGEST_HEADER: usize = 256;
/// So many clean columns in a row show that a header has ended.
const HEADER_GAP: usize = 64;

/// For each shard that is present, the syndrome of an error of 1 in it.
type CheckVectors = Vec<Vec<u8>>;

fn syndrome(gf: &Gf, checks: &CheckVectors, column: &[u8]) -> Vec<u8> {
    let mut sums = vec![0; checks[0].len()];
    for (vector, &symbol) in checks.iter().zip(column) {
        for (sum, &entry) in sums.iter_mut().zip(vector) {
            *sum ^= gf.mul(symbol, entry);
        }
    }
    sums
}

/// Whether the values are all the same, or count the shards in some of their bits.
fn is_label(present: &[usize], value: impl Fn(usize) -> u8) -> bool {
    // Among three shards, one flipped top bit would pass for a count.
    (0..=8).filter(|&shift| shift != 7 || present.len() > 3).any(|shift| {
        let base = |shard: usize| value(shard).wrapping_sub((shard << shift) as u8);
        present.iter().all(|&shard| base(shard) == base(present[0]))
    })
}

impl Stripe<'_> {
    /// The other matrices for these numbers of shards.
    fn other_matrices(&self) -> Vec<(Doubt, CheckVectors)> {
        let own = &self.code.code;
        if own.code.field() != Field::default() {
            return Vec::new();
        }
        let data = own.data_len();
        let parity = own.parity_len();
        let gf = own.ring.gf;
        let known = ShardMatrix::ALL.iter().filter_map(|&matrix| {
            let code = Working::new(matrix.code(data, parity).ok()?, own.ring.kernel);
            Some((Doubt::OtherMatrix(matrix), self.checks.vectors(&code).collect()))
        });
        // Parity shard i is the sum of 2^(i·j) times data shard j. Only all the data gives checks.
        let vandermonde = self.missing.iter().all(|shard| usize::from(shard) >= data).then(|| {
            let two = own.inward.at(2);
            let checked = &self.checks.checker().targets;
            let entry = |shard: usize, check: usize| match shard < data {
                true => gf.pow(two, (check - data) * shard),
                false => (shard == check).into(),
            };
            let vector = |shard: usize| checked.iter().map(|&check| entry(shard, check)).collect();
            (Doubt::IsalVandermonde, self.present().into_iter().map(vector).collect())
        });
        known.chain(vandermonde).collect()
    }

    /// Another matrix, or a swap of two shards, under which all the columns are clean. Some of them
    /// must be damaged as they stand, and `first` is the best place to refute a guess.
    pub fn exact_fit(&self, first: Range<usize>, rest: Range<usize>) -> Option<Doubt> {
        if first.len().max(rest.len()) < self.symbols_for(LEAST_BITS) {
            return None;
        }
        let gf = self.code.code.ring.gf;
        let present = self.present();
        let own: CheckVectors = self.checks.vectors(&self.code.code).collect();
        let mut matrices = None;
        let mut swaps: Vec<_> = (0..present.len()).flat_map(|j| (0..j).map(move |i| (i, j))).collect();
        for window in [first].into_iter().chain(pieces(rest, WINDOW)) {
            let span = Span::of_columns(self.code, &mut self.copy(window));
            if span.rank() > self.code.code.data_len() {
                return None;
            }
            let matrices = matrices.get_or_insert_with(|| self.other_matrices());
            for column in span.vectors() {
                matrices.retain(|(_, checks)| first_nonzero(&syndrome(gf, checks, column)).is_none());
                // A swap adds the same error to both shards: the difference between them.
                let syndrome = syndrome(gf, &own, column);
                swaps.retain(|&(i, j)| {
                    let swapped =
                        own[i].iter().zip(&own[j]).map(|(a, b)| gf.mul(column[i] ^ column[j], a ^ b));
                    swapped.eq(syndrome.iter().copied())
                });
            }
            if matrices.is_empty() && swaps.is_empty() {
                return None;
            }
        }
        let swap = swaps.first().map(|&(i, j)| Doubt::Swapped(present[i], present[j]));
        matrices?.first().map(|(doubt, _)| *doubt).or(swap)
    }

    /// What fits the whole stripe, or else these damaged columns, since others may be corrupt too.
    pub fn best_fit(&self, columns: Range<usize>) -> Option<Doubt> {
        let local = self.exact_fit(columns.clone(), 0..0)?;
        self.exact_fit(columns, 0..self.len).or(Some(local))
    }

    /// A header shows as a short run of damaged columns at the start, of which one is a label.
    pub fn header(&self) -> Option<Doubt> {
        let present = self.present();
        if self.code.code.ring.gf.bits < 8 || present.len() < 3 {
            return None;
        }
        let mut scratch = Vec::new();
        let mut flags = vec![0; self.len.min(LONGEST_HEADER + HEADER_GAP)];
        for row in self.checks.syndromes(self.shards, 0..flags.len(), &mut scratch) {
            for (flag, syndrome) in flags.iter_mut().zip(row) {
                *flag |= *syndrome;
            }
        }
        // Whole shards that are corrupt leave no gap.
        if flags.len() > LONGEST_HEADER
            && flags.chunks(HEADER_GAP / 2).all(|part| first_nonzero(part).is_some())
        {
            return None;
        }
        let damaged: Vec<usize> = (0..flags.len()).filter(|&column| flags[column] != 0).collect();
        let run = damaged.chunk_by(|column, next| next - column <= HEADER_GAP).next()?;
        let len = run.last()? + 1;
        let is_labelled = |&column: &usize| is_label(&present, |shard| self.shards[shard][column]);
        (len <= LONGEST_HEADER && run.iter().any(is_labelled)).then_some(Doubt::Header(len))
    }
}
