//! The output of a command.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::commit::{Backup, commit};
use super::durable::{sync_directory_of, sync_file};
use super::paths::naming;
use super::replace::Replacement;
use super::sparse::SparseFile;

pub enum Destination {
    /// A pipe, a device, or a file that the caller opened.
    Stream,
    NewFile(PathBuf),
    /// A file that keeps its content until [`Output::finish`].
    OldFile(Replacement),
}

pub struct Output {
    pub(super) file: SparseFile,
    pub(super) destination: Destination,
    pub name: String,
}

impl Output {
    pub fn replaces_a_file(&self) -> bool {
        self.replacement().is_some()
    }

    /// The new content, while the old is still in its place.
    pub fn replacement(&self) -> Option<&Replacement> {
        match &self.destination {
            Destination::OldFile(new) => Some(new),
            _ => None,
        }
    }

    pub fn is_stream(&self) -> bool {
        matches!(self.destination, Destination::Stream)
    }

    /// Not for a stream.
    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset)).map_err(|error| naming("write", &self.name, error))?;
        self.write_all(bytes)
    }

    /// Puts even a new file on the disk, since its source may be deleted next.
    pub fn sync(&self) -> Result<()> {
        if let Destination::NewFile(path) = &self.destination {
            sync_file(&self.file.file).map_err(|error| naming("write", &self.name, error))?;
            sync_directory_of(path)?;
        }
        Ok(())
    }

    /// Leaves no new file, and an old one as it was.
    pub fn abandon(self) {
        drop(self.file);
        if let Destination::NewFile(path) = self.destination {
            drop(std::fs::remove_file(path));
        }
    }

    /// Returns where the old file is kept, if it is.
    pub fn finish(self, backup: Backup) -> Result<Option<PathBuf>> {
        drop(self.file);
        match self.destination {
            Destination::OldFile(new) if backup == Backup::Keep && new.is_needless() => Ok(None),
            Destination::OldFile(new) => Ok(commit(&[new], &[], backup)?.pop().flatten()),
            _ => Ok(None),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| naming("write", &self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
