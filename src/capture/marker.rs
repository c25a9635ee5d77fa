//! The bits that announce a frame.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use super::bits::Bits;
use crate::error::{Error, Result};

/// A sync marker of 8 to 64 bits, in the order in which they are sent.
///
/// It is parsed from 2 to 16 hex digits, with or without `0x` and spaces.
///
/// ```
/// use farsight::capture::Marker;
///
/// assert_eq!("1A CF FC 1D".parse(), Ok(Marker::CCSDS));
/// assert_eq!("0xeacdda4e2".parse::<Marker>()?.bits(), 36);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Marker {
    pub(super) pattern: u64,
    len: u32,
}

/// What stands where a marker may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sighting {
    pub position: u64,
    pub is_inverted: bool,
    /// The bits that differ from the marker in that polarity.
    pub errors: u32,
}

impl Marker {
    /// The attached sync marker of CCSDS, 1ACFFC1D.
    pub const CCSDS: Self = Self { pattern: 0x1acf_fc1d, len: 32 };
    pub(super) const TRANSPORT_STREAM: Self = Self { pattern: 0x47, len: 8 };

    /// Its length in bits.
    pub fn bits(self) -> u32 {
        self.len
    }

    /// Counted from the first that is sent.
    #[cfg(feature = "convolutional")]
    pub(super) fn bit(self, index: u32) -> bool {
        self.pattern >> (self.len - 1 - index) & 1 == 1
    }

    /// With the bits of each byte the other way round. It must be whole bytes.
    pub(super) fn with_bytes_reversed(self) -> Self {
        Self { pattern: self.pattern.reverse_bits().swap_bytes(), ..self }
    }

    /// Whether it is so short that it also occurs in most stretches of data.
    pub(super) fn is_short(self) -> bool {
        self.len < 24
    }

    /// In the nearer polarity. `None` if the bits are not held.
    pub(super) fn sight(self, bits: &Bits, position: u64) -> Option<Sighting> {
        let errors = (bits.read(position, self.len)? ^ self.pattern).count_ones();
        Some(Sighting { position, is_inverted: 2 * errors > self.len, errors: errors.min(self.len - errors) })
    }

    /// The bits of a sighting that differ from the marker, with the last one lowest.
    pub(super) fn wrong_bits(self, bits: &Bits, sighting: Sighting) -> u64 {
        let inversion = if sighting.is_inverted { u64::MAX >> (64 - self.len) } else { 0 };
        bits.read(sighting.position, self.len).map_or(0, |received| received ^ inversion ^ self.pattern)
    }

    /// For each number of errors, -log2 of the chance that noise in one polarity has no more.
    pub(super) fn evidence(self) -> Vec<f64> {
        let mut of_exactly = libm::exp2(-f64::from(self.len));
        let mut of_at_most = 0.0;
        let mut evidence = Vec::new();
        for errors in 0..=self.len {
            of_at_most += of_exactly;
            evidence.push(-libm::log2(of_at_most));
            of_exactly *= f64::from(self.len - errors) / f64::from(errors + 1);
        }
        evidence
    }
}

impl Sighting {
    /// The same bits, taken in a polarity that is known from elsewhere.
    pub fn in_polarity(self, is_inverted: bool, marker: Marker) -> Self {
        let errors = if is_inverted == self.is_inverted { self.errors } else { marker.len - self.errors };
        Self { is_inverted, errors, ..self }
    }
}

impl FromStr for Marker {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let digits = lower.strip_prefix("0x").unwrap_or(&lower).chars().filter(|c| !c.is_whitespace());
        match digits.map(|digit| digit.to_digit(16)).collect::<Option<Vec<u32>>>() {
            Some(digits) if (2..=16).contains(&digits.len()) => Ok(Self {
                pattern: digits.iter().fold(0, |pattern, &digit| pattern << 4 | u64::from(digit)),
                len: 4 * digits.len() as u32,
            }),
            _ => Err(Error::Marker { text: text.to_string() }),
        }
    }
}

impl fmt::Display for Marker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:01$x}", self.pattern, self.len as usize / 4)
    }
}
