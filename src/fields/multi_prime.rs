//! Cyclic products modulo any prime, by transforms modulo several small ones.
//!
//! The coefficients are multiplied as integers. The small primes p_i have a product M that is over twice
//! as large as any result. By the Chinese remainder theorem, a result is then the sum of y_i·M/p_i, less a
//! multiple of M, where y_i is the result over M/p_i modulo p_i. The sum of y_i/p_i, rounded down, is that
//! multiple. So the result modulo the field's prime is a short sum of constants times small integers.

use alloc::vec;
use alloc::vec::Vec;

use ruint::Uint;

use super::finite::FiniteField;
use super::montgomery::Montgomery;
use super::ntt::{OtherProducts, Transform, Work};
use super::small::SmallPrime;
use crate::poly::interleaved::Matrix;
use crate::poly::{Arithmetic, Ring};
use crate::simd::Kernel;

/// The longest transform has 2^this terms. Of 32 bits, 22 primes have that, and 256 bits need 18.
const LEVELS: u32 = 23;
/// A term of a product may be the sum of 2^this products of two elements.
const SUMMANDS_BITS: usize = 28;

/// An element in Montgomery's form, seen as the integer that holds it.
pub trait Held<const BITS: usize, const LIMBS: usize>: Copy + Default {
    /// Its radix is 2^this.
    const RADIX_BITS: usize;
    /// Measured: the time of a product, in those of a lane of small primes.
    const PRODUCT_TIME: u64;

    fn to_integer(self) -> Uint<BITS, LIMBS>;
    fn from_integer(integer: Uint<BITS, LIMBS>) -> Self;
}

impl Held<64, 1> for u32 {
    const RADIX_BITS: usize = 32;
    const PRODUCT_TIME: u64 = 1;

    fn to_integer(self) -> Uint<64, 1> {
        Uint::from_limbs([self.into()])
    }

    fn from_integer(integer: Uint<64, 1>) -> Self {
        integer.as_limbs()[0] as u32
    }
}

impl<const BITS: usize, const LIMBS: usize> Held<BITS, LIMBS> for Uint<BITS, LIMBS> {
    const RADIX_BITS: usize = BITS;
    const PRODUCT_TIME: u64 = 6 * (LIMBS * LIMBS) as u64;

    fn to_integer(self) -> Self {
        self
    }

    fn from_integer(integer: Self) -> Self {
        integer
    }
}

/// One of the small primes.
struct Modulus {
    field: SmallPrime,
    /// The elements 1, 2^32, 2^64 and so on: what each digit of a coefficient is worth.
    places: Vec<u32>,
    /// The same for the left factor, scaled so that the product is held as y_i.
    left_places: Vec<u32>,
    /// 2^56/p_i.
    reciprocal: u32,
}

pub struct MultiPrime<const BITS: usize, const LIMBS: usize> {
    target: Montgomery<BITS, LIMBS>,
    moduli: Vec<Modulus>,
    /// Each M/p_i, and then -M. They are scaled so that their weighted sum is held as the result should be.
    constants: Vec<Uint<BITS, LIMBS>>,
}

/// The largest primes with transforms of every length, until their product has so many bits.
fn small_primes(bits: usize) -> Vec<SmallPrime> {
    let mut fields = Vec::new();
    let mut product_bits = 0.0;
    let mut candidates =
        (1..1 << (32 - LEVELS)).rev().filter_map(|factor| SmallPrime::new(factor << LEVELS | 1));
    while product_bits < bits as f64
        && let Some(field) = candidates.next()
    {
        product_bits += libm::log2(field.prime.into());
        fields.push(field);
    }
    fields
}

impl Modulus {
    fn new(field: SmallPrime, primes: &[u32], digits: usize) -> Self {
        let gf = &field;
        let others = primes.iter().filter(|&&other| other != gf.prime);
        let cofactor = others.fold(gf.one(), |product, &other| gf.mul(product, gf.element(other)));
        let radix = gf.element(gf.one());
        let powers = |first: u32| {
            Vec::from_iter(
                core::iter::successors(Some(first), |&place| Some(gf.mul(place, radix))).take(digits),
            )
        };
        let places = powers(gf.one());
        // A product of two integers, taken for elements, is held as their product over the radix.
        let left_places = powers(gf.mul(radix, gf.inv(cofactor)));
        Self { reciprocal: ((1 << 56) / u64::from(field.prime)) as u32, field, places, left_places }
    }

    /// The rows modulo this prime, from their [`digits`].
    fn residues(&self, kernel: Kernel, digits: &[Vec<u32>], places: &[u32]) -> Vec<Vec<u32>> {
        let ring = Ring { gf: &self.field, kernel };
        let residues = |digits: &Vec<u32>| {
            let mut row = vec![0; digits.len() / places.len()];
            for (digit, &place) in digits.chunks(row.len().max(1)).zip(places) {
                ring.add_scaled(&mut row, digit, place);
            }
            row
        };
        digits.iter().map(residues).collect()
    }
}

