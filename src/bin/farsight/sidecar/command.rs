//! Goes through the files. An error in one does not stop the others.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use farsight::Kernel;
use farsight::sidecar::SidecarBuilder;

use super::pair::Pair;
use super::places::{named_pair, pair_of};
use super::report::{FileReport, FileStatus};
use super::times::Neighbours;
use super::totals::Totals;
use super::walk::Walk;
use super::{check, create};
use crate::args::{Sidecar, SidecarAction};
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

struct Run<'a> {
    args: &'a Sidecar,
    kernel: Kernel,
    totals: Totals,
    /// For each sidecar of a named file, that file.
    named: HashMap<PathBuf, PathBuf>,
    neighbours: Neighbours,
    /// Files that seem edited, which wait until their neighbours have been seen.
    postponed: Vec<Pair>,
}

impl Run<'_> {
    fn is_creating(&self) -> bool {
        self.args.action == SidecarAction::Create
    }

    fn record(&mut self, pair: &Pair, result: Result<FileReport>) -> Result<()> {
        let report = result.unwrap_or_else(|error| {
            say!("error: {}: {error:#}", pair.file.display());
            FileReport::new(pair, FileStatus::Error)
        });
        self.totals.add(&report);
        if self.args.json { json::write_line(&mut io::stdout(), &report) } else { Ok(()) }
    }

    fn visit_pair(&mut self, pair: Pair) -> Result<()> {
        let result = match self.is_creating() {
            true => create::run(&pair, self.args, self.kernel, &mut self.neighbours).transpose(),
            false => Some(check::run(&pair, self.args, self.kernel)),
        };
        match result {
            Some(result) => self.record(&pair, result),
            None => {
                self.postponed.push(pair);
                Ok(())
            }
        }
    }

    fn visit_file(&mut self, path: &Path) -> Result<()> {
        let pair = match named_pair(path, self.args.sidecars.as_deref(), self.is_creating()) {
            Ok(pair) => pair,
            Err(error) => return self.record(&pair_of(path.into(), None, false), Err(error)),
        };
        let Some(first) = self.named.get(&pair.sidecar) else {
            self.named.insert(pair.sidecar.clone(), pair.file.clone());
            return self.visit_pair(pair);
        };
        if *first == pair.file {
            return Ok(());
        }
        let clash = anyhow!("{} is the sidecar of {}", pair.sidecar.display(), first.display());
        self.record(&pair, Err(clash))
    }

    fn visit_folder(&mut self, folder: &Path) -> Result<()> {
        let mut is_empty = true;
        for found in Walk::new(folder, self.args.sidecars.as_deref()) {
            match found {
                // A file that is gone needs no new sidecar, and `verify` reports its old one.
                Ok(pair) if self.is_creating() && pair.file.try_exists().is_ok_and(|exists| !exists) => {
                    continue;
                }
                Ok(pair) => self.visit_pair(pair)?,
                Err(error) => {
                    say!("error: {error:#}");
                    self.totals.add_status(Status::Refused);
                }
            }
            is_empty = false;
        }
        if is_empty {
            say!("{}: there are no files in this folder; is its disk mounted?", folder.display());
            self.totals.worst = self.totals.worst.max(Status::DamageRemains);
        }
        Ok(())
    }
}

pub fn run(args: &Sidecar, kernel: Kernel) -> Result<Status> {
    check_usage(args)?;
    let mut run = Run {
        args,
        kernel,
        totals: Totals::default(),
        named: HashMap::new(),
        neighbours: Neighbours::default(),
        postponed: Vec::new(),
    };
    for path in &args.paths {
        if path.is_dir() { run.visit_folder(path)? } else { run.visit_file(path)? }
    }
    run.neighbours.are_all_seen = true;
    for pair in std::mem::take(&mut run.postponed) {
        run.visit_pair(pair)?;
    }
    if run.named.len() > 1 || args.paths.iter().any(|path| path.is_dir()) {
        run.totals.announce(args.quiet);
        if run.is_creating() && !args.quiet {
            run.totals.announce_overhead();
        }
    }
    Ok(run.totals.worst)
}
