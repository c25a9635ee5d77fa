//! Cyclic codes, by the parameters that libfec takes.

use alloc::format;

use super::field::Field;
use crate::code::{Lengths, false_accept_probabilities};
use crate::error::{Error, Result};

/// A cyclic Reed-Solomon code of `n` symbols, perhaps shortened: `k` of data, then `n - k` of parity.
///
/// Take a preset, [build](Self::cyclic) one, or parse a [spec string](crate::Code#spec-strings). That has
/// the preset `kp4` or `kr4`, or `m` or `poly`, and may have `n`, `k`, `generator`, `first-root`, `root-step`
/// and `reversed`.
///
/// ```
/// use farsight::wide::{Code, Field};
///
/// // libfec's init_rs_int(12, 0x1069, 1, 1, 435, 2431)
/// let code = Code::cyclic(Field::new(0x1069)?, 1664, 1229).first_root(1).build()?;
/// assert_eq!("n=1664,k=1229,poly=0x1069,first-root=1".parse(), Ok(code));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code(pub(super) CyclicBuilder);

/// The parameters of a wide code; they mean what [those for bytes](crate::CyclicBuilder) do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct CyclicBuilder {
    pub(super) field: Field,
    pub(super) word_len: usize,
    pub(super) data_len: usize,
    pub(super) generator: u16,
    pub(super) first_root: usize,
    pub(super) root_step: usize,
    pub(super) reversed: bool,
}

impl CyclicBuilder {
    /// The element whose powers are the roots. The default is 2.
    pub fn generator(self, generator: u16) -> Self {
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

    /// Whether a word is stored lowest coefficient first. Its parity then comes first, and its data last.
    pub fn reversed(self, reversed: bool) -> Self {
        Self { reversed, ..self }
    }

    /// Makes the code.
    ///
    /// # Errors
    /// The lengths are not 1 <= k < n < 2^m, a parameter lies outside the field, or `generator^root_step`
    /// has fewer than n distinct powers.
    pub fn build(self) -> Result<Code> {
        let Self { field, word_len, data_len, generator, first_root, root_step, .. } = self;
        let units = field.size() - 1;
        Error::check_range("the length n of a cyclic code", word_len, 2..=units)?;
        Error::check_range("the data length k", data_len, 1..=word_len - 1)?;
        Error::check_range("the generator", generator.into(), 2..=units)?;
        Error::check_range("the first root", first_root, 0..=units)?;
        Error::check_range("the root step", root_step, 1..=units)?;
        match field.order(field.pow(generator, root_step)) {
            order if order < word_len => Err(Error::Wide {
                problem: format!(
                    "generator {generator} to the root step {root_step} has order {order} in this field, \
                     but a code of length {word_len} needs an order of at least {word_len}"
                ),
            }),
            _ => Ok(Code(self)),
        }
    }
}

impl Code {
    /// Starts a code with the generator 2, first root 0 and root step 1.
    pub fn cyclic(field: Field, word_len: usize, data_len: usize) -> CyclicBuilder {
        CyclicBuilder {
            field,
            word_len,
            data_len,
            generator: 2,
            first_root: 0,
            root_step: 1,
            reversed: false,
        }
    }

    /// RS(544,514) over GF(1024), of Ethernet at 100 Gb/s and above.
    pub fn kp4() -> Self {
        Self(Self::cyclic(Field::ETHERNET, 544, 514))
    }

    /// RS(528,514) over GF(1024), of Ethernet at 25 and 100 Gb/s.
    pub fn kr4() -> Self {
        Self(Self::cyclic(Field::ETHERNET, 528, 514))
    }

    /// The code of `word_len` symbols whose words are this one's, less some zeros that were their highest coefficients.
    ///
    /// # Errors
    /// `word_len` is longer than this code, or leaves no data.
    pub fn shortened(&self, word_len: usize) -> Result<Self> {
        Error::check_range("the shortened length n", word_len, self.parity_len() + 1..=self.word_len())?;
        Ok(Self(CyclicBuilder { word_len, data_len: word_len - self.parity_len(), ..self.0 }))
    }

    /// Symbols in a word, n.
    pub fn word_len(&self) -> usize {
        self.0.word_len
    }

    /// Data symbols in a word, k.
    pub fn data_len(&self) -> usize {
        self.0.data_len
    }

    /// Parity symbols in a word, n - k.
    pub fn parity_len(&self) -> usize {
        self.word_len() - self.data_len()
    }

    /// The field of the symbols.
    pub fn field(&self) -> Field {
        self.0.field
    }

    /// Whether its words are [stored lowest coefficient first](CyclicBuilder::reversed).
    pub fn is_reversed(&self) -> bool {
        self.0.reversed
    }

    pub(super) fn lengths(&self) -> Lengths {
        Lengths { word: self.word_len(), data: self.data_len() }
    }

    /// Half the distance, (n - k) / 2.
    pub fn unique_radius(&self) -> usize {
        self.parity_len() / 2
    }

    /// About the nanoseconds that one word takes at most: its locator and values, and its syndromes.
    pub(super) fn cost(&self) -> u64 {
        2 * (self.parity_len() as u64).pow(2) + 4 * self.word_len() as u64
    }

    /// The chance that a uniformly random word lies within `radius` errors of some codeword.
    pub fn false_accept_probability(&self, radius: usize) -> f64 {
        let chances = false_accept_probabilities(self.word_len(), self.parity_len(), self.field().size());
        chances.take(radius.saturating_add(1)).last().unwrap_or(1.0)
    }
}
