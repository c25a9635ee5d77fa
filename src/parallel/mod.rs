//! Cuts work up for threads. This is the one place that knows whether there is rayon.

#[cfg(feature = "std")]
mod interrupt;

use alloc::vec::{IntoIter, Vec};
use core::ops::Deref;
#[cfg(feature = "parallel")]
use std::sync::{Mutex, PoisonError};

#[cfg(feature = "std")]
pub use interrupt::{Pause, interruptible, poll};

use crate::error::Result;

/// Without a clock, nothing is interrupted.
#[cfg(not(feature = "std"))]
#[derive(Clone, Copy, Default)]
pub struct Pause(());

#[cfg(not(feature = "std"))]
impl Pause {
    fn is_due(self) -> bool {
        false
    }
}

#[cfg(not(feature = "std"))]
pub fn poll() -> Result<Pause> {
    Ok(Pause(()))
}

/// A slice that can be cut up, whether shared or mutable.
pub trait Part: Deref<Target = [<Self as Part>::Item]> + Default + Send {
    type Item: Copy;

    /// Splits off the first `len` items, or all if there are fewer.
    fn take_front(&mut self, len: usize) -> Self;

    fn cut(mut self, size: usize) -> impl Iterator<Item = Self> {
        core::iter::from_fn(move || (!self.is_empty()).then(|| self.take_front(size)))
    }
}

impl<T: Copy + Sync> Part for &[T] {
    type Item = T;

    fn take_front(&mut self, len: usize) -> Self {
        self.split_off(..len.min(self.len())).unwrap_or_default()
    }
}

impl<T: Copy + Send> Part for &mut [T] {
    type Item = T;

    fn take_front(&mut self, len: usize) -> Self {
        self.split_off_mut(..len.min(self.len())).unwrap_or_default()
    }
}

/// Cuts equally long rows into strips of `width` columns. Each strip has a piece of every row.
pub fn columns<B: Part>(rows: impl IntoIterator<Item = B>, width: usize) -> Vec<Vec<B>> {
    let mut strips: Vec<Vec<B>> = Vec::new();
    for row in rows {
        strips.resize_with(row.len().div_ceil(width), Vec::new);
        for (strip, piece) in strips.iter_mut().zip(row.cut(width)) {
            strip.push(piece);
        }
    }
    strips
}

#[cfg(feature = "parallel")]
std::thread_local! {
    static STAYS_HERE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

/// Runs `work`, and keeps all that this crate does in it on the calling thread.
///
/// No rayon pool is started or used, which suits a host that runs its own threads, and the child of a `fork`.
///
/// ```
/// use farsight::{Code, Codec};
///
/// let codec = Codec::new(Code::ccsds());
/// let mut words = vec![0; 10_000 * 255];
/// assert!(farsight::single_threaded(|| codec.decode_batch(&mut words))?.all_decoded());
/// # Ok::<(), farsight::Error>(())
/// ```
pub fn single_threaded<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(feature = "parallel")]
    let _restore = {
        struct Restore(bool);
        impl Drop for Restore {
            fn drop(&mut self) {
                STAYS_HERE.set(self.0);
            }
        }
        Restore(STAYS_HERE.replace(true))
    };
    work()
}

/// Threads in the caller's pool. This starts rayon's global pool, so ask only about large jobs.
pub fn threads() -> usize {
    #[cfg(feature = "parallel")]
    return if STAYS_HERE.get() { 1 } else { rayon::current_num_threads() };
    #[cfg(not(feature = "parallel"))]
    return 1;
}

/// Not generic, since each instance of rayon's code takes long to compile.
#[cfg(feature = "parallel")]
fn repeat_in_pool(times: usize, worker: &(dyn Fn() + Sync)) {
    use rayon::prelude::*;
    // While it waits, a thread of the pool may take up work that is another caller's.
    interrupt::watching(None, || (0..times).into_par_iter().with_max_len(1).for_each(|_| worker()));
}

/// Does the next tasks until the pause is due, and adds their results in order.
fn map_until<Task: Send, Scratch, Done: Send>(
    pause: Pause,
    tasks: &mut IntoIter<Task>,
    spread: bool,
    scratch: &(dyn Fn() -> Scratch + Sync),
    work: &(dyn Fn(&mut Scratch, Task) -> Done + Sync),
    done: &mut Vec<Done>,
) {
    if spread && tasks.len() > 1 && threads() > 1 {
        #[cfg(feature = "parallel")]
        {
            let mut slots = Vec::new();
            slots.resize_with(tasks.len(), || None);
            let workers = threads().min(tasks.len());
            let queue = Mutex::new((tasks, slots.iter_mut()));
            let next = || {
                let (tasks, slots) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
                tasks.next().zip(slots.next())
            };
            repeat_in_pool(workers, &|| {
                let mut own = None;
                while let Some((task, slot)) = next() {
                    *slot = Some(work(own.get_or_insert_with(scratch), task));
                    if pause.is_due() {
                        break;
                    }
                }
            });
            for result in slots {
                let Some(result) = result else { break };
                done.push(result);
            }
            return;
        }
    }
    let mut scratch = scratch();
    for task in tasks {
        done.push(work(&mut scratch, task));
        if pause.is_due() {
            break;
        }
    }
}

/// Does every task, in the caller's pool if `spread` is set, and keeps their order.
/// Tasks that run on one thread one after another share a `scratch`.
pub fn map_with<Task: Send, Scratch, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(&mut Scratch, Task) -> Done + Sync,
) -> Vec<Done> {
    let mut done = Vec::with_capacity(tasks.len());
    map_until(Pause::default(), &mut tasks.into_iter(), spread, &scratch, &work, &mut done);
    done
}

/// [`map_with`], for work that the caller may interrupt between two tasks.
pub fn try_map_with<Task: Send, Scratch, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(&mut Scratch, Task) -> Done + Sync,
) -> Result<Vec<Done>> {
    let mut done = Vec::with_capacity(tasks.len());
    let mut tasks = tasks.into_iter();
    while tasks.len() > 0 {
        map_until(poll()?, &mut tasks, spread, &scratch, &work, &mut done);
    }
    Ok(done)
}

/// [`try_map_with`], for work that needs no scratch.
pub fn try_map<Task: Send, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    work: impl Fn(Task) -> Done + Sync,
) -> Result<Vec<Done>> {
    try_map_with(tasks, spread, || (), |(), task| work(task))
}

/// [`map_with`], for work that needs no scratch.
pub fn map<Task: Send, Done: Send>(
    tasks: Vec<Task>,
    spread: bool,
    work: impl Fn(Task) -> Done + Sync,
) -> Vec<Done> {
    map_with(tasks, spread, || (), |(), task| work(task))
}
