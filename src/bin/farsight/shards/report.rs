//! What `shards` found and did, for `--json`.

use std::ops::Range;

use serde::Serialize;

use super::stripe::Stripe;
use crate::status::Status;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Encoded,
    Intact,
    Repairable,
    Repaired,
    Refused,
    #[default]
    BeyondRepair,
}

/// A range ends after its last byte.
#[derive(Default, Serialize)]
pub struct ShardSummary {
    pub path: String,
    /// Before any repair, and `None` for an absent file.
    pub length: Option<u64>,
    pub corrupt: Vec<Range<u64>>,
    pub unreadable: Vec<Range<u64>>,
    pub replaced: bool,
    pub backup: Option<String>,
    pub header_lost: bool,
}

#[derive(Default, Serialize)]
pub struct Summary {
    pub status: Verdict,
    /// What the shards' length should be.
    pub length: Option<u64>,
    pub unexplained: Option<Range<u64>>,
    pub doubt: Option<String>,
    /// Whether a rebuild takes all the parity.
    pub unchecked: bool,
    pub shards: Vec<ShardSummary>,
}

impl Summary {
    pub fn new(stripe: &Stripe) -> Self {
        let shards = stripe.shards.iter().map(|shard| ShardSummary {
            path: shard.path.display().to_string(),
            length: shard.len,
            ..ShardSummary::default()
        });
        Self { shards: shards.collect(), ..Self::default() }
    }

    pub fn exit_status(&self) -> Status {
        Status::well_if(match self.status {
            Verdict::Encoded | Verdict::Intact => true,
            Verdict::Repaired => self.shards.iter().all(|shard| !shard.header_lost),
            Verdict::Repairable | Verdict::Refused | Verdict::BeyondRepair => false,
        })
    }
}
