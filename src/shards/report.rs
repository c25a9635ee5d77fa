//! What is wrong with a stripe.

use alloc::vec::Vec;
use core::ops::Range;

use crate::code::Set;

/// The state of a stripe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Health {
    /// No shard is missing, and all agree.
    Intact,
    /// [`repair`](crate::ShardCodec::repair) would mend it.
    Repairable,
    /// It has been mended.
    Repaired,
    /// The missing shards have been rebuilt, but that took all the parity. Nothing could be checked,
    /// so any damage to the others is now in them too.
    RebuiltUnchecked,
    /// Too many shards are missing or corrupt. Nothing has been changed.
    BeyondRepair,
}

/// A stretch of one shard that is corrupt.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Damage {
    /// The shard's index.
    pub shard: usize,
    /// The first and the last byte are wrong. Between them, no aligned 64 bytes are all right.
    pub bytes: Range<usize>,
}

/// The findings on one stripe.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "the stripe may be beyond repair"]
pub struct ShardReport {
    pub(super) health: Health,
    pub(super) damage: Vec<Damage>,
    pub(super) unexplained: Option<Range<usize>>,
    pub(super) spare_parity: usize,
}

impl ShardReport {
    /// The state of the stripe.
    pub fn health(&self) -> Health {
        self.health
    }

    /// The corrupt stretches, by shard and then by offset. Missing shards are not listed, and
    /// nothing is if the stripe is beyond repair.
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }

    /// The shards that have [`damage`](Self::damage), ascending.
    pub fn corrupt_shards(&self) -> Vec<usize> {
        self.damage.iter().map(|damage| damage.shard as u8).collect::<Set>().iter().map(usize::from).collect()
    }

    /// If the stripe is beyond repair, the first range of byte offsets where that is so.
    pub fn first_unexplained(&self) -> Option<Range<usize>> {
        self.unexplained.clone()
    }

    /// The parity count less the missing shards. If it is zero, nothing could be checked.
    pub fn spare_parity(&self) -> usize {
        self.spare_parity
    }
}
