//! The memory that decoding a tile takes.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::few::Few;
use super::journal::Journal;
use super::known::CommonErasures;
use super::transposed::Transposed;
use super::workspace::Workspace;
use crate::field::{LANES, Row};

/// Up to 64 words, as all that the lane decoder needs of them.
pub(super) struct Group {
    /// The sums for the syndromes, and then the erasure flags, if there are erasures.
    pub(super) rows: Vec<Row>,
    pub(super) words: [usize; LANES],
    pub(super) lanes: u64,
}

impl Default for Group {
    fn default() -> Self {
        Self { rows: Vec::new(), words: [0; LANES], lanes: 0 }
    }
}

#[derive(Default)]
pub struct Scratch {
    pub(super) few: Few,
    /// Too large to set up for a single frame.
    pub(super) groups: Option<Box<GroupScratch>>,
}

#[derive(Default)]
pub(super) struct GroupScratch {
    pub(super) symbols: Transposed,
    pub(super) marks: Transposed,
    pub(super) fresh: Group,
    /// Damaged words from several groups.
    pub(super) waiting: Group,
    pub(super) work: Workspace,
    pub(super) journal: Journal,
    pub(super) common: CommonErasures,
}

impl GroupScratch {
    /// It may have served another code, or a call that a panic has ended.
    pub fn clear(&mut self) {
        self.fresh.rows.clear();
        self.waiting.lanes = 0;
        self.work.clear();
        self.journal.clear();
        self.common.flags.clear();
    }
}
