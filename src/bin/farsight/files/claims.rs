//! Opens the files of one command, so that it writes to none of them twice or while reading it.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use farsight::stream::Erasures;
use same_file::Handle;

use super::access::{Model, is_private, make_private};
use super::identity::{Identify, Identity, are_empty_files_alike};
use super::input::{BadSectors, Input};
use super::output::{Destination, Output};
use super::paths::{descriptor, naming, resolve};
use super::replace::Replacement;
use super::sink::Sink;

/// `-` means the standard stream, as no path does.
fn real_path(path: &Option<PathBuf>) -> Option<&Path> {
    path.as_deref().filter(|path| *path != Path::new("-"))
}

/// A standard stream, unbuffered. Rust's own output looks for line ends in every byte, which takes
/// as long as decoding does.
fn standard(handle: io::Result<Handle>, name: &str) -> io::Result<File> {
    handle.and_then(|handle| handle.as_file().try_clone()).map_err(|error| naming("use", name, error))
}

/// A mapfile or a list of offsets, for an input of this length.
pub fn read_erasures(path: &Path, input_len: u64) -> Result<Erasures> {
    let read = || -> Result<Erasures> {
        let erasures = Erasures::read(File::open(path)?)?;
        erasures.check_within(input_len)?;
        Ok(erasures)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

struct Claim {
    identity: Identity,
    name: String,
    /// Without links. A standard stream has none.
    path: Option<PathBuf>,
}

pub struct Files {
    claimed: Vec<Claim>,
    identify: Identify,
    /// The input, if not everyone may read it.
    private_input: Option<PathBuf>,
}

impl Default for Files {
    fn default() -> Self {
        Self { claimed: Vec::new(), identify: Identity::of, private_input: None }
    }
}

impl Files {
    fn claim(&mut self, file: &File, name: &str, path: Option<&Path>) -> Result<()> {
        let Some(meta) = file.metadata().ok().filter(|meta| meta.is_file()) else { return Ok(()) };
        let path = path.and_then(|path| path.canonicalize().ok());
        let claim = Claim { identity: (self.identify)(file)?, name: name.into(), path };
        let is_only_alike = |other: &Claim| {
            let place = claim.path.as_ref().or(other.path.as_ref());
            meta.len() == 0
                && claim.path != other.path
                && place.is_some_and(|place| are_empty_files_alike(place, self.identify))
        };
        let is_same = |other: &&Claim| other.identity == claim.identity && !is_only_alike(other);
        if let Some(other) = self.claimed.iter().find(is_same) {
            bail!("{name} is the same file as {}; nothing was changed", other.name);
        }
        self.claimed.push(claim);
        Ok(())
    }

    pub fn claim_path(&mut self, path: &Path) -> Result<()> {
        // Opening a named pipe just to look at it would block.
        match path.is_file().then(|| File::open(path)) {
            Some(Ok(file)) => self.claim(&file, &path.display().to_string(), Some(path)),
            _ => Ok(()),
        }
    }

    pub fn open(&mut self, path: &Option<PathBuf>, bad_sectors: BadSectors) -> Result<Input> {
        let path = real_path(path);
        let name = path.map_or("standard input".to_string(), |path| path.display().to_string());
        let file = match path {
            Some(path) => File::open(path).map_err(|error| naming("open", &name, error))?,
            None => standard(Handle::stdin(), &name)?,
        };
        let meta = file.metadata().ok();
        ensure!(!meta.as_ref().is_some_and(|meta| meta.is_dir()), "cannot read {name}: it is a directory");
        self.claim(&file, &name, path)?;
        let meta = meta.filter(|meta| meta.is_file());
        if meta.as_ref().is_some_and(is_private) {
            self.private_input = Some(path.unwrap_or(Path::new("/dev/stdin")).into());
        }
        // Standard input need not stand at its start.
        let len = meta.map(|meta| meta.len()).filter(|&len| len > 0 && path.is_some());
        Ok(Input::new(file, name, len, bad_sectors))
    }

    /// With no path there are no erasures.
    pub fn read_erasures(&mut self, path: Option<&Path>, input: &Input) -> Result<Erasures> {
        let Some(path) = path else { return Ok(Erasures::default()) };
        self.claim_path(path)?;
        read_erasures(path, input.len.unwrap_or(u64::MAX))
    }

    pub fn create(&mut self, path: &Option<PathBuf>) -> Result<Output> {
        let path = real_path(path);
        let name = path.map_or("standard output".to_string(), |path| path.display().to_string());
        let unwritable = |error: io::Error| naming("write", &name, error);
        let (file, destination) = match (path, path.map(descriptor).transpose()?.flatten()) {
            (None, _) | (_, Some(1)) => (standard(Handle::stdout(), &name)?, Destination::Stream),
            (_, Some(2)) => (standard(Handle::stderr(), &name)?, Destination::Stream),
            // Whoever opened it has emptied it already, or meant to add to it.
            (Some(path), Some(_)) => {
                (File::options().append(true).open(path).map_err(unwritable)?, Destination::Stream)
            }
            (Some(path), None) if path.is_file() => {
                self.claim(&File::options().write(true).open(path).map_err(unwritable)?, &name, Some(path))?;
                let new = Replacement::new(path, &[])?;
                let file = new.open().map_err(unwritable)?;
                return Ok(Output { file, destination: Destination::OldFile(new), name });
            }
            (Some(path), None) if path.exists() => {
                (File::create(path).map_err(unwritable)?, Destination::Stream)
            }
            (Some(path), None) => {
                ensure!(
                    !name.ends_with(std::path::is_separator),
                    "cannot create {name}: it names a directory"
                );
                let path = resolve(path)?;
                (
                    self.create_new(&path).map_err(|error| naming("create", &name, error))?,
                    Destination::NewFile(path),
                )
            }
        };
        self.claim(&file, &name, path)?;
        Ok(Output { file: file.into(), destination, name })
    }

    /// With no path there is no report.
    pub fn create_report(&mut self, path: &Option<PathBuf>) -> Result<Option<Sink>> {
        path.is_some().then(|| Ok(Sink::new(self.create(path)?, false))).transpose()
    }

    pub fn is_standard_output(path: &Option<PathBuf>) -> Result<bool> {
        real_path(path).map_or(Ok(true), |path| Ok(descriptor(path)? == Some(1)))
    }

    fn create_new(&self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        options.write(true).create_new(true);
        let Some(input) = &self.private_input else { return options.open(path) };
        make_private(&mut options);
        let file = options.open(path)?;
        // Failing that, only its owner can read it.
        drop(Model::Relative(input.clone()).apply_to(&file));
        Ok(file)
    }

    /// Refuses to write bytes that are no text to a terminal, unless the user named it. With
    /// `may_be_a_port`, that holds only for the terminal that shows the messages.
    pub fn check_not_to_terminal(path: &Option<PathBuf>, may_be_a_port: bool) -> Result<()> {
        let is_screen =
            || Handle::stdout().is_ok_and(|out| Handle::stderr().is_ok_and(|messages| messages == out));
        ensure!(
            path.is_some() || !io::stdout().is_terminal() || may_be_a_port && !is_screen(),
            "the output is binary, and standard output is a terminal; give -o FILE, redirect it, or force it with -o -"
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::Files;
    use crate::files::identity::{Identify, Identity};

    #[test]
    fn empty_files_are_told_apart_even_where_they_share_an_identity() {
        for identify in [Identity::of as Identify, Identity::as_on_fat] {
            let folder = tempfile::tempdir().unwrap();
            let path = |name: &str| Some(folder.path().join(name));
            let mut files = Files { identify, ..Files::default() };
            files.create(&path("out")).unwrap();
            files.create(&path("report")).unwrap();
            assert!(files.create(&path("./out")).is_err_and(|error| error.to_string().contains("same file")));
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
        }
    }

    #[test]
    fn two_names_of_one_empty_file_are_one_file() {
        let folder = tempfile::tempdir().unwrap();
        let [out, link] = ["out", "link"].map(|name| folder.path().join(name));
        let mut files = Files::default();
        files.create(&Some(out.clone())).unwrap();
        fs::hard_link(&out, &link).unwrap();
        assert!(files.claim_path(&link).is_err());
    }
}
