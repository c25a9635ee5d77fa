//! Where a file's sidecar is: beside it, or in a tree that mirrors its folder.

use std::cmp::Reverse;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::pair::{Mention, Pair};

const EXTENSION: &str = "farsight";
/// The limit of the usual file systems, in bytes.
const LONGEST_NAME: usize = 255;
/// In a mirror, a name with no room for the suffix becomes a folder, which holds the sidecar as this.
const INNER_NAME: &str = ".farsight";
/// So many names tell folders apart, and more would only slow a command that names many files.
const COMPARED_NAMES: usize = 64;

pub fn has_sidecar_name(path: &Path) -> bool {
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
        entry.file_stem().filter(|_| has_sidecar_name(entry) && !entry.is_dir())
    }
}

/// Whether a folder's file of this name is to have a sidecar.
pub fn needs_sidecar(name: &OsStr) -> bool {
    !has_sidecar_name(Path::new(name))
}

/// `mirror` is the folder that stands for the file's own, if the sidecar is not beside it.
pub fn pair_of(file: PathBuf, mirror: Option<&Path>, mention: Mention) -> Pair {
    let name = file.file_name().unwrap_or_default();
    let sidecar = match mirror {
        None => with_suffix(&file),
        Some(mirror) if has_room_for_suffix(name) => with_suffix(&mirror.join(name)),
        Some(mirror) => mirror.join(name).join(INNER_NAME),
    };
    Pair {
        file,
        sidecar,
        mention,
        is_apart: mirror.is_some(),
        is_shared: false,
        is_time_distrusted: false,
        lookalike: None,
    }
}

/// The folder above a file that a tree mirrors, where the tree's record does not say.
///
/// It is the one that has the most of the names at the top of the tree. If none has any, it is the file's own.
pub fn guess_mirrored(file: &Path, tree: &Path) -> Result<PathBuf> {
    let entries = fs::read_dir(tree).into_iter().flatten().flatten().map(|entry| entry.path());
    let name_for = |entry: PathBuf| file_name_for(&entry).or(entry.file_name()).map(OsStr::to_owned);
    let names = Vec::from_iter(entries.filter_map(name_for).take(COMPARED_NAMES));
    let matches = |top: &Path| {
        let paths = names.iter().map(|name| top.join(name));
        paths.filter(|path| file.starts_with(path) || path.symlink_metadata().is_ok()).count()
    };
    let mut tops = Vec::from_iter(file.ancestors().skip(1).map(|top| (matches(top), top)));
    tops.sort_by_key(|&(matches, _)| Reverse(matches));
    match tops[..] {
        [(most @ 1.., first), (next, second), ..] if next == most => bail!(
            "{} may mirror {} or {}; name the folder that it mirrors, and not a file",
            tree.display(),
            first.display(),
            second.display()
        ),
        [(_, top), ..] => Ok(top.into()),
        [] => Ok(file.into()),
    }
}

/// The absolute path, without the links in as many of its folders as exist.
pub fn real_path(file: &Path) -> Result<PathBuf> {
    let file = std::path::absolute(file)?;
    let resolved = |folder: &Path| Some(folder.canonicalize().ok()?.join(file.strip_prefix(folder).ok()?));
    Ok(file.ancestors().skip(1).find_map(resolved).unwrap_or_else(|| file.clone()))
}
