//! One word at a time, up to half the distance, vectorised within the word.

mod algorithm;
mod berlekamp_massey;
mod bit_planes;
mod columns;
mod correction;
mod decode;
mod dots;
mod interpolation;
mod massey;
mod remainder;
mod shared;
mod thirds;
mod transform;
mod values;
mod word;

pub use algorithm::{Algorithm, Reencoding};
pub(crate) use correction::Correction;
pub(crate) use decode::Choice;
#[cfg(feature = "fields")]
pub(crate) use interpolation::{exact_quotient, gao};
pub(crate) use shared::shared_locator;
pub(crate) use transform::Symbols;
pub(crate) use word::WordCodec;
