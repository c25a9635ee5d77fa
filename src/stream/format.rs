//! The layout of a protected stream. `docs/stream-format.md` is its specification.

use std::ops::{Range, RangeInclusive};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::error::StreamError;
use crate::code::Code;
use crate::codec::{Codec, CodecBuilder};
use crate::error::Result;
use crate::simd::Kernel;

const MAGIC: [u8; 8] = *b"farsight";
const VERSION: u8 = 1;
const FIELDS_LEN: usize = 32;
pub const MARKER_LEN: usize = 64;
/// A marker stands before every so many rows of a frame.
pub const SEGMENT_ROWS: usize = 32;
pub const ROWS: usize = 255;
pub const COPIES: usize = ROWS.div_ceil(SEGMENT_ROWS);
const CHECKSUM_LEN: usize = 8;
const LEAST_LAST_DEPTH: usize = 8;
/// No marker counts beyond this, so that sums and differences of places cannot overflow.
const LAST_PLACE: u64 = 1 << 60;

pub const PARITIES: RangeInclusive<usize> = 2..=128;
pub const DEPTHS: RangeInclusive<usize> = 64..=8192;

fn stored_len(depth: usize) -> usize {
    ROWS * depth + COPIES * MARKER_LEN
}

/// What all blocks of a stream have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stream {
    pub parity: usize,
    pub depth: usize,
    /// Tells this stream's blocks from another's.
    pub id: u32,
}

impl Stream {
    pub fn id_of(first_data: &[u8]) -> u32 {
        xxh3_64(first_data) as u32
    }

    /// The data bytes in every block but the last, which has fewer than twice as many.
    pub fn capacity(self) -> usize {
        (ROWS - self.parity) * self.depth - CHECKSUM_LEN
    }

    pub fn full_block(self, index: u64) -> Block {
        Block { stream: self, index, len: self.capacity(), is_last: false }
    }

    /// The stored length of every block but the last.
    pub fn stride(self) -> usize {
        stored_len(self.depth)
    }

    pub fn code(self) -> Code {
        Code::new(ROWS, ROWS - self.parity).expect("the parity count is within the format's limits")
    }
}

/// One block. Its **places** are offsets in the stream as that was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub stream: Stream,
    pub index: u64,
    /// Its data bytes.
    pub len: usize,
    pub is_last: bool,
}

impl Block {
    pub fn depth(self) -> usize {
        (self.len + CHECKSUM_LEN).div_ceil(ROWS - self.stream.parity).max(LEAST_LAST_DEPTH)
    }

    pub fn stored_len(self) -> usize {
        stored_len(self.depth())
    }

    /// The bytes of the frame that are known to be zero.
    pub fn padding(self) -> Range<usize> {
        self.len + CHECKSUM_LEN..(ROWS - self.stream.parity) * self.depth()
    }

    pub fn place(self) -> u64 {
        self.index * self.stream.stride() as u64
    }

    pub fn end(self) -> u64 {
        self.place() + self.stored_len() as u64
    }

    /// The distance from one of its markers to the next.
    pub fn segment_len(self) -> usize {
        MARKER_LEN + SEGMENT_ROWS * self.depth()
    }

    /// The places of the rows that follow one of its markers.
    pub fn rows_after(self, copy: usize) -> Range<u64> {
        let marker = self.place() + (copy * self.segment_len()) as u64;
        marker + MARKER_LEN as u64..self.end().min(marker + self.segment_len() as u64)
    }

    pub fn place_of(self, row: usize, column: usize) -> u64 {
        self.rows_after(row / SEGMENT_ROWS).start + (row % SEGMENT_ROWS * self.depth() + column) as u64
    }

    pub fn codec(self, kernel: Kernel) -> CodecBuilder {
        Codec::builder(self.stream.code()).interleave(self.depth()).kernel(kernel)
    }

