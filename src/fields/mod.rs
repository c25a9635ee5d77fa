//! Polynomials from points of which some are wrong, over any field: threshold shares, PDF417, proof systems.
//!
//! A [`Decoder`] finds every polynomial of k coefficients that misses at most so many of the points.
//! Nothing here is constant-time: how long it takes, and what memory it touches, depend on the values.
//!
//! ```
//! use farsight::fields::{Decoder, Field, Number};
//!
//! let xs = [1, 2, 3, 4, 5, 6, 7].map(Number::from);
//! let decoder = Decoder::new(Field::prime(Number::from(929))?, &xs, 3)?;
//! let polynomial = [5, 0, 12].map(Number::from); // 5 + 12x²
//! let mut ys = decoder.encode(&polynomial)?;
//! ys[1] = Number::from(400);
//! ys[4] = Number::from(0);
//!
//! let found = decoder.decode(&ys)?;
//! assert_eq!(found[0].coefficients(), polynomial);
//! assert_eq!(found[0].errors(), [1, 4]);
//! # Ok::<(), farsight::Error>(())
//! ```

// `small` and `scalar` are the two kinds of arithmetic. `ntt` and `multi_prime` multiply long polynomials
// in them, and `prime` and `binary` make the fields. `engine` decodes in any of them.
mod binary;
mod cells;
mod cost;
mod decoder;
mod engine;
mod field;
mod finite;
mod header;
mod montgomery;
mod multi_prime;
mod ntt;
mod number;
mod points;
mod prime;
mod scalar;
mod size;
mod small;
mod splitting;
#[cfg(test)]
mod tests;

pub use decoder::{Decoder, DecoderBuilder};
pub use engine::Candidate;
pub use field::Field;
pub use finite::FiniteField;
pub use number::Number;
pub use points::read_points;
#[cfg(feature = "std")]
pub use points::read_points_from;
