//! What each instruction set needs beyond `fearless_simd`: detection without `std`, operations
//! within 16-byte blocks, the high halves of products, and a shuffle that gives zero for an index above 127.
//!
//! Of the shuffles in `fearless_simd`, only the precise one promises that zero. It is one
//! instruction except on x86, where `pshufb` is called directly, and promises it too.

use fearless_simd::{SimdBase as _, i16x16, u8x16, u8x32, u32x4, u32x8};

pub trait Level: fearless_simd::Simd {
    const REGISTER_BYTES: usize = 16;

    fn detect() -> Option<Self>;

    #[cfg_attr(optimized, inline(always))]
    fn shuffle_block(self, table: u8x16<Self>, indices: u8x16<Self>) -> u8x16<Self> {
        self.swizzle_dyn_precise_u8x16(table, indices)
    }

    #[cfg_attr(optimized, inline(always))]
    fn shuffle_two_blocks(self, table: u8x32<Self>, indices: u8x32<Self>) -> u8x32<Self> {
        let (table, indices) = (self.split_u8x32(table), self.split_u8x32(indices));
        self.combine_u8x16(self.shuffle_block(table.0, indices.0), self.shuffle_block(table.1, indices.1))
    }

    /// Block by block, whereas the wide zip of `fearless_simd` crosses blocks.
    #[cfg_attr(optimized, inline(always))]
    fn interleave_two_blocks(self, a: u8x32<Self>, b: u8x32<Self>) -> (u8x32<Self>, u8x32<Self>) {
        let (a, b) = (self.split_u8x32(a), self.split_u8x32(b));
        (
            self.combine_u8x16(a.0.zip_low(b.0), a.1.zip_low(b.1)),
            self.combine_u8x16(a.0.zip_high(b.0), a.1.zip_high(b.1)),
        )
    }

    /// The same for lanes of 16 bits.
    #[cfg_attr(optimized, inline(always))]
    fn interleave_shorts(self, a: i16x16<Self>, b: i16x16<Self>) -> (i16x16<Self>, i16x16<Self>) {
        let (a, b) = (self.split_i16x16(a), self.split_i16x16(b));
        (
            self.combine_i16x8(a.0.zip_low(b.0), a.1.zip_low(b.1)),
            self.combine_i16x8(a.0.zip_high(b.0), a.1.zip_high(b.1)),
        )
    }

    /// The high half of each 64-bit product.
    #[cfg_attr(optimized, inline(always))]
    fn high_products_of_block(self, a: u32x4<Self>, b: u32x4<Self>) -> u32x4<Self> {
        let (first, second) = self.widening_mul_u32x4(a, b);
        self.narrow_u64x2(first >> 32, second >> 32)
    }

    #[cfg_attr(optimized, inline(always))]
    fn high_products(self, a: u32x8<Self>, b: u32x8<Self>) -> u32x8<Self> {
        let (a, b) = (self.split_u32x8(a), self.split_u32x8(b));
        self.combine_u32x4(self.high_products_of_block(a.0, b.0), self.high_products_of_block(a.1, b.1))
    }
}

#[cfg(simd = "x86")]
mod x86 {
    use core::arch::x86_64::*;

    use fearless_simd::x86::{Avx2, Sse4_2};
    use fearless_simd::{SimdInto as _, i16x16, u8x16, u8x32, u32x4, u32x8};

    use super::Level;

    // The features that `fearless_simd` documents for each level.
    cpufeatures::new!(sse4, "fxsr", "ssse3", "sse4.1", "sse4.2", "cmpxchg16b", "popcnt");
    cpufeatures::new!(avx2, "avx2", "bmi1", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave");

    impl Level for Sse4_2 {
        fn detect() -> Option<Self> {
            // SAFETY: the level's features have just been detected.
            sse4::get().then(|| unsafe { Self::assume_supported() })
        }

        #[cfg_attr(optimized, inline(always))]
        fn shuffle_block(self, table: u8x16<Self>, indices: u8x16<Self>) -> u8x16<Self> {
            // SAFETY: `self` proves SSSE3.
            unsafe { _mm_shuffle_epi8(table.into(), indices.into()) }.simd_into(self)
        }

        #[cfg_attr(optimized, inline(always))]
        fn high_products_of_block(self, a: u32x4<Self>, b: u32x4<Self>) -> u32x4<Self> {
            let (a, b) = (a.into(), b.into());
            // SAFETY: `self` proves SSE4.1.
            unsafe {
                let odd = _mm_mul_epu32(_mm_srli_epi64::<32>(a), _mm_srli_epi64::<32>(b));
                _mm_blend_epi16::<0xcc>(_mm_srli_epi64::<32>(_mm_mul_epu32(a, b)), odd).simd_into(self)
            }
        }
    }

    impl Level for Avx2 {
        const REGISTER_BYTES: usize = 32;

        fn detect() -> Option<Self> {
            // SAFETY: the level's features have just been detected.
            (sse4::get() && avx2::get()).then(|| unsafe { Self::assume_supported() })
        }

        #[cfg_attr(optimized, inline(always))]
        fn shuffle_two_blocks(self, table: u8x32<Self>, indices: u8x32<Self>) -> u8x32<Self> {
            // SAFETY: `self` proves AVX2.
            unsafe { _mm256_shuffle_epi8(table.into(), indices.into()) }.simd_into(self)
        }

        #[cfg_attr(optimized, inline(always))]
        fn interleave_two_blocks(self, a: u8x32<Self>, b: u8x32<Self>) -> (u8x32<Self>, u8x32<Self>) {
            let (a, b) = (a.into(), b.into());
            // SAFETY: `self` proves AVX2.
            let (low, high) = unsafe { (_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)) };
            (low.simd_into(self), high.simd_into(self))
        }

        #[cfg_attr(optimized, inline(always))]
        fn interleave_shorts(self, a: i16x16<Self>, b: i16x16<Self>) -> (i16x16<Self>, i16x16<Self>) {
            let (a, b) = (a.into(), b.into());
            // SAFETY: `self` proves AVX2.
            let (low, high) = unsafe { (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)) };
            (low.simd_into(self), high.simd_into(self))
        }

        #[cfg_attr(optimized, inline(always))]
        fn high_products(self, a: u32x8<Self>, b: u32x8<Self>) -> u32x8<Self> {
            let (a, b) = (a.into(), b.into());
            // SAFETY: `self` proves AVX2.
            unsafe {
                let odd = _mm256_mul_epu32(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b));
                _mm256_blend_epi32::<0xaa>(_mm256_srli_epi64::<32>(_mm256_mul_epu32(a, b)), odd)
                    .simd_into(self)
            }
        }
    }
}

#[cfg(simd = "neon")]
impl Level for fearless_simd::aarch64::Neon {
    fn detect() -> Option<Self> {
        fearless_simd::Level::baseline().as_neon()
    }
}

#[cfg(simd = "wasm")]
impl Level for fearless_simd::wasm32::WasmSimd128 {
    fn detect() -> Option<Self> {
        fearless_simd::Level::baseline().as_wasm_simd128()
    }
}
