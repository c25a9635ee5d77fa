//! Codecs, and single words.

use std::ffi::{c_char, c_void};

use farsight::wide::{self, AnyCode};

use crate::memory::{Output, array, create, destroy, handle, overwrite, part, symbols, text};
use crate::options::Key::*;
use crate::options::{Options, Threads};
use crate::status::{Result, Status, guarded, guarded_or};

pub(crate) enum Width {
    Bytes(Box<farsight::Codec>),
    Wide(Box<wide::Codec>),
}

/// The two codecs have the same verbs.
macro_rules! either {
    ($handle:expr, $codec:ident => $body:expr) => {
        match &$handle.width {
            Width::Bytes($codec) => $body,
            Width::Wide($codec) => $body,
        }
    };
}
pub(crate) use either;

/// An outcome as C sees it.
macro_rules! change {
    ($outcome:expr) => {
        if $outcome.is_decoded() { $outcome.changed_symbols() as i32 } else { -1 }
    };
}
pub(crate) use change;

/// Encodes and decodes the words of one code.
pub struct Codec {
    pub(crate) width: Width,
    pub(crate) threads: Threads,
}

impl Codec {
    fn new(spec: &str, options: Options) -> Result<Self> {
        match spec.parse()? {
            AnyCode::Bytes(code) => Self::for_bytes(code, options),
            AnyCode::Wide(code) => Self::for_wide(code, options),
        }
    }

    fn for_wide(code: wide::Code, mut options: Options) -> Result<Self> {
        let builder = wide::Codec::builder(code);
        let builder = options.apply(FARSIGHT_INTERLEAVE, builder, |b, depth| b.interleave(depth as usize));
        let builder = options.apply(FARSIGHT_RADIUS, builder, |b, radius| b.radius(radius as usize));
        let width = Width::Wide(builder.build()?.into());
        Ok(Self { width, threads: options.into_threads("symbols of more than 8 bits")? })
    }

    fn for_bytes(code: farsight::Code, mut options: Options) -> Result<Self> {
        let builder = farsight::Codec::builder(code);
        let builder = options.apply(FARSIGHT_INTERLEAVE, builder, |b, depth| b.interleave(depth as usize));
        let builder = options.take_for_bytes()(builder);
        Ok(Self { width: Width::Bytes(builder.build()?.into()), threads: options.into_threads("words")? })
    }

    /// Where the parity is among `words`, which are frames of `depth` words. The last may be short.
    pub(crate) fn parity_in<T>(
        &self,
        words: *mut [T],
        depth: usize,
    ) -> impl Iterator<Item = *mut [T]> + Clone {
        let frame_len = depth * either!(self, codec => codec.code().word_len());
        let parity_len = depth * either!(self, codec => codec.code().parity_len());
        let is_reversed = either!(self, codec => codec.code().is_reversed());
        (0..words.len()).step_by(frame_len).map(move |start| {
            let frame = part(words, start..start + frame_len);
            let data_len = frame.len().saturating_sub(parity_len);
            part(frame, if is_reversed { 0..parity_len } else { data_len..frame_len })
        })
    }

    /// Whether every byte or pair of bytes is a symbol, so that only a length can be refused.
    pub(crate) fn takes_any_symbol(&self) -> bool {
        either!(self, codec => codec.code().field().bits().is_multiple_of(u8::BITS))
    }

    /// The size of decoding so many bytes. Past half the distance, one word may be worth threads.
    pub(crate) fn effort(&self, size: usize) -> usize {
        either!(self, codec => if codec.radius() > codec.code().unique_radius() { usize::MAX } else { size })
    }
}

/// Makes a codec from a spec, such as "ccsds", "kp4" or "n=160,k=128,poly=0x187,first-root=112,root-step=11".
///
/// `options` may be null. If it fails, `*codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_codec_new(
    spec: *const c_char,
    options: *const Options,
    codec: *mut *mut Codec,
) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        create("codec", codec, || Codec::new(text("spec", spec)?, Options::copy_of(options)?))?;
        Ok(Status::FARSIGHT_OK)
    })
}

