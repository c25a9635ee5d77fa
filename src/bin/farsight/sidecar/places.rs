//! Where a file's sidecar is: beside it, or in a tree that mirrors its folder.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::pair::Pair;

const EXTENSION: &str = "farsight";
/// The limit of the usual file systems, in bytes.
const LONGEST_NAME: usize = 255;
/// In a mirror, a name with no room for the suffix becomes a folder, which holds the sidecar as this.
const INNER_NAME: &str = ".farsight";

fn is_sidecar(path: &Path) -> bool {
    path.extension() == Some(OsStr::new(EXTENSION))
}

fn has_room_for_suffix(name: &OsStr) -> bool {
    name.len() + ".".len() + EXTENSION.len() <= LONGEST_NAME
}

fn with_suffix(file: &Path) -> PathBuf {
    let mut sidecar = file.as_os_str().to_owned();
    sidecar.push(".");
    sidecar.push(EXTENSION);
    sidecar.into()
}

/// The name of the file that an entry among the sidecars is for, if it is for any.
pub fn file_name_for(entry: &Path) -> Option<&OsStr> {
    let name = entry.file_name()?;
    if !has_room_for_suffix(name) && entry.join(INNER_NAME).is_file() {
        Some(name)
    } else {
        entry.file_stem().filter(|_| is_sidecar(entry) && !entry.is_dir())
    }
}

/// Whether a folder's file of this name is to have a sidecar.
pub fn needs_sidecar(name: &OsStr) -> bool {
    !is_sidecar(Path::new(name))
}

/// `mirror` is the folder that stands for the file's own, if the sidecar is not beside it.
pub fn pair_of(file: PathBuf, mirror: Option<&Path>, is_found: bool) -> Pair {
    let name = file.file_name().unwrap_or_default();
    let sidecar = match mirror {
        None => with_suffix(&file),
        Some(mirror) if has_room_for_suffix(name) => with_suffix(&mirror.join(name)),
        Some(mirror) => mirror.join(name).join(INNER_NAME),
    };
    Pair { file, sidecar, is_found, is_apart: mirror.is_some() }
}

/// The folder in a tree of sidecars that stands for a named file's own. Which folder the tree mirrors is
/// not known, so this is the one whose path ends most like the file's, or else the top.
fn mirror_of(file: &Path, tree: &Path) -> PathBuf {
    let folder = file.with_file_name(".");
    let folder = folder.canonicalize().or_else(|_| std::path::absolute(&folder)).unwrap_or(folder);
    let tails = Vec::from_iter(folder.ancestors().filter_map(|top| folder.strip_prefix(top).ok()));
    let mut mirrors = tails.into_iter().rev().map(|tail| tree.join(tail));
    mirrors.find(|mirror| mirror.is_dir()).unwrap_or_else(|| tree.into())
}

/// The pair that a path on the command line means. A sidecar stands for its file, as in `verify *`,
/// unless it has a sidecar of its own, or one is to be made and it has no file.
pub fn named_pair(path: &Path, tree: Option<&Path>, is_creating: bool) -> Pair {
    let mirror = tree.map(|tree| mirror_of(path, tree));
    let own = pair_of(path.into(), mirror.as_deref(), false);
    let stem = path.with_extension("");
    if is_sidecar(path) && !own.sidecar.exists() && (!is_creating || stem.is_file()) {
        pair_of(stem, mirror.as_deref(), false)
    } else {
        own
    }
}
