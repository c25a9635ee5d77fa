//! The next content of a file, in a hidden file beside it. `commit` puts it in place.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};

use super::access::Model;
use super::durable::sync_file;
use super::identity::{Identify, Identity, are_empty_files_alike};
use super::interrupt;
use super::paths::resolve;
use super::sparse::{SparseFile, has_holes};
use crate::messages::say;

/// It holds no descriptor, so there can be any number.
pub struct Replacement {
    /// As the user gave it.
    pub(super) name: PathBuf,
    pub(super) target: PathBuf,
    pub(super) staged: PathBuf,
    /// As it was when it was made, and empty.
    identity: Identity,
    identify: Identify,
    model: Option<Model>,
    leaves_holes: bool,
    /// The time of change that it is to have, if not that of its writing.
    pub modified: Option<SystemTime>,
}

impl Replacement {
    /// If there is no file at the path, the new one is as private as any of the `relatives`. It is sparse
    /// if the old one is, or any of those.
    pub fn new(path: &Path, relatives: &[&Path]) -> Result<Self> {
        Self::identified_by(Identity::of, path, relatives)
    }

    fn identified_by(identify: Identify, path: &Path, relatives: &[&Path]) -> Result<Self> {
        let target = resolve(path)?;
        let model = if target.exists() {
            Some(Model::Predecessor(target.clone()))
        } else {
            Model::most_private(relatives)
        };
        let leaves_holes = has_holes(&target) || relatives.iter().copied().any(has_holes);
        let mut unfinished = interrupt::unfinished();
        let create = || -> io::Result<(Identity, PathBuf)> {
            let file =
                tempfile::Builder::new().prefix(".farsight-").tempfile_in(target.with_file_name(""))?;
            Ok((identify(file.as_file())?, file.keep()?.1))
        };
        let (identity, staged) =
            create().with_context(|| format!("cannot create a file beside {}", path.display()))?;
        unfinished.push(staged.clone());
        Ok(Self {
            name: path.into(),
            target,
            staged,
            identity,
            identify,
            model,
            leaves_holes,
            modified: None,
        })
    }

    /// For a file whose content gives that of `source` away. The same people may read it, whoever could before.
    pub fn derived_from(path: &Path, source: &Path) -> Result<Self> {
        let mut new = Self::new(path, &[source])?;
        new.model = Some(Model::Relative(source.into()));
        Ok(new)
    }

    /// Opens the new content at its start, to write and to read.
    pub fn open(&self) -> io::Result<SparseFile> {
        let file = File::options().read(true).write(true).open(&self.staged)?;
        // In a shared directory, someone may have put a link to another file in its place.
        if (self.identify)(&file)? != self.identity && !are_empty_files_alike(&self.staged, self.identify) {
            return Err(io::Error::other(format!("{} was replaced by another file", self.staged.display())));
        }
        Ok(SparseFile { file, leaves_holes: self.leaves_holes })
    }

    /// Whether the old file holds the new content already.
    pub fn is_needless(&self) -> bool {
        let lengths = [&self.target, &self.staged].map(|path| path.metadata().map(|meta| meta.len()).ok());
        lengths[0] == lengths[1] && self.compare(|old, new| old == new).unwrap_or(false)
    }

    /// Passes pieces of the old content and the same pieces of the new, until one pair is not accepted. Returns
    /// whether all were, and the new content is at least as long as the old.
    pub fn compare(&self, mut accepts: impl FnMut(&[u8], &[u8]) -> bool) -> io::Result<bool> {
        let open = |path: &Path| File::open(path).map(|file| BufReader::with_capacity(1 << 18, file));
        let mut old = open(&self.target)?;
        let mut new = open(&self.staged)?;
        loop {
            let old_piece = old.fill_buf()?;
            let new_piece = new.fill_buf()?;
            let len = old_piece.len().min(new_piece.len());
            if len == 0 || !accepts(&old_piece[..len], &new_piece[..len]) {
                return Ok(old_piece.is_empty());
            }
            old.consume(len);
            new.consume(len);
        }
    }

    /// Gives it its time, owner, permissions and attributes, and puts it on the disk.
    pub(super) fn seal(&self) -> io::Result<()> {
        let file = self.open()?.file;
        let mut lost = Vec::new();
        if self.modified.is_some_and(|time| file.set_modified(time).is_err()) {
            lost.push("time of change".to_string());
        }
        if let Some(model) = &self.model {
            lost.extend(model.apply_to(&file)?);
        }
        for what in lost.iter() {
            say!("warning: {} cannot keep its {what}", self.name.display());
        }
        sync_file(&file)
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        for staged in interrupt::unfinished().extract_if(.., |path| *path == self.staged) {
            drop(fs::remove_file(staged));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::Replacement;
    use crate::files::identity::Identity;

    #[test]
    fn a_file_that_gets_its_identity_by_being_written_is_still_the_new_file() {
        let folder = tempfile::tempdir().unwrap();
        let new = Replacement::identified_by(Identity::as_on_fat, &folder.path().join("file"), &[]).unwrap();
        new.open().unwrap().write_all(b"content").unwrap();
        new.seal().unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn another_file_in_the_place_of_the_new_one_is_not_written_to() {
        let folder = tempfile::tempdir().unwrap();
        let other = folder.path().join("other");
        fs::write(&other, "precious").unwrap();
        let new = Replacement::new(&folder.path().join("file"), &[]).unwrap();
        fs::rename(&other, &new.staged).unwrap();
        assert!(new.open().is_err_and(|error| error.to_string().contains("replaced by another file")));
    }
}
