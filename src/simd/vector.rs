//! The traits that algorithms are written against.

use core::ops::{Add, BitAnd, BitOr, Not, Range};

use bytemuck::Pod;

use super::hints::opaque;
use super::integers::Integers;
use super::shorts::Shorts;
use crate::field::{ByteTable, Gf, LANES, Maps, Nibbles, Row};

/// Repeats the body for each value. LLVM leaves long vector loops rolled, and their arrays in memory.
macro_rules! unroll {
    ($name:ident in 0..4 => $body:block) => { $crate::simd::unroll!($name in [0, 1, 2, 3] => $body) };
    ($name:ident in 0..8 => $body:block) => { $crate::simd::unroll!($name in [0, 1, 2, 3, 4, 5, 6, 7] => $body) };
    ($name:ident in 0..16 => $body:block) => {
        $crate::simd::unroll!($name in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] => $body)
    };
    ($name:ident in [$($value:expr),*] => $body:block) => {{ $({ let $name: usize = $value; $body })* }};
}
pub(crate) use unroll;

/// 64 bytes. `+` is the sum in the field, that is XOR; the methods treat a lane as a small integer.
pub trait Vector:
    Integers + Shorts + Add<Output = Self> + BitAnd<Output = Self> + BitOr<Output = Self>
{
    type Mask: Mask<Self>;

    fn to_row(self) -> Row;
    fn wrapping_sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    #[cfg_attr(not(simd), allow(dead_code, reason = "only kernels that shuffle need it"))]
    fn high_nibbles(self) -> Self;
    fn equals(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    /// Whether the one bit that is set in `bit` is set here too.
    fn has_bit(self, bit: Self) -> Self::Mask;
    /// Looks each index up in the 16-byte block that it lies in. An index must be below 16, or
    /// above 127, which gives zero; CPUs disagree on those between.
    fn shuffle(self, indices: Self) -> Self;
    /// Within each 16-byte block, interleaves the low halves, and then the high halves.
    fn interleave(self, other: Self) -> (Self, Self);
    /// Moves every lane down by one. Lane 0 of `next` comes in at the top.
    fn shift_down(self, next: Self) -> Self;
    /// The sum of the four 16-byte blocks.
    fn sum_of_blocks(self) -> [u8; 16];

    #[cfg_attr(optimized, inline(always))]
    fn first_lane(self) -> u8 {
        self.to_row().0[0]
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self, bytes: &mut [u8; LANES]) {
        *bytes = self.to_row().0;
    }

    /// Stores as many lanes as `bytes` has room for.
    #[cfg_attr(optimized, inline(always))]
    fn store_partial(self, bytes: &mut [u8]) {
        match bytes.first_chunk_mut() {
            Some(whole) => self.store(whole),
            None => bytes.copy_from_slice(&self.to_row().0[..bytes.len()]),
        }
    }
}

/// One truth value for each lane: what takes the place of a branch.
pub trait Mask<V>: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Bit i is lane i.
    fn bits(self) -> u64;
    fn select(self, if_true: V, if_false: V) -> V;
    /// Sets one bit, which must be clear, in the lanes where this is true.
    fn flag(self, flags: V, bit: V) -> V;
    /// Adds one to the lanes where this is true. Counts must stay below 256.
    fn increment(self, counts: V) -> V;
}

/// The numbers of the set bits, ascending.
#[cfg_attr(optimized, inline(always))]
pub fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lane = core::num::NonZeroU64::new(bits)?.trailing_zeros() as usize;
        bits &= bits - 1;
        Some(lane)
    })
}

/// Proof that the CPU has some kind of vector register, and the ways to fill one.
pub trait Registers: Copy {
    type Vector: Vector;
    /// Whether a vector is one register of many, so that twice as many can be live at once.
    const ROOMY: bool = false;
    /// The registers that a vector takes.
    ///
    /// An algorithm with many live vectors spills less if it does one part of the lanes at a time.
    /// It is written as usual, between `load_part` and `store_part`. Only the first register of each
    /// vector reaches a store, so the compiler drops the work on the others.
    const PARTS: usize = 1;

    fn load_bytes(self, bytes: &[u8; LANES]) -> Self::Vector;
    fn fill(self, byte: u8) -> Self::Vector;
    fn join(self, blocks: [&[u8; 16]; 4]) -> Self::Vector;

    #[cfg_attr(optimized, inline(always))]
    fn repeat(self, block: &[u8; 16]) -> Self::Vector {
        self.join([block; 4])
    }

    /// One part of the bytes, in the first lanes. The other lanes are unspecified.
    #[cfg_attr(optimized, inline(always))]
    fn load_part(self, bytes: &[u8; LANES], _part: usize) -> Self::Vector {
        self.load_bytes(bytes)
    }

