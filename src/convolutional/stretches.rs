//! Cuts a stream into stretches, one to a lane.
//!
//! Each is decoded with a margin on both sides, which it shares with its neighbours. In the first the metrics
//! forget that they started equal, and in the second the paths merge. A stretch's bits depend only on its
//! own samples, so neither the kernel nor the way in which the input arrives can change them.

use alloc::vec::Vec;

use super::code::MEMORY;
use super::layout::Layout;
use super::trellis::{ORIGIN, STATES, STRONGEST, best, lanes, rows, six_steps, store};
use crate::field::Row;
use crate::parallel;
use crate::simd::{Kernel, Registers, Shorts, Simd, dispatch, unroll};

/// The steps in a stretch of a stream. That is whole cycles at every rate, and the metrics fit the second-level cache.
pub const STRETCH: usize = 840;
/// The margin that rate 7/8 needs, and so the most that any stretch has.
pub const LONGEST_MARGIN: usize = 168;
/// The steps that are whole bytes and whole registers.
const UNIT: usize = 24;
/// The lanes of the widest register, and the fewest stretches that are worth a thread.
const MOST_LANES: usize = 32;
const WORTH_A_THREAD: usize = 4 * MOST_LANES;
/// What the samples' mean square over their mean size becomes. Then a signal as strong as the noise is about 7 levels.
const TYPICAL: u32 = 12 * STATES as u32;
/// The same for depunctured input. It decodes only in weaker noise, where rounding costs more than clipping does:
/// at rate 7/8 this loses 7% more blocks than exact metrics, and `TYPICAL` 12%.
const TYPICAL_IF_DEPUNCTURED: u32 = 18 * STATES as u32;

/// Some stretches in a row.
#[derive(Clone, Copy)]
pub struct Stretches<'a> {
    pub layout: &'a Layout,
    pub samples: &'a [i8],
    /// The index at which the first one starts, with a cycle. It may lie outside the samples.
    pub origin: i64,
    /// In each.
    pub steps: usize,
    /// Whether the encoder took only zeros before the samples, and after them. Otherwise nothing is known there.
    pub has_zeros: [bool; 2],
}

/// The samples of a stretch and its margins, eight to a block. They are most at rate 1/2.
type Window = [[i16; 8]; 2 * (STRETCH + 2 * LONGEST_MARGIN) / 8];

#[derive(Clone, Default)]
struct Scratch {
    /// The layout and the steps of the windows that `signs` and `targets` describe.
    shape: Option<(Layout, usize)>,
    /// For each sample of a window, 1, or -1 if it came negated.
    signs: Vec<i16>,
    /// And the register of `pairs` that it belongs in.
    targets: Vec<u16>,
    /// For each lane.
    windows: Vec<Window>,
    /// A register for each output at each step, and a spare row.
    pairs: Vec<Row>,
    /// The metrics at the start, and after every six steps.
    history: Vec<Row>,
}

/// A kernel, and room for each thread to work in.
#[derive(Clone)]
pub struct Lanes {
    kernel: Kernel,
    scratches: Vec<Scratch>,
}

impl Lanes {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel, scratches: Vec::new() }
    }

    /// Appends the bytes of `count` stretches, which have the margin of their layout.
    pub fn decode(&mut self, stretches: Stretches<'_>, count: usize, bytes: &mut Vec<u8>) {
        self.decode_with_margins(stretches, count, &|_| stretches.layout.margin(), bytes);
    }

    /// The same, with a margin for each stretch. It must be whole cycles and whole [`UNIT`]s.
    pub fn decode_with_margins(
        &mut self,
        stretches: Stretches<'_>,
        count: usize,
        margin_of: &(dyn Fn(usize) -> usize + Sync),
        bytes: &mut Vec<u8>,
    ) {
        let start = bytes.len();
        let len = stretches.steps / 8;
        bytes.resize(start + count * len, 0);
        // Asking for the number of threads starts them.
        let threads =
            if count < 2 * WORTH_A_THREAD { 1 } else { parallel::threads().min(count / WORTH_A_THREAD) };
        self.scratches.resize_with(threads.max(self.scratches.len()), Scratch::default);
        let share = count.div_ceil(threads).max(1).next_multiple_of(MOST_LANES);
        let tasks = bytes[start..].chunks_mut(share * len).zip(&mut self.scratches).enumerate();
        let kernel = self.kernel;
        parallel::map(tasks.collect(), true, |(task, (bytes, scratch))| {
            dispatch!(kernel, |s| for (pass, bytes) in bytes.chunks_mut(len * lanes_of(s)).enumerate() {
                let first = task * share + pass * lanes_of(s);
                let mut margins = [0; MOST_LANES];
                let margins = &mut margins[..bytes.len() / len];
                for (margin, stretch) in margins.iter_mut().zip(first..) {
                    *margin = margin_of(stretch);
                }
                scratch.decode(s, &stretches, first, margins, bytes);
            });
        });
    }
}

