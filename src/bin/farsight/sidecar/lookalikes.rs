//! Files that have the length and the time that a sidecar records, and so may be its file under another name.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::places::needs_sidecar;
use crate::files::{Stamp, is_left_over};

type Listing = HashMap<(u64, Option<SystemTime>), PathBuf>;

/// It lists each folder once.
#[derive(Default)]
pub struct Lookalikes(HashMap<PathBuf, Listing>);

fn list_beside(file: &Path) -> Listing {
    let names =
        fs::read_dir(file.with_file_name(".")).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let others = names.filter(|name| needs_sidecar(name) && !is_left_over(&name.to_string_lossy()));
    let stamped = |path: PathBuf| Stamp::of(&path).map(|stamp| ((stamp.len, stamp.modified), path));
    others.filter_map(|name| stamped(file.with_file_name(name))).collect()
}

impl Lookalikes {
    pub fn beside(&mut self, file: &Path, len: u64, modified: Option<SystemTime>) -> Option<PathBuf> {
        let listing = self.0.entry(file.with_file_name("")).or_insert_with(|| list_beside(file));
        listing.get(&(len, modified)).filter(|other| *other != file).cloned()
    }
}
