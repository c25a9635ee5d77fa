//! From the paths on the command line to pairs of files and sidecars.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use farsight::Kernel;

use super::pair::{Failure, Mention, Pair, read_header};
use super::places::{has_sidecar_name, pair_of};
use super::totals::Totals;
use super::tree::Tree;
use super::walk::Walk;
use crate::args::{Sidecar, SidecarAction};
use crate::messages::say;
use crate::status::Status;

struct Finder<'a> {
    args: &'a Sidecar,
    kernel: Kernel,
    tree: Option<Tree<'a>>,
    pairs: Vec<Pair>,
    /// For each sidecar so far, its file.
    files: HashMap<PathBuf, PathBuf>,
}

impl Finder<'_> {
    fn is_creating(&self) -> bool {
        self.args.action == SidecarAction::Create
    }

    fn pair_of(&mut self, file: &Path, mention: Mention) -> Result<Pair> {
        match &mut self.tree {
            Some(tree) => tree.pair_of(file, mention),
            None => Ok(pair_of(file.into(), None, mention)),
        }
    }

    /// A sidecar stands for its file, as in `verify *`, unless it has a sidecar of its own or is to get one.
    fn named_pair(&mut self, path: &Path) -> Result<Pair> {
        let mention = if self.args.paths.len() == 1 { Mention::Alone } else { Mention::AmongOthers };
        let own = self.pair_of(path, mention)?;
        if !has_sidecar_name(path) || own.sidecar.exists() {
            return Ok(own);
        }
        let file = path.with_extension("");
        let has_header = || File::open(path).is_ok_and(|stored| read_header(&stored, self.kernel).is_ok());
        if !file.exists() && mention == Mention::AmongOthers && path.is_file() && has_header() {
            // A glob names the sidecars of deleted files too.
            self.pair_of(&file, Mention::Found)
        } else if file.is_file() || !self.is_creating() {
            self.pair_of(&file, mention)
        } else {
            Ok(own)
        }
    }

    fn add(&mut self, pair: Pair) -> Result<()> {
        match self.files.get(&pair.sidecar) {
            Some(first) if *first == pair.file => {}
            Some(first) => bail!("{} is the sidecar of {}", pair.sidecar.display(), first.display()),
            None => {
                self.files.insert(pair.sidecar.clone(), pair.file.clone());
                self.pairs.push(pair);
            }
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path, totals: &mut Totals) -> Result<()> {
        let is_shared = self.tree.as_mut().map_or(Ok(false), |tree| tree.admit_folder(folder))?;
        let mut is_empty = true;
        for found in Walk::new(folder, self.args.sidecars.as_deref()) {
            // `create` passes over the sidecars of missing files, so they must not hide an unmounted disk.
            is_empty &= found.as_ref().is_ok_and(|pair| self.is_creating() && pair.is_missing());
            if let Err(error) = found.and_then(|pair| self.add(Pair { is_shared, ..pair })) {
                say!("error: {error:#}");
                totals.add_status(Status::Refused);
            }
        }
        if is_empty {
            say!("{}: there are no files in this folder; is its disk mounted?", folder.display());
            totals.worst = totals.worst.max(Status::DamageRemains);
        }
        Ok(())
    }
}

/// Returns the pairs, and the named files that have none, each with the reason. A folder's errors go to the `totals`.
pub fn find_pairs(args: &Sidecar, kernel: Kernel, totals: &mut Totals) -> Result<(Vec<Pair>, Vec<Failure>)> {
    let tree = args.sidecars.as_deref().map(|top| Tree::open(top, args, kernel));
    let mut finder = Finder { args, kernel, tree, pairs: Vec::new(), files: HashMap::new() };
    let mut errors = Vec::new();
    for path in &args.paths {
        if path.is_dir() {
            finder.add_folder(path, totals)?;
        } else if let Err(error) = finder.named_pair(path).and_then(|pair| finder.add(pair)) {
            errors.push(Failure { file: path.clone(), error });
        }
    }
    Ok((finder.pairs, errors))
}
