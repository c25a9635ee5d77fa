//! The kernel for any CPU: a vector is an array, and a product is a look-up in a table.
//!
//! Words of bytes do not go through it: `unique` has scalar algorithms for those. The loops over lanes stay out of line. There are no CPU features to inherit here, and inlining
//! them into every algorithm would only cost build time.

use core::array::from_fn;
use core::ops::Not;

use super::integers::Integers;
use super::shorts::Shorts;
use super::vector::{Mask, Products, Registers, Simd, Vector, operators};
use crate::field::{ByteTable, Gf, LANES, Maps, Nibbles, Row};

#[derive(Clone, Copy)]
pub struct Table;

/// A vector, or a mask whose lanes are 0 or 255.
#[derive(Clone, Copy)]
pub struct Array([u8; LANES]);

#[inline(never)]
fn zip(a: &[u8; LANES], b: &[u8; LANES], operation: impl Fn(u8, u8) -> u8) -> [u8; LANES] {
    from_fn(|lane| operation(a[lane], b[lane]))
}

impl Array {
    fn each(&self, operation: impl Fn(u8) -> u8) -> Self {
        Self(zip(&self.0, &self.0, |byte, _| operation(byte)))
    }

    fn test(&self, other: &Self, holds: impl Fn(u8, u8) -> bool) -> Self {
        Self(zip(&self.0, &other.0, |a, b| u8::from(holds(a, b)).wrapping_neg()))
    }
}

operators!([] Array, |a, b| {
    Add::add => zip(&a, &b, |a, b| a ^ b),
    BitAnd::bitand => zip(&a, &b, |a, b| a & b),
    BitOr::bitor => zip(&a, &b, |a, b| a | b),
});

impl Not for Array {
    type Output = Self;

    fn not(self) -> Self {
        self.each(|byte| !byte)
    }
}

impl Vector for Array {
    type Mask = Self;

    fn to_row(self) -> Row {
        Row(self.0)
    }

    fn wrapping_sub(self, other: Self) -> Self {
        Self(zip(&self.0, &other.0, u8::wrapping_sub))
    }

    fn saturating_add(self, other: Self) -> Self {
        Self(zip(&self.0, &other.0, u8::saturating_add))
    }

    fn min(self, other: Self) -> Self {
        Self(zip(&self.0, &other.0, Ord::min))
    }

    fn high_nibbles(self) -> Self {
        self.each(|byte| byte >> 4)
    }

    fn equals(self, other: Self) -> Self {
        self.test(&other, |a, b| a == b)
    }

    fn at_most(self, other: Self) -> Self {
        self.test(&other, |a, b| a <= b)
    }

    fn has_bit(self, bit: Self) -> Self {
        self.test(&bit, |a, b| a & b != 0)
    }

    #[inline(never)]
    fn shuffle(self, indices: Self) -> Self {
        Self(from_fn(|lane| match usize::from(indices.0[lane]) {
            index @ 0..16 => self.0[lane / 16 * 16 + index],
            _ => 0,
        }))
    }

    #[inline(never)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let mut halves = [[0; LANES]; 2];
        for (half, interleaved) in halves.iter_mut().enumerate() {
            for pair in 0..LANES / 2 {
                let source = pair / 8 * 16 + half * 8 + pair % 8;
                (interleaved[2 * pair], interleaved[2 * pair + 1]) = (self.0[source], other.0[source]);
            }
        }
        (Self(halves[0]), Self(halves[1]))
    }

    fn shift_down(mut self, next: Self) -> Self {
        self.0.copy_within(1.., 0);
        self.0[LANES - 1] = next.0[0];
        self
    }

    fn sum_of_blocks(self) -> [u8; 16] {
        from_fn(|lane| self.0[lane..].iter().step_by(16).fold(0, |sum, byte| sum ^ byte))
    }
}

impl Array {
    #[inline]
    fn from_integers(lane: impl FnMut(usize) -> u32) -> Self {
        Self(bytemuck::cast::<[u32; 16], _>(from_fn(lane)))
    }

    #[inline]
    fn integer(&self, lane: usize) -> u32 {
        u32::from_ne_bytes(self.0.as_chunks().0[lane])
    }
}

impl Integers for Array {
    #[inline]
    fn filled_with(self, integer: u32) -> Self {
        Self::from_integers(|_| integer)
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        Self::from_integers(|lane| self.integer(lane).wrapping_sub(other.integer(lane)))
    }

    #[inline]
    fn minus_modulo(self, other: Self, modulus: Self) -> Self {
        Self::from_integers(|lane| {
            let (difference, borrow) = self.integer(lane).overflowing_sub(other.integer(lane));
            difference.wrapping_add(modulus.integer(lane) & u32::from(borrow).wrapping_neg())
        })
    }

