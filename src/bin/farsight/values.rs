//! Values of flags that the library has no type for.

use std::str::FromStr;

use anyhow::{Result, anyhow, bail};
use farsight::wide::{self, AnyCode};
use farsight::{Code, convolutional};

pub fn any_code(spec: &str) -> Result<AnyCode> {
    spec.parse().map_err(|error| {
        let suits = |bits: &u32| format!("{spec},m={bits}").parse::<wide::Code>().is_ok();
        match (&error, (9..=16).find(suits)) {
            (farsight::Error::OutOfRange { name, .. }, Some(bits)) if name.contains("length n") => {
                anyhow!("{error}; a longer word needs wider symbols, such as m={bits}")
            }
            _ => error.into(),
        }
    })
}

pub fn byte_code(code: AnyCode) -> Result<Code> {
    match code {
        AnyCode::Bytes(code) => Ok(code),
        AnyCode::Wide(code) => bail!(
            "list and soft decoding are only for symbols of up to 8 bits, but this code has {}",
            code.field().bits()
        ),
    }
}

/// A link's convolutional code, unless that is to be found.
#[derive(Clone, Copy)]
pub struct Link(pub Option<convolutional::Code>);

impl FromStr for Link {
    type Err = farsight::Error;

    fn from_str(text: &str) -> farsight::Result<Self> {
        Ok(Self(if text.trim().eq_ignore_ascii_case("auto") { None } else { Some(text.parse()?) }))
    }
}

/// Values of Eb/N0, ascending.
#[derive(Clone)]
pub struct Sweep(pub Vec<f64>);

impl FromStr for Sweep {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const USAGE: &str = "it must be FROM, FROM:TO or FROM:TO:STEP, ascending from -50 to 50, with a step of at least 0.01";
        let numbers = text
            .replace("..", ":")
            .split(':')
            .map(|number| number.trim().parse())
            .collect::<Result<Vec<f64>, _>>();
        let (from, to, step) = match numbers.map_err(|_| USAGE)?[..] {
            [only] => (only, only, 1.0),
            [from, to] => (from, to, 0.25),
            [from, to, step] => (from, to, step),
            _ => return Err(USAGE),
        };
        // Rounding keeps 0.1 + 0.2 from being printed as it is.
        let level = |index: u32| ((from + f64::from(index) * step) * 1e6).round() / 1e6;
        let is_valid = -50.0 <= from && from <= to && to <= 50.0 && (0.01..=100.0).contains(&step);
        is_valid
            .then(|| Self((0..).map(level).take_while(|&level| level <= to + 1e-6).collect()))
            .ok_or(USAGE)
    }
}

/// A number, perhaps with its sign.
pub fn percent(text: &str) -> Result<f64, std::num::ParseFloatError> {
    text.trim().trim_end_matches('%').trim_end().parse()
}

/// With or without `0x`.
pub fn hex_number(text: &str) -> Result<u32, std::num::ParseIntError> {
    let text = text.trim().to_ascii_lowercase();
    u32::from_str_radix(text.strip_prefix("0x").unwrap_or(&text), 16)
}

/// Passes a flag's value to a builder. Without the flag, the library's default stays.
pub fn set_if_given<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    match value {
        Some(value) => set(builder, value),
        None => builder,
    }
}
