//! The working fields: scalar arithmetic, and the constant tables that `build.rs` writes.

use alloc::borrow::Cow;
use core::fmt;
use core::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::maps::{Maps, Nibbles};

/// Bytes in a vector, on every kernel. Narrower CPUs use several registers.
pub const LANES: usize = 64;

/// A vector in memory: one cache line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [u8; LANES]);

impl Row {
    pub const ZERO: Self = Self([0; LANES]);
    /// Each lane holds its own number.
    pub const NUMBERS: Self = {
        let mut row = Self::ZERO;
        let mut lane = 0;
        while lane < LANES {
            row.0[lane] = lane as u8;
            lane += 1;
        }
        row
    };
}

/// Any function of a byte.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct ByteTable(pub [u8; 256]);

impl ByteTable {
    pub const ZERO: Self = Self([0; 256]);

    #[inline(always)]
    pub fn at(&self, byte: u8) -> u8 {
        self.0[usize::from(byte)]
    }
}

/// See [`tower`].
#[cfg(simd)]
pub struct Tower {
    /// To and from the inner basis, where a1 is the low nibble and a0 + a1 the high one.
    pub to_inner: Nibbles,
    pub to_outer: Nibbles,
    /// With results in the outer basis, and in the inner one.
    pub antilogs: [[[u8; 16]; 3]; 2],
    /// Logarithms in GF(16). That of zero is 0xf0, and stays above 0x7f in every sum.
    pub log: [u8; 16],
    pub exp: [u8; 16],
    /// The logarithm of 1/x, by x.
    pub reciprocal_log: [u8; 16],
    /// Y^17·x², by the logarithm of x. The norm of a is a0·a1 plus this at a0 + a1.
    pub scaled_square: [u8; 16],
}

/// Logarithms as vectors look them up, below GF(256). That of zero is 255.
#[allow(dead_code, reason = "some targets have no kernel that shuffles")]
pub struct ByteLogs {
    pub log: ByteTable,
    pub reciprocal_log: ByteTable,
    pub exp: ByteTable,
}

/// An element as its logarithm, which saves a look-up where it is used again.
#[derive(Clone, Copy, Debug)]
pub struct Log(u32);

const LOG_OF_ZERO: u32 = 511;

/// The working field of one size. GF(256) has the polynomial 0x11b, which GFNI multiplies by.
pub struct Gf {
    pub bits: u32,
    pub polynomial: u16,
    /// The logarithm of zero is 511, and `exp` is zero from 510 up, so products need no branch.
    log: [u16; 256],
    exp: [u8; 1024],
    /// 1/x by x, with 1/0 = 0.
    pub inverses: ByteTable,
    /// Multiplication by c, by c. Always 256 maps, so that a byte cannot be out of range. Those past
    /// the field's size belong to larger fields.
    pub scalings: Maps,
    /// One map: from c to a solution y of y² + y = c, if there is one.
    pub quadratic_root: Maps,
    #[allow(dead_code, reason = "some targets have no kernel that shuffles")]
    pub byte_logs: ByteLogs,
    /// Three matrices that let GFNI multiply in a smaller field, by the Chinese remainder theorem:
    /// a·b = M1(a ⊗ b) + M2(M0(a) ⊗ M0(b)), where ⊗ is the product modulo 0x11b.
    #[cfg_attr(not(simd = "x86"), expect(dead_code))]
    pub lifting: [u64; 3],
    /// The remainders by the field's polynomial of a product's low byte, and of its high byte.
    #[cfg_attr(not(simd = "neon"), expect(dead_code))]
    pub remainders: [Nibbles; 2],
}

/// What the additive FFT over GF(256) multiplies by.
pub struct FftConstants {
    /// The field's elements, ordered by their coordinates in a Cantor basis.
    pub elements: ByteTable,
    /// Multiplication by each of them.
    pub twiddles: Maps,
    /// Map 16·c + h multiplies by the value that basis polynomial 16·h has on coset c.
    pub coset_factors: Maps,
}