    /// Stores the first lanes as one part of a row.
    #[cfg_attr(optimized, inline(always))]
    fn store_part(self, vector: Self::Vector, row: &mut Row, _part: usize) {
        vector.store(&mut row.0);
    }

    /// The two tables of one map, and then those of another.
    #[cfg_attr(optimized, inline(always))]
    fn join_tables(self, first: &Nibbles, second: &Nibbles) -> Self::Vector {
        self.join([&first[0], &first[1], &second[0], &second[1]])
    }

    /// Loads up to 64 bytes; the other lanes are zero.
    #[cfg_attr(optimized, inline(always))]
    fn load_partial(self, bytes: &[u8]) -> Self::Vector {
        if let Some(whole) = bytes.first_chunk() {
            return self.load_bytes(whole);
        }
        let mut padded = Row::ZERO;
        padded.0[..bytes.len()].copy_from_slice(bytes);
        self.load_bytes(&padded.0)
    }
}

/// A whole back end: registers, and multiplication in the field.
pub trait Simd: Copy {
    type Vector: Vector;
    type Registers: Registers<Vector = Self::Vector>;
    /// A linear map in the form that this back end reads.
    type Map: Copy + Pod;
    type ByteProducts: Products<Self>;
    type SmallProducts: Products<Self>;
    /// The rows that a vector takes when it is [split](Self::split).
    const SPLIT_ROWS: usize = 1;

