//! Writes the restored files of a repair, but puts none in place.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use farsight::Health;
use farsight::sidecar::{Sidecar, SidecarReport};

use super::pair::Pair;
use crate::files::{Files, Replacement, create_private_directories, resolve};

pub trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

/// The findings, and the new files. There are none if all is well, or the file is beyond repair.
pub type Staged = (SidecarReport, Vec<Replacement>);

pub struct Repair<'a> {
    pub pair: &'a Pair,
    pub sidecar: Sidecar<'static, &'a File>,
    /// A missing file reads as an empty one, which may be what it was.
    pub file: Box<dyn Input + 'a>,
    pub is_missing: bool,
}

impl Repair<'_> {
    /// It is the file of the recorded time again, and a later change will show as one.
    fn new_file(&self, path: &Path) -> Result<Replacement> {
        let relative = if self.is_missing { &self.pair.sidecar } else { &self.pair.file };
        let mut new = match path == self.pair.file {
            true => Replacement::new(path, &[relative])?,
            false => Replacement::derived_from(path, relative)?,
        };
        new.modified = self.sidecar.modified();
        Ok(new)
    }

    fn restore(&mut self, new: &Replacement) -> Result<SidecarReport> {
        self.sidecar.repair(&mut self.file, new.open()?).context("cannot repair it; nothing was changed")
    }

    /// Whichever of the two is damaged. The sidecar keeps its time, which shows how copies treat times.
    pub fn in_place(&mut self, sidecar_modified: Option<SystemTime>) -> Result<Staged> {
        if self.is_missing {
            create_private_directories(&self.pair.file.with_file_name(""))?;
        }
        let mut staged = Vec::new();
        let findings = match self.new_file(&self.pair.file) {
            Ok(new) => {
                let findings = self.restore(&new)?;
                let was_empty = self.is_missing && !findings.is_file_damaged();
                if findings.health() == Health::Repaired || was_empty {
                    staged.push(new);
                }
                findings
            }
            // A folder that cannot be written to is no fault while its file is sound.
            Err(error) => match self.sidecar.verify(&mut self.file)? {
                findings if findings.is_file_damaged() || self.is_missing => return Err(error),
                findings => findings,
            },
        };
        if findings.health() != Health::BeyondRepair && findings.is_sidecar_damaged() {
            let mut new = Replacement::new(&self.pair.sidecar, &[])?;
            new.modified = sidecar_modified;
            match staged.first() {
                Some(repaired) => self.sidecar.rewrite(repaired.open()?, new.open()?),
                None => self.sidecar.rewrite(&mut self.file, new.open()?),
            }
            .context("cannot rewrite its sidecar; nothing was changed")?;
            staged.push(new);
        }
        Ok((findings, staged))
    }

    fn check_output(&self, output: &Path) -> Result<()> {
        let names_folder = output.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(
            output != Path::new("-") && !names_folder && (output.is_file() || !output.exists()),
            "the output {} must be a regular file, since it is read back",
            output.display()
        );
        ensure!(
            resolve(output)? != resolve(&self.pair.file)?,
            "to repair a file in place, leave out --output"
        );
        let mut files = Files::default();
        [&self.pair.file, &self.pair.sidecar, output].into_iter().try_for_each(|path| files.claim_path(path))
    }

    /// The original under another name, even if the file is sound.
    pub fn elsewhere(&mut self, output: &Path) -> Result<Staged> {
        self.check_output(output)?;
        let new = self.new_file(output)?;
        let findings = self.restore(&new)?;
        if !findings.is_file_damaged() {
            self.file.rewind()?;
            io::copy(&mut self.file, &mut new.open()?).context("cannot copy it")?;
            let is_right = !self.sidecar.verify(new.open()?)?.is_file_damaged();
            ensure!(is_right, "it read differently the second time, so nothing was written");
        }
        let staged = if findings.health() == Health::BeyondRepair { Vec::new() } else { vec![new] };
        Ok((findings, staged))
    }
}
