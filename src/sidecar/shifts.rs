//! How far the parts of a file have moved.

use std::ops::Range;
use std::vec::Vec;

/// Offsets in the original, ascending from 0 to its length, each with how far that byte has moved.
pub struct Shifts(Vec<(u64, i64)>);

impl Shifts {
    /// From the two lengths, and what is `known` between the ends, ascending.
    pub fn new(original_len: u64, len: u64, known: impl IntoIterator<Item = (u64, i64)>) -> Self {
        Self(
            [(0, 0)]
                .into_iter()
                .chain(known)
                .chain([(original_len, len as i64 - original_len as i64)])
                .collect(),
        )
    }

    pub fn has_any(&self) -> bool {
        self.0.iter().any(|entry| entry.1 != 0)
    }

    /// The shifts at which to look for some bytes, the likeliest first: those next to them, those one
    /// further off, and those of the ends.
    pub fn near(&self, bytes: Range<u64>) -> Vec<i64> {
        let (before, after) = self.0.split_at(self.0.partition_point(|entry| entry.0 <= bytes.start));
        let inside = after.partition_point(|entry| entry.0 < bytes.end);
        let near =
            before.last().into_iter().chain(after.iter().take(inside + 2)).chain(before.iter().nth_back(1));
        let mut shifts = Vec::new();
        for &(_, shift) in near.chain(self.0.last()).chain(self.0.first()) {
            if !shifts.contains(&shift) {
                shifts.push(shift);
            }
        }
        shifts
    }
}
