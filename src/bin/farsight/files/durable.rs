//! Puts files and their names on the disk, as far as the file system can.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Once;

use anyhow::{Context, Result};

use crate::messages::say;

/// Whether the file system has no such call, as against having failed to write.
fn is_refusal(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = [rustix::io::Errno::NOTSUP, rustix::io::Errno::NOTTY].map(rustix::io::Errno::raw_os_error);
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let codes = [1, 50];
    matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported)
        || error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

fn sync_all(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // macOS asks the drive to empty its cache too. Many file systems refuse that, but not a plain sync.
        #[cfg(target_vendor = "apple")]
        Err(error) if is_refusal(&error) => Ok(rustix::fs::fsync(file)?),
        result => result,
    }
}

/// Makes a file's content survive a crash. If the file system cannot, that is only a warning.
pub fn sync_file(file: &File) -> io::Result<()> {
    static WARNING: Once = Once::new();
    match sync_all(file) {
        Err(error) if is_refusal(&error) => {
            WARNING.call_once(|| {
                say!("warning: the file system refuses to sync, so a crash may lose what was just written")
            });
            Ok(())
        }
        result => result,
    }
}

/// Makes a file's new name, or its removal, survive a crash. Windows does not open a directory for this.
pub fn sync_directory_of(path: &Path) -> Result<()> {
    match File::open(path.with_file_name(".")).and_then(|directory| sync_all(&directory)) {
        Err(error) if is_refusal(&error) || error.kind() == ErrorKind::PermissionDenied => Ok(()),
        result => result.with_context(|| format!("cannot sync the directory of {}", path.display())),
    }
}
