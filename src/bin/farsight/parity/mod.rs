//! `encode` and `decode` with `--parity-file`.

mod codec;
mod decode;
mod doubts;
mod encode;
mod pieces;
mod store;

pub use decode::decode;
pub use encode::encode;
