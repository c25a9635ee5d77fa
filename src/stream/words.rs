//! Streams of bare words.

use std::fmt;
use std::io::{self, Read, Write};
use std::vec::Vec;

use super::StreamError;
use super::buffers::{Inbox, Outbox};
use super::error::invalid;
use crate::{Codec, Error, Outcome};

/// A batch is whole frames of about this size: worth the threads, and still in the cache.
const BATCH_BYTES: usize = 1 << 20;

fn batch_len(codec: &Codec, bytes: usize) -> usize {
    let frames = bytes / codec.frame_len();
    (if frames >= 64 { frames - frames % 64 } else { frames.max(1) }) * codec.frame_len()
}

/// Writes what [`Codec::encode_batch`] would make of all that is written to it.
///
/// It holds about 1 MiB, or one frame if that is more. Call [`finish`](Self::finish) at the end:
/// dropping it finishes too, but cannot report an error.
///
/// ```
/// use std::io::{Read, Write};
/// use farsight::stream::{DecodeReader, EncodeWriter};
///
/// let mut writer = EncodeWriter::new(Vec::new(), "dvb".parse()?);
/// writer.write_all(&[5; 1000])?;
/// let mut words = writer.finish()?;
/// words[300..308].fill(0);
///
/// let mut data = Vec::new();
/// DecodeReader::new(&words[..], "dvb".parse()?).read_to_end(&mut data)?;
/// assert_eq!(data, [5; 1000]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct EncodeWriter<W: Write> {
    /// Taken by `finish`.
    inner: Option<W>,
    codec: Codec,
    /// Frames with room for their parity; the last may be incomplete.
    frames: Vec<u8>,
    accepted: u64,
    outbox: Outbox,
}

impl<W: Write> EncodeWriter<W> {
    /// Encodes into `inner`.
    pub fn new(inner: W, codec: Codec) -> Self {
        Self { inner: Some(inner), codec, frames: Vec::new(), accepted: 0, outbox: Outbox::default() }
    }

    fn send(&mut self) -> io::Result<()> {
        self.inner.as_mut().map_or(Ok(()), |inner| self.outbox.send(inner))
    }

    /// Encodes and sends the first `len` bytes of the frames.
    fn emit(&mut self, len: usize) -> io::Result<()> {
        self.send()?;
        self.codec.encode_batch_in_place(&mut self.frames[..len]).map_err(invalid)?;
        std::mem::swap(&mut self.frames, &mut self.outbox.bytes);
        self.frames.extend(self.outbox.bytes.drain(len..));
        self.send()
    }

    fn emit_all(&mut self) -> io::Result<()> {
        self.flush()?;
        if !self.frames.is_empty() {
            if self.codec.interleave() > 1 {
                return Err(invalid(Error::PartialFrame {
                    tail: self.frames.len(),
                    frame: self.codec.frame_data_len(),
                }));
            }
            self.frames.resize(self.frames.len() + self.codec.code().parity_len(), 0);
            self.emit(self.frames.len())?;
        }
        self.flush()
    }

    /// Writes the rest, as a shortened word if it is not a whole one, and returns the writer.
    ///
    /// # Errors
    /// The writer fails, or the data does not fill its last interleaved frame.
    pub fn finish(mut self) -> io::Result<W> {
        let result = self.emit_all();
        let inner = self.inner.take().ok_or(io::ErrorKind::BrokenPipe)?;
        result.map(|()| inner)
    }
}

impl<W: Write> Write for EncodeWriter<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let (frame_len, data_len, batch_len) =
            (self.codec.frame_len(), self.codec.frame_data_len(), batch_len(&self.codec, BATCH_BYTES));
        if self.frames.len() == batch_len {
            self.emit(batch_len)?;
        }
        let mut filled = self.frames.len() % frame_len;
        let room = (batch_len / frame_len - self.frames.len() / frame_len) * data_len - filled;
        let mut rest = &data[..data.len().min(room)];
        let taken = rest.len();
        self.codec
            .code()
            .field()
            .check_symbols(rest)
            .map_err(|error| invalid(error.offset_by(self.accepted)))?;
        while let Some(part) = rest.split_off(..data_len - filled) {
            self.frames.extend_from_slice(part);
            self.frames.resize(self.frames.len() + frame_len - data_len, 0);
            filled = 0;
        }
        self.frames.extend_from_slice(rest);
        self.accepted += taken as u64;
        Ok(taken)
    }

    /// Sends all whole frames. An incomplete one has to wait for more data, or for the finish.
    fn flush(&mut self) -> io::Result<()> {
        self.emit(self.frames.len() - self.frames.len() % self.codec.frame_len())?;
        self.inner.as_mut().map_or(Ok(()), Write::flush)
    }
}

