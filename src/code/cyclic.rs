//! Cyclic codes, by the parameters that libfec takes.

use crate::field::Field;

/// The parameters of a cyclic code; see [`Code::cyclic`](crate::Code::cyclic).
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
    pub(super) pad_after: bool,
    pub(super) punctured: usize,
    pub(super) reversed: bool,
}

impl CyclicBuilder {
    pub(super) fn new(word_len: usize, data_len: usize) -> Self {
        let field = Field::default();
        Self {
            word_len,
            data_len,
            field,
            generator: 2,
            first_root: 0,
            root_step: 1,
            dual_basis: false,
            pad_after: false,
            punctured: 0,
            reversed: false,
        }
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

    /// Whether the zeros that shortening leaves out follow the data, as in FX.25 and VDL2. By
    /// default they come before it. This holds for the short last word of a batch too.
    pub fn pad_after(self, pad_after: bool) -> Self {
        Self { pad_after, ..self }
    }

    /// The code has so many more parity symbols, which come last and are not stored. The word
    /// length counts only what is stored. The default is 0.
    pub fn punctured(self, punctured: usize) -> Self {
        Self { punctured, ..self }
    }

    /// Whether a word is stored lowest coefficient first, as in HQC and JT65. Its parity then comes first, and
    /// its data is its last k symbols. All that the other options say of order holds for the word read backwards.
    pub fn reversed(self, reversed: bool) -> Self {
        Self { reversed, ..self }
    }
}
