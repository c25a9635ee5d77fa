//! The code, and the conventions in which links differ.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::error::{Error, Result};

/// The bits that the encoder remembers: one less than the constraint length.
pub const MEMORY: usize = 6;

/// The outputs of 171 and of 133, for a register whose newest bit is its lowest.
#[inline(always)]
pub const fn outputs(register: usize) -> [bool; 2] {
    [(register & 0x4f).count_ones() % 2 == 1, (register & 0x6d).count_ones() % 2 == 1]
}

/// For each rate, the steps of its period at which 171 and 133 are sent. They are those of CCSDS and DVB.
const PUNCTURINGS: [(&str, [&[u8]; 2]); 5] = [
    ("1/2", [b"1", b"1"]),
    ("2/3", [b"10", b"11"]),
    ("3/4", [b"101", b"110"]),
    ("5/6", [b"10101", b"11010"]),
    ("7/8", [b"1000101", b"1111010"]),
];

/// A convolutional code with the polynomials 171 and 133, in octal with the newest bit on top.
///
/// Its spec is `ccsds`, or the two outputs in the order in which they are sent, with `~` before one that is
/// inverted. A rate of `2/3`, `3/4`, `5/6` or `7/8` may follow, and `nrz-m` if the bits are coded
/// differentially before the encoder. `Display` writes the spec.
///
/// ```
/// use farsight::convolutional::Code;
///
/// assert_eq!("171,~133".parse(), Ok(Code::CCSDS));
/// assert_eq!("171, 133, 3/4, NRZ-M".parse::<Code>()?.rate(), (3, 4));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Code {
    puncturing: usize,
    /// Whether 133 is sent first.
    pub(super) is_swapped: bool,
    /// For 171 and for 133.
    pub(super) is_inverted: [bool; 2],
    pub(crate) is_differential: bool,
}

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tail {
    /// Six zeros bring the encoder back to its first state. They are no part of the data.
    Zeros,
    /// It stops with its data, whose last bits are then less well protected.
    None,
}

impl Code {
    /// That of CCSDS at rate 1/2: `171,~133`.
    pub const CCSDS: Self =
        Self { puncturing: 0, is_swapped: false, is_inverted: [false, true], is_differential: false };

    /// So many bits of data take so many on the channel.
    pub fn rate(self) -> (usize, usize) {
        let steps = PUNCTURINGS[self.puncturing].1[0].len();
        (steps, steps + 1)
    }

    /// The codes without NRZ-M that a receiver can tell apart, those of the standards first. Inverting both outputs only
    /// inverts the data, and at rate 1/2 another order or inversion is the same as a turn.
    pub(crate) fn distinct() -> impl Iterator<Item = Self> {
        let conventions = [(false, false), (true, false), (false, true), (true, true)];
        let punctured = conventions.into_iter().flat_map(|(is_swapped, is_133_inverted)| {
            let is_inverted = [false, is_133_inverted];
            (1..PUNCTURINGS.len()).map(move |puncturing| Self {
                puncturing,
                is_swapped,
                is_inverted,
                ..Self::CCSDS
            })
        });
        [Self::CCSDS].into_iter().chain(punctured)
    }

    pub(crate) fn with_nrz_m(self, is_differential: bool) -> Self {
        Self { is_differential, ..self }
    }

    /// The outputs that are sent at a step, in their order: 0 is 171, and 1 is 133.
    pub(super) fn sent_at(self, step: usize) -> impl Iterator<Item = usize> {
        let patterns = PUNCTURINGS[self.puncturing].1;
        let order = if self.is_swapped { [1, 0] } else { [0, 1] };
        order.into_iter().filter(move |&output| patterns[output][step % patterns[output].len()] == b'1')
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let lower = spec.to_ascii_lowercase().replace("ccsds", "171,~133");
        let items = Vec::from_iter(lower.split(',').map(str::trim));
        let refusal =
            |item: &str, problem: &str| Error::Spec { item: item.to_string(), problem: problem.to_string() };
        let names = Vec::from_iter(items.iter().map(|item| item.strip_prefix('~').unwrap_or(item)));
        let is_swapped = match names[..] {
            ["171", "133", ..] => false,
            ["133", "171", ..] => true,
            _ => {
                return Err(refusal(
                    spec,
                    "must start with ccsds, or with 171 and 133 in the order that they are sent",
                ));
            }
        };
        let is_inverted = [is_swapped, !is_swapped].map(|second| items[usize::from(second)].starts_with('~'));
        let mut code = Self { is_swapped, is_inverted, ..Self::CCSDS };
        let mut has_rate = false;
        for &item in &items[2..] {
            match PUNCTURINGS.iter().position(|rate| rate.0 == item.strip_prefix("rate=").unwrap_or(item)) {
                Some(_) if has_rate => return Err(refusal(item, "is a second rate")),
                Some(puncturing) => (code.puncturing, has_rate) = (puncturing, true),
                None if item.replace(['-', '_'], "") == "nrzm" => code.is_differential = true,
                None => return Err(refusal(item, "must be nrz-m, or a rate of 1/2, 2/3, 3/4, 5/6 or 7/8")),
            }
        }
        if code.puncturing > 0 && spec.to_ascii_lowercase().contains("ccsds") {
            // The standard inverts 133 only at rate 1/2.
            code.is_inverted = [false; 2];
        }
        Ok(code)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (output, before) in self.sent_at(0).zip(["", ","]) {
            write!(f, "{before}{}{}", if self.is_inverted[output] { "~" } else { "" }, [171, 133][output])?;
        }
        if self.puncturing > 0 {
            write!(f, ",{}", PUNCTURINGS[self.puncturing].0)?;
        }
        f.write_str(if self.is_differential { ",nrz-m" } else { "" })
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}
