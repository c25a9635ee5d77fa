//! A tree of sidecars, which mirrors one folder. A second folder would overwrite the sidecars of the first.
//!
//! The tree records the path of its folder. Another path may still be the same folder, moved, mounted elsewhere or
//! restored from a copy, and then the content of its files shows that.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use farsight::Kernel;

use super::likeness::fits;
use super::pair::{Mention, Pair};
use super::places::{guess_mirrored, pair_of, real_path};
use super::walk::Walk;
use crate::args::{Sidecar, SidecarAction};
use crate::files::{Backup, Replacement, Stamp, commit, create_private_directories};
use crate::messages::say;

/// It holds the folder's absolute path, and a line end.
const RECORD: &str = ".farsight-folder";
/// So many sidecars, spread over the tree, are compared with a folder's files.
const SAMPLE: usize = 16;

pub struct Tree<'a> {
    top: &'a Path,
    args: &'a Sidecar,
    kernel: Kernel,
    /// The file that names the folder. It is further up if this is part of a larger tree.
    record: PathBuf,
    mirrored: Option<PathBuf>,
}

/// How a tree's sidecars compare with the files of a folder.
struct Comparison {
    sidecars: usize,
    /// Those that have a file of their name. Empty files are left out, since any two are alike.
    with_a_namesake: usize,
    /// Those of them that fit it, to judge by a sample.
    fitting: usize,
}

/// The record that covers a tree, and the folder that it gives.
fn find_record(top: &Path) -> Option<(PathBuf, PathBuf)> {
    let top = real_path(&top.join(RECORD)).ok()?.with_file_name("");
    top.ancestors().find_map(|above| {
        let record = above.join(RECORD);
        let text = fs::read_to_string(&record).ok()?;
        let folder = Path::new(text.strip_suffix('\n')?).join(top.strip_prefix(above).ok()?);
        Some((record, folder.components().collect()))
    })
}

/// As a record holds it.
fn as_text(folder: &Path) -> PathBuf {
    folder.to_string_lossy().into_owned().into()
}

fn has_files(folder: &Path) -> bool {
    Walk::new(folder, None).flatten().next().is_some()
}

impl<'a> Tree<'a> {
    pub fn open(top: &'a Path, args: &'a Sidecar, kernel: Kernel) -> Self {
        let (record, mirrored) = find_record(top).unzip();
        Self { top, args, kernel, record: record.unwrap_or_else(|| top.join(RECORD)), mirrored }
    }

    fn is_creating(&self) -> bool {
        self.args.action == SidecarAction::Create
    }

    /// Each as a pair with its namesake in this folder.
    fn sidecars<'b>(&'b self, folder: &'b Path) -> impl Iterator<Item = Pair> + 'b {
        let own = Walk::new(self.top, Some(self.top)).flatten().filter(|pair| pair.sidecar.is_file());
        own.filter_map(|pair| {
            Some(Pair { file: folder.join(pair.file.strip_prefix(self.top).ok()?), ..pair })
        })
    }

    fn compare_with(&self, folder: &Path) -> Comparison {
        let len = |pair: &Pair| Stamp::of(&pair.file).map(|stamp| stamp.len);
        let all = Vec::from_iter(self.sidecars(folder).filter(|pair| len(pair) != Some(0)));
        let namesakes = Vec::from_iter(all.iter().filter(|pair| pair.file.is_file()));
        let sample = Vec::from_iter(namesakes.iter().step_by(namesakes.len().div_ceil(SAMPLE).max(1)));
        let fitting = sample.iter().filter(|pair| fits(&pair.sidecar, &pair.file, self.kernel)).count();
        Comparison {
            sidecars: all.len(),
            with_a_namesake: namesakes.len(),
            fitting: namesakes.len() * fitting / sample.len().max(1),
        }
    }

    fn write_record(&mut self, folder: &Path) -> Result<()> {
        create_private_directories(self.top)?;
        self.record = self.top.join(RECORD);
        let new = Replacement::new(&self.record, &[folder])?;
        writeln!(new.open()?, "{}", folder.display())?;
        commit(&[new], &[], Backup::Discard)?;
        self.mirrored = Some(as_text(folder));
        Ok(())
    }

    fn refusal(&self, mirrored: &Path, other: &Path) -> String {
        format!(
            "{} holds the sidecars of {}, not of {}; give each folder its own tree, or if that is the \
             same folder, delete {}",
            self.top.display(),
            mirrored.display(),
            other.display(),
            self.record.display()
        )
    }

    /// Refuses a folder that the tree does not mirror. Returns whether it is a copy of one that is still there.
    pub fn admit_folder(&mut self, named: &Path) -> Result<bool> {
        let folder = named.canonicalize()?;
        if self.mirrored == Some(as_text(&folder)) {
            return Ok(false);
        }
        let Comparison { sidecars, with_a_namesake, fitting } = self.compare_with(&folder);
        // A folder above the mirrored one takes the tree over, and the sidecars follow their files as after a move.
        let is_above = self.mirrored.as_ref().is_some_and(|mirrored| mirrored.starts_with(&folder));
        match &self.mirrored {
            _ if is_above || sidecars == 0 => {}
            Some(mirrored) => {
                ensure!(2 * fitting > sidecars, self.refusal(mirrored, named));
                if has_files(mirrored) {
                    self.warn_of_copy(mirrored, named);
                    return Ok(true);
                }
            }
            // Nothing shows whose it is, and nothing in it is at risk.
            None if with_a_namesake == 0 => return Ok(false),
            None => ensure!(
                2 * fitting > with_a_namesake || self.args.force || !self.is_creating(),
                "most sidecars in {} do not fit the files of {}, so they seem to be another folder's; give each \
                 folder its own tree, or --force to replace them",
                self.top.display(),
                named.display()
            ),
        }
        if self.is_creating() && has_files(&folder) {
            self.write_record(&folder)?;
        }
        Ok(false)
    }

    fn warn_of_copy(&self, mirrored: &Path, copy: &Path) {
        if self.is_creating() {
            say!(
                "warning: {} holds the sidecars of {}, and {} is a copy of that; give each folder its own tree, or \
                 if the copy has taken over, delete {}",
                self.top.display(),
                mirrored.display(),
                copy.display(),
                self.record.display()
            );
        }
    }

    /// The pair of a file that was named. One outside the mirrored folder may not take over another's sidecar.
    pub fn pair_of(&mut self, named: &Path, mention: Mention) -> Result<Pair> {
        let file = real_path(named)?;
        if self.mirrored.is_none()
            && self.is_creating()
            && file.is_file()
            && self.sidecars(self.top).next().is_none()
        {
            self.write_record(file.parent().unwrap_or(&file))?;
        }
        let elsewhere = self.mirrored.as_ref().filter(|mirrored| !file.starts_with(mirrored));
        let folder = match &self.mirrored {
            Some(mirrored) if elsewhere.is_none() => mirrored.clone(),
            _ => guess_mirrored(&file, self.top)?,
        };
        let within = file.strip_prefix(folder)?;
        let mut pair = pair_of(named.into(), Some(&self.top.join(within).with_file_name("")), mention);
        if let Some(mirrored) = elsewhere {
            let is_taken = self.is_creating() && mirrored.join(within).exists();
            let is_anothers =
                pair.sidecar.exists() && pair.file.exists() && !fits(&pair.sidecar, &pair.file, self.kernel);
            ensure!(!is_taken && !is_anothers, self.refusal(mirrored, named));
            pair.is_shared = true;
        }
        Ok(pair)
    }
}
