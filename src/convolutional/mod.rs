//! The convolutional code of constraint length 7, which most satellites put around their frames.
//!
//! An [`Encoder`] and a [`Viterbi`] decoder take streams and blocks. To go from samples to frames in one
//! step, with the link's conventions found for you, see [`Deframer::convolutional`].
//!
//! ```
//! use farsight::convolutional::{Code, Encoder, Tail, Viterbi};
//!
//! let sent = Encoder::new(Code::CCSDS).encode_block(b"ping", Tail::Zeros);
//! let mut samples = Vec::from_iter(sent.iter().map(|&bit| if bit { -1.0 } else { 1.0 }));
//! samples[10] *= -0.8;
//! samples[40..44].fill(0.0);
//! assert_eq!(Viterbi::new(Code::CCSDS).decode_block(&samples, Tail::Zeros)?, b"ping");
//! # Ok::<(), farsight::Error>(())
//! ```
//!
//! [`Deframer::convolutional`]: crate::capture::Deframer::convolutional

// `code` and `layout` say which sample is which output. `stretches` cuts a stream for the lanes, which `trellis`
// takes through the steps. `posteriors` and `concatenated` decode a frame as one code.
mod code;
mod concatenated;
mod encoder;
mod layout;
mod posteriors;
mod scaler;
mod stretches;
mod trellis;
mod viterbi;

pub use code::{Code, Tail};
pub(crate) use code::{MEMORY, outputs};
pub(crate) use concatenated::{Concatenated, Sent};
pub use encoder::Encoder;
pub(crate) use layout::{Layout, Turn};
pub(crate) use scaler::Scaler;
pub(crate) use stretches::{Lanes, STRETCH, Stretches};
pub use viterbi::Viterbi;
