//! The same 64 bytes as 16 integers of 32 bits, for prime fields.

/// Lanes are unsigned, and in the machine's byte order.
#[cfg_attr(not(feature = "fields"), allow(dead_code, reason = "only prime fields need it"))]
pub trait Integers: Copy {
    /// A vector with this in every lane. `self` only proves that the CPU has such vectors.
    fn filled_with(self, integer: u32) -> Self;
    /// It wraps around.
    fn minus(self, other: Self) -> Self;
    /// The difference, plus the modulus where that is below zero.
    fn minus_modulo(self, other: Self, modulus: Self) -> Self;
    /// The low half of each 64-bit product.
    fn low_product(self, other: Self) -> Self;
    fn high_product(self, other: Self) -> Self;
    /// The lanes of the two in turn, across whole vectors.
    fn zip(self, other: Self) -> (Self, Self);
    /// The even lanes of the two, and the odd ones.
    fn unzip(self, other: Self) -> (Self, Self);
}
