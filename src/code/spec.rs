//! The spec string: a code as text. [`Code`] documents the syntax.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt;
use core::str::FromStr;

use super::cyclic::CyclicBuilder;
use super::definition::Code;
use super::matrices::ShardMatrix;
use super::pairs::{Lengths, Pairs, check_degree, problem};
use super::presets::{self, Preset, WIDE_PRESETS};
use crate::error::{Error, Result};
use crate::field::Field;

impl Pairs {
    fn field(&mut self, default: Field) -> Result<Field> {
        let bits = self.number("m")?.map(u32::from);
        if let Some(polynomial) = self.number("poly")? {
            let field = Field::new(polynomial)?;
            check_degree(polynomial.into(), bits)?;
            return Ok(field);
        }
        match bits {
            Some(bits) if bits != default.bits() => Field::with_bits(bits),
            _ => Ok(default),
        }
    }

    fn general(&mut self, points: &[u8]) -> Result<Code> {
        let field = self.field(Field::default())?;
        let multipliers = self.symbols("multipliers")?.unwrap_or_else(|| vec![1; points.len()]);
        let word_len = self.count("n")?.unwrap_or(points.len());
        Error::check_length("the list of points", points.len(), word_len)?;
        let data_len = self.count("k")?.ok_or_else(|| problem("k", "is missing"))?;
        match self.unused() {
            Some(key) => Err(problem(key, "belongs to cyclic codes, and does not go with `points`")),
            None => Code::generalized(field, points, &multipliers, data_len),
        }
    }

    fn shards(&mut self, matrix: ShardMatrix) -> Result<Code> {
        let Lengths { word: word_len, data: data_len } = self.lengths(None, 0)?;
        Error::check_range("the number of shards n", word_len, 2..=256)?;
        Error::check_range("the data length k", data_len, 1..=word_len - 1)?;
        match self.unused() {
            Some(key) => {
                Err(problem(key, format!("does not go with `{matrix}`, which takes only `n` and `k`")))
            }
            None => matrix.code(data_len, word_len - data_len),
        }
    }

    fn cyclic(&mut self, base: CyclicBuilder) -> Result<Code> {
        if self.has("multipliers") {
            return Err(problem("multipliers", "needs `points`"));
        }
        let punctured = self.count("punctured")?.unwrap_or(0);
        let mut preset = None;
        if base.word_len > 0 && !(self.has("n") && self.has("k")) {
            let parity_len = base.word_len - base.data_len;
            Error::check_range("the number of punctured symbols", punctured, 0..=parity_len - 1)?;
            preset = Some(Lengths { word: base.word_len - punctured, data: base.data_len });
        }
        let lengths = self.lengths(preset, base.field.size() - 1)?;
        let field = self.field(base.field)?;
        let generator = self.count("generator")?.unwrap_or(base.generator.into());
        Error::check_range("the generator", generator, 2..=field.size() - 1)?;
        Code::cyclic(lengths.word, lengths.data)
            .field(field)
            .generator(generator as u8)
            .first_root(self.count("first-root")?.unwrap_or(base.first_root))
            .root_step(self.count("root-step")?.unwrap_or(base.root_step))
            .dual_basis(self.flag("dual-basis")?.unwrap_or(base.dual_basis))
            .pad_after(self.flag("pad-after")?.unwrap_or(false))
            .punctured(punctured)
            .reversed(self.flag("reversed")?.unwrap_or(false))
            .build()
    }
}

impl FromStr for Code {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let (name, mut pairs) = Pairs::parse(spec)?;
        if let Some(name) = name.as_deref().filter(|name| WIDE_PRESETS.contains(name)) {
            return Err(problem(name, "has symbols of more than 8 bits, which only `wide` codes can have"));
        }
        let preset = name.as_deref().map(|name| Ok((name, presets::by_name(name)?))).transpose()?;
        match preset {
            Some((_, Preset::Shards(matrix))) => pairs.shards(matrix),
            Some((name, _)) if pairs.has("points") => {
                Err(problem(name, "is a cyclic code, and does not go with `points`"))
            }
            Some((_, Preset::Cyclic(preset))) => pairs.cyclic(preset),
            None => match pairs.symbols("points")? {
                Some(points) => pairs.general(&points),
                None => pairs.cyclic(Self::cyclic(0, 0)),
            },
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "n={},k={},poly={:#x}", self.word_len(), self.data_len, self.field.polynomial())?;
        if let Some(CyclicBuilder {
            generator,
            first_root,
            root_step,
            dual_basis,
            pad_after,
            punctured,
            ..
        }) = self.cyclic
        {
            write!(f, ",generator={generator},first-root={first_root},root-step={root_step}")?;
            f.write_str(if dual_basis { ",dual-basis" } else { "" })?;
            f.write_str(if pad_after { ",pad-after" } else { "" })?;
            f.write_str(if self.is_reversed() { ",reversed" } else { "" })?;
            return if punctured > 0 { write!(f, ",punctured={punctured}") } else { Ok(()) };
        }
        for (key, symbols) in [("points", &self.points), ("multipliers", &self.multipliers)] {
            write!(f, ",{key}=")?;
            for symbol in symbols.iter() {
                write!(f, "{symbol:02x}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}

impl Code {
    /// A spec with a preset's name if one fits, and otherwise without the keys that have their defaults.
    ///
    /// ```
    /// use farsight::Code;
    ///
    /// assert_eq!(Code::ccsds().shortened(160)?.to_short_spec(), "ccsds,n=160");
    /// assert_eq!(Code::data_matrix(8, 3)?.to_short_spec(), "n=8,k=3,poly=0x12d,first-root=1");
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn to_short_spec(&self) -> String {
        // Only CCSDS itself provides for shortening.
        let name = |(name, preset): (&str, Self)| match preset.shortened(self.word_len()) {
            _ if preset == *self => Some(name.to_string()),
            Ok(shortened) if shortened == *self && self.field == Field::CCSDS => {
                Some(format!("{name},n={}", self.word_len()))
            }
            _ => None,
        };
        let is_needed =
            |item: &&str| !["poly=0x11d", "generator=2", "first-root=0", "root-step=1"].contains(item);
        Self::presets()
            .find_map(name)
            .unwrap_or_else(|| Vec::from_iter(self.to_string().split(',').filter(is_needed)).join(","))
    }
}
