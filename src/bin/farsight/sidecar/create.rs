//! `sidecar create`.

use std::fs::File;
use std::time::SystemTime;

use anyhow::{Context, Result};
use farsight::sidecar::{Protection, SidecarBuilder, SidecarError};
use farsight::{Health, Kernel};

use super::pair::{OpenPair, Pair, progress, read_header};
use super::report::{FileReport, FileStatus};
use super::times::{History, Neighbours, wait_past};
use crate::args::Sidecar;
use crate::files::{Backup, Replacement, commit, create_private_directories, set_modified};
use crate::messages::say;

/// A sidecar records its overhead in hundredths of a percent.
const OVERHEAD_STEP: f64 = 0.01;

/// What a sidecar that is there already means for a new one.
enum Old {
    /// There is none, or the file is the one that it was made for.
    Dispensable,
    /// It is sound, and as good as a new one.
    Current(Protection),
    /// The file has been edited since.
    Outdated,
    /// For this reason it may be all that can repair the file, or be no sidecar.
    Needed(String),
}

fn after_change(history: History) -> Old {
    match history {
        History::Edited => Old::Outdated,
        History::Untouched => Old::Needed(
            "it has changed, but its time of change has not, so it seems damaged: try `sidecar repair`"
                .into(),
        ),
        History::Unknown => Old::Needed(
            "it has changed, and the times do not show whether by an edit or by damage; \
             if it is damaged, name it to `sidecar repair`"
                .into(),
        ),
    }
}

/// Sets the overhead to the old sidecar's, unless one is given.
fn judge_old(
    pair: &Pair,
    open: &OpenPair,
    file: &File,
    overhead: &mut Option<f64>,
    neighbours: &mut Neighbours,
    kernel: Kernel,
) -> Result<Old> {
    let Some(old) = &open.sidecar else { return Ok(Old::Dispensable) };
    let mut old = match read_header(old, kernel) {
        Err(error) if SidecarError::of(&error).is_some() => {
            return Ok(Old::Needed(format!("{} is in the way: {error}", pair.sidecar.display())));
        }
        old => old?,
    };
    let was_exposed = pair.is_exposed();
    if was_exposed {
        pair.hide_sidecar()?;
    }
    let overhead = *overhead.get_or_insert(old.overhead());
    let times = pair.times(open, &old);
    let history = pair.history(open, &old);
    let findings = old.verify(file)?;
    if findings.is_file_damaged() {
        if history == History::Edited && neighbours.are_all_seen && neighbours.have_new_times(&pair.file) {
            // The neighbours get new sidecars, so a later run must learn it from this one's time.
            set_modified(&pair.sidecar, SystemTime::now()).context("cannot set the time of its sidecar")?;
            return Ok(after_change(History::Unknown));
        }
        return Ok(after_change(history));
    }
    neighbours.add(&pair.file, history);
    let is_current = findings.health() == Health::Intact
        && (overhead - old.overhead()).abs() < OVERHEAD_STEP
        && old.has_name(&pair.name())
        && times.file == times.recorded
        && !pair.was_copied_alone()
        && !was_exposed;
    if !is_current {
        return Ok(Old::Dispensable);
    }
    if let Some(recorded) = times.recorded.filter(|_| !times.is_sidecar_dated()) {
        // If that fails, a later edit takes --force, which is safe.
        drop(set_modified(&pair.sidecar, recorded));
    }
    Ok(Old::Current(old.protection()))
}

fn write_new(
    pair: &Pair,
    open: &OpenPair,
    file: &File,
    overhead: Option<f64>,
    kernel: Kernel,
) -> Result<(Replacement, Protection)> {
    if pair.is_apart {
        create_private_directories(&pair.sidecar.with_file_name(""))?;
    }
    let mut new = Replacement::derived_from(&pair.sidecar, &pair.file)?;
    let mut builder = SidecarBuilder::new().name(&pair.name()).kernel(kernel).progress(progress());
    if let Some(percent) = overhead {
        builder = builder.overhead(percent);
    }
    new.modified = open.file_stamp.and_then(|stamp| stamp.modified);
    if let Some(modified) = new.modified {
        wait_past(modified);
        builder = builder.modified(modified);
    }
    let protection = builder.create(file, new.open()?).context("cannot make its sidecar")?;
    Ok((new, protection))
}

/// `None` if the file seems edited, but not all its neighbours have been seen.
pub fn run(
    pair: &Pair,
    args: &Sidecar,
    kernel: Kernel,
    neighbours: &mut Neighbours,
) -> Result<Option<FileReport>> {
    let path = pair.file.display();
    let open = pair.open()?;
    let file = open.file.as_ref().context("there is no such file")?;
    let watched = pair.watched(&open);
    let mut overhead = args.overhead;
    let old = judge_old(pair, &open, file, &mut overhead, neighbours, kernel)?;
    let backup = match &old {
        Old::Current(protection) => {
            if !args.quiet {
                say!("{path}: its sidecar is up to date");
            }
            return Ok(Some(FileReport::new(pair, FileStatus::Intact).with_protection(*protection)));
        }
        Old::Needed(reason) if !args.force => {
            // A file that is being written to looks damaged.
            let [_, watched_file] = &watched;
            watched_file.check_unchanged()?;
            say!("{path}: {reason}; --force writes a new sidecar all the same");
            return Ok(Some(FileReport::new(pair, FileStatus::Refused)));
        }
        Old::Outdated if !neighbours.are_all_seen => return Ok(None),
        Old::Dispensable => Backup::Discard,
        Old::Outdated if args.quiet && !args.no_backup => Backup::KeepQuietly,
        Old::Needed(_) | Old::Outdated => Backup::unless(args.no_backup),
    };
    let (new, protection) = write_new(pair, &open, file, overhead, kernel)?;
    // Windows replaces no file that is open.
    drop(open);
    let kept = commit(&[new], &watched, backup)?;
    let mut report =
        FileReport::new(pair, FileStatus::Created).with_protection(protection).with_backups(kept);
    report.edit_accepted = matches!(old, Old::Needed(_) | Old::Outdated);
    match old {
        Old::Needed(_) => say!("{path}: it is accepted as it is, because of --force"),
        Old::Outdated if protection.file_len() == 0 => {
            say!("warning: {path}: it is empty now, and is accepted as edited")
        }
        Old::Outdated if !args.quiet => {
            say!("{path}: it is not the file that its old sidecar was made for, and is accepted as edited")
        }
        _ => {}
    }
    if !args.quiet {
        report.announce_protection();
    }
    Ok(Some(report))
}
