//! Lets a sidecar follow a file that was renamed or moved.
//!
//! A file that lacks its own sidecar takes a spare one of its length or its time, if the content fits. A sidecar is spare if its
//! file is missing, or if another file has taken that name, as when logs are rotated or two files are swapped.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::mem;
use std::path::{self, PathBuf};
use std::time::SystemTime;

use anyhow::Result;
use farsight::Kernel;

use super::likeness::fits;
use super::pair::{Failure, Mention, Pair, read_header};
use super::times::History;
use super::walk::Walk;
use crate::args::{Sidecar, SidecarAction};
use crate::files::{Stamp, Watched, create_private_directories, exchange, next_kept_name};
use crate::messages::say;

/// Each try reads the whole file, and a folder may hold thousands of one length.
const MOST_TRIES: usize = 16;

/// A sidecar that may be another file's.
struct Spare {
    /// The index of the pair that has it.
    holder: usize,
    /// What it records of its file.
    name: String,
    modified: Option<SystemTime>,
    is_orphan: bool,
    /// Whether it has kept its own time, so that its file probably has too.
    is_dated: bool,
}

struct Renames<'a> {
    args: &'a Sidecar,
    kernel: Kernel,
    pairs: Vec<Pair>,
    /// By the length of their files.
    spares: HashMap<u64, Vec<Spare>>,
    /// The length of the file of an orphan, by its time. Damage may have cut a file short.
    lengths: HashMap<Option<SystemTime>, u64>,
    /// The pairs whose files may lack their own sidecars.
    seekers: Vec<usize>,
    /// The pairs that need no more attention: a missing file whose sidecar has gone, or one that had an error.
    settled: HashSet<usize>,
    errors: Vec<Failure>,
}

/// The sidecars without files that lie beside the named files without sidecars, and are not among the pairs.
fn unnamed_orphans(pairs: &[Pair]) -> Vec<Pair> {
    let absolute = |pair: &Pair| path::absolute(&pair.file).unwrap_or_default();
    let mut folders = HashMap::<PathBuf, Option<PathBuf>>::new();
    for pair in pairs
        .iter()
        .filter(|pair| pair.mention != Mention::Found && !pair.is_shared && !pair.sidecar.exists())
    {
        folders.insert(pair.file.with_file_name("."), pair.is_apart.then(|| pair.sidecar.with_file_name("")));
    }
    let mut orphans =
        Vec::from_iter(folders.iter().flat_map(|(folder, mirror)| Walk::orphans(folder, mirror.as_deref())));
    if !orphans.is_empty() {
        let known = HashSet::<PathBuf>::from_iter(pairs.iter().map(absolute));
        orphans.retain(|orphan| !known.contains(&absolute(orphan)));
    }
    orphans
}

