//! Integers modulo an odd number of several words.
//!
//! An element a is held in Montgomery's form, as a·2^BITS modulo that number.

use alloc::vec::Vec;
use core::array::from_fn;
use core::hint::select_unpredictable;

use ruint::Uint;

use super::finite::FiniteField;
use super::small::word_inverse;

/// `BITS` is 64 times `LIMBS`.
#[derive(Clone, Copy)]
pub struct Montgomery<const BITS: usize, const LIMBS: usize> {
    pub modulus: Uint<BITS, LIMBS>,
    /// -1/modulus modulo 2^64.
    canceller: u64,
    one: Uint<BITS, LIMBS>,
    /// The element 2^BITS.
    radix: Uint<BITS, LIMBS>,
}

impl<const BITS: usize, const LIMBS: usize> Montgomery<BITS, LIMBS> {
    pub fn new(modulus: Uint<BITS, LIMBS>) -> Self {
        let one = modulus.wrapping_neg() % modulus;
        let canceller = word_inverse(modulus.as_limbs()[0]).wrapping_neg();
        Self { modulus, canceller, one, radix: one.mul_mod(one, modulus) }
    }

    /// The integer must be below the modulus.
    pub fn element(&self, integer: Uint<BITS, LIMBS>) -> Uint<BITS, LIMBS> {
        self.mul(integer, self.radix)
    }

    pub fn integer(&self, element: Uint<BITS, LIMBS>) -> Uint<BITS, LIMBS> {
        self.mul(element, Uint::ONE)
    }

    /// The sum of each element times a small integer, over 2^64. That is one reduction for all of them.
    #[inline(always)]
    pub fn weighted_sum(&self, terms: impl Iterator<Item = (u32, Uint<BITS, LIMBS>)>) -> Uint<BITS, LIMBS> {
        let mut columns = [0u128; LIMBS];
        for (weight, element) in terms {
            for (column, &limb) in columns.iter_mut().zip(element.as_limbs()) {
                *column += u128::from(weight) * u128::from(limb);
            }
        }
        // This multiple of the modulus clears the lowest word, and leaves less than twice the modulus above it.
        let factor = (columns[0] as u64).wrapping_mul(self.canceller);
        let mut words = [0; LIMBS];
        let mut carry = 0;
        for ((word, column), &limb) in words.iter_mut().zip(columns).zip(self.modulus.as_limbs()) {
            let multiple = u128::from(factor) * u128::from(limb);
            let sum = column + carry + u128::from(multiple as u64);
            *word = sum as u64;
            carry = (sum >> 64) + (multiple >> 64);
        }
        let sum = Uint::from_limbs(from_fn(|limb| words.get(limb + 1).copied().unwrap_or(carry as u64)));
        self.reduced(sum, carry >> 64 > 0)
    }

    /// From less than twice the modulus, whose bit above the limbs is the `carry`.
    #[inline(always)]
    fn reduced(&self, sum: Uint<BITS, LIMBS>, carry: bool) -> Uint<BITS, LIMBS> {
        let (less, borrow) = sum.overflowing_sub(self.modulus);
        let is_reduced = borrow & !carry;
        Uint::from_limbs(from_fn(|limb| {
            select_unpredictable(is_reduced, sum.as_limbs()[limb], less.as_limbs()[limb])
        }))
    }
}

impl<const BITS: usize, const LIMBS: usize> FiniteField for Montgomery<BITS, LIMBS> {
    type Element = Uint<BITS, LIMBS>;

    fn size(&self) -> Vec<u8> {
        self.modulus.to_le_bytes_vec()
    }

    #[inline(always)]
    fn one(&self) -> Self::Element {
        self.one
    }

    #[inline(always)]
    fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element {
        self.sub(a, self.modulus.wrapping_sub(b))
    }

    #[inline(always)]
    fn sub(&self, a: Self::Element, b: Self::Element) -> Self::Element {
        let (difference, borrow) = a.overflowing_sub(b);
        let modulus_or_zero = self.modulus.as_limbs().map(|limb| select_unpredictable(borrow, limb, 0));
        difference.wrapping_add(Uint::from_limbs(modulus_or_zero))
    }

    #[inline]
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element {
        let ([a], [b], [modulus]) = (&a.as_limbs()[..], &b.as_limbs()[..], &self.modulus.as_limbs()[..])
        else {
            return a.mul_redc(b, self.modulus, self.canceller);
        };
        // As for small primes. The general product branches on a carry, which for one word costs more than the rest.
        let product = u128::from(*a) * u128::from(*b);
        let multiple =
            u128::from((product as u64).wrapping_mul(self.canceller.wrapping_neg())) * u128::from(*modulus);
        let high = |wide: u128| Uint::from_limbs([(wide >> 64) as u64; LIMBS]);
        self.sub(high(product), high(multiple))
    }

    fn inverse(&self, a: Self::Element) -> Self::Element {
        self.element(self.integer(a).inv_mod(self.modulus).unwrap_or_default())
    }

    fn random(&self, bits: &mut dyn FnMut() -> u64) -> Self::Element {
        Uint::from_limbs(from_fn(|_| bits())) % self.modulus
    }
}
