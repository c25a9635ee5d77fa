//! A file and its sidecar.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use farsight::Kernel;
use farsight::sidecar::Sidecar;

use super::times::{History, Times};
use crate::files::{KeptFiles, Stamp, Watched, gives_away, has_one_name, restrict_to_owner};
use crate::messages::{Progress, say};

/// How the command line has asked for a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mention {
    /// In a folder.
    Found,
    /// As a glob names it, so that the user may not have thought of it.
    AmongOthers,
    Alone,
}

pub struct Pair {
    pub file: PathBuf,
    pub sidecar: PathBuf,
    pub mention: Mention,
    /// The sidecar is in a tree of its own.
    pub is_apart: bool,
    /// That tree mirrors another folder than the file's.
    pub is_shared: bool,
    /// Its neighbours show that a copy has given it its new time.
    pub is_time_distrusted: bool,
    /// If the file is missing, another that has its length and its time.
    pub lookalike: Option<PathBuf>,
}

/// An error in one file.
pub struct Failure {
    pub file: PathBuf,
    pub error: anyhow::Error,
}

/// A pair as it was first found. A file that is absent is `None`.
pub struct OpenPair {
    pub file: Option<File>,
    pub sidecar: Option<File>,
    pub file_stamp: Option<Stamp>,
    sidecar_stamp: Option<Stamp>,
}

/// A named pipe would block, and a device cannot be replaced.
fn open_if_there(path: &Path) -> Result<Option<(File, Stamp)>> {
    let cannot_open = || format!("cannot open {}", path.display());
    let meta = match path.metadata() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(None);
        }
        meta => meta.with_context(cannot_open)?,
    };
    ensure!(meta.is_file(), "{} is not a regular file", path.display());
    Ok(Some((File::open(path).with_context(cannot_open)?, Stamp::from(&meta))))
}

pub fn progress() -> impl FnMut(u64, u64) + Send {
    let mut bar = Progress::of_bytes(Some(0));
    move |done, total| bar.set(done, total)
}

pub fn read_header(input: &File, kernel: Kernel) -> io::Result<Sidecar<'static, &File>> {
    Ok(Sidecar::open(input)?.kernel(kernel).progress(progress()))
}

impl OpenPair {
    pub fn sidecar_modified(&self) -> Option<SystemTime> {
        self.sidecar_stamp?.modified
    }
}

impl Pair {
    pub fn name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn is_missing(&self) -> bool {
        self.file.try_exists().is_ok_and(|exists| !exists)
    }

    /// As `create` leaves them. It shows, without a look into the sidecar, that the file has kept its time.
    pub fn has_equal_times(&self) -> bool {
        let modified = |path: &Path| Stamp::of(path)?.modified;
        modified(&self.file).is_some_and(|time| modified(&self.sidecar) == Some(time))
    }

    pub fn open(&self) -> Result<OpenPair> {
        let (file, file_stamp) = open_if_there(&self.file)?.unzip();
        let is_too_long = |error: io::Error| error.kind() == ErrorKind::InvalidFilename;
        if !self.is_apart && self.sidecar.metadata().is_err_and(is_too_long) {
            bail!("its name is too long to take the suffix of a sidecar; --sidecars FOLDER has room for any");
        }
        let (sidecar, sidecar_stamp) = open_if_there(&self.sidecar)?.unzip();
        Ok(OpenPair { file, sidecar, file_stamp, sidecar_stamp })
    }

    /// The sidecar comes first, so the lock is beside it: the file may be on a read-only medium.
    pub fn watched(&self, open: &OpenPair) -> [Watched; 2] {
        [
            Watched { path: self.sidecar.clone(), stamp: open.sidecar_stamp },
            Watched { path: self.file.clone(), stamp: open.file_stamp },
        ]
    }

    /// As it is now.
    pub fn watched_sidecar(&self) -> Watched {
        Watched { path: self.sidecar.clone(), stamp: Stamp::of(&self.sidecar) }
    }

    /// Whether the file's folder was made after the sidecar, as by a copy that left the sidecars out.
    pub fn was_copied_alone(&self) -> bool {
        let is_newer = || {
            let folder = self.file.with_file_name(".").metadata()?;
            io::Result::Ok(folder.created()? > self.sidecar.metadata()?.created()?)
        };
        self.is_apart && is_newer().unwrap_or(false)
    }

    pub fn times(&self, open: &OpenPair, sidecar: &Sidecar<'_, &File>) -> Times {
        Times {
            recorded: sidecar.modified(),
            file: open.file_stamp.and_then(|stamp| stamp.modified),
            // Its time says nothing of a copy that it took no part in.
            sidecar: open.sidecar_modified().filter(|_| !self.was_copied_alone()),
        }
    }

    pub fn history(&self, open: &OpenPair, sidecar: &Sidecar<'_, &File>) -> History {
        let Some(stamp) = open.file_stamp else { return History::Untouched };
        match self.times(open, sidecar).history() {
            // Damage rarely lengthens a file, and some programs keep its time when they add to it.
            History::Untouched if stamp.len > sidecar.protection().file_len() => History::Unknown,
            History::Edited if self.is_time_distrusted => History::Unknown,
            history => history,
        }
    }

    /// Whether someone may read the sidecar who may not read the file.
    pub fn is_exposed(&self) -> bool {
        gives_away(&self.sidecar, &self.file)
    }

    /// Keeps everyone but its owner from the sidecar, and from the kept versions of both files.
    pub fn hide_sidecar(&self, kept: &mut KeptFiles) -> Result<()> {
        let mut versions = kept.versions_of(&self.sidecar)?;
        versions.extend(kept.versions_of(&self.file)?);
        versions.retain(|version| has_one_name(version) && gives_away(version, &self.file));
        versions.push(self.sidecar.clone());
        for version in versions {
            if let Err(error) = restrict_to_owner(&version) {
                say!("warning: cannot make {} as private as its file: {error}", version.display());
            }
        }
        Ok(())
    }
}
