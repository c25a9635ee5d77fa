//! libfec's Viterbi decoder for constraint length 7. The symbols are only kept until the chainback decodes them.

use std::ffi::{c_int, c_uint};
use std::slice;
use std::sync::atomic::{AtomicI32, Ordering};

use farsight::convolutional::{Code, Encoder, Tail, Viterbi};

use crate::{destroy, guarded};

const MEMORY: usize = 6;
const STATES: usize = 1 << MEMORY;
/// With the newest bit lowest, as libfec writes them: 133 and 171. A negative one is inverted.
const V27POLYA: c_int = 0x6d;
const V27POLYB: c_int = 0x4f;

/// libfec has one pair for the whole program.
static POLYNOMIALS: [AtomicI32; 2] = [AtomicI32::new(V27POLYA), AtomicI32::new(V27POLYB)];

pub struct Decoder {
    /// The most steps, with the tail.
    room: usize,
    start: u8,
    /// Those of the last update.
    polynomials: [c_int; 2],
    /// Positive means 0.
    samples: Vec<i8>,
    viterbi: Option<(Code, Viterbi)>,
}

fn code_of(polynomials: [c_int; 2]) -> Option<Code> {
    let name = |polynomial: c_int| {
        let octal = [(V27POLYA, "133"), (V27POLYB, "171")]
            .into_iter()
            .find(|known| [known.0, -known.0].contains(&polynomial))?
            .1;
        Some(format!("{}{octal}", if polynomial < 0 { "~" } else { "" }))
    };
    format!("{},{}", name(polynomials[0])?, name(polynomials[1])?).parse().ok()
}

impl Decoder {
    /// Our blocks start and end with zeros, so sure samples lead from there to the first state, and back from the last.
    fn decode(&mut self, code: Code, samples: &[i8], end: u8) -> Option<Vec<u8>> {
        let sure = samples.iter().map(|sample| sample.saturating_abs()).fold(1, i8::max);
        let as_samples = |bits: Vec<bool>| bits.into_iter().map(move |bit| if bit { -sure } else { sure });
        let mut block = Vec::from_iter(as_samples(Encoder::new(code).push(&[self.start])));
        block.extend_from_slice(samples);
        block.extend(as_samples(Encoder::new(code).push(&[end, 0])).skip(16));
        self.viterbi.take_if(|kept| kept.0 != code);
        let (_, viterbi) = self.viterbi.get_or_insert_with(|| (code, Viterbi::new(code)));
        Some(farsight::single_threaded(|| viterbi.decode_block(&block, Tail::Zeros)).ok()?.split_off(1))
    }

    /// The plain algorithm, so that a program with other polynomials still works when it is relinked.
    fn decode_slowly(&self, samples: &[i8], end: u8) -> Vec<u8> {
        let is_one = |polynomial: c_int, register: usize| {
            ((polynomial.unsigned_abs() as usize & register).count_ones() % 2 == 1) != (polynomial < 0)
        };
        let outputs: [_; 2 * STATES] = std::array::from_fn(|register| {
            self.polynomials.map(|polynomial| i64::from(is_one(polynomial, register)))
        });
        let mut costs: [i64; STATES] =
            std::array::from_fn(|state| if state == self.start.into() { 0 } else { 256 });
        let mut decisions = Vec::new();
        for &[first, second] in samples.as_chunks().0 {
            let by = |register: usize| {
                costs[register / 2]
                    + outputs[register][0] * i64::from(first)
                    + outputs[register][1] * i64::from(second)
            };
            decisions.push(
                (0..STATES).map(|state| u64::from(by(state + STATES) < by(state)) << state).sum::<u64>(),
            );
            costs = std::array::from_fn(|state| by(state).min(by(state + STATES)));
        }
        let mut data = vec![0; decisions.len().div_ceil(8)];
        let mut state = end;
        for (step, decision) in decisions.iter().enumerate().rev() {
            data[step / 8] |= (state & 1) << (7 - step % 8);
            state = state >> 1 | ((decision >> state & 1) as u8) << (MEMORY - 1);
        }
        data
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn create_viterbi27(bits: c_int) -> *mut Decoder {
    guarded(std::ptr::null_mut(), || {
        let room = usize::try_from(bits).ok()? + MEMORY;
        let decoder =
            Decoder { room, start: 0, polynomials: [V27POLYA, V27POLYB], samples: Vec::new(), viterbi: None };
        Some(Box::into_raw(Box::new(decoder)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn set_viterbi27_polynomial(polynomials: *const [c_int; 2]) {
    // SAFETY: the header's contract.
    for (own, &given) in POLYNOMIALS.iter().zip(unsafe { polynomials.as_ref() }.into_iter().flatten()) {
        own.store(given, Ordering::Relaxed);
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn init_viterbi27(decoder: *mut Decoder, state: c_int) -> c_int {
    // SAFETY: the header's contract.
    let Some(decoder) = (unsafe { decoder.as_mut() }) else { return -1 };
    decoder.start = state as u8 % STATES as u8;
    decoder.samples.clear();
    0
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn update_viterbi27_blk(
    decoder: *mut Decoder,
    symbols: *const u8,
    steps: c_int,
) -> c_int {
    guarded(-1, || {
        // SAFETY: the header's contract.
        let decoder = unsafe { decoder.as_mut() }?;
        let steps = usize::try_from(steps).ok().filter(|_| !symbols.is_null())?;
        // SAFETY: the header's contract.
        let symbols = unsafe { slice::from_raw_parts(symbols, 2 * steps) };
        decoder.polynomials = POLYNOMIALS.each_ref().map(|polynomial| polynomial.load(Ordering::Relaxed));
        decoder.samples.extend(symbols.iter().map(|&symbol| (128 - i16::from(symbol)).min(127) as i8));
        Some(0)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn chainback_viterbi27(
    decoder: *mut Decoder,
    data: *mut u8,
    bits: c_uint,
    state: c_uint,
) -> c_int {
    guarded(-1, || {
        // SAFETY: the header's contract.
        let decoder = unsafe { decoder.as_mut() }.filter(|_| !data.is_null())?;
        let steps = (bits as usize)
            .checked_add(MEMORY)
            .filter(|&steps| steps <= decoder.room.max(decoder.samples.len() / 2))?;
        let mut samples = decoder.samples.clone();
        samples.resize(2 * steps, 0);
        let end = state as u8 % STATES as u8;
        let decoded = match code_of(decoder.polynomials) {
            Some(code) => decoder.decode(code, &samples, end)?,
            None => decoder.decode_slowly(&samples, end),
        };
        let decoded = &decoded[..(bits as usize).div_ceil(8)];
        // SAFETY: the header's contract gives `data` room for so many bits.
        unsafe { data.copy_from_nonoverlapping(decoded.as_ptr(), decoded.len()) };
        Some(0)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn delete_viterbi27(decoder: *mut Decoder) {
    // SAFETY: the header's contract.
    unsafe { destroy(decoder) }
}
