//! `encode` and `decode` with `--parity-file`.

mod codec;
mod command;
mod pieces;

pub use command::{decode, encode};
