//! `shards verify` and `repair`.

use std::ops::Range;

use anyhow::{Result, ensure};
use farsight::{Alternative, Doubt, Health, ShardCodec};

use super::encode::{notes, remove_notes};
use super::lengths::{Lengths, warn_of_padding};
use super::report::{StripeReport, StripeStatus};
use super::rewrite::NewShard;
use super::stripe::Stripe;
use super::survey::{Findings, Trust, add_range, diagnose, find_alternative};
use crate::args::{ShardAction, Shards};
use crate::files::Backup;
use crate::messages::say;

fn show(ranges: &[Range<u64>]) -> String {
    Vec::from_iter(ranges.iter().map(|bytes| format!("{}-{}", bytes.start, bytes.end - 1))).join(", ")
}

/// Names the shards that are corrupt or have bad sectors, and returns them.
fn announce_damage(stripe: &Stripe, findings: &Findings, summary: &mut StripeReport) -> Vec<usize> {
    let mut damaged = Vec::new();
    for (index, (shard, entry)) in stripe.shards.iter().zip(&mut summary.shards).enumerate() {
        for bytes in shard.unreadable.ranges() {
            add_range(&mut entry.unreadable, bytes);
        }
        entry.corrupt = findings.damage.get(&index).cloned().unwrap_or_default();
        for (state, ranges) in [("cannot be read", &entry.unreadable), ("is corrupt", &entry.corrupt)] {
            if !ranges.is_empty() {
                say!("{} {state} within bytes {}", stripe.name(index), show(ranges));
                damaged.push(index);
            }
        }
    }
    damaged
}

fn announce_refusal(stripe: &Stripe, bytes: Range<u64>, doubt: Option<Doubt>) {
    let is_at_start = bytes.start == stripe.header;
    let bytes = show(&[bytes]);
    let Some(doubt) = doubt else {
        say!(
            "beyond repair: too many shards are missing or corrupt within bytes {bytes}; nothing was changed"
        );
        if is_at_start {
            say!(
                "if the shards should be sound, check the matrix, the order of the files, and whether they need --header"
            );
        }
        return;
    };
    say!("refused: within bytes {bytes}, {doubt}; nothing was changed");
    advise(stripe, doubt);
    say!("if the damage is real, --force skips this check");
}

fn advise(stripe: &Stripe, doubt: Doubt) {
    match doubt {
        Doubt::OtherMatrix(matrix) => say!("try --matrix {matrix}"),
        Doubt::IsalVandermonde => say!("its first two parity shards are those of --matrix raid6 --parity 2"),
        Doubt::Swapped(first, second) => {
            say!("check the order: swap {} and {}", stripe.name(first), stripe.name(second))
        }
        Doubt::Header(_) => say!("give the header's length with --header"),
        Doubt::BlankShards => {
            say!("if you know which shards were wiped, move those aside, and they will be rebuilt")
        }
        Doubt::StaleParity => say!("if the data is right, run `shards encode`"),
        _ => {}
    }
}

fn warn_of_alternative(stripe: &Stripe, doubt: Doubt) -> String {
    let mistake = match doubt {
        Doubt::OtherMatrix(matrix) => format!("the matrix {matrix}"),
        Doubt::Swapped(first, second) => {
            format!("a swap of {} and {}", stripe.name(first), stripe.name(second))
        }
        other => other.to_string(),
    };
    say!(
        "warning: {mistake} explains the stripe as well, with another result; \
         the repair is right only if the matrix and the order of the files are"
    );
    mistake
}

fn hint_at_causes(stripe: &Stripe, args: &Shards) -> Result<()> {
    if let Some((shard, earlier)) =
        (0..stripe.shards.len()).find_map(|shard| Some((shard, stripe.misplaced_before(shard, 0..shard)?)))
    {
        say!(
            "the files are not in numerical order: {} comes before {}",
            stripe.name(earlier),
            stripe.name(shard)
        );
    }
    let longest = stripe.shards.iter().filter_map(|shard| shard.len).max();
    let short_data =
        stripe.shards[..stripe.data].iter().filter(|shard| shard.len.is_some() && shard.len < longest);
    if !args.padded && short_data.count() > 1 {
        say!("if short data shards count as ending in zeros, give --padded");
    }
    if !notes(stripe)?.is_empty() {
        say!("a `shards encode` of this stripe did not finish; if the data is right, run it again");
    }
    Ok(())
}

/// Damage leaves a file's time of change alone, and an edit does not.
fn warn_of_edits(stripe: &Stripe, findings: &Findings, len: u64) {
    let modified = |shard: usize| stripe.shards[shard].file.stamp?.modified;
    let encoded = stripe.parity().filter_map(modified).max();
    let differs = |shard: usize| findings.damage.contains_key(&shard) || stripe.shards[shard].len > Some(len);
    for shard in (0..stripe.data).filter(|&shard| differs(shard) && modified(shard) > encoded) {
        say!(
            "warning: {} is newer than the parity; if it was edited on purpose, it needs `shards encode`, not a repair",
            stripe.name(shard)
        );
    }
}

