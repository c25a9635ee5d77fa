//! The one way in which any command replaces files: wholly or not at all, and durably.
//!
//! All new files are synced first. Then, under a lock, each old file gets a second name and the new one
//! is renamed into its place. If another program turns out to have written to an old file by then, the
//! second names bring all the old files back.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::durable::sync_directory_of;
use super::interrupt::{self, Unfinished};
use super::kept::next_kept_name;
use super::lock::Lock;
use super::paths::resolve;
use super::rename::rename_over;
use super::replace::Replacement;
use super::stamp::Watched;
use crate::messages::say;

/// A lock is held for a few syncs, which take about this long.
const LOCK_POLL: Duration = Duration::from_millis(20);

/// Whether a replaced file is kept under a hidden name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Backup {
    Keep,
    /// Its name is not printed.
    KeepQuietly,
    Discard,
}

impl Backup {
    pub fn unless(is_discarded: bool) -> Self {
        if is_discarded { Self::Discard } else { Self::Keep }
    }
}

/// Takes the lock beside the first of the files where one can be made. Signals wait from then on.
fn lock(watched: &[Watched]) -> (Unfinished, Option<Lock>) {
    let is_busy = |lock: &io::Result<Lock>| lock.as_ref().is_err_and(|e| e.kind() == ErrorKind::WouldBlock);
    loop {
        let unfinished = interrupt::unfinished();
        let places = watched.iter().filter_map(|file| resolve(&file.path).ok());
        let attempt = places.map(|place| Lock::try_beside(&place)).find(|lock| lock.is_ok() || is_busy(lock));
        if !attempt.as_ref().is_some_and(is_busy) {
            return (unfinished, attempt.and_then(Result::ok));
        }
        drop(unfinished);
        thread::sleep(LOCK_POLL);
    }
}

/// One replacement, and how far it has got.
struct Swap<'a> {
    new: &'a Replacement,
    /// The old file, if the new one was made from it.
    watched: Option<&'a Watched>,
    /// The second name of the old file.
    old: Option<PathBuf>,
    is_renamed: bool,
}

impl Swap<'_> {
    fn second_name(&self, backup: Backup) -> Result<PathBuf> {
        if backup == Backup::Discard {
            let mut name = self.new.staged.clone().into_os_string();
            name.push("-old");
            return Ok(name.into());
        }
        next_kept_name(&self.new.target)
    }

    fn check_target(&self) -> Result<()> {
        self.watched.map_or(Ok(()), Watched::check_unchanged)
    }

    fn set_old_aside(&mut self, backup: Backup) -> Result<()> {
        let Replacement { name, target, .. } = self.new;
        let old = self.second_name(backup)?;
        let cannot_keep = || format!("cannot keep the old {} as {}", name.display(), old.display());
        let is_linked = match fs::hard_link(target, &old) {
            Ok(()) => true,
            Err(error) if error.kind() == ErrorKind::NotFound => return self.check_target(),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(error).with_context(cannot_keep);
            }
            Err(_) if backup == Backup::Discard => return self.check_target(),
            Err(_) => false,
        };
        if !is_linked {
            // Without hard links, the file's place is empty for a moment.
            self.check_target()?;
            fs::rename(target, &old).with_context(cannot_keep)?;
        }
        self.old = Some(old);
        if backup != Backup::Discard {
            sync_directory_of(target)?;
        }
        if is_linked { self.check_target() } else { Ok(()) }
    }

    fn perform(&mut self, backup: Backup) -> Result<()> {
        if backup != Backup::Discard || self.watched.is_some() {
            self.set_old_aside(backup)?;
        }
        rename_over(&self.new.staged, &self.new.target, self.old.as_deref())
            .with_context(|| format!("cannot replace {}", self.new.name.display()))?;
        self.is_renamed = true;
        sync_directory_of(&self.new.target)
    }

    /// A write between the last check and the rename has gone to the old file.
    fn check_old(&self) -> Result<()> {
        match (self.watched, &self.old) {
            (Some(watched), Some(old)) => watched.check_unchanged_as(old),
            _ => Ok(()),
        }
    }

    fn undo(&self) -> io::Result<()> {
        let target = &self.new.target;
        let was_absent = self.watched.is_some_and(|watched| watched.stamp.is_none());
        match &self.old {
            Some(old) if self.is_renamed || !target.exists() => rename_over(old, target, None),
            Some(old) => fs::remove_file(old),
            None if self.is_renamed && was_absent => fs::remove_file(target),
            None => Ok(()),
        }
    }

    /// Returns where the old file is kept, if it is.
    fn finish(self, backup: Backup) -> Option<PathBuf> {
        let old = self.old?;
        match backup {
            Backup::Keep => say!("the old {} is kept as {}", self.new.name.display(), old.display()),
            Backup::KeepQuietly => {}
            Backup::Discard => drop(fs::remove_file(&old)),
        }
        (backup != Backup::Discard).then_some(old)
    }
}

fn perform_all(swaps: &mut [Swap<'_>], watched: &[Watched], backup: Backup) -> Result<()> {
    watched.iter().try_for_each(Watched::check_unchanged)?;
    for swap in swaps.iter_mut() {
        swap.perform(backup)?;
    }
    swaps.iter().try_for_each(Swap::check_old)
}

/// Puts the new files in place, unless one of the `watched` files that they were made from has changed.
/// After a kill each file is either as it was or wholly new. Ctrl-C waits for the last.
///
/// Returns where each old file is kept, if it is.
pub fn commit(
    replacements: &[Replacement],
    watched: &[Watched],
    backup: Backup,
) -> Result<Vec<Option<PathBuf>>> {
    let mut swaps = Vec::new();
    for new in replacements {
        new.seal()
            .with_context(|| format!("cannot write a new {}; nothing was changed", new.name.display()))?;
        let watched = watched.iter().find(|file| file.path == new.name);
        swaps.push(Swap { new, watched, old: None, is_renamed: false });
    }
    let (mut unfinished, _lock) = lock(watched);
    let result = perform_all(&mut swaps, watched, backup);
    unfinished.retain(|path| !swaps.iter().any(|swap| swap.is_renamed && swap.new.staged == *path));
    if let Err(error) = result {
        for swap in &swaps {
            if let (Err(error), Some(old)) = (swap.undo(), &swap.old) {
                say!("the old {} is left as {}: {error}", swap.new.name.display(), old.display());
            }
        }
        return Err(error);
    }
    Ok(swaps.into_iter().map(|swap| swap.finish(backup)).collect())
}

/// Gives the `first` file the name of the `second`, and that its name, if there is a second. Neither may have
/// changed. After a kill both are still there, the second perhaps as a kept file. Ctrl-C waits.
pub fn exchange(watched: &[Watched; 2]) -> Result<()> {
    let [first, second] = watched;
    let rename = |from: &Path, to: &Path| {
        fs::rename(from, to).with_context(|| format!("cannot rename {} to {}", from.display(), to.display()))
    };
    let _lock = lock(watched);
    watched.iter().try_for_each(Watched::check_unchanged)?;
    if second.stamp.is_some() {
        let aside = next_kept_name(&second.path)?;
        rename(&second.path, &aside)?;
        if let Err(error) = rename(&first.path, &second.path) {
            return rename(&aside, &second.path).and(Err(error));
        }
        rename(&aside, &first.path)?;
    } else {
        rename(&first.path, &second.path)?;
    }
    watched.iter().try_for_each(|file| sync_directory_of(&file.path))
}
