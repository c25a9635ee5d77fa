//! `libfarsight_fec`. The headers in `include` state what each call does, and what it needs of its pointers.

#![allow(clippy::missing_safety_doc, reason = "the contracts stand in the headers")]

mod dual_basis;
mod karn;
mod libcorrect;
mod shape;
mod shared;
mod viterbi27;

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The body of every call. These interfaces have one value for any failure, and no panic may reach C.
fn guarded<T>(failure: T, body: impl FnOnce() -> Option<T>) -> T {
    catch_unwind(AssertUnwindSafe(body)).ok().flatten().unwrap_or(failure)
}

/// # Safety
/// `handle` is null, or is a box of this library that is not used again.
unsafe fn destroy<T>(handle: *mut T) {
    // SAFETY: the caller's promise.
    let owned = (!handle.is_null()).then(|| unsafe { Box::from_raw(handle) });
    guarded((), || owned.map(drop));
}

/// `None` for null, unless the length is 0.
///
/// # Safety
/// `start` is null, or valid for `len` items for `'a`.
unsafe fn items<'a, T>(start: *const T, len: usize) -> Option<&'a [T]> {
    if len == 0 {
        return Some(&[]);
    }
    // SAFETY: the caller's promise.
    unsafe { std::ptr::slice_from_raw_parts(start, len).as_ref() }
}

/// # Safety
/// `target` is null, or valid for as many items as there are `values`, which lie elsewhere.
unsafe fn store<T>(values: impl IntoIterator<Item = T>, target: *mut T) -> Option<()> {
    // SAFETY: the caller's promise. The target may be uninitialised, so no reference to it is made.
    let write = |(index, value): (usize, T)| unsafe { target.add(index).write(value) };
    (!target.is_null()).then(|| values.into_iter().enumerate().for_each(write))
}
