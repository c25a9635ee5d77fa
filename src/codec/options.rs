//! The options that codecs have for symbols of any width.

use core::fmt;

use crate::code::Lengths;
use crate::error::{Error, Result};
use crate::lanes::{Check, Layout, Order};
use crate::simd::Kernel;

#[derive(Clone)]
pub struct Options<Symbol: 'static> {
    pub depth: usize,
    pub order: Order,
    pub frame_len: Option<usize>,
    pub radius: usize,
    pub reserve: usize,
    pub check: Option<Check<Symbol>>,
    pub records_positions: bool,
    pub kernel: Kernel,
}

impl<Symbol> Options<Symbol> {
    pub fn new(radius: usize) -> Self {
        Self {
            depth: 1,
            order: Order::default(),
            frame_len: None,
            radius,
            reserve: 0,
            check: None,
            records_positions: false,
            kernel: Kernel::default(),
        }
    }

    /// `pads_before` says whether the code's shortened words lack their first symbols.
    pub fn check(&self, Lengths { word, data }: Lengths, pads_before: bool) -> Result<()> {
        // A frame of the longest words must fit into memory.
        let longest_word = size_of::<Symbol>() << (8 * size_of::<Symbol>());
        Error::check_range("the interleave depth", self.depth, 1..=isize::MAX as usize / longest_word)?;
        Error::check_range("the reserve", self.reserve, 0..=word - data)?;
        let whole = word * self.depth;
        let (name, shortest) = match (pads_before, data) {
            (false, _) => ("the frame length, in a code that is reversed or padded after its data,", whole),
            (_, 1) => ("the frame length, with one data symbol to a word,", whole),
            _ if self.depth == 1 => {
                ("without interleaving, a shorter word needs a smaller n: the frame length", whole)
            }
            _ => ("the frame length, which must leave one word whole,", whole - self.depth + 1),
        };
        Error::check_range(name, self.frame_len.unwrap_or(whole), shortest..=whole)
    }

    /// The options must have been checked.
    pub fn layout(&self, Lengths { word, data }: Lengths, is_parity_first: bool) -> Layout {
        Layout {
            word_len: word,
            data_len: data,
            depth: self.depth,
            short_words: self.frame_len.map_or(0, |frame_len| word * self.depth - frame_len),
            order: self.order,
            is_parity_first,
            is_apart: false,
        }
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
