//! Batches of words, with their parity among them or apart.

use std::ffi::c_void;

use farsight::Batch;

use crate::codec::{Codec, Width, change, either};
use crate::memory::{Output, addresses, array, check_apart, handle, handle_mut, overwrite, symbols};
use crate::scratch::Scratch;
use crate::status::{Result, Status, guarded};

/// A pointer and its size in bytes.
type Buffer = (*const c_void, usize);

/// The places of data and its parity, which do not overlap.
fn apart<T>(data: Buffer, parity: Buffer) -> Result<[*mut [T]; 2]> {
    let data = symbols("data", data.0, data.1)?;
    let parity = symbols("parity", parity.0, parity.1)?;
    check_apart("`data` and `parity`", &mut [addresses(data), addresses(parity)])?;
    Ok([data, parity])
}

/// The arguments of the calls that decode.
struct Request {
    words: Buffer,
    parity: Option<Buffer>,
    erased: *const u8,
    changes: *mut i32,
    word_count: usize,
}

impl Request {
    /// The batch, and the number of its words. The mask is copied to `erased`, so it may overlap the words.
    ///
    /// # Safety
    /// The header's contract, for `'a`.
    unsafe fn batch<'a, T>(
        &self,
        lengths: [usize; 2],
        erased: &'a mut Vec<bool>,
    ) -> Result<(Batch<'a, T>, usize)> {
        let [word_len, parity_len] = lengths;
        let [words, parity] = match self.parity {
            Some(parity) => apart(self.words, parity)?,
            None => [symbols("words", self.words.0, self.words.1)?, array("parity", std::ptr::null(), 0)?],
        };
        erased.clear();
        // SAFETY: the caller's promise; the buffers are apart, and the mask is read before they are borrowed.
        let (batch, count) = unsafe {
            if !self.erased.is_null() {
                let mask = &*array("erased", self.erased, words.len() + parity.len())?;
                erased.extend(mask.iter().map(|&mark| mark != 0));
            }
            match self.parity {
                Some(_) => (Batch::apart(&mut *words, &mut *parity), parity.len() / parity_len),
                None => (Batch::new(&mut *words), words.len().div_ceil(word_len)),
            }
        };
        Ok((if self.erased.is_null() { batch } else { batch.with_erasures(erased) }, count))
    }

    /// # Safety
    /// The header's contract.
    unsafe fn decode(self, codec: *const Codec, scratch: &mut Scratch) -> Result<Status> {
        // SAFETY: the caller's promise.
        let handle = unsafe { handle("codec", codec) }?;
        let effort = handle.effort(self.words.1);
        macro_rules! decode {
            ($codec:expr, $scratch:expr) => {{
                let lengths = [$codec.code().word_len(), $codec.code().parity_len()];
                // SAFETY: the caller's promise.
                let (batch, count) = unsafe { self.batch(lengths, &mut scratch.erased) }?;
                let changes = Output::new("changes", self.changes, self.word_count, count)?;
                let kept = $scratch;
                let report = handle.threads.run(effort, move || $codec.decode_with(batch, kept))?;
                // SAFETY: the caller's promise. The words are no longer borrowed, so this may overlap them.
                unsafe { changes.fill(report.outcomes().iter().map(|outcome| change!(outcome))) };
                Ok(Status::ok_if(report.all_decoded()))
            }};
        }
        match &handle.width {
            Width::Bytes(codec) => decode!(codec, &mut scratch.bytes),
            Width::Wide(codec) => decode!(codec, &mut scratch.wide),
        }
    }
}

/// Overwrites the parity of frames that lie back to back, and whose data is in place.
///
/// At interleave depth I, a frame is k * I symbols of data and then (n - k) * I of parity. At depth 1 the
/// last word may be shortened.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_encode_batch(
    codec: *const Codec,
    words: *mut c_void,
    size: usize,
) -> Status {
    // SAFETY: the header's contract, and `overwrite` initialises the parity.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        either!(handle, codec => {
            let words = symbols("words", words, size)?;
            let is_sure = handle.takes_any_symbol() && words.len().is_multiple_of(codec.frame_len());
            overwrite(handle.parity_in(words, codec.interleave()), is_sure, || {
                let words = &mut *words;
                Ok(handle.threads.run(size, || codec.encode_batch_in_place(words))?)
            })?;
        });
        Ok(Status::FARSIGHT_OK)
    })
}

