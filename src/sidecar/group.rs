//! Sectors whose columns are words, and the two ways to repair them.
//!
//! A checksum makes a bad sector an erasure. If there are too many of those, as after scattered bit
//! flips, most bytes of them are still right, so each column is decoded for errors. The checksums then
//! show what is left, and that is rebuilt.

use std::io;
use std::vec;
use std::vec::Vec;

use super::layout::SECTOR;
use crate::code::Code;
use crate::codec::Codec;
use crate::shards::ShardCodec;
use crate::simd::Kernel;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Sound,
    /// Most of its bytes may be right.
    Suspect,
    /// It is absent or was wiped, and tells nothing.
    Lost,
}

impl State {
    /// For a sector that fails its checksum.
    pub fn of_bad(sector: &[u8], has_gap: bool) -> Self {
        if has_gap || is_blank(sector) { Self::Lost } else { Self::Suspect }
    }
}

pub fn is_blank(sector: &[u8]) -> bool {
    sector[1..] == sector[..sector.len() - 1]
}

pub fn bad_rows(states: &[State]) -> Vec<usize> {
    (0..states.len()).filter(|&row| states[row] != State::Sound).collect()
}

/// The layout has been checked, so no code or call is refused.
pub fn unexpected(error: crate::error::Error) -> io::Error {
    io::Error::other(error)
}

/// What decoding the columns came to.
pub struct Columns {
    pub all_decoded: bool,
    /// The parity that the worst of those that were decoded has used up, at most.
    pub parity_used: usize,
}

pub struct GroupCodec {
    pub shards: ShardCodec,
    columns: Codec,
}

impl GroupCodec {
    pub fn new(code: Code, kernel: Kernel) -> io::Result<Self> {
        let shards = ShardCodec::builder(code.clone()).kernel(kernel).build().map_err(unexpected)?;
        Ok(Self {
            shards,
            columns: Codec::builder(code).interleave(SECTOR).kernel(kernel).build().map_err(unexpected)?,
        })
    }

    pub fn parity_len(&self) -> usize {
        self.columns.code().parity_len()
    }

    /// Corrects the sectors that are not sound, in the columns that can be. The rows have at most a sector each.
    pub fn correct_columns(&self, rows: &mut [&mut [u8]], states: &[State]) -> io::Result<Columns> {
        let mut frame = vec![0; rows.len() * SECTOR];
        for (sector, row) in frame.chunks_mut(SECTOR).zip(&*rows) {
            sector[..row.len()].copy_from_slice(row);
        }
        let lost = states.iter().filter(|&&state| state == State::Lost).count();
        // If so many look lost, some only look so.
        let erasures = if lost <= self.parity_len() { lost } else { 0 };
        let report = if erasures > 0 {
            let marks = Vec::from_iter(states.iter().map(|&state| [state == State::Lost; SECTOR]));
            self.columns.decode_batch_with_erasures(&mut frame, marks.as_flattened())
        } else {
            self.columns.decode_batch(&mut frame)
        };
        let report = report.map_err(unexpected)?;
        for row in bad_rows(states) {
            let len = rows[row].len();
            rows[row].copy_from_slice(&frame[row * SECTOR..][..len]);
        }
        let changed = report.outcomes().iter().map(|outcome| outcome.changed_symbols()).max().unwrap_or(0);
        let all_decoded = report.all_decoded();
        let needed = if all_decoded { 2 * changed.max(erasures) - erasures } else { usize::MAX };
        Ok(Columns { all_decoded, parity_used: needed.min(self.parity_len()) })
    }
}
