//! Where the bytes of one block lie in the input.

use std::ops::Range;
use std::vec;
use std::vec::Vec;

use super::anchors::Anchor;
use super::format::{Block, COPIES, MARKER_LEN, ROWS};
use super::inbox::Inbox;

/// Places in the stream that lie in the input without a slip.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub places: Range<u64>,
    pub shift: i64,
}

/// One reading of a block. What no stretch covers, or the input lacks, is erased.
pub struct Aligned<'a, R> {
    pub inbox: &'a Inbox<R>,
    pub block: Block,
    /// Ascending.
    pub stretches: Vec<Stretch>,
}

impl<'a, R> Aligned<'a, R> {
    pub fn without_slips(inbox: &'a Inbox<R>, block: Block, anchor: Anchor) -> Self {
        Self { inbox, block, stretches: vec![Stretch { places: 0..u64::MAX, shift: anchor.shift }] }
    }

    /// The parts of some places that the input has: how far in each starts, and its offsets.
    fn parts(&self, places: Range<u64>) -> impl Iterator<Item = (usize, Range<u64>)> {
        let held = self.inbox.held();
        self.stretches.iter().filter_map(move |Stretch { places: own, shift }| {
            let offset = |place: u64| place.saturating_add_signed(*shift).clamp(held.start, held.end);
            let offsets = offset(places.start.max(own.start))..offset(places.end.min(own.end));
            (!offsets.is_empty())
                .then(|| ((offsets.start.wrapping_add_signed(-shift) - places.start) as usize, offsets))
        })
    }

    /// Appends the bytes at some places, with zeros for those that the input lacks.
    fn append(&self, places: Range<u64>, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        for (at, offsets) in self.parts(places.clone()) {
            bytes.resize(start + at, 0);
            bytes.extend_from_slice(self.inbox.get(offsets));
        }
        bytes.resize(start + (places.end - places.start) as usize, 0);
    }

    pub fn read_frame(&self, frame: &mut Vec<u8>) {
        frame.clear();
        for copy in 0..COPIES {
            self.append(self.block.rows_after(copy), frame);
        }
    }

    pub fn marker(&self, copy: usize) -> Vec<u8> {
        let mut marker = Vec::new();
        let end = self.block.rows_after(copy).start;
        self.append(end - MARKER_LEN as u64..end, &mut marker);
        marker
    }

    /// The byte at one place, unless it is erased.
    pub fn byte(&self, place: u64) -> Option<u8> {
        let (_, offsets) = self.parts(place..place + 1).next()?;
        self.inbox.erasures.within(offsets.clone()).next().is_none().then(|| self.inbox.get(offsets)[0])
    }

    /// The stored bytes that the input has, erased or not.
    pub fn present(&self) -> usize {
        self.parts(self.block.place()..self.block.end()).map(|(_, offsets)| offsets.count()).sum()
    }

    /// The stored bytes that are there, but could not be read or are not to be trusted.
    pub fn unreadable(&self) -> usize {
        let parts = self.parts(self.block.place()..self.block.end());
        parts.flat_map(|(_, offsets)| self.inbox.erasures.within(offsets)).map(Iterator::count).sum()
    }

    /// The erasures in the frame, if there are any.
    pub fn erased(&self) -> Option<Vec<bool>> {
        if self.present() == self.block.stored_len() && self.unreadable() == 0 {
            return None;
        }
        let mut erased = vec![true; ROWS * self.block.depth()];
        for (copy, erased) in erased.chunks_mut(self.block.segment_len() - MARKER_LEN).enumerate() {
            for (at, offsets) in self.parts(self.block.rows_after(copy)) {
                let part = &mut erased[at..][..offsets.clone().count()];
                match self.inbox.erasures.mask(offsets.start, part.len()) {
                    Some(mask) => part.copy_from_slice(&mask),
                    None => part.fill(false),
                }
            }
        }
        Some(erased)
    }
}
