//! Renames a file over another, even if that is read-only.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::path::Path;

/// `fs::rename`, or what a test puts in its place.
type Rename = fn(&Path, &Path) -> io::Result<()>;

/// Unix asks only for the right to change the folder, but Windows refuses to replace a read-only file.
/// So the flag is cleared for the moment. If the old file has a `second_name`, it is read-only there again.
pub fn rename_over(new: &Path, old: &Path, second_name: Option<&Path>) -> io::Result<()> {
    rename_over_with(|new, old| fs::rename(new, old), new, old, second_name)
}

fn rename_over_with(rename: Rename, new: &Path, old: &Path, second_name: Option<&Path>) -> io::Result<()> {
    let refusal = match rename(new, old) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => error,
        result => return result,
    };
    let permissions = old.metadata().map(|meta| meta.permissions());
    let Some(read_only) = permissions.ok().filter(Permissions::readonly) else { return Err(refusal) };
    if fs::set_permissions(old, writable(read_only.clone())).is_err() {
        return Err(refusal);
    }
    let result = rename(new, old);
    let old_now = if result.is_ok() { second_name } else { Some(old) };
    if let Some(old_now) = old_now {
        drop(fs::set_permissions(old_now, read_only));
    }
    result
}

/// For its owner alone.
#[cfg(unix)]
fn writable(permissions: Permissions) -> Permissions {
    use std::os::unix::fs::PermissionsExt;

    Permissions::from_mode(permissions.mode() | 0o200)
}

#[cfg(not(unix))]
#[allow(clippy::permissions_set_readonly_false, reason = "only on Unix does that let everyone write")]
fn writable(mut permissions: Permissions) -> Permissions {
    permissions.set_readonly(false);
    permissions
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::{self, ErrorKind};
    use std::path::Path;

    use super::{Rename, rename_over_with};

    fn is_read_only(path: &Path) -> bool {
        path.metadata().unwrap().permissions().readonly()
    }

    fn as_on_windows(new: &Path, old: &Path) -> io::Result<()> {
        if is_read_only(old) { Err(ErrorKind::PermissionDenied.into()) } else { fs::rename(new, old) }
    }

    #[test]
    fn a_read_only_file_is_replaced_or_left_and_stays_read_only() {
        let never: Rename = |_, _| Err(ErrorKind::PermissionDenied.into());
        for (rename, expected) in [(as_on_windows as Rename, "new"), (never, "old")] {
            let folder = tempfile::tempdir().unwrap();
            let [new, old, kept] = ["new", "old", "kept"].map(|name| folder.path().join(name));
            fs::write(&new, "new").unwrap();
            fs::write(&old, "old").unwrap();
            let mut permissions = old.metadata().unwrap().permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&old, permissions).unwrap();
            fs::hard_link(&old, &kept).unwrap();

            let result = rename_over_with(rename, &new, &old, Some(&kept));
            assert_eq!(result.is_ok(), expected == "new");
            assert_eq!(fs::read_to_string(&old).unwrap(), expected);
            assert_eq!(fs::read_to_string(&kept).unwrap(), "old");
            assert!(is_read_only(&kept));
        }
    }
}
