//! The same 64 bytes as 32 signed integers of 16 bits, for the metrics of a Viterbi decoder.

/// Lanes are in the machine's byte order. Sums and differences wrap around.
#[cfg_attr(not(feature = "convolutional"), allow(dead_code, reason = "only the Viterbi decoder needs it"))]
pub trait Shorts: Copy {
    /// A vector with this in every lane. `self` only proves that the CPU has such vectors.
    fn filled_with_short(self, short: i16) -> Self;
    fn add_shorts(self, other: Self) -> Self;
    fn sub_shorts(self, other: Self) -> Self;
    fn min_shorts(self, other: Self) -> Self;
    /// Within each 16-byte block, interleaves the low halves, and then the high halves.
    fn interleave_shorts(self, other: Self) -> (Self, Self);
}
