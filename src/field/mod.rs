//! GF(2^m) for m = 2..8: the field that a user names, and the tables that the work is done with.
//!
//! Fields of one size are isomorphic, so there is one working field for each m ([`Gf`]), whose
//! tables are constants. A linear map takes symbols there and back.

mod arithmetic;
mod linear;
mod maps;
mod tables;

pub(crate) use linear::Linear;
pub(crate) use maps::{Maps, Nibbles};
#[cfg(simd)]
pub(crate) use tables::tower;
pub(crate) use tables::{ByteTable, Gf, LANES, Log, Row, fft_constants};

use crate::error::{Error, Result};

/// A binary field GF(2^m) with 2 to 8 bits per symbol.
///
/// A symbol is a byte whose bit i is the coefficient of x^i. The default is GF(256) with the
/// polynomial 0x11d. Its arithmetic is for a few symbols at a time, and is not constant-time. It takes a
/// byte that is too large modulo the field polynomial.
///
/// ```
/// use farsight::Field;
///
/// let field = Field::new(0x13)?; // x^4 + x + 1
/// assert_eq!((field.bits(), field.size()), (4, 16));
/// assert_eq!(field, Field::with_bits(4)?);
/// assert_eq!((field.mul(8, 2), field.div(3, 2)), (3, Some(8)));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    polynomial: u16,
}

fn least_factor(polynomial: u16) -> Option<u16> {
    let mut lower_degrees = 2..2 << (arithmetic::degree(polynomial) / 2);
    lower_degrees.find(|&factor| arithmetic::remainder(polynomial, factor) == 0)
}

impl Field {
    pub(crate) const CCSDS: Self = Self { polynomial: 0x187 };
    pub(crate) const DATA_MATRIX: Self = Self { polynomial: 0x12d };

    /// The field of an irreducible polynomial, leading bit included. It need not be primitive.
    ///
    /// # Errors
    /// The degree is not in 2..=8, or the polynomial has a factor.
    pub fn new(polynomial: u16) -> Result<Self> {
        if !(0x4..=0x1ff).contains(&polynomial) {
            return Err(Error::PolynomialDegree { polynomial });
        }
        let Some(factor) = least_factor(polynomial) else { return Ok(Self { polynomial }) };
        let with_top_bit = Some(polynomial | 0x100).filter(|&whole| least_factor(whole).is_none());
        Err(Error::ReduciblePolynomial { polynomial, factor, with_top_bit })
    }

    /// The field with the usual polynomial: 0x7, 0xb, 0x13, 0x25, 0x43, 0x89 or 0x11d.
    ///
    /// # Errors
    /// `bits` is not in 2..=8.
    pub fn with_bits(bits: u32) -> Result<Self> {
        Error::check_range("bits per symbol", bits as usize, 2..=8)?;
        Self::new([0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d][bits as usize - 2])
    }

    /// Bits per symbol, m.
    pub fn bits(self) -> u32 {
        arithmetic::degree(self.polynomial)
    }

    /// The number of symbols, 2^m.
    pub fn size(self) -> usize {
        1 << self.bits()
    }

    /// The field polynomial, leading bit included.
    pub fn polynomial(self) -> u16 {
        self.polynomial
    }

    /// a + b, which is a - b too: their XOR.
    pub fn add(self, a: u8, b: u8) -> u8 {
        arithmetic::remainder((a ^ b).into(), self.polynomial) as u8
    }

    /// a·b.
    pub fn mul(self, a: u8, b: u8) -> u8 {
        arithmetic::multiply(a, b, self.polynomial)
    }

    /// a/b, unless b is zero.
    pub fn div(self, a: u8, b: u8) -> Option<u8> {
        (self.mul(b, 1) != 0).then(|| self.mul(a, self.inv(b)))
    }

    /// `base` to the power `exponent`, with 0^0 = 1.
    pub fn pow(self, base: u8, exponent: usize) -> u8 {
        arithmetic::power(base, exponent, self.polynomial)
    }

    /// 1/a, which must not be zero.
    pub(crate) fn inv(self, a: u8) -> u8 {
        self.pow(a, self.size() - 2)
    }

    /// The isomorphism onto the working field. It sends x to a root of the polynomial there.
    pub(crate) fn to_working(self) -> Linear {
        let gf = Gf::with_bits(self.bits());
        let root = gf
            .elements()
            .find(|&x| gf.substitute(self.polynomial, x) == 0)
            .expect("an irreducible polynomial of degree m splits in GF(2^m)");
        Linear::from_fn(self.bits(), |symbol| gf.substitute(symbol.into(), root))
    }

    /// Refuses the first byte that is no symbol of this field.
    pub(crate) fn check_symbols(self, bytes: &[u8]) -> Result<()> {
        let outside = |byte: u8| usize::from(byte) >= self.size();
        // The fold vectorises; a search alone would not.
        if self.bits() == 8 || !outside(bytes.iter().fold(0, |all, byte| all | byte)) {
            return Ok(());
        }
        let offset = bytes.iter().take_while(|&&byte| !outside(byte)).count();
        Err(Error::SymbolOutsideField { offset: offset as u64, value: bytes[offset], bits: self.bits() })
    }
}

impl Default for Field {
    fn default() -> Self {
        Self { polynomial: 0x11d }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn accepts_as_many_polynomials_as_the_necklace_formula_counts() {
        let mut counts = [0; 9];
        for field in (0..0x400).filter_map(|polynomial| Field::new(polynomial).ok()) {
            counts[field.bits() as usize] += 1;
        }
        assert_eq!(counts, [0, 0, 1, 2, 3, 6, 9, 18, 30]);
    }

    #[test]
    fn every_field_maps_onto_its_working_field() {
        for field in (0..0x200).filter_map(|polynomial| Field::new(polynomial).ok()) {
            let (gf, map) = (Gf::with_bits(field.bits()), field.to_working());
            let back = map.inverse(field.bits());
            for a in gf.elements() {
                assert_eq!(back.apply(map.apply(a)), a);
                assert_eq!(gf.mul(a, gf.inv(a)), u8::from(a != 0));
                for b in gf.elements().step_by(3) {
                    assert_eq!(map.apply(field.mul(a, b)), gf.mul(map.apply(a), map.apply(b)));
                }
            }
        }
    }
}
