//! 64 wide symbols as two vectors: their low bytes, and their high bytes.
//!
//! A product by a constant is linear, so it is four maps of bytes. A product of two vectors adds up the
//! multiples of one by x, x² and so on that the bits of the other select, which works in any field.

use core::ops::Add;

use super::tables::{Gf, Space};
use crate::field::{LANES, Row};
use crate::simd::{Mask, Simd, Vector, unroll};

/// The two planes in memory.
pub type WideRow = [Row; 2];

pub const ZERO: WideRow = [Row::ZERO; 2];

#[inline(always)]
pub fn symbol(row: &WideRow, lane: usize) -> u16 {
    u16::from_le_bytes([row[0].0[lane % LANES], row[1].0[lane % LANES]])
}

#[inline(always)]
pub fn set_symbol(row: &mut WideRow, lane: usize, symbol: u16) {
    [row[0].0[lane % LANES], row[1].0[lane % LANES]] = symbol.to_le_bytes();
}

/// Up to 64 symbols, from this lane on. The other lanes are zero.
#[inline(always)]
pub fn to_row(symbols: &[u16], first_lane: usize) -> WideRow {
    let [mut low, mut high] = ZERO;
    for ((low, high), symbol) in low.0[first_lane..].iter_mut().zip(&mut high.0[first_lane..]).zip(symbols) {
        [*low, *high] = symbol.to_le_bytes();
    }
    [low, high]
}

#[derive(Clone, Copy)]
pub struct Wide<V>(V, V);

impl<V: Vector> Add for Wide<V> {
    type Output = Self;

    #[cfg_attr(optimized, inline(always))]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl<V: Vector> Wide<V> {
    #[cfg_attr(optimized, inline(always))]
    pub fn to_row(self) -> WideRow {
        [self.0.to_row(), self.1.to_row()]
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn select(mask: V::Mask, if_true: Self, if_false: Self) -> Self {
        Self(mask.select(if_true.0, if_false.0), mask.select(if_true.1, if_false.1))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn shift_down(self, next: Self) -> Self {
        Self(self.0.shift_down(next.0), self.1.shift_down(next.1))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn sum_of_lanes(self) -> u16 {
        let fold = |block: [u8; 16]| {
            let sum = u128::from_le_bytes(block);
            [32, 16, 8].into_iter().fold((sum ^ sum >> 64) as u64, |sum, shift| sum ^ sum >> shift) as u8
        };
        u16::from_le_bytes([fold(self.0.sum_of_blocks()), fold(self.1.sum_of_blocks())])
    }
}

/// A kernel's arithmetic in one wide field.
#[derive(Clone, Copy)]
pub struct Planes<'a, S: Simd> {
    pub s: S,
    pub gf: &'a Gf,
    scalings: &'a [[S::Map; 4]],
    /// Whether the high bytes are all below 16.
    is_narrow: bool,
}

/// `dispatch!`, with the arithmetic of a field.
macro_rules! dispatch_planes {
    ($code:expr, |$planes:ident| $work:expr) => {
        $crate::simd::dispatch!($code.kernel, |s| {
            let $planes = $crate::wide::planes::Planes::new(s, &$code.gf);
            $work
        })
    };
}
pub(super) use dispatch_planes;

impl<'a, S: Simd> Planes<'a, S> {
    #[inline(always)]
    pub fn new(s: S, gf: &'a Gf) -> Self {
        Self { s, gf, scalings: s.maps(&gf.scalings).as_chunks().0, is_narrow: gf.bits <= 12 }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn load(self, row: &WideRow) -> Wide<S::Vector> {
        Wide(self.s.load(&row[0]), self.s.load(&row[1]))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn splat(self, symbol: u16) -> Wide<S::Vector> {
        Wide(self.s.splat(symbol as u8), self.s.splat((symbol >> 8) as u8))
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn is_zero(self, vector: Wide<S::Vector>) -> <S::Vector as Vector>::Mask {
        (vector.0 | vector.1).equals(self.s.zero())
    }

    /// Multiplication by a constant. It is linear in the constant too, so it is the sum of two from the table.
    #[cfg_attr(optimized, inline(always))]
    pub fn scaling(self, constant: u16) -> [S::Map; 4] {
        let mut maps = self.scalings[usize::from(constant as u8)];
        let high = &self.scalings[256 + usize::from(constant >> 8)];
        for (sum, term) in bytemuck::bytes_of_mut(&mut maps).iter_mut().zip(bytemuck::bytes_of(high)) {
            *sum ^= term;
        }
        maps
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn map(self, Wide(low, high): Wide<S::Vector>, maps: &[S::Map; 4]) -> Wide<S::Vector> {
        let s = self.s;
        let of_high = match self.is_narrow {
            true => Wide(s.map_nibbles(high, &maps[1]), s.map_nibbles(high, &maps[3])),
            false => Wide(s.map(high, &maps[1]), s.map(high, &maps[3])),
        };
        Wide(s.map(low, &maps[0]), s.map(low, &maps[2])) + of_high
    }

    /// Writes the m multiples of a vector that [`mul`](Self::mul) takes.
    #[cfg_attr(optimized, inline(always))]
    pub fn prepare(self, mut vector: Wide<S::Vector>, multiples: &mut [WideRow]) {
        for multiple in multiples {
            *multiple = vector.to_row();
            vector = self.map(vector, &self.scalings[2]);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    pub fn mul(self, multiples: &[WideRow], other: Wide<S::Vector>) -> Wide<S::Vector> {
        let s = self.s;
        let zero = self.splat(0);
        let (low, high) = multiples.split_at(8);
        let mut sum = zero;
        unroll!(bit in 0..8 => { sum = sum + Wide::select(other.0.has_bit(s.splat(1 << bit)), self.load(&low[bit]), zero); });
        let mut bit = s.splat(1);
        for multiple in high {
            sum = sum + Wide::select(other.1.has_bit(bit), self.load(multiple), zero);
            bit = bit.saturating_add(bit);
        }
        sum
    }

    /// The lanes in which some row is not zero.
    #[cfg_attr(optimized, inline(always))]
    pub fn nonzero_lanes(self, rows: &[WideRow]) -> u64 {
        let mut any = self.s.zero();
        for row in rows.as_flattened() {
            any = any | self.s.load(row);
        }
        !any.equals(self.s.zero()).bits()
    }
}

impl<S: Simd> Space for Planes<'_, S> {
    type Item = WideRow;

    #[cfg_attr(optimized, inline(always))]
    fn sum(&self, a: &WideRow, b: &WideRow) -> WideRow {
        (self.load(a) + self.load(b)).to_row()
    }

    #[cfg_attr(optimized, inline(always))]
    fn scaled(&self, item: &WideRow, factor: u16) -> WideRow {
        self.map(self.load(item), &self.scaling(factor)).to_row()
    }
}
