//! Goes through the files. An error in one does not stop the others.

use std::io;

use anyhow::{Result, ensure};
use farsight::Kernel;
use farsight::sidecar::SidecarBuilder;

use super::copies::distrust_copied_times;
use super::find::find_pairs;
use super::lookalikes::Lookalikes;
use super::pair::{Failure, Mention};
use super::renames::follow_renames;
use super::report::{FileReport, FileStatus};
use super::totals::Totals;
use super::{check, create};
use crate::args::{Sidecar, SidecarAction};
use crate::files::KeptFiles;
use crate::json;
use crate::messages::say;
use crate::status::Status;

fn check_usage(args: &Sidecar) -> Result<()> {
    let is_creating = args.action == SidecarAction::Create;
    let is_one_file = matches!(&args.paths[..], [path] if !path.is_dir());
    ensure!(
        is_creating || args.overhead.is_none(),
        "--overhead is only for `create`; a sidecar knows its own"
    );
    ensure!(
        args.mapfile.is_none() || !is_creating && is_one_file,
        "--mapfile is for verifying or repairing one file"
    );
    ensure!(
        args.output.is_none() || args.action == SidecarAction::Repair && is_one_file,
        "--output is for repairing one file"
    );
    if let Some(percent) = args.overhead {
        SidecarBuilder::new().overhead(percent).protection(0)?;
    }
    if let Some(tree) = &args.sidecars {
        ensure!(
            args.paths.len() == 1 || !args.paths.iter().any(|path| path.is_dir()),
            "--sidecars mirrors one folder, but {} paths were given; name that folder alone, or files in it",
            args.paths.len()
        );
        ensure!(
            tree.is_dir() || is_creating && !tree.exists(),
            "there is no folder {} for --sidecars; is its disk mounted?",
            tree.display()
        );
    }
    Ok(())
}

fn record(result: Result<FileReport, Failure>, totals: &mut Totals, args: &Sidecar) -> Result<()> {
    let report = result.unwrap_or_else(|Failure { file, error }| {
        say!("error: {}: {error:#}", file.display());
        FileReport::new(&file, FileStatus::Error)
    });
    totals.add(&report);
    if args.json { json::write_line(&mut io::stdout(), &report) } else { Ok(()) }
}

pub fn run(args: &Sidecar, kernel: Kernel) -> Result<Status> {
    check_usage(args)?;
    let is_creating = args.action == SidecarAction::Create;
    let mut totals = Totals::default();
    let (pairs, without_pairs) = find_pairs(args, kernel, &mut totals)?;
    let has_several = pairs.len() > 1 || args.paths.iter().any(|path| path.is_dir());
    let (mut pairs, not_followed) = follow_renames(pairs, args, kernel);
    for failure in without_pairs.into_iter().chain(not_followed) {
        record(Err(failure), &mut totals, args)?;
    }
    if is_creating {
        // A file that is gone needs no new sidecar, and `verify` reports its old one.
        pairs.retain(|pair| pair.mention != Mention::Found || !pair.is_missing());
        distrust_copied_times(&mut pairs, kernel);
    }

    let mut kept = KeptFiles::default();
    let mut lookalikes = Lookalikes::default();
    for pair in pairs {
        let result = match is_creating {
            true => create::run(&pair, args, kernel, &mut kept, &mut lookalikes),
            false => check::run(&pair, args, kernel, &mut kept),
        };
        record(result.map_err(|error| Failure { file: pair.file, error }), &mut totals, args)?;
    }

    if has_several {
        totals.announce(args.quiet);
    }
    if has_several && is_creating && !args.quiet {
        totals.announce_overhead();
    }
    if !args.quiet {
        totals.announce_kept();
    }
    Ok(totals.worst)
}
