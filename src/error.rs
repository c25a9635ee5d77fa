//! What can go wrong before any work is done.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::RangeInclusive;

/// The result of a call that can refuse its arguments.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// A request that was refused. No buffer has been changed, unless it was [`Interrupted`](Self::Interrupted).
///
/// Damage beyond repair is not an error of this kind: it is an [`Outcome`](crate::Outcome), or
/// part of a report.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text says what its fields are")]
pub enum Error {
    /// A number, described by `name`, is not in `min..=max`.
    #[error("{name} is {value}, but must be from {min} to {max}")]
    #[non_exhaustive]
    OutOfRange { name: &'static str, value: usize, min: usize, max: usize },

    /// A slice, described by `name`, does not have the `expected` length.
    #[error("{name} has length {actual}, but must have length {expected}")]
    #[non_exhaustive]
    WrongLength { name: &'static str, actual: usize, expected: usize },

    /// `name` is none of the `known` names for a `kind` of thing. If it is another library's, write what is `instead`.
    #[error("there is no {kind} named `{name}`; {}", describe_choices(known, *instead))]
    #[non_exhaustive]
    UnknownName { kind: &'static str, name: String, known: String, instead: Option<&'static str> },

    /// The field polynomial has a degree outside 2..=8.
    #[error(
        "the field polynomial {polynomial:#x} must have degree 2 to 8: from 0x7 to 0x1ff, top bit included"
    )]
    #[non_exhaustive]
    PolynomialDegree { polynomial: u16 },

