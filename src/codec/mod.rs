//! What users hold, and the order in which it tries things: the lanes, joint decoding, lists, and soft decoding.

mod batch;
mod builder;
mod calls;
mod confirm;
mod decode;
mod encode;
mod escalate;
mod joint;
mod options;
mod report;
mod soft;

pub use batch::{Batch, Scratch};
pub use builder::CodecBuilder;
pub use calls::Codec;
pub(crate) use options::Options;
pub use report::Report;
pub(crate) use report::outcome_queries;
