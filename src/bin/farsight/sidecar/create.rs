//! `sidecar create`.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use farsight::sidecar::{Protection, Sidecar, SidecarBuilder, SidecarError, SidecarReport};
use farsight::{Health, Kernel};

use super::lookalikes::Lookalikes;
use super::pair::{OpenPair, Pair, progress, read_header};
use super::report::{FileReport, FileStatus};
use super::times::{History, wait_past};
use crate::args;
use crate::files::{
    Backup, KeptFiles, Replacement, commit, create_private_directories, next_kept_name, set_modified,
};
use crate::messages::say;

/// A sidecar records its overhead in hundredths of a percent.
const OVERHEAD_STEP: f64 = 0.01;

/// How a file differs from the one that its sidecar was made for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    /// All that it held is still there.
    Appended,
    /// It has kept its length, and the sidecar can take the change back. Rot looks just the same.
    LikeRot,
    /// It has another length, and the sidecar can take the change back.
    Reversible,
    Irreversible,
}

/// What a sidecar that is there already means for a new one.
enum Old {
    /// There is none, or the file is the one that it was made for.
    Dispensable,
    /// It is sound, and as good as a new one.
    Current(Protection),
    /// The times show that the file has been edited since.
    Outdated(Change),
    /// The file is another one, and this neighbour may be the old one under a new name.
    Displaced(PathBuf),
    /// For this reason it may be all that can repair the file, or be no sidecar.
    Needed(String),
}

/// The findings if the file is unchanged, or else how it has changed.
fn compare(old: &mut Sidecar<'_, &File>, mut file: &File) -> Result<Result<SidecarReport, Change>> {
    let old_len = old.protection().file_len();
    let len = file.metadata()?.len();
    file.rewind()?;
    if len > old_len && !old.verify(file.take(old_len))?.is_file_damaged() {
        return Ok(Err(Change::Appended));
    }
    let findings = old.verify(file)?;
    Ok(match findings.health() {
        _ if !findings.is_file_damaged() => Ok(findings),
        Health::BeyondRepair => Err(Change::Irreversible),
        _ if len == old_len => Err(Change::LikeRot),
        _ => Err(Change::Reversible),
    })
}

fn after_change(change: Change, history: History, args: &args::Sidecar) -> Old {
    let reason = match history {
        History::Edited if change == Change::LikeRot && args.no_backup => {
            "it has changed as rot would change it, and with --no-backup there would be no way back"
        }
        History::Edited => return Old::Outdated(change),
        History::Untouched => {
            "it has changed, but its time of change has not, so it seems damaged: try `sidecar repair`"
        }
        History::Unknown => {
            "it has changed, and the times do not show whether by an edit or by damage; \
             if it is damaged, name it alone to `sidecar repair`"
        }
    };
    Old::Needed(reason.into())
}

/// Also returns the overhead for a new sidecar: the one that was given, or else the old sidecar's.
fn judge_old(
    pair: &Pair,
    open: &OpenPair,
    args: &args::Sidecar,
    kernel: Kernel,
    (kept, lookalikes): (&mut KeptFiles, &mut Lookalikes),
) -> Result<(Old, Option<f64>)> {
    let (Some(file), Some(old)) = (&open.file, &open.sidecar) else {
        return Ok((Old::Dispensable, args.overhead));
    };
    let mut old = match read_header(old, kernel) {
        Err(error) if SidecarError::of(&error).is_some() => {
            let reason = format!("{} is in the way: {error}", pair.sidecar.display());
            return Ok((Old::Needed(reason), args.overhead));
        }
        old => old?,
    };
    let was_exposed = pair.is_exposed();
    if was_exposed {
        pair.hide_sidecar(kept)?;
    }
    let overhead = args.overhead.unwrap_or(old.overhead());
    let findings = match compare(&mut old, file)? {
        Ok(findings) => findings,
        Err(change) => {
            let verdict = after_change(change, pair.history(open, &old), args);
            let is_another_file = matches!(verdict, Old::Outdated(Change::Irreversible));
            let lookalike = is_another_file
                .then(|| lookalikes.beside(&pair.file, old.protection().file_len(), old.modified()));
            return Ok((lookalike.flatten().map_or(verdict, Old::Displaced), Some(overhead)));
        }
    };
    let times = pair.times(open, &old);
    let is_current = findings.health() == Health::Intact
        && (overhead - old.overhead()).abs() < OVERHEAD_STEP
        && old.has_name(&pair.name())
        && times.file == times.recorded
        && !pair.was_copied_alone()
        && !was_exposed;
    if !is_current {
        return Ok((Old::Dispensable, Some(overhead)));
    }
    if let Some(recorded) = times.recorded.filter(|_| !times.is_sidecar_dated()) {
        // If that fails, a later edit takes --force, which is safe.
        drop(set_modified(&pair.sidecar, recorded));
    }
    Ok((Old::Current(old.protection()), Some(overhead)))
}