    /// The field polynomial has a `factor`. It may be what is left of one `with_top_bit`, of degree 8.
    #[error(
        "the field polynomial {polynomial:#x} must be irreducible, but {factor:#x} divides it{}",
        with_top_bit.map_or(String::new(), |whole| alloc::format!("; if its top bit was left out, write {whole:#x}"))
    )]
    #[non_exhaustive]
    ReduciblePolynomial { polynomial: u16, factor: u16, with_top_bit: Option<u16> },

    /// The powers of a cyclic code's root repeat after `order` steps, fewer than its `length`. The least
    /// generator that would do is `suitable`.
    #[error(
        "generator {generator} to the root step {root_step} has order {order} in this field, \
         but a code of length {length} needs an order of at least {length}{}",
        suitable.map_or(String::new(), |other| alloc::format!("; generator={other} has that"))
    )]
    #[non_exhaustive]
    RootOrder { generator: u8, root_step: usize, order: usize, length: usize, suitable: Option<u8> },

    /// The dual basis was asked for in another field than that of CCSDS.
    #[error("the dual basis is defined for the CCSDS polynomial 0x187, not for {polynomial:#x}")]
    #[non_exhaustive]
    DualBasisField { polynomial: u16 },

    /// An evaluation point occurs a second time at `position`.
    #[error("the point {point:#04x} occurs again at position {position}, but points must be distinct")]
    #[non_exhaustive]
    RepeatedPoint { point: u8, position: usize },

    /// One `item` of a spec string has a `problem`.
    #[error("in the code spec, `{item}` {problem}")]
    #[non_exhaustive]
    Spec { item: String, problem: String },

    /// The byte at `offset` has more than `bits` bits.
    #[error("the byte {value:#04x} at offset {offset} is no symbol of GF(2^{bits}), whose largest is {:#04x}", (1u16 << bits) - 1)]
    #[non_exhaustive]
    SymbolOutsideField { offset: u64, value: u8, bits: u32 },

    /// The number at `offset`, counted in symbols, has more than `bits` bits.
    #[error(
        "the number {value:#06x} at offset {offset} (byte {}) is no symbol of GF(2^{bits}), whose largest is {:#06x}",
        2 * u128::from(*offset), (1u32 << bits) - 1
    )]
    #[non_exhaustive]
    WideSymbol { offset: u64, value: u16, bits: u32 },

    /// The parameters of a wide field, code or codec have a `problem`.
    #[error("{problem}")]
    #[non_exhaustive]
    Wide { problem: String },

    /// The polynomial through a word has more `terms` than the code's `data_len`.
    #[error("the word is no codeword: its polynomial has {terms} terms, but may have only {data_len}")]
    #[non_exhaustive]
    NoCodeword { terms: usize, data_len: usize },

    /// A field, a number or a point that was given to `fields` has a `problem`.
    #[error("{problem}")]
    #[non_exhaustive]
    Fields { problem: String },

    /// A buffer that must be whole frames ends `tail` bytes into a frame of `frame` bytes.
    #[error(
        "the input ends {tail} bytes into a frame of {frame} bytes, but with interleaving or markers, frames must be whole"
    )]
    #[non_exhaustive]
    PartialFrame { tail: usize, frame: usize },

    /// A word of `length` bytes has no room for data beside its `parity`.
    #[error("the last word has {length} bytes, but must have more than the {parity} of its parity")]
    #[non_exhaustive]
    ShortWord { length: usize, parity: usize },

    /// A `shard` is not as long as the `first` one that is read.
    #[error("shard {shard} has {actual} bytes, but must have {expected} like shard {first}")]
    #[non_exhaustive]
    ShardLength { shard: usize, actual: usize, first: usize, expected: usize },

    /// The method that was named reaches only to `limit` errors on this code.
    #[error("radius {radius} is out of reach for the method `{method}`, whose limit on this code is {limit}")]
    #[non_exhaustive]
    BeyondMethod { method: &'static str, radius: usize, limit: usize },

    /// One word at this `radius` has an estimated `cost` above the `budget`.
    #[error(
        "radius {radius} costs {} per word, but the budget is {budget}; {}",
        describe_cost(*cost), describe_fit(*largest_radius)
    )]
    #[non_exhaustive]
    OverBudget { radius: usize, cost: u64, budget: u64, largest_radius: Option<usize> },

    /// A `line` of a text file, counted from 1, has a `problem`.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Line { line: usize, problem: String },

    /// Hex text has a `problem` at this `line` and `column`, both counted from 1.
    #[error("line {line}, column {column}: {problem}")]
    #[non_exhaustive]
    Hex { line: usize, column: usize, problem: String },

    /// A `text` is no sync marker.
    #[error("the marker `{text}` must be from 2 to 16 hex digits")]
    #[non_exhaustive]
    Marker { text: String },

    /// A deframer cannot take what was pushed, because of a `problem`.
    #[error("{problem}")]
    #[non_exhaustive]
    Push { problem: &'static str },

    /// A file of erasures names an `offset` that an input of `len` bytes does not have.
    #[error("offset {offset} is outside the input of {len} bytes; offsets count from 0")]
    #[non_exhaustive]
    PastEnd { offset: u64, len: u64 },

    /// A `value` is no threshold for a probability.
    #[error("the threshold is {value}, but must be at least 0 and below 1")]
    #[non_exhaustive]
    Threshold { value: String },

    /// The number at `index` of a soft input is not a `kind`.
    #[error("the soft input has {value} at index {index}, which is not {kind}")]
    #[non_exhaustive]
    SoftValue { index: usize, value: String, kind: &'static str },

    /// The caller of `interruptible` has asked to stop.
    #[error("the work was interrupted")]
    Interrupted,
}

fn describe_choices(known: &str, instead: Option<&str>) -> String {
    match instead {
        Some(own) => alloc::format!("write {own}"),
        None => alloc::format!("the choices are {known}"),
    }
}

fn describe_cost(cost: u64) -> String {
    if cost == u64::MAX { "more than any budget".to_string() } else { alloc::format!("about {cost}") }
}

fn describe_fit(largest_radius: Option<usize>) -> String {
    match largest_radius {
        Some(radius) => alloc::format!("the largest radius that fits is {radius}"),
        None => "no radius fits".to_string(),
    }
}

impl Error {
    /// The same error, for a buffer that lay `start` symbols into something longer.
    #[must_use]
    pub fn offset_by(mut self, start: u64) -> Self {
        if let Self::SymbolOutsideField { offset, .. } | Self::WideSymbol { offset, .. } = &mut self {
            *offset = offset.saturating_add(start);
        }
        self
    }

    pub(crate) fn check_range(name: &'static str, value: usize, range: RangeInclusive<usize>) -> Result<()> {
        let min = *range.start();
        let max = *range.end();
        if range.contains(&value) { Ok(()) } else { Err(Self::OutOfRange { name, value, min, max }) }
    }

    pub(crate) fn check_length(name: &'static str, actual: usize, expected: usize) -> Result<()> {
        if actual == expected { Ok(()) } else { Err(Self::WrongLength { name, actual, expected }) }
    }

    /// The choice of that name, in any letter case, and with `_` or a space for `-`.
    pub(crate) fn choose<T: Copy>(kind: &'static str, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let wanted = name.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        choices.iter().find(|choice| choice.0 == wanted).map(|choice| choice.1).ok_or_else(|| {
            let known = choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
            Self::UnknownName { kind, name: name.to_string(), known, instead: None }
        })
    }
}

/// Gives an enum without fields its names, for `Display` and `FromStr`.
macro_rules! named {
    ($type:ident, $kind:literal, { $($variant:ident => $name:literal,)* }) => {
        impl $type {
            /// Every choice. Later versions may add more.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name that [`str::parse`] and the command line take.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(self.name())
            }
        }

        impl core::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                $crate::Error::choose($kind, name, &[$(($name, Self::$variant)),*])
            }
        }
    };
}
pub(crate) use named;
