//! The part of a link's samples that is still needed.

use alloc::vec::Vec;
use core::ops::Range;

#[derive(Default)]
pub struct Samples {
    pub held: Vec<i8>,
    /// The number of the first of those.
    pub start: i64,
}

impl Samples {
    pub fn end(&self) -> i64 {
        self.start + self.held.len() as i64
    }

    /// Those of a range that are held, and the number of the first.
    pub fn within(&self, Range { start, end }: Range<i64>) -> (&[i8], i64) {
        let start = start.clamp(self.start, self.end());
        let end = end.clamp(start, self.end());
        (&self.held[(start - self.start) as usize..(end - self.start) as usize], start)
    }

    /// Waits until that frees more than it moves, so that small pieces take linear time too.
    pub fn discard_before(&mut self, sample: i64) {
        let count = (sample.clamp(self.start, self.end()) - self.start) as usize;
        if 2 * count >= self.held.len() {
            self.held.drain(..count);
            self.start += count as i64;
        }
    }
}
