//! Text files, in UTF-8 or UTF-16 and with any line ends.

mod decoder;
#[cfg(any(feature = "std", feature = "fields"))]
pub mod lines;

pub use decoder::TextDecoder;
