//! Points as people write them down.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::field::Field;
use super::number::{Number, excerpt};
use crate::error::{Error, Result};
use crate::text::TextDecoder;

/// Whatever may stand around and between the two numbers.
fn is_separator(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, ',' | ';' | '(' | ')' | '[' | ']' | '{' | '}' | '"' | '\'' | '\u{feff}')
}

/// A header names its columns. A line that could be a mistyped point, or one in bare hex, is not skipped as one.
fn is_header(words: &[&str]) -> bool {
    let is_name = |word: &&str| {
        word.starts_with(char::is_alphabetic)
            && !word.contains('=')
            && !word.chars().all(|digit| digit.is_ascii_hexdigit())
    };
    if words.len() == 2 { words.iter().all(is_name) } else { words.first().is_some_and(is_name) }
}

fn point(field: &Field, words: &[&str]) -> Result<(Number, Number)> {
    let [x, y] = words else {
        let problem =
            format!("a point is two numbers, x and y, but {} has {}", excerpt(&words.join(" ")), words.len());
        return Err(Error::Fields { problem });
    };
    let x = x.parse()?;
    let y = y.parse()?;
    field.check(x, "x")?;
    field.check(y, "y")?;
    Ok((x, y))
}

/// The x and the y of the points in a text file, in UTF-8 or UTF-16.
///
/// A line has x and then y, each in decimal or after `0x`. They may be apart by spaces, a comma, a semicolon or
/// a tab, and be in brackets or quotes. A comment runs from `#` or `//`, and a header may come before the first point.
///
/// ```
/// use farsight::fields::{Field, Number, read_points};
///
/// let (xs, ys) = read_points(&"929".parse::<Field>()?, b"x,y\n1,17\n(2, 0x35)  # resent\n")?;
/// assert_eq!((xs, ys), (vec![Number::from(1), Number::from(2)], vec![Number::from(17), Number::from(53)]));
/// # Ok::<(), farsight::Error>(())
/// ```
///
/// # Errors
/// [`Error::Line`], for the first line that is no point, repeats an x, or has a number outside the field.
pub fn read_points(field: &Field, text: &[u8]) -> Result<(Vec<Number>, Vec<Number>)> {
    let mut decoder = TextDecoder::default();
    let mut text = String::from_iter(text.iter().flat_map(|&byte| decoder.push(byte)));
    text.extend(decoder.finish());

    let mut lines_of = BTreeMap::new();
    let mut points = (Vec::new(), Vec::new());
    let mut may_be_header = true;
    for (content, line) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
        let content = content.split('#').next().and_then(|rest| rest.split("//").next()).unwrap_or_default();
        let words = Vec::from_iter(content.split(is_separator).filter(|word| !word.is_empty()));
        if words.is_empty() || (core::mem::take(&mut may_be_header) && is_header(&words)) {
            continue;
        }
        let (x, y) =
            point(field, &words).map_err(|error| Error::Line { line, problem: error.to_string() })?;
        if let Some(first) = lines_of.insert(x, line) {
            return Err(Error::Line {
                line,
                problem: format!("x is {x} as in line {first}, but each x must differ"),
            });
        }
        points.extend([(x, y)]);
    }
    Ok(points)
}
