//! GF(2^m), on the tables that the codecs have.

use alloc::vec::Vec;

use super::cost::Speeds;
use super::engine::Representation;
use super::finite::FiniteField;
use super::number::Number;
use super::scalar::Scalars;
use crate::field::{ByteTable, Field, Gf};
use crate::wide;

/// A field of up to 8 bits, computed in its working field.
pub struct ByteField {
    gf: &'static Gf,
    inward: ByteTable,
    outward: ByteTable,
}

impl ByteField {
    pub fn new(field: Field) -> Self {
        let inward = field.to_working();
        let outward = inward.inverse(field.bits());
        Self {
            gf: Gf::with_bits(field.bits()),
            inward: ByteTable(inward.table()),
            outward: ByteTable(outward.table()),
        }
    }
}

impl Representation<Number> for ByteField {
    type Element = u8;
    type Arithmetic<'a> = &'static Gf;

    fn arithmetic(&self) -> &'static Gf {
        self.gf
    }

    fn inward(&self, number: Number) -> u8 {
        self.inward.at(number.0.wrapping_to())
    }

    fn outward(&self, element: u8) -> Number {
        u64::from(self.outward.at(element)).into()
    }

    fn speeds(&self) -> Speeds {
        Speeds::BYTES
    }
}

pub struct WideField(pub wide::Gf);

impl FiniteField for WideField {
    type Element = u16;

    fn size(&self) -> Vec<u8> {
        (self.0.units + 1).to_le_bytes().to_vec()
    }

    #[inline(always)]
    fn one(&self) -> u16 {
        1
    }

    #[inline(always)]
    fn add(&self, a: u16, b: u16) -> u16 {
        a ^ b
    }

    #[inline(always)]
    fn sub(&self, a: u16, b: u16) -> u16 {
        a ^ b
    }

    #[inline(always)]
    fn mul(&self, a: u16, b: u16) -> u16 {
        self.0.mul(a, b)
    }

    fn inverse(&self, a: u16) -> u16 {
        self.0.inv(a)
    }

    fn random(&self, bits: &mut dyn FnMut() -> u64) -> u16 {
        (bits() & u64::from(self.0.units)) as u16
    }
}

impl Representation<Number> for Scalars<WideField> {
    type Element = u16;
    type Arithmetic<'a> = &'a Self;

    fn arithmetic(&self) -> &Self {
        self
    }

    fn inward(&self, number: Number) -> u16 {
        number.0.wrapping_to()
    }

    fn outward(&self, element: u16) -> Number {
        u64::from(element).into()
    }

    fn speeds(&self) -> Speeds {
        Speeds::WIDE
    }
}
