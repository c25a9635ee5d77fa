//! What the steps hand on to one another.

use alloc::vec::Vec;

use crate::field::{LANES, Row};

/// The locators of a group, as far as the next step needs to know.
#[derive(Clone, Copy)]
pub struct Locators {
    /// Each lane's errors and erasures together.
    pub lengths: Row,
    /// No lane that is in range has a longer one.
    pub longest: usize,
    pub in_range: u64,
    /// Whether the erasures explain everything in every lane.
    pub only_erasures: bool,
}

/// Scratch rows, and the result.
#[derive(Default)]
pub struct Workspace {
    /// Prepared operands, in the kernel's own form.
    pub factors: Vec<Row>,
    pub locator: Vec<Row>,
    pub terms: Vec<Row>,
    pub flags: Vec<Row>,
    pub roots: Vec<Row>,
    pub slots: Vec<Slot>,
}

impl Workspace {
    /// Forgets what another code has left, and keeps the memory.
    pub fn clear(&mut self) {
        for rows in [&mut self.factors, &mut self.locator, &mut self.terms, &mut self.flags, &mut self.roots]
        {
            rows.clear();
        }
    }
}

/// One symbol to change in each lane. A lane that has no more, or whose erased symbol was right, adds zero.
#[derive(Clone, Copy)]
pub struct Slot {
    pub positions: Row,
    pub differences: Row,
}

impl Slot {
    /// For a decoded lane.
    #[inline(always)]
    pub fn change(&self, lane: usize) -> (u8, u8) {
        (self.positions.0[lane % LANES], self.differences.0[lane % LANES])
    }
}

pub struct Corrections<'a> {
    pub decoded: u64,
    /// How many of a lane's changes are not zero.
    pub changed: Row,
    /// Each lane's errors and erasures together.
    pub lengths: Row,
    pub slots: &'a [Slot],
}
