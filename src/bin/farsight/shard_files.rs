//! The files of one stripe: their lengths, reading them piece by piece, and replacing some.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use crate::files::{Files, Replacement};

/// The most that one piece of all shards together takes; the last piece may take twice that.
const MEMORY: usize = 12 << 20;

pub struct ShardFiles {
    paths: Vec<PathBuf>,
    files: Vec<Option<File>>,
    /// `None` for an absent file.
    pub lens: Vec<Option<u64>>,
    pub buffers: Vec<Vec<u8>>,
}

impl ShardFiles {
    pub fn open(paths: Vec<PathBuf>) -> Result<Self> {
        let (mut seen, mut files, mut lens) = (Files::default(), Vec::new(), Vec::new());
        let places: Vec<PathBuf> =
            paths.iter().map(|path| Replacement::resolve(path)).collect::<Result<_>>()?;
        for (shard, path) in paths.iter().enumerate() {
            ensure!(!places[..shard].contains(&places[shard]), "{} is given for two shards", path.display());
            let len = match path.metadata() {
                Ok(meta) if meta.is_file() => Some(meta.len()),
                Ok(_) => bail!("the shard {} is not a regular file", path.display()),
                Err(error) if error.kind() == ErrorKind::NotFound => None,
                Err(error) => return Err(error).with_context(|| format!("cannot open {}", path.display())),
            };
            seen.claim_path(path)?;
            files.push(
                len.map(|_| File::open(path))
                    .transpose()
                    .with_context(|| format!("cannot open {}", path.display()))?,
            );
            lens.push(len);
        }
        Ok(Self { buffers: vec![Vec::new(); paths.len()], paths, files, lens })
    }

    pub fn name(&self, shard: usize) -> String {
        format!("shard {shard} ({})", self.paths[shard].display())
    }

    /// A shell puts `s10` before `s2`, and so data shards in the place of parity, which is overwritten.
    pub fn check_order(&self, data_shards: usize) -> Result<()> {
        let numbered = |shard: usize| {
            let path = self.paths[shard].to_string_lossy();
            (path.replace(|c: char| c.is_ascii_digit(), ""), path.len())
        };
        let is_after = |data: usize, parity: usize| {
            let ((data_words, data_len), (parity_words, parity_len)) = (numbered(data), numbered(parity));
            data_words == parity_words && data_len > parity_len && self.paths[data] < self.paths[parity]
        };
        for parity in
            (data_shards..self.paths.len()).filter(|&shard| self.lens[shard].is_some_and(|len| len > 0))
        {
            if let Some(data) = (0..data_shards).find(|&data| is_after(data, parity)) {
                bail!(
                    "{} would be overwritten with parity, but its number is below that of {}; \
                     give the files in numerical order, or remove it first",
                    self.name(parity),
                    self.name(data)
                );
            }
        }
        Ok(())
    }

    /// Pieces that cover `0..len`, with a cut at each of `cuts`. A short rest joins the piece before
    /// it, since few columns are poor evidence.
    pub fn pieces(&self, len: u64, cuts: &[u64]) -> impl Iterator<Item = Range<u64>> + use<> {
        let width = (MEMORY / self.paths.len()).min(1 << 20) as u64 / 4096 * 4096;
        let (cuts, mut start) = (cuts.to_vec(), 0);
        std::iter::from_fn(move || {
            let limit = cuts.iter().copied().filter(|&cut| cut > start).fold(len, u64::min);
            let piece = start..if limit - start < 2 * width { limit } else { start + width };
            start = piece.end;
            (!piece.is_empty()).then_some(piece)
        })
    }

    /// Fills the buffers of all but the `skipped` shards, which only get their length.
    pub fn read(&mut self, piece: &Range<u64>, skipped: &[usize]) -> Result<()> {
        for (shard, (file, buffer)) in self.files.iter_mut().zip(&mut self.buffers).enumerate() {
            buffer.resize((piece.end - piece.start) as usize, 0);
            if let Some(file) = file.as_mut().filter(|_| !skipped.contains(&shard)) {
                let read = file.seek(SeekFrom::Start(piece.start)).and_then(|_| file.read_exact(buffer));
                read.with_context(|| format!("cannot read {}", self.paths[shard].display()))?;
            }
        }
        Ok(())
    }

    /// Replaces the `targets` by what `fill` leaves in their buffers for each piece.
    ///
    /// All new files are on the disk before the first takes its place, so a kill or a full disk
    /// leaves every shard either as it was or wholly right.
    pub fn replace(
        &mut self,
        targets: &[usize],
        pieces: impl Iterator<Item = Range<u64>>,
        mut fill: impl FnMut(&mut Self, &Range<u64>) -> Result<()>,
    ) -> Result<()> {
        let mut staged: Vec<Replacement> =
            targets.iter().map(|&shard| Replacement::new(&self.paths[shard])).collect::<Result<_>>()?;
        let unwritten = |new: &Replacement| {
            format!("cannot write a new {}; no shard was changed", new.target().display())
        };
        for piece in pieces {
            fill(self, &piece)?;
            for (new, &shard) in staged.iter_mut().zip(targets) {
                new.file().write_all(&self.buffers[shard]).with_context(|| unwritten(new))?;
            }
        }
        for new in &mut staged {
            new.file().sync_all().with_context(|| unwritten(new))?;
        }
        self.files.clear();
        for new in staged {
            let directory = new.target().with_file_name("");
            new.commit()?;
            // Not every system can sync a directory, and either version of the file is safe.
            drop(File::open(directory).and_then(|directory| directory.sync_all()));
        }
        Ok(())
    }
}
