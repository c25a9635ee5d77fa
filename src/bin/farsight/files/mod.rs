//! Inputs and outputs whose errors name them, and that never destroy what the user has.

mod access;
mod claims;
mod commit;
mod durable;
#[cfg(unix)]
mod feed;
mod identity;
mod input;
mod interrupt;
mod kept;
mod lock;
mod output;
mod paths;
mod rename;
mod replace;
mod sink;
mod sparse;
mod stamp;

pub use access::{create_private_directories, gives_away, has_one_name, restrict_to_owner, set_modified};
pub use claims::{Files, read_erasures};
pub use commit::{Backup, commit, exchange};
pub use durable::sync_directory_of;
pub use input::{BadSectors, Chunk, Chunking, Input};
pub use interrupt::was_input_ended;
pub use kept::{KeptFiles, is_left_over, next_kept_name};
pub use output::Output;
pub use paths::{hidden_beside, resolve};
pub use replace::Replacement;
pub use sink::Sink;
pub use stamp::{Stamp, Watched};
