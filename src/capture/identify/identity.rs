//! What was found, and how surely.

use crate::capture::randomizer::Randomizer;
use crate::code::Code;

/// How the frames lie in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// Back to back from the first byte, as a [`Codec`](crate::Codec) takes them.
    Bare,
    /// Each after the CCSDS marker, as [`Deframer::cadu`](crate::capture::Deframer::cadu) takes them.
    Cadu,
    /// As [transport stream](crate::capture::Format::transport_stream) packets, not from the first byte.
    TransportStream,
}

/// The result of [`identify`](crate::capture::identify).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Identity {
    /// The code. [`Code::to_short_spec`] gives the name of a preset, if it is one.
    ///
    /// It is [reversed](Code::is_reversed) if the parity seems to come first. That shows only if the data does not look random.
    pub code: Code,
    /// The interleave depth.
    pub interleave: usize,
    /// What has to be undone before a frame is decoded.
    pub randomizer: Randomizer,
    /// How the frames lie in the input.
    pub framing: Framing,
    /// The words in the sample that was decoded.
    pub words: usize,
    /// Those of them that were clean.
    pub clean_words: usize,
    /// Those that were clean, or could be corrected.
    pub decoded_words: usize,
    /// How sure it is: random bytes fit any code this well with a chance below 2^-`evidence`.
    pub evidence: f64,
}
