//! Memory that a caller keeps, so that a steady loop allocates nothing.

use farsight::wide;

use crate::memory::{create, destroy};
use crate::status::{Status, guarded};

/// Memory that the calls which end in `_with` reuse. It may serve any codecs, but one thread at a time.
///
/// Once it has served such a call, the next allocates nothing, unless the codec has FARSIGHT_THREADS, FARSIGHT_JOINT
/// or a larger FARSIGHT_RADIUS.
#[derive(Default)]
pub struct Scratch {
    pub(crate) bytes: farsight::Scratch,
    pub(crate) wide: wide::Scratch,
    /// C's mask may hold any byte, which a `bool` may not.
    pub(crate) erased: Vec<bool>,
}

/// Makes an empty scratch, which grows as calls need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_scratch_new(scratch: *mut *mut Scratch) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe { create("scratch", scratch, || Ok(Scratch::default())) }.map(|()| Status::FARSIGHT_OK))
}

/// Frees the scratch, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_scratch_free(scratch: *mut Scratch) {
    // SAFETY: the header's contract.
    unsafe { destroy(scratch) }
}
