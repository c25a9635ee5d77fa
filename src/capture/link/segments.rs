//! Which alignment gave each of the bits that were given out.

use alloc::collections::VecDeque;

use super::alignment::Alignment;

/// The bits from `start` on are those of one alignment, from its step `first_step` on.
pub struct Segment {
    pub start: u64,
    pub alignment: Alignment,
    pub first_step: u64,
}

pub struct Segments {
    earlier: VecDeque<Segment>,
    current: Segment,
}

impl Segments {
    pub fn new(alignment: Alignment) -> Self {
        Self { earlier: VecDeque::new(), current: Segment { start: 0, alignment, first_step: 0 } }
    }

    pub fn alignment(&self) -> &Alignment {
        &self.current.alignment
    }

    pub fn begin(&mut self, segment: Segment) {
        self.earlier.push_back(core::mem::replace(&mut self.current, segment));
    }

    /// The alignment and the step of a bit, if its segment is still known.
    pub fn source_of(&self, position: u64) -> Option<(&Alignment, u64)> {
        let segment =
            self.earlier.iter().chain([&self.current]).rfind(|segment| segment.start <= position)?;
        Some((&segment.alignment, segment.first_step + position - segment.start))
    }

    pub fn discard_before(&mut self, position: u64) {
        while !self.earlier.is_empty() && self.earlier.get(1).unwrap_or(&self.current).start <= position {
            self.earlier.pop_front();
        }
    }
}
