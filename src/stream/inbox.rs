//! A window on the input, which loses and repeats nothing when a read is short or is tried again.

use std::io::{self, Read};
use std::ops::Range;
use std::vec::Vec;

use super::erasures::Erasures;
use super::rescue::ZeroFillReader;

/// Offsets count from the start of the input.
pub struct Inbox<R> {
    pub reader: ZeroFillReader<R>,
    storage: Vec<u8>,
    /// The part of the storage that is in use.
    used: Range<usize>,
    start: u64,
    has_ended: bool,
    /// What the caller has marked, and what the reader could not read.
    pub erasures: Erasures,
    postponed: Option<io::Error>,
}

impl<R> Inbox<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader: ZeroFillReader::new(reader),
            storage: Vec::new(),
            used: 0..0,
            start: 0,
            has_ended: false,
            erasures: Erasures::default(),
            postponed: None,
        }
    }

    pub fn held(&self) -> Range<u64> {
        self.start..self.start + self.used.len() as u64
    }

    /// Whether the input ends where the bytes held do.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    fn place(&self, bytes: Range<u64>) -> Range<usize> {
        let index =
            |offset: u64| self.used.start + (offset.clamp(self.start, self.held().end) - self.start) as usize;
        index(bytes.start)..index(bytes.end.max(bytes.start))
    }

    /// Those of the bytes that are held.
    pub fn get(&self, bytes: Range<u64>) -> &[u8] {
        &self.storage[self.place(bytes)]
    }

    pub fn get_mut(&mut self, bytes: Range<u64>) -> &mut [u8] {
        let place = self.place(bytes);
        &mut self.storage[place]
    }

    pub fn discard_before(&mut self, offset: u64) {
        let count = self.place(0..offset).len();
        (self.used.start, self.start) = (self.used.start + count, self.start + count as u64);
        self.erasures.forget_before(self.start);
    }

    /// Keeps the reader's error until more is needed from it, so that what came before is given first.
    /// One that only says to try again is not worth keeping.
    pub fn postpone(&mut self, error: io::Error) {
        self.postponed = (error.kind() != io::ErrorKind::WouldBlock).then_some(error);
    }

    /// Bytes move to the front only once that gains a good share of their length, so time stays linear.
    fn make_room(&mut self, wanted: usize) {
        if self.used.start > self.used.len() / 4 {
            self.storage.copy_within(self.used.clone(), 0);
            self.used = 0..self.used.len();
        }
        if self.used.end == self.storage.len() {
            let growth = wanted.min(self.used.len().max(1 << 16));
            self.storage.resize(self.used.end + growth, 0);
        }
    }
}

impl<R: Read> Inbox<R> {
    /// Reads up to the offset `end` and no further, or to the end of the input.
    pub fn fill_to(&mut self, end: u64) -> io::Result<()> {
        while self.held().end < end && !self.has_ended {
            if let Some(error) = self.postponed.take() {
                return Err(error);
            }
            let wanted = usize::try_from(end - self.held().end).unwrap_or(usize::MAX);
            self.make_room(wanted);
            let room = &mut self.storage[self.used.end..];
            let len = wanted.min(room.len());
            match self.reader.read(&mut room[..len]) {
                Ok(0) => self.has_ended = true,
                Ok(count) => self.used.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
            self.erasures.extend(self.reader.take_unreadable());
        }
        Ok(())
    }
}