    fn fields(self, copy: usize) -> [u8; FIELDS_LEN] {
        let mut fields = [0; FIELDS_LEN];
        fields[..8].copy_from_slice(&MAGIC);
        fields[8..12].copy_from_slice(&[VERSION, self.stream.parity as u8, copy as u8, self.is_last.into()]);
        fields[12..16].copy_from_slice(&(self.stream.depth as u32).to_le_bytes());
        fields[16..24].copy_from_slice(&self.index.to_le_bytes());
        fields[24..28].copy_from_slice(&(self.len as u32).to_le_bytes());
        fields[28..].copy_from_slice(&self.stream.id.to_le_bytes());
        fields
    }

    /// What a marker says, if its fields are within the format's limits.
    fn parse(fields: &[u8]) -> Option<Marker> {
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| fields[at + i]));
        let stream = Stream { parity: fields[9].into(), depth: word(12) as usize, id: word(28) };
        let copy = usize::from(fields[10]);
        let index = u64::from(word(16)) | u64::from(word(20)) << 32;
        let block = Self { stream, index, len: word(24) as usize, is_last: fields[11] == 1 };
        let is_valid = PARITIES.contains(&stream.parity)
            && DEPTHS.contains(&stream.depth)
            && copy < COPIES
            && index < LAST_PLACE / stream.stride() as u64
            && fields[11] <= 1
            && if block.is_last { block.len < 2 * stream.capacity() } else { block.len == stream.capacity() };
        is_valid.then(|| Marker { block, place: block.rows_after(copy).start - MARKER_LEN as u64 })
    }

    /// It covers the block's place and length as well as its data.
    pub fn checksum(self, frame: &[u8]) -> [u8; CHECKSUM_LEN] {
        xxh3_64_with_seed(&frame[..self.len], xxh3_64(&self.fields(0))).to_le_bytes()
    }

    pub fn is_intact(self, frame: &[u8]) -> bool {
        frame[self.len..].starts_with(&self.checksum(frame))
    }
}

#[derive(Clone, Copy)]
pub struct Marker {
    pub block: Block,
    /// Where it belongs in the stream.
    pub place: u64,
}

/// Writes and reads markers, which are words of a short code of their own.
pub struct Markers(Codec);

impl Markers {
    pub fn new(kernel: Kernel) -> Self {
        let codec = Code::new(MARKER_LEN, FIELDS_LEN + CHECKSUM_LEN)
            .and_then(|code| Codec::builder(code).kernel(kernel).build());
        Self(codec.expect("RS(64,40) is a valid code"))
    }

    pub fn write(&self, block: Block, copy: usize) -> Result<[u8; MARKER_LEN]> {
        let mut marker = [0; MARKER_LEN];
        let fields = block.fields(copy);
        marker[..FIELDS_LEN].copy_from_slice(&fields);
        marker[FIELDS_LEN..][..CHECKSUM_LEN].copy_from_slice(&xxh3_64(&fields).to_le_bytes());
        self.0.encode(&mut marker).map(|()| marker)
    }

    /// `None` if the bytes are no marker, and an error if they are one of another version.
    #[inline]
    pub fn read(&self, stored: &[u8]) -> Option<Result<Marker, StreamError>> {
        // Looking at the magic first makes a search through megabytes cheap.
        let stored: &[u8; MARKER_LEN] = stored.try_into().ok()?;
        if stored.iter().zip(MAGIC).filter(|&(&byte, magic)| byte == magic).count() < 5 {
            return None;
        }
        self.decode(*stored)
    }

    /// The block of a marker that belongs at this place.
    pub fn block_at(&self, stored: &[u8], place: u64) -> Option<Block> {
        self.read(stored)?.ok().filter(|marker| marker.place == place).map(|marker| marker.block)
    }

    fn decode(&self, mut marker: [u8; MARKER_LEN]) -> Option<Result<Marker, StreamError>> {
        let is_decoded = self.0.decode(&mut marker).ok()?.is_decoded();
        let (fields, checksum) = marker.split_at(FIELDS_LEN);
        if !(is_decoded && fields.starts_with(&MAGIC) && checksum.starts_with(&xxh3_64(fields).to_le_bytes()))
        {
            return None;
        }
        match fields[8] {
            VERSION => Block::parse(fields).map(Ok),
            version => Some(Err(StreamError::UnsupportedVersion { version })),
        }
    }
}
