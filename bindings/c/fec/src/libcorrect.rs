//! The Reed-Solomon calls of libcorrect; see `include/correct.h`.

use std::ptr::{null, null_mut};
use std::sync::Arc;

use crate::shared::{Parameters, SharedCodec};
use crate::{destroy, guarded, items, store};

const FULL_LEN: usize = 255;

type Handle = Arc<SharedCodec>;

/// The zeros that are put before a message of this length. A word must have some data.
fn filler(message_len: usize) -> usize {
    usize::from(message_len == 0)
}

#[unsafe(no_mangle)]
pub extern "C" fn correct_reed_solomon_create(
    polynomial: u16,
    first_root: u8,
    root_step: u8,
    parity_len: usize,
) -> *mut Handle {
    guarded(null_mut(), || {
        let parameters =
            Parameters { polynomial, first_root: first_root.into(), root_step: root_step.into(), parity_len };
        let handle = parameters.codec().filter(|handle| handle.codec.code().word_len() == FULL_LEN)?;
        Some(Box::into_raw(Box::new(handle)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn correct_reed_solomon_destroy(handle: *mut Handle) {
    // SAFETY: the header's contract.
    unsafe { destroy(handle) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn correct_reed_solomon_encode(
    handle: *const Handle,
    message: *const u8,
    message_len: usize,
    encoded: *mut u8,
) -> isize {
    // SAFETY: the header's contract. The message is copied before anything is written.
    guarded(-1, || unsafe {
        let handle = handle.as_ref().filter(|handle| message_len <= handle.codec.code().data_len())?;
        let start = filler(message_len);
        let word = &mut [0; FULL_LEN][..start + message_len + handle.codec.code().parity_len()];
        word[start..][..message_len].copy_from_slice(items(message, message_len)?);
        handle.encode(word)?;
        store(word[start..].iter().copied(), encoded)?;
        Some(FULL_LEN as isize)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn correct_reed_solomon_decode(
    handle: *const Handle,
    encoded: *const u8,
    encoded_len: usize,
    message: *mut u8,
) -> isize {
    // SAFETY: the header's contract.
    unsafe { correct_reed_solomon_decode_with_erasures(handle, encoded, encoded_len, null(), 0, message) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn correct_reed_solomon_decode_with_erasures(
    handle: *const Handle,
    encoded: *const u8,
    encoded_len: usize,
    erased: *const u8,
    erased_count: usize,
    message: *mut u8,
) -> isize {
    // SAFETY: the header's contract. The input is copied before anything is written.
    guarded(-1, || unsafe {
        let codec = &handle.as_ref()?.codec;
        (encoded_len <= FULL_LEN && erased_count <= codec.code().parity_len()).then_some(())?;
        let message_len = encoded_len.checked_sub(codec.code().parity_len())?;
        let mut buffer = [0; FULL_LEN];
        let start = filler(message_len);
        let word = &mut buffer[..start + encoded_len];
        word[start..].copy_from_slice(items(encoded, encoded_len)?);
        let erased = Vec::from_iter(
            items(erased, erased_count)?.iter().map(|&position| start + usize::from(position)),
        );
        let outcome = codec.decode_with_erasures(word, &erased).ok()?;
        (outcome.is_decoded() && word[..start].iter().all(|&symbol| symbol == 0)).then_some(())?;
        store(word[start..][..message_len].iter().copied(), message)?;
        Some(message_len as isize)
    })
}
