//! Finds the pairs in a folder and below it: each regular file, and whatever has a sidecar.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, DirEntry};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::pair::{Mention, Pair};
use super::places::{file_name_for, needs_sidecar, pair_of};
use crate::files::is_left_over;

enum Step {
    Folder { path: PathBuf, mirror: Option<PathBuf> },
    Pair(Pair),
}

/// What one name in a folder stands for. It is both if a folder has taken a file's place, or the reverse.
#[derive(Default)]
struct Kinds {
    is_file: bool,
    is_folder: bool,
}

/// Gives the pairs in the order of their names. A link is followed only if there are sidecars for it.
pub struct Walk {
    /// The next step is the last.
    steps: Vec<Step>,
    /// The top of the tree of sidecars, which may lie within the folder.
    tree: Option<PathBuf>,
}

/// A folder that is in only one of the two trees is empty in the other.
fn entries(folder: &Path) -> Result<Vec<DirEntry>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(Vec::new())
        }
        entries => entries.and_then(Iterator::collect::<io::Result<Vec<_>>>),
    };
    let mut entries = entries.with_context(|| format!("cannot list {}", folder.display()))?;
    entries.retain(|entry| !is_left_over(&entry.file_name().to_string_lossy()) || entry.path().is_dir());
    Ok(entries)
}

impl Walk {
    pub fn new(folder: &Path, tree: Option<&Path>) -> Self {
        let top = Step::Folder { path: folder.into(), mirror: tree.map(PathBuf::from) };
        Self { steps: vec![top], tree: tree.and_then(|tree| tree.canonicalize().ok()) }
    }

    /// The sidecars for this folder itself whose files are missing.
    pub fn orphans(folder: &Path, mirror: Option<&Path>) -> Vec<Pair> {
        let names = |folder: &Path| entries(folder).into_iter().flatten().map(|entry| entry.file_name());
        let present = HashSet::<OsString>::from_iter(names(folder));
        let sidecars = mirror.unwrap_or(folder);
        // Most are passed over by their names, which takes no call to the system.
        let has_file =
            |name: &OsString| Path::new(name).file_stem().is_some_and(|stem| present.contains(stem));
        let others = names(sidecars).filter(|name| !has_file(name)).map(|name| sidecars.join(name));
        let missing = others.filter_map(|entry| file_name_for(&entry).map(|name| folder.join(name)));
        missing.map(|file| pair_of(file, mirror, Mention::Found)).filter(Pair::is_missing).collect()
    }

    fn names(&self, folder: &Path, mirror: Option<&Path>) -> Result<BTreeMap<OsString, Kinds>> {
        let mut names = BTreeMap::<OsString, Kinds>::new();
        for entry in entries(folder)? {
            let kind = entry.file_type().with_context(|| format!("cannot use {}", entry.path().display()))?;
            if kind.is_dir() && (self.tree.is_none() || entry.path().canonicalize().ok() != self.tree) {
                names.entry(entry.file_name()).or_default().is_folder = true;
            } else if kind.is_file() && needs_sidecar(&entry.file_name()) {
                names.entry(entry.file_name()).or_default().is_file = true;
            }
        }
        for entry in entries(mirror.unwrap_or(folder))? {
            if let Some(name) = file_name_for(&entry.path()) {
                names.entry(name.into()).or_default().is_file = true;
            } else if mirror.is_some() && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                names.entry(entry.file_name()).or_default().is_folder = true;
            }
        }
        Ok(names)
    }

    fn enter(&mut self, folder: &Path, mirror: Option<&Path>) -> Result<()> {
        for (name, kinds) in self.names(folder, mirror)?.into_iter().rev() {
            let path = folder.join(&name);
            if kinds.is_folder {
                let mirror = mirror.map(|mirror| mirror.join(&name));
                self.steps.push(Step::Folder { path: path.clone(), mirror });
            }
            if kinds.is_file {
                self.steps.push(Step::Pair(pair_of(path, mirror, Mention::Found)));
            }
        }
        Ok(())
    }
}

impl Iterator for Walk {
    type Item = Result<Pair>;

    fn next(&mut self) -> Option<Result<Pair>> {
        loop {
            match self.steps.pop()? {
                Step::Pair(pair) => return Some(Ok(pair)),
                Step::Folder { path, mirror } => {
                    if let Err(error) = self.enter(&path, mirror.as_deref()) {
                        return Some(Err(error));
                    }
                }
            }
        }
    }
}
