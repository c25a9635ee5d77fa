//! The shards that explain all damage so far.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::predict::Predictor;
use super::stripe::Stripe;
use super::windows::{SECTOR, WINDOW};
use crate::code::{Set, Working};
use crate::field::{LANES, Row};
use crate::poly::rows_as_bytes;

/// The columns that are sampled from each sector, for one vector of samples.
const RUN: usize = LANES / (WINDOW / SECTOR);

pub struct Suspects {
    shards: Set,
    /// Checks all other shards.
    pub checker: Predictor,
    rebuilder: Predictor,
    samples: Vec<Row>,
    /// Room for a square matrix, and for one more vector.
    basis: Vec<u8>,
}

impl Suspects {
    pub fn new(stripe: &Stripe<'_>, shards: Set) -> Self {
        let excluded = shards.union(stripe.missing);
        let checker = stripe.code.checker(&excluded);
        let rebuilder = stripe.code.rebuilder(&excluded, &shards);
        Self {
            shards,
            checker,
            rebuilder,
            samples: Vec::new(),
            basis: vec![0; shards.len() * (shards.len() + 1)],
        }
    }

    /// The suspects, if the first columns of every sector show that their errors are independent there.
    /// Then no errors in the window are in proportion, and the review need not look for any.
    pub fn independent(
        &mut self,
        stripe: &Stripe<'_>,
        window: Range<usize>,
        scratch: &mut Vec<Row>,
    ) -> Option<Set> {
        if self.shards.len() < 2 || window.len() < WINDOW {
            return None;
        }
        let runs = (self.shards.len() + 2).div_ceil(RUN);
        self.samples.resize(stripe.shards.len() * runs, Row::ZERO);
        for &shard in self.rebuilder.sources.iter().chain(&self.rebuilder.targets) {
            let sectors = stripe.shards[shard][window.start..][..WINDOW].as_chunks::<SECTOR>().0;
            for (run, row) in self.samples[shard * runs..][..runs].iter_mut().enumerate() {
                for (sample, sector) in row.0.as_chunks_mut::<RUN>().0.iter_mut().zip(sectors) {
                    *sample = sector.as_chunks().0[run];
                }
            }
        }
        let rows = Vec::from_iter(self.samples.chunks(runs).map(rows_as_bytes));
        let errors = self.rebuilder.differences(stripe.code, &rows, 0..runs * LANES, scratch);
        let is_full = |first: usize| {
            let columns = (0..runs * RUN).map(|index| index / RUN * LANES + first + index % RUN);
            let code = &stripe.code.code;
            // With the usual counts as constants, the loops are unrolled.
            match &errors[..] {
                errors @ [_, _] => has_full_rank(code, errors, columns, &mut [0; 2 * 3]),
                errors @ [_, _, _] => has_full_rank(code, errors, columns, &mut [0; 3 * 4]),
                errors => has_full_rank(code, errors, columns, &mut self.basis),
            }
        };
        (0..LANES).step_by(RUN).all(is_full).then_some(self.shards)
    }
}

/// As in the review, only columns with several errors count. Vector i of the basis starts with a 1 at i.
#[inline(always)]
fn has_full_rank(
    code: &Working,
    errors: &[&mut [u8]],
    columns: impl Iterator<Item = usize>,
    room: &mut [u8],
) -> bool {
    let gf = code.ring.gf;
    let count = errors.len();
    let mut rank = 0;
    room.fill(0);
    let (vector, basis) = room.split_at_mut(count);
    for column in columns.filter(|&column| errors.iter().filter(|row| row[column] != 0).count() > 1) {
        for (entry, row) in vector.iter_mut().zip(errors) {
            *entry = code.inward.at(row[column]);
        }
        for (pivot, member) in basis.chunks_exact_mut(count).enumerate() {
            let lead = vector[pivot];
            let is_new = member[pivot] == 0;
            let pairs = vector[pivot..].iter_mut().zip(&mut member[pivot..]);
            if lead != 0 && is_new {
                for (entry, term) in pairs {
                    *term = gf.div(*entry, lead);
                }
                rank += 1;
                break;
            }
            for (entry, term) in pairs {
                *entry ^= gf.mul(*term, lead);
            }
        }
        if rank == count {
            return true;
        }
    }
    false
}
