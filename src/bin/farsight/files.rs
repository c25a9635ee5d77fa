//! Inputs and outputs whose errors name them, and that never destroy what the user has.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;

use crate::args::Streams;
use crate::messages::Progress;

/// Keeps the error's kind, which the stream adapters look at.
fn naming(action: &str, name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action} {name}: {error}"))
}

/// `-` means the standard stream, as no path does.
fn real_path(path: &Option<PathBuf>) -> Option<&Path> {
    path.as_deref().filter(|path| *path != Path::new("-"))
}

/// The regular files that a command uses, so that it writes to none of them twice or while reading it.
#[derive(Default)]
pub struct Files(Vec<(Handle, String)>);

impl Files {
    fn claim(&mut self, handle: io::Result<Handle>, name: &str) -> Result<()> {
        if let Some(handle) =
            handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|meta| meta.is_file()))
        {
            let other = self.0.iter().find(|(other, _)| *other == handle);
            ensure!(
                other.is_none(),
                "{name} is the same file as {}; nothing was changed",
                other.map_or("", |other| &other.1)
            );
            self.0.push((handle, name.to_string()));
        }
        Ok(())
    }

    pub fn claim_path(&mut self, path: &Path) -> Result<()> {
        // Opening a named pipe just to look at it would block.
        if path.is_file() { self.claim(Handle::from_path(path), &path.display().to_string()) } else { Ok(()) }
    }

    pub fn open(&mut self, path: &Option<PathBuf>) -> Result<Input> {
        let Some(path) = real_path(path) else {
            let name = "standard input".to_string();
            self.claim(Handle::stdin(), &name)?;
            return Ok(Input {
                reader: Box::new(io::stdin()),
                name,
                len: None,
                progress: Progress::of_bytes(None),
            });
        };
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| naming("open", &name, error))?;
        let meta = file.metadata()?;
        ensure!(!meta.is_dir(), "cannot read {name}: it is a directory");
        self.claim_path(path)?;
        let len = (meta.is_file() && meta.len() > 0).then_some(meta.len());
        Ok(Input { reader: Box::new(file), name, len, progress: Progress::of_bytes(len) })
    }

    pub fn create(&mut self, path: &Option<PathBuf>) -> Result<Output> {
        let Some(path) = real_path(path) else {
            let name = "standard output".to_string();
            self.claim(Handle::stdout(), &name)?;
            // Rust's own handle looks for line ends in every byte, which takes as long as decoding does.
            let sink = Handle::stdout()
                .and_then(|handle| handle.as_file().try_clone())
                .map_or(Sink::Standard, Sink::Direct);
            return Ok(Output { sink, name });
        };
        let name = path.display().to_string();
        if path.is_file() {
            self.claim_path(path)?;
            File::options().write(true).open(path).map_err(|error| naming("write", &name, error))?;
            return Ok(Output { sink: Sink::Staged(Replacement::new(path)?), name });
        }
        let file = File::create(path).map_err(|error| naming("create", &name, error))?;
        self.claim_path(path)?;
        Ok(Output { sink: Sink::Direct(file), name })
    }

    pub fn open_both(&mut self, streams: &Streams) -> Result<(Input, Output)> {
        Ok((self.open(&streams.input)?, self.create(&streams.output)?))
    }
}

pub struct Input {
    reader: Box<dyn Read>,
    name: String,
    /// Known for regular files only.
    pub len: Option<u64>,
    progress: Progress,
}

impl Input {
    /// One read, which is tried again if it is interrupted.
    pub fn read_some(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer).map_err(|error| naming("read", &self.name, error))?;
        self.progress.advance(count);
        Ok(count)
    }
}

/// The next content of a file. It takes the file's place in one step, or not at all.
pub struct Replacement {
    staged: NamedTempFile,
    target: PathBuf,
}

impl Replacement {
    /// The file that a path names, even if that is absent. Replacing it leaves symbolic links as they are.
    pub fn resolve(path: &Path) -> Result<PathBuf> {
        let linked = || fs::read_link(path).map(|link| path.with_file_name("").join(link));
        let resolved =
            path.canonicalize().or_else(|_| std::path::absolute(linked().as_deref().unwrap_or(path)));
        resolved.with_context(|| format!("cannot use the path `{}`", path.display()))
    }

    pub fn new(path: &Path) -> Result<Self> {
        let target = Self::resolve(path)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".farsight-");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let staged = builder.tempfile_in(target.parent().unwrap_or(&target));
        let staged = staged.with_context(|| format!("cannot create a file beside {}", path.display()))?;
        if let Ok(old) = target.metadata() {
            // Only root may give a file away; anyone else keeps it.
            #[cfg(unix)]
            drop({
                use std::os::unix::fs::{MetadataExt, fchown};
                fchown(staged.as_file(), Some(old.uid()), Some(old.gid()))
            });
            staged.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { staged, target })
    }

    pub fn file(&mut self) -> &mut File {
        self.staged.as_file_mut()
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    pub fn commit(self) -> Result<()> {
        self.staged
            .persist(&self.target)
            .map(drop)
            .with_context(|| format!("cannot replace {}", self.target.display()))
    }
}

enum Sink {
    Standard,
    Direct(File),
    Staged(Replacement),
}

/// A file that exists keeps its content until [`finish`](Self::finish).
pub struct Output {
    sink: Sink,
    name: String,
}

impl Output {
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        match self.sink {
            Sink::Staged(replacement) => replacement.commit(),
            _ => Ok(()),
        }
    }

    fn with_writer<T>(&mut self, action: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let result = match &mut self.sink {
            Sink::Standard => action(&mut io::stdout()),
            Sink::Direct(file) => action(file),
            Sink::Staged(replacement) => action(replacement.file()),
        };
        result.map_err(|error| naming("write", &self.name, error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_writer(|writer| writer.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with_writer(|writer| writer.flush())
    }
}