fn stage_repair(
    codec: &ShardCodec,
    stripe: &mut Stripe,
    targets: &[usize],
    len: u64,
    trust: &Trust,
) -> Result<Vec<NewShard>> {
    stripe.stage(targets, (len, &trust.prefixes), |stripe, piece| {
        for (columns, missing) in stripe.read(piece, &trust.missing(piece.end))? {
            let report = codec.repair(&mut stripe.columns(&columns), &missing)?;
            let mut changed = missing.into_iter().chain(report.corrupt_shards());
            let is_as_before = report.health() != Health::BeyondRepair && changed.all(|shard| targets.contains(&shard));
            ensure!(is_as_before, "the shards changed, or more sectors failed, while they were being repaired; none was replaced");
        }
        Ok(())
    })
}

pub fn run(
    codec: &ShardCodec,
    mut stripe: Stripe,
    args: &Shards,
    summary: &mut StripeReport,
) -> Result<StripeStatus> {
    let lengths = Lengths::announce(&stripe, args);
    summary.length = lengths.as_ref().map(|lengths| lengths.len);
    let absent = stripe.shards.iter().filter(|shard| shard.len.is_none()).count();
    let parity = stripe.parity().len();
    let Some(lengths) = lengths.filter(|_| absent <= parity) else {
        if absent > parity {
            say!(
                "beyond repair: {absent} shards are missing, and the parity covers {parity}; nothing was changed"
            );
        } else {
            say!("beyond repair: the shards do not agree on a length; nothing was changed");
            say!("if the end of a longer file is not needed, cut it off or give --force");
        }
        return hint_at_causes(&stripe, args).map(|()| StripeStatus::BeyondRepair);
    };

    let (trust, findings) = diagnose(codec, &mut stripe, &lengths, args.force)?;
    let cut = Vec::from_iter(
        lengths.perhaps_cut.iter().copied().filter(|&shard| trust.prefixes[shard] < lengths.len),
    );
    for &shard in cut.iter() {
        say!("{} seems to have lost its end", stripe.name(shard));
    }
    let damaged = announce_damage(&stripe, &findings, summary);
    (summary.unexplained, summary.unchecked) = (findings.unexplained.clone(), findings.is_unchecked);
    summary.doubt = findings.doubt.map(|doubt| doubt.to_string());
    if let Some(bytes) = findings.unexplained {
        announce_refusal(&stripe, bytes, findings.doubt);
        hint_at_causes(&stripe, args)?;
        return Ok(if findings.doubt.is_some() { StripeStatus::Refused } else { StripeStatus::BeyondRepair });
    }
    let mut targets = [lengths.misfits.clone(), cut, damaged].concat();
    targets.sort_unstable();
    targets.dedup();
    let is_repair = args.action == ShardAction::Repair;
    let Some(&first) = targets.first() else {
        return if is_repair { remove_notes(&stripe) } else { Ok(()) }.map(|()| StripeStatus::Intact);
    };
    if first < stripe.data && !args.force && !notes(&stripe)?.is_empty() {
        let doubt = summary.doubt.insert("a `shards encode` of this stripe did not finish".to_string());
        say!("refused: {doubt}, so a repair may take back new data; nothing was changed");
        say!("if the data is right, run it again; if the damage is real, --force skips this check");
        return Ok(StripeStatus::Refused);
    }
    match find_alternative(codec, &mut stripe, lengths.len, &trust)? {
        Some(Alternative { doubt, is_likelier: true, .. }) if !args.force => {
            summary.doubt = Some(doubt.to_string());
            announce_refusal(&stripe, stripe.header..lengths.len, Some(doubt));
            return Ok(StripeStatus::Refused);
        }
        Some(Alternative { doubt, .. }) => summary.alternative = Some(warn_of_alternative(&stripe, doubt)),
        None => {}
    }
    warn_of_edits(&stripe, &findings, lengths.len);
    if findings.is_unchecked {
        say!("warning: rebuilding takes all the parity, so damage in the other shards would not be seen");
    }
    if !is_repair {
        say!("the stripe can be repaired");
        return Ok(StripeStatus::Repairable);
    }
    let staged = stage_repair(codec, &mut stripe, &targets, lengths.len, &trust)?;
    match args.padded {
        true => lengths.trim_padding(&stripe, &staged)?,
        false => warn_of_padding(&stripe, &staged, lengths.len),
    }
    stripe.replace(staged, Backup::unless(args.no_backup), summary)?;
    remove_notes(&stripe)?;
    say!("repaired {} of {} shards", targets.len(), stripe.shards.len());
    Ok(StripeStatus::Repaired)
}
