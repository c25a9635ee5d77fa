//! Lets only one run at a time replace files that belong together.
//!
//! The files themselves cannot carry the lock: they may be absent, and a rename puts others in their
//! place. So it is on a file of its own in their directory, which exists only while it is held.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::identity::Identity;

const NAME: &str = ".farsight-lock";

/// The system releases it if the program is killed, and the next run then takes the file over.
pub struct Lock {
    path: PathBuf,
    _file: File,
}

/// `WouldBlock` if it was there, and has just been removed.
fn open_or_create(path: &Path) -> io::Result<File> {
    match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        created => return created,
    }
    let open = || {
        if !path.symlink_metadata()?.is_file() {
            return Err(ErrorKind::InvalidInput.into());
        }
        // NFS locks only what is open for writing, but another user's file may only be readable.
        File::options().write(true).open(path).or_else(|_| File::open(path))
    };
    open().map_err(|error| match error.kind() {
        ErrorKind::NotFound => ErrorKind::WouldBlock.into(),
        _ => error,
    })
}

impl Lock {
    /// Fails with `WouldBlock` while another run has it.
    pub fn try_beside(file: &Path) -> io::Result<Self> {
        let path = file.with_file_name(NAME);
        let file = open_or_create(&path)?;
        // On a file system without locks, the checks around each rename are the only guard.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(ErrorKind::WouldBlock.into());
        }
        // The last holder may have removed the file since it was opened.
        let named = File::open(&path).and_then(|named| Identity::of(&named));
        if named.ok() != Some(Identity::of(&file)?) {
            return Err(ErrorKind::WouldBlock.into());
        }
        Ok(Self { path, _file: file })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
    }
}
