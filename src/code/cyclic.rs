//! Cyclic codes, by the parameters that libfec takes.

use alloc::vec::Vec;

use super::Code;
use crate::field::Gf;
use crate::{Error, Field, Result};

/// The parameters of a cyclic code; see [`Code::cyclic`].
///
/// With β = `generator^root_step`, a word is a polynomial, first byte highest, that vanishes at
/// β^`first_root` and at the n - k - 1 powers of β after it.
///
/// ```
/// use farsight::{Code, Field};
///
/// // libfec's init_rs_char(8, 0x187, 112, 11, 32, 0)
/// let code = Code::cyclic(255, 223).field(Field::new(0x187)?).first_root(112).root_step(11).build()?;
/// assert_eq!(code, Code::ccsds_conventional());
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct CyclicBuilder {
    pub(super) word_len: usize,
    pub(super) data_len: usize,
    pub(super) field: Field,
    pub(super) generator: u8,
    pub(super) first_root: usize,
    pub(super) root_step: usize,
    pub(super) dual_basis: bool,
}

impl CyclicBuilder {
    pub(super) fn new(word_len: usize, data_len: usize) -> Self {
        let field = Field::default();
        Self { word_len, data_len, field, generator: 2, first_root: 0, root_step: 1, dual_basis: false }
    }

    /// The field. The default has the polynomial 0x11d.
    pub fn field(self, field: Field) -> Self {
        Self { field, ..self }
    }

    /// The element whose powers are the roots. The default is 2.
    pub fn generator(self, generator: u8) -> Self {
        Self { generator, ..self }
    }

    /// libfec's `fcr`. The default is 0.
    pub fn first_root(self, first_root: usize) -> Self {
        Self { first_root, ..self }
    }

    /// libfec's `prim`. The default is 1.
    pub fn root_step(self, root_step: usize) -> Self {
        Self { root_step, ..self }
    }

    /// Whether data and parity are in the dual basis of CCSDS, which needs the polynomial 0x187.
    pub fn dual_basis(self, dual_basis: bool) -> Self {
        Self { dual_basis, ..self }
    }

    /// Makes the code.
    ///
    /// # Errors
    /// The lengths are not 1 <= k < n < 2^m, a parameter lies outside the field, β has fewer than
    /// n distinct powers, or the dual basis is asked for in another field.
    pub fn build(self) -> Result<Code> {
        let Self { word_len, data_len, field, generator, first_root, root_step, dual_basis } = self;
        let units = field.size() - 1;
        Error::check_range("the length n of a cyclic code", word_len, 2..=units)?;
        Error::check_range("the data length k", data_len, 1..=word_len - 1)?;
        Error::check_range("the generator", generator.into(), 2..=units)?;
        Error::check_range("the first root", first_root, 0..=units)?;
        Error::check_range("the root step", root_step, 1..=units)?;
        if dual_basis && field != Field::CCSDS {
            return Err(Error::DualBasisField { polynomial: field.polynomial() });
        }

        let (gf, to_working) = (Gf::with_bits(field.bits()), field.to_working());
        let root = gf.pow(to_working.apply(generator), root_step);
        if let Some(order) = (1..word_len).find(|&order| gf.pow(root, order) == 1) {
            return Err(Error::RootOrder { generator, root_step, order, length: word_len });
        }
        // The parity checks weight position i by x^first_root, and that fixes its multiplier.
        let points: Vec<u8> = (0..word_len).rev().map(|exponent| gf.pow(root, exponent)).collect();
        let multiplier = |x: u8| gf.inv(gf.mul(gf.pow(x, first_root), gf.product_of_differences(x, &points)));
        let from_working = to_working.inverse(field.bits());
        Ok(Code {
            field,
            data_len,
            multipliers: points.iter().map(|&x| from_working.apply(multiplier(x))).collect(),
            points: points.iter().map(|&x| from_working.apply(x)).collect(),
            cyclic: Some(self),
        })
    }
}
