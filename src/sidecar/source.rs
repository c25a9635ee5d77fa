//! Reads and writes at any offset, for several threads.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

use super::error::SidecarError;
use crate::stream::{RescueReader, ZeroFillReader};

pub trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

pub trait Output: Write + Seek + Send {}
impl<T: Write + Seek + Send> Output for T {}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The parts of a buffer that a read has filled with zeros.
#[derive(Default)]
pub struct Gaps {
    /// Before the start of the input, or after its end.
    absent: [Range<usize>; 2],
    unreadable: Vec<Range<usize>>,
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

impl Gaps {
    pub fn touch(&self, bytes: &Range<usize>) -> bool {
        self.absent.iter().any(|gap| overlap(gap, bytes)) || self.is_unreadable(bytes)
    }

    pub fn is_unreadable(&self, bytes: &Range<usize>) -> bool {
        self.unreadable.iter().any(|gap| overlap(gap, bytes))
    }

    pub fn unreadable_len(&self) -> u64 {
        self.unreadable.iter().map(|gap| gap.len() as u64).sum()
    }
}

/// Where a file stands, if that is known. It spares a seek between transfers that follow one another.
struct Position(Option<u64>);

impl Position {
    fn transfer<F: Seek + ?Sized>(
        &mut self,
        file: &mut F,
        offset: u64,
        len: usize,
        transfer: impl FnOnce(&mut F) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.0.take() != Some(offset) {
            file.seek(SeekFrom::Start(offset))?;
        }
        transfer(file)?;
        self.0 = Some(offset + len as u64);
        Ok(())
    }
}

pub struct Source<'a> {
    input: &'a mut dyn Input,
    pub len: u64,
    position: Position,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a mut dyn Input) -> io::Result<Self> {
        // Shifts are signed.
        Ok(Self { len: input.seek(SeekFrom::End(0))?.min(1 << 62), input, position: Position(None) })
    }

    pub fn read_exact(&mut self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.position.transfer(self.input, offset, buffer.len(), |input| input.read_exact(buffer))
    }

    /// Reads what there is of the bytes from `offset + shift`.
    pub fn read(&mut self, offset: u64, shift: i64, buffer: &mut [u8]) -> io::Result<Gaps> {
        let start = offset as i64 + shift;
        let within = |position: i64| position.saturating_sub(start).clamp(0, buffer.len() as i64) as usize;
        let held = within(0)..within(self.len as i64);
        let mut gaps = Gaps { absent: [0..held.start, held.end..buffer.len()], unreadable: Vec::new() };
        for gap in &gaps.absent {
            buffer[gap.clone()].fill(0);
        }
        let start = start.max(0) as u64;
        if held.is_empty() || self.read_exact(start, &mut buffer[held.clone()]).is_ok() {
            return Ok(gaps);
        }
        self.input.seek(SeekFrom::Start(start))?;
        let mut reader = ZeroFillReader::new(RescueReader::new(&mut self.input));
        reader.read_exact(&mut buffer[held.clone()]).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "it became shorter while it was read"),
            _ => error,
        })?;
        let in_buffer = |offset: u64| held.end.min(held.start + offset as usize);
        for gap in reader.take_unreadable() {
            gaps.unreadable.push(in_buffer(gap.start)..in_buffer(gap.end));
        }
        Ok(gaps)
    }
}

pub struct Sink<'a> {
    output: &'a mut dyn Output,
    position: Position,
}

/// An output is written out of order, so whatever it held would be lost, or would stay behind.
pub fn check_empty(output: &mut dyn Output) -> io::Result<()> {
    match output.seek(SeekFrom::End(0))? {
        0 => Ok(()),
        len => Err(SidecarError::OutputNotEmpty { len }.into()),
    }
}

impl<'a> Sink<'a> {
    pub fn new(output: &'a mut dyn Output) -> Self {
        Self { output, position: Position(None) }
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.position.transfer(self.output, offset, bytes.len(), |output| output.write_all(bytes))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
