//! Wide codes as spec strings.

use core::fmt;
use core::str::FromStr;

use super::code::{Code, CyclicBuilder};
use super::field::Field;
use crate::code::{Pairs, WIDE_PRESETS, check_degree, problem};
use crate::error::{Error, Result};

impl Code {
    /// Whether a spec is meant for a wide code and not for [bytes](crate::Code), valid or not.
    ///
    /// ```
    /// use farsight::wide::Code;
    ///
    /// assert!(Code::is_spec("kp4") && Code::is_spec("1000,900,m=12") && !Code::is_spec("ccsds"));
    /// ```
    pub fn is_spec(spec: &str) -> bool {
        Pairs::parse(spec).is_ok_and(|(preset, mut pairs)| {
            preset.is_some_and(|name| WIDE_PRESETS.contains(&name.as_str()))
                || pairs.large_number("m").is_ok_and(|bits| bits > Some(8))
                || pairs.large_number("poly").is_ok_and(|polynomial| polynomial > Some(0x1ff))
        })
    }
}

fn field(pairs: &mut Pairs, preset: Option<Field>) -> Result<Field> {
    let bits = pairs.large_number("m")?;
    if let Some(polynomial) = pairs.large_number("poly")? {
        let field = Field::new(polynomial)?;
        check_degree(polynomial, bits)?;
        return Ok(field);
    }
    match bits {
        Some(bits) => Field::with_bits(bits),
        None => preset.ok_or_else(|| problem("m", "is missing")),
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let (preset, mut pairs) = Pairs::parse(spec)?;
        let presets = [(WIDE_PRESETS[0], &Self::kp4()), (WIDE_PRESETS[1], &Self::kr4())];
        let preset =
            preset.map(|name| Error::choose("preset for wide symbols", &name, &presets)).transpose()?;
        let field = field(&mut pairs, preset.map(Self::field))?;
        let preset = preset.map(Self::lengths);
        let lengths = pairs.lengths(preset, field.size() - 1)?;
        let options = Self::cyclic(field, lengths.word, lengths.data)
            .generator(pairs.number("generator")?.unwrap_or(2))
            .first_root(pairs.count("first-root")?.unwrap_or(0))
            .root_step(pairs.count("root-step")?.unwrap_or(1))
            .reversed(pairs.flag("reversed")?.unwrap_or(false));
        match pairs.unused() {
            Some(key) => Err(problem(key, "is only for symbols of up to 8 bits")),
            None => options.build(),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let CyclicBuilder { field, word_len, data_len, generator, first_root, root_step, reversed } = self.0;
        write!(f, "n={word_len},k={data_len},poly={:#x}", field.polynomial())?;
        write!(f, ",generator={generator},first-root={first_root},root-step={root_step}")?;
        f.write_str(if reversed { ",reversed" } else { "" })
    }
}

/// A code of either width, for a program that takes its spec from a user.
///
/// ```
/// use farsight::wide::AnyCode;
///
/// assert!(matches!("ccsds".parse()?, AnyCode::Bytes(_)));
/// assert!(matches!("n=1000,k=900,m=12".parse()?, AnyCode::Wide(_)));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AnyCode {
    /// With symbols of up to 8 bits.
    Bytes(crate::code::Code),
    /// With symbols of 9 to 16 bits.
    Wide(Code),
}

impl FromStr for AnyCode {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        if Code::is_spec(spec) { spec.parse().map(Self::Wide) } else { spec.parse().map(Self::Bytes) }
    }
}
