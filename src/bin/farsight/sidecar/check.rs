//! `sidecar verify` and `sidecar repair`.

use std::fs::File;
use std::io;

use anyhow::{Context, Result, bail};
use farsight::sidecar::{Sidecar, SidecarError};
use farsight::{Health, Kernel};

use super::likeness::fits;
use super::pair::{Mention, OpenPair, Pair, read_header};
use super::report::{FileReport, FileStatus};
use super::stage::{Input, Repair};
use super::times::History;
use crate::args::{self, SidecarAction};
use crate::files::{Backup, KeptFiles, Replacement, Watched, commit, read_erasures};
use crate::messages::say;

fn announce_missing(pair: &Pair) {
    let path = pair.file.display();
    match &pair.lookalike {
        Some(other) => say!(
            "{path}: it is missing, but {} has its length and its time; if it was renamed to that, put {} in the \
             place of that file's sidecar, and verify it",
            other.display(),
            pair.sidecar.display()
        ),
        None => say!(
            "{path}: it is missing; name it to restore it. If it was moved out of this folder, move its sidecar \
             too, and if it was deleted, delete its sidecar"
        ),
    }
}

/// The sidecar, or the status of a pair that cannot be examined.
fn usable_sidecar<'a>(
    pair: &Pair,
    open: &'a OpenPair,
    kernel: Kernel,
) -> Result<Result<Sidecar<'static, &'a File>, FileStatus>> {
    let path = pair.file.display();
    let is_found = pair.mention == Mention::Found;
    let sidecar = match (&open.file, &open.sidecar) {
        (_, None) if is_found => {
            say!("{path}: it has no sidecar");
            return Ok(Err(FileStatus::NoSidecar));
        }
        (None, None) => bail!("there is no such file"),
        (Some(_), None) if pair.is_apart => bail!(
            "it has no sidecar {}; `sidecar create` makes one. To search the whole tree for an old one, name the \
             folder that it mirrors",
            pair.sidecar.display()
        ),
        (Some(_), None) => bail!("it has no sidecar {}; `sidecar create` makes one", pair.sidecar.display()),
        (None, Some(_)) if is_found => {
            announce_missing(pair);
            return Ok(Err(FileStatus::Missing));
        }
        (_, Some(sidecar)) => sidecar,
    };
    match read_header(sidecar, kernel) {
        Err(error) if matches!(SidecarError::of(&error), Some(SidecarError::NoHeader { .. })) => {
            let sidecar = pair.sidecar.display();
            say!("{sidecar}: {error}; if {path} is sound, `sidecar create --force` makes a new one");
            Ok(Err(FileStatus::BeyondRepair))
        }
        sidecar => sidecar.map(Ok).with_context(|| format!("cannot use {}", pair.sidecar.display())),
    }
}

fn announce_foreign(pair: &Pair, sidecar: &Sidecar<'_, &File>, is_forced: bool) {
    let path = pair.file.display();
    let protection = sidecar.protection();
    let holds_whole_file = protection.extent_len() == protection.file_len();
    match sidecar.name().filter(|_| !is_forced && !sidecar.has_name(&pair.name())) {
        Some(name) => {
            say!(
                "{path}: its sidecar was made for another file, {name}; if it was only renamed, give --force"
            )
        }
        None if !is_forced && holds_whole_file => say!(
            "{path}: it is far longer than its sidecar's file, and nothing like it; --force replaces it all the same"
        ),
        None => say!(
            "{path}: nothing in it fits its sidecar, so that is another file's, or the file was wholly replaced"
        ),
    }
}

