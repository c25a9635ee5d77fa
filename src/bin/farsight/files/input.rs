//! The input of a command.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use farsight::Codec;
use farsight::capture::HexParser;
use farsight::stream::{Erasures, RescueReader, StreamError, ZeroFillReader};

use super::interrupt::{until_signalled, was_input_ended};
use super::paths::naming;
use crate::messages::{Progress, StatusLine};

const COPY_BYTES: usize = 256 << 10;
/// For each thread. It stays in the cache from the read to the write.
const CHUNK_BYTES: usize = 256 << 10;
const MOST_CHUNK_BYTES: usize = 4 << 20;
/// Of hex text that is one stream of bytes, and not a frame to a line.
const LONGEST_LINE: usize = 16 << 20;

#[derive(Clone, Copy)]
pub enum BadSectors {
    Fail,
    /// They come as [`StreamError::Unreadable`].
    Skip,
}

impl BadSectors {
    /// Reads on from where the file stands.
    fn reader(self, file: Arc<File>) -> Box<dyn Read> {
        match self {
            Self::Fail => Box::new(file),
            Self::Skip => Box::new(RescueReader::new(file)),
        }
    }
}

pub struct Input {
    file: Arc<File>,
    bad_sectors: BadSectors,
    reader: Box<dyn Read>,
    pub name: String,
    /// Known for regular files only.
    pub len: Option<u64>,
    /// The bytes that were skipped.
    pub unreadable: u64,
    /// The rest of a bad sector at which [`append_to`](Self::append_to) stopped.
    zeros_due: u64,
    progress: Progress,
}

/// Whole frames, or the shorter tail at the end of the input.
pub struct Chunk<'a> {
    pub bytes: &'a mut [u8],
    pub offset: u64,
    pub erased: Option<Vec<bool>>,
    /// Whether more input is at hand, so that the output need not be flushed yet.
    pub has_more: bool,
    /// The bytes that the next read asks for. It may be lowered, to no less than a frame.
    pub next_len: &'a mut usize,
}

/// How an input is cut up.
#[derive(Clone, Copy)]
pub struct Chunking {
    pub frame_len: usize,
    /// The most frames in a chunk.
    pub frames: usize,
    /// Then each line is a chunk, of a frame at most.
    pub is_hex: bool,
}

impl Chunking {
    fn bytes() -> usize {
        (CHUNK_BYTES * rayon::current_num_threads()).min(MOST_CHUNK_BYTES)
    }

    /// For a codec's frames, of which the input has `frame_len` bytes each.
    pub fn of(codec: &Codec, frame_len: usize, is_hex: bool) -> Self {
        // Short words are limited by their number, since the report grows with that.
        let frames = Self::bytes().min(codec.code().word_len() << 16) / codec.frame_len();
        let frames = frames.min(MOST_CHUNK_BYTES / frame_len);
        Self {
            frame_len,
            frames: if frames > 32 { frames.next_multiple_of(64) } else { frames.max(1) },
            is_hex,
        }
    }

    /// For frames of `whole_len` bytes, of which the input has `frame_len` each.
    pub fn wide(whole_len: usize, frame_len: usize, is_hex: bool) -> Self {
        // A thread's task is twice as many bytes as with byte codes.
        let frames = ((2 * Self::bytes()).min(MOST_CHUNK_BYTES) / whole_len).min(1 << 16);
        Self {
            frame_len,
            frames: if frames > 32 { frames.next_multiple_of(64) } else { frames.max(1) },
            is_hex,
        }
    }

    /// For numbers of this size, which may be cut apart anywhere.
    pub fn anywhere(size: usize, is_hex: bool) -> Self {
        Self { frame_len: if is_hex { LONGEST_LINE } else { size }, frames: Self::bytes(), is_hex }
    }
}

