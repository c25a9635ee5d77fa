//! Decoding past half the distance.
//!
//! Every hard-decision method takes an [`Instance`](instance::Instance) and returns sets of points
//! that may be the errors. Erasure decoding then turns each set into a codeword or discards it, so
//! a method has to miss nothing, but cannot add anything.

pub(crate) mod cost;
mod decoder;
mod fit;
mod guruswami_sudan;
mod instance;
mod key_basis;
mod level;
mod method;
mod nearest;
mod parameters;
mod plan;
mod received;
mod reduce;
mod roots;
mod search;
mod wu;

pub use cost::DEFAULT_BUDGET;
pub use decoder::{Candidate, ListDecoder, ListDecoderBuilder};
pub use method::Method;
pub(crate) use nearest::{Escalation, Nearest};
pub(crate) use parameters::Shape;
pub use plan::Plan;
pub(crate) use roots::series_roots;
#[cfg(feature = "fields")]
pub(crate) use {fit::Fit, guruswami_sudan::messages, key_basis::KeyBasis, plan::Planner, wu::locators};
