//! From a receiver's bits or samples to frames.

use std::collections::VecDeque;
use std::ffi::{CStr, CString, c_char, c_int};
use std::ptr::null;

use farsight::capture::{self, Cadu, Format, Frames};
use farsight::{Code, Codec};

use crate::memory::{array, create, destroy, handle_mut, text};
use crate::options::Key::*;
use crate::options::{Options, Threads};
use crate::status::{Refusal, Result, Status, guarded, guarded_or};

/// One frame of a capture, decoded or lost.
#[repr(C)]
pub struct Frame {
    /// Its data, until the next frame is taken or the deframer is freed. A lost frame has none.
    pub data: *const u8,
    pub size: usize,
    /// Where its marker starts, in bits from the start of the capture. On a convolutional link these are decoded bits.
    pub bit_offset: u64,
    /// The bytes that were corrected, or -1 if it is lost.
    pub changes: i32,
    /// 1 if every bit came inverted. The data is the right way up.
    pub is_inverted: c_int,
}

struct Waiting {
    data: Vec<u8>,
    bit_offset: u64,
    changes: i32,
    is_inverted: bool,
}

/// Takes a capture in pieces of any size, and gives its frames. Only one thread may use it at a time.
pub struct Deframer {
    deframer: capture::Deframer,
    threads: Threads,
    waiting: VecDeque<Waiting>,
    /// What the caller was last given pointers to.
    lent_data: Vec<u8>,
    lent_flags: Option<CString>,
}

/// # Safety
/// `given` is null, or a C string for `'a`.
unsafe fn optional<'a>(name: &str, given: *const c_char) -> Result<Option<&'a str>> {
    // SAFETY: the caller's promise.
    (!given.is_null()).then(|| unsafe { text(name, given) }).transpose()
}

impl Deframer {
    fn new(
        [spec, marker, randomizer, convolutional]: [Option<&str>; 4],
        mut options: Options,
    ) -> Result<Self> {
        let code: Option<Code> = spec.map(str::parse).transpose()?;
        let randomizer = randomizer.map(str::parse).transpose()?;
        let depth = options.take(FARSIGHT_INTERLEAVE).map(|depth| depth as usize);
        let codec_options = options.take_for_bytes();
        let mut deframer = if let Some(marker) = marker {
            let code =
                code.ok_or_else(|| Refusal::pointer("`spec` is null, but a marker needs a code".into()))?;
            let codec = codec_options(Codec::builder(code)).interleave(depth.unwrap_or(1)).build()?;
            let format = Format::new(codec, marker.parse()?)?.with_randomizer(randomizer.unwrap_or_default());
            let is_lsb_first = options.take(FARSIGHT_LSB_FIRST) == Some(1.0);
            capture::Deframer::new(if is_lsb_first { format.with_lsb_first()? } else { format })
        } else {
            let known = code.into_iter().fold(Cadu::new().codec_options(codec_options), Cadu::code);
            let known = depth.into_iter().fold(known, Cadu::interleave);
            capture::Deframer::cadu(randomizer.into_iter().fold(known, Cadu::randomizer))?
        };
        if let Some(link) = convolutional {
            deframer = deframer.convolutional((link != "auto").then(|| link.parse()).transpose()?)?;
        }
        let deframer = deframer.keep_parity(options.take(FARSIGHT_KEEP_PARITY) == Some(1.0));
        Ok(Self {
            deframer,
            threads: options.into_threads("this deframer")?,
            waiting: VecDeque::new(),
            lent_data: Vec::new(),
            lent_flags: None,
        })
    }

    fn step(
        &mut self,
        step: impl FnOnce(&mut capture::Deframer) -> farsight::Result<&Frames> + Send,
    ) -> Result<Status> {
        let Self { deframer, threads, waiting, .. } = self;
        let frames = threads.run(usize::MAX, || step(deframer))?;
        waiting.extend(frames.iter().map(|frame| Waiting {
            data: frame.data().to_vec(),
            bit_offset: frame.bit_offset(),
            changes: if frame.is_decoded() { frame.corrected_bytes() as i32 } else { -1 },
            is_inverted: frame.is_inverted(),
        }));
        Ok(Status::FARSIGHT_OK)
    }

