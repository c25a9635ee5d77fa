//! A demodulator's numbers, and their hard decisions.

use alloc::string::ToString;
use core::hint::select_unpredictable;

use crate::error::{Error, Result};
use crate::field::{LANES, Row};
use crate::simd::{Kernel, Mask, Registers, Simd, Vector, dispatch};

/// A demodulator's output for one bit, at any scale: `f32` or `i8`. Positive means 0, and the larger
/// the surer.
pub trait Sample: Copy + Send + Sync + sealed::Sealed {}

impl Sample for f32 {}
impl Sample for i8 {}

pub(crate) mod sealed {
    #[derive(Clone, Copy, Debug)]
    pub enum Slice<'a> {
        Floats(&'a [f32]),
        Bytes(&'a [i8]),
    }

    pub trait Sealed: Sized {
        fn value(self) -> f32;
        fn negated(self) -> Self;
        fn slice(samples: &[Self]) -> Slice<'_>;
    }

    impl Sealed for f32 {
        #[inline]
        fn value(self) -> f32 {
            self
        }

        #[inline]
        fn negated(self) -> Self {
            -self
        }

        fn slice(samples: &[Self]) -> Slice<'_> {
            Slice::Floats(samples)
        }
    }

    impl Sealed for i8 {
        #[inline]
        fn value(self) -> f32 {
            self.into()
        }

        #[inline]
        fn negated(self) -> Self {
            self.saturating_neg()
        }

        fn slice(samples: &[Self]) -> Slice<'_> {
            Slice::Bytes(samples)
        }
    }
}

use sealed::Slice;

/// Refuses the first NaN.
pub fn check_samples<S: Sample>(samples: &[S]) -> Result<()> {
    // The fold vectorises; a search alone would not.
    match S::slice(samples) {
        Slice::Floats(floats) if floats.iter().fold(false, |any, float| any | float.is_nan()) => {
            let index = floats.iter().take_while(|float| !float.is_nan()).count();
            Err(Error::SoftValue { index, value: "NaN".to_string(), kind: "a number" })
        }
        _ => Ok(()),
    }
}

/// Adds a byte to each eight samples, by changing the sign of those for its ones.
pub fn negate<S: Sample>(samples: &mut [S], mask: impl Iterator<Item = u8>) {
    for (samples, mask) in samples.as_chunks_mut::<8>().0.iter_mut().zip(mask) {
        *samples = core::array::from_fn(|bit| {
            select_unpredictable(mask & 0x80 >> bit != 0, samples[bit].negated(), samples[bit])
        });
    }
}

/// Writes a symbol for each `bits` samples, of which the first is its top bit. Zero counts as positive.
pub fn decide<S: Sample>(kernel: Kernel, samples: &[S], bits: usize, symbols: &mut [u8]) {
    let done =
        if bits == 8 && !kernel.is_scalar() { decide_bytes(kernel, S::slice(samples), symbols) } else { 0 };
    for (symbol, samples) in symbols.iter_mut().zip(samples.chunks_exact(bits)).skip(done) {
        *symbol = samples.iter().fold(0, |symbol, sample| symbol << 1 | u8::from(sample.value() < 0.0));
    }
}

/// Takes whole vectors, and returns the number of symbols that it wrote.
fn decide_bytes(kernel: Kernel, samples: Slice<'_>, symbols: &mut [u8]) -> usize {
    const TOP_BIT_FIRST: [u8; 16] = [7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8];
    let groups = symbols.as_chunks_mut::<8>().0;
    dispatch!(kernel, |s| {
        let r = s.registers();
        let mut signs = Row::ZERO;
        for (index, group) in groups.iter_mut().enumerate() {
            let vector = match samples {
                Slice::Bytes(bytes) => s.load_at(bytemuck::cast_slice(bytes), LANES * index),
                Slice::Floats(floats) => {
                    for (sign, &float) in signs.0.iter_mut().zip(&floats[LANES * index..][..LANES]) {
                        *sign = if float < 0.0 { 0xff } else { 0 };
                    }
                    s.load(&signs)
                }
            };
            *group = vector.shuffle(r.repeat(&TOP_BIT_FIRST)).has_bit(s.splat(0x80)).bits().to_le_bytes();
        }
    });
    8 * groups.len()
}
