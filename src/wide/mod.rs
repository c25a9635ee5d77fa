//! Symbols of 9 to 16 bits, one to a `u16`: Ethernet's codes, NAND flash, large Aztec codes.
//!
//! Its [`Codec`] has the verbs of the one for [bytes](crate::Codec), and corrects errors and erasures up
//! to half the distance. List, joint and soft decoding, captures and shards are for bytes only.
//!
//! ```
//! use farsight::wide::{Code, Codec, Outcome};
//!
//! let codec = Codec::new(Code::kp4()); // RS(544,514) over GF(1024)
//! let data = Vec::from_iter(0..514);
//! let mut word = codec.encode_batch(&data)?;
//! word[100..115].fill(1023);
//!
//! assert_eq!(codec.decode(&mut word)?, Outcome::Corrected { symbols: 15 });
//! assert_eq!(word[..514], data);
//! # Ok::<(), farsight::Error>(())
//! ```

// A vector is two planes of bytes (`planes`). On vectors, `fft` and `direct` each give power sums and
// roots. `group` has a word in each lane, `spread` has one word over all lanes, and `tile` picks.
mod builder;
mod code;
mod codec;
mod decode;
mod direct;
mod encode;
mod fft;
mod field;
mod findings;
mod group;
mod locator;
mod planes;
mod report;
mod spec;
mod spread;
mod tables;
mod tile;
mod working;

pub use builder::CodecBuilder;
pub use code::{Code, CyclicBuilder};
pub use codec::Codec;
pub use decode::Scratch;
pub use field::Field;
pub use report::{Outcome, Report};
pub use spec::AnyCode;
#[cfg(feature = "fields")]
pub(crate) use tables::Gf;
