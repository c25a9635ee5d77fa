//! Stripes of shards.

use std::ffi::c_char;

use farsight::{Health, ShardCodec, ShardReport};

use crate::memory::{
    Output, addresses, array, check_apart, create, destroy, handle, handle_mut, overwrite, part, text,
};
use crate::options::Key::{FARSIGHT_FORCE, FARSIGHT_HEADER};
use crate::options::{Options, Threads};
use crate::scratch::Scratch;
use crate::status::{Refusal, Result, Status, guarded};

/// Encodes, checks and repairs stripes. A stripe is n pointers to `size` bytes each, the data first.
pub struct Shards {
    codec: ShardCodec,
    header: usize,
    threads: Threads,
}

/// A code of bytes has no more symbols. Arrays of this length need no allocation.
const MAX_SHARDS: usize = 256;

impl Shards {
    fn new(spec: &str, mut options: Options) -> Result<Self> {
        let header = options.take(FARSIGHT_HEADER).map_or(0, |header| header as usize);
        let builder = ShardCodec::builder(spec.parse()?).header(header);
        let builder = options.apply(FARSIGHT_FORCE, builder, |b, is_forced| b.force(is_forced == 1.0));
        Ok(Self { codec: builder.build()?, header, threads: options.into_threads("shards")? })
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

    /// What lies behind a shard's header.
    fn body(&self, shard: *mut [u8]) -> *mut [u8] {
        part(shard, self.header..usize::MAX)
    }

    /// Whether shards of this size are accepted whatever they hold.
    fn takes_any_bytes(&self, size: usize) -> bool {
        self.codec.code().field().bits() == u8::BITS && size >= self.header
    }

    /// Does `work` on a stripe that it may change, and whose `missing` shards it overwrites.
    ///
    /// # Safety
    /// The places are valid and apart, and no reference into them is in use. `is_sure` is as for [`overwrite`].
    unsafe fn change<T: Send>(
        &self,
        places: &[*mut [u8]],
        missing: &[usize],
        is_sure: bool,
        work: impl FnOnce(&mut [&mut [u8]]) -> Result<T> + Send,
    ) -> Result<T> {
        let outputs =
            (0..places.len()).filter(|shard| missing.contains(shard)).map(|shard| self.body(places[shard]));
        // SAFETY: the caller's promise, and `overwrite` initialises the missing shards.
        unsafe {
            overwrite(outputs, is_sure, || {
                let mut shards = Vec::from_iter(places.iter().map(|&place| &mut *place));
                self.threads.run(shards[0].len(), || work(&mut shards))
            })
        }
    }
}

/// The status of a repair. One that changed nothing is a refusal, so that it leaves a message.
fn status_of(report: &ShardReport) -> Result<Status> {
    match report.health() {
        Health::Intact | Health::Repaired => Ok(Status::FARSIGHT_OK),
        Health::RebuiltUnchecked => Ok(Status::FARSIGHT_UNCHECKED),
        _ => {
            let too_many = || "too many shards are missing or corrupt".to_string();
            let reason = report.doubt().map_or_else(too_many, |doubt| doubt.to_string());
            Err(Refusal(Status::FARSIGHT_DAMAGED, reason))
        }
    }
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
    // SAFETY: the header's contract. All are apart, data shards are only read, and `overwrite` initialises
    // the others.
    guarded(|| unsafe {
        let handle = handle("codec", codec)?;
        let places = handle.places(shards.cast(), count, size)?;
        let (data, parity) = places[..count].split_at(handle.codec.code().data_len());
        overwrite(parity.iter().map(|&place| handle.body(place)), handle.takes_any_bytes(size), || {
            let data = Vec::from_iter(data.iter().map(|&place| &*place));
            let mut parity = Vec::from_iter(parity.iter().map(|&place| &mut *place));
            Ok(handle.threads.run(size, || handle.codec.encode_parity(&data, &mut parity))?)
        })?;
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
        let handle = handle("codec", codec)?;
        let places = &handle.places(shards.cast(), count, size)?[..count];
        let can_rebuild =
            missing.len() <= handle.codec.code().parity_len() && missing.iter().all(|&shard| shard < count);
        let is_sure = handle.takes_any_bytes(size) && can_rebuild;
        handle.change(places, &missing, is_sure, |shards| Ok(handle.codec.rebuild(shards, &missing)?))?;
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
        let handle = handle("codec", codec)?;
        let places = &handle.places(shards.cast(), count, size)?[..count];
        let mut corrupt = None;
        let status = handle.change(places, &missing, false, |shards| {
            let report = handle.codec.repair(shards, &missing)?;
            corrupt = Some(report.corrupt_shards());
            status_of(&report)
        });
        if let Some(corrupt) = corrupt {
            flags.fill((0..count).map(|shard| corrupt.contains(&shard).into()));
        }
        status
    })
}
