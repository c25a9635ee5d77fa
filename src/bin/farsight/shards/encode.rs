//! `shards encode`, and the notes that it leaves while it is at work.
//!
//! Until the last parity file is replaced, new data beside old parity looks like a corrupt data
//! shard, which `repair` would take back. So a hidden note stands beside each old parity file.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use farsight::ShardCodec;

use super::report::{StripeReport, StripeStatus};
use super::stripe::Stripe;
use crate::args::Shards;
use crate::files::{Backup, hidden_beside, resolve, sync_directory_of};

fn note_beside(stripe: &Stripe, shard: usize) -> Result<PathBuf> {
    Ok(hidden_beside(&resolve(&stripe.shards[shard].file.path)?, "unfinished-encode"))
}

/// The notes of an `encode` that did not finish.
pub fn notes(stripe: &Stripe) -> Result<Vec<PathBuf>> {
    let mut notes: Vec<PathBuf> =
        stripe.parity().map(|shard| note_beside(stripe, shard)).collect::<Result<_>>()?;
    notes.retain(|note| note.exists());
    Ok(notes)
}

pub fn remove_notes(stripe: &Stripe) -> Result<()> {
    notes(stripe)?.iter().try_for_each(|note| {
        fs::remove_file(note).with_context(|| format!("cannot remove {}", note.display()))
    })
}

fn leave_note(stripe: &Stripe, shard: usize) -> Result<()> {
    let note = note_beside(stripe, shard)?;
    match File::create_new(&note) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => {
            Err(error).with_context(|| format!("cannot create a file beside {}", stripe.name(shard)))
        }
        _ => sync_directory_of(&note),
    }
}

fn common_length(stripe: &Stripe, is_padded: bool) -> Result<u64> {
    let len = |shard: usize| {
        stripe.shards[shard]
            .len
            .with_context(|| format!("{} is absent, but encoding needs all data", stripe.name(shard)))
    };
    let lens: Vec<u64> = (0..stripe.data).map(len).collect::<Result<_>>()?;
    for (shard, &actual) in lens.iter().enumerate() {
        let name = stripe.name(shard);
        ensure!(
            actual >= stripe.header,
            "{name} has {actual} bytes, but its header alone has {}",
            stripe.header
        );
        ensure!(
            is_padded || actual == lens[0],
            "{name} has {actual} bytes, but must have {} like {}; with --padded, short shards count as ending in zeros",
            lens[0],
            stripe.name(0)
        );
    }
    Ok(lens.into_iter().max().unwrap_or(0))
}

pub fn run(
    codec: &ShardCodec,
    mut stripe: Stripe,
    args: &Shards,
    summary: &mut StripeReport,
) -> Result<StripeStatus> {
    let len = common_length(&stripe, args.padded)?;
    summary.length = Some(len);
    let old_parity =
        Vec::from_iter(stripe.parity().filter(|&shard| stripe.shards[shard].len.is_some_and(|len| len > 0)));
    for &parity in old_parity.iter().filter(|_| !args.force) {
        if let Some(data) = stripe.misplaced_before(parity, 0..stripe.data) {
            bail!(
                "{} would be overwritten with parity, but its number is below that of {}; \
                 give the files in numerical order, or remove it first",
                stripe.name(parity),
                stripe.name(data)
            );
        }
    }
    let was_finished = notes(&stripe)?.is_empty();
    for &shard in old_parity.iter() {
        leave_note(&stripe, shard)?;
    }

    let parity = Vec::from_iter(stripe.parity());
    let mut staged = stripe.stage(&parity, (len, &[]), |stripe, piece| {
        for (columns, missing) in stripe.read(piece, &parity)? {
            if let Some(&shard) = missing.iter().find(|&&shard| shard < stripe.data) {
                // No `encode` can finish now. The way out is `repair`, which the notes would block.
                if was_finished {
                    remove_notes(stripe)?;
                }
                let offset = piece.start + columns.start as u64;
                bail!("{} cannot be read at byte {offset}, but encoding needs all data", stripe.name(shard));
            }
        }
        Ok(codec.encode(&mut stripe.buffers)?)
    })?;
    staged.retain(|new| !new.content.is_needless());
    stripe.replace(staged, Backup::unless(args.no_backup), summary)?;
    remove_notes(&stripe)?;
    Ok(StripeStatus::Encoded)
}
