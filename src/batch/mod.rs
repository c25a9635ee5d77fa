//! Many words at once, one to a lane.
//!
//! A buffer is cut into tiles for the threads, and a tile into groups of 64 words. Each group is
//! transposed and gives its syndromes; most real words are clean, and are done. The damaged ones
//! are gathered into full groups for the [`lanes`] decoder. It names the symbols to change, so
//! nothing is transposed back, and it need not know where or how its words are stored.

mod builder;
mod codec;
mod decode;
mod encode;
mod escalate;
mod lanes;
mod layout;
mod report;
mod sums;
mod transposed;

pub use builder::CodecBuilder;
pub use codec::Codec;
pub use report::{Outcome, Report};

/// Up to this many words, one at a time is faster than a group with the other lanes idle.
const FEW_WORDS: usize = 10;
