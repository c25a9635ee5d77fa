//! Reads a protected stream.

use std::fmt;
use std::io::{self, Read};
use std::ops::Range;

use super::anchors::{REACH, find_stream};
use super::block::{BlockReader, BlockResult};
use super::erasures::Erasures;
use super::error::StreamError;
use super::format::{Block, COPIES, Stream};
use super::slips::has_insertion;
use crate::shards::Health;
use crate::simd::Kernel;

#[derive(Clone, Copy)]
enum State {
    Start,
    /// The index of the next block.
    Reading(Stream, u64),
    /// After the last block, at this offset in the input.
    Ended {
        block: Block,
        end: u64,
        is_recovered: bool,
    },
    Done,
}

/// The state of a protected stream, as far as it has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamReport {
    /// `Intact`; `Repairable` if all data could be given, but the stored copy is worth writing anew;
    /// or `BeyondRepair`.
    pub health: Health,
    /// The parity bytes in each word of 255.
    pub parity: usize,
    /// How many of those are unused in the worst word. It can take so many more erasures, or half as
    /// many errors. A word that only the costlier methods could repair has none.
    pub margin: usize,
    /// The bytes of data, parity and markers that have been corrected.
    pub repaired_bytes: u64,
    /// The bytes that could not be read, or were given as erasures.
    pub unreadable_bytes: u64,
    /// The places where bytes were inserted or removed.
    pub slips: u64,
}

/// Reads what a [`ProtectWriter`](super::ProtectWriter) wrote, and repairs it on the way, also
/// where bytes were inserted or removed.
///
/// It gives only data that has passed its block's checksum. A block beyond repair gives one
/// [`StreamError::Lost`], and reading on continues after it. Whatever the input claims, the reader
/// takes less than 48 MiB on two threads, and time in proportion to the input's length.
///
/// ```
/// use std::io::{self, Read, Write};
/// use farsight::stream::{RecoverReader, StreamError};
///
/// /// Copies all that can be saved, with a guess in place of the rest.
/// fn salvage(stored: impl Read, output: &mut impl Write) -> io::Result<()> {
///     let mut reader = RecoverReader::new(stored);
///     while let Err(error) = io::copy(&mut reader, output) {
///         let Some(StreamError::Lost { .. }) = StreamError::of(&error) else { return Err(error) };
///         output.write_all(reader.best_guess())?;
///     }
///     Ok(())
/// }
/// # assert!(salvage(&b"plain text"[..], &mut Vec::new()).is_err());
/// ```
pub struct RecoverReader<R> {
    blocks: BlockReader<R>,
    state: State,
    /// The part of the frame that is still to be given.
    unread: Range<usize>,
    has_guess: bool,
    report: StreamReport,
    missing: u64,
}

impl<R: Read> RecoverReader<R> {
    /// Recovers from `inner`. Nothing is read yet.
    pub fn new(inner: R) -> Self {
        Self::with_kernel(inner, Kernel::default())
    }

    /// Like [`new`](Self::new), with a fixed kernel.
    pub fn with_kernel(inner: R, kernel: Kernel) -> Self {
        let report = StreamReport {
            health: Health::Intact,
            parity: 0,
            margin: 0,
            repaired_bytes: 0,
            unreadable_bytes: 0,
            slips: 0,
        };
        let blocks = BlockReader::new(inner, kernel);
        Self { blocks, state: State::Start, unread: 0..0, has_guess: false, report, missing: 0 }
    }

    /// Takes these bytes of the input as erased.
    #[must_use]
    pub fn erasures(mut self, erasures: &Erasures) -> Self {
        self.blocks.inbox.erasures.extend(erasures.ranges());
        self
    }

    /// Reads to the end, drops the data, and says what state the stream is in.
    ///
    /// ```
    /// use farsight::Health;
    /// use farsight::stream::{ProtectWriter, RecoverReader};
    ///
    /// let mut stored = ProtectWriter::new(Vec::new()).finish()?;
    /// stored[100] ^= 1;
    /// let report = RecoverReader::new(&stored[..]).check()?;
    /// assert_eq!((report.health, report.margin, report.parity), (Health::Repairable, 30, 32));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// The input fails, or is no protected stream that this release can read. Damage is no error.
    pub fn check(&mut self) -> io::Result<StreamReport> {
        use StreamError::{Lost, TrailingBytes, Truncated};
        while let Err(error) = io::copy(self, &mut io::sink()) {
            if !matches!(StreamError::of(&error), Some(Lost { .. } | Truncated { .. } | TrailingBytes { .. }))
            {
                return Err(error);
            }
        }
        Ok(self.report())
    }

    /// What has been found so far.
    pub fn report(&self) -> StreamReport {
        self.report.clone()
    }

