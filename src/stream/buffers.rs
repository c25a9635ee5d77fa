//! Buffers that lose and repeat nothing when a read or write is short, interrupted or tried again.

use std::io::{self, Read, Write};
use std::vec::Vec;

/// Bytes on their way to a writer.
#[derive(Default)]
pub struct Outbox {
    pub bytes: Vec<u8>,
    sent: usize,
}

impl Outbox {
    /// Empties the outbox, or fails with the rest still in it.
    pub fn send(&mut self, writer: &mut impl Write) -> io::Result<()> {
        while self.sent < self.bytes.len() {
            match writer.write(&self.bytes[self.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => self.sent += written,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.bytes.clear();
        self.sent = 0;
        Ok(())
    }
}

/// Bytes that have come from a reader.
#[derive(Default)]
pub struct Inbox {
    storage: Vec<u8>,
    len: usize,
    has_ended: bool,
}

impl Inbox {
    /// Reads until it holds `wanted` bytes or the input ends. It may hold more from before.
    pub fn fill(&mut self, reader: &mut impl Read, wanted: usize) -> io::Result<&mut [u8]> {
        while self.len < wanted && !self.has_ended {
            if self.len == self.storage.len() {
                self.storage.resize(wanted.min((2 * self.len).max(1 << 16)), 0);
            }
            let end = wanted.min(self.storage.len());
            match reader.read(&mut self.storage[self.len..end]) {
                Ok(count) => (self.len, self.has_ended) = (self.len + count, count == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&mut self.storage[..self.len])
    }

    pub fn bytes(&self) -> &[u8] {
        &self.storage[..self.len]
    }

    /// Drops up to `count` bytes from the front.
    pub fn consume(&mut self, count: usize) {
        let count = count.min(self.len);
        self.storage.copy_within(count..self.len, 0);
        self.len -= count;
    }
}
