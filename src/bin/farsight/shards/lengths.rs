//! How long the shards of a stripe should be.

use anyhow::Result;

use super::rewrite::NewShard;
use super::stripe::Stripe;
use crate::args::Shards;
use crate::messages::say;

/// Past this, what a data shard has over the others is likelier to be data than stray bytes.
const MOST_STRAY_BYTES: u64 = 4096;

pub struct Lengths {
    pub len: u64,
    /// The shards that are absent, or have the wrong length.
    pub misfits: Vec<usize>,
    /// Padded data shards that are shorter than they would be written.
    pub perhaps_cut: Vec<usize>,
}

/// The length that the shards should have, if that is clear enough to cut longer ones down to.
fn true_length(stripe: &Stripe, args: &Shards) -> Option<u64> {
    let data = stripe.data;
    let parity = stripe.parity().len();
    let lens = Vec::from_iter(stripe.shards.iter().map(|shard| shard.len));
    let present = || lens.iter().flatten().copied();
    // Padded data shards may share any shorter length.
    let candidates = || {
        present()
            .filter(|&len| !args.padded || lens[data..].contains(&Some(len)) || Some(len) == present().max())
    };
    let votes = |len: u64| present().filter(|&other| other == len).count();
    // Files lose their ends more often than they grow: a longer length needs only enough shards.
    let enough = if args.padded { 2 } else { data.max(2) };
    let len = candidates()
        .filter(|&len| votes(len) >= enough)
        .max()
        .or(candidates().max_by_key(|&len| (votes(len), len)))?;

    let longer = present().filter(|&other| other > len).count();
    let absent = lens.len() - present().count();
    let is_outvoted = 2 * longer + absent <= parity;
    // The others may all have been cut, as by a full disk. With one data shard, each is a whole copy.
    let holds_data = if data == 1 { &lens[..] } else { &lens[..data] };
    let excess = holds_data.iter().flatten().map(|own| own.saturating_sub(len)).max().unwrap_or(0);
    let loses_no_data = excess == 0 || is_outvoted && excess <= MOST_STRAY_BYTES;
    let may_cut = len > stripe.header && (longer == 1 || is_outvoted) && (loses_no_data || args.force);
    (longer == 0 || may_cut).then_some(len)
}

impl Lengths {
    /// Names the shards that do not fit. `None` if the shards do not agree on a length.
    pub fn announce(stripe: &Stripe, args: &Shards) -> Option<Self> {
        let len = true_length(stripe, args);
        let mut misfits = Vec::new();
        for (shard, own) in stripe.shards.iter().map(|shard| shard.len).enumerate() {
            let is_padded = args.padded && shard < stripe.data;
            match (own, len) {
                (Some(own), Some(len)) if own == len || is_padded && (stripe.header..len).contains(&own) => {
                    continue;
                }
                (Some(own), Some(len)) => {
                    say!("{} has {own} bytes, but should have {len}", stripe.name(shard))
                }
                (Some(own), None) => say!("{} has {own} bytes", stripe.name(shard)),
                (None, _) => say!("{} is missing", stripe.name(shard)),
            }
            misfits.push(shard);
        }
        let len = len?;
        let is_short = |&shard: &usize| {
            !misfits.contains(&shard) && stripe.shards[shard].len < Some(least_len(stripe, shard, len))
        };
        Some(Self { len, perhaps_cut: (0..stripe.data).filter(is_short).collect(), misfits })
    }

    /// A padded shard keeps its length. One that lost its end gets the least that fits.
    pub fn trim_padding(&self, stripe: &Stripe, staged: &[NewShard]) -> Result<()> {
        let mut later = 0;
        for new in staged.iter().rev().filter(|new| new.index < stripe.data) {
            let reach = new.reach.max(stripe.header);
            let kept = stripe.shards[new.index].len.filter(|own| (reach..=self.len).contains(own));
            let len = kept.unwrap_or(reach.max(later).max(least_len(stripe, new.index, self.len)));
            if kept.is_none() && len < self.len {
                say!("{} gets {len} bytes, though it may have ended in more zeros", stripe.name(new.index));
            }
            new.cut_to(stripe, len)?;
            later = later.max(len);
        }
        Ok(())
    }
}

/// As padded shards are written, none is shorter than a later one, and the first is as long as the parity.
fn least_len(stripe: &Stripe, shard: usize, len: u64) -> u64 {
    let later =
        stripe.shards[shard + 1..stripe.data].iter().filter_map(|shard| shard.len).filter(|&own| own <= len);
    if shard == 0 { len } else { later.max().unwrap_or(0) }
}

pub fn warn_of_padding(stripe: &Stripe, staged: &[NewShard], len: u64) {
    for new in staged.iter().filter(|new| new.index < stripe.data) {
        if stripe.shards[new.index].len.is_some_and(|own| (new.reach..len).contains(&own)) {
            say!(
                "warning: {} gains only zeros; if it is meant to be short, take the old file back and give --padded",
                stripe.name(new.index)
            );
        }
    }
}
