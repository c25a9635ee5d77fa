//! Decoding past half the distance.
//!
//! Every hard-decision method takes an [`Instance`](instance::Instance) and returns sets of points
//! that may be the errors. Erasure decoding then turns each set into a codeword or discards it, so
//! a method has to miss nothing, but cannot add anything.

mod cost;
mod decoder;
mod guruswami_sudan;
mod instance;
mod nearest;
mod parameters;
mod plan;
mod reduce;
mod roots;
mod search;
mod soft;
mod wu;

pub use cost::DEFAULT_BUDGET;
pub use decoder::{Candidate, ListDecoder, ListDecoderBuilder};
pub(crate) use nearest::{Check, Escalation, Nearest};
pub use plan::{Method, Plan};
pub use soft::{SoftCandidate, SoftDecoder, SoftDecoderBuilder};