impl<W: Write> Drop for EncodeWriter<W> {
    fn drop(&mut self) {
        if self.inner.is_some() && !std::thread::panicking() {
            let _ = self.emit_all();
        }
    }
}

impl<W: Write> fmt::Debug for EncodeWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncodeWriter").field("codec", &self.codec).finish_non_exhaustive()
    }
}

/// Reads words, corrects them, and gives their data. See [`EncodeWriter`] for an example.
///
/// By default it waits for about 1 MiB before it decodes, or one frame if that is more. A frame with a
/// failed word gives no data, but one [`StreamError::Lost`]; reading on continues with the next frame.
pub struct DecodeReader<R> {
    inner: R,
    codec: Codec,
    batch_len: usize,
    inbox: Inbox,
    /// One for each word at the front of the inbox that has been decoded.
    outcomes: Vec<Outcome>,
    decoded_len: usize,
    /// The next byte to give: its frame in the inbox, and its place in that.
    cursor: (usize, usize),
    /// The frames before the inbox.
    frames_done: u64,
    repaired: u64,
}

impl<R: Read> DecodeReader<R> {
    /// Decodes from `inner`.
    pub fn new(inner: R, codec: Codec) -> Self {
        Self::with_read_ahead(inner, codec, BATCH_BYTES)
    }

    /// Like [`new`](Self::new), but waits for only so many bytes before it decodes, or for one frame
    /// if that is more. Little suits a live feed, and much is faster.
    pub fn with_read_ahead(inner: R, codec: Codec, bytes: usize) -> Self {
        let (inbox, outcomes) = (Inbox::default(), Vec::new());
        Self {
            inner,
            batch_len: batch_len(&codec, bytes),
            codec,
            inbox,
            outcomes,
            decoded_len: 0,
            cursor: (0, 0),
            frames_done: 0,
            repaired: 0,
        }
    }

    /// The bytes that have been corrected so far, parity included.
    pub fn repaired_bytes(&self) -> u64 {
        self.repaired
    }

    /// Returns the reader. What has been read ahead is dropped.
    pub fn into_inner(self) -> R {
        self.inner
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let frame_len = self.codec.frame_len();
        self.inbox.consume(self.decoded_len);
        self.frames_done += self.cursor.0 as u64;
        (self.decoded_len, self.cursor) = (0, (0, 0));
        let words = self.inbox.fill(&mut self.inner, self.batch_len)?;
        // A bad tail is refused only after the whole frames before it have been given.
        let len = if words.len() > frame_len { words.len() - words.len() % frame_len } else { words.len() };
        let start = self.frames_done * frame_len as u64;
        let report =
            self.codec.decode_batch(&mut words[..len]).map_err(|error| invalid(error.offset_by(start)))?;
        self.repaired += report.changed_symbols() as u64;
        (self.outcomes, self.decoded_len) = (report.outcomes().to_vec(), len);
        Ok(())
    }
}

impl<R: Read> Read for DecodeReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (frame_len, data_len, depth) =
            (self.codec.frame_len(), self.codec.frame_data_len(), self.codec.interleave());
        if self.cursor.0 * frame_len >= self.decoded_len && !buffer.is_empty() {
            self.decode_more()?;
        }
        let mut given = 0;
        while given < buffer.len() && self.cursor.0 * frame_len < self.decoded_len {
            let (index, place) = self.cursor;
            let frame = &self.inbox.bytes()[index * frame_len..self.decoded_len.min((index + 1) * frame_len)];
            let data = &frame[place..frame.len() - (frame_len - data_len)];
            if place == 0
                && !self.outcomes[index * depth..][..depth].iter().all(|outcome| outcome.is_decoded())
            {
                if given > 0 {
                    break;
                }
                self.cursor = (index + 1, 0);
                let offset = (self.frames_done + index as u64) * data_len as u64;
                return Err(StreamError::Lost { offset, len: data.len() as u64 }.into());
            }
            let count = data.len().min(buffer.len() - given);
            buffer[given..given + count].copy_from_slice(&data[..count]);
            given += count;
            self.cursor = if count == data.len() { (index + 1, 0) } else { (index, place + count) };
        }
        Ok(given)
    }
}

impl<R> fmt::Debug for DecodeReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecodeReader").field("codec", &self.codec).finish_non_exhaustive()
    }
}
