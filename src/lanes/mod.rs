//! Many words at once, one to a lane.
//!
//! A buffer is cut into tiles for the threads, and a tile into groups of 64 words. Each group is
//! transposed and gives its syndromes; most real words are clean, and are done. The damaged ones
//! are gathered into full groups for the [`group`] decoder. It names the symbols to change, so
//! nothing is transposed back, and it need not know where or how its words are stored.

mod changes;
mod check;
mod decode;
mod decoder;
mod encode;
mod few;
mod framing;
mod group;
mod journal;
mod known;
mod layout;
mod limits;
mod locator;
mod outcome;
mod roots;
mod scratch;
mod slots;
mod sums;
mod tables;
mod tile;
mod transposed;
mod trials;
mod values;
mod workspace;

pub(crate) use check::Check;
pub(crate) use decode::{Job, marked};
pub(crate) use decoder::{Rules, TileDecoder};
pub(crate) use encode::{Encoder, encode_word};
pub(crate) use layout::Layout;
pub use layout::Order;
pub(crate) use limits::Limits;
pub use outcome::Outcome;
pub(crate) use outcome::{Changes, has_failure};
pub(crate) use scratch::Scratch;
pub(crate) use tile::{Cut, FEW_WORDS, Tile};
pub(crate) use transposed::Transposed;
pub(crate) use trials::{TrialDecoder, TrialScratch};
