//! Decoding from reliabilities, one file to a method.
//!
//! Any input becomes `beliefs`. The methods offer codewords to a `pool`, which knows their `odds`.
//! `schedule` runs the methods, the cheapest first, until one codeword is beyond doubt.

mod beliefs;
mod clicks;
mod decoder;
mod erasure_trials;
mod koetter_vardy;
mod odds;
mod options;
mod ordered;
mod pool;
mod samples;
mod schedule;

pub(crate) use beliefs::Beliefs;
#[cfg(feature = "convolutional")]
pub(crate) use clicks::weigh_clicks;
pub use decoder::{SoftCandidate, SoftDecoder, SoftDecoderBuilder};
pub(crate) use options::Options;
pub use options::{DEFAULT_SOFT_BUDGET, SoftMethod};
pub(crate) use pool::{Found, Pool};
pub use samples::Sample;
pub(crate) use samples::{check_samples, decide, negate};
pub(crate) use schedule::{Engine, Scratch};
#[cfg(feature = "convolutional")]
pub(crate) use {
    beliefs::llr_per_unit,
    ordered::{Checks, Probabilities, Symbol, SymbolScratch, SymbolSearch},
    samples::sealed::Slice,
};
