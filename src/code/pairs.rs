//! The items of a spec string, before it is known which kind of code they are for.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use crate::error::{Error, Result};

const KEYS: [&str; 13] = [
    "n",
    "k",
    "m",
    "poly",
    "generator",
    "first-root",
    "root-step",
    "dual-basis",
    "pad-after",
    "punctured",
    "reversed",
    "points",
    "multipliers",
];

/// Other libraries' names, and what to write in their place.
const FOREIGN_KEYS: [(&str, &str); 7] = [
    ("fcr", "`first-root`"),
    ("prim", "`root-step` for libfec's `prim`, or `poly` for reedsolo's"),
    ("nsym", "`n` and `k`, where k = n - nsym"),
    ("nroots", "`n` and `k`, where k = n - nroots"),
    ("gfpoly", "`poly`"),
    ("symsize", "`m`"),
    ("c-exp", "`m`"),
];

pub fn problem(item: &str, problem: impl Into<String>) -> Error {
    Error::Spec { item: item.to_string(), problem: problem.into() }
}

/// Refuses a field polynomial whose degree is not the `m` that was given.
pub fn check_degree(polynomial: u32, bits: Option<u32>) -> Result<()> {
    let degree = polynomial.ilog2();
    match bits {
        Some(bits) if bits != degree => {
            Err(problem(&format!("poly={polynomial:#x}"), format!("has degree {degree}, but m is {bits}")))
        }
        _ => Ok(()),
    }
}

fn known_key(key: &str) -> Result<&'static str> {
    let mut known = Error::choose("key of a code spec", key, &KEYS.map(|key| (key, key)));
    if let Err(Error::UnknownName { instead, .. }) = &mut known {
        *instead = FOREIGN_KEYS.iter().find(|(foreign, _)| *foreign == key.trim()).map(|(_, own)| *own);
    }
    known
}

fn number(text: &str) -> Option<u32> {
    match text.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// The pairs that have not been used yet.
pub struct Pairs(Vec<(&'static str, String)>);

/// The length n of a word, and the length k of its data.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub word: usize,
    pub data: usize,
}

impl Pairs {
    /// The name of the preset, if there is one, and the pairs.
    pub fn parse(spec: &str) -> Result<(Option<String>, Self)> {
        let spec = spec.to_ascii_lowercase().replace('_', "-");
        if let Some((_, rest)) = spec.split_once('(') {
            let inside = rest.split(')').next().unwrap_or_default().trim();
            let advice = format!(
                "has brackets: write `{inside}` for the usual code of those lengths, or name a preset, such as `ccsds`"
            );
            return Err(problem(spec.trim(), advice));
        }
        let mut preset = None;
        let mut pairs = Self(Vec::new());
        for item in spec.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            let (key, value) = match item.split_once('=') {
                Some(pair) => pair,
                None if ["dual-basis", "pad-after", "reversed"].contains(&&*item.replace(' ', "-")) => {
                    (item, "true")
                }
                // Numbers alone are n and then k, as in RS(255,223).
                None if item.bytes().all(|byte| byte.is_ascii_digit()) => {
                    (if pairs.has("n") { "k" } else { "n" }, item)
                }
                None if preset.is_some() => {
                    return Err(problem(item, "is no `key=value`, and follows a preset"));
                }
                None => {
                    preset = Some(item.to_string());
                    continue;
                }
            };
            let key = known_key(key)?;
            if pairs.has(key) {
                return Err(problem(key, "is given twice"));
            }
            pairs.0.push((key, value.trim().to_string()));
        }
        Ok((preset, pairs))
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(own, _)| *own == key)
    }

    pub fn unused(&self) -> Option<&'static str> {
        self.0.iter().map(|(key, _)| *key).min()
    }

    fn take<T>(&mut self, key: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        let Some(index) = self.0.iter().position(|(own, _)| *own == key) else { return Ok(None) };
        let (_, value) = self.0.remove(index);
        match parse(&value) {
            Some(parsed) => Ok(Some(parsed)),
            None => Err(problem(&format!("{key}={value}"), format!("must have {expected} as its value"))),
        }
    }

    /// With a preset, one of `n` and `k` is enough: the parity count stays. `longest` limits such an `n`.
    pub fn lengths(&mut self, preset: Option<Lengths>, longest: usize) -> Result<Lengths> {
        let parity = preset.map_or(0, |preset| preset.word - preset.data);
        match (self.count("n")?, self.count("k")?, preset) {
            (Some(word), Some(data), _) => Ok(Lengths { word, data }),
            (Some(word), None, Some(_)) => {
                Error::check_range("the preset's length n", word, parity + 1..=longest)?;
                Ok(Lengths { word, data: word - parity })
            }
            (None, Some(data), Some(_)) => Ok(Lengths { word: data + parity, data }),
            (None, None, Some(preset)) => Ok(preset),
            (None, _, None) => Err(problem("n", "is missing")),
            (_, None, None) => Err(problem("k", "is missing")),
        }
    }

    pub fn number(&mut self, key: &str) -> Result<Option<u16>> {
        self.take(key, "a number up to 65535, in decimal or after 0x,", |text| number(text)?.try_into().ok())
    }

    pub fn large_number(&mut self, key: &str) -> Result<Option<u32>> {
        self.take(key, "a number, in decimal or after 0x,", number)
    }

    pub fn count(&mut self, key: &str) -> Result<Option<usize>> {
        Ok(self.number(key)?.map(usize::from))
    }

    pub fn symbols(&mut self, key: &str) -> Result<Option<Vec<u8>>> {
        self.take(key, "pairs of hexadecimal digits", |text| {
            let digits = text.strip_prefix("0x").unwrap_or(text).chars().filter(|c| !c.is_whitespace());
            let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
            let (pairs, odd_digit) = digits.as_chunks();
            odd_digit.is_empty().then(|| pairs.iter().map(|[high, low]| (high << 4 | low) as u8).collect())
        })
    }

    pub fn flag(&mut self, key: &str) -> Result<Option<bool>> {
        self.take(key, "true or false", |text| match text {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            _ => None,
        })
    }
}
