//! Tries ever costlier ways to repair one reading of a block, with its checksum as the judge of each.

use std::vec;
use std::vec::Vec;

use super::alignment::Aligned;
use super::batches::decode;
use super::format::{Block, ROWS};
use crate::codec::{Codec, Report};
use crate::error::{Error, Result};
use crate::shards::ShardCodec;

/// What list decoding may cost for each stored byte. This bounds the time that any input takes.
const BUDGET_PER_BYTE: usize = 256;
/// A stream has one last block, so a small one can be given more.
const LEAST_LAST_BUDGET: usize = 1 << 26;
/// Runs of these bytes, of at least these lengths, may be sectors that could not be read. The data
/// may have such runs too, so they are tried in turn, the least likely to be data first.
const BLANKS: [(&[u8], usize); 5] =
    [(&[0xff], 32), (&[0], 2048), (&[0], 448), (&[0, 0xff], 448), (&[0, 0xff], 32)];

/// How far to go. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    Ordinary,
    Bursts,
    Lists,
}

/// What a block's repair took.
#[derive(Clone, Copy)]
pub struct Repair {
    pub changed_bytes: usize,
    /// In its worst word: two for each error, and one for each erasure.
    pub parity_used: usize,
}

pub struct Repairer<'a, R> {
    reading: &'a Aligned<'a, R>,
    block: Block,
    codec: &'a Codec,
    erased: Option<Vec<bool>>,
    frame: &'a mut Vec<u8>,
}

/// One way to repair the frame, given the words that ordinary decoding fails.
type Attempt<'a, R> = fn(&mut Repairer<'a, R>, &[usize]) -> Result<()>;

impl<'a, R> Repairer<'a, R> {
    pub fn new(reading: &'a Aligned<'a, R>, codec: &'a Codec, frame: &'a mut Vec<u8>) -> Self {
        Self { reading, block: reading.block, codec, erased: reading.erased(), frame }
    }

    /// Leaves the frame with the words corrected that ordinary decoding can correct.
    pub fn decode(&mut self) -> Result<Report> {
        self.reading.read_frame(self.frame);
        decode(self.codec, self.frame, self.erased.as_deref())
    }

    /// If it succeeds, the whole frame is as it was written.
    pub fn repair(mut self, effort: Effort) -> Result<Option<Repair>> {
        // No attempt can help where the parity does not cover what is missing.
        if self.reading.present() < self.block.len {
            return Ok(None);
        }
        let report = self.decode()?;
        if self.block.is_intact(self.frame) {
            if self.erased.is_some() || !report.all_decoded() {
                return self.measure().map(Some);
            }
            let worst = report.outcomes().iter().map(|outcome| outcome.changed_symbols()).max();
            return Ok(Some(Repair {
                changed_bytes: report.changed_symbols(),
                parity_used: 2 * worst.unwrap_or(0),
            }));
        }
        let attempts: &[Attempt<'a, R>] = &[
            Self::without_erasures,
            Self::jointly,
            Self::without_blanks,
            Self::without_a_burst,
            Self::by_lists,
        ];
        let count = match effort {
            Effort::Ordinary => 0,
            Effort::Bursts => attempts.len() - 1,
            Effort::Lists => attempts.len(),
        };
        let failed: Vec<usize> = report.failures().collect();
        for attempt in &attempts[..count] {
            self.reading.read_frame(self.frame);
            attempt(&mut self, &failed)?;
            if self.block.is_intact(self.frame) {
                return self.measure().map(Some);
            }
        }
        Ok(None)
    }

