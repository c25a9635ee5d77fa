//! `sidecar create`.

use std::fs::File;

use anyhow::{Context, Result};
use farsight::sidecar::{Protection, SidecarBuilder, SidecarError};
use farsight::{Health, Kernel};

use super::pair::{Pair, Stamp, open_if_there, progress, read_header};
use super::summary::{Summary, Verdict};
use crate::args::Sidecar;
use crate::files::{Backup, Replacement, commit, is_private};
use crate::messages::say;

/// What a sidecar that is there already means for a new one.
enum Old {
    /// There is none, or the file is the one that it was made for.
    Spent,
    /// It is sound, and as good as the new one.
    Current(Protection),
    /// It is of an earlier version of the file.
    Outdated,
    /// It may be all that can repair the file, or be no sidecar.
    Precious(String),
}

/// Sets the overhead to the old sidecar's, unless one is given.
fn judge_old(
    pair: &Pair,
    (file, stamp): (&File, Stamp),
    overhead: &mut Option<f64>,
    kernel: Kernel,
) -> Result<Old> {
    let Some((old, _)) = open_if_there(&pair.sidecar)? else { return Ok(Old::Spent) };
    let is_exposed = is_private(&file.metadata()?) && !is_private(&old.metadata()?);
    let mut old = match read_header(old, kernel) {
        Err(error) if SidecarError::of(&error).is_some() => {
            return Ok(Old::Precious(format!("{} is in the way: {error}", pair.sidecar.display())));
        }
        old => old?,
    };
    let (report, is_edited) = (old.verify(file)?, old.modified() != stamp.modified);
    let is_as_asked = (*overhead.get_or_insert(old.overhead()) - old.overhead()).abs() < 0.01;
    let is_same = !is_edited && !is_exposed && is_as_asked && old.has_name(&pair.name());
    Ok(match report.is_file_damaged() {
        true if is_edited => Old::Outdated,
        true => Old::Precious(
            "it has changed, but its time of change has not, so it seems damaged: try `sidecar repair`"
                .into(),
        ),
        false if is_same && report.health() == Health::Intact => Old::Current(old.protection()),
        false => Old::Spent,
    })
}

pub fn run(pair: &Pair, args: &Sidecar, kernel: Kernel) -> Result<Summary> {
    let (file, stamp) = open_if_there(&pair.file)?.context("there is no such file")?;
    let mut overhead = args.overhead;
    let backup = match judge_old(pair, (&file, stamp), &mut overhead, kernel)? {
        Old::Current(protection) => {
            say!("{}: its sidecar is up to date", pair.file.display());
            return Ok(Summary::new(pair, Verdict::Intact).with_protection(protection));
        }
        Old::Precious(reason) if !args.force => {
            say!("{}: {reason}; --force writes a new sidecar all the same", pair.file.display());
            return Ok(Summary::new(pair, Verdict::Refused));
        }
        Old::Spent => Backup::Discard,
        Old::Precious(_) | Old::Outdated => {
            say!("{}: it is not the file that its old sidecar was made for", pair.file.display());
            Backup::unless(args.no_backup)
        }
    };
    let builder = SidecarBuilder::new().name(&pair.name()).kernel(kernel).progress(progress());
    let builder = stamp.modified.into_iter().fold(builder, SidecarBuilder::modified);
    let builder = overhead.into_iter().fold(builder, SidecarBuilder::overhead);
    let new = Replacement::derived_from(&pair.sidecar, &pair.file)?;
    let protection = builder.create(&file, new.open_seekable()?).context("cannot make its sidecar")?;
    pair.check_unchanged(Some(stamp))?;
    let summary = Summary::new(pair, Verdict::Created)
        .with_protection(protection)
        .with_backups(commit(&[new], backup)?);
    summary.announce_protection();
    Ok(summary)
}
