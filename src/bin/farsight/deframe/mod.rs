//! `decode`, for a capture.

mod command;
mod outputs;
mod verdict;

pub use command::run;
