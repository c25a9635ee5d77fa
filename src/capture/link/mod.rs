//! From the samples of a link with a convolutional code to the bits that a deframer takes.
//!
//! An `alignment` is one way to read the samples. The `receiver` keeps to the one under which markers appear, and
//! `joint` goes back to the samples for the frames that fail.

mod alignment;
mod joint;
mod receiver;

pub use joint::Joint;
pub use receiver::Receiver;