#[inline(always)]
fn lanes_of<S: Simd>(_: S) -> usize {
    lanes::<S>()
}

impl Stretches<'_> {
    /// The steps for a stretch of a block: enough stretches to fill a register of AVX2.
    pub fn steps_for(layout: &Layout, block_steps: usize) -> usize {
        let unit = (1..)
            .map(|units| units * UNIT)
            .find(|steps| steps.is_multiple_of(layout.taps.len()))
            .unwrap_or(UNIT);
        block_steps.div_ceil(16).max(1).next_multiple_of(unit).min(STRETCH)
    }

    /// Writes the samples of one stretch and its margins, the right way up and at one scale.
    #[inline(always)]
    fn quantise(&self, stretch: usize, margin: usize, signs: &[i16], window: &mut [i16]) {
        let start = self.origin + self.layout.sample_at((stretch * self.steps) as i64 - margin as i64);
        let [first, end] =
            [start, start + signs.len() as i64].map(|index| index.clamp(0, self.samples.len() as i64));
        let samples = &self.samples[first as usize..end as usize];
        let outside = (-start).clamp(0, signs.len() as i64) as usize;
        let (before, rest) = window[..signs.len()].split_at_mut(outside);
        let (inside, after) = rest.split_at_mut(samples.len());
        before.fill(STRONGEST * i16::from(self.has_zeros[0]));
        after.fill(STRONGEST * i16::from(self.has_zeros[1]));

        let is_depunctured = margin > self.layout.margin();
        let gain = gain(samples, if is_depunctured { TYPICAL_IF_DEPUNCTURED } else { TYPICAL });
        let limit = (STRONGEST / gain).min(127) as i8;
        for ((cost, &sample), &sign) in inside.iter_mut().zip(samples).zip(&signs[outside..]) {
            let scaled = i16::from(sample.clamp(-limit, limit)).wrapping_mul(gain).wrapping_mul(sign);
            *cost = scaled.wrapping_add(STATES as i16 / 2) & !ORIGIN;
        }
    }
}

/// The factor that brings samples to the `typical` size. It looks at a quarter of them, unless those are silent.
#[inline(always)]
fn gain(samples: &[i8], typical: u32) -> i16 {
    let mut sizes = 0u32;
    let mut squares = 0u32;
    let mut add = |samples: &[i8]| {
        for &sample in samples {
            sizes = sizes.wrapping_add(sample.unsigned_abs().into());
            squares = squares.wrapping_add((i32::from(sample) * i32::from(sample)) as u32);
        }
        sizes > 0
    };
    let (pieces, _) = samples.as_chunks::<256>();
    if !pieces.iter().fold(false, |_, piece| add(&piece[..64])) {
        add(samples);
    }
    (typical * sizes).checked_div(squares).unwrap_or(1) as i16
}

impl Scratch {
    /// Prepares for windows of so many steps, unless the last ones were alike.
    fn lay_out(&mut self, layout: &Layout, steps: usize) {
        if self.shape.as_ref().is_some_and(|(last, last_steps)| (last, *last_steps) == (layout, steps)) {
            return;
        }
        self.shape = Some((layout.clone(), steps));
        let len = layout.sample_at(steps as i64) as usize;
        self.signs.resize(len, 0);
        self.targets.clear();
        self.targets.resize(len.next_multiple_of(8), 2 * steps as u16);
        for (first, tap) in layout.taps.as_flattened().iter().enumerate() {
            let Some(tap) = tap else { continue };
            // An output of the last cycle that comes late is past the window, and counts as punctured.
            for (cycle, sample) in (tap.sample..len).step_by(layout.samples).enumerate() {
                self.signs[sample] = if tap.is_negated { -1 } else { 1 };
                self.targets[sample] = (cycle * 2 * layout.taps.len() + first) as u16;
            }
        }
        // What is punctured stays zero.
        self.pairs.clear();
    }