    fn registers(self) -> Self::Registers;
    /// Calls `work` in a function that is compiled with this back end's CPU features.
    fn enter<T>(self, work: impl FnOnce() -> T) -> T;
    fn maps(self, maps: &Maps) -> &[Self::Map];
    fn map(self, vector: Self::Vector, map: &Self::Map) -> Self::Vector;
    /// `gf` must be GF(256).
    fn byte_products(self, gf: &'static Gf) -> Self::ByteProducts;
    /// `gf` must be smaller than GF(256).
    fn small_products(self, gf: &'static Gf) -> Self::SmallProducts;

    /// [`map`](Self::map), for lanes that are all below 16.
    #[cfg_attr(optimized, inline(always))]
    fn map_nibbles(self, vector: Self::Vector, map: &Self::Map) -> Self::Vector {
        self.map(vector, map)
    }

    /// Stores a constant vector in the form that is quickest to map.
    #[cfg_attr(optimized, inline(always))]
    fn split(self, vector: Self::Vector, rows: &mut [Row]) {
        vector.store(&mut rows[0].0);
    }

    #[cfg_attr(optimized, inline(always))]
    fn map_split(self, rows: &[Row], map: &Self::Map) -> Self::Vector {
        self.map(self.load(&rows[0]), map)
    }

    /// The table's entry for each lane. Lanes from `len` up give unspecified values.
    #[cfg_attr(optimized, inline(always))]
    fn look_up(self, table: &ByteTable, len: usize, indices: Self::Vector) -> Self::Vector {
        look_up_by_shuffles(self, table, len, indices)
    }

    /// Multiplication by c, by c.
    #[cfg_attr(optimized, inline(always))]
    fn scalings(self, gf: &'static Gf) -> &'static [Self::Map; 256] {
        self.maps(&gf.scalings).try_into().expect("one scaling for each byte")
    }

    #[cfg_attr(optimized, inline(always))]
    fn load(self, row: &Row) -> Self::Vector {
        self.registers().load_bytes(&row.0)
    }

    /// The numbers of a vector's [parts](Registers::PARTS). It takes no branch if there is only one.
    #[cfg_attr(optimized, inline(always))]
    fn parts(self) -> Range<usize> {
        0..Self::Registers::PARTS
    }

    /// The 64 bytes from `offset` on.
    #[cfg_attr(optimized, inline(always))]
    fn load_at(self, bytes: &[u8], offset: usize) -> Self::Vector {
        self.registers().load_bytes(bytes[offset..offset + LANES].try_into().expect("64 bytes"))
    }

    #[cfg_attr(optimized, inline(always))]
    fn splat(self, byte: u8) -> Self::Vector {
        self.registers().fill(byte)
    }

    #[cfg_attr(optimized, inline(always))]
    fn zero(self) -> Self::Vector {
        self.splat(0)
    }
}

/// Takes 64 entries at a time, and selects among their four blocks by two bits of the index.
#[cfg_attr(optimized, inline(always))]
pub fn look_up_by_shuffles<S: Simd>(s: S, table: &ByteTable, len: usize, indices: S::Vector) -> S::Vector {
    let (low, by) = (indices & s.splat(15), [indices.has_bit(s.splat(16)), indices.has_bit(s.splat(32))]);
    let (mut found, mut start) = (s.zero(), indices & s.splat(0xc0));
    // Hidden, since the unrolled loop would be slow to compile.
    for blocks in table.0.as_chunks().0.as_chunks::<4>().0.iter().take(opaque(len.div_ceil(64))) {
        let mut entries = [s.zero(); 4];
        unroll!(i in 0..4 => { entries[i] = s.registers().repeat(&blocks[i]).shuffle(low); });
        let entry = by[1].select(by[0].select(entries[3], entries[2]), by[0].select(entries[1], entries[0]));
        found = start.equals(s.zero()).select(entry, found);
        start = start.wrapping_sub(s.splat(64));
    }
    found
}

/// Lane-by-lane products in one field.
///
/// Without GFNI, half the work is in preparing the operands, so that step is apart: an operand
/// that is used many times is prepared once.
pub trait Products<S: Simd>: Copy {
    type Factor: Factor<S>;
    /// The same products on symbols in another basis, where factors are quicker to prepare. Sums, 0
    /// and 1 are as before, and a factor serves both, except for its value. Maps do not apply.
    type Inner: Products<S, Factor = Self::Factor>;

    fn inner(self) -> Self::Inner;

    #[cfg_attr(optimized, inline(always))]
    fn to_inner(self, vector: S::Vector) -> S::Vector {
        vector
    }

    #[cfg_attr(optimized, inline(always))]
    fn to_outer(self, vector: S::Vector) -> S::Vector {
        vector
    }

    fn factor(self, vector: S::Vector) -> Self::Factor;
    /// The factor 1/vector, with 1/0 = 0.
    fn reciprocal(self, vector: S::Vector) -> Self::Factor;
    fn mul(self, a: Self::Factor, b: Self::Factor) -> S::Vector;

    #[cfg_attr(optimized, inline(always))]
    fn scale(self, vector: S::Vector, factor: Self::Factor) -> S::Vector {
        self.mul(self.factor(vector), factor)
    }
}

/// A vector, with whatever else makes it quick to multiply by.
pub trait Factor<S: Simd>: Copy {
    type Stored: Pod;

    fn value(self) -> S::Vector;
    fn load(s: S, stored: &Self::Stored) -> Self;
    fn store(self, stored: &mut Self::Stored);
    fn load_part(s: S, stored: &Self::Stored, part: usize) -> Self;
    fn store_part(self, s: S, stored: &mut Self::Stored, part: usize);
    fn select(mask: <S::Vector as Vector>::Mask, if_true: Self, if_false: Self) -> Self;
}

/// A factor as it lies in memory.
pub type Stored<S, P> = <<P as Products<S>>::Factor as Factor<S>>::Stored;

impl<S: Simd, const N: usize> Factor<S> for [S::Vector; N] {
    type Stored = [Row; N];

    #[cfg_attr(optimized, inline(always))]
    fn value(self) -> S::Vector {
        self[0]
    }

    #[cfg_attr(optimized, inline(always))]
    fn load(s: S, stored: &[Row; N]) -> Self {
        let mut parts = [s.zero(); N];
        for i in 0..N {
            parts[i] = s.load(&stored[i]);
        }
        parts
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self, stored: &mut [Row; N]) {
        for i in 0..N {
            self[i].store(&mut stored[i].0);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_part(s: S, stored: &[Row; N], part: usize) -> Self {
        let mut vectors = [s.zero(); N];
        for i in 0..N {
            vectors[i] = s.registers().load_part(&stored[i].0, part);
        }
        vectors
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_part(self, s: S, stored: &mut [Row; N], part: usize) {
        for i in 0..N {
            s.registers().store_part(self[i], &mut stored[i], part);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn select(mask: <S::Vector as Vector>::Mask, if_true: Self, mut if_false: Self) -> Self {
        for i in 0..N {
            if_false[i] = mask.select(if_true[i], if_false[i]);
        }
        if_false
    }
}

/// Implements binary operators from one expression each.
macro_rules! operators {
    ([$($generics:tt)*] $type:ty, |$a:ident, $b:ident| {}) => {};
    ([$($generics:tt)*] $type:ty, |$a:ident, $b:ident| { $operator:ident::$method:ident => $result:expr, $($rest:tt)* }) => {
        impl<$($generics)*> core::ops::$operator for $type {
            type Output = Self;

            #[cfg_attr(optimized, inline(always))]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the sum in the field is XOR")]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($result)
            }
        }
        operators!([$($generics)*] $type, |$a, $b| { $($rest)* });
    };
}
pub(super) use operators;
