//! From C's pointers to Rust's references, with every check that can be made.

use std::ffi::{CStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::{NonNull, slice_from_raw_parts_mut};

use crate::status::{Refusal, Result, guarded_or};

/// The place of `count` items, which is aligned and not null.
pub fn array<T>(name: &str, start: *const T, count: usize) -> Result<*mut [T]> {
    let most = isize::MAX as usize / size_of::<T>();
    match count {
        0 => Ok(slice_from_raw_parts_mut(NonNull::dangling().as_ptr(), 0)),
        _ if start.is_null() => Err(Refusal::pointer(format!("`{name}` is null"))),
        _ if !start.is_aligned() => Err(Refusal::pointer(format!(
            "`{name}` is {start:p}, but must be a multiple of {}",
            align_of::<T>()
        ))),
        _ if count > most => {
            Err(Refusal::argument(format!("`{name}` has length {count}, but the most is {most}")))
        }
        _ => Ok(slice_from_raw_parts_mut(start.cast_mut(), count)),
    }
}

/// Like [`array`], for `size` bytes of symbols.
pub fn symbols<T>(name: &str, start: *const c_void, size: usize) -> Result<*mut [T]> {
    if !size.is_multiple_of(size_of::<T>()) {
        return Err(Refusal::argument(format!(
            "`{name}` has {size} bytes, but a symbol has {}",
            size_of::<T>()
        )));
    }
    array(name, start.cast(), size / size_of::<T>())
}

pub fn addresses<T>(array: *const [T]) -> Range<usize> {
    array.addr()..array.addr().saturating_add(array.len() * size_of::<T>())
}

pub fn check_apart(names: &str, ranges: &mut [Range<usize>]) -> Result<()> {
    ranges.sort_unstable_by_key(|range| (range.is_empty(), range.start));
    match ranges.windows(2).find(|pair| !pair[1].is_empty() && pair[0].end > pair[1].start) {
        Some(pair) => Err(Refusal::pointer(format!("{names} overlap at {:#x}", pair[1].start))),
        None => Ok(()),
    }
}

/// # Safety
/// `handle` is null, or valid for `'a`.
pub unsafe fn handle<'a, T>(name: &str, handle: *const T) -> Result<&'a T> {
    // SAFETY: it is not null, so by the caller's promise it is valid.
    array(name, handle, 1).map(|_| unsafe { &*handle })
}

/// # Safety
/// `handle` is null, or valid for `'a` and used by nothing else.
pub unsafe fn handle_mut<'a, T>(name: &str, handle: *mut T) -> Result<&'a mut T> {
    // SAFETY: it is not null, so by the caller's promise it is valid.
    array(name, handle, 1).map(|_| unsafe { &mut *handle })
}

/// # Safety
/// `text` is null, or a C string for `'a`.
pub unsafe fn text<'a>(name: &str, text: *const c_char) -> Result<&'a str> {
    array(name, text, 1)?;
    // SAFETY: it is not null, so by the caller's promise it is a string.
    let text = unsafe { CStr::from_ptr(text) };
    text.to_str().map_err(|error| Refusal::argument(format!("`{name}` is not text: {error}")))
}

/// An array for results, which the caller may not want. It is written by pointer, as it may be uninitialised.
pub struct Output<T>(Option<*mut [T]>);

impl<T> Output<T> {
    pub fn new(name: &str, start: *mut T, count: usize, needed: usize) -> Result<Self> {
        if !start.is_null() && count < needed {
            return Err(Refusal::argument(format!("`{name}` has room for {count}, but {needed} are needed")));
        }
        Ok(Self((!start.is_null()).then(|| array(name, start, needed)).transpose()?))
    }

    /// # Safety
    /// The array is valid, and no reference to it is used afterwards.
    pub unsafe fn fill(self, values: impl IntoIterator<Item = T>) {
        let Some(array) = self.0 else { return };
        for (index, value) in values.into_iter().take(array.len()).enumerate() {
            // SAFETY: the index is within the array.
            unsafe { array.cast::<T>().add(index).write(value) };
        }
    }
}

/// The part of an array within `range`, which is cut short at its end.
pub fn part<T>(array: *mut [T], range: Range<usize>) -> *mut [T] {
    let [start, end] = [range.start, range.end].map(|index| index.min(array.len()));
    slice_from_raw_parts_mut(array.cast::<T>().wrapping_add(start), end - start)
}

/// Does `work`, which makes references to the `outputs` and overwrites them.
///
/// C may have left them uninitialised, which no reference allows, so they are zeroed first. A refusal must change
/// nothing, so they get their old bytes back if `work` fails. Keeping those takes about as long as encoding, and
/// is skipped if the call `is_sure` to be accepted.
///
/// # Safety
/// The outputs are valid for writes, zero is a value of `T`, and no reference to them outlives `work`.
pub unsafe fn overwrite<T: Copy, R>(
    outputs: impl IntoIterator<Item = *mut [T], IntoIter: Clone>,
    is_sure: bool,
    work: impl FnOnce() -> Result<R>,
) -> Result<R> {
    let outputs = outputs.into_iter().map(|output| output as *mut [MaybeUninit<T>]);
    let mut old = Vec::new();
    if !is_sure {
        // SAFETY: the caller's promise; and `MaybeUninit` may hold anything.
        outputs.clone().for_each(|output| old.extend_from_slice(unsafe { &*output }));
    }
    // SAFETY: as above.
    outputs.clone().for_each(|output| unsafe { &mut *output }.fill(MaybeUninit::zeroed()));
    let result = work();
    if result.is_err() {
        // SAFETY: as above; and the references of `work` are done with.
        let items = outputs.flat_map(|output| unsafe { &mut *output });
        items.zip(old).for_each(|(item, old)| *item = old);
    }
    result
}

/// Stores a new handle, or null if `make` fails.
///
/// # Safety
/// `place` is null, or valid for a write.
pub unsafe fn create<T>(name: &str, place: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    array(name, place, 1)?;
    // SAFETY: it is aligned and not null, so by the caller's promise it is valid.
    unsafe {
        place.write(std::ptr::null_mut());
        place.write(Box::into_raw(Box::new(make()?)));
    }
    Ok(())
}

/// # Safety
/// `handle` is null, or is from [`create`] and is not used again.
pub unsafe fn destroy<T>(handle: *mut T) {
    // SAFETY: the caller's promise.
    let owned = (!handle.is_null()).then(|| unsafe { Box::from_raw(handle) });
    guarded_or(drop, || {
        drop(owned);
        Ok(())
    });
}
