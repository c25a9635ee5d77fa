//! The hidden names under which replaced files are kept.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::paths::{hidden_beside, resolve};

/// A kept file is `.NAME.`, this, and a number.
const KEPT: &str = "before-farsight-";

/// Whether this command leaves files of this name: kept ones, unfinished ones, and the lock.
pub fn is_left_over(name: &str) -> bool {
    name.starts_with(".farsight-") || name.starts_with('.') && name.contains(&format!(".{KEPT}"))
}

/// Where the file would be kept if it were replaced now.
pub fn next_kept_name(path: &Path) -> Result<PathBuf> {
    let file = resolve(path)?;
    let mut names = (1u64..).map(|number| hidden_beside(&file, &format!("{KEPT}{number}")));
    names.find(|name| name.symlink_metadata().is_err()).context("every name is taken")
}

/// The kept files of one folder, by their names without the number.
type Listing = HashMap<String, Vec<PathBuf>>;

fn list(folder: &Path) -> io::Result<Listing> {
    let mut listing = Listing::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        if let Some((stem, _)) = name.to_string_lossy().rsplit_once(KEPT) {
            listing.entry(format!("{stem}{KEPT}")).or_default().push(entry.path());
        }
    }
    Ok(listing)
}

/// Finds the kept versions of many files. It lists each folder once, so it misses what is kept after that.
#[derive(Default)]
pub struct KeptFiles(HashMap<PathBuf, Listing>);

impl KeptFiles {
    pub fn versions_of(&mut self, path: &Path) -> Result<Vec<PathBuf>> {
        let stem = hidden_beside(&resolve(path)?, KEPT);
        let folder = stem.with_file_name("");
        let listing = match self.0.entry(folder.clone()) {
            Entry::Occupied(listed) => listed.into_mut(),
            Entry::Vacant(place) => place.insert(list(&folder)?),
        };
        let name = stem.file_name().unwrap_or_default().to_string_lossy();
        Ok(listing.get(&*name).cloned().unwrap_or_default())
    }
}
