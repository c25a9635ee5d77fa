//! From the samples of a link with a convolutional code to the bits that a deframer takes.
//!
//! An `alignment` is one way to read the `samples`. The `receiver` keeps to the one under which `anchors` appear. Where
//! none does, it looks for one under its `rivals`, of which `screen` rules out most. `segments` lead from the bits that
//! were given out back to their samples, for `joint` decoding and for the `channel`'s error rate.

mod alignment;
mod anchors;
mod channel;
mod joint;
mod receiver;
mod rivals;
mod samples;
mod screen;
mod segments;

pub use receiver::Receiver;