    #[inline]
    fn low_product(self, other: Self) -> Self {
        Self::from_integers(|lane| self.integer(lane).wrapping_mul(other.integer(lane)))
    }

    #[inline]
    fn high_product(self, other: Self) -> Self {
        Self::from_integers(|lane| {
            ((u64::from(self.integer(lane)) * u64::from(other.integer(lane))) >> 32) as u32
        })
    }

    #[inline]
    fn zip(self, other: Self) -> (Self, Self) {
        let half =
            |start: usize| Self::from_integers(|lane| [&self, &other][lane % 2].integer(start + lane / 2));
        (half(0), half(8))
    }

    #[inline]
    fn unzip(self, other: Self) -> (Self, Self) {
        let half = |first: usize| {
            Self::from_integers(|lane| [&self, &other][lane / 8].integer(first + lane % 8 * 2))
        };
        (half(0), half(1))
    }
}

#[inline(never)]
fn zip_shorts(a: &Array, b: &Array, operation: impl Fn(i16, i16) -> i16) -> Array {
    let [a, b]: [[i16; LANES / 2]; 2] = bytemuck::cast([a.0, b.0]);
    Array(bytemuck::cast::<[i16; LANES / 2], _>(from_fn(|lane| operation(a[lane], b[lane]))))
}

impl Shorts for Array {
    #[inline]
    fn filled_with_short(self, short: i16) -> Self {
        Self(bytemuck::cast([short; LANES / 2]))
    }

    #[inline]
    fn add_shorts(self, other: Self) -> Self {
        zip_shorts(&self, &other, i16::wrapping_add)
    }

    #[inline]
    fn sub_shorts(self, other: Self) -> Self {
        zip_shorts(&self, &other, i16::wrapping_sub)
    }

    #[inline]
    fn min_shorts(self, other: Self) -> Self {
        zip_shorts(&self, &other, Ord::min)
    }

    #[inline]
    fn interleave_shorts(self, other: Self) -> (Self, Self) {
        let both: [[i16; LANES / 2]; 2] = bytemuck::cast([self.0, other.0]);
        let half = |start: usize| {
            Self(bytemuck::cast::<[i16; LANES / 2], _>(from_fn(|lane| {
                both[lane % 2][lane / 8 * 8 + start + lane % 8 / 2]
            })))
        };
        (half(0), half(4))
    }
}

impl Mask<Self> for Array {
    #[inline(never)]
    fn bits(self) -> u64 {
        self.0.iter().rev().fold(0, |bits, &lane| bits << 1 | u64::from(lane & 1))
    }

    fn select(self, if_true: Self, if_false: Self) -> Self {
        (self & (if_true + if_false)) + if_false
    }

    fn flag(self, flags: Self, bit: Self) -> Self {
        flags | self & bit
    }

    fn increment(self, counts: Self) -> Self {
        counts.wrapping_sub(self)
    }
}

impl Registers for Table {
    type Vector = Array;

    fn load_bytes(self, bytes: &[u8; LANES]) -> Array {
        Array(*bytes)
    }

    fn fill(self, byte: u8) -> Array {
        Array([byte; LANES])
    }

    fn join(self, blocks: [&[u8; 16]; 4]) -> Array {
        Array(bytemuck::cast(blocks.map(|block| *block)))
    }
}

impl Simd for Table {
    type Vector = Array;
    type Registers = Self;
    type Map = Nibbles;
    type ByteProducts = Scalars;
    type SmallProducts = Scalars;

    fn registers(self) -> Self {
        self
    }

    #[inline(never)]
    fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn maps(self, maps: &Maps) -> &[Nibbles] {
        &maps.nibbles
    }

    fn map(self, vector: Array, [low, high]: &Nibbles) -> Array {
        vector.each(|byte| low[usize::from(byte & 15)] ^ high[usize::from(byte >> 4)])
    }

    fn byte_products(self, gf: &'static Gf) -> Scalars {
        Scalars(gf)
    }

    fn small_products(self, gf: &'static Gf) -> Scalars {
        Scalars(gf)
    }

    fn look_up(self, table: &ByteTable, _len: usize, indices: Array) -> Array {
        indices.each(|index| table.at(index))
    }
}

#[derive(Clone, Copy)]
pub struct Scalars(&'static Gf);

impl Products<Table> for Scalars {
    type Factor = [Array; 1];
    type Inner = Self;

    #[cfg_attr(optimized, inline(always))]
    fn inner(self) -> Self {
        self
    }

    fn factor(self, vector: Array) -> [Array; 1] {
        [vector]
    }

    fn reciprocal(self, vector: Array) -> [Array; 1] {
        [vector.each(|byte| self.0.inv(byte))]
    }

    fn mul(self, [a]: [Array; 1], [b]: [Array; 1]) -> Array {
        Array(zip(&a.0, &b.0, |a, b| self.0.mul(a, b)))
    }
}
