//! Who may read a file. A new file takes the owner, permissions and attributes of another.

use std::fs::{DirBuilder, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};

/// The file that a new one takes after.
#[derive(Clone)]
pub enum Model {
    /// The file that it replaces, of which everything is kept.
    Predecessor(PathBuf),
    /// A file with related content. The same people may read the new one.
    Relative(PathBuf),
}

impl Model {
    fn path(&self) -> &Path {
        let (Self::Predecessor(path) | Self::Relative(path)) = self;
        path
    }

    /// The relative that the fewest may read.
    pub fn most_private(relatives: &[&Path]) -> Option<Self> {
        let readers =
            relatives.iter().filter_map(|path| Some((platform::readers(&path.metadata().ok()?), path)));
        readers.min_by_key(|(readers, _)| *readers).map(|(_, path)| Self::Relative(path.into()))
    }

    /// Returns what could not be kept.
    pub fn apply_to(&self, file: &File) -> io::Result<Vec<String>> {
        platform::imitate(self, file)
    }
}

/// Makes a directory and those above it, for their owner alone, since the names in them may be secret.
pub fn create_private_directories(path: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).with_context(|| format!("cannot create {}", path.display()))
}

pub fn set_modified(path: &Path, time: SystemTime) -> io::Result<()> {
    let mut options = File::options();
    // FILE_WRITE_ATTRIBUTES, which even a read-only file grants. Unix asks only for the owner.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::access_mode(&mut options, 0x100);
    options.read(true).open(path)?.set_modified(time)
}

pub use platform::{gives_away, has_one_name, is_private, make_private, restrict_to_owner};

#[cfg(unix)]
mod platform {
    use std::ffi::OsString;
    use std::fs::{self, File, Metadata, OpenOptions, Permissions};
    use std::io;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::path::Path;

    use xattr::FileExt;

    use super::Model;

    const ACLS: [&str; 2] = ["system.posix_acl_access", "system.nfs4_acl"];
    /// These vouch for the old content.
    const SIGNATURES: [&str; 2] = ["security.ima", "security.evm"];

    const ROOT: u32 = 0;

    /// Whether others may read it, and whether its group may. With an ACL, that is anyone whom it names.
    pub fn readers(meta: &Metadata) -> [bool; 2] {
        [meta.mode() & 0o004 != 0, meta.mode() & 0o040 != 0]
    }

    pub fn is_private(meta: &Metadata) -> bool {
        let [by_others, _] = readers(meta);
        !by_others
    }

    /// The users and groups that a POSIX ACL lets read, or that it does not.
    fn acl_entries(path: &Path, may_read: bool) -> Vec<(u8, [u8; 4])> {
        // After a version of four bytes, each has a tag and rights of two bytes, and an id. The tags of a
        // named user, the file's group and a named group are 2, 4 and 8, and the right to read is 4.
        let acl = xattr::get_deref(path, ACLS[0]).ok().flatten().unwrap_or_default();
        let entries = acl.get(4..).unwrap_or_default().as_chunks::<8>().0.iter();
        let wanted =
            entries.filter(|[tag, _, rights, ..]| [2, 4, 8].contains(tag) && (rights & 4 != 0) == may_read);
        wanted.map(|&[tag, _, _, _, id @ ..]| (tag, id)).collect()
    }

    /// Whether someone may read `derived` who may not read `source`.
    pub fn gives_away(derived: &Path, source: &Path) -> bool {
        let (Ok(derived_meta), Ok(source_meta)) = (derived.metadata(), source.metadata()) else {
            return false;
        };
        let known_readers = [source_meta.uid(), ROOT, rustix::process::geteuid().as_raw()];
        if is_private(&source_meta) && !known_readers.contains(&derived_meta.uid()) {
            return true;
        }
        let acls_differ = |may_read: bool| acl_entries(derived, may_read) != acl_entries(source, may_read);
        match (readers(&derived_meta), readers(&source_meta)) {
            ([false, false], _) => false,
            ([true, _], [false, _]) | ([_, true], [_, false]) => true,
            (_, [true, _]) => acls_differ(false),
            _ => derived_meta.gid() != source_meta.gid() || acls_differ(true) || acls_differ(false),
        }
    }

    /// Whether it is a file whose permissions can change without those of another name doing so.
    pub fn has_one_name(path: &Path) -> bool {
        path.symlink_metadata().is_ok_and(|meta| meta.is_file() && meta.nlink() == 1)
    }

    pub fn restrict_to_owner(path: &Path) -> io::Result<()> {
        fs::set_permissions(path, Permissions::from_mode(path.metadata()?.mode() & 0o700))
    }

    pub fn make_private(options: &mut OpenOptions) {
        options.mode(0o600);
    }

    pub fn imitate(model: &Model, file: &File) -> io::Result<Vec<String>> {
        let path = model.path();
        let is_predecessor = matches!(model, Model::Predecessor(_));
        let meta = path.metadata()?;
        let mut lost = Vec::new();
        let mut mode = if is_predecessor { meta.mode() } else { meta.mode() & 0o666 | 0o600 };
        // Only root may give a file away, but its owner may choose among their own groups.
        if fchown(file, Some(meta.uid()), None).is_err() {
            mode &= !0o4000;
            lost.extend(is_predecessor.then(|| "owner".to_string()));
        }
        let has_group = fchown(file, None, Some(meta.gid())).is_ok();
        // The directory may have passed on an ACL that the model lacks.
        drop(file.remove_xattr(ACLS[0]));
        let is_wanted = |name: &OsString| match ACLS.iter().any(|acl| name == acl) {
            true => has_group,
            false => is_predecessor && SIGNATURES.iter().all(|signature| name != signature),
        };
        let mut is_group_right = has_group;
        for name in xattr::list_deref(path).into_iter().flatten().filter(is_wanted) {
            let copied = xattr::get_deref(path, &name)
                .and_then(|value| file.set_xattr(&name, &value.unwrap_or_default()));
            if copied.is_err() {
                is_group_right &= ACLS.iter().all(|acl| name != *acl);
                lost.push(format!("attribute {}", name.display()));
            }
        }
        if !is_group_right {
            // The group's rights were meant for other people.
            mode &= !0o2070 | (mode & 0o007) << 3;
            lost.extend((is_predecessor && !has_group).then(|| "group".to_string()));
        }
        // Some file systems have no permissions.
        if file.set_permissions(Permissions::from_mode(mode)).is_err() && file.metadata()?.mode() != mode {
            lost.extend(is_predecessor.then(|| "permissions".to_string()));
        }
        Ok(lost)
    }
}

/// A new file has the rights that its folder passes on. Only the read-only flag is kept.
#[cfg(not(unix))]
mod platform {
    use std::fs::{File, Metadata, OpenOptions};
    use std::io;
    use std::path::Path;

    use super::Model;

    pub fn readers(_: &Metadata) -> [bool; 2] {
        [true; 2]
    }

    pub fn is_private(_: &Metadata) -> bool {
        false
    }

    pub fn gives_away(_: &Path, _: &Path) -> bool {
        false
    }

    pub fn has_one_name(_: &Path) -> bool {
        false
    }

    pub fn restrict_to_owner(_: &Path) -> io::Result<()> {
        Ok(())
    }

    pub fn make_private(_: &mut OpenOptions) {}

    pub fn imitate(model: &Model, file: &File) -> io::Result<Vec<String>> {
        if matches!(model, Model::Predecessor(_)) {
            file.set_permissions(model.path().metadata()?.permissions())?;
        }
        Ok(Vec::new())
    }
}
