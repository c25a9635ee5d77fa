//! Inputs and outputs whose errors name them, and that never destroy what the user has.

mod access;
mod claims;
mod input;
mod interrupt;
mod output;
mod paths;
mod replace;
mod sink;

pub use access::is_private;
pub use claims::Files;
pub use input::{BadSectors, Chunk, Chunking, Input};
pub use paths::{hidden_beside, resolve, sync_directory_of};
pub use replace::{Backup, Replacement, commit};
pub use sink::Sink;
