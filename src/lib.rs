#![doc = include_str!(concat!(env!("OUT_DIR"), "/README.md"))]
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod capture;
mod code;
mod codec;
#[cfg(feature = "convolutional")]
pub mod convolutional;
mod error;
mod field;
#[cfg(feature = "fields")]
pub mod fields;
mod interpolate;
mod lanes;
mod lazy;
mod list;
/// The pages of `docs`, which only rustdoc sees.
#[cfg(any(doc, doctest))]
pub mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}
mod parallel;
mod poly;
mod shards;
#[cfg(feature = "std")]
pub mod sidecar;
mod simd;
mod soft;
#[cfg(feature = "std")]
pub mod stream;
mod text;
mod unique;
pub mod wide;

pub use code::{Code, CyclicBuilder, ShardMatrix};
pub use codec::{Batch, Codec, CodecBuilder, Report, Scratch};
pub use error::{Error, Result};
pub use field::Field;
pub use interpolate::Solver;
pub use lanes::{Order, Outcome};
pub use list::{Candidate, DEFAULT_BUDGET, ListDecoder, ListDecoderBuilder, Method, Plan};
#[cfg(feature = "std")]
pub use parallel::interruptible;
pub use parallel::single_threaded;
pub use shards::{
    Alternative, Alternatives, Damage, Doubt, Health, ShardCodec, ShardCodecBuilder, ShardReport,
};
pub use simd::Kernel;
pub use soft::{DEFAULT_SOFT_BUDGET, Sample, SoftCandidate, SoftDecoder, SoftDecoderBuilder, SoftMethod};
pub use unique::{Algorithm, Reencoding};
