//! Odd primes below 2^32, sixteen to a vector.
//!
//! An element a is held in Montgomery's form, as a·2^32 modulo the prime. To multiply, a multiple of the
//! prime with the same low half is taken from the 64-bit product. The high half is then the result.

use alloc::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};
use rand::RngExt;
use rand::rngs::SmallRng;

use super::ntt::Transforms;
use super::size::Size;
use super::splitting;
use crate::field::Row;
use crate::poly::interleaved::Matrix;
use crate::poly::{Arithmetic, Ring, Rows, Vectors};
use crate::simd::{Integers, Kernel, Registers, Simd, Vector};

/// 1/odd modulo 2^64. Each of Newton's steps doubles the three bits in which a number is its own inverse.
pub fn word_inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse))))
}

pub struct SmallPrime {
    pub prime: u32,
    /// 1/prime modulo 2^32.
    inverse: u32,
    one: u32,
    /// The element 2^32.
    radix: u32,
    size: Size,
    pub transforms: Transforms<u32>,
}

impl SmallPrime {
    /// For an odd number from 3 up, if it is prime.
    pub fn new(prime: u32) -> Option<Self> {
        let one = (1 << 32) % u64::from(prime);
        let mut field = Self {
            prime,
            inverse: word_inverse(prime.into()) as u32,
            one: one as u32,
            radix: (one * one % u64::from(prime)) as u32,
            size: Size::from_le_bytes(&prime.to_le_bytes()),
            transforms: Transforms::default(),
        };
        if !field.size.fits(&field) {
            return None;
        }
        field.transforms = Transforms::new(&field, field.size.roots_of_unity(&field));
        Some(field)
    }

    /// The element that an integer is congruent to.
    pub fn element(&self, integer: u32) -> u32 {
        self.mul(integer, self.radix)
    }

    pub fn integer(&self, element: u32) -> u32 {
        self.mul(element, 1)
    }
}

impl Arithmetic for &SmallPrime {
    type Element = u32;
    type Block = Row;
    type Vectors<S: Simd> = Residues<S>;

    const IS_VECTORISED: bool = true;
    // Measured, as are the next.
    const SHORT_TERMS: usize = 64;
    const LONG_ROWS: [usize; 2] = [96, 192];

    #[inline(always)]
    fn vectors<S: Simd>(self, s: S) -> Residues<S> {
        Residues { s, primes: s.zero().filled_with(self.prime), inverse: self.inverse }
    }

    #[inline(always)]
    fn one(self) -> u32 {
        self.one
    }

    #[inline(always)]
    fn add(self, a: u32, b: u32) -> u32 {
        self.sub(a, self.prime.wrapping_sub(b))
    }

    #[inline(always)]
    fn sub(self, a: u32, b: u32) -> u32 {
        a.wrapping_sub(b).wrapping_add(if a < b { self.prime } else { 0 })
    }

    /// One of the two may be any integer. That holds for the vectors too.
    #[inline(always)]
    fn mul(self, a: u32, b: u32) -> u32 {
        let product = u64::from(a) * u64::from(b);
        let multiple = u64::from((product as u32).wrapping_mul(self.inverse)) * u64::from(self.prime);
        self.sub((product >> 32) as u32, (multiple >> 32) as u32)
    }

    /// a^(p-2), by Fermat's little theorem. From the lowest bit up, so that squares and products overlap.
    fn inv(self, a: u32) -> u32 {
        let mut exponent = self.prime - 2;
        let mut square = a;
        let mut power = self.one;
        while exponent > 0 {
            power = self.mul(power, if exponent & 1 == 1 { square } else { self.one });
            square = self.mul(square, square);
            exponent >>= 1;
        }
        power
    }

    fn random(self, rng: &mut SmallRng) -> u32 {
        rng.random_range(0..self.prime)
    }

    fn binary_degree(self) -> Option<u32> {
        None
    }

    fn roots(self, kernel: Kernel, coefficients: &[u32]) -> Vec<u32> {
        splitting::roots(Ring { gf: self, kernel }, &self.size, coefficients)
    }

    fn cyclic_product(
        self,
        kernel: Kernel,
        left: &Matrix<'_, u32>,
        right: &Matrix<'_, u32>,
        len: usize,
    ) -> Option<Rows<Self>> {
        self.transforms.product(Ring { gf: self, kernel }, left, right, len)
    }
}

/// A kernel's arithmetic modulo one prime.
#[derive(Clone, Copy)]
pub struct Residues<S: Simd> {
    s: S,
    primes: S::Vector,
    inverse: u32,
}

impl<S: Simd> Vectors<&SmallPrime> for Residues<S> {
    type Vector = S::Vector;
    type Multiplier = u32;
    /// The factors, and their quotients by the prime modulo 2^32.
    type Factors = [S::Vector; 2];

    #[cfg_attr(optimized, inline(always))]
    fn zero(self) -> S::Vector {
        self.s.zero()
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_from(self, elements: &[u32]) -> S::Vector {
        self.s.load_at(cast_slice(elements), 0)
    }

    #[cfg_attr(optimized, inline(always))]
    fn load_partial(self, elements: &[u32]) -> S::Vector {
        self.s.registers().load_partial(cast_slice(elements))
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_to(self, vector: S::Vector, elements: &mut [u32]) {
        vector.store(&mut cast_slice_mut(elements).as_chunks_mut().0[0]);
    }

    #[cfg_attr(optimized, inline(always))]
    fn store_partial(self, vector: S::Vector, elements: &mut [u32]) {
        vector.store_partial(cast_slice_mut(elements));
    }

    #[cfg_attr(optimized, inline(always))]
    fn add(self, a: S::Vector, b: S::Vector) -> S::Vector {
        a.minus_modulo(self.primes.minus(b), self.primes)
    }

    #[cfg_attr(optimized, inline(always))]
    fn sub(self, a: S::Vector, b: S::Vector) -> S::Vector {
        a.minus_modulo(b, self.primes)
    }

    #[cfg_attr(optimized, inline(always))]
    fn multiplier(self, element: u32) -> u32 {
        element
    }

    #[cfg_attr(optimized, inline(always))]
    fn scale(self, vector: S::Vector, &multiplier: &u32) -> S::Vector {
        self.mul(
            vector,
            &[vector.filled_with(multiplier), vector.filled_with(multiplier.wrapping_mul(self.inverse))],
        )
    }

    #[cfg_attr(optimized, inline(always))]
    fn factors(self, vector: S::Vector) -> [S::Vector; 2] {
        [vector, vector.low_product(vector.filled_with(self.inverse))]
    }

    #[cfg_attr(optimized, inline(always))]
    fn mul(self, vector: S::Vector, &[factors, quotients]: &[S::Vector; 2]) -> S::Vector {
        let multiple = vector.low_product(quotients).high_product(self.primes);
        vector.high_product(factors).minus_modulo(multiple, self.primes)
    }

    #[cfg_attr(optimized, inline(always))]
    fn zip(self, a: S::Vector, b: S::Vector) -> (S::Vector, S::Vector) {
        a.zip(b)
    }

    #[cfg_attr(optimized, inline(always))]
    fn unzip(self, a: S::Vector, b: S::Vector) -> (S::Vector, S::Vector) {
        a.unzip(b)
    }
}