include!(concat!(env!("OUT_DIR"), "/tables.rs"));

const fn scalings_from(start: usize) -> Maps {
    Maps {
        matrices: Cow::Borrowed(MATRICES.split_at(start).1.split_at(256).0),
        nibbles: Cow::Borrowed(NIBBLES.split_at(start).1.split_at(256).0),
    }
}

pub fn fft_constants() -> &'static FftConstants {
    &FFT
}

/// Reduces a product in GF(256) to three in GF(16), whose logarithms fit a 16-entry table.
///
/// The elements are a0·Y + a1·Y^16 over GF(16), where Y + Y^16 = 1. Their terms are a0, a1 and
/// a0 + a1 (Karatsuba), and a·b is the sum over t of `antilogs[t][log(term t of a · term t of b)]`.
#[cfg(simd)]
#[inline(always)]
pub fn tower() -> &'static Tower {
    &TOWER
}

impl Gf {
    /// `bits` must be in 2..=8.
    pub fn with_bits(bits: u32) -> &'static Self {
        &FIELDS[bits as usize - 2]
    }

    /// For each j below `size`, x^j for every x, in whole rows. They lie apart, so that most programs do not link them.
    #[inline(always)]
    pub fn powers(&self) -> &'static [Row] {
        POWERS[self.bits as usize - 2]
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        1 << self.bits
    }

    pub fn elements(&self) -> impl Iterator<Item = u8> + Clone + use<> {
        (0..self.size()).map(|element| element as u8)
    }

    #[inline(always)]
    pub fn mul(&self, a: u8, b: u8) -> u8 {
        self.mul_logs(self.log(a), self.log(b))
    }

    #[inline(always)]
    pub fn log(&self, a: u8) -> Log {
        Log(self.log[usize::from(a)].into())
    }

    #[inline(always)]
    pub fn mul_logs(&self, a: Log, b: Log) -> u8 {
        self.exp[(a.0 + b.0) as usize % 1024]
    }

    /// `b` must not be that of zero.
    #[inline(always)]
    pub fn div_logs(&self, a: Log, b: Log) -> Log {
        let difference = a.0.wrapping_sub(b.0);
        let reduced = difference.min(difference.wrapping_add(self.size() as u32 - 1));
        Log(select_unpredictable(a.0 == LOG_OF_ZERO, LOG_OF_ZERO, reduced))
    }

    /// 1/a, with 1/0 = 0.
    #[inline(always)]
    pub fn inv(&self, a: u8) -> u8 {
        self.inverses.at(a)
    }

    #[inline(always)]
    pub fn div(&self, a: u8, b: u8) -> u8 {
        self.mul(a, self.inv(b))
    }

    /// With 0^0 = 1.
    pub fn pow(&self, base: u8, exponent: usize) -> u8 {
        if base == 0 {
            return u8::from(exponent == 0);
        }
        self.exp[usize::from(self.log[usize::from(base)]) * exponent % (self.size() - 1)]
    }

    /// The value at x of a polynomial over GF(2).
    pub fn substitute(&self, polynomial: u16, x: u8) -> u8 {
        (0..u16::BITS - polynomial.leading_zeros())
            .rev()
            .fold(0, |sum, bit| self.mul(sum, x) ^ (polynomial >> bit & 1) as u8)
    }

    /// The sum of the conjugates of `a`, which is 0 or 1.
    pub fn trace(&self, a: u8) -> u8 {
        (1..self.bits).fold(a, |sum, _| self.mul(sum, sum) ^ a)
    }

    /// The product of x - other, over those of `others` that are not x.
    pub fn product_of_differences(&self, x: u8, others: &[u8]) -> u8 {
        let logs = others.iter().filter(|&&other| other != x).map(|other| self.log[usize::from(x ^ other)]);
        self.exp[logs.map(usize::from).sum::<usize>() % (self.size() - 1)]
    }
}

impl fmt::Debug for Gf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GF(2^{})", self.bits)
    }
}
