//! Two or four registers as a vector, through `fearless_simd`: AVX2, SSE4, NEON and WebAssembly.

use core::ops::Not;

use fearless_simd::{
    Bytes as _, ExtractToken as _, Select as _, SimdBase as _, SimdInt as _, SimdMask as _, i16x32, mask8x64,
    u8x16, u8x32, u8x64, u32x16,
};

use super::integers::Integers;
use super::levels::Level;
use super::shorts::Shorts;
use super::shuffle::Enter;
use super::vector::{Mask, Registers, Vector, operators, unroll};
use crate::field::{LANES, Row};

/// Makes one operation a small function with the CPU's features, which LLVM simplifies once and then
/// inlines. Otherwise each use brings all its layers into the algorithm, which takes twice as long to build.
macro_rules! operation {
    ($level:expr, $result:expr) => {
        $level.vectorize(
            #[inline(always)]
            move || $result,
        )
    };
}

#[derive(Clone, Copy)]
pub struct Portable<L>(pub(super) L);

impl<L: Level> Portable<L> {
    pub fn detect() -> Option<Self> {
        L::detect().map(Self)
    }
}

#[derive(Clone, Copy)]
pub struct Lanes<L: Level>(pub(super) u8x64<L>);

#[derive(Clone, Copy)]
pub struct LaneMask<L: Level>(mask8x64<L>);

impl<L: Level> Enter for Portable<L> {
    #[cfg_attr(optimized, inline(always))]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }
}

impl<L: Level> Registers for Portable<L> {
    type Vector = Lanes<L>;
    const PARTS: usize = LANES / L::REGISTER_BYTES;

