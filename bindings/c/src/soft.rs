//! Batches of a demodulator's samples.

use farsight::Sample;

use crate::codec::{Codec, Width, change};
use crate::memory::{Output, addresses, array, check_apart, handle, overwrite};
use crate::status::{Refusal, Result, Status, guarded};

/// # Safety
/// The header's contract.
unsafe fn decode<S: Sample>(
    codec: *const Codec,
    samples: *const [S],
    words: *mut [u8],
    (changes, probabilities, word_count): (*mut i32, *mut f64, usize),
) -> Result<Status> {
    // SAFETY: the caller's promise.
    let handle = unsafe { handle("codec", codec) }?;
    let Width::Bytes(codec) = &handle.width else {
        return Err(Refusal::argument("soft decoding is only for symbols of up to 8 bits".into()));
    };
    check_apart("`samples` and `words`", &mut [addresses(samples), addresses(words)])?;
    let needed = words.len().div_ceil(codec.code().word_len());
    let changes = Output::new("changes", changes, word_count, needed)?;
    let probabilities = Output::new("probabilities", probabilities, word_count, needed)?;
    let effort = if needed > 1 { usize::MAX } else { 0 };
    // SAFETY: both are valid, they are apart, and `overwrite` initialises the words.
    let report = unsafe {
        overwrite([words], false, || {
            let (samples, words) = (&*samples, &mut *words);
            Ok(handle.threads.run(effort, || codec.decode_soft(samples, words))?)
        })
    }?;
    // SAFETY: they are valid, and the references above are done with.
    unsafe {
        changes.fill(report.outcomes().iter().map(|outcome| change!(outcome)));
        probabilities.fill((0..needed).map_while(|word| report.probability(word)));
    }
    Ok(Status::ok_if(report.all_decoded()))
}

/// Decodes a batch from one sample for each bit, the top bit of each symbol first, and writes `words`.
///
/// Samples have any scale, and positive means 0. A word that is not accepted is written as its hard
/// decisions, and the status is FARSIGHT_DAMAGED. `changes` is as for `farsight_decode_batch`. Unless it
/// is null, `probabilities` gets for each word the chance that its likeliest codeword was sent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_soft_f32(
    codec: *const Codec,
    samples: *const f32,
    sample_count: usize,
    words: *mut u8,
    size: usize,
    changes: *mut i32,
    probabilities: *mut f64,
    word_count: usize,
) -> Status {
    let results = (changes, probabilities, word_count);
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        decode(codec, array("samples", samples, sample_count)?, array("words", words, size)?, results)
    })
}

/// The same for samples of one signed byte, which is faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_soft_i8(
    codec: *const Codec,
    samples: *const i8,
    sample_count: usize,
    words: *mut u8,
    size: usize,
    changes: *mut i32,
    probabilities: *mut f64,
    word_count: usize,
) -> Status {
    let results = (changes, probabilities, word_count);
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        decode(codec, array("samples", samples, sample_count)?, array("words", words, size)?, results)
    })
}