/// Corrects every word of a batch in place. One that fails is left as it came, and the status is FARSIGHT_DAMAGED.
///
/// Unless it is null, `erased` has a byte for each symbol, which is not 0 if that is not to be trusted.
/// Unless it is null, `changes` has room for `word_count` entries, and gets for each word the number of
/// symbols that changed, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_batch(
    codec: *const Codec,
    words: *mut c_void,
    size: usize,
    erased: *const u8,
    changes: *mut i32,
    word_count: usize,
) -> Status {
    let request = Request { words: (words, size), parity: None, erased, changes, word_count };
    // SAFETY: the header's contract.
    guarded(|| unsafe { request.decode(codec, &mut Scratch::default()) })
}

/// Overwrites `parity` with that of `data`, which is only read.
///
/// The data is k * I symbols for each frame, and at depth 1 its last word may be shortened. The parity is
/// n - k symbols for each word, word after word at any depth.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_encode_parity(
    codec: *const Codec,
    data: *const c_void,
    size: usize,
    parity: *mut c_void,
    parity_size: usize,
) -> Status {
    // SAFETY: the header's contract; the two are apart, and `overwrite` initialises the parity.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        either!(handle, codec => {
            let [data, parity] = apart((data, size), (parity, parity_size))?;
            let frames = data.len() / codec.frame_data_len();
            let is_whole = data.len().is_multiple_of(codec.frame_data_len())
                && frames.checked_mul(codec.frame_len()) == Some(data.len() + parity.len());
            let is_sure = handle.takes_any_symbol() && is_whole;
            overwrite([parity], is_sure, || {
                let (data, parity) = (&*data, &mut *parity);
                Ok(handle.threads.run(size, || codec.encode_parity(data, parity))?)
            })?;
        });
        Ok(Status::FARSIGHT_OK)
    })
}

/// Returns FARSIGHT_OK if `data` and `parity` agree, and else FARSIGHT_DAMAGED. Both are only read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_verify_apart(
    codec: *const Codec,
    data: *const c_void,
    size: usize,
    parity: *const c_void,
    parity_size: usize,
) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let damaged = either!(handle, codec => {
            let [data, parity] = apart((data, size), (parity, parity_size))?.map(|place| &*place);
            handle.threads.run(size, || codec.find_damaged_apart(data, parity))?
        });
        Ok(Status::ok_if(damaged.is_empty()))
    })
}

/// Like `farsight_decode_batch`, for data and the parity that `farsight_encode_parity` gave for it.
///
/// Both are corrected where they are. `erased` has the data's bytes, and then the parity's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_apart(
    codec: *const Codec,
    data: *mut c_void,
    size: usize,
    parity: *mut c_void,
    parity_size: usize,
    erased: *const u8,
    changes: *mut i32,
    word_count: usize,
) -> Status {
    let request =
        Request { words: (data, size), parity: Some((parity, parity_size)), erased, changes, word_count };
    // SAFETY: the header's contract.
    guarded(|| unsafe { request.decode(codec, &mut Scratch::default()) })
}

/// `farsight_decode_batch` if `parity` is null, and else `farsight_decode_apart`, in memory that the caller keeps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_with(
    codec: *const Codec,
    scratch: *mut Scratch,
    words: *mut c_void,
    size: usize,
    parity: *mut c_void,
    parity_size: usize,
    erased: *const u8,
    changes: *mut i32,
    word_count: usize,
) -> Status {
    let is_apart = !parity.is_null() || parity_size > 0;
    let parity = is_apart.then_some((parity.cast_const(), parity_size));
    let request = Request { words: (words, size), parity, erased, changes, word_count };
    // SAFETY: the header's contract.
    guarded(|| unsafe { request.decode(codec, handle_mut("scratch", scratch)?) })
}
