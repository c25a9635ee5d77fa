//! libfec's Viterbi decoder for constraint length 7. The symbols are only kept until the chainback decodes them.

use std::collections::VecDeque;
use std::ffi::{c_int, c_uint};
use std::sync::atomic::{AtomicI32, Ordering};

use farsight::convolutional::{Code, Encoder, Tail, Viterbi};

use crate::{destroy, guarded, items, store};

const MEMORY: usize = 6;
const STATES: usize = 1 << MEMORY;
/// With the newest bit lowest, as libfec writes them: 133 and 171. A negative one is inverted.
const V27POLYA: c_int = 0x6d;
const V27POLYB: c_int = 0x4f;

/// What a path costs for starting in another state than the one given, in the unit of samples. It is little,
/// because receivers start blocks in mid-stream and still say 0. libfec's is 63, where a sample counts twice.
const WRONG_START_COST: i64 = 63 / 2;
/// The bytes that the first state can sway. Even at rate 7/8, paths merge within 168 steps.
const HEAD_LEN: usize = 168 / 8;
const SAMPLES_PER_BYTE: usize = 2 * 8;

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
    /// For libcorrect's calls: the bytes that are decoded, and not yet taken.
    queue: VecDeque<u8>,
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

/// The state after a byte.
fn state_of(byte: u8) -> u8 {
    byte % STATES as u8
}

/// The likeliest path from the state `start`, or from any, to the state `end`. Its first byte ends in its first
/// state, and the data follows.
///
/// A block of [`Viterbi`] starts and ends with zeros, so a byte at each end leads from and to there.
fn likeliest_path(
    (code, viterbi): &mut (Code, Viterbi),
    start: Option<u8>,
    samples: &[i8],
    end: u8,
) -> Option<Vec<u8>> {
    let sure = samples.iter().map(|sample| sample.saturating_abs()).fold(1, i8::max);
    let sure_samples =
        |bytes: &[u8]| Encoder::new(*code).push(bytes).into_iter().map(|bit| if bit { -sure } else { sure });
    let mut block = start.map_or(vec![0; SAMPLES_PER_BYTE], |start| sure_samples(&[start]).collect());
    block.extend_from_slice(samples);
    block.extend(sure_samples(&[end, 0]).skip(SAMPLES_PER_BYTE));
    farsight::single_threaded(|| viterbi.decode_block(&block, Tail::Zeros)).ok()
}

/// What a [`likeliest_path`] costs, if the first state was said to be `start`.
fn cost_of(code: Code, path: &[u8], start: u8, samples: &[i8]) -> i64 {
    let bits = Encoder::new(code).push(path).into_iter().skip(SAMPLES_PER_BYTE);
    let cost_of_ones: i64 = bits.zip(samples).map(|(bit, &sample)| i64::from(bit) * i64::from(sample)).sum();
    cost_of_ones + if state_of(path[0]) == start { 0 } else { WRONG_START_COST }
}

impl Decoder {
    /// # Safety
    /// `symbols` is null, or valid for two symbols for each step.
    unsafe fn update(&mut self, symbols: *const u8, steps: c_int) -> Option<()> {
        let steps = usize::try_from(steps).ok().filter(|_| !symbols.is_null())?;
        // SAFETY: the caller's promise.
        let symbols = unsafe { items(symbols, 2 * steps) }?;
        self.polynomials = POLYNOMIALS.each_ref().map(|polynomial| polynomial.load(Ordering::Relaxed));
        // The middle is 127.5. Callers write 127 or 128 for a symbol that was not sent, so both round to 0.
        self.samples.extend(symbols.iter().map(|&symbol| ((255 - 2 * i16::from(symbol)) / 2) as i8));
        Some(())
    }

    /// The bytes that hold the first `bits` bits, given the state that six more steps lead to.
    fn decode(&mut self, bits: usize, end: u8) -> Option<Vec<u8>> {
        let mut samples = self.samples.clone();
        samples.resize(2 * (bits + MEMORY), 0);
        let mut data = match code_of(self.polynomials) {
            Some(code) => self.decode_in_lanes(code, &samples, end)?,
            None => self.decode_slowly(&samples, end),
        };
        data.truncate(bits.div_ceil(8));
        Some(data)
    }

