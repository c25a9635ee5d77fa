//! The files of one stripe, read piece by piece. Offsets count from the start of a file.
//!
//! A file is open only while a piece of it is read, since a stripe may have more shards than a
//! process may have open files.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use farsight::stream::{Erasures, RescueReader, ZeroFillReader};

use crate::files::{Files, Stamp, Watched, resolve};

/// The most that one piece of all shards together takes; the last piece may take twice that.
const MEMORY: usize = 12 << 20;

fn is_medium_error(error: &io::Error) -> bool {
    const EIO: i32 = 5;
    cfg!(unix) && error.raw_os_error() == Some(EIO)
}

pub struct Shard {
    pub file: Watched,
    /// `None` for an absent file.
    pub len: Option<u64>,
    /// The bad sectors that have been met. They are not read again.
    pub unreadable: Erasures,
}

impl Shard {
    /// Fills the buffer from `start`, with zeros for bad sectors and past the file's end.
    pub fn read(&mut self, start: u64, buffer: &mut [u8]) -> Result<()> {
        let len = self.len.unwrap_or(0).saturating_sub(start).min(buffer.len() as u64) as usize;
        let (held, padding) = buffer.split_at_mut(len);
        padding.fill(0);
        let Some(known) = self.unreadable.mask(start, len) else { return self.read_exact(start, held) };
        let mut at = 0;
        for run in known.chunk_by(|a, b| a == b) {
            let part = &mut held[at..at + run.len()];
            if run[0] {
                part.fill(0)
            } else {
                self.read_exact(start + at as u64, part)?
            }
            at += run.len();
        }
        Ok(())
    }

    fn read_exact(&mut self, start: u64, buffer: &mut [u8]) -> Result<()> {
        if buffer.is_empty() {
            return Ok(());
        }
        let name = self.file.path.display();
        let mut file = match File::open(&self.file.path) {
            Err(error) if is_medium_error(&error) => {
                buffer.fill(0);
                self.unreadable.extend(Some(start..start + buffer.len() as u64));
                return Ok(());
            }
            opened => opened.with_context(|| format!("cannot open {name}"))?,
        };
        self.file.check(Some(Stamp::from(&file.metadata()?)))?;
        file.seek(SeekFrom::Start(start))?;
        let mut reader = ZeroFillReader::new(RescueReader::new(file));
        match reader.read_exact(buffer) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                bail!("{name} ends before its length of {} bytes", self.len.unwrap_or(0))
            }
            result => result.with_context(|| format!("cannot read {name}"))?,
        }
        self.unreadable.extend(reader.take_unreadable().iter().map(|gap| start + gap.start..start + gap.end));
        Ok(())
    }
}

pub struct Stripe {
    pub shards: Vec<Shard>,
    /// The number of data shards.
    pub data: usize,
    pub header: u64,
    /// One piece of each shard.
    pub buffers: Vec<Vec<u8>>,
}

impl Stripe {
    pub fn open(paths: &[PathBuf], data: usize, header: u64) -> Result<Self> {
        let mut seen = Files::default();
        let mut places = Vec::new();
        let mut shards = Vec::new();
        for path in paths {
            let place = resolve(path)?;
            ensure!(!places.contains(&place), "{} is given for two shards", path.display());
            places.push(place);
            let meta = match path.metadata() {
                Ok(meta) if meta.is_file() => Some(meta),
                Ok(_) => bail!("the shard {} is not a regular file", path.display()),
                Err(error) if error.kind() == ErrorKind::NotFound || is_medium_error(&error) => None,
                Err(error) => return Err(error).with_context(|| format!("cannot open {}", path.display())),
            };
            seen.claim_path(path)?;
            let file = Watched { path: path.clone(), stamp: meta.as_ref().map(Stamp::from) };
            shards.push(Shard { file, len: meta.map(|meta| meta.len()), unreadable: Erasures::default() });
        }
        if let Some(longest) = shards.iter().filter_map(|shard| shard.len).max() {
            ensure!(header <= longest, "the header has {header} bytes, but the longest shard only {longest}");
        }
        Ok(Self { buffers: vec![Vec::new(); paths.len()], shards, data, header })
    }

    pub fn name(&self, shard: usize) -> String {
        format!("shard {shard} ({})", self.shards[shard].file.path.display())
    }

    pub fn parity(&self) -> Range<usize> {
        self.data..self.shards.len()
    }

    /// An earlier shard whose name has a greater number: a shell puts `s10` before `s2`.
    pub fn misplaced_before(&self, shard: usize, earlier: Range<usize>) -> Option<usize> {
        let numbered = |shard: usize| {
            let path = self.shards[shard].file.path.to_string_lossy();
            (path.replace(|c: char| c.is_ascii_digit(), ""), path.len())
        };
        let (words, len) = numbered(shard);
        earlier.into_iter().find(|&other| {
            let (other_words, other_len) = numbered(other);
            other_words == words
                && other_len > len
                && self.shards[other].file.path < self.shards[shard].file.path
        })
    }

    /// Pieces that cover all after the header up to `len`, with a cut at each of `cuts`. A short rest
    /// joins the piece before it, since few columns are poor evidence.
    pub fn pieces(&self, len: u64, cuts: &[u64]) -> impl Iterator<Item = Range<u64>> + use<> {
        let width = (MEMORY / self.shards.len()).min(1 << 20) as u64 / 4096 * 4096;
        let cuts = cuts.to_vec();
        let mut start = self.header.min(len);
        std::iter::from_fn(move || {
            let limit = cuts.iter().copied().filter(|&cut| cut > start).fold(len, u64::min);
            let piece = start..if limit - start < 2 * width { limit } else { start + width };
            start = piece.end;
            (!piece.is_empty()).then_some(piece)
        })
    }

    /// Fills the buffers of all but the `skipped` shards, which only get their length. Returns the
    /// buffers' columns in parts, each with the shards that are skipped or unreadable there.
    pub fn read(&mut self, piece: &Range<u64>, skipped: &[usize]) -> Result<Vec<(Range<usize>, Vec<usize>)>> {
        let len = (piece.end - piece.start) as usize;
        let mut masks = Vec::new();
        for (index, (shard, buffer)) in self.shards.iter_mut().zip(&mut self.buffers).enumerate() {
            buffer.resize(len, 0);
            if !skipped.contains(&index) {
                shard.read(piece.start, buffer)?;
                masks.extend(shard.unreadable.mask(piece.start, len).map(|mask| (index, mask)));
            }
        }
        let mut cuts = vec![0, len];
        for (_, mask) in &masks {
            cuts.extend((1..len).filter(|&at| mask[at] != mask[at - 1]));
        }
        cuts.sort_unstable();
        cuts.dedup();
        let missing = |at: usize| {
            let unreadable = masks.iter().filter(|(_, mask)| mask[at]).map(|(index, _)| *index);
            skipped.iter().copied().chain(unreadable).collect()
        };
        Ok(cuts.windows(2).map(|cut| (cut[0]..cut[1], missing(cut[0]))).collect())
    }

    pub fn columns(&mut self, columns: &Range<usize>) -> Vec<&mut [u8]> {
        self.buffers.iter_mut().map(|buffer| &mut buffer[columns.clone()]).collect()
    }
}
