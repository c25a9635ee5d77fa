//! Parity in a second file, so that the first stays usable as it is.
//!
//! A sidecar of 15% repairs a lost extent of a tenth of the file, lost sectors and flipped bits in both
//! files, and bytes that were inserted or removed. A strong hash confirms each repair. All calls take
//! under 128 MiB, and time in proportion to their input. `docs/sidecar-format.md` specifies the bytes.
//!
//! ```
//! use std::io::Cursor;
//! use farsight::Health;
//! use farsight::sidecar::{Sidecar, SidecarBuilder};
//!
//! let original = Vec::from_iter((0..500_000u64).map(|i| (i * i % 65521) as u8));
//! let mut parity = Cursor::new(Vec::new());
//! SidecarBuilder::new().create(Cursor::new(&original), &mut parity)?;
//!
//! let mut damaged = original.clone();
//! damaged.drain(100_000..150_000);
//! let mut repaired = Cursor::new(Vec::new());
//! let report = Sidecar::open(parity)?.repair(Cursor::new(damaged), &mut repaired)?;
//! assert_eq!((report.health(), repaired.into_inner()), (Health::Repaired, original));
//! # Ok::<(), std::io::Error>(())
//! ```

// The file is cut into rows, and a sector of every row is a `group`, whose columns are words. A `band`
// of groups is the unit of work, and its `table` has their checksums. A `pass` visits every band.
mod anchors;
mod band;
mod check;
mod create;
mod error;
mod examine;
mod gather;
mod group;
mod header;
mod layout;
mod pass;
mod protection;
mod report;
mod restore;
mod shifts;
mod source;
mod survey;
mod table;

pub use check::Sidecar;
pub use create::SidecarBuilder;
pub use error::SidecarError;
pub use protection::Protection;
pub use report::SidecarReport;
