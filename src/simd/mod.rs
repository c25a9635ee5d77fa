//! Vectors of 64 symbols, on whatever the CPU has.
//!
//! A back end is two choices. [`Registers`] hold a vector: one AVX-512 register, two or four
//! narrower ones through `fearless_simd`, or a plain array. [`Simd`] adds a way to multiply: GFNI,
//! byte shuffles, or scalar tables. A value of either trait proves that the CPU supports it, and a
//! [`Vector`] can only be made from such a value, so the operations are safe.
//!
//! An algorithm is written once, generic over `Simd`, and entered through [`dispatch!`]. It gets the
//! CPU's features only by being inlined there: mark it `#[inline(always)]`, and keep vectors out of
//! closures and iterator adapters, which may stay out of line and then run many times slower.
//!
//! The operations themselves are inlined only if `build.rs` says that the build is `optimized`.
//! Otherwise each would keep its own temporaries, and one stack frame would pass a megabyte.
//! `build.rs` also sets `simd`, to the family of kernels that the target can have.

#![allow(unsafe_code)]

#[cfg(simd = "x86")]
mod avx512;
#[cfg(simd = "x86")]
mod gfni;
mod hints;
mod integers;
mod kernel;
#[cfg(simd)]
mod levels;
#[cfg(simd = "neon")]
mod neon;
mod picks;
#[cfg(simd)]
mod portable;
mod shorts;
#[cfg(simd)]
mod shuffle;
mod table;
#[cfg(test)]
mod tests;
mod transpose;
mod vector;

pub(crate) use hints::{Lookahead, align_stack, opaque, opaque_word, prefetch};
#[cfg(any(feature = "fields", test))]
pub(crate) use integers::Integers;
pub use kernel::Kernel;
pub(crate) use kernel::{Backend, dispatch, dispatch_products};
pub(crate) use picks::Picks;
#[cfg(any(feature = "convolutional", test))]
pub(crate) use shorts::Shorts;
pub(crate) use table::Table;
pub(crate) use transpose::{BLOCK, load_columns, transpose_blocks};
pub(crate) use vector::{Factor, Mask, Products, Registers, Simd, Stored, Vector, lanes_of, unroll};