    /// The checksum covers only the data, so the rest is made anew before it is compared.
    fn measure(self) -> Result<Repair> {
        self.frame[self.block.padding()].fill(0);
        self.codec.encode_batch_in_place(self.frame)?;
        let depth = self.block.depth();
        let mut held = Vec::new();
        self.reading.read_frame(&mut held);
        let erased = self.erased.unwrap_or_else(|| vec![false; held.len()]);
        // For each word: its wrong bytes, and the parity that they take if the erasures are used.
        let mut wrong = vec![0u16; depth];
        let mut used = vec![0u16; depth];
        for ((held, right), erased) in
            held.chunks(depth).zip(self.frame.chunks(depth)).zip(erased.chunks(depth))
        {
            for word in 0..depth {
                let is_wrong = u16::from(held[word] != right[word]);
                wrong[word] += is_wrong;
                used[word] += if erased[word] { 1 } else { 2 * is_wrong };
            }
        }
        let worst = wrong.iter().zip(used).map(|(wrong, used)| used.min(2 * wrong)).max();
        Ok(Repair {
            changed_bytes: wrong.into_iter().map(usize::from).sum(),
            parity_used: worst.unwrap_or(0).into(),
        })
    }

    /// The caller may have marked far more than is wrong.
    fn without_erasures(&mut self, _failed: &[usize]) -> Result<()> {
        if self.erased.is_some() { self.codec.decode_batch(self.frame).map(drop) } else { Ok(()) }
    }

    /// A burst ruins the same rows of every word, so the rows are taken as shards.
    fn jointly(&mut self, _failed: &[usize]) -> Result<()> {
        let shards =
            ShardCodec::builder(self.codec.code().clone()).kernel(self.codec.kernel()).force(true).build()?;
        let rows = self.erased.iter().flat_map(|erased| erased.chunks(self.block.depth())).enumerate();
        let missing: Vec<usize> =
            rows.filter(|(_, erased)| !erased.contains(&false)).map(|(row, _)| row).collect();
        shards.repair(&mut self.frame.chunks_mut(self.block.depth()).collect::<Vec<_>>(), &missing).map(drop)
    }

    /// Erasing blank runs also works with scattered errors beside them, which defeat the above.
    fn without_blanks(&mut self, _failed: &[usize]) -> Result<()> {
        let mut tried = Vec::new();
        for (bytes, least) in BLANKS {
            self.reading.read_frame(self.frame);
            let mut erased = Vec::with_capacity(self.frame.len());
            for run in self.frame.chunk_by(|a, b| a == b) {
                erased.resize(erased.len() + run.len(), run.len() >= least && bytes.contains(&run[0]));
            }
            erased.iter_mut().zip(self.erased.iter().flatten()).for_each(|(erased, known)| *erased |= known);
            self.frame[self.block.padding()].fill(0);
            erased[self.block.padding()].fill(false);
            if erased != tried {
                drop(decode(self.codec, self.frame, Some(&erased))?);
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
        let depth = self.block.depth();
        let rows = self.block.stream.parity - 1;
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
            self.reading.read_frame(self.frame);
            let mut erased = vec![false; self.frame.len()];
            erased[first * depth..][..rows * depth].fill(true);
            drop(decode(codec, self.frame, Some(&erased))?);
            if self.block.is_intact(self.frame) {
                break;
            }
        }
        Ok(())
    }

    fn by_lists(&mut self, failed: &[usize]) -> Result<()> {
        let total = (BUDGET_PER_BYTE * self.reading.present()).max(if self.block.is_last {
            LEAST_LAST_BUDGET
        } else {
            0
        });
        let Some(budget) = total.checked_div(failed.len()) else { return Ok(()) };
        let half = self.codec.radius();
        let parity = self.block.stream.parity;
        let with_radius = |radius: usize| {
            self.block.codec(self.codec.kernel()).budget(budget as u64).radius(radius).build()
        };
        let codec = match with_radius(parity.min(half + 12)) {
            Err(Error::OverBudget { largest_radius, .. }) => {
                with_radius(largest_radius.unwrap_or(0).max(half))
            }
            other => other,
        }?;
        decode(&codec, self.frame, self.erased.as_deref()).map(drop)
    }
}
