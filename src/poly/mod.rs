//! Polynomials and their matrices over any field, the row operations under them, and the FFT of GF(256).

mod additive;
mod arithmetic;
mod bytes;
mod division;
mod euclid;
pub mod fft;
pub mod interleaved;
pub mod matrix;
mod product;
mod ring;
mod rows;
mod schoolbook;
mod stepwise;
mod tree;
mod univariate;

pub(crate) use arithmetic::with_vectors;
pub use arithmetic::{Arithmetic, Block, Element, Vectors, lanes};
pub use bytes::{rows_as_bytes, rows_as_bytes_mut, to_rows};
pub use product::Rows;
pub use ring::Ring;
pub use rows::first_nonzero;
#[cfg(feature = "fields")]
pub use tree::Tree;
pub use univariate::{Poly, PolyOver};
