//! The two files of `decode` besides IN: the parity that it reads, and the data that it writes.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::pieces::Piece;
use crate::files::{Backup, Input, Output};
use crate::shape::Shape;

pub struct ParityInput {
    input: Input,
    shape: Shape,
    /// Where the parity starts, if the user has said that the file holds other bytes too.
    offset: Option<u64>,
    /// The bytes of the file so far.
    position: u64,
}

impl ParityInput {
    pub fn new(mut input: Input, shape: Shape, offset: Option<u64>) -> Result<Self> {
        input.hide_progress();
        let position = offset.map_or(Ok(0), |offset| input.skip(offset))?;
        Ok(Self { input, shape, offset, position })
    }

    fn check_len(&self, len: u64, data_len: u64) -> Result<()> {
        let name = &self.input.name;
        let needed = self.shape.parity_bytes_for(data_len);
        let problem = format!(
            "{name} has {len} bytes, but with these options the parity of {data_len} bytes has {needed}"
        );
        match self.offset {
            Some(offset) => {
                ensure!(len >= offset.saturating_add(needed), "{problem}, from offset {offset} on")
            }
            None if len > needed => {
                bail!("{problem}; if other bytes follow the parity, give --parity-offset 0")
            }
            None => ensure!(len == needed, problem),
        }
        Ok(())
    }

    /// Refuses a wrong length before any work, if both lengths are known by then.
    pub fn check_against(&self, data: &Input) -> Result<()> {
        self.input.len.zip(data.len).map_or(Ok(()), |(len, data_len)| self.check_len(len, data_len))
    }

    /// Reads the parity of the next words. Returns the ranges of it that were unreadable.
    pub fn read(&mut self, words: usize, parity: &mut Vec<u8>) -> Result<Vec<Range<u64>>> {
        let wanted = words * self.shape.parity_bytes();
        parity.clear();
        let unreadable = self.input.append_to(parity, wanted)?;
        self.position += parity.len() as u64;
        ensure!(
            parity.len() == wanted,
            "{} ends after {} bytes, before the data does",
            self.input.name,
            self.position
        );
        Ok(unreadable)
    }

    /// Returns the number of bytes that could not be read.
    pub fn finish(mut self, data_len: u64) -> Result<u64> {
        if self.offset.is_none() {
            let rest = io::copy(&mut self.input, &mut io::sink())?;
            self.check_len(self.position + rest, data_len)?;
        }
        Ok(self.input.unreadable)
    }
}

/// Puts each piece's data in its place.
pub struct DataOutput {
    output: Output,
    /// Holds strips for an output that cannot seek.
    spool: Option<File>,
}

impl DataOutput {
    const NO_SPOOL: &str = "cannot hold the output in a temporary file; give -o FILE";

    pub fn new(output: Output, comes_in_strips: bool) -> Result<Self> {
        let needs_spool = comes_in_strips && output.is_stream();
        let spool = needs_spool.then(tempfile::tempfile).transpose().context(Self::NO_SPOOL)?;
        Ok(Self { output, spool })
    }

    pub fn write(&mut self, piece: &Piece) -> Result<()> {
        let mut data = &piece.data[..];
        for span in &piece.spans {
            let bytes = data.split_off(..(span.end - span.start) as usize).unwrap_or_default();
            match &mut self.spool {
                Some(spool) => spool
                    .seek(SeekFrom::Start(span.start))
                    .and_then(|_| spool.write_all(bytes))
                    .context(Self::NO_SPOOL)?,
                None if self.output.is_stream() => self.output.write_all(bytes)?,
                None => self.output.write_at(span.start, bytes)?,
            }
        }
        Ok(())
    }

    pub fn finish(mut self, backup: Backup) -> Result<()> {
        if let Some(spool) = &mut self.spool {
            spool.rewind()?;
            io::copy(spool, &mut self.output)?;
        }
        self.output.finish(backup).map(drop)
    }
}
