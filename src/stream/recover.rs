//! Reads a protected stream.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;
use std::vec::Vec;

use super::StreamError;
use super::buffers::Inbox;
use super::error::invalid;
use super::format::{Block, MARKER_LEN, Markers, Stream};
use super::mend::mend;
use crate::{Codec, Kernel};

/// How far to look for the first marker that is readable.
const SEARCH_LEN: usize = 16 << 20;

#[derive(Clone, Copy)]
enum State {
    Start,
    /// The index of the next block.
    Reading(Stream, u64),
    /// The input's offset after the last block.
    Ended(u64),
    Done,
}

/// Reads what a [`ProtectWriter`](super::ProtectWriter) wrote, and repairs it on the way.
///
/// It gives only data that has passed its block's checksum. A block beyond repair gives one
/// [`StreamError::Lost`], and reading on continues after it. Whatever the input claims, the reader
/// takes less than 48 MiB, and time in proportion to the input's length.
///
/// ```
/// use std::io::{self, Read, Write};
/// use farsight::stream::{RecoverReader, StreamError};
///
/// /// Copies all that can be saved, with zeros in place of the rest.
/// fn salvage(stored: impl Read, output: &mut impl Write) -> io::Result<()> {
///     let mut reader = RecoverReader::new(stored);
///     while let Err(error) = io::copy(&mut reader, output) {
///         let Some(&StreamError::Lost { len, .. }) = StreamError::of(&error) else { return Err(error) };
///         io::copy(&mut io::repeat(0).take(len), output)?;
///     }
///     Ok(())
/// }
/// # assert!(salvage(&b"plain text"[..], &mut Vec::new()).is_err());
/// ```
pub struct RecoverReader<R> {
    inner: R,
    kernel: Kernel,
    markers: Markers,
    state: State,
    inbox: Inbox,
    codec: Option<Codec>,
    frame: Vec<u8>,
    /// The part of the frame that is still to be given.
    unread: Range<usize>,
    repaired: u64,
    missing: u64,
}

impl<R: Read> RecoverReader<R> {
    /// Recovers from `inner`. Nothing is read yet.
    pub fn new(inner: R) -> Self {
        Self::with_kernel(inner, Kernel::default())
    }

    /// Like [`new`](Self::new), with a fixed kernel.
    pub fn with_kernel(inner: R, kernel: Kernel) -> Self {
        Self {
            inner,
            kernel,
            markers: Markers::new(kernel),
            state: State::Start,
            inbox: Inbox::default(),
            codec: None,
            frame: Vec::new(),
            unread: 0..0,
            repaired: 0,
            missing: 0,
        }
    }

    /// The bytes of data, parity and headers that have been corrected so far. If it is not zero,
    /// the stored copy is worth writing anew.
    pub fn repaired_bytes(&self) -> u64 {
        self.repaired
    }

    /// How much the input lacked of a last block that could be rebuilt all the same.
    pub fn missing_bytes(&self) -> u64 {
        self.missing
    }

    /// Returns the reader. What has been read ahead is dropped.
    pub fn into_inner(self) -> R {
        self.inner
    }

    /// Looks at the front of the input, and only if no marker is there, at `reach` bytes.
    fn find(
        &mut self,
        start: u64,
        reach: usize,
        wanted: impl Fn(&Block) -> bool,
    ) -> io::Result<Result<Block, StreamError>> {
        let front = self.inbox.fill(&mut self.inner, MARKER_LEN)?;
        if let Ok(block) = self.markers.find(&front[..front.len().min(MARKER_LEN)], start, &wanted) {
            return Ok(Ok(block));
        }
        let bytes = self.inbox.fill(&mut self.inner, reach)?;
        Ok(self.markers.find(&bytes[..bytes.len().min(reach)], start, wanted))
    }

    fn read_block(&mut self, stream: Stream, index: u64) -> io::Result<()> {
        let (start, offset) = (index * stream.stride() as u64, index * stream.capacity() as u64);
        let marked =
            self.find(start, 2 * stream.stride(), |block| block.stream == stream && block.index == index)?;
        let block = marked.unwrap_or(stream.full_block(index));
        let stored = self.inbox.fill(&mut self.inner, block.stored_len())?;
        let stored = &stored[..stored.len().min(block.stored_len())];
        let lacking = block.stored_len() - stored.len();
        let codec = match self.codec.take().filter(|_| !block.is_last) {
            Some(codec) => codec,
            None => block.codec(self.kernel).build().map_err(invalid)?,
        };
        // No attempt can help where the parity does not cover the cut.
        let is_hopeless = stored.len() < block.len;
        let repaired = if is_hopeless {
            None
        } else {
            mend(block, self.codec.insert(codec), stored, &mut self.frame).map_err(invalid)?
        };

        let marker_damage = self.markers.damage(block, stored).map_err(invalid)?;

        self.inbox.consume(block.stored_len());
        self.state = if block.is_last {
            State::Ended(start + block.stored_len() as u64)
        } else {
            State::Reading(stream, index + 1)
        };
        match repaired {
            Some(repaired) => {
                self.repaired += (repaired + marker_damage) as u64;
                self.missing = if block.is_last { lacking as u64 } else { 0 };
                self.unread = 0..block.len;
                Ok(())
            }
            None if lacking > 0 || block.len == 0 => {
                self.state = State::Done;
                Err(StreamError::Truncated { offset }.into())
            }
            None => Err(StreamError::Lost { offset, len: block.len as u64 }.into()),
        }
    }
}

impl<R: Read> Read for RecoverReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() && !buffer.is_empty() {
            match self.state {
                State::Start => {
                    let found = self.find(0, SEARCH_LEN, |_| true)?;
                    self.state = found.as_ref().map_or(State::Done, |block| State::Reading(block.stream, 0));
                    found?;
                }
                State::Reading(stream, index) => self.read_block(stream, index)?,
                State::Ended(stored_offset) => {
                    let has_more = !self.inbox.fill(&mut self.inner, 1)?.is_empty();
                    self.state = State::Done;
                    if has_more {
                        return Err(StreamError::TrailingBytes { stored_offset }.into());
                    }
                }
                State::Done => return Ok(0),
            }
        }
        let count = (&self.frame[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}

impl<R> fmt::Debug for RecoverReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecoverReader").field("repaired_bytes", &self.repaired).finish_non_exhaustive()
    }
}
