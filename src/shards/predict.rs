//! Any k shards give the others. Encoding, rebuilding and checking are all that one product.

use alloc::vec::Vec;
use core::ops::Range;

use super::fold::{self, Fold};
use super::windows::{SECTOR, task_width, with_slices};
use crate::code::{Code, Set, Working};
use crate::codec::Codec;
use crate::error::Result;
use crate::field::{LANES, Maps, Row};
use crate::parallel;
use crate::poly::matrix::Matrix;
use crate::poly::rows_as_bytes_mut;
use crate::simd::Kernel;

/// A code, as stripes use it.
#[derive(Clone, Debug)]
pub struct StripeCode {
    pub code: Working,
    /// Multiplication by each constant, on symbols as the shards hold them.
    pub scalings: Maps,
    /// Decodes the columns of a sector, as one interleaved frame.
    pub columns: Codec,
}

impl StripeCode {
    pub fn new(code: Code, kernel: Kernel) -> Result<Self> {
        let columns = Codec::builder(code.clone()).interleave(SECTOR).kernel(kernel).build()?;
        let code = Working::new(code, kernel);
        Ok(Self { scalings: code.scalings(|product| code.outward.at(product)), code, columns })
    }

    /// The shards that are not `excluded`, ascending.
    pub fn others(&self, excluded: &Set) -> Vec<usize> {
        let mut shards = Vec::from_iter(0..self.code.word_len());
        shards.retain(|&shard| !excluded.contains(shard as u8));
        shards
    }

    fn predictor(&self, sources: Vec<usize>, targets: Vec<usize>) -> Predictor {
        let matrix = Matrix::new(
            &self.scalings,
            targets.len(),
            sources.len(),
            self.code.predictor(&sources, &targets),
        );
        Predictor { sources, targets, matrix, fold: None }
    }

    /// Gives the `wanted` shards from the first k that are not `excluded`.
    pub fn rebuilder(&self, excluded: &Set, wanted: &Set) -> Predictor {
        self.predictor(
            self.others(excluded)[..self.code.data_len()].to_vec(),
            wanted.iter().map(usize::from).collect(),
        )
    }

    /// Gives, from those same k, all other shards that are not `excluded`.
    pub fn checker(&self, excluded: &Set) -> Predictor {
        let mut sources = self.others(excluded);
        let fold = Fold::if_faster(&self.code, &self.scalings, &sources);
        let targets = sources.split_off(self.code.data_len());
        Predictor { fold, ..self.predictor(sources, targets) }
    }
}

#[derive(Clone, Debug)]
pub struct Predictor {
    pub sources: Vec<usize>,
    pub targets: Vec<usize>,
    matrix: Matrix,
    /// A quicker way to see whether the shards agree.
    fold: Option<Fold>,
}

/// `count` aligned rows of `len` bytes, which must not be zero.
pub fn scratch_rows(scratch: &mut Vec<Row>, count: usize, len: usize) -> Vec<&mut [u8]> {
    let width = len.div_ceil(LANES);
    scratch.resize(scratch.len().max(count * width), Row::ZERO);
    scratch.chunks_mut(width).take(count).map(|row| &mut rows_as_bytes_mut(row)[..len]).collect()
}

impl Predictor {
    /// Overwrites the targets, on as many threads as is worthwhile.
    pub fn write(&self, code: &StripeCode, sources: Vec<&[u8]>, mut targets: Vec<&mut [u8]>) {
        let kernel = code.code.ring.kernel;
        let len = sources[0].len();
        let width = task_width(sources.len() + targets.len(), len);
        if width >= len {
            return self.matrix.multiply(kernel, &sources, &mut targets);
        }
        let tasks = parallel::columns(sources, width).into_iter().zip(parallel::columns(targets, width));
        parallel::map(tasks.collect(), true, |(sources, mut targets)| {
            self.matrix.multiply(kernel, &sources, &mut targets)
        });
    }

    /// What the targets should hold in some columns.
    pub fn predict<'a>(
        &self,
        code: &StripeCode,
        shards: &[impl AsRef<[u8]>],
        columns: Range<usize>,
        scratch: &'a mut Vec<Row>,
    ) -> Vec<&'a mut [u8]> {
        let sources = self.sources.iter().map(|&shard| &shards[shard].as_ref()[columns.clone()]);
        let mut predicted = scratch_rows(scratch, self.targets.len(), columns.len());
        with_slices(sources, |sources| self.matrix.multiply(code.code.ring.kernel, sources, &mut predicted));
        predicted
    }

    /// What the targets hold in some columns, less what they should.
    pub fn differences<'a>(
        &self,
        code: &StripeCode,
        shards: &[&[u8]],
        columns: Range<usize>,
        scratch: &'a mut Vec<Row>,
    ) -> Vec<&'a mut [u8]> {
        let mut rows = self.predict(code, shards, columns.clone(), scratch);
        for (row, &shard) in rows.iter_mut().zip(&self.targets) {
            code.code.ring.add_scaled(row, &shards[shard][columns.clone()], 1);
        }
        rows
    }

    pub fn agrees(
        &self,
        code: &StripeCode,
        shards: &[&[u8]],
        columns: Range<usize>,
        scratch: &mut Vec<Row>,
    ) -> bool {
        let kernel = code.code.ring.kernel;
        let mut rest = columns.clone();
        if let Some(fold) = &self.fold {
            rest.start = columns.end - columns.len() % fold::STEP;
            if !fold.holds(kernel, shards, columns.start..rest.start, scratch) {
                return false;
            }
        }
        let sources = self.sources.len();
        let shard_at =
            |index: usize| if index < sources { self.sources[index] } else { self.targets[index - sources] };
        let rows = (0..sources + self.targets.len()).map(|index| &shards[shard_at(index)][rest.clone()]);
        with_slices(rows, |rows| self.matrix.gives(kernel, &rows[..sources], &rows[sources..]))
    }
}