/// Returns what was found, and the new files that a repair is to put in place.
fn examine(
    pair: &Pair,
    open: &OpenPair,
    mut sidecar: Sidecar<'static, &File>,
    args: &args::Sidecar,
    kernel: Kernel,
) -> Result<(FileReport, Vec<Replacement>)> {
    let len = open.file_stamp.map(|stamp| stamp.len);
    if let Some(mapfile) = &args.mapfile {
        let longest = sidecar.protection().file_len().max(len.unwrap_or(0));
        sidecar = sidecar.erasures(&read_erasures(mapfile, longest)?);
    }
    let is_renamed = !sidecar.has_name(&pair.name()) && fits(&pair.sidecar, &pair.file, kernel);
    if !args.force && !is_renamed {
        sidecar = sidecar.for_name(&pair.name());
    }
    let is_missing = open.file.is_none();
    let history = pair.history(open, &sidecar);
    let file: Box<dyn Input> = match &open.file {
        Some(file) => Box::new(file),
        None => Box::new(io::empty()),
    };
    let mut repair = Repair { pair, sidecar, file, is_missing };

    // Only the user's word, which is --force or this file's name alone, takes back what may be an edit.
    let may_replace = history == History::Untouched || pair.mention == Mention::Alone || args.force;
    let is_repair = args.action == SidecarAction::Repair;
    let (findings, staged) = match &args.output {
        Some(output) => repair.elsewhere(output)?,
        None if is_repair && may_replace && pair.mention != Mention::Found => {
            repair.in_place(open.sidecar_modified())?
        }
        // Most files of a folder are sound, and then nothing is written there.
        None => {
            let findings = repair.sidecar.verify(&mut repair.file)?;
            let is_allowed = may_replace || !findings.is_file_damaged();
            match is_repair && is_allowed && findings.health() == Health::Repairable {
                true => repair.in_place(open.sidecar_modified())?,
                false => (findings, Vec::new()),
            }
        }
    };
    let status = match findings.health() {
        _ if findings.is_foreign() && !is_missing => FileStatus::Foreign,
        Health::BeyondRepair => FileStatus::BeyondRepair,
        Health::Intact if !is_missing => FileStatus::Intact,
        _ if !is_repair => FileStatus::Repairable,
        _ if findings.is_file_damaged() && !may_replace => FileStatus::Refused,
        _ => FileStatus::Repaired,
    };
    if findings.is_file_damaged() {
        // A file that is being written to looks damaged.
        pair.watched(open).iter().try_for_each(Watched::check_unchanged)?;
    }
    let mut report = FileReport::new(&pair.file, status)
        .with_protection(repair.sidecar.protection())
        .with_findings(&findings);
    report.maybe_edited = findings.is_file_damaged() && history != History::Untouched;
    if status == FileStatus::Foreign {
        announce_foreign(pair, &repair.sidecar, args.force);
    } else {
        report.announce_damage(len, history);
    }
    Ok((report, if status == FileStatus::Refused { Vec::new() } else { staged }))
}

pub fn run(pair: &Pair, args: &args::Sidecar, kernel: Kernel, kept: &mut KeptFiles) -> Result<FileReport> {
    let open = pair.open()?;
    let sidecar = match usable_sidecar(pair, &open, kernel)? {
        Ok(sidecar) => sidecar,
        Err(status) => return Ok(FileReport::new(&pair.file, status)),
    };
    if args.action == SidecarAction::Repair && args.output.is_none() && pair.is_exposed() {
        pair.hide_sidecar(kept)?;
    }
    let is_exposed = pair.is_exposed();
    if is_exposed {
        say!(
            "warning: {}: more people may read its sidecar, which gives it away; `sidecar create` corrects that",
            pair.file.display()
        );
    }
    let (mut report, staged) = examine(pair, &open, sidecar, args, kernel)?;
    report.sidecar_exposed = is_exposed;
    if args.action == SidecarAction::Verify {
        // A folder that cannot be listed is no fault of its files.
        report = report.with_kept_sidecars(&kept.versions_of(&pair.sidecar).unwrap_or_default());
    }
    if !staged.is_empty() {
        let watched = if args.output.is_some() { Vec::new() } else { pair.watched(&open).into() };
        // Windows replaces no file that is open.
        drop(open);
        report = report.with_backups(commit(&staged, &watched, Backup::unless(args.no_backup))?);
    }
    match &args.output {
        Some(output) if !staged.is_empty() => {
            if !args.quiet || report.status != FileStatus::Intact {
                say!(
                    "{}: the original is in {}, confirmed by its hash",
                    pair.file.display(),
                    output.display()
                );
            }
        }
        _ => report.announce_status(args.quiet),
    }
    Ok(report)
}