    /// Right after a [`Lost`](StreamError::Lost) or [`Truncated`](StreamError::Truncated), a guess at
    /// the bytes from that offset: all that were lost, or those before the cut. Otherwise it is empty.
    ///
    /// The words that decode are corrected, and the others are as they came. No checksum confirms it.
    pub fn best_guess(&self) -> &[u8] {
        if self.has_guess { self.blocks.frame() } else { &[] }
    }

    /// The bytes of data, parity and markers that have been corrected so far. If it is not zero,
    /// the stored copy is worth writing anew.
    pub fn repaired_bytes(&self) -> u64 {
        self.report.repaired_bytes
    }

    /// How much the input lacked of a last block that could be rebuilt all the same.
    pub fn missing_bytes(&self) -> u64 {
        self.missing
    }

    /// Returns the reader. What has been read ahead is dropped.
    pub fn into_inner(self) -> R {
        self.blocks.inbox.reader.into_inner()
    }

    fn note_damage(&mut self, is_damaged: bool) {
        if is_damaged && self.report.health == Health::Intact {
            self.report.health = Health::Repairable;
        }
    }

    fn read_block(&mut self, stream: Stream, index: u64) -> io::Result<()> {
        let BlockResult { block, repair, unreadable, end, lacking } = self.blocks.read(stream, index)?;
        self.state = if block.is_last {
            State::Ended { block, end, is_recovered: repair.is_some() }
        } else {
            State::Reading(stream, index + 1)
        };
        self.report.unreadable_bytes += unreadable as u64;
        self.report.slips = self.blocks.tracker.slips;
        let Some(repair) = repair else {
            (self.report.health, self.report.margin, self.has_guess) = (Health::BeyondRepair, 0, true);
            let offset = index * stream.capacity() as u64;
            if lacking > 0 || block.len == 0 {
                self.state = State::Done;
                return Err(StreamError::Truncated { offset }.into());
            }
            return Err(StreamError::Lost { offset, len: block.len as u64 }.into());
        };
        self.report.repaired_bytes += repair.changed_bytes as u64;
        self.report.margin = self.report.margin.min(stream.parity.saturating_sub(repair.parity_used));
        self.missing = if block.is_last { lacking } else { 0 };
        self.note_damage(repair.changed_bytes + unreadable > 0 || self.report.slips + lacking > 0);
        self.unread = 0..block.len;
        Ok(())
    }

    /// Whether the input is too long because of bytes inserted after the last marker, and not at the
    /// offset `end`, where the stream should end.
    fn ends_with_slip(&mut self, block: Block, end: u64) -> io::Result<bool> {
        let rows = block.rows_after(COPIES - 1);
        let tail = end.saturating_sub(rows.end - rows.start).max(self.blocks.inbox.held().start)..end;
        if self.blocks.frame().ends_with(self.blocks.inbox.get(tail.clone())) {
            return Ok(false);
        }
        self.blocks.inbox.fill_to(end + REACH)?;
        let frame = self.blocks.frame();
        let right = &frame[frame.len() - (tail.end - tail.start) as usize..];
        Ok(self.blocks.inbox.has_ended() && has_insertion(self.blocks.inbox.get(tail.start..u64::MAX), right))
    }

    fn read_past_end(&mut self, block: Block, end: u64, is_recovered: bool) -> io::Result<()> {
        self.blocks.inbox.fill_to(end + 1)?;
        let has_more = self.blocks.inbox.held().end > end;
        let is_slip = has_more && is_recovered && self.ends_with_slip(block, end)?;
        self.state = State::Done;
        self.report.slips += u64::from(is_slip);
        self.note_damage(has_more);
        if has_more && !is_slip {
            Err(StreamError::TrailingBytes { stored_offset: end }.into())
        } else {
            Ok(())
        }
    }
}

impl<R: Read> Read for RecoverReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.has_guess = false;
        while self.unread.is_empty() && !buffer.is_empty() {
            match self.state {
                State::Start => {
                    let found = find_stream(&mut self.blocks.inbox, &self.blocks.markers)?;
                    self.state = found.as_ref().map_or(State::Done, |&stream| State::Reading(stream, 0));
                    let parity = found.inspect_err(|_| self.report.health = Health::BeyondRepair)?.parity;
                    (self.report.parity, self.report.margin) = (parity, parity);
                }
                State::Reading(stream, index) => self.read_block(stream, index)?,
                State::Ended { block, end, is_recovered } => self.read_past_end(block, end, is_recovered)?,
                State::Done => return Ok(0),
            }
        }
        let count = (&self.blocks.frame()[self.unread.clone()]).read(buffer)?;
        self.unread.start += count;
        Ok(count)
    }
}

impl<R> fmt::Debug for RecoverReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecoverReader").field("report", &self.report).finish_non_exhaustive()
    }
}