/// An old sidecar is kept only if it can undo something, here or in the folder that shares it.
fn backup_of(old: &Old, pair: &Pair, args: &args::Sidecar) -> Backup {
    match old {
        Old::Dispensable | Old::Current(_) => Backup::Discard,
        Old::Outdated(Change::Appended | Change::Irreversible) if !pair.is_shared => Backup::Discard,
        Old::Outdated(_) if args.quiet && !args.no_backup => Backup::KeepQuietly,
        Old::Outdated(_) | Old::Displaced(_) | Old::Needed(_) => Backup::unless(args.no_backup),
    }
}

/// As a shell takes it.
fn quoted(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|character| character.is_alphanumeric() || "/._-".contains(character));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Says how to take back a guess that could be wrong.
fn announce_way_back(old: &Old, pair: &Pair, args: &args::Sidecar) -> Result<()> {
    let path = pair.file.display();
    match old {
        Old::Outdated(Change::LikeRot) => {
            let tree = args
                .sidecars
                .as_ref()
                .map(|tree| format!("--sidecars {} ", quoted(tree)))
                .unwrap_or_default();
            say!(
                "warning: {path}: it has changed but kept its length, and is accepted as edited because its time is new; \
                 if it was damaged, rename {} to {}, and run `farsight sidecar repair {tree}{}`",
                quoted(&next_kept_name(&pair.sidecar)?),
                quoted(&pair.sidecar),
                quoted(&pair.file)
            );
        }
        Old::Displaced(other) => say!(
            "warning: {path}: it is a new file, and {} has the length and the time of the old one; if that was renamed, \
             make the old sidecar that file's, and verify it",
            other.display()
        ),
        _ => {}
    }
    Ok(())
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

pub fn run(
    pair: &Pair,
    args: &args::Sidecar,
    kernel: Kernel,
    kept: &mut KeptFiles,
    lookalikes: &mut Lookalikes,
) -> Result<FileReport> {
    let path = pair.file.display();
    let open = pair.open()?;
    let file = open.file.as_ref().context("there is no such file")?;
    let watched = pair.watched(&open);
    let (old, overhead) = judge_old(pair, &open, args, kernel, (kept, lookalikes))?;
    match &old {
        Old::Current(protection) => {
            if !args.quiet {
                say!("{path}: its sidecar is up to date");
            }
            return Ok(FileReport::new(&pair.file, FileStatus::Intact).with_protection(*protection));
        }
        Old::Needed(reason) if !args.force => {
            // A file that is being written to looks damaged.
            let [_, watched_file] = &watched;
            watched_file.check_unchanged()?;
            say!("{path}: {reason}; --force writes a new sidecar all the same");
            return Ok(FileReport::new(&pair.file, FileStatus::Refused));
        }
        _ => {}
    }
    let (new, protection) = write_new(pair, &open, file, overhead, kernel)?;
    // Windows replaces no file that is open.
    drop(open);
    // It comes first, so that no interruption can leave the change accepted and this unsaid.
    announce_way_back(&old, pair, args)?;
    let backups = commit(&[new], &watched, backup_of(&old, pair, args))?;
    let mut report =
        FileReport::new(&pair.file, FileStatus::Created).with_protection(protection).with_backups(backups);
    report.edit_accepted = !matches!(old, Old::Dispensable);
    match old {
        Old::Needed(_) => say!("{path}: it is accepted as it is, because of --force"),
        Old::Outdated(_) if protection.file_len() == 0 => {
            say!("warning: {path}: it is empty now, and is accepted as edited")
        }
        Old::Outdated(change) if change != Change::LikeRot && !args.quiet => {
            say!("{path}: it is not the file that its old sidecar was made for, and is accepted as edited")
        }
        _ => {}
    }
    if !args.quiet {
        report.announce_protection();
    }
    Ok(report)
}
