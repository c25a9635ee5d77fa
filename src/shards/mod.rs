//! Stripes of shards, in which byte j of every shard together is one word.

mod codec;
mod diagnose;
mod matrices;
mod mend;
mod predict;
mod report;
mod span;

pub use codec::{ShardCodec, ShardCodecBuilder};
pub use matrices::ShardMatrix;
pub use report::{Damage, Health, ShardReport};

use core::ops::Range;

use crate::parallel;

/// Columns that are judged together where no one set of shards explains a whole stripe.
const WINDOW: usize = 4096;
/// The stripe size from which threads pay for being woken.
const SERIAL_BYTES: usize = 512 << 10;

/// How many columns each task takes: whole windows, and all of them unless threads are worthwhile.
fn task_width(shards: usize, len: usize) -> usize {
    let tasks = if shards.saturating_mul(len) >= SERIAL_BYTES && parallel::threads() > 1 {
        2 * parallel::threads()
    } else {
        1
    };
    len.div_ceil(tasks).max(1).next_multiple_of(WINDOW)
}

fn pieces(columns: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> {
    columns.clone().step_by(width).map(move |start| start..columns.end.min(start + width))
}
