//! Notices that another program has changed a file that a command is working from.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Result, ensure};

/// What changes when a file is written to, or another takes its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub len: u64,
    pub modified: Option<SystemTime>,
    /// Only Unix tells it.
    inode: u64,
}

impl From<&Metadata> for Stamp {
    fn from(meta: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(meta);
        #[cfg(not(unix))]
        let inode = 0;
        Self { len: meta.len(), modified: meta.modified().ok(), inode }
    }
}

impl Stamp {
    /// `None` if there is no file.
    pub fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|meta| Self::from(&meta))
    }
}

/// A file as it was when the command first looked at it.
#[derive(Clone)]
pub struct Watched {
    pub path: PathBuf,
    /// `None` if it was absent.
    pub stamp: Option<Stamp>,
}

impl Watched {
    /// Fails unless the file was found like this.
    pub fn check(&self, found: Option<Stamp>) -> Result<()> {
        ensure!(
            found == self.stamp,
            "another program changed {} while it was being read; nothing was replaced",
            self.path.display()
        );
        Ok(())
    }

    pub fn check_unchanged(&self) -> Result<()> {
        self.check(Stamp::of(&self.path))
    }

    /// Under a second name, to which some network file systems give an inode of its own.
    pub fn check_unchanged_as(&self, link: &Path) -> Result<()> {
        let inode = self.stamp.map_or(0, |stamp| stamp.inode);
        self.check(Stamp::of(link).map(|found| Stamp { inode, ..found }))
    }
}
