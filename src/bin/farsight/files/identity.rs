//! Tells files apart, whatever their names.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::path::Path;

use same_file::Handle;

/// A file's device and inode. Unlike a handle, it keeps no file open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity(u64);

/// [`Identity::of`], or what a test puts in its place.
pub type Identify = fn(&File) -> io::Result<Identity>;

impl Identity {
    pub fn of(file: &File) -> io::Result<Self> {
        let mut hasher = DefaultHasher::new();
        Handle::from_file(file.try_clone()?)?.hash(&mut hasher);
        Ok(Self(hasher.finish()))
    }

    /// What macOS gives on FAT and exFAT, where the inode is the number of a file's first cluster.
    #[cfg(test)]
    pub fn as_on_fat(file: &File) -> io::Result<Self> {
        if file.metadata()?.len() == 0 { Ok(Self(0)) } else { Self::of(file) }
    }
}

/// Whether the empty files beside this path lack identities of their own, and get one when they are written to.
/// Only FAT and exFAT on macOS are like that, and they have no links either. It makes a file to find out.
pub fn are_empty_files_alike(path: &Path, identify: Identify) -> bool {
    let probe = || -> io::Result<bool> {
        let mut file = tempfile::Builder::new().prefix(".farsight-").tempfile_in(path.with_file_name("."))?;
        let when_empty = identify(file.as_file())?;
        file.write_all(b"probe")?;
        Ok(identify(file.as_file())? != when_empty)
    };
    probe().unwrap_or(false)
}
