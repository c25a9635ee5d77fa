//! A buffered output for frames, as bytes or as lines of hex.

use std::io::{self, BufWriter, Write};

use anyhow::Result;

use super::commit::Backup;
use super::output::Output;

pub struct Sink {
    writer: BufWriter<Output>,
    is_hex: bool,
}

impl Sink {
    pub fn new(output: Output, is_hex: bool) -> Self {
        Self { writer: BufWriter::new(output), is_hex }
    }

    /// As hex, each `frame_len` bytes are a line.
    pub fn write_frames(&mut self, frames: &[u8], frame_len: usize) -> io::Result<()> {
        if self.is_hex {
            frames.chunks(frame_len).try_for_each(|frame| writeln!(self.writer, "{}", hex::encode(frame)))
        } else {
            self.writer.write_all(frames)
        }
    }

    pub fn flush_unless(&mut self, has_more: bool) -> io::Result<()> {
        if has_more { Ok(()) } else { self.writer.flush() }
    }

    pub fn finish(self, backup: Backup) -> Result<()> {
        self.writer.into_inner().map_err(|error| error.into_error())?.finish(backup).map(drop)
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
