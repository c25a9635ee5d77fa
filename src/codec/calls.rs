//! The type that most users need.

use alloc::vec::Vec;
use core::fmt;

use super::escalate::Decoders;
use crate::code::Code;
use crate::error::Result;
use crate::lanes::{Check, Encoder, FEW_WORDS, Layout, Order, Tile};
use crate::simd::Kernel;
use crate::soft::{self, Engine};
use crate::unique::WordCodec;

/// Encodes and decodes the words of one code, singly or in batches.
///
/// Build it once and share it: it is `Send + Sync`. A batch is any number of words, at any
/// alignment. Large ones are spread over the caller's rayon pool. Without interleaving, a short
/// last word, like a short single word, is taken as shortened: it has less data, and all its parity.
///
/// Making a codec takes microseconds. The tables for encoding and for large batches are allocated
/// and built by the first call that needs them, which may take a few hundred microseconds more.
///
/// ```
/// use farsight::{Codec, Outcome};
///
/// let codec: Codec = "ccsds".parse()?;
/// let mut words = codec.encode_batch(&[42; 3 * 223])?;
/// words[300..316].fill(0);
///
/// let report = codec.decode_batch(&mut words)?;
/// assert_eq!(report.outcomes(), [Outcome::Clean, Outcome::Corrected { symbols: 16 }, Outcome::Clean]);
/// assert_eq!(codec.extract_data(&words)?, [42; 3 * 223]);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct Codec {
    pub(crate) layout: Layout,
    pub(super) encoder: Encoder,
    pub(super) decoders: Decoders,
    pub(super) radius: usize,
    /// Only for interleaved frames; otherwise it is part of the check of each word.
    pub(super) frame_check: Option<Check>,
    pub(super) soft: Engine,
    /// Whether joint decoding was asked for, which on a convolutional link serves at depth 1 too.
    #[cfg(feature = "convolutional")]
    pub(crate) is_joint: bool,
}

impl Codec {
    pub(crate) fn soft_options(&self) -> soft::Options {
        self.soft.options
    }

    /// The code.
    pub fn code(&self) -> &Code {
        self.decoders.unique.code()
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
        self.radius
    }

    /// The parity symbols that are kept for detection.
    pub fn reserve(&self) -> usize {
        self.layout.parity_len() - self.decoders.unique.rules.limits.usable_parity
    }

    /// The least probability at which soft decoding accepts a word.
    pub fn threshold(&self) -> f64 {
        self.soft.options.threshold
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.decoders.unique.kernel()
    }

    /// The bytes in a frame: n times the interleave depth, unless it was [given](crate::CodecBuilder::frame_len).
    pub fn frame_len(&self) -> usize {
        self.layout.frame_len()
    }

    /// The bytes of a frame that are data. They come first, unless the code is reversed.
    pub fn frame_data_len(&self) -> usize {
        self.layout.frame_data_len()
    }

    pub(crate) fn words(&self) -> &WordCodec {
        &self.decoders.unique.words
    }

    /// The others are taken one by one: a shortened word, or a batch that is too small to pay for any setting up.
    #[inline(always)]
    pub(super) fn words_in_lanes<B>(&self, batch: &Tile<B>) -> usize {
        if self.layout.depth == 1 && batch.words <= FEW_WORDS { 0 } else { batch.words }
    }

    /// Allocates a copy of the data without the parity. It does not decode.
    ///
    /// # Errors
    /// The last frame is not whole, or the last word is no longer than its parity.
    pub fn extract_data(&self, words: &[u8]) -> Result<Vec<u8>> {
        self.layout.extract_data(words)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("code", &format_args!("{}", self.code()))
            .field("interleave", &self.layout.depth)
            .field("radius", &self.radius)
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}
