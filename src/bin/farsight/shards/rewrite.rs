//! New content for some shards of a stripe.

use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result};

use super::report::StripeReport;
use super::stripe::Stripe;
use crate::files::{Backup, Replacement, commit};
use crate::messages::{Progress, say};

const HEADER_PIECE: u64 = 1 << 20;

pub struct NewShard {
    pub index: usize,
    pub content: Replacement,
    /// The offset after its last byte that is not zero.
    pub reach: u64,
}

impl NewShard {
    fn unwritten(&self, stripe: &Stripe) -> String {
        format!("cannot write a new {}; no shard was changed", stripe.name(self.index))
    }

    fn append(&mut self, stripe: &Stripe, start: u64, bytes: &[u8]) -> Result<()> {
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            self.reach = start + last as u64 + 1;
        }
        let write = || {
            let mut file = self.content.open()?;
            file.seek(SeekFrom::Start(start))?;
            file.write_all(bytes)
        };
        write().with_context(|| self.unwritten(stripe))
    }

    pub fn cut_to(&self, stripe: &Stripe, len: u64) -> Result<()> {
        self.content.open().and_then(|new| new.file.set_len(len)).with_context(|| self.unwritten(stripe))
    }
}

impl Stripe {
    /// Writes, beside each of the `targets`, its own header and what `fill` leaves in its buffer for each piece.
    pub fn stage(
        &mut self,
        targets: &[usize],
        (len, cuts): (u64, &[u64]),
        mut fill: impl FnMut(&mut Self, &Range<u64>) -> Result<()>,
    ) -> Result<Vec<NewShard>> {
        let mut staged = Vec::new();
        let mut progress = Progress::of_bytes(Some(len - self.header));
        for &index in targets {
            let relatives = Vec::from_iter(self.shards.iter().map(|shard| shard.file.path.as_path()));
            let content = Replacement::new(relatives[index], &relatives)?;
            let mut new = NewShard { index, content, reach: 0 };
            for start in (0..self.header).step_by(HEADER_PIECE as usize) {
                let mut header = vec![0; HEADER_PIECE.min(self.header - start) as usize];
                self.shards[index].read(start, &mut header)?;
                new.append(self, start, &header)?;
            }
            staged.push(new);
        }
        for piece in self.pieces(len, cuts) {
            fill(self, &piece)?;
            for new in &mut staged {
                new.append(self, piece.start, &self.buffers[new.index])?;
            }
            progress.advance(self.buffers[0].len());
        }
        Ok(staged)
    }

    /// Puts the new shards in place.
    pub fn replace(&self, staged: Vec<NewShard>, backup: Backup, summary: &mut StripeReport) -> Result<()> {
        let watched = Vec::from_iter(self.shards.iter().map(|shard| shard.file.clone()));
        let (indices, contents): (Vec<usize>, Vec<_>) =
            staged.into_iter().map(|new| (new.index, new.content)).unzip();
        for (index, kept) in indices.into_iter().zip(commit(&contents, &watched, backup)?) {
            let shard = &self.shards[index];
            let entry = &mut summary.shards[index];
            (entry.replaced, entry.backup) = (true, kept.map(|path| path.display().to_string()));
            entry.header_lost = shard.len.unwrap_or(0) < self.header
                || shard.unreadable.ranges().next().is_some_and(|bad| bad.start < self.header);
            if entry.header_lost {
                say!(
                    "warning: the header of {} is outside the code, so zeros stand for what it lacked",
                    self.name(index)
                );
            }
        }
        Ok(())
    }
}