impl<const BITS: usize, const LIMBS: usize> MultiPrime<BITS, LIMBS> {
    /// For elements that are held as `E`.
    pub fn new<E: Held<BITS, LIMBS>>(prime: Uint<BITS, LIMBS>) -> Self {
        let target = Montgomery::new(prime);
        let fields = small_primes(2 * prime.bit_len() + SUMMANDS_BITS + 1);
        let primes = Vec::from_iter(fields.iter().map(|field| field.prime));
        // The result is over the radix once less than the integer, and `weighted_sum` divides by 2^64.
        let two_to = |exponent: usize| target.element(Uint::from(2).pow_mod(Uint::from(exponent), prime));
        let scale = target.mul(two_to(64), target.inverse(two_to(E::RADIX_BITS)));
        let product_without = |left_out: u32| {
            let factors = primes.iter().filter(|&&other| other != left_out);
            target.integer(factors.fold(scale, |product, &other| {
                target.mul(product, target.element(Uint::from(other) % prime))
            }))
        };
        let mut constants = Vec::from_iter(primes.iter().map(|&own| product_without(own)));
        constants.push(target.sub(Uint::ZERO, product_without(0)));
        let moduli = fields
            .into_iter()
            .map(|field| Modulus::new(field, &primes, prime.bit_len().div_ceil(32)))
            .collect();
        Self { target, moduli, constants }
    }

    /// For each row, the lowest 32 bits of all its elements, then the next 32 of all, and so on.
    fn digits<E: Held<BITS, LIMBS>>(&self, matrix: &Matrix<'_, E>) -> Vec<Vec<u32>> {
        let digits =
            |row: &&[E]| {
                let mut digits = Vec::with_capacity(row.len() * self.moduli[0].places.len());
                for digit in 0..self.moduli[0].places.len() {
                    digits.extend(row.iter().map(|element| {
                        (element.to_integer().as_limbs()[digit / 2] >> (digit % 2 * 32)) as u32
                    }));
                }
                digits
            };
        matrix.rows.iter().map(digits).collect()
    }

    /// One row of the result, from its y_i for each prime.
    fn combine<E: Held<BITS, LIMBS>>(&self, residues: &[&[u32]]) -> Vec<E> {
        // The fractions are short by less than a quarter in all, and the result is less than half of M.
        let mut fractions = vec![1u64 << 54; residues[0].len()];
        for (row, modulus) in residues.iter().zip(&self.moduli) {
            for (sum, &residue) in fractions.iter_mut().zip(*row) {
                *sum += u64::from(residue) * u64::from(modulus.reciprocal);
            }
        }
        let element = |(index, fraction): (usize, u64)| {
            let weights = residues.iter().map(|row| row[index]).chain([(fraction >> 56) as u32]);
            E::from_integer(self.target.weighted_sum(weights.zip(self.constants.iter().copied())))
        };
        fractions.into_iter().enumerate().map(element).collect()
    }
}

impl<E: Held<BITS, LIMBS>, const BITS: usize, const LIMBS: usize> OtherProducts<E>
    for MultiPrime<BITS, LIMBS>
{
    fn product(
        &self,
        kernel: Kernel,
        left: &Matrix<'_, E>,
        right: &Matrix<'_, E>,
        len: usize,
    ) -> Option<Vec<Vec<E>>> {
        let work = Work::of::<&SmallPrime, E>(left, right, len)?;
        let conversions = work.elements * (2 * self.moduli[0].places.len() as u64 + 2);
        let pays = self.moduli.len() as u64 * (work.transforms + conversions)
            < work.schoolbook.saturating_mul(E::PRODUCT_TIME);
        if !pays || len > 1 << LEVELS || left.longest_row() > 1 << SUMMANDS_BITS {
            return None;
        }
        let left_digits = self.digits(left);
        let right_digits = self.digits(right);
        let product_modulo = |modulus: &Modulus| {
            let left_rows = modulus.residues(kernel, &left_digits, &modulus.left_places);
            let right_rows = modulus.residues(kernel, &right_digits, &modulus.places);
            let transform =
                Transform::new(Ring { gf: &modulus.field, kernel }, &modulus.field.transforms, len);
            transform
                .product(&Matrix::new(&left_rows, left.columns), &Matrix::new(&right_rows, right.columns))
        };
        let products = Vec::from_iter(self.moduli.iter().map(product_modulo));
        let row = |row: usize| self.combine(&Vec::from_iter(products.iter().map(|rows| &rows[row][..])));
        Some((0..left.rows.len()).map(row).collect())
    }
}
