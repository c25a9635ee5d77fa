//! A codeword as the values of a polynomial.

use alloc::vec::Vec;

use super::definition::Code;
use super::padded::Padded;
use super::samples::Set;
use super::working::Working;
use crate::error::{Error, Result};
use crate::simd::Kernel;

impl Code {
    /// The x at which each symbol evaluates the [polynomial](Self::polynomial).
    pub fn points(&self) -> &[u8] {
        &self.points
    }

    /// The factor by which each symbol differs from the [polynomial](Self::polynomial)'s value.
    pub fn multipliers(&self) -> &[u8] {
        &self.multipliers
    }

    /// The codeword whose symbol i is `multipliers[i]·f(points[i])`, for the f with these coefficients, from
    /// the constant term up. In a code with the dual basis, only the codeword is in that basis.
    ///
    /// The coefficients are not the codeword's data. To add parity to data, use a [`Codec`](crate::Codec).
    ///
    /// # Errors
    /// There are more than k coefficients, or one lies outside the field.
    pub fn codeword(&self, coefficients: &[u8]) -> Result<Vec<u8>> {
        Error::check_range("the number of coefficients", coefficients.len(), 0..=self.data_len)?;
        self.field.check_symbols(coefficients)?;
        let inward = self.field.to_working();
        let polynomial = Vec::from_iter(coefficients.iter().map(|&coefficient| inward.apply(coefficient)));
        Ok(Working::new(self.clone(), Kernel::default()).codeword(&polynomial))
    }

    /// The k coefficients that give a [codeword](Self::codeword), or a [`Candidate`](crate::Candidate). A short
    /// word is taken as shortened: its polynomial gives the whole word, with the zeros that were left out.
    ///
    /// ```
    /// use farsight::{Code, Field, ListDecoder};
    ///
    /// let points = Vec::from_iter(0..40);
    /// let code = Code::generalized(Field::default(), &points, &[1; 40], 3)?;
    /// let mut word = code.codeword(&[5, 0, 12])?;
    /// word[..25].iter_mut().zip(1..).for_each(|(symbol, error): (_, u8)| *symbol ^= error.wrapping_pow(3));
    ///
    /// let list = ListDecoder::new(code.clone(), 25)?.decode(&word)?;
    /// assert_eq!(code.polynomial(&list[0])?, [5, 0, 12]);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// The word is no codeword: decode it first. Or it is longer than n, no longer than its parity, or
    /// has a byte outside the field.
    pub fn polynomial(&self, codeword: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        self.check_word(codeword.as_ref(), &[])?;
        let working = Working::new(self.clone(), Kernel::default());
        let samples = working.samples(Padded::new(self, codeword.as_ref()).whole(), &Set::EMPTY);
        let (polynomial, _) = working.ring.interpolate(&samples.xs, &samples.ys);
        if polynomial.len() > self.data_len {
            return Err(Error::NoCodeword { terms: polynomial.len(), data_len: self.data_len });
        }
        let outward = self.field.to_working().inverse(self.field.bits());
        Ok((0..self.data_len).map(|exponent| outward.apply(polynomial.coefficient(exponent))).collect())
    }
}
