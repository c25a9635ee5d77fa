//! Stripes of shards.

use std::ffi::c_char;

use farsight::{Health, ShardCodec};

use crate::memory::{Output, addresses, array, check_apart, create, destroy, handle, handle_mut, text};
use crate::options::Key::{FARSIGHT_FORCE, FARSIGHT_HEADER};
use crate::options::{Options, Threads};
use crate::scratch::Scratch;
use crate::status::{Refusal, Result, Status, guarded, leave_message};

/// Encodes, checks and repairs stripes. A stripe is n pointers to `size` bytes each, the data first.
pub struct Shards {
    codec: ShardCodec,
    threads: Threads,
}

/// A code of bytes has no more symbols. Arrays of this length need no allocation.
const MAX_SHARDS: usize = 256;

impl Shards {
    fn new(spec: &str, mut options: Options) -> Result<Self> {
        let builder = ShardCodec::builder(spec.parse()?);
        let builder = options.apply(FARSIGHT_HEADER, builder, |b, header| b.header(header as usize));
        let builder = options.apply(FARSIGHT_FORCE, builder, |b, is_forced| b.force(is_forced == 1.0));
        Ok(Self { codec: builder.build()?, threads: options.into_threads("shards")? })
    }

    /// The places of the shards, which are apart, and then empty ones.
    ///
    /// # Safety
    /// `shards` is null, or valid for `count` pointers.
    unsafe fn places(
        &self,
        shards: *const *const u8,
        count: usize,
        size: usize,
    ) -> Result<[*mut [u8]; MAX_SHARDS]> {
        let expected = self.codec.code().word_len();
        if count != expected {
            return Err(Refusal::argument(format!("there are {count} shards, but must be {expected}")));
        }
        // SAFETY: the caller's promise.
        let shards = unsafe { &*array("shards", shards, count)? };
        let mut places = [array("shards[]", std::ptr::null(), 0)?; MAX_SHARDS];
        for (index, &start) in shards.iter().enumerate() {
            places[index] = array("shards[]", start, size).map_err(|Refusal(status, message)| {
                Refusal(status, message.replace("[]", &format!("[{index}]")))
            })?;
        }
        check_apart("two shards", &mut places.map(|place| addresses(place))[..count])?;
        Ok(places)
    }
}

/// Does `work` on a stripe that it may change.
///
/// # Safety
/// The header's contract, and no reference into the shards is in use.
unsafe fn change<T: Send>(
    codec: *const Shards,
    (shards, count, size): (*const *mut u8, usize, usize),
    work: impl FnOnce(&ShardCodec, &mut [&mut [u8]]) -> farsight::Result<T> + Send,
) -> Result<T> {
    // SAFETY: the caller's promise; and the shards are apart.
    let (handle, mut shards) = unsafe {
        let handle = handle("codec", codec)?;
        (handle, handle.places(shards.cast(), count, size)?.map(|place| &mut *place))
    };
    Ok(handle.threads.run(size, || work(&handle.codec, &mut shards[..count]))?)
}

/// Makes a codec from a spec such as "backblaze,n=14,k=10". The other matrices are "isal-cauchy", "zfec",
/// "jerasure" and "raid6".
///
/// `options` may be null. If it fails, `*codec` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_new(
    spec: *const c_char,
    options: *const Options,
    codec: *mut *mut Shards,
) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        create("codec", codec, || Shards::new(text("spec", spec)?, Options::copy_of(options)?))?;
        Ok(Status::FARSIGHT_OK)
    })
}

/// Frees the codec, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_free(codec: *mut Shards) {
    // SAFETY: the header's contract.
    unsafe { destroy(codec) }
}

/// Overwrites the parity shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_encode(
    codec: *const Shards,
    shards: *const *mut u8,
    count: usize,
    size: usize,
) -> Status {
    // SAFETY: the header's contract. Data shards are only read, and all are apart.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let places = handle.places(shards.cast(), count, size)?;
        let (data, parity) = places[..count].split_at(handle.codec.code().data_len());
        let data = Vec::from_iter(data.iter().map(|&place| &*place));
        let mut parity = Vec::from_iter(parity.iter().map(|&place| &mut *place));
        handle.threads.run(size, || handle.codec.encode_parity(&data, &mut parity))?;
        Ok(Status::FARSIGHT_OK)
    })
}

/// Returns FARSIGHT_OK if all shards agree, and else FARSIGHT_DAMAGED. It changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_verify(
    codec: *const Shards,
    shards: *const *mut u8,
    count: usize,
    size: usize,
) -> Status {
    // SAFETY: the header's contract.
    unsafe { farsight_shards_verify_with(codec, &mut Scratch::default(), shards, count, size) }
}

/// `farsight_shards_verify`, in memory that the caller keeps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_verify_with(
    codec: *const Shards,
    scratch: *mut Scratch,
    shards: *const *mut u8,
    count: usize,
    size: usize,
) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let scratch = &mut handle_mut("scratch", scratch)?.bytes;
        let shards = handle.places(shards.cast(), count, size)?.map(|place| &*place);
        Ok(Status::ok_if(handle.threads.run(size, || handle.codec.verify_with(&shards[..count], scratch))?))
    })
}

/// Overwrites the shards whose indices are in `missing`. The others are trusted, not checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_rebuild(
    codec: *const Shards,
    shards: *const *mut u8,
    count: usize,
    size: usize,
    missing: *const usize,
    missing_count: usize,
) -> Status {
    // SAFETY: the header's contract. The indices are copied first.
    guarded(|| unsafe {
        let missing = (*array("missing", missing, missing_count)?).to_vec();
        change(codec, (shards, count, size), |codec, shards| codec.rebuild(shards, &missing))?;
        Ok(Status::FARSIGHT_OK)
    })
}

/// Finds and corrects corrupt shards, with no checksums, and rebuilds the `missing` ones.
///
/// With FARSIGHT_DAMAGED nothing was changed, and `farsight_error_message` says why. Unless it is null,
/// `corrupt` gets a byte for each shard, which is 1 if that was corrected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shards_repair(
    codec: *const Shards,
    shards: *const *mut u8,
    count: usize,
    size: usize,
    missing: *const usize,
    missing_count: usize,
    corrupt: *mut u8,
) -> Status {
    // SAFETY: the header's contract. The indices are copied first, and the results written last.
    guarded(|| unsafe {
        let missing = (*array("missing", missing, missing_count)?).to_vec();
        let flags = Output::new("corrupt", corrupt, count, count)?;
        let report = change(codec, (shards, count, size), |codec, shards| codec.repair(shards, &missing))?;
        let corrupt = report.corrupt_shards();
        flags.fill((0..count).map(|shard| corrupt.contains(&shard).into()));
        Ok(match report.health() {
            Health::Intact | Health::Repaired => Status::FARSIGHT_OK,
            Health::RebuiltUnchecked => Status::FARSIGHT_UNCHECKED,
            _ => {
                let too_many = || "too many shards are missing or corrupt".to_string();
                leave_message(report.doubt().map_or_else(too_many, |doubt| doubt.to_string()));
                Status::FARSIGHT_DAMAGED
            }
        })
    })
}
