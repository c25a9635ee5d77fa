//! The options of codecs, and the threads that they may ask for.

use std::ffi::c_int;

use farsight::CodecBuilder;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::memory::{create, destroy, handle, handle_mut};
use crate::status::{Refusal, Result, Status, guarded};

/// The options. Each is a whole number, except the threshold. One that does not apply to a codec is refused.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(non_camel_case_types, reason = "these are the names in C")]
pub enum Key {
    /// The threads that share a large call, up to 1024. The default is 1: the caller's own. 0 is one for
    /// each core. They belong to the codec, and a child of `fork` must not use it.
    FARSIGHT_THREADS = 0,
    /// Batches are frames of so many words, in which symbol j belongs to word j % depth. The default is 1.
    FARSIGHT_INTERLEAVE = 1,
    /// The most errors to correct. The default is (n - k) / 2. More than that takes noise for data more often.
    FARSIGHT_RADIUS = 2,
    /// 1 decodes the failed words of an interleaved frame with the help of its other words. On a
    /// convolutional link, it decodes a frame that fails as one code.
    FARSIGHT_JOINT = 3,
    /// The most that one word may cost past half the distance, in about nanoseconds.
    FARSIGHT_BUDGET = 4,
    /// The least probability at which soft decoding accepts a word. The default is 0.999.
    FARSIGHT_THRESHOLD = 5,
    /// For shards: so many bytes at the start of each are outside the code.
    FARSIGHT_HEADER = 6,
    /// For shards: 1 repairs even if the shards that look corrupt may be sound.
    FARSIGHT_FORCE = 7,
    /// 1 says that samples come straight from an FM discriminator, whose largest are clicks.
    FARSIGHT_DISCRIMINATOR = 8,
    /// For a deframer: 1 gives whole frames, and not only their data.
    FARSIGHT_KEEP_PARITY = 9,
    /// For a deframer with a marker of its own: 1 says that the earliest bit of each byte is its lowest.
    FARSIGHT_LSB_FIRST = 10,
}

use Key::*;

/// In the order of their numbers, each with its largest value.
const KEYS: [(Key, f64); 11] = [
    (FARSIGHT_THREADS, 1024.0),
    (FARSIGHT_INTERLEAVE, u32::MAX as f64),
    (FARSIGHT_RADIUS, u32::MAX as f64),
    (FARSIGHT_JOINT, 1.0),
    (FARSIGHT_BUDGET, u64::MAX as f64),
    (FARSIGHT_THRESHOLD, 1.0),
    (FARSIGHT_HEADER, u32::MAX as f64),
    (FARSIGHT_FORCE, 1.0),
    (FARSIGHT_DISCRIMINATOR, 1.0),
    (FARSIGHT_KEEP_PARITY, 1.0),
    (FARSIGHT_LSB_FIRST, 1.0),
];

/// A set of options, which is only read while a codec is made.
#[derive(Clone, Default)]
pub struct Options {
    values: Vec<(Key, f64)>,
}

impl Options {
    /// # Safety
    /// `options` is null, or valid.
    pub(crate) unsafe fn copy_of(options: *const Self) -> Result<Self> {
        // SAFETY: the caller's promise.
        if options.is_null() { Ok(Self::default()) } else { unsafe { handle("options", options) }.cloned() }
    }

    /// Passes the option to the builder's method `set`, if it is there.
    pub(crate) fn apply<B>(&mut self, key: Key, builder: B, set: impl FnOnce(B, f64) -> B) -> B {
        match self.values.iter().position(|entry| entry.0 == key) {
            Some(index) => set(builder, self.values.remove(index).1),
            None => builder,
        }
    }

    pub(crate) fn take(&mut self, key: Key) -> Option<f64> {
        self.apply(key, None, |_, value| Some(value))
    }

    /// Takes the options of a codec for bytes that hold whatever its code and depth are.
    pub(crate) fn take_for_bytes(&mut self) -> impl Fn(CodecBuilder) -> CodecBuilder + Send + Sync + use<> {
        let keys =
            [FARSIGHT_RADIUS, FARSIGHT_JOINT, FARSIGHT_BUDGET, FARSIGHT_THRESHOLD, FARSIGHT_DISCRIMINATOR];
        let [radius, joint, budget, threshold, discriminator] = keys.map(|key| self.take(key));
        move |builder| {
            let builder = radius.into_iter().fold(builder, |builder, radius| builder.radius(radius as usize));
            let builder = budget.into_iter().fold(builder, |builder, budget| builder.budget(budget as u64));
            let builder = threshold.into_iter().fold(builder, CodecBuilder::threshold);
            builder.joint(joint == Some(1.0)).discriminator(discriminator == Some(1.0))
        }
    }

    /// Refuses whatever else has not been applied to this `kind` of codec.
    pub(crate) fn into_threads(mut self, kind: &str) -> Result<Threads> {
        let count = self.apply(FARSIGHT_THREADS, 1, |_, count| count as usize);
        if let Some((key, _)) = self.values.first() {
            return Err(Refusal::argument(format!("{key:?} does not apply to {kind}")));
        }
        let pool = (count != 1).then(|| ThreadPoolBuilder::new().num_threads(count).build()).transpose();
        pool.map(Threads).map_err(|error| Refusal(Status::FARSIGHT_INTERNAL, format!("no threads: {error}")))
    }
}

pub(crate) struct Threads(Option<ThreadPool>);

impl Threads {
    /// Handing a call to a pool takes longer than decoding fewer bytes than this.
    const WORTH_SHARING: usize = 64 << 10;

    /// For work of the size of decoding so many bytes.
    pub(crate) fn run<T: Send>(&self, size: usize, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) if size >= Self::WORTH_SHARING => pool.install(work),
            _ => farsight::single_threaded(work),
        }
    }
}

/// Makes a set in which every option has its default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_options_new(options: *mut *mut Options) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe { create("options", options, || Ok(Options::default())) }.map(|()| Status::FARSIGHT_OK))
}

/// Sets the option `key`, which is a `farsight_key`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_options_set(options: *mut Options, key: c_int, value: f64) -> Status {
    guarded(|| {
        // SAFETY: the header's contract.
        let options = unsafe { handle_mut("options", options) }?;
        let unknown =
            || Refusal::argument(format!("the key is {key}, but must be from 0 to {}", KEYS.len() - 1));
        let &(key, most) = KEYS.get(key as usize).ok_or_else(unknown)?;
        let is_whole = key != FARSIGHT_THRESHOLD;
        if !(0.0..=most).contains(&value) || is_whole && value.fract() != 0.0 {
            let kind = if is_whole { "a whole number " } else { "" };
            return Err(Refusal::argument(format!("{key:?} is {value}, but must be {kind}from 0 to {most}")));
        }
        options.values.retain(|entry| entry.0 != key);
        options.values.push((key, value));
        Ok(Status::FARSIGHT_OK)
    })
}

/// Frees the options, which may be null. Codecs do not need them once they are made.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_options_free(options: *mut Options) {
    // SAFETY: the header's contract.
    unsafe { destroy(options) }
}
