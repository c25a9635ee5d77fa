//! A matrix of constants times rows of symbols: short codes' syndromes, parity, and all shard work.

use core::ops::Range;

use crate::field::{LANES, Maps, Row};
use crate::simd::{Kernel, Lookahead, Mask, Registers, Simd, Vector, dispatch, prefetch, unroll};

/// Outputs that are summed at once, so that each input is loaded, and split into nibbles, once for them.
const BAND: usize = 4;
/// Columns that every band handles before the next ones are touched, so that inputs stay in cache.
const STRIP: usize = 2048;
/// The hardware's own prefetching stops at page ends, and tracks only so many rows.
pub const PREFETCH_DISTANCE: usize = 512;
/// Outputs up to this long tend to be in the cache, where prefetching them only costs time.
const CACHED_ROW: usize = 128 << 10;
/// With so few inputs it keeps up with the narrower kernels, and more would only slow them.
const TRACKED_INPUTS: usize = 12;

/// Entries are ordered by band, then by input, then by output. The last band is filled with zeros.
#[derive(Clone, Debug, Default)]
pub struct Matrix {
    entries: Maps,
    inputs: usize,
    outputs: usize,
}

impl Matrix {
    /// The matrix whose entry is `scalings[entry(output, input)]`. There must be an input.
    pub fn new(scalings: &Maps, outputs: usize, inputs: usize, entry: impl Fn(usize, usize) -> u8) -> Self {
        let mut matrix = Self::default();
        matrix.refill(scalings, outputs, inputs, entry);
        matrix
    }

    /// The same, in the memory that it has.
    pub fn refill(
        &mut self,
        scalings: &Maps,
        outputs: usize,
        inputs: usize,
        entry: impl Fn(usize, usize) -> u8,
    ) {
        let matrices = self.entries.matrices.to_mut();
        let nibbles = self.entries.nibbles.to_mut();
        matrices.resize(outputs.next_multiple_of(BAND) * inputs, 0);
        nibbles.resize(matrices.len(), [[0; 16]; 2]);
        let mut maps = matrices.iter_mut().zip(nibbles);
        for first in (0..outputs).step_by(BAND) {
            for input in 0..inputs {
                for (output, maps) in (first..first + BAND).zip(&mut maps) {
                    let constant = if output < outputs { entry(output, input).into() } else { 0 };
                    (*maps.0, *maps.1) = (scalings.matrices[constant], scalings.nibbles[constant]);
                }
            }
        }
        self.inputs = inputs;
        self.outputs = outputs;
    }

    #[inline(always)]
    fn bands<S: Simd>(&self, s: S) -> core::slice::Chunks<'_, [S::Map; BAND]> {
        s.maps(&self.entries).as_chunks().0.chunks(self.inputs)
    }

    /// Multiplies one vector's worth of columns. Input i is `inputs[i·stride]`.
    pub fn multiply_rows(
        &self,
        kernel: Kernel,
        inputs: &[Row],
        stride: usize,
        outputs: &mut [Row],
        ahead: &mut Lookahead,
    ) {
        dispatch!(kernel, |s| for (band, outputs) in
            self.bands(s).zip(outputs[..self.outputs].chunks_mut(BAND))
        {
            match outputs.len() {
                1 | 2 => multiply_column::<_, 2>(s, band, inputs, stride, outputs, ahead),
                _ => multiply_column::<_, 4>(s, band, inputs, stride, outputs, ahead),
            }
        });
    }

    /// Overwrites the outputs with the product. All rows must be equally long.
    pub fn multiply(&self, kernel: Kernel, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
        self.run(kernel, inputs, &mut Outputs::Write(outputs));
    }

    /// Whether the product is as expected. All rows must be equally long.
    pub fn gives(&self, kernel: Kernel, inputs: &[&[u8]], expected: &[&[u8]]) -> bool {
        self.run(kernel, inputs, &mut Outputs::Compare(expected))
    }

    fn run(&self, kernel: Kernel, inputs: &[&[u8]], outputs: &mut Outputs<'_, '_>) -> bool {
        dispatch!(kernel, |s| self.multiply_strips(s, inputs, outputs))
    }

    /// Stops at the first difference from what is expected, and then returns false.
    #[inline(always)]
    fn multiply_strips<S: Simd>(&self, s: S, inputs: &[&[u8]], outputs: &mut Outputs<'_, '_>) -> bool {
        let len = inputs[0].len();
        // Rows tend to share their alignment, and a vector across two cache lines costs two.
        // Aligning them leaves two partial vectors, which only AVX-512 loads quickly.
        let is_worth_aligning = len > if S::Registers::ROOMY { STRIP } else { 4 * STRIP };
        let head = if is_worth_aligning { inputs[0].as_ptr().addr().wrapping_neg() % LANES } else { 0 };
        let mut end = 0;
        while end < len {
            let start = end;
            end = if start < head { head } else { len.min(start + STRIP) };
            let mut prefetches = S::Registers::ROOMY || inputs.len() > TRACKED_INPUTS;
            for (band, first) in self.bands(s).zip((0..self.outputs).step_by(BAND)) {
                let whole = end - (end - start) % (vectors_at_once::<S>(self.outputs - first) * LANES);
                // Later bands find the strip in the cache.
                let strip = (start..whole, core::mem::take(&mut prefetches));
                let mut differences = match self.outputs - first {
                    1 => multiply_strip::<S, 1>(s, band, inputs, (outputs, first), strip),
                    2 => multiply_strip::<S, 2>(s, band, inputs, (outputs, first), strip),
                    3 => multiply_strip::<S, 3>(s, band, inputs, (outputs, first), strip),
                    _ => multiply_strip::<S, 4>(s, band, inputs, (outputs, first), strip),
                };
                for at in (whole..end).step_by(LANES) {
                    let outputs = (&mut *outputs, first..self.outputs);
                    differences |= multiply_partial(s, band, inputs, outputs, at..end.min(at + LANES));
                }
                if differences != 0 {
                    return false;
                }
            }
        }
        true
    }
}

