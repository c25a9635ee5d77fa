//! Lets a caller end a long batch early.

use std::boxed::Box;
use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// A person notices no shorter wait, and threads that pause this rarely lose little.
const INTERVAL: Duration = Duration::from_millis(40);

pub struct Watch {
    should_stop: Box<dyn FnMut() -> bool>,
    /// When to ask next. It is set by the first batch, so that short calls need no clock.
    due: Option<Instant>,
    has_stopped: bool,
}

std::thread_local! {
    static WATCH: Cell<Option<Watch>> = const { Cell::new(None) };
}

/// Runs `work` with this watch on the thread, and then with the one before.
pub fn watching<T>(watch: Option<Watch>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Watch>);
    impl Drop for Restore {
        fn drop(&mut self) {
            WATCH.set(self.0.take());
        }
    }
    let _restore = Restore(WATCH.replace(watch));
    work()
}

/// Runs `work`, and lets `should_stop` end the batches that it decodes with [`Error::Interrupted`].
///
/// `should_stop` is asked on the calling thread, between words, about every 40 ms. That holds for codecs
/// of both widths, list decoders and deframers. Each word of an interrupted batch is as it came or is
/// corrected, but words that are decoded from samples are not to be used. Shards are never interrupted.
///
/// ```
/// use std::time::{Duration, Instant};
/// use farsight::{Code, Codec};
///
/// let codec = Codec::builder(Code::ccsds()).radius(18).build()?;
/// let mut words = vec![0; 1000 * 255];
/// let deadline = Instant::now() + Duration::from_secs(60);
/// let report = farsight::interruptible(move || Instant::now() > deadline, || codec.decode_batch(&mut words))?;
/// assert!(report.all_decoded());
/// # Ok::<(), farsight::Error>(())
/// ```
pub fn interruptible<T>(should_stop: impl FnMut() -> bool + 'static, work: impl FnOnce() -> T) -> T {
    watching(Some(Watch { should_stop: Box::new(should_stop), due: None, has_stopped: false }), work)
}

/// When work has to come back to the calling thread, if ever.
#[derive(Clone, Copy, Default)]
pub struct Pause(Option<Instant>);

impl Pause {
    pub fn is_due(self) -> bool {
        self.0.is_some_and(|due| Instant::now() >= due)
    }
}

/// Asks the caller whether to stop, if it is time to.
pub fn poll() -> Result<Pause> {
    // It is off the thread meanwhile, since the caller's function may decode too.
    let Some(mut watch) = WATCH.take() else { return Ok(Pause(None)) };
    if Pause(watch.due).is_due() {
        watch.has_stopped = watch.has_stopped || (watch.should_stop)();
        watch.due = None;
    }
    let due = *watch.due.get_or_insert_with(|| Instant::now() + INTERVAL);
    let result = if watch.has_stopped { Err(Error::Interrupted) } else { Ok(Pause(Some(due))) };
    WATCH.set(Some(watch));
    result
}
