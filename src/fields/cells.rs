//! The cells of a line of points, and the numbers in them, as people and spreadsheets write them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::field::Field;
use super::number::{Number, excerpt};
use crate::error::{Error, Result};

/// A spreadsheet holds no more digits exactly, and writes zeros for the rest.
const EXACT_DIGITS: usize = 15;
/// Between cells, in the order of precedence. Where one of the first two is used, a comma may be a decimal mark.
pub const SEPARATORS: [char; 3] = ['\t', ';', ','];

/// What may stand around a number.
fn is_padding(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '(' | ')' | '[' | ']' | '{' | '}' | '"' | '\'' | '\u{feff}')
}

/// Without quotes and brackets, which are kept only inside a cell. Empty cells are left out.
pub fn cells(line: &str) -> Vec<&str> {
    let separator = SEPARATORS.into_iter().find(|&separator| line.contains(separator)).unwrap_or(' ');
    let cells = line.split(separator).map(|cell| cell.trim_matches(is_padding));
    cells.filter(|cell| !cell.is_empty()).collect()
}

/// What stands between separators and padding of any kind.
pub fn words(line: &str) -> Vec<&str> {
    let words = line.split(|character: char| is_padding(character) || SEPARATORS.contains(&character));
    words.filter(|word| !word.is_empty()).collect()
}

/// Whether a word starts as a number does, mistyped or not.
pub fn starts_like_a_number(word: &str) -> bool {
    word.trim_start_matches(['-', '−', '+']).starts_with(|first: char| first.is_ascii_digit())
}

/// Whether a line starts with a spreadsheet's error, such as `#N/A` or `#REF!`, or the same in another language.
fn starts_with_an_error(line: &str) -> bool {
    let words = words(line);
    let Some(name) = words.first().and_then(|first| first.strip_prefix('#')) else { return false };
    let is_in_capitals =
        !name.is_empty() && !name.contains(char::is_lowercase) && !starts_like_a_number(name);
    let is_a_value = |word: &str| starts_like_a_number(word) || word.starts_with('#');
    let is_in_a_row = line.contains(SEPARATORS) && matches!(words[..], [_, second] if is_a_value(second));
    name.eq_ignore_ascii_case("n/a") || is_in_capitals && (name.ends_with(['!', '?']) || is_in_a_row)
}

/// The line up to its comment.
pub fn without_comment(line: &str) -> &str {
    let line = line.split("//").next().unwrap_or_default();
    if starts_with_an_error(line) { line } else { line.split('#').next().unwrap_or_default() }
}

/// The digits of a whole number that is written with a fraction of zeros or an exponent, as `7.0` or `1.494e+03`.
fn whole_digits(text: &str) -> Result<Option<String>> {
    let refuse = |problem: &str| Err(Error::Fields { problem: format!("{} {problem}", excerpt(text)) });
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    // `1e5` may be bare hex, but `1e+5` is not.
    let without_mark = exponent.starts_with('+').then_some((mantissa, ""));
    let Some((whole, fraction)) = mantissa.split_once(['.', ',']).or(without_mark) else { return Ok(None) };
    let Ok(exponent) = exponent.parse::<usize>() else { return Ok(None) };
    if whole.is_empty() || !whole.chars().chain(fraction.chars()).all(|digit| digit.is_ascii_digit()) {
        return Ok(None);
    }
    let may_be_thousands =
        mantissa == text && fraction.len() == 3 && whole.len() <= 3 && !whole.starts_with('0');
    if may_be_thousands {
        return refuse("may have a separator of thousands; write the number in plain digits");
    }
    match fraction.split_at_checked(exponent) {
        Some((_, rest)) if rest.contains(|digit: char| digit != '0') => Ok(None),
        Some((moved, _)) if whole.len() + moved.len() <= EXACT_DIGITS => Ok(Some(format!("{whole}{moved}"))),
        _ => refuse("has been rounded, or may have been; save the column as text, with every digit"),
    }
}

/// The element that a cell names. `name` says which it is.
pub fn element(field: &Field, cell: &str, name: &str) -> Result<Number> {
    let after_minus =
        cell.strip_prefix(['-', '−']).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let digits = after_minus.unwrap_or(cell);
    let size: Number = whole_digits(digits)?.as_deref().unwrap_or(digits).parse()?;
    if after_minus.is_none() {
        return field.check(size, name).map(|()| size);
    }
    field.check(size, format_args!("without its sign, {name}"))?;
    field.negative(size).ok_or_else(|| Error::Fields {
        problem: format!("{} is negative, but the elements of {field} are patterns of bits", excerpt(cell)),
    })
}
