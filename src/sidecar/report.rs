//! What is wrong with a file and its sidecar.

use std::fmt;
use std::ops::Range;
use std::vec::Vec;

use super::layout::SECTOR;
use crate::shards::Health;

/// Parts of a file, in a megabyte or less: a unit is a sector, or in a file past 4 GiB several.
#[derive(Clone, PartialEq, Eq)]
pub struct Marks {
    file_len: u64,
    unit: u64,
    bits: Vec<u64>,
}

impl Marks {
    pub fn new(file_len: u64) -> Self {
        Self {
            file_len,
            unit: file_len.div_ceil(1 << 23).next_power_of_two().max(SECTOR as u64),
            bits: Vec::new(),
        }
    }

    pub fn mark(&mut self, bytes: Range<u64>) {
        if bytes.is_empty() {
            return;
        }
        self.bits.resize(self.file_len.div_ceil(64 * self.unit) as usize, 0);
        for unit in bytes.start / self.unit..bytes.end.div_ceil(self.unit) {
            self.bits[unit as usize / 64] |= 1 << (unit % 64);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.bits.is_empty()
    }

    fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let mut marked = (0..64 * self.bits.len() as u64)
            .filter(|unit| self.bits[*unit as usize / 64] >> (unit % 64) & 1 == 1)
            .peekable();
        std::iter::from_fn(move || {
            let first = marked.next()?;
            let end = (first + 1..).find(|unit| marked.next_if_eq(unit).is_none())?;
            Some(first * self.unit..self.file_len.min(end * self.unit))
        })
    }
}

impl fmt::Debug for Marks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.ranges().take(8)).finish_non_exhaustive()
    }
}

/// The findings on a file and its sidecar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "the file may be beyond repair"]
pub struct SidecarReport {
    pub(super) health: Health,
    pub(super) damage: Marks,
    pub(super) is_file_damaged: bool,
    pub(super) is_sidecar_damaged: bool,
    pub(super) is_foreign: bool,
    pub(super) margin: usize,
    pub(super) moved_len: u64,
    pub(super) unreadable_len: u64,
}

impl SidecarReport {
    /// `Intact` only if both files are. `Repaired` means that the output holds the original file.
    pub fn health(&self) -> Health {
        self.health
    }

    /// Whether the file is not the original, or cannot all be read.
    pub fn is_file_damaged(&self) -> bool {
        self.is_file_damaged
    }

    /// Whether the sidecar needs to be [rewritten](super::Sidecar::rewrite).
    pub fn is_sidecar_damaged(&self) -> bool {
        self.is_sidecar_damaged
    }

    /// Whether the sidecar seems to be another file's. The health is then `BeyondRepair`.
    pub fn is_foreign(&self) -> bool {
        self.is_foreign
    }

    /// The ranges of the original that the file no longer has, ascending.
    ///
    /// They are whole sectors of 512 bytes, or past 4 GiB whole 2^-23 parts of the file. Where the file is
    /// beyond repair and the sidecar has lost its checksums too, some may be missing.
    pub fn damage(&self) -> impl Iterator<Item = Range<u64>> {
        self.damage.ranges()
    }

    /// How many more sectors the worst group may lose, out of its [parity](super::Protection::parity). A
    /// wrong byte in a column counts as two.
    pub fn margin(&self) -> usize {
        self.margin
    }

    /// The bytes that were found at other offsets, since bytes were inserted or removed before them.
    pub fn moved_len(&self) -> u64 {
        self.moved_len
    }

    /// The bytes of both files that could not be read.
    pub fn unreadable_len(&self) -> u64 {
        self.unreadable_len
    }
}
