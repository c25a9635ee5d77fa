//! From a receiver's bits to decoded frames, and from frames to the code that they are in.
//!
//! A **capture** is what a receiver wrote: frames that each follow a [`Marker`], at any bit offset,
//! perhaps inverted or [randomised](Randomizer), with anything between them. A [`Deframer`] takes it
//! in pieces of any size. [`identify`] finds an unknown code, and [`HexParser`] reads hex text.
//!
//! ```
//! use farsight::capture::{Cadu, Deframer, Format, Marker, Randomizer};
//! use farsight::{Code, Codec};
//!
//! let codec = Codec::builder(Code::ccsds()).interleave(5).build()?;
//! let data = Vec::from_iter((0..4 * 1115).map(|i| (i % 61) as u8));
//! let mut capture = Format::new(codec, Marker::CCSDS)?.with_randomizer(Randomizer::Ccsds).encode(&data)?;
//! capture[2000..2050].fill(0);
//!
//! // It is told nothing of the code, and the capture starts inside the first frame.
//! let (mut deframer, mut decoded) = (Deframer::cadu(Cadu::new())?, Vec::new());
//! for piece in capture[100..].chunks(512) {
//!     decoded.extend_from_slice(deframer.push(piece)?.data());
//! }
//! decoded.extend_from_slice(deframer.finish()?.data());
//! assert_eq!(decoded, data[1115..]);
//! assert_eq!(deframer.summary().corrected, 1);
//! # Ok::<(), farsight::Error>(())
//! ```

mod batch;
mod bits;
mod cadu;
mod candidate;
mod deframer;
mod format;
mod formats;
mod frames;
mod hex;
mod hypotheses;
mod identify;
#[cfg(feature = "convolutional")]
mod link;
mod losses;
mod marker;
mod odds;
mod packets;
mod randomizer;
mod resurvey;
mod search;
mod survey;
mod tracker;
mod versions;

pub use cadu::Cadu;
pub use deframer::Deframer;
pub use format::Format;
pub use frames::{Frame, Frames, Summary};
pub use hex::HexParser;
pub use identify::{Framing, Identity, identify};
pub use marker::Marker;
pub use randomizer::Randomizer;
