//! Reads past bad sectors.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::vec::Vec;

use super::error::StreamError;

const SECTOR: u64 = 512;

/// The system's errors that blame the medium, or a checksum of it.
const MEDIUM_ERRORS: &[i32] = if cfg!(windows) {
    // ERROR_CRC, _SECTOR_NOT_FOUND, _READ_FAULT, _DATA_CHECKSUM_ERROR, _DEVICE_HARDWARE_ERROR, _IO_DEVICE,
    // _FILE_CORRUPT and _DISK_CORRUPT.
    &[23, 27, 30, 323, 483, 1117, 1392, 1393]
} else if cfg!(any(target_os = "linux", target_os = "android")) {
    // EIO, ENODATA, EBADMSG, EILSEQ and EUCLEAN.
    &[5, 61, 74, 84, 117]
} else {
    // EIO.
    &[5]
};

/// A lock, a stale handle or a lost connection says nothing of the bytes, which must then not be replaced.
fn is_bad_sector(error: &io::Error) -> bool {
    match error.raw_os_error() {
        Some(code) => MEDIUM_ERRORS.contains(&code),
        // A wrapper keeps only the kind of the system's error, and the first of those has none of its own.
        None => {
            let of_medium = io::Error::from_raw_os_error(MEDIUM_ERRORS[0]).kind();
            [of_medium, ErrorKind::Other, ErrorKind::InvalidData].contains(&error.kind())
        }
    }
}

/// Reads a file or a disk that has bad sectors, and skips those.
///
/// When a read fails, it tries the same bytes again one sector of 512 at a time. Each sector that
/// still fails gives one [`StreamError::Unreadable`], and reading goes on after it.
/// [`RecoverReader`](super::RecoverReader) and [`DecodeReader`](super::DecodeReader) take those as erasures.
///
/// A bad sector is an error that blames the medium, such as `EIO`, or a reader's own error of the kind `Other`
/// or `InvalidData`. All other errors are passed on, as are those of an input that cannot seek.
///
/// ```no_run
/// use std::{fs::File, io};
/// use farsight::stream::{RecoverReader, RescueReader};
///
/// let mut reader = RecoverReader::new(RescueReader::new(File::open("photos.tar.fs")?));
/// io::copy(&mut reader, &mut File::create_new("photos.tar")?)?;
/// # Ok::<(), io::Error>(())
/// ```
#[derive(Debug)]
pub struct RescueReader<R> {
    inner: R,
    /// The bytes that have been given or skipped.
    offset: u64,
    /// Where the inner reader stood at first, once that is known.
    origin: Option<u64>,
    /// The offset up to which reads are one sector long.
    careful_until: u64,
}

impl<R: Read + Seek> RescueReader<R> {
    /// Reads from where `inner` stands. The offsets in errors count from there.
    pub fn new(mut inner: R) -> Self {
        Self { origin: inner.stream_position().ok(), inner, offset: 0, careful_until: 0 }
    }

    /// Returns the reader.
    pub fn into_inner(self) -> R {
        self.inner
    }

    /// Moves to `position`, where a failed read may not have left it, and returns the bytes after that.
    fn rest_from(&mut self, position: u64) -> Option<u64> {
        let len = self.inner.seek(SeekFrom::End(0)).ok()?;
        self.inner.seek(SeekFrom::Start(position)).ok()?;
        len.checked_sub(position).filter(|&rest| rest > 0)
    }
}

impl<R: Read + Seek> Read for RescueReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let position = self.origin.unwrap_or(0) + self.offset;
            let is_careful = self.offset < self.careful_until;
            let sector = SECTOR - position % SECTOR;
            let len = if is_careful { buffer.len().min(sector as usize) } else { buffer.len() };
            let error = match self.inner.read(&mut buffer[..len]) {
                Ok(count) => {
                    self.offset += count as u64;
                    return Ok(count);
                }
                Err(error) => error,
            };
            if !is_bad_sector(&error) || self.origin.is_none() {
                return Err(error);
            }
            let Some(rest) = self.rest_from(position) else { return Err(error) };
            if is_careful {
                let offset = self.offset;
                let len = sector.min(rest);
                self.inner.seek(SeekFrom::Start(position + len))?;
                self.offset += len;
                return Err(StreamError::Unreadable { offset, len }.into());
            }
            self.careful_until = self.offset + rest.min(buffer.len().max(1) as u64);
        }
    }
}

/// Gives zeros for the bytes that its reader reports as [`StreamError::Unreadable`], and notes where they are.
///
/// It goes round a [`RescueReader`], for a program that decodes buffers of its own.
///
/// ```no_run
/// use std::fs::File;
/// use std::io::Read;
/// use farsight::stream::{Erasures, RescueReader, ZeroFillReader};
///
/// let mut reader = ZeroFillReader::new(RescueReader::new(File::open("frames.bin")?));
/// let mut frames = Vec::new();
/// reader.read_to_end(&mut frames)?;
/// let mut erasures = Erasures::default();
/// erasures.extend(reader.take_unreadable());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct ZeroFillReader<R> {
    inner: R,
    /// The bytes that have been given.
    offset: u64,
    zeros_due: u64,
    unreadable: Vec<Range<u64>>,
}

impl<R> ZeroFillReader<R> {
    /// Offsets count from where `inner` stands.
    pub fn new(inner: R) -> Self {
        Self { inner, offset: 0, zeros_due: 0, unreadable: Vec::new() }
    }

    /// The unreadable ranges that were met since the last call, ascending. The last may reach past what has been read.
    pub fn take_unreadable(&mut self) -> Vec<Range<u64>> {
        std::mem::take(&mut self.unreadable)
    }

    /// Returns the reader.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> Read for ZeroFillReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.zeros_due == 0 {
            let error = match self.inner.read(buffer) {
                Ok(count) => {
                    self.offset += count as u64;
                    return Ok(count);
                }
                Err(error) => error,
            };
            let Some(&StreamError::Unreadable { len, .. }) = StreamError::of(&error) else {
                return Err(error);
            };
            self.unreadable.push(self.offset..self.offset + len);
            self.zeros_due = len;
        }
        let count = self.zeros_due.min(buffer.len() as u64);
        buffer[..count as usize].fill(0);
        self.zeros_due -= count;
        self.offset += count;
        Ok(count as usize)
    }
}