/// What becomes of a product. Comparing it at once spares writing it, and reading it again.
enum Outputs<'a, 'b> {
    Write(&'a mut [&'b mut [u8]]),
    Compare(&'a [&'b [u8]]),
}

#[inline(always)]
fn multiply_column<S: Simd, const OUTPUTS: usize>(
    s: S,
    band: &[[S::Map; BAND]],
    inputs: &[Row],
    stride: usize,
    outputs: &mut [Row],
    ahead: &mut Lookahead,
) {
    let mut sums = [s.zero(); OUTPUTS];
    let mut fetching = core::mem::take(ahead);
    // Two inputs at a time, which AVX-512 adds in one instruction.
    let (pairs, odd) = band.as_chunks();
    for (i, [first, second]) in pairs.iter().enumerate() {
        fetching.fetch_line();
        let a = s.load(&inputs[2 * i * stride]);
        let b = s.load(&inputs[(2 * i + 1) * stride]);
        unroll!(o in 0..4 => { if o < OUTPUTS { sums[o] = sums[o] + s.map(a, &first[o]) + s.map(b, &second[o]); } });
    }
    *ahead = fetching;
    for last in odd {
        let a = s.load(&inputs[(band.len() - 1) * stride]);
        unroll!(o in 0..4 => { if o < OUTPUTS { sums[o] = sums[o] + s.map(a, &last[o]); } });
    }
    unroll!(o in 0..4 => { if o < OUTPUTS && o < outputs.len() { sums[o].store(&mut outputs[o].0); } });
}

/// As many as leave their sums in registers.
#[inline(always)]
fn vectors_at_once<S: Simd>(outputs: usize) -> usize {
    if outputs.min(BAND) * S::Registers::PARTS <= 4 { 2 } else { 1 }
}

/// Returns the lanes in which a comparison failed.
#[inline(always)]
fn multiply_strip<S: Simd, const OUTPUTS: usize>(
    s: S,
    band: &[[S::Map; BAND]],
    inputs: &[&[u8]],
    (outputs, first): (&mut Outputs<'_, '_>, usize),
    (Range { start: mut at, end }, prefetches): (Range<usize>, bool),
) -> u64 {
    let vectors = vectors_at_once::<S>(OUTPUTS);
    let mut differences = 0;
    while at + vectors * LANES <= end {
        let mut sums = [[s.zero(); 2]; OUTPUTS];
        for (entries, input) in band.iter().zip(inputs) {
            let columns = &input[at..at + vectors * LANES];
            for (v, column) in columns.as_chunks().0.iter().enumerate() {
                if prefetches {
                    prefetch(input, at + v * LANES + PREFETCH_DISTANCE);
                }
                let column = s.registers().load_bytes(column);
                unroll!(o in 0..4 => { if o < OUTPUTS { sums[o][v] = sums[o][v] + s.map(column, &entries[o]); } });
            }
        }
        match outputs {
            Outputs::Write(outputs) => unroll!(o in 0..4 => {
                if o < OUTPUTS {
                    for v in (0..vectors).filter(|_| prefetches && inputs[0].len() > CACHED_ROW) {
                        prefetch(outputs[first + o], at + v * LANES + PREFETCH_DISTANCE);
                    }
                    let columns = outputs[first + o][at..at + vectors * LANES].as_chunks_mut().0;
                    for v in 0..vectors {
                        sums[o][v].store(&mut columns[v]);
                    }
                }
            }),
            Outputs::Compare(expected) => {
                let mut any = s.zero();
                unroll!(o in 0..4 => {
                    if o < OUTPUTS {
                        for (v, &sum) in sums[o][..vectors].iter().enumerate() {
                            prefetch(expected[first + o], at + v * LANES + PREFETCH_DISTANCE);
                            any = any | (sum + s.load_at(expected[first + o], at + v * LANES));
                        }
                    }
                });
                differences |= !any.equals(s.zero()).bits();
            }
        }
        at += vectors * LANES;
    }
    differences
}

/// The same for up to one vector of columns, and any number of outputs.
#[inline(always)]
fn multiply_partial<S: Simd>(
    s: S,
    band: &[[S::Map; BAND]],
    inputs: &[&[u8]],
    (outputs, numbers): (&mut Outputs<'_, '_>, Range<usize>),
    columns: Range<usize>,
) -> u64 {
    let mut sums = [s.zero(); BAND];
    let mut differences = 0;
    for (entries, input) in band.iter().zip(inputs) {
        let column = s.registers().load_partial(&input[columns.clone()]);
        unroll!(o in 0..4 => { sums[o] = sums[o] + s.map(column, &entries[o]); });
    }
    for (output, sum) in numbers.zip(sums) {
        match outputs {
            Outputs::Write(outputs) => sum.store_partial(&mut outputs[output][columns.clone()]),
            Outputs::Compare(expected) => {
                differences |=
                    !sum.equals(s.registers().load_partial(&expected[output][columns.clone()])).bits()
            }
        }
    }
    differences
}