    /// The best path is the likeliest from any state, or else the likeliest from the state given.
    fn decode_in_lanes(&mut self, code: Code, samples: &[i8], end: u8) -> Option<Vec<u8>> {
        self.viterbi.take_if(|kept| kept.0 != code);
        let viterbi = self.viterbi.get_or_insert_with(|| (code, Viterbi::new(code)));
        let mut path = likeliest_path(viterbi, None, samples, end)?;
        if state_of(path[0]) != self.start {
            let (head, head_end) = match samples.get(..HEAD_LEN * SAMPLES_PER_BYTE) {
                Some(head) => (head, state_of(path[HEAD_LEN])),
                None => (samples, end),
            };
            let rival = likeliest_path(viterbi, Some(self.start), head, head_end)?;
            let len = 1 + head.len().div_ceil(SAMPLES_PER_BYTE);
            let cost = |path: &[u8]| cost_of(code, &path[..len], self.start, head);
            if cost(&rival) < cost(&path) {
                path[..len].copy_from_slice(&rival[..len]);
            }
        }
        Some(path.split_off(1))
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
            std::array::from_fn(|state| if state == self.start.into() { 0 } else { WRONG_START_COST });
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
        let decoder = Decoder {
            room,
            start: 0,
            polynomials: [V27POLYA, V27POLYB],
            samples: Vec::new(),
            viterbi: None,
            queue: VecDeque::new(),
        };
        Some(Box::into_raw(Box::new(decoder)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn set_viterbi27_polynomial(polynomials: *const [c_int; 2]) {
    guarded((), || {
        // SAFETY: the header's contract.
        let polynomials = unsafe { polynomials.as_ref() }?;
        for (own, &given) in POLYNOMIALS.iter().zip(polynomials) {
            own.store(given, Ordering::Relaxed);
        }
        Some(())
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn init_viterbi27(decoder: *mut Decoder, state: c_int) -> c_int {
    guarded(-1, || {
        // SAFETY: the header's contract.
        let decoder = unsafe { decoder.as_mut() }?;
        decoder.start = state_of(state as u8);
        decoder.samples.clear();
        decoder.queue.clear();
        Some(0)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn update_viterbi27_blk(
    decoder: *mut Decoder,
    symbols: *const u8,
    steps: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    guarded(-1, || unsafe { decoder.as_mut()?.update(symbols, steps) }.map(|()| 0))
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
        let decoder = unsafe { decoder.as_mut() }?;
        let most_bits = decoder.room.max(decoder.samples.len() / 2) - MEMORY;
        let bits = Some(bits as usize).filter(|&bits| bits <= most_bits)?;
        let decoded = decoder.decode(bits, state_of(state as u8))?;
        // SAFETY: the header's contract gives `data` room for so many bits.
        unsafe { store(decoded, data) }?;
        Some(0)
    })
}

/// See `include/fec_shim.h`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shim_update_viterbi27_blk(
    decoder: *mut Decoder,
    symbols: *const u8,
    steps: c_int,
) -> c_int {
    guarded(-1, || {
        // SAFETY: the header's contract.
        let decoder = unsafe { decoder.as_mut() }?;
        let bits = usize::try_from(steps).ok()?.checked_sub(MEMORY)?;
        decoder.samples.clear();
        // SAFETY: the header's contract.
        unsafe { decoder.update(symbols, steps) }?;
        let decoded = decoder.decode(bits, 0)?;
        decoder.queue.extend(decoded);
        Some(0)
    })
}

/// See `include/fec_shim.h`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn farsight_shim_chainback_viterbi27(
    decoder: *mut Decoder,
    data: *mut u8,
    bits: c_uint,
    _state: c_uint,
) -> c_int {
    guarded(-1, || {
        // SAFETY: the header's contract.
        let queue = &mut unsafe { decoder.as_mut() }.filter(|_| !data.is_null())?.queue;
        let len = queue.len().min(bits.div_ceil(8) as usize);
        // SAFETY: the header's contract gives `data` room for so many bits.
        unsafe { store(queue.drain(..len), data) }?;
        Some(0)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn delete_viterbi27(decoder: *mut Decoder) {
    // SAFETY: the header's contract.
    unsafe { destroy(decoder) }
}
