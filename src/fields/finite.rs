//! The trait that brings a user's own field.

use alloc::vec::Vec;
use core::fmt::Debug;

/// The arithmetic of a finite field, for [`Field::custom`](crate::fields::Field::custom).
///
/// It is implemented on a value, so a modulus may come at run time. `examples/ff_field.rs` implements it for
/// every prime field of the `ff` crate. The operations must obey the laws of a field, or decoding may not end.
pub trait FiniteField: Send + Sync + 'static {
    /// Its default must be zero, and elements must be `==` exactly if they are the same.
    type Element: Copy + Default + Eq + Debug + Send + Sync + 'static;

    /// The number of elements, as bytes from the lowest up.
    fn size(&self) -> Vec<u8>;
    /// 1.
    fn one(&self) -> Self::Element;
    /// a + b.
    fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// a - b.
    fn sub(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// a·b.
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// 1/a. It is never asked for zero.
    fn inverse(&self, a: Self::Element) -> Self::Element;
    /// A nearly uniform element, made from as many calls for 64 random bits as it needs.
    fn random(&self, bits: &mut dyn FnMut() -> u64) -> Self::Element;
}
