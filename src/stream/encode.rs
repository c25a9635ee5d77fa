//! Writes a stream of bare words.

use std::fmt;
use std::io::{self, Write};
use std::vec::Vec;

use super::batches::{BATCH_BYTES, batch_len};
use super::error::invalid;
use super::outbox::{Outbox, Stage};
use crate::codec::Codec;
use crate::error::Error;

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
    stage: Stage,
}

impl<W: Write> EncodeWriter<W> {
    /// Encodes into `inner`.
    pub fn new(inner: W, codec: Codec) -> Self {
        Self {
            inner: Some(inner),
            codec,
            frames: Vec::new(),
            accepted: 0,
            outbox: Outbox::default(),
            stage: Stage::Open,
        }
    }

    fn send(&mut self) -> io::Result<()> {
        self.inner.as_mut().map_or(Ok(()), |inner| self.outbox.send(inner))
    }

    /// Encodes the first `len` bytes of the frames into the outbox, which must be empty.
    fn seal(&mut self, len: usize) -> io::Result<()> {
        self.codec.layout.to_frame_order(&mut self.frames[..len]);
        self.codec.encode_batch_in_place(&mut self.frames[..len]).map_err(invalid)?;
        std::mem::swap(&mut self.frames, &mut self.outbox.bytes);
        self.frames.extend(self.outbox.bytes.drain(len..));
        Ok(())
    }

    fn emit(&mut self, len: usize) -> io::Result<()> {
        self.send()?;
        self.seal(len)?;
        self.send()
    }

    /// Writes the rest, as a shortened word if it is not a whole one, and flushes. Nothing can be
    /// written afterwards.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or the writer fails. Nothing is lost, so
    /// after [`WouldBlock`](io::ErrorKind::WouldBlock) call it again. Once it has succeeded,
    /// [`finish`](Self::finish) cannot fail.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.stage == Stage::Open {
            self.flush()?;
            if !self.frames.is_empty() {
                if self.codec.interleave() > 1 {
                    let tail = self.frames.len();
                    let frame = self.codec.frame_data_len();
                    return Err(invalid(Error::PartialFrame { tail, frame }));
                }
                self.frames.resize(self.frames.len() + self.codec.code().parity_len(), 0);
                self.seal(self.frames.len())?;
            }
            self.stage = Stage::Sealed;
        }
        if self.stage == Stage::Sealed {
            self.flush()?;
            self.stage = Stage::Finished;
        }
        Ok(())
    }

    /// Writes the rest, as a shortened word if it is not a whole one, and returns the writer.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or the writer fails. For one that may
    /// block, call [`try_finish`](Self::try_finish) first.
    pub fn finish(mut self) -> io::Result<W> {
        let result = self.try_finish();
        let inner = self.inner.take().ok_or(io::ErrorKind::BrokenPipe)?;
        result.map(|()| inner)
    }
}

impl<W: Write> Write for EncodeWriter<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.stage.check_open()?;
        let frame_len = self.codec.frame_len();
        let data_len = self.codec.frame_data_len();
        let batch_len = batch_len(&self.codec, BATCH_BYTES);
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
            let _ = self.try_finish();
        }
    }
}

impl<W: Write> fmt::Debug for EncodeWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncodeWriter").field("codec", &self.codec).finish_non_exhaustive()
    }
}
