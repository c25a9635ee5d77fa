//! NEON: the shuffles of the other kernels, with its own carry-less products and its look-ups in 64 bytes.

use core::arch::aarch64::*;

use super::portable::{Lanes, Portable};
use super::shuffle::Shuffle;
use super::vector::{Products, Registers, Simd, Vector, unroll};
use crate::field::{ByteTable, Gf, Maps, Nibbles, Row};

type Level = fearless_simd::aarch64::Neon;

#[derive(Clone, Copy)]
pub struct Neon(Shuffle<Portable<Level>>);

impl Neon {
    pub fn detect() -> Option<Self> {
        Portable::detect().map(Shuffle).map(Self)
    }

    #[cfg_attr(optimized, inline(always))]
    fn join(self, quarters: [uint8x16_t; 4]) -> Lanes<Level> {
        self.registers().load_bytes(&bytemuck::cast(quarters))
    }
}

#[cfg_attr(optimized, inline(always))]
fn quarters(vector: Lanes<Level>) -> [uint8x16_t; 4] {
    bytemuck::cast(vector.to_row().0)
}

impl Simd for Neon {
    type Vector = Lanes<Level>;
    type Registers = Portable<Level>;
    type Map = Nibbles;
    type ByteProducts = CarryLess<true>;
    type SmallProducts = CarryLess<false>;
    const SPLIT_ROWS: usize = 2;

    #[cfg_attr(optimized, inline(always))]
    fn registers(self) -> Portable<Level> {
        self.0.registers()
    }

    #[cfg_attr(optimized, inline(always))]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.enter(work)
    }

    #[cfg_attr(optimized, inline(always))]
    fn maps(self, maps: &Maps) -> &[Nibbles] {
        &maps.nibbles
    }

    #[cfg_attr(optimized, inline(always))]
    fn map(self, vector: Lanes<Level>, map: &Nibbles) -> Lanes<Level> {
        self.0.map(vector, map)
    }

    #[cfg_attr(optimized, inline(always))]
    fn map_nibbles(self, vector: Lanes<Level>, map: &Nibbles) -> Lanes<Level> {
        self.0.map_nibbles(vector, map)
    }

    #[cfg_attr(optimized, inline(always))]
    fn split(self, vector: Lanes<Level>, rows: &mut [Row]) {
        self.0.split(vector, rows);
    }

    #[cfg_attr(optimized, inline(always))]
    fn map_split(self, rows: &[Row], map: &Nibbles) -> Lanes<Level> {
        self.0.map_split(rows, map)
    }

    #[cfg_attr(optimized, inline(always))]
    fn byte_products(self, gf: &'static Gf) -> CarryLess<true> {
        CarryLess { s: self, gf }
    }

    #[cfg_attr(optimized, inline(always))]
    fn small_products(self, gf: &'static Gf) -> CarryLess<false> {
        CarryLess { s: self, gf }
    }

    /// An index past the 64 bytes leaves its lane as it was.
    #[cfg_attr(optimized, inline(always))]
    fn look_up(self, table: &ByteTable, len: usize, indices: Lanes<Level>) -> Lanes<Level> {
        let mut found = quarters(self.zero());
        let mut indices = indices;
        for &block in table.0.as_chunks::<64>().0.iter().take(len.div_ceil(64)) {
            let block: uint8x16x4_t = bytemuck::cast(block);
            // SAFETY: `self` proves NEON.
            unroll!(i in 0..4 => { found[i] = unsafe { vqtbx4q_u8(found[i], block, quarters(indices)[i]) }; });
            indices = indices.wrapping_sub(self.splat(64));
        }
        self.join(found)
    }
}

/// Products of polynomials over GF(2), and their remainders by the field's polynomial.
#[derive(Clone, Copy)]
pub struct CarryLess<const IS_BYTE: bool> {
    s: Neon,
    gf: &'static Gf,
}

/// x^8 in GF(256).
const REDUCTION: u8 = 0x1b;

/// By the high nibble of h: the remainder of those terms of h·[`REDUCTION`] that do not fit into a byte.
const OVERFLOWS: [u8; 16] = {
    let mut table = [0; 16];
    let mut nibble = 0;
    while nibble < 16 {
        let overflow = (nibble ^ nibble >> 1 ^ nibble >> 3) as u8;
        table[nibble] = overflow << 4 ^ overflow << 3 ^ overflow << 1 ^ overflow;
        nibble += 1;
    }
    table
};

impl<const IS_BYTE: bool> Products<Neon> for CarryLess<IS_BYTE> {
    type Factor = [Lanes<Level>; 1];
    type Inner = Self;

    #[cfg_attr(optimized, inline(always))]
    fn inner(self) -> Self {
        self
    }

    #[cfg_attr(optimized, inline(always))]
    fn factor(self, vector: Lanes<Level>) -> Self::Factor {
        [vector]
    }

    #[cfg_attr(optimized, inline(always))]
    fn reciprocal(self, vector: Lanes<Level>) -> Self::Factor {
        [self.s.look_up(&self.gf.inverses, if IS_BYTE { 256 } else { self.gf.size() }, vector)]
    }

    #[cfg_attr(optimized, inline(always))]
    fn mul(self, [a]: Self::Factor, [b]: Self::Factor) -> Lanes<Level> {
        let s = self.s;
        let mut low = quarters(a);
        let mut high = low;
        let mut folded = low;
        unroll!(i in 0..4 => {
            let [a, b]: [poly8x16_t; 2] = bytemuck::cast([quarters(a)[i], quarters(b)[i]]);
            // SAFETY: `self` proves NEON.
            unsafe {
                let first = vreinterpretq_u8_p16(vmull_p8(vget_low_p8(a), vget_low_p8(b)));
                let second = vreinterpretq_u8_p16(vmull_high_p8(a, b));
                low[i] = vuzp1q_u8(first, second);
                high[i] = vuzp2q_u8(first, second);
                folded[i] = vreinterpretq_u8_p8(vmulq_p8(vreinterpretq_p8_u8(high[i]), vdupq_n_p8(REDUCTION)));
            }
        });
        let [low, high] = [s.join(low), s.join(high)];
        if IS_BYTE {
            return low + s.join(folded) + s.registers().repeat(&OVERFLOWS).shuffle(high.high_nibbles());
        }
        let [of_low, of_high] = &self.gf.remainders;
        s.map(low, of_low) + s.map(high, of_high)
    }
}
