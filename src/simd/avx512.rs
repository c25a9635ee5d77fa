//! One AVX-512 register as a vector.
//!
//! `fearless_simd` offers AVX-512 only on CPUs that also have GFNI. These registers serve the
//! older ones too.

use core::arch::x86_64::*;
use core::ops::Not;

use super::hints::opaque;
use super::integers::Integers;
use super::shorts::Shorts;
use super::shuffle::Enter;
use super::vector::{Mask, Registers, Vector, operators};
use crate::field::{LANES, Nibbles, Row};

cpufeatures::new!(detected, "avx512f", "avx512bw", "avx512vl", "bmi1", "bmi2", "popcnt");

/// Runs AVX-512 F and BW intrinsics that touch no memory.
macro_rules! avx512 {
    ($intrinsics:expr) => {
        // SAFETY: every use has an `Avx512`, `Zmm` or `Bits` in hand, and none of those exists
        // unless `Avx512::detect` found the features.
        unsafe { $intrinsics }
    };
}

#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        detected::get().then_some(Self(()))
    }
}

#[derive(Clone, Copy)]
pub struct Zmm(pub(super) __m512i);

#[derive(Clone, Copy)]
pub struct Bits(__mmask64);

/// Selects the first `count` lanes, or all of them.
#[cfg_attr(optimized, inline(always))]
fn first_lanes(count: usize) -> __mmask64 {
    if count >= LANES { !0 } else { (1 << count) - 1 }
}

impl Enter for Avx512 {
    #[cfg_attr(optimized, inline(always))]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,bmi1,bmi2,popcnt")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that these features were detected.
        unsafe { with_features(work) }
    }
}

impl Registers for Avx512 {
    type Vector = Zmm;
    const ROOMY: bool = true;