    fn next_frame(&mut self) -> Option<Frame> {
        let Waiting { data, bit_offset, changes, is_inverted } = self.waiting.pop_front()?;
        self.lent_data = data;
        let (data, size) = (self.lent_data.as_ptr(), self.lent_data.len());
        Some(Frame { data, size, bit_offset, changes, is_inverted: is_inverted.into() })
    }

    fn flags(&self) -> Option<String> {
        let format = self.deframer.format()?;
        let codec = format.codec();
        let link = self
            .deframer
            .convolutional_code()
            .map_or(String::new(), |code| format!(" --convolutional '{code}'"));
        let spec = codec.code().to_short_spec();
        Some(format!(
            "--code {spec} --interleave {} --randomizer {}{link}",
            codec.interleave(),
            format.randomizer()
        ))
    }
}

/// Makes a deframer. Each text may be null, and so may `options`. If it fails, `*deframer` is null.
///
/// With a null `marker` it is for CCSDS CADUs, and finds the code, the depth and the randomiser unless they are
/// given. Otherwise `marker` is 2 to 16 hex digits, and `spec` is needed. `randomizer` is "ccsds", "ccsds-17" or
/// "none". If the link has a convolutional code, `convolutional` is "auto", or a spec such as "171,~133".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_new(
    spec: *const c_char,
    marker: *const c_char,
    randomizer: *const c_char,
    convolutional: *const c_char,
    options: *const Options,
    deframer: *mut *mut Deframer,
) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe {
        create("deframer", deframer, || {
            let texts = [
                optional("spec", spec)?,
                optional("marker", marker)?,
                optional("randomizer", randomizer)?,
                optional("convolutional", convolutional)?,
            ];
            Deframer::new(texts, Options::copy_of(options)?)
        })?;
        Ok(Status::FARSIGHT_OK)
    })
}

/// Frees the deframer, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_free(deframer: *mut Deframer) {
    // SAFETY: the header's contract.
    unsafe { destroy(deframer) }
}

/// Takes the next bytes of a capture. The frames that they complete wait for `farsight_deframer_next`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_push(
    deframer: *mut Deframer,
    bytes: *const u8,
    size: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's contract.
        let (deframer, bytes) =
            unsafe { (handle_mut("deframer", deframer)?, &*array("bytes", bytes, size)?) };
        deframer.step(|deframer| deframer.push(bytes))
    })
}

/// The same with a sample for each bit, at any scale. Positive means 0, but a marker shows either polarity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_push_i8(
    deframer: *mut Deframer,
    samples: *const i8,
    count: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's contract.
        let (deframer, samples) =
            unsafe { (handle_mut("deframer", deframer)?, &*array("samples", samples, count)?) };
        deframer.step(|deframer| deframer.push_samples(samples))
    })
}

/// The same for floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_push_f32(
    deframer: *mut Deframer,
    samples: *const f32,
    count: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's contract.
        let (deframer, samples) =
            unsafe { (handle_mut("deframer", deframer)?, &*array("samples", samples, count)?) };
        deframer.step(|deframer| deframer.push_samples(samples))
    })
}

/// Says that the capture has ended, which completes its last frames.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_finish(deframer: *mut Deframer) -> Status {
    // SAFETY: the header's contract.
    guarded(|| unsafe { handle_mut("deframer", deframer) }?.step(capture::Deframer::finish))
}

/// Writes the oldest frame that waits, and returns 1. It returns 0 if none waits, or if a pointer is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_next(deframer: *mut Deframer, frame: *mut Frame) -> c_int {
    let write_next = || {
        // SAFETY: the header's contract.
        let deframer = unsafe { handle_mut("deframer", deframer) }?;
        array("frame", frame, 1)?;
        let Some(next) = deframer.next_frame() else { return Ok(0) };
        // SAFETY: it is aligned and not null, so by the header's contract it is valid.
        unsafe { frame.write(next) };
        Ok(1)
    };
    guarded_or(|_| 0, write_next)
}

/// What is known of the link, as the flags of the command; or null while its format is unknown. The text lasts
/// until this call is made again, or the deframer is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_deframer_flags(deframer: *mut Deframer) -> *const c_char {
    let lend_flags = || {
        // SAFETY: the header's contract.
        let deframer = unsafe { handle_mut("deframer", deframer) }?;
        deframer.lent_flags = deframer.flags().and_then(|flags| CString::new(flags).ok());
        Ok(deframer.lent_flags.as_deref().map_or(null(), CStr::as_ptr))
    };
    guarded_or(|_| null(), lend_flags)
}
