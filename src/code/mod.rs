//! Codes: their definition, their names, and the form in which the decoders use them.

mod cyclic;
mod definition;
mod matrices;
mod padded;
mod pairs;
mod polynomials;
mod presets;
mod samples;
mod spec;
mod working;

pub use cyclic::CyclicBuilder;
pub use definition::Code;
pub(crate) use definition::false_accept_probabilities;
pub use matrices::ShardMatrix;
pub(crate) use padded::{Padded, Padding, check_batch_length};
pub(crate) use pairs::{Lengths, Pairs, check_degree, problem};
pub(crate) use presets::WIDE_PRESETS;
pub(crate) use samples::{Samples, Set};
pub(crate) use working::Working;
