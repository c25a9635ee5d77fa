//! Opens the files of one command, so that it writes to none of them twice or while reading it.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use farsight::stream::Erasures;
use same_file::Handle;

use super::access::{Model, is_private, make_private};
use super::input::{BadSectors, Input};
use super::output::{Destination, Output};
use super::paths::{Identity, descriptor, naming, resolve};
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

#[derive(Default)]
pub struct Files {
    claimed: Vec<(Identity, String)>,
    /// The input, if not everyone may read it.
    private_input: Option<PathBuf>,
}

impl Files {
    fn claim(&mut self, file: &File, name: &str) -> Result<()> {
        if file.metadata().is_ok_and(|meta| meta.is_file()) {
            let identity = Identity::of(file)?;
            if let Some((_, other)) = self.claimed.iter().find(|(other, _)| *other == identity) {
                bail!("{name} is the same file as {other}; nothing was changed");
            }
            self.claimed.push((identity, name.to_string()));
        }
        Ok(())
    }

    pub fn claim_path(&mut self, path: &Path) -> Result<()> {
        // Opening a named pipe just to look at it would block.
        match path.is_file().then(|| File::open(path)) {
            Some(Ok(file)) => self.claim(&file, &path.display().to_string()),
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
        self.claim(&file, &name)?;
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
        let file = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let fits =
            |erasures: Erasures| erasures.check_within(input.len.unwrap_or(u64::MAX)).map(|()| erasures);
        Erasures::parse(&file).and_then(fits).with_context(|| path.display().to_string())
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
                self.claim(&File::options().write(true).open(path).map_err(unwritable)?, &name)?;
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
        self.claim(&file, &name)?;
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
