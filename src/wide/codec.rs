//! The type that users hold.

use alloc::vec::Vec;
use core::fmt;

use super::code::Code;
use super::tile::Engine;
use crate::error::{Error, Result};
use crate::field::LANES;
use crate::lanes::{Check, Layout, Limits, Order, Tile};
use crate::parallel::Part;
use crate::simd::Kernel;

/// About so many symbols are one thread's task.
const TILE_SYMBOLS: usize = 256 << 10;
/// Words that are decoded one by one make a task of at most this cost, some tens of milliseconds.
const TILE_COST: u64 = 1 << 25;

/// Encodes and decodes the words of one wide code, singly or in batches.
///
/// Its calls are those of the [codec for bytes](crate::Codec), with lengths and offsets in symbols. Only
/// [`Error::PartialFrame`] and [`Error::ShortWord`] count bytes, two to a symbol.
///
/// Build it once and share it: in GF(2^16) that takes about a millisecond, and 2 MiB. Without interleaving, a short
/// last word, like a short single word, is taken as shortened. See the [module](super) for an example.
#[derive(Clone)]
pub struct Codec {
    pub(super) engine: Engine,
    pub(crate) layout: Layout,
    pub(super) limits: Limits,
    pub(super) check: Option<Check<u16>>,
    pub(super) records_positions: bool,
}

impl Codec {
    /// The code.
    pub fn code(&self) -> &Code {
        &self.engine.code.code
    }

    /// The interleave depth.
    pub fn interleave(&self) -> usize {
        self.layout.depth
    }

    /// The order of a frame's data.
    pub fn order(&self) -> Order {
        self.layout.order
    }

    /// The most errors that are corrected.
    pub fn radius(&self) -> usize {
        self.limits.radius
    }

    /// The parity symbols that are kept for detection.
    pub fn reserve(&self) -> usize {
        self.layout.parity_len() - self.limits.usable_parity
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.engine.code.kernel
    }

    /// The symbols in a frame: n times the interleave depth, unless it was [given](super::CodecBuilder::frame_len).
    pub fn frame_len(&self) -> usize {
        self.layout.frame_len()
    }

    /// The symbols of a frame that are data. They come first, unless the code is reversed.
    pub fn frame_data_len(&self) -> usize {
        self.layout.frame_data_len()
    }

    /// The layout of a single word, which may be shortened.
    pub(super) fn word_layout(&self, word_len: usize) -> Result<Layout> {
        let parity_len = self.layout.parity_len();
        Error::check_range("the length of a word", word_len, parity_len + 1..=self.layout.word_len)?;
        Ok(Layout { word_len, data_len: word_len - parity_len, depth: 1, short_words: 0, ..self.layout })
    }

    pub(super) fn check_symbols(&self, symbols: &[u16]) -> Result<()> {
        self.code().field().check_symbols(symbols)
    }

    /// The words in one thread's task.
    pub(super) fn task_words(&self) -> usize {
        let depth = self.layout.depth;
        let frames = TILE_SYMBOLS / self.frame_len();
        let frames = match self.engine.uses_lanes() {
            true => frames.max(1).next_multiple_of(if depth < LANES { LANES } else { 1 }),
            false => frames.min((TILE_COST / self.code().cost()) as usize / depth).max(1),
        };
        frames * depth
    }

    /// Cuts a batch into tasks. A shortened last word is one of its own.
    pub(super) fn tasks<B: Part>(&self, mut batch: Tile<B>) -> impl Iterator<Item = Tile<B>> + use<B> {
        let task_words = self.task_words();
        core::iter::from_fn(move || match batch.words {
            0 => batch.next_word().map(|layout| batch.take_word(layout)),
            words => Some(batch.take_words(words.min(task_words))),
        })
    }

    /// Allocates a copy of the data without the parity. It does not decode.
    ///
    /// # Errors
    /// The last frame is not whole, or the last word is no longer than its parity.
    pub fn extract_data(&self, words: &[u16]) -> Result<Vec<u16>> {
        self.layout.extract_data(words)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("code", &format_args!("{}", self.code()))
            .field("interleave", &self.layout.depth)
            .field("radius", &self.radius())
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}
