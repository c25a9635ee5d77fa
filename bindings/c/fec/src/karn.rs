//! The calls of Phil Karn's libfec; see `include/fec.h`.

use std::ffi::{c_int, c_uint};
use std::iter::successors;
use std::ptr::null_mut;
use std::sync::{Arc, LazyLock};

use farsight::{Code, wide};

use crate::shape::Shape;
use crate::shared::{Parameters, SharedCodec};
use crate::{destroy, guarded, items, store};

enum Width {
    Bytes(Arc<SharedCodec>),
    Wide(Box<wide::Codec>),
}

pub struct Handle {
    shape: Shape,
    width: Width,
}

/// Whether x^step has `order` distinct powers. A shortened code needs fewer, but libfec's tables do not.
fn is_primitive(polynomial: usize, step: usize, order: usize) -> bool {
    let powers = successors(Some(2), |power| Some((power << 1).min(power << 1 ^ polynomial)));
    let remainders = successors(Some((order, step)), |&(a, b)| Some((b, a.checked_rem(b)?)));
    powers.take(order - 1).all(|power| power != 1) && remainders.last() == Some((1, 0))
}

impl Handle {
    fn new(shape: Shape, polynomial: c_int, first_root: usize, root_step: usize) -> Option<Self> {
        let Shape { full_len, parity_len, .. } = shape;
        // libfec ignores the leading bit, so programs may leave it out.
        let polynomial = (polynomial as usize & full_len) + full_len + 1;
        let width = if full_len < 256 {
            Width::Bytes(
                Parameters { polynomial: polynomial as u16, first_root, root_step, parity_len }.codec()?,
            )
        } else {
            // A short word would take far longer in the code of full length.
            is_primitive(polynomial, root_step, full_len).then_some(())?;
            let field = wide::Field::new(polynomial as u32).ok()?;
            let code = wide::Code::cyclic(field, shape.word_len(), shape.word_len() - parity_len);
            let code = code.first_root(first_root).root_step(root_step).build().ok()?;
            Width::Wide(wide::Codec::new(code).into())
        };
        Some(Self { shape, width })
    }

    fn bytes(&self) -> Option<&SharedCodec> {
        if let Width::Bytes(codec) = &self.width { Some(codec) } else { None }
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn init_rs_int(
    bits: c_int,
    polynomial: c_int,
    first_root: c_int,
    root_step: c_int,
    parity_len: c_int,
    pad: c_int,
) -> *mut Handle {
    guarded(null_mut(), || {
        let shape = Shape::new(bits, parity_len, pad)?;
        let handle = Handle::new(shape, polynomial, first_root.try_into().ok()?, root_step.try_into().ok()?)?;
        Some(Box::into_raw(Box::new(handle)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn init_rs_char(
    bits: c_int,
    polynomial: c_int,
    first_root: c_int,
    root_step: c_int,
    parity_len: c_int,
    pad: c_int,
) -> *mut Handle {
    if bits > 8 { null_mut() } else { init_rs_int(bits, polynomial, first_root, root_step, parity_len, pad) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn free_rs_int(handle: *mut Handle) {
    // SAFETY: the header's contract.
    unsafe { destroy(handle) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn free_rs_char(handle: *mut Handle) {
    // SAFETY: the header's contract.
    unsafe { destroy(handle) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn encode_rs_char(handle: *const Handle, data: *const u8, parity: *mut u8) {
    // SAFETY: the header's contract.
    guarded((), || unsafe {
        handle.as_ref().and_then(|handle| handle.shape.encode(handle.bytes()?, data, parity))
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn encode_rs_int(handle: *const Handle, data: *const c_uint, parity: *mut c_uint) {
    // SAFETY: the header's contract.
    guarded((), || unsafe {
        match handle.as_ref()? {
            Handle { shape, width: Width::Bytes(codec) } => shape.encode(&**codec, data, parity),
            Handle { shape, width: Width::Wide(codec) } => shape.encode(&**codec, data, parity),
        }
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn decode_rs_char(
    handle: *const Handle,
    word: *mut u8,
    positions: *mut c_int,
    count: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    guarded(-1, || unsafe {
        let handle = handle.as_ref()?;
        handle.shape.decode_bytes(handle.bytes()?, word, positions, count)
    })
}

/// See `include/fec_shim.h`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shim_decode_rs_char(
    handle: *const Handle,
    word: *mut u8,
    positions: *const c_int,
    count: c_int,
) -> c_int {
    // SAFETY: the header's contract. The copy has room for the errata of any word of bytes.
    guarded(-1, || unsafe {
        let given = items(positions, count.try_into().ok()?)?;
        let mut copy = [0; 255];
        copy.get_mut(..given.len())?.copy_from_slice(given);
        let positions = if given.is_empty() { null_mut() } else { copy.as_mut_ptr() };
        Some(decode_rs_char(handle, word, positions, count))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn decode_rs_int(
    handle: *const Handle,
    word: *mut c_uint,
    positions: *mut c_int,
    count: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    guarded(-1, || unsafe {
        match handle.as_ref()? {
            Handle { shape, width: Width::Bytes(codec) } => {
                shape.decode_ints(&**codec, word, positions, count)
            }
            Handle { shape, width: Width::Wide(codec) } => {
                shape.decode_ints(&**codec, word, positions, count)
            }
        }
    })
}

static CONVENTIONAL: LazyLock<SharedCodec> = LazyLock::new(|| Code::ccsds_conventional().into());
static DUAL: LazyLock<SharedCodec> = LazyLock::new(|| Code::ccsds().into());

const CCSDS_DATA_LEN: c_int = 223;
const CCSDS_PARITY_LEN: usize = 32;

fn ccsds_shape(pad: c_int) -> Option<Shape> {
    Shape::new(8, CCSDS_PARITY_LEN as c_int, pad)
}

/// # Safety
/// As for `encode_rs_8`.
unsafe fn encode_ccsds(codec: &SharedCodec, data: *const u8, parity: *mut u8, pad: c_int) -> Option<()> {
    // SAFETY: the caller's promise.
    unsafe {
        match pad {
            CCSDS_DATA_LEN => store([0; CCSDS_PARITY_LEN], parity),
            _ => ccsds_shape(pad)?.encode(codec, data, parity),
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn encode_rs_8(data: *const u8, parity: *mut u8, pad: c_int) {
    // SAFETY: the header's contract.
    guarded((), || unsafe { encode_ccsds(&CONVENTIONAL, data, parity, pad) });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn encode_rs_ccsds(data: *const u8, parity: *mut u8, pad: c_int) {
    // SAFETY: the header's contract.
    guarded((), || unsafe { encode_ccsds(&DUAL, data, parity, pad) });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn decode_rs_8(
    word: *mut u8,
    positions: *mut c_int,
    count: c_int,
    pad: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    guarded(-1, || unsafe { ccsds_shape(pad)?.decode_bytes(&CONVENTIONAL, word, positions, count) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn decode_rs_ccsds(
    word: *mut u8,
    positions: *mut c_int,
    count: c_int,
    pad: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    guarded(-1, || unsafe { ccsds_shape(pad)?.decode_bytes(&DUAL, word, positions, count) })
}
