//! The one way in which any command replaces a file: wholly or not at all, and durably.
//!
//! The new content goes to a hidden file beside the old one. That takes the old one's owner,
//! permissions and attributes, is synced, and is renamed into its place.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::access::Model;
use super::interrupt;
use super::paths::{Identity, hidden_beside, resolve, sync_directory_of};
use crate::messages::say;

/// Whether a replaced file is kept under a hidden name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backup {
    Keep,
    Discard,
}

impl Backup {
    pub fn unless(is_discarded: bool) -> Self {
        if is_discarded { Self::Discard } else { Self::Keep }
    }
}

/// The next content of a file. It holds no descriptor, so there can be any number.
pub struct Replacement {
    /// As the user gave it.
    name: PathBuf,
    target: PathBuf,
    staged: PathBuf,
    identity: Identity,
    model: Option<Model>,
}

impl Replacement {
    /// If there is no file at the path, the new one is as private as any of the `relatives`.
    pub fn new<'a>(path: &Path, relatives: impl Iterator<Item = &'a Path>) -> Result<Self> {
        let target = resolve(path)?;
        let model = if target.exists() {
            Some(Model::Predecessor(target.clone()))
        } else {
            Model::most_private(relatives)
        };
        let mut unfinished = interrupt::unfinished();
        let create = || -> io::Result<(Identity, PathBuf)> {
            let file =
                tempfile::Builder::new().prefix(".farsight-").tempfile_in(target.with_file_name(""))?;
            Ok((Identity::of(file.as_file())?, file.keep()?.1))
        };
        let (identity, staged) =
            create().with_context(|| format!("cannot create a file beside {}", path.display()))?;
        unfinished.push(staged.clone());
        Ok(Self { name: path.into(), target, staged, identity, model })
    }

    /// For a file whose content gives that of `source` away. The same people may read it, whoever could before.
    pub fn derived_from(path: &Path, source: &Path) -> Result<Self> {
        let mut new = Self::new(path, std::iter::empty())?;
        new.model = Some(Model::Relative(source.into()));
        Ok(new)
    }

    /// Opens the new content, to add to it.
    pub fn open(&self) -> io::Result<File> {
        self.open_with(File::options().append(true))
    }

    /// Opens the new content, to write and read it anywhere.
    pub fn open_seekable(&self) -> io::Result<File> {
        self.open_with(File::options().read(true).write(true))
    }

    fn open_with(&self, options: &OpenOptions) -> io::Result<File> {
        let file = options.open(&self.staged)?;
        // In a shared directory, someone may have put a link to another file in its place.
        match Identity::of(&file)? == self.identity {
            true => Ok(file),
            false => Err(io::Error::other(format!("{} was replaced by another file", self.staged.display()))),
        }
    }

    /// Whether the old file holds the new content already.
    pub fn is_needless(&self) -> bool {
        let compare = || -> io::Result<bool> {
            let open = |path: &Path| File::open(path).map(|file| BufReader::with_capacity(1 << 18, file));
            let (mut old, mut new) = (open(&self.target)?, open(&self.staged)?);
            loop {
                let (ours, theirs) = (new.fill_buf()?, old.fill_buf()?);
                let len = ours.len().min(theirs.len());
                if len == 0 || ours[..len] != theirs[..len] {
                    return Ok(ours.is_empty() && theirs.is_empty());
                }
                old.consume(len);
                new.consume(len);
            }
        };
        compare().unwrap_or(false)
    }

    fn seal(&self) -> io::Result<()> {
        let file = self.open()?;
        for lost in self.model.as_ref().map_or(Ok(Vec::new()), |model| model.apply_to(&file))? {
            say!("warning: {} cannot keep its {lost}", self.name.display());
        }
        file.sync_all()
    }

    /// Gives the old file a second name, which nothing has yet. Without hard links it is renamed, and
    /// its place is empty for a moment.
    fn keep_old(&self) -> Result<Option<PathBuf>> {
        let mut names =
            (1u64..).map(|number| hidden_beside(&self.target, &format!("before-farsight-{number}")));
        let kept = names.find(|name| name.symlink_metadata().is_err()).context("every name is taken")?;
        match fs::hard_link(&self.target, &kept) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) if error.kind() != ErrorKind::AlreadyExists => fs::rename(&self.target, &kept),
            linked => linked,
        }
        .with_context(|| format!("cannot keep the old {} as {}", self.name.display(), kept.display()))?;
        say!("the old {} is kept as {}", self.name.display(), kept.display());
        sync_directory_of(&kept).map(|()| Some(kept))
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        for staged in interrupt::unfinished().extract_if(.., |path| *path == self.staged) {
            drop(fs::remove_file(staged));
        }
    }
}

/// Puts the new files in place. All are on the disk before the first is, so a full disk changes
/// nothing, and after a kill each file is either as it was or wholly new. Ctrl-C waits for the last.
///
/// Returns where each old file is kept, if it is.
pub fn commit(replacements: &[Replacement], backup: Backup) -> Result<Vec<Option<PathBuf>>> {
    for new in replacements {
        new.seal()
            .with_context(|| format!("cannot write a new {}; nothing was changed", new.name.display()))?;
    }
    let (mut unfinished, mut kept) = (interrupt::unfinished(), Vec::new());
    for new in replacements {
        kept.push(if backup == Backup::Keep { new.keep_old()? } else { None });
        fs::rename(&new.staged, &new.target)
            .with_context(|| format!("cannot replace {}", new.name.display()))?;
        unfinished.retain(|path| *path != new.staged);
        sync_directory_of(&new.target)?;
    }
    Ok(kept)
}
