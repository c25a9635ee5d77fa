//! `libfarsight`. Doc comments on what is exported become `farsight.h`.
//!
//! Every function relies on the contract at the top of that header, which `cbindgen.toml` holds: a
//! pointer that is not null is valid for its size, and is not written to during the call.

#![allow(clippy::missing_safety_doc, reason = "the contract stands once, in the header")]

// The header has the order of these lines.
mod status;

mod memory;
mod options;

mod codec;
mod scratch;

mod batches;
mod soft;

mod deframer;

mod shards;
