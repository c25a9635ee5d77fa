//! `sidecar verify` and `sidecar repair`.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail};
use farsight::sidecar::{Sidecar, SidecarError, SidecarReport};
use farsight::stream::Erasures;
use farsight::{Health, Kernel};

use super::pair::{Pair, open_if_there, read_header};
use super::summary::{Summary, Verdict};
use crate::args::{self, SidecarAction};
use crate::files::{Backup, Replacement, commit};
use crate::messages::say;

trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

fn read_mapfile(path: &Path, len: u64) -> Result<Erasures> {
    let text = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let fits = |erasures: Erasures| erasures.check_within(len).map(|()| erasures);
    Erasures::parse(&text).and_then(fits).with_context(|| path.display().to_string())
}

/// Returns the files that are to be replaced, if both can be restored.
fn stage(
    pair: &Pair,
    sidecar: &mut Sidecar<'_, File>,
    file: &mut dyn Input,
) -> Result<(SidecarReport, Vec<Replacement>)> {
    let new_file = match Replacement::new(&pair.file, [pair.sidecar.as_path()].into_iter()) {
        Ok(new_file) => new_file,
        // A folder that cannot be written to is no fault while all is well.
        Err(error) => {
            return Some((sidecar.verify(file)?, Vec::new()))
                .filter(|found| found.0.health() == Health::Intact)
                .ok_or(error);
        }
    };
    let mut staged = Vec::new();
    let mut repaired = new_file.open_seekable()?;
    let report =
        sidecar.repair(&mut *file, &mut repaired).context("cannot repair it; nothing was changed")?;
    let is_repaired = report.health() == Health::Repaired;
    if is_repaired {
        // It is the file of that time again, and a later change will show as one.
        sidecar.modified().into_iter().for_each(|time| drop(repaired.set_modified(time)));
        staged.push(new_file);
    }
    if report.health() != Health::BeyondRepair && report.is_sidecar_damaged() {
        let new_sidecar = Replacement::new(&pair.sidecar, [].into_iter())?;
        let original = if is_repaired { &mut repaired } else { file };
        sidecar
            .rewrite(original, new_sidecar.open_seekable()?)
            .context("cannot rewrite its sidecar; nothing was changed")?;
        staged.push(new_sidecar);
    }
    Ok((report, staged))
}

pub fn run(pair: &Pair, args: &args::Sidecar, kernel: Kernel) -> Result<Summary> {
    let (path, opened) = (pair.file.display(), open_if_there(&pair.file)?);
    let Some((sidecar, _)) = open_if_there(&pair.sidecar)? else {
        if !pair.is_found {
            bail!(
                "{}",
                if opened.is_some() {
                    "it has no sidecar; `sidecar create` makes one"
                } else {
                    "there is no such file"
                }
            );
        }
        say!("{path}: it has no sidecar");
        return Ok(Summary::new(pair, Verdict::NoSidecar));
    };
    if opened.is_none() && pair.is_found {
        say!("{path}: it is missing; name it to restore it, or if it was deleted, delete its sidecar");
        return Ok(Summary::new(pair, Verdict::Missing));
    }
    let mut sidecar = match read_header(sidecar, kernel) {
        Err(error) if matches!(SidecarError::of(&error), Some(SidecarError::NoHeader { .. })) => {
            say!(
                "{}: {error}; if {path} is sound, `sidecar create --force` makes a new one",
                pair.sidecar.display()
            );
            return Ok(Summary::new(pair, Verdict::BeyondRepair));
        }
        sidecar => sidecar.with_context(|| format!("cannot use {}", pair.sidecar.display()))?,
    };
    if let Some(mapfile) = &args.mapfile {
        let len = sidecar.protection().file_len().max(opened.as_ref().map_or(0, |file| file.1.len));
        sidecar = sidecar.erasures(&read_mapfile(mapfile, len)?);
    }
    if !args.force {
        sidecar = sidecar.for_name(&pair.name());
    }
    let stamp = opened.as_ref().map(|file| file.1);
    let mut file = opened.map_or_else(|| Box::new(io::empty()) as Box<dyn Input>, |file| Box::new(file.0));
    let (report, mut staged) = match args.action {
        SidecarAction::Repair => stage(pair, &mut sidecar, &mut file)?,
        _ => (sidecar.verify(&mut file)?, Vec::new()),
    };
    // A missing file reads as an empty one, which may be what it was.
    let is_absent = stamp.is_none() && !report.is_file_damaged();
    if is_absent && args.action == SidecarAction::Repair {
        staged.push(Replacement::new(&pair.file, [pair.sidecar.as_path()].into_iter())?);
    }

    let verdict = match report.health() {
        _ if report.is_foreign() && stamp.is_some() => Verdict::Foreign,
        _ if !staged.is_empty() => Verdict::Repaired,
        Health::Intact if !is_absent => Verdict::Intact,
        Health::Intact | Health::Repairable => Verdict::Repairable,
        _ => Verdict::BeyondRepair,
    };
    let mut summary = Summary::new(pair, verdict).with_protection(sidecar.protection()).with_report(&report);
    let times = stamp.and_then(|stamp| stamp.modified).zip(sidecar.modified());
    summary.maybe_edited = report.is_file_damaged() && times.is_some_and(|(now, recorded)| now != recorded);
    if verdict == Verdict::Foreign {
        match sidecar.name().filter(|_| !args.force && !sidecar.has_name(&pair.name())) {
            Some(name) => say!(
                "{path}: its sidecar was made for another file, {name}; if it was only renamed, give --force"
            ),
            None if !args.force && summary.survives_total_loss() => say!(
                "{path}: it is far longer than its sidecar's file, and nothing like it; --force replaces it all the same"
            ),
            None => say!(
                "{path}: nothing in it fits its sidecar, so that is another file's, or the file was wholly replaced"
            ),
        }
        return Ok(summary);
    }
    summary.announce_damage(stamp.map(|stamp| stamp.len));
    drop((file, sidecar));
    if !staged.is_empty() {
        pair.check_unchanged(stamp)?;
        summary = summary.with_backups(commit(&staged, Backup::unless(args.no_backup))?);
    }
    summary.announce_verdict();
    Ok(summary)
}
