//! What users hold, and the order in which it tries things: the lanes, joint decoding, lists, and soft decoding.

mod builder;
mod calls;
mod confirm;
mod escalate;
mod framing;
mod joint;
mod options;
mod report;
mod soft;

pub use builder::CodecBuilder;
pub use calls::Codec;
pub(crate) use framing::Framing;
pub use framing::Order;
pub(crate) use options::Options;
pub use report::Report;
pub(crate) use report::outcome_queries;
