//! [`Read`](std::io::Read) and [`Write`](std::io::Write) adapters that work in bounded memory.
//!
//! [`ProtectWriter`] and [`RecoverReader`] use a format of their own, which describes itself, has
//! checksums and survives long bursts; `docs/stream-format.md` specifies it. [`EncodeWriter`] and
//! [`DecodeReader`] use the bare words of any [`Codec`](crate::Codec).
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

mod buffers;
mod error;
mod format;
mod mend;
mod protect;
mod recover;
mod words;

pub use error::StreamError;
pub use protect::{ProtectBuilder, ProtectWriter};
pub use recover::RecoverReader;
pub use words::{DecodeReader, EncodeWriter};
