//! Ranges of an input that are not to be trusted.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::ops::Range;
use std::vec;
use std::vec::Vec;

use super::erasure_file;
use crate::error::{Error, Result};
use crate::text::lines::parse_from;

/// Byte offsets in an input that are known to be unreliable. Each takes half the parity of an error.
///
/// Collect ranges, in any order, or [`parse`](Self::parse) a file.
///
/// ```
/// use farsight::stream::Erasures;
///
/// let mapfile = "0x600 +\n0x000 0x200 +\n0x200 0x200 -\n0x400 0x200 +\n";
/// assert!(Erasures::parse(mapfile.as_bytes())?.ranges().eq(Some(512..1024)));
/// assert!(Erasures::parse(b"7\n3-5\n6")?.ranges().eq(Some(3..8)));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Erasures {
    /// From each range's start to its end. No two touch.
    ends: BTreeMap<u64, u64>,
    /// How long the input must be, for a file to have been meant for it.
    least_len: u64,
}

impl Erasures {
    /// Reads a GNU ddrescue mapfile, or a list with one offset or `A-B`, both included, to a line.
    ///
    /// Of a mapfile, every block that is not finished is erased, and so is all before the first block.
    /// In both kinds `#` starts a comment, and the text may be UTF-8 or UTF-16, with any line ends.
    ///
    /// # Errors
    /// [`Error::Line`] names the first line that is not understood.
    pub fn parse(file: &[u8]) -> Result<Self> {
        Self::from_bytes(file.iter().copied())
    }

    /// Like [`parse`](Self::parse), but it stops reading at a line that is not understood.
    ///
    /// # Errors
    /// The reader's, or one of the kind `InvalidData` that holds an [`Error::Line`].
    pub fn read(file: impl Read) -> io::Result<Self> {
        parse_from(file, |bytes| Self::from_bytes(bytes))
    }

    fn from_bytes(file: impl Iterator<Item = u8>) -> Result<Self> {
        let (ranges, least_len) = erasure_file::parse(file)?;
        Ok(Self { least_len, ..Self::from_iter(ranges) })
    }

    /// The ranges, ascending and joined where they touch.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.ends.iter().map(|(&start, &end)| start..end)
    }

    /// Whether a parsed file can have been meant for an input of this length. A mapfile's erased
    /// blocks may lie past the end, since ddrescue does not write them.
    ///
    /// # Errors
    /// The file names an offset past the end. It may be for another input, or count from 1.
    pub fn check_within(&self, len: u64) -> Result<()> {
        if self.least_len <= len { Ok(()) } else { Err(Error::PastEnd { offset: self.least_len - 1, len }) }
    }

    /// The parts of the ranges that lie within `bytes`, last first.
    pub(crate) fn within(&self, bytes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let clipped = move |(&start, &end): (&u64, &u64)| start.max(bytes.start)..end.min(bytes.end);
        self.ends.range(..bytes.end).rev().map(clipped).take_while(|range| !range.is_empty())
    }

    /// The mask that [`decode_batch_with_erasures`](crate::Codec::decode_batch_with_erasures) takes,
    /// for `len` bytes from `start`. `None` if none of them is erased.
    pub fn mask(&self, start: u64, len: usize) -> Option<Vec<bool>> {
        let mut mask = None;
        for range in self.within(start..start.saturating_add(len as u64)) {
            let mask = mask.get_or_insert_with(|| vec![false; len]);
            mask[(range.start - start) as usize..(range.end - start) as usize].fill(true);
        }
        mask
    }

    pub(super) fn forget_before(&mut self, offset: u64) {
        while let Some(first) = self.ends.first_entry().filter(|first| *first.get() <= offset) {
            first.remove();
        }
    }
}

impl Extend<Range<u64>> for Erasures {
    fn extend<I: IntoIterator<Item = Range<u64>>>(&mut self, ranges: I) {
        for Range { mut start, mut end } in ranges.into_iter().filter(|range| !range.is_empty()) {
            while let Some((&other_start, &other_end)) =
                self.ends.range(..=end).next_back().filter(|(_, other_end)| **other_end >= start)
            {
                self.ends.remove(&other_start);
                (start, end) = (start.min(other_start), end.max(other_end));
            }
            self.ends.insert(start, end);
        }
    }
}

impl FromIterator<Range<u64>> for Erasures {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(ranges: I) -> Self {
        let mut erasures = Self::default();
        erasures.extend(ranges);
        erasures
    }
}