    #[cfg_attr(optimized, inline(always))]
    fn load_bytes(self, bytes: &[u8; LANES]) -> Zmm {
        // SAFETY: `self` proves AVX-512, and the load is unaligned and of exactly these 64 bytes.
        Zmm(unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) })
    }

    #[cfg_attr(optimized, inline(always))]
    fn fill(self, byte: u8) -> Zmm {
        Zmm(avx512!(_mm512_set1_epi8(byte as i8)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn join(self, [a, b, c, d]: [&[u8; 16]; 4]) -> Zmm {
        // A masked broadcast from memory is a load and a blend: it leaves the shuffle port free.
        // With masks that it knows, LLVM makes shuffles of it again.
        let quarter = |index: usize| opaque(0xf << (4 * index)) as __mmask16;
        Zmm(avx512!({
            let joined = _mm512_broadcast_i32x4(bytemuck::cast(*a));
            let joined = _mm512_mask_broadcast_i32x4(joined, quarter(1), bytemuck::cast(*b));
            let joined = _mm512_mask_broadcast_i32x4(joined, quarter(2), bytemuck::cast(*c));
            _mm512_mask_broadcast_i32x4(joined, quarter(3), bytemuck::cast(*d))
        }))
    }

    #[cfg_attr(optimized, inline(always))]
    fn join_tables(self, first: &Nibbles, second: &Nibbles) -> Zmm {
        Zmm(avx512!(_mm512_inserti64x4::<1>(
            _mm512_castsi256_si512(bytemuck::cast(*first)),
            bytemuck::cast(*second)
        )))
    }

    #[cfg_attr(optimized, inline(always))]
    fn repeat(self, block: &[u8; 16]) -> Zmm {
        Zmm(avx512!(_mm512_broadcast_i32x4(bytemuck::cast(*block))))
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_partial(self, bytes: &[u8]) -> Zmm {
        // SAFETY: `self` proves AVX-512, and the mask keeps the load inside `bytes`.
        Zmm(unsafe { _mm512_maskz_loadu_epi8(first_lanes(bytes.len()), bytes.as_ptr().cast()) })
    }
}

operators!([] Zmm, |a, b| {
    Add::add => avx512!(_mm512_xor_si512(a, b)),
    BitAnd::bitand => avx512!(_mm512_and_si512(a, b)),
    BitOr::bitor => avx512!(_mm512_or_si512(a, b)),
});

impl Vector for Zmm {
    type Mask = Bits;

    #[cfg_attr(optimized, inline(always))]
    fn to_row(self) -> Row {
        bytemuck::cast(self.0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn wrapping_sub(self, other: Self) -> Self {
        Self(avx512!(_mm512_sub_epi8(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn saturating_add(self, other: Self) -> Self {
        Self(avx512!(_mm512_adds_epu8(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn min(self, other: Self) -> Self {
        Self(avx512!(_mm512_min_epu8(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn high_nibbles(self) -> Self {
        Self(avx512!(_mm512_and_si512(_mm512_srli_epi16::<4>(self.0), _mm512_set1_epi8(15))))
    }

    #[cfg_attr(optimized, inline(always))]
    fn equals(self, other: Self) -> Bits {
        Bits(avx512!(_mm512_cmpeq_epi8_mask(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn at_most(self, other: Self) -> Bits {
        Bits(avx512!(_mm512_cmple_epu8_mask(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn has_bit(self, bit: Self) -> Bits {
        Bits(avx512!(_mm512_test_epi8_mask(self.0, bit.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn shuffle(self, indices: Self) -> Self {
        Self(avx512!(_mm512_shuffle_epi8(self.0, indices.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn interleave(self, other: Self) -> (Self, Self) {
        avx512!((Self(_mm512_unpacklo_epi8(self.0, other.0)), Self(_mm512_unpackhi_epi8(self.0, other.0))))
    }

    #[cfg_attr(optimized, inline(always))]
    fn shift_down(self, next: Self) -> Self {
        Self(avx512!(_mm512_alignr_epi8::<1>(_mm512_alignr_epi32::<4>(next.0, self.0), self.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn sum_of_blocks(self) -> [u8; 16] {
        bytemuck::cast(avx512!({
            let half =
                _mm256_xor_si256(_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0));
            _mm_xor_si128(_mm256_castsi256_si128(half), _mm256_extracti128_si256::<1>(half))
        }))
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self, bytes: &mut [u8; LANES]) {
        // SAFETY: `self` proves AVX-512, and the store is unaligned and to exactly these 64 bytes.
        unsafe { _mm512_storeu_si512(bytes.as_mut_ptr().cast(), self.0) }
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_partial(self, bytes: &mut [u8]) {
        // SAFETY: `self` proves AVX-512, and the mask keeps the store inside `bytes`.
        unsafe { _mm512_mask_storeu_epi8(bytes.as_mut_ptr().cast(), first_lanes(bytes.len()), self.0) }
    }
}

impl Zmm {
    /// Each lane is the one that `source` names, of the 32 lanes of 32 bits that the two have.
    #[cfg_attr(optimized, inline(always))]
    fn pick(self, other: Self, source: impl Fn(usize) -> usize) -> Self {
        let indices: [u32; 16] = core::array::from_fn(|lane| source(lane) as u32);
        Self(avx512!(_mm512_permutex2var_epi32(self.0, bytemuck::cast(indices), other.0)))
    }
}

impl Integers for Zmm {
    #[cfg_attr(optimized, inline(always))]
    fn filled_with(self, integer: u32) -> Self {
        Self(avx512!(_mm512_set1_epi32(integer as i32)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn minus(self, other: Self) -> Self {
        Self(avx512!(_mm512_sub_epi32(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn minus_modulo(self, other: Self, modulus: Self) -> Self {
        let difference = self.minus(other).0;
        Self(avx512!(_mm512_mask_add_epi32(
            difference,
            _mm512_cmplt_epu32_mask(self.0, other.0),
            difference,
            modulus.0
        )))
    }

    #[cfg_attr(optimized, inline(always))]
    fn low_product(self, other: Self) -> Self {
        Self(avx512!(_mm512_mullo_epi32(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn high_product(self, other: Self) -> Self {
        let even = Self(avx512!(_mm512_mul_epu32(self.0, other.0)));
        let odd = Self(avx512!(_mm512_mul_epu32(
            _mm512_srli_epi64::<32>(self.0),
            _mm512_srli_epi64::<32>(other.0)
        )));
        even.pick(odd, |lane| lane % 2 * 16 + (lane | 1))
    }

    #[cfg_attr(optimized, inline(always))]
    fn zip(self, other: Self) -> (Self, Self) {
        (
            self.pick(other, |lane| lane % 2 * 16 + lane / 2),
            self.pick(other, |lane| lane % 2 * 16 + lane / 2 + 8),
        )
    }

    #[cfg_attr(optimized, inline(always))]
    fn unzip(self, other: Self) -> (Self, Self) {
        (self.pick(other, |lane| 2 * lane), self.pick(other, |lane| 2 * lane + 1))
    }
}

impl Shorts for Zmm {
    #[cfg_attr(optimized, inline(always))]
    fn filled_with_short(self, short: i16) -> Self {
        Self(avx512!(_mm512_set1_epi16(short)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn add_shorts(self, other: Self) -> Self {
        Self(avx512!(_mm512_add_epi16(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn sub_shorts(self, other: Self) -> Self {
        Self(avx512!(_mm512_sub_epi16(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn min_shorts(self, other: Self) -> Self {
        Self(avx512!(_mm512_min_epi16(self.0, other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn interleave_shorts(self, other: Self) -> (Self, Self) {
        avx512!((Self(_mm512_unpacklo_epi16(self.0, other.0)), Self(_mm512_unpackhi_epi16(self.0, other.0))))
    }
}

operators!([] Bits, |a, b| {
    BitAnd::bitand => a & b,
    BitOr::bitor => a | b,
});

impl Not for Bits {
    type Output = Self;

    #[cfg_attr(optimized, inline(always))]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

impl Mask<Zmm> for Bits {
    #[cfg_attr(optimized, inline(always))]
    fn bits(self) -> u64 {
        self.0
    }

    #[cfg_attr(optimized, inline(always))]
    fn select(self, if_true: Zmm, if_false: Zmm) -> Zmm {
        Zmm(avx512!(_mm512_mask_blend_epi8(self.0, if_false.0, if_true.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn flag(self, flags: Zmm, bit: Zmm) -> Zmm {
        // Bytes have a masked sum, but no masked OR.
        Zmm(avx512!(_mm512_mask_add_epi8(flags.0, self.0, flags.0, bit.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn increment(self, counts: Zmm) -> Zmm {
        // Knowing the 1, LLVM would turn the mask into a vector first, which is one instruction more.
        Zmm(avx512!(_mm512_mask_add_epi8(counts.0, self.0, counts.0, _mm512_set1_epi8(opaque(1) as i8))))
    }
}
