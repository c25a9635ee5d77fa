//! The public Viterbi decoder.

use alloc::vec::Vec;
use core::fmt;

use super::code::{Code, MEMORY, Tail};
use super::layout::{Layout, Turn};
use super::scaler::{Scaler, scale};
use super::stretches::{LONGEST_MARGIN, Lanes, STRETCH, Stretches};
use crate::error::{Error, Result};
use crate::simd::Kernel;
use crate::soft::{Sample, Slice, check_samples};

/// Longer input is taken in pieces of this length, so that no copy of all of it is made.
const PIECE_LEN: usize = 1 << 20;
/// The samples that show whether input is depunctured. The share of faint ones is then known to 2%.
const PROBE_LEN: usize = 256;

/// Finds the likeliest data for a sample of each channel bit. The samples may have any scale, and positive means 0.
///
/// It always gives some data: only an outer code or a checksum tells whether that is right. The top bit of
/// each byte comes first. Long input is spread over the caller's rayon pool. See the [module](super) for a block.
///
/// A punctured code may also be decoded at rate 1/2, with a sample of 0 for each bit that was not sent.
///
/// ```
/// use farsight::convolutional::{Code, Encoder, Viterbi};
///
/// let code: Code = "171,133,3/4".parse()?;
/// let data = Vec::from_iter((0..3000).map(|i| (i * i % 251) as u8));
/// let samples = Vec::from_iter(Encoder::new(code).push(&data).iter().map(|&bit| if bit { -40i8 } else { 40 }));
///
/// let mut viterbi = Viterbi::new(code);
/// let mut decoded = Vec::new();
/// for piece in samples.chunks(1000) {
///     decoded.extend_from_slice(viterbi.push(piece)?);
/// }
/// decoded.extend_from_slice(viterbi.finish());
/// assert_eq!(decoded, data);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct Viterbi {
    layout: Layout,
    lanes: Lanes,
    scaler: Scaler,
    /// Those of a stream that are still needed.
    samples: Vec<i8>,
    /// Where the next stretch starts among them.
    origin: usize,
    output: Vec<u8>,
}

/// Cuts bytes down to so many bits, and clears the rest of the last one.
fn truncate_bits(bytes: &mut Vec<u8>, bits: usize) {
    bytes.truncate(bits.div_ceil(8));
    if let Some(last) = bytes.last_mut() {
        *last &= 0xff << (bits.wrapping_neg() % 8);
    }
}

/// Whether the middle of the samples looks like a punctured code with zeros put in.
///
/// Rate 2/3 has the fewest zeros: a quarter. They need not be exact, as in offset binary, so all that is under an
/// eighth of the mean size counts. Of Gaussian noise that is 8%, and of a signal less. The line is drawn at a fifth.
fn is_depunctured(samples: &[i8]) -> bool {
    let start = samples.len().saturating_sub(PROBE_LEN) / 2;
    let probe = &samples[start..samples.len().min(start + PROBE_LEN)];
    // Neither sum can wrap. In 16 bits they vectorise well.
    let sizes = probe.iter().map(|sample| sample.unsigned_abs());
    let total = sizes.clone().map(u16::from).fold(0, u16::wrapping_add);
    let faint = (usize::from(total) / (8 * probe.len().max(1))) as u8;
    let faint_count = sizes.map(|size| u16::from(size <= faint)).fold(0, u16::wrapping_add);
    5 * usize::from(faint_count) > probe.len()
}

/// The longest margin that any samples may need. At rate 1/2 they may be those of any other rate, depunctured.
fn longest_margin(layout: &Layout) -> usize {
    if layout.code.rate() == (1, 2) { LONGEST_MARGIN } else { layout.margin() }
}

/// The margin that these samples need. Paths merge more slowly the more outputs are punctured.
fn margin_for(layout: &Layout, samples: &[i8]) -> usize {
    if is_depunctured(samples) { longest_margin(layout) } else { layout.margin() }
}

impl Viterbi {
    /// A decoder at the start of a stream.
    pub fn new(code: Code) -> Self {
        Self {
            layout: Layout::new(code, Turn::default()),
            lanes: Lanes::new(Kernel::default()),
            scaler: Scaler::new(false),
            samples: Vec::new(),
            origin: 0,
            output: Vec::new(),
        }
    }

