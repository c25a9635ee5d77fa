//! Cuts work up for threads. This is the one place that knows whether there is rayon.

use alloc::vec::Vec;

/// A slice that can be cut up, whether shared or mutable.
pub trait Part: AsRef<[u8]> + Send + Sized {
    fn cut(self, size: usize) -> impl Iterator<Item = Self>;
}

impl Part for &[u8] {
    fn cut(self, size: usize) -> impl Iterator<Item = Self> {
        self.chunks(size)
    }
}

impl Part for &mut [u8] {
    fn cut(self, size: usize) -> impl Iterator<Item = Self> {
        self.chunks_mut(size)
    }
}

/// Cuts equally long rows into strips of `width` columns. Each strip has a piece of every row.
pub fn columns<B: Part>(rows: impl IntoIterator<Item = B>, width: usize) -> Vec<Vec<B>> {
    let mut strips: Vec<Vec<B>> = Vec::new();
    for row in rows {
        strips.resize_with(row.as_ref().len().div_ceil(width), Vec::new);
        strips.iter_mut().zip(row.cut(width)).for_each(|(strip, piece)| strip.push(piece));
    }
    strips
}

/// Threads in the caller's pool. This starts rayon's global pool, so ask only about large jobs.
pub fn threads() -> usize {
    #[cfg(feature = "parallel")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "parallel"))]
    return 1;
}

/// Does every task, in the caller's pool if `spread` is set, and keeps their order.
/// Tasks that run on one thread one after another share a `scratch`.
pub fn map_with<Task: Send, Scratch, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    scratch: impl Fn() -> Scratch + Sync + Send,
    work: impl Fn(&mut Scratch, Task) -> Done + Sync + Send,
) -> Vec<Done> {
    if spread && tasks.len() > 1 && threads() > 1 {
        #[cfg(feature = "parallel")]
        {
            use rayon::prelude::*;
            return tasks.into_par_iter().map_init(scratch, work).collect();
        }
    }
    let mut scratch = scratch();
    tasks.into_iter().map(|task| work(&mut scratch, task)).collect()
}

/// [`map_with`], for work that needs no scratch.
pub fn map<Task: Send, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    work: impl Fn(Task) -> Done + Sync + Send,
) -> Vec<Done> {
    map_with(tasks, spread, || (), |(), task| work(task))
}
