//! Tries ever dearer ways to mend one block, with its checksum as the judge of each.

use std::vec;
use std::vec::Vec;

use super::format::{Block, MARKER_LEN, ROWS};
use crate::{Codec, Error, Result, ShardCodec};

/// What list decoding may cost for each stored byte. This bounds the time that any input takes.
const BUDGET_PER_BYTE: usize = 256;
/// A stream has one last block, so a small one can be given more.
const LEAST_LAST_BUDGET: usize = 1 << 26;
/// Runs of these bytes, of at least these lengths, may be sectors that could not be read. The data
/// may have such runs too, so they are tried in turn, the least likely to be data first.
const BLANKS: [(&[u8], usize); 5] =
    [(&[0xff], 32), (&[0], 2048), (&[0], 448), (&[0, 0xff], 448), (&[0, 0xff], 32)];

pub struct Mender<'a> {
    block: Block,
    codec: &'a Codec,
    /// The block as it came, perhaps cut short.
    stored: &'a [u8],
    frame: &'a mut Vec<u8>,
    /// How much of the frame there was.
    present: usize,
}

/// Leaves the block's data at the start of `frame`, and returns how many bytes had to be repaired.
pub fn mend(block: Block, codec: &Codec, stored: &[u8], frame: &mut Vec<u8>) -> Result<Option<usize>> {
    let mut mender = Mender { block, codec, stored, frame, present: 0 };
    mender.reset();
    let report = mender.decode(codec, mender.cut_off().as_deref())?;
    if block.is_intact(mender.frame) {
        return Ok(Some(report.changed_symbols()));
    }
    let failed: Vec<usize> = report.failures().collect();
    for attempt in [Mender::jointly, Mender::without_blanks, Mender::without_a_burst, Mender::by_lists] {
        mender.reset();
        attempt(&mut mender, &failed)?;
        if block.is_intact(mender.frame) {
            let before = rows(block, stored).flatten();
            return Ok(Some(
                mender.frame.len() - before.zip(&*mender.frame).filter(|(old, new)| old == new).count(),
            ));
        }
    }
    Ok(None)
}

fn rows(block: Block, stored: &[u8]) -> impl Iterator<Item = &[u8]> {
    block.segments(stored).filter_map(|marked| marked.get(MARKER_LEN..))
}

impl Mender<'_> {
    fn reset(&mut self) {
        self.frame.clear();
        rows(self.block, self.stored).for_each(|segment| self.frame.extend_from_slice(segment));
        self.present = self.frame.len();
        self.frame.resize(self.codec.frame_len(), 0);
    }

    /// The erasures that a cut has made, if there is one.
    fn cut_off(&self) -> Option<Vec<bool>> {
        (self.present < self.frame.len())
            .then(|| (0..self.frame.len()).map(|offset| offset >= self.present).collect())
    }

    fn decode(&mut self, codec: &Codec, erased: Option<&[bool]>) -> Result<crate::Report> {
        match erased {
            Some(erased) => codec.decode_batch_with_erasures(self.frame, erased),
            None => codec.decode_batch(self.frame),
        }
    }

    /// A burst ruins the same rows of every word, so the rows are taken as shards.
    fn jointly(&mut self, _failed: &[usize]) -> Result<()> {
        let shards = ShardCodec::builder(self.codec.code().clone()).kernel(self.codec.kernel()).build()?;
        let missing: Vec<usize> = (self.present / self.block.depth()..ROWS).collect();
        shards.repair(&mut self.frame.chunks_mut(self.block.depth()).collect::<Vec<_>>(), &missing).map(drop)
    }

    /// Erasing blank runs also works with scattered errors beside them, which defeat the above.
    fn without_blanks(&mut self, _failed: &[usize]) -> Result<()> {
        let mut tried = Vec::new();
        for (bytes, least) in BLANKS {
            self.reset();
            let mut erased = Vec::with_capacity(self.frame.len());
            for run in self.frame[..self.present].chunk_by(|a, b| a == b) {
                erased.resize(erased.len() + run.len(), run.len() >= least && bytes.contains(&run[0]));
            }
            erased.resize(self.frame.len(), true);
            self.frame[self.block.padding()].fill(0);
            erased[self.block.padding()].fill(false);
            if erased != tried {
                drop(self.decode(self.codec, Some(&erased))?);
                tried = erased;
            }
            if self.block.is_intact(self.frame) {
                break;
            }
        }
        Ok(())
    }

    /// Joint decoding needs varied errors, which regular data may not give. So try each place for
    /// one burst, on a few words first, with one parity symbol kept to test it.
    fn without_a_burst(&mut self, failed: &[usize]) -> Result<()> {
        let (depth, rows) = (self.block.depth(), self.block.stream.parity - 1);
        let read = |&word: &usize| self.frame[word..].iter().step_by(depth).copied().collect();
        let probes: Vec<Vec<u8>> = failed.iter().step_by(failed.len() / 8 + 1).map(read).collect();
        let codec = self.codec;
        let explains_probes = |first: &usize| {
            let erased: Vec<usize> = (*first..first + rows).collect();
            let decodes = |word: &Vec<u8>| {
                codec.decode_with_erasures(&mut word.clone(), &erased).is_ok_and(|o| o.is_decoded())
            };
            !probes.is_empty() && probes.iter().all(decodes)
        };
        for first in (0..=ROWS - rows).filter(explains_probes).take(4) {
            self.reset();
            let mut erased = vec![false; self.frame.len()];
            erased[first * depth..][..rows * depth].fill(true);
            drop(self.decode(codec, Some(&erased))?);
            if self.block.is_intact(self.frame) {
                break;
            }
        }
        Ok(())
    }

    fn by_lists(&mut self, failed: &[usize]) -> Result<()> {
        let total =
            (BUDGET_PER_BYTE * self.stored.len()).max(if self.block.is_last { LEAST_LAST_BUDGET } else { 0 });
        let Some(budget) = total.checked_div(failed.len()) else { return Ok(()) };
        let (half, parity) = (self.codec.radius(), self.block.stream.parity);
        let with_radius = |radius: usize| {
            self.block.codec(self.codec.kernel()).budget(budget as u64).radius(radius).build()
        };
        let codec = match with_radius(parity.min(half + 12)) {
            Err(Error::OverBudget { largest_radius, .. }) => {
                with_radius(largest_radius.unwrap_or(0).max(half))
            }
            other => other,
        }?;
        self.decode(&codec, self.cut_off().as_deref()).map(drop)
    }
}
