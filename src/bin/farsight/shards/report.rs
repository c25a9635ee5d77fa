//! What `shards` found and did, for `--json`.

use std::ops::Range;

use serde::Serialize;

use super::stripe::Stripe;
use crate::status::Status;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum StripeStatus {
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
pub struct ShardEntry {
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
pub struct StripeReport {
    pub status: StripeStatus,
    /// What the shards' length should be.
    pub length: Option<u64>,
    pub unexplained: Option<Range<u64>>,
    pub doubt: Option<String>,
    /// Another matrix or order that explains the stripe as well.
    pub alternative: Option<String>,
    /// Whether a rebuild takes all the parity.
    pub unchecked: bool,
    pub shards: Vec<ShardEntry>,
}

impl StripeReport {
    pub fn new(stripe: &Stripe) -> Self {
        let shards = stripe.shards.iter().map(|shard| ShardEntry {
            path: shard.file.path.display().to_string(),
            length: shard.len,
            ..ShardEntry::default()
        });
        Self { shards: shards.collect(), ..Self::default() }
    }

    pub fn exit_status(&self) -> Status {
        Status::well_if(match self.status {
            StripeStatus::Encoded | StripeStatus::Intact => true,
            StripeStatus::Repaired => self.shards.iter().all(|shard| !shard.header_lost),
            StripeStatus::Repairable | StripeStatus::Refused | StripeStatus::BeyondRepair => false,
        })
    }
}
