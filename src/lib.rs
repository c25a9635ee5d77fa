#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod batch;
mod code;
mod error;
mod field;
mod interpolate;
mod list;
mod parallel;
mod poly;
mod shards;
mod simd;
#[cfg(feature = "std")]
pub mod stream;
mod unique;

pub use batch::{Codec, CodecBuilder, Outcome, Report};
pub use code::{Code, CyclicBuilder};
pub use error::{Error, Result};
pub use field::Field;
pub use interpolate::Solver;
pub use list::{
    Candidate, DEFAULT_BUDGET, ListDecoder, ListDecoderBuilder, Method, Plan, SoftCandidate, SoftDecoder,
    SoftDecoderBuilder,
};
pub use shards::{Damage, Health, ShardCodec, ShardCodecBuilder, ShardMatrix, ShardReport};
pub use simd::Kernel;
pub use unique::{Algorithm, Reencoding};