    #[cfg_attr(optimized, inline(always))]
    fn load_part(self, bytes: &[u8; LANES], part: usize) -> Lanes<L> {
        operation!(self.0, {
            if Self::PARTS == 4 {
                return self.repeat(&bytes.as_chunks().0[part % 4]);
            }
            let half = u8x32::load_array_ref(self.0, &bytes.as_chunks().0[part % 2]);
            Lanes(self.0.combine_u8x32(half, half))
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_part(self, vector: Lanes<L>, row: &mut Row, part: usize) {
        operation!(self.0, {
            let half = self.0.split_u8x64(vector.0).0;
            if Self::PARTS == 4 {
                return self.0.split_u8x32(half).0.store_array(&mut row.0.as_chunks_mut().0[part % 4]);
            }
            half.store_array(&mut row.0.as_chunks_mut().0[part % 2]);
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_bytes(self, bytes: &[u8; LANES]) -> Lanes<L> {
        operation!(self.0, Lanes(u8x64::load_array_ref(self.0, bytes)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn fill(self, byte: u8) -> Lanes<L> {
        operation!(self.0, Lanes(u8x64::splat(self.0, byte)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn join(self, blocks: [&[u8; 16]; 4]) -> Lanes<L> {
        operation!(self.0, {
            let mut loaded = [u8x16::splat(self.0, 0); 4];
            unroll!(i in 0..4 => { loaded[i] = u8x16::load_array_ref(self.0, blocks[i]); });
            let ([a, b, c, d], level) = (loaded, self.0);
            Lanes(level.combine_u8x32(level.combine_u8x16(a, b), level.combine_u8x16(c, d)))
        })
    }
}

operators!([L: Level] Lanes<L>, |a, b| {
    Add::add => operation!(a.token(), a ^ b),
    BitAnd::bitand => operation!(a.token(), a & b),
    BitOr::bitor => operation!(a.token(), a | b),
});

impl<L: Level> Vector for Lanes<L> {
    type Mask = LaneMask<L>;

    #[cfg_attr(optimized, inline(always))]
    fn to_row(self) -> Row {
        operation!(self.0.token(), Row(self.0.to_array()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn wrapping_sub(self, other: Self) -> Self {
        operation!(self.0.token(), Self(self.0 - other.0))
    }

    #[cfg_attr(optimized, inline(always))]
    fn saturating_add(self, other: Self) -> Self {
        operation!(self.0.token(), Self(self.0.saturating_add(other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn min(self, other: Self) -> Self {
        operation!(self.0.token(), Self(self.0.min(other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn high_nibbles(self) -> Self {
        operation!(self.0.token(), Self(self.0 >> 4))
    }

    #[cfg_attr(optimized, inline(always))]
    fn equals(self, other: Self) -> LaneMask<L> {
        operation!(self.0.token(), LaneMask(self.0.simd_eq(other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn at_most(self, other: Self) -> LaneMask<L> {
        operation!(self.0.token(), LaneMask(self.0.simd_le(other.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn has_bit(self, bit: Self) -> LaneMask<L> {
        (self & bit).equals(bit)
    }

    #[cfg_attr(optimized, inline(always))]
    fn shuffle(self, indices: Self) -> Self {
        operation!(self.0.token(), {
            let level = self.0.token();
            let (table, indices) = (level.split_u8x64(self.0), level.split_u8x64(indices.0));
            let low = level.shuffle_two_blocks(table.0, indices.0);
            Self(level.combine_u8x32(low, level.shuffle_two_blocks(table.1, indices.1)))
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn interleave(self, other: Self) -> (Self, Self) {
        operation!(self.0.token(), {
            let level = self.0.token();
            let (a, b) = (level.split_u8x64(self.0), level.split_u8x64(other.0));
            let (first, second) =
                (level.interleave_two_blocks(a.0, b.0), level.interleave_two_blocks(a.1, b.1));
            (Self(level.combine_u8x32(first.0, second.0)), Self(level.combine_u8x32(first.1, second.1)))
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn shift_down(self, next: Self) -> Self {
        operation!(self.0.token(), Self(self.0.slide::<1>(next.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn sum_of_blocks(self) -> [u8; 16] {
        operation!(self.0.token(), {
            let level = self.0.token();
            let (low, high) = level.split_u8x64(self.0);
            let (low, high) = level.split_u8x32(low ^ high);
            (low ^ high).to_array()
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self, bytes: &mut [u8; LANES]) {
        operation!(self.0.token(), {
            self.0.store_array(bytes);
        })
    }
}

impl<L: Level> Lanes<L> {
    #[cfg_attr(optimized, inline(always))]
    fn integers(self) -> u32x16<L> {
        self.0.bitcast()
    }

    #[cfg_attr(optimized, inline(always))]
    fn shorts(self) -> i16x32<L> {
        self.0.bitcast()
    }
}

impl<L: Level> Integers for Lanes<L> {
    #[cfg_attr(optimized, inline(always))]
    fn filled_with(self, integer: u32) -> Self {
        operation!(self.0.token(), Self(u32x16::splat(self.0.token(), integer).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn minus(self, other: Self) -> Self {
        operation!(self.0.token(), Self((self.integers() - other.integers()).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn minus_modulo(self, other: Self, modulus: Self) -> Self {
        operation!(self.0.token(), {
            let is_enough = self.integers().simd_ge(other.integers());
            let added = is_enough.select(u32x16::splat(self.0.token(), 0), modulus.integers());
            Self((self.integers() - other.integers() + added).to_bytes())
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn low_product(self, other: Self) -> Self {
        operation!(self.0.token(), Self((self.integers() * other.integers()).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn high_product(self, other: Self) -> Self {
        operation!(self.0.token(), {
            let level = self.0.token();
            let (a, b) = (level.split_u32x16(self.integers()), level.split_u32x16(other.integers()));
            Self(level.combine_u32x8(level.high_products(a.0, b.0), level.high_products(a.1, b.1)).to_bytes())
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn zip(self, other: Self) -> (Self, Self) {
        operation!(self.0.token(), {
            let (first, second) = self.0.token().interleave_u32x16(self.integers(), other.integers());
            (Self(first.to_bytes()), Self(second.to_bytes()))
        })
    }

    #[cfg_attr(optimized, inline(always))]
    fn unzip(self, other: Self) -> (Self, Self) {
        operation!(self.0.token(), {
            let (even, odd) = self.0.token().deinterleave_u32x16(self.integers(), other.integers());
            (Self(even.to_bytes()), Self(odd.to_bytes()))
        })
    }
}

impl<L: Level> Shorts for Lanes<L> {
    #[cfg_attr(optimized, inline(always))]
    fn filled_with_short(self, short: i16) -> Self {
        operation!(self.0.token(), Self(i16x32::splat(self.0.token(), short).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn add_shorts(self, other: Self) -> Self {
        operation!(self.0.token(), Self((self.shorts() + other.shorts()).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn sub_shorts(self, other: Self) -> Self {
        operation!(self.0.token(), Self((self.shorts() - other.shorts()).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn min_shorts(self, other: Self) -> Self {
        operation!(self.0.token(), Self(self.shorts().min(other.shorts()).to_bytes()))
    }

    #[cfg_attr(optimized, inline(always))]
    fn interleave_shorts(self, other: Self) -> (Self, Self) {
        operation!(self.0.token(), {
            let level = self.0.token();
            let (a, b) = (level.split_i16x32(self.shorts()), level.split_i16x32(other.shorts()));
            let (first, second) = (level.interleave_shorts(a.0, b.0), level.interleave_shorts(a.1, b.1));
            (
                Self(level.combine_i16x16(first.0, second.0).to_bytes()),
                Self(level.combine_i16x16(first.1, second.1).to_bytes()),
            )
        })
    }
}

operators!([L: Level] LaneMask<L>, |a, b| {
    BitAnd::bitand => operation!(a.token(), a & b),
    BitOr::bitor => operation!(a.token(), a | b),
});

impl<L: Level> Not for LaneMask<L> {
    type Output = Self;

    #[cfg_attr(optimized, inline(always))]
    fn not(self) -> Self {
        operation!(self.0.token(), Self(!self.0))
    }
}

impl<L: Level> Mask<Lanes<L>> for LaneMask<L> {
    #[cfg_attr(optimized, inline(always))]
    fn bits(self) -> u64 {
        operation!(self.0.token(), self.0.to_bitmask())
    }

    #[cfg_attr(optimized, inline(always))]
    fn select(self, if_true: Lanes<L>, if_false: Lanes<L>) -> Lanes<L> {
        operation!(self.0.token(), Lanes(self.0.select(if_true.0, if_false.0)))
    }

    #[cfg_attr(optimized, inline(always))]
    fn flag(self, flags: Lanes<L>, bit: Lanes<L>) -> Lanes<L> {
        operation!(self.0.token(), flags | Lanes(self.0.to_vector().to_bytes()) & bit)
    }

    #[cfg_attr(optimized, inline(always))]
    fn increment(self, counts: Lanes<L>) -> Lanes<L> {
        operation!(self.0.token(), Lanes(counts.0 - self.0.to_vector().to_bytes()))
    }
}