/// Frees the codec, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_codec_free(codec: *mut Codec) {
    // SAFETY: the header's contract.
    unsafe { destroy(codec) }
}

/// The symbols in a word, n; or 0 if `codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_word_len(codec: *const Codec) -> usize {
    // SAFETY: the header's contract.
    guarded_or(|_| 0, || Ok(either!(unsafe { handle("codec", codec) }?, codec => codec.code().word_len())))
}

/// The data symbols in a word, k; or 0 if `codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_data_len(codec: *const Codec) -> usize {
    // SAFETY: the header's contract.
    guarded_or(|_| 0, || Ok(either!(unsafe { handle("codec", codec) }?, codec => codec.code().data_len())))
}

/// The bits in a symbol, m; or 0 if `codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_symbol_bits(codec: *const Codec) -> u32 {
    // SAFETY: the header's contract.
    let bits = || Ok(either!(unsafe { handle("codec", codec) }?, codec => codec.code().field().bits()));
    guarded_or(|_| 0, bits)
}

/// Overwrites the parity of one word: its last n - k symbols, or its first if the spec says `reversed`.
///
/// A word of fewer than n symbols is taken as shortened. Interleaving does not apply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_encode(codec: *const Codec, word: *mut c_void, size: usize) -> Status {
    // SAFETY: the header's contract, and `overwrite` initialises the parity.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        either!(handle, codec => {
            let word = symbols("word", word, size)?;
            let is_sure = handle.takes_any_symbol() && word.len() == codec.code().word_len();
            overwrite(handle.parity_in(word, 1), is_sure, || Ok(codec.encode(&mut *word)?))?;
        });
        Ok(Status::FARSIGHT_OK)
    })
}

/// Corrects one word in place, parity included, or returns FARSIGHT_DAMAGED and leaves it as it came.
///
/// `erased` lists the positions of symbols that are not to be trusted. Unless it is null, `change` gets
/// the number of symbols that changed, or -1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode(
    codec: *const Codec,
    word: *mut c_void,
    size: usize,
    erased: *const usize,
    erased_count: usize,
    change: *mut i32,
) -> Status {
    // SAFETY: the header's contract. The positions are copied first and the result is written last,
    // so they may overlap the word.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let output = Output::new("change", change, 1, 1)?;
        let erased = (*array("erased", erased, erased_count)?).to_vec();
        let change = either!(handle, codec => {
            let word = &mut *symbols("word", word, size)?;
            let outcome = farsight::single_threaded(|| codec.decode_with_erasures(word, &erased))?;
            change!(outcome)
        });
        output.fill([change]);
        Ok(Status::ok_if(change >= 0))
    })
}

/// Like `farsight_decode`, and `positions` gets those of the symbols that changed, ascending.
///
/// It must have room for n - k, which `position_count` states. `change` says how many there are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_decode_positions(
    codec: *const Codec,
    word: *mut c_void,
    size: usize,
    erased: *const usize,
    erased_count: usize,
    positions: *mut usize,
    position_count: usize,
    change: *mut i32,
) -> Status {
    // SAFETY: the header's contract. The erased positions are copied first and the results are written last,
    // so they may overlap the word.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let output = Output::new("change", change, 1, 1)?;
        let parity_len = either!(handle, codec => codec.code().parity_len());
        let positions = Output::new("positions", positions, position_count, parity_len)?;
        let erased = (*array("erased", erased, erased_count)?).to_vec();
        let mut changed = Vec::new();
        let change = either!(handle, codec => {
            let word = &mut *symbols("word", word, size)?;
            let outcome = farsight::single_threaded(|| codec.decode_with_positions(word, &erased, &mut changed))?;
            change!(outcome)
        });
        positions.fill(changed);
        output.fill([change]);
        Ok(Status::ok_if(change >= 0))
    })
}
