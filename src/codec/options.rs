//! The options that codecs have for symbols of any width.

use core::fmt;

use super::framing::{Framing, Order};
use crate::error::{Error, Result};
use crate::lanes::{Check, Layout};
use crate::simd::Kernel;

#[derive(Clone)]
pub struct Options<Symbol: 'static> {
    pub depth: usize,
    pub order: Order,
    pub radius: usize,
    pub check: Option<Check<Symbol>>,
    pub records_positions: bool,
    pub kernel: Kernel,
}

impl<Symbol> Options<Symbol> {
    pub fn new(radius: usize) -> Self {
        Self {
            depth: 1,
            order: Order::default(),
            radius,
            check: None,
            records_positions: false,
            kernel: Kernel::default(),
        }
    }

    /// A frame of the longest words must fit into memory.
    pub fn check_depth(&self) -> Result<()> {
        let longest_word = size_of::<Symbol>() << (8 * size_of::<Symbol>());
        Error::check_range("the interleave depth", self.depth, 1..=isize::MAX as usize / longest_word)
    }

    pub fn framing(&self, word_len: usize, data_len: usize) -> Framing {
        Framing { layout: Layout { word_len, depth: self.depth }, data_len, order: self.order }
    }

    /// `Debug` for a builder.
    pub fn describe(&self, code: &dyn fmt::Display, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CodecBuilder")
            .field("code", &format_args!("{code}"))
            .field("interleave", &self.depth)
            .field("radius", &self.radius)
            .finish_non_exhaustive()
    }
}
