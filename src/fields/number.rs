//! The numbers that name a field's elements.

use alloc::format;
use core::fmt;
use core::str::FromStr;

use ruint::aliases::U256;

use crate::error::{Error, Result};

/// An integer from 0 to 2^256 - 1. It parses from decimal, or from hexadecimal after `0x`, and prints in decimal.
///
/// An element of a prime field is a number below the prime. An element of GF(2^m) is the number whose bit i
/// is its coefficient of x^i.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(super) U256);

impl Number {
    /// The number with these bytes, the lowest first.
    pub fn from_le_bytes(bytes: [u8; 32]) -> Self {
        Self(U256::from_le_bytes(bytes))
    }

    /// Its bytes, the lowest first.
    pub fn to_le_bytes(self) -> [u8; 32] {
        self.0.to_le_bytes()
    }

    /// The number, if it is below 2^64.
    pub fn to_u64(self) -> Option<u64> {
        self.0.try_into().ok()
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self(U256::from(value))
    }
}

/// As much of a text as belongs in a message.
pub fn excerpt(text: &str) -> impl fmt::Display {
    // More than the 78 digits of the largest number.
    const LONGEST: usize = 90;
    let end = text.char_indices().nth(LONGEST).map_or(text.len(), |(end, _)| end);
    format!("`{}{}`", text[..end].escape_debug(), if end < text.len() { "..." } else { "" })
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let hexadecimal = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
        let (digits, radix) = hexadecimal.map_or((text, 10), |digits| (digits, 16));
        if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            let problem = format!("{} is no whole number from 0 up, in decimal or after 0x", excerpt(text));
            return Err(Error::Fields { problem });
        }
        let too_large = |_| Error::Fields { problem: format!("{} is not below 2^256", excerpt(text)) };
        U256::from_str_radix(digits, radix.into()).map(Self).map_err(too_large)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
