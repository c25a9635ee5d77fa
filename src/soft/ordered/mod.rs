//! Ordered statistics with a birthday match: "box and match", after Valembois and Fossorier.
//!
//! The n·m bits of a word have (n-k)·m binary `checks`. `elimination` solves them for that many of the
//! least reliable bits, which hold nearly all errors. `matching` finds the few others, as two likely
//! patterns that together explain the most reliable solved bits. `search` does that with ever longer lists.

mod census;
mod checks;
mod elimination;
mod matching;
mod search;
#[cfg(feature = "convolutional")]
mod symbols;

pub use checks::Checks;
pub(super) use search::{OrderedScratch, OrderedStatistics};
#[cfg(feature = "convolutional")]
pub use symbols::{Probabilities, Symbol, SymbolScratch, SymbolSearch};
