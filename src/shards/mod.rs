//! Stripes of shards, in which byte j of every shard together is one word.
//!
//! A repair has three steps, of which only the last changes anything. `diagnose` finds a remedy for
//! each window of columns. `review` asks whether the stripe may be sound after all, or damaged in
//! another way. `apply` writes the right bytes.

mod alternatives;
mod apply;
mod binary;
mod codec;
mod diagnose;
mod fold;
mod framing;
mod mistakes;
mod predict;
mod proportion;
mod remedy;
mod report;
mod review;
mod span;
mod stripe;
mod suspects;
mod windows;

pub use alternatives::{Alternative, Alternatives};
pub use codec::{ShardCodec, ShardCodecBuilder};
pub use report::{Damage, Doubt, Health, ShardReport};