    /// Fills a window for each of the `margins`. All lanes take the steps of the `longest`, so a shorter margin is
    /// lengthened with silence. That favours no path, and so a stretch's bits do not depend on the other lanes.
    #[inline(always)]
    fn fill_windows(&mut self, stretches: &Stretches<'_>, first: usize, margins: &[usize], longest: usize) {
        let len = self.signs.len();
        for (lane, (window, &margin)) in self.windows.iter_mut().zip(margins).enumerate() {
            let window = &mut window.as_flattened_mut()[..len];
            let mut silence = 0;
            if margin < longest {
                silence = stretches.layout.sample_at((longest - margin) as i64) as usize;
                window.fill(0);
            }
            let own = silence..len - silence;
            stretches.quantise(first + lane, margin, &self.signs[own.clone()], &mut window[own]);
        }
    }

    /// Decodes a stretch for each of the `margins`, from `first` on, and at most one to a lane.
    #[inline(always)]
    fn decode<S: Simd>(
        &mut self,
        s: S,
        stretches: &Stretches<'_>,
        first: usize,
        margins: &[usize],
        bytes: &mut [u8],
    ) {
        let margin = margins.iter().copied().fold(0, usize::max);
        let steps = stretches.steps + 2 * margin;
        self.lay_out(stretches.layout, steps);
        self.windows.resize(lanes::<S>(), [[0; 8]; _]);
        self.fill_windows(stretches, first, margins, margin);
        self.pairs.resize(rows::<S>(2 * steps) + 1, Row::ZERO);
        self.transpose(s);

        let size = rows::<S>(STATES);
        self.history.resize(self.history.len().max((steps / MEMORY + 1) * size), Row::ZERO);
        self.history[..size].fill(Row::ZERO);
        let mut between = [Row::ZERO; STATES];
        for (block, pairs) in self.pairs.chunks_exact(rows::<S>(2 * MEMORY)).enumerate() {
            let (before, after) = self.history[block * size..].split_at_mut(size);
            six_steps(s, pairs, before, &mut between, after);
        }
        let history = &self.history[size..][..steps / MEMORY * size];
        store(s, best(s, &history[history.len() - size..]), &mut between, 0);
        let history = bytemuck::cast_slice(&history[margin / MEMORY * size..]);
        match lanes::<S>() {
            8 => trace_back::<8>(stretches, history, &between[0], bytes),
            16 => trace_back::<16>(stretches, history, &between[0], bytes),
            _ => trace_back::<MOST_LANES>(stretches, history, &between[0], bytes),
        }
    }

    /// From a window for each lane to a register for each output, eight by eight.
    #[inline(always)]
    fn transpose<S: Simd>(&mut self, s: S) {
        let windows = &self.windows[..lanes::<S>()];
        let pairs = &mut self.pairs[..];
        for (index, targets) in (0..windows[0].len()).zip(self.targets.as_chunks::<8>().0) {
            let block = |lane: usize| bytemuck::cast_ref(&windows[lane % lanes::<S>()][index]);
            let mut vectors = [s.zero(); 8];
            unroll!(i in 0..8 => { vectors[i] = s.registers().join([block(i), block(i + 8), block(i + 16), block(i + 24)]); });
            unroll!(_round in [0, 1, 2] => {
                let before = vectors;
                unroll!(i in 0..4 => { (vectors[2 * i], vectors[2 * i + 1]) = before[i].interleave_shorts(before[i + 4]); });
            });
            unroll!(i in 0..8 => { store(s, vectors[i], pairs, targets[i].into()); });
        }
    }
}

/// A state is the six bits that led to it. All lanes go back together, so that their look-ups overlap.
///
/// The `history` starts after the first margin.
fn trace_back<const LANES: usize>(stretches: &Stretches<'_>, history: &[i16], best: &Row, bytes: &mut [u8]) {
    let units = history.as_chunks::<LANES>().0.as_chunks::<STATES>().0.as_chunks::<{ UNIT / MEMORY }>().0;
    let best: &[i16] = bytemuck::cast_slice(&best.0);
    let mut states: [u32; LANES] = core::array::from_fn(|lane| (best[lane] & ORIGIN) as u32);
    let len = stretches.steps / 8;
    let differences = if stretches.layout.code.is_differential { u32::MAX } else { 0 };
    for (unit, blocks) in units.iter().enumerate().rev() {
        let mut bits = states;
        unroll!(back in 0..4 => {
            for (lane, (state, bits)) in states.iter_mut().zip(&mut bits).enumerate() {
                *state = (blocks[3 - back][*state as usize % STATES][lane] & ORIGIN) as u32;
                *bits |= *state << (MEMORY * (back + 1));
            }
        });
        for (bits, bytes) in bits.iter().zip(bytes.chunks_exact_mut(len)).filter(|_| 3 * unit < len) {
            bytes[3 * unit..][..3].copy_from_slice(&(bits ^ bits >> 1 & differences).to_be_bytes()[1..]);
        }
    }
}
