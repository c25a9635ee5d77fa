//! The lines before the first point: titles, and a header that may put y before x.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::cells::{SEPARATORS, cells, starts_like_a_number, words};
use super::number::excerpt;
use crate::error::{Error, Result};

/// Words in the names of columns, with or without a plural s.
const WORDS_FOR_X: [&str; 9] =
    ["id", "index", "party", "parties", "player", "participant", "holder", "node", "position"];
const WORDS_FOR_Y: [&str; 4] = ["share", "value", "evaluation", "symbol"];

/// What programs write for a number that is missing.
const MISSING: [&str; 5] = ["na", "n/a", "nan", "null", "none"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    X,
    Y,
}

/// Whether a word is a number, perhaps after `name=`. A date or a time is none.
fn is_a_number(word: &str) -> bool {
    let value = word.rsplit('=').next().unwrap_or(word);
    let digits = value.trim_matches(['-', ':']);
    starts_like_a_number(value) && !digits.contains(['-', '/', ':'])
}

/// Whether a line could be a point that is mistyped, labelled or in bare hex. No such line passes for a title.
pub fn may_be_a_point(line: &str) -> bool {
    let is_hex = |word: &str| word.chars().all(|digit| digit.is_ascii_hexdigit());
    let words = words(line);
    let numbers = words.iter().filter(|word| is_a_number(word)).count();
    let is_a_row = line.contains(SEPARATORS) && cells(line).into_iter().any(is_a_number);
    let has_an_error =
        words.first().is_some_and(|word| word.starts_with('#') || MISSING.contains(&&*word.to_lowercase()));
    let is_as_short = words.len() <= 2 && (numbers > 0 || words.iter().any(|word| is_hex(word)));
    numbers >= 2 || is_a_row || has_an_error || is_as_short
}

/// The words of a name in lower case, whether it is written `share_id`, `Share ID` or `shareId`.
fn name_parts(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, character) in [' '].into_iter().chain(name.chars()).zip(name.chars()) {
        spaced.extend((before.is_lowercase() && character.is_uppercase()).then_some(' '));
        spaced.extend(character.to_lowercase());
    }
    let parts = spaced.split(|character: char| !character.is_alphabetic());
    parts.filter(|part| !part.is_empty()).map(String::from).collect()
}

/// The letter decides, and else the last noun before any preposition: `share index` is x, and `share of party` is y.
fn column(name: &str) -> Option<Column> {
    let parts = name_parts(name);
    let has = |letter: &str| parts.iter().any(|part| part == letter);
    let is_a_function = name.contains("(x") || name.contains("(i");
    if has("y") || is_a_function {
        return Some(Column::Y);
    }
    if has("x") || parts == ["i"] {
        return Some(Column::X);
    }
    let of_noun = |part: &String| {
        let is_among =
            |known: &[&str]| known.contains(&&**part) || known.contains(&part.trim_end_matches('s'));
        is_among(&WORDS_FOR_X).then_some(Column::X).or(is_among(&WORDS_FOR_Y).then_some(Column::Y))
    };
    parts
        .iter()
        .take_while(|part| !["of", "for", "per", "by"].contains(&part.as_str()))
        .filter_map(of_noun)
        .last()
}

/// The column that comes first, if this is a header that tells.
///
/// # Errors
/// It suggests that y comes first, but only one of its names does, or it may be a title.
pub fn first_column(line: &str) -> Result<Option<Column>> {
    let cells = cells(line);
    let is_a_row = line.contains(SEPARATORS);
    let [first, second, ..] = cells[..] else { return Ok(None) };
    match (column(first), column(second)) {
        _ if !is_a_row && cells.len() > 2 => Ok(None),
        (Some(Column::Y), Some(Column::X)) if is_a_row || ends_in_y_and_x(line) => Ok(Some(Column::Y)),
        (Some(Column::X), _) | (_, Some(Column::Y)) => Ok(Some(Column::X)),
        (None, None) => Ok(None),
        _ => Err(Error::Fields {
            problem: format!(
                "the header {} may put y before x; write `x,y` or `y,x` in its place",
                excerpt(line.trim())
            ),
        }),
    }
}

/// No title or ordinary comment does.
pub fn ends_in_y_and_x(line: &str) -> bool {
    name_parts(line).ends_with(&["y".into(), "x".into()])
}