impl Renames<'_> {
    /// Notes whether the pair seeks a sidecar, and whether it may have one to spare.
    fn survey(&mut self, index: usize) -> Result<()> {
        let pair = &self.pairs[index];
        // A file that is named to `repair` is to be restored, and a shared tree has the names of another folder.
        let is_wanted = self.args.action == SidecarAction::Repair && pair.mention != Mention::Found;
        if pair.has_equal_times() || pair.is_shared || is_wanted && pair.is_missing() {
            return Ok(());
        }
        let open = pair.open()?;
        let Some(sidecar) = &open.sidecar else {
            self.seekers.push(index);
            return Ok(());
        };
        let sidecar = read_header(sidecar, self.kernel)?;
        let is_orphan = open.file.is_none();
        // A file that has taken another's name has brought its own time.
        let has_new_time = pair.history(&open, &sidecar) == History::Edited;
        if has_new_time {
            self.seekers.push(index);
        }
        if is_orphan || has_new_time {
            let name = sidecar.name().unwrap_or_default().into_owned();
            let is_dated = pair.times(&open, &sidecar).is_sidecar_dated();
            let spare = Spare { holder: index, name, modified: sidecar.modified(), is_orphan, is_dated };
            let len = sidecar.protection().file_len();
            self.lengths.extend(is_orphan.then_some((spare.modified, len)));
            self.spares.entry(len).or_default().push(spare);
        }
        Ok(())
    }

    fn has_own_sidecar(&self, index: usize) -> bool {
        fits(&self.pairs[index].sidecar, &self.pairs[index].file, self.kernel)
    }

    /// Takes the file's own sidecar out of the spares, if it is among them, and returns who has it.
    fn take_spare(&mut self, seeker: usize) -> Option<usize> {
        let stamp = Stamp::of(&self.pairs[seeker].file)?;
        let other_len = self.lengths.get(&stamp.modified).copied().filter(|&len| len != stamp.len);
        self.take_spare_of(stamp.len, seeker, stamp).or_else(|| self.take_spare_of(other_len?, seeker, stamp))
    }

    /// The same among the sidecars for files of one length.
    fn take_spare_of(&mut self, len: u64, seeker: usize, stamp: Stamp) -> Option<usize> {
        let pair = &self.pairs[seeker];
        let name = pair.name();
        let spares = self.spares.get(&len)?;
        // Renaming keeps a file's time, and renaming its folder keeps its name too.
        let has_time = |spare: &Spare| spare.modified == stamp.modified;
        let may_fit = |spare: &Spare| {
            spare.holder != seeker && (has_time(spare) || spare.is_orphan && len == stamp.len)
        };
        let mut places = Vec::from_iter((0..spares.len()).filter(|&place| may_fit(&spares[place])));
        if places.is_empty() || self.has_own_sidecar(seeker) {
            return None;
        }
        places.sort_by_key(|&place| (!has_time(&spares[place]), !name.ends_with(&spares[place].name)));
        let is_its_own = |&place: &usize| {
            let holder = spares[place].holder;
            fits(&self.pairs[holder].sidecar, &pair.file, self.kernel) && !self.has_own_sidecar(holder)
        };
        let Some(place) = places.iter().copied().take(MOST_TRIES).find(is_its_own) else {
            let is_likely = |&place: &usize| has_time(&spares[place]) || !spares[place].is_dated;
            if places.iter().skip(MOST_TRIES).any(is_likely) {
                say!(
                    "warning: {}: {} missing files had its length, and only {MOST_TRIES} were compared with it; if it \
                     is one of them, rename that file's sidecar",
                    pair.file.display(),
                    places.len()
                );
            }
            return None;
        };
        Some(self.spares.get_mut(&len)?.remove(place).holder)
    }

    fn may_rename(&self) -> bool {
        self.args.action != SidecarAction::Verify && self.args.output.is_none()
    }

    fn move_sidecar(&self, from: &Pair, to: &Pair) -> Result<()> {
        if to.is_apart {
            create_private_directories(&to.sidecar.with_file_name(""))?;
        }
        exchange(&[from.watched_sidecar(), to.watched_sidecar()])?;
        if from.is_apart {
            // Only a folder that is empty now goes.
            drop(fs::remove_dir(from.sidecar.with_file_name("")));
        }
        Ok(())
    }

    /// The holder gets what the seeker had in exchange, if it had anything.
    fn hand_over(&mut self, holder: usize, seeker: usize) -> Result<()> {
        let had_a_sidecar = self.pairs[seeker].sidecar.exists();
        let [from, to] = [holder, seeker].map(|index| &self.pairs[index]);
        let renamed = format!("{}: its sidecar is {}", to.file.display(), from.sidecar.display());
        if !self.may_rename() {
            say!("{renamed}, so it has been renamed; `sidecar create` renames the sidecar too");
            let [from, to] = self.pairs.get_disjoint_mut([holder, seeker])?;
            mem::swap(&mut from.sidecar, &mut to.sidecar);
        } else {
            self.move_sidecar(from, to)?;
            if !self.args.quiet {
                say!("{renamed}, so it has been renamed; the sidecar now is too");
            }
        }
        if had_a_sidecar {
            let given = self.spares.values_mut().flatten().filter(|spare| spare.holder == seeker);
            given.for_each(|spare| spare.holder = holder);
        } else if !self.pairs[holder].file.exists() {
            self.settled.insert(holder);
        }
        Ok(())
    }

    /// After `mv b a`, the old sidecar of `a` has ended under the name of `b`. It is kept as a replaced one is.
    fn retire_leftovers(&mut self) {
        let exchanged = self.spares.values().flatten().filter(|spare| !spare.is_orphan);
        let leftovers = Vec::from_iter(
            exchanged.map(|spare| spare.holder).filter(|&holder| self.pairs[holder].is_missing()),
        );
        for holder in leftovers {
            let pair = &self.pairs[holder];
            let retire = || {
                exchange(&[
                    pair.watched_sidecar(),
                    Watched { path: next_kept_name(&pair.sidecar)?, stamp: None },
                ])
            };
            if !self.may_rename() || retire().is_ok() {
                self.settled.insert(holder);
            }
        }
    }

    /// A file that got a new sidecar after it was renamed may be damaged, and the orphan its only good parity.
    fn name_lookalikes(&mut self) {
        let mut orphans = HashMap::new();
        for (&len, spares) in &self.spares {
            let left = spares.iter().filter(|spare| spare.is_orphan);
            orphans.extend(left.map(|spare| ((len, spare.modified), spare.holder)));
        }
        for index in (0..self.pairs.len()).filter(|_| !orphans.is_empty()) {
            let file = self.pairs[index].file.clone();
            let orphan = Stamp::of(&file).and_then(|stamp| orphans.get(&(stamp.len, stamp.modified)));
            if let Some(&orphan) = orphan {
                self.pairs[orphan].lookalike = Some(file);
            }
        }
    }
}

/// Returns the pairs that are left, each with its own sidecar, and those whose sidecars could not be renamed.
/// If the command may change nothing, a pair names its sidecar where it is.
pub fn follow_renames(mut pairs: Vec<Pair>, args: &Sidecar, kernel: Kernel) -> (Vec<Pair>, Vec<Failure>) {
    let wanted = pairs.len();
    pairs.extend(unnamed_orphans(&pairs));
    let mut renames = Renames {
        args,
        kernel,
        pairs,
        spares: HashMap::new(),
        lengths: HashMap::new(),
        seekers: Vec::new(),
        settled: HashSet::new(),
        errors: Vec::new(),
    };
    for index in 0..renames.pairs.len() {
        // An error comes again, and is reported, when it is the pair's turn.
        drop(renames.survey(index));
    }
    for seeker in mem::take(&mut renames.seekers) {
        let Some(holder) = renames.take_spare(seeker) else { continue };
        if let Err(error) = renames.hand_over(holder, seeker) {
            renames.errors.push(Failure { file: renames.pairs[seeker].file.clone(), error });
            renames.settled.extend([holder, seeker]);
        }
    }
    renames.retire_leftovers();
    renames.name_lookalikes();
    let Renames { pairs, settled, errors, .. } = renames;
    let left = pairs.into_iter().take(wanted).enumerate().filter(|(index, _)| !settled.contains(index));
    (left.map(|(_, pair)| pair).collect(), errors)
}