    /// Fixes the kernel. The default is the fastest.
    #[must_use]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { lanes: Lanes::new(kernel), ..self }
    }

    /// Decodes a block, whose encoder started with zeros in its register. If the data ends inside a byte, zeros
    /// fill that. A stream that is under way is not disturbed.
    ///
    /// # Errors
    /// A sample is NaN, or there are too few for the tail.
    pub fn decode_block<S: Sample>(&mut self, samples: &[S], tail: Tail) -> Result<Vec<u8>> {
        check_samples(samples)?;
        let mut scaled = Vec::new();
        let samples = match S::slice(samples) {
            Slice::Bytes(bytes) => bytes,
            Slice::Floats(floats) => {
                scale(floats, &mut scaled);
                &scaled
            }
        };
        let tail_steps = if tail == Tail::Zeros { MEMORY } else { 0 };
        let all_steps = self.layout.step_at(samples.len() as i64) as usize;
        Error::check_range(
            "the number of bits in a block with its tail",
            all_steps,
            tail_steps..=usize::MAX,
        )?;
        let bits = all_steps - tail_steps;
        let steps = Stretches::steps_for(&self.layout, bits);
        let stretches = Stretches {
            layout: &self.layout,
            samples,
            origin: 0,
            steps,
            has_zeros: [true, tail == Tail::Zeros],
        };
        // A margin gains nothing by being longer than the block.
        let margin = margin_for(&self.layout, samples).min(all_steps.next_multiple_of(self.layout.margin()));
        let mut data = Vec::new();
        self.lanes.decode_with_margins(stretches, bits.div_ceil(steps), &|_| margin, &mut data);
        truncate_bits(&mut data, bits);
        Ok(data)
    }

    /// Takes the next samples of a stream, and returns the bytes that they settle. Those lag by about a
    /// thousand bits, and do not depend on how the samples are cut up.
    ///
    /// The stream may start in any state, but must start with a pair of outputs, and with a period of the puncturing.
    ///
    /// # Errors
    /// A sample is NaN. None of them has then been taken.
    pub fn push<S: Sample>(&mut self, samples: &[S]) -> Result<&[u8]> {
        check_samples(samples)?;
        self.output.clear();
        let margin = longest_margin(&self.layout);
        for piece in samples.chunks(PIECE_LEN) {
            self.scaler.push(piece, &mut self.samples);
            let count = self.steps_left().saturating_sub(margin) / STRETCH;
            self.decode_stretches(count);
            self.origin += self.layout.sample_at((count * STRETCH) as i64) as usize;
            let spent = self.origin.saturating_sub(self.layout.sample_at(margin as i64) as usize);
            self.samples.drain(..spent);
            self.origin -= spent;
        }
        Ok(&self.output)
    }

    /// Returns the rest of a stream, whose last byte is filled with zeros. Then a new one can start.
    pub fn finish(&mut self) -> &[u8] {
        self.output.clear();
        self.scaler.flush(&mut self.samples);
        let bits = self.steps_left();
        self.decode_stretches(bits.div_ceil(STRETCH));
        truncate_bits(&mut self.output, bits);
        self.samples.clear();
        self.origin = 0;
        &self.output
    }

    fn steps_left(&self) -> usize {
        self.layout.step_at((self.samples.len() - self.origin) as i64) as usize
    }

    fn decode_stretches(&mut self, count: usize) {
        let Self { layout, samples, origin, .. } = self;
        let stretches =
            Stretches { layout, samples, origin: *origin as i64, steps: STRETCH, has_zeros: [false; 2] };
        let stretch_len = layout.sample_at(STRETCH as i64) as usize;
        let margin_of = |stretch: usize| {
            let rest = &samples[*origin + stretch * stretch_len..];
            margin_for(layout, &rest[..stretch_len.min(rest.len())])
        };
        self.lanes.decode_with_margins(stretches, count, &margin_of, &mut self.output);
    }
}

impl fmt::Debug for Viterbi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Viterbi").field("code", &self.layout.code).finish_non_exhaustive()
    }
}
