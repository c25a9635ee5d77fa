//! How the columns of a stripe are cut up, for judging them and for threads.

use core::ops::Range;

use crate::parallel;

/// Columns that are judged together where no one set of shards explains a whole stripe.
pub const WINDOW: usize = 4096;
/// The least that a disk loses at once.
pub const SECTOR: usize = 512;
/// The stripe size from which threads pay for being woken.
const SERIAL_BYTES: usize = 512 << 10;

/// How many columns each task takes: whole windows, and all of them unless threads are worthwhile.
pub fn task_width(shards: usize, len: usize) -> usize {
    let tasks = if shards.saturating_mul(len) >= SERIAL_BYTES && parallel::threads() > 1 {
        2 * parallel::threads()
    } else {
        1
    };
    len.div_ceil(tasks).max(1).next_multiple_of(WINDOW)
}

pub fn pieces(columns: Range<usize>, width: usize) -> impl Iterator<Item = Range<usize>> {
    columns.clone().step_by(width).map(move |start| start..columns.end.min(start + width))
}

/// The first `width` columns, or all if there are fewer.
pub fn front(columns: &Range<usize>, width: usize) -> Range<usize> {
    columns.start..columns.end.min(columns.start + width)
}

/// Lends a list of up to 256 slices, on the stack.
pub fn with_slices<'a, T>(
    slices: impl ExactSizeIterator<Item = &'a [u8]>,
    work: impl FnOnce(&[&'a [u8]]) -> T,
) -> T {
    // Most stripes are narrow, and should not pay for clearing the long list.
    let mut short;
    let mut long;
    let list: &mut [&[u8]] = if slices.len() <= 32 {
        short = [&[][..]; 32];
        &mut short[..slices.len()]
    } else {
        long = [&[][..]; 256];
        &mut long[..slices.len()]
    };
    list.iter_mut().zip(slices).for_each(|(entry, slice)| *entry = slice);
    work(list)
}
