//! Notices that files were copied without their sidecars, so that a new time is no sign of an edit.
//!
//! The files whose content is unchanged show it: most of them have new times too. New sidecars wipe that evidence out.
//! So it is weighed before any is written, and the verdict is stored in the times of the old sidecars. A run that
//! is stopped at any point then leaves the same verdict to the next.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;
use farsight::Kernel;

use super::pair::{Pair, read_header};
use super::times::History;
use crate::files::set_modified;
use crate::messages::say;

/// What one file shows of the times around it.
enum Witness {
    KeptItsTime,
    /// Its time is new, but its content is not.
    Copied,
    /// Both are new.
    SeemsEdited,
    Silent,
}

fn witness(pair: &Pair, kernel: Kernel) -> Result<Witness> {
    if pair.has_equal_times() {
        return Ok(Witness::KeptItsTime);
    }
    let open = pair.open()?;
    let (Some(file), Some(sidecar)) = (&open.file, &open.sidecar) else { return Ok(Witness::Silent) };
    let mut sidecar = read_header(sidecar, kernel)?;
    let has_its_length = file.metadata()?.len() == sidecar.protection().file_len();
    Ok(match pair.history(&open, &sidecar) {
        History::Untouched => Witness::KeptItsTime,
        History::Unknown => Witness::Silent,
        History::Edited if has_its_length && !sidecar.verify(file)?.is_file_damaged() => Witness::Copied,
        History::Edited => Witness::SeemsEdited,
    })
}

fn folder_of(pair: &Pair) -> PathBuf {
    pair.file.with_file_name("")
}

/// Distrusts the time of each file that seems edited, if most files were copied: of all, or of its own folder.
pub fn distrust_copied_times(pairs: &mut [Pair], kernel: Kernel) {
    // In each folder, how many more files were copied than kept their times.
    let mut excess = HashMap::<PathBuf, i64>::new();
    let mut suspects = Vec::new();
    for pair in pairs {
        // An error comes again, and is reported, when it is the pair's turn.
        match witness(pair, kernel).unwrap_or(Witness::Silent) {
            Witness::KeptItsTime => *excess.entry(folder_of(pair)).or_default() -= 1,
            Witness::Copied => *excess.entry(folder_of(pair)).or_default() += 1,
            Witness::SeemsEdited => suspects.push(pair),
            Witness::Silent => {}
        }
    }
    let were_most_copied = excess.values().sum::<i64>() > 0;
    for pair in suspects {
        if were_most_copied || excess.get(&folder_of(pair)) > Some(&0) {
            pair.is_time_distrusted = true;
            if let Err(error) = set_modified(&pair.sidecar, SystemTime::now()) {
                say!("warning: cannot set the time of {}: {error}", pair.sidecar.display());
            }
        }
    }
}
