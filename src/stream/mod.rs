//! [`Read`](std::io::Read) and [`Write`](std::io::Write) adapters that work in bounded memory.
//!
//! [`ProtectWriter`] and [`RecoverReader`] use a format of their own, which describes itself, has
//! checksums and survives long bursts; `docs/stream-format.md` specifies it. [`EncodeWriter`] and
//! [`DecodeReader`] use the bare words of any [`Codec`](crate::Codec). Both readers take
//! [`Erasures`], and the bad sectors that a [`RescueReader`] skips.
//!
//! ```
//! use std::io::{Read, Write};
//! use farsight::stream::{ProtectWriter, RecoverReader};
//!
//! let mut writer = ProtectWriter::new(Vec::new());
//! writer.write_all(b"worth keeping")?;
//! let mut stored = writer.finish()?;
//! stored[..200].fill(0);
//!
//! let mut text = String::new();
//! RecoverReader::new(&stored[..]).read_to_string(&mut text)?;
//! assert_eq!(text, "worth keeping");
//! # Ok::<(), std::io::Error>(())
//! ```

mod alignment;
mod anchors;
mod batches;
mod block;
mod decode;
mod encode;
mod erasure_file;
mod erasures;
mod error;
mod format;
mod inbox;
mod outbox;
mod protect;
mod recover;
mod repair;
mod rescue;
mod slips;

pub use decode::DecodeReader;
pub use encode::EncodeWriter;
pub use erasures::Erasures;
pub use error::StreamError;
pub use protect::{ProtectBuilder, ProtectWriter};
pub use recover::{RecoverReader, StreamReport};
pub use rescue::{RescueReader, ZeroFillReader};