/// One read, which is tried again if it is interrupted.
fn read_some(reader: &mut dyn Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl Input {
    pub fn new(file: File, name: String, len: Option<u64>, bad_sectors: BadSectors) -> Self {
        let file = Arc::new(file);
        let reader = bad_sectors.reader(file.clone());
        Self {
            file,
            bad_sectors,
            reader,
            name,
            len,
            unreadable: 0,
            zeros_due: 0,
            progress: Progress::of_bytes(len),
        }
    }

    /// The offsets of what is still to be read, unless the input is one that cannot seek.
    pub fn extent(&mut self) -> Option<Range<u64>> {
        let start = self.file.stream_position().ok()?;
        let end = self.file.seek(SeekFrom::End(0)).ok()?;
        self.seek(start).ok()?;
        Some(start..end.max(start))
    }

    pub fn seek(&mut self, offset: u64) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset)).map_err(|error| naming("read", &self.name, error))?;
        self.reader = self.bad_sectors.reader(self.file.clone());
        self.zeros_due = 0;
        Ok(())
    }

    /// Appends so many bytes, or all that are left. Returns those of them that were unreadable, and are zeros.
    pub fn append_to(&mut self, bytes: &mut Vec<u8>, len: usize) -> io::Result<Vec<Range<u64>>> {
        let owed = self.zeros_due.min(len as u64);
        bytes.resize(bytes.len() + owed as usize, 0);
        self.zeros_due -= owed;
        let mut reader = ZeroFillReader::new(&mut *self);
        reader.by_ref().take(len as u64 - owed).read_to_end(bytes)?;
        let skipped = reader.take_unreadable().into_iter().map(|range| owed + range.start..owed + range.end);
        let mut unreadable = Vec::from_iter((owed > 0).then_some(0..owed).into_iter().chain(skipped));
        if let Some(last) = unreadable.last_mut() {
            self.zeros_due += last.end.saturating_sub(len as u64);
            last.end = last.end.min(len as u64);
        }
        Ok(unreadable)
    }

    /// Passes over so many bytes. Returns how many that was, if a pipe ends sooner.
    pub fn skip(&mut self, len: u64) -> io::Result<u64> {
        match self.extent() {
            Some(extent) => self.seek(extent.end.min(extent.start.saturating_add(len))).map(|()| len),
            None => io::copy(&mut self.by_ref().take(len), &mut io::sink()),
        }
    }

    /// A live feed has no end but Ctrl-C. From now on that ends such an input, and not the program.
    pub fn end_on_signal(&mut self) {
        if let Some(reader) = until_signalled(&self.file) {
            self.reader = reader;
        }
    }

    pub fn status_line(&self) -> StatusLine {
        self.progress.status_line()
    }

    /// For a second input, since there is room for one bar.
    pub fn hide_progress(&mut self) {
        self.progress.hide();
    }

    pub fn copy_to(&mut self, output: &mut impl Write) -> Result<()> {
        let mut buffer = vec![0; COPY_BYTES];
        loop {
            match read_some(self, &mut buffer)? {
                0 => return Ok(()),
                COPY_BYTES => output.write_all(&buffer)?,
                // A live feed is not kept waiting for more.
                count => output.write_all(&buffer[..count]).and_then(|()| output.flush())?,
            }
        }
    }

    /// Calls `work` on each chunk. A live feed is not kept waiting for more. Bad sectors become zeros,
    /// and join the erasures, except in hex text. Returns the number of bytes in all chunks.
    pub fn for_each_chunk(
        &mut self,
        Chunking { frame_len, frames, is_hex }: Chunking,
        erasures: &mut Erasures,
        mut work: impl FnMut(Chunk<'_>) -> Result<()>,
    ) -> Result<u64> {
        if is_hex {
            return self.for_each_line(frame_len, erasures, work);
        }
        let mut reader = ZeroFillReader::new(self);
        let mut buffer = vec![0; frames * frame_len];
        let mut next_len = buffer.len();
        let mut filled = 0;
        let mut offset = 0;
        loop {
            let count = read_some(&mut reader, &mut buffer[filled..next_len])?;
            erasures.extend(reader.take_unreadable());
            filled += count;
            // A signal may cut a feed anywhere.
            let is_tail_wanted = count == 0 && !was_input_ended();
            let ready = if is_tail_wanted { filled } else { filled - filled % frame_len };
            if ready > 0 {
                let erased = erasures.mask(offset, ready);
                work(Chunk {
                    bytes: &mut buffer[..ready],
                    offset,
                    erased,
                    has_more: false,
                    next_len: &mut next_len,
                })?;
                buffer.copy_within(ready..filled, 0);
                (filled, offset) = (filled - ready, offset + ready as u64);
            }
            if count == 0 {
                return Ok(offset);
            }
        }
    }

    fn for_each_line(
        &mut self,
        longest: usize,
        erasures: &Erasures,
        mut work: impl FnMut(Chunk<'_>) -> Result<()>,
    ) -> Result<u64> {
        let mut parser = HexParser::new(longest);
        let mut text = vec![0; COPY_BYTES];
        let mut offset = 0;
        loop {
            let count = read_some(self, &mut text)?;
            let mut lines = Vec::new();
            let mut steps = text[..count].iter().map(Some).chain((count == 0).then_some(None));
            let parsed: farsight::Result<()> = steps.try_for_each(|step| {
                let line = match step {
                    Some(&byte) => parser.push(byte)?,
                    None if was_input_ended() => None,
                    None => parser.finish()?,
                };
                lines.extend(line.map(<[u8]>::to_vec).map(|bytes| (parser.line(), bytes)));
                Ok(())
            });
            let last = lines.last().map(|line| line.0);
            for (line, mut bytes) in lines {
                let len = bytes.len();
                let erased = erasures.mask(offset, bytes.len());
                work(Chunk {
                    bytes: &mut bytes,
                    offset,
                    erased,
                    has_more: Some(line) != last,
                    next_len: &mut 0,
                })
                .with_context(|| format!("{}: line {line}", self.name))?;
                offset += len as u64;
            }
            parsed.with_context(|| self.name.clone())?;
            if count == 0 {
                return Ok(offset);
            }
        }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer).map_err(|error| match StreamError::of(&error) {
            Some(&StreamError::Unreadable { len, .. }) => {
                self.unreadable += len;
                self.progress.advance(len as usize);
                error
            }
            _ => naming("read", &self.name, error),
        })?;
        self.progress.advance(count);
        Ok(count)
    }
}
