//! The lines before the first point: titles, and a header that may put y before x.

use alloc::format;

use super::cells::{SEPARATORS, cells, starts_like_a_number, words};
use super::number::excerpt;
use crate::error::{Error, Result};

/// Words in the names of columns, with or without a plural s.
const WORDS_FOR_X: [&str; 11] =
    ["x", "i", "id", "index", "party", "parties", "player", "participant", "holder", "node", "position"];
const WORDS_FOR_Y: [&str; 5] = ["y", "share", "value", "evaluation", "symbol"];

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
    let has_an_error = words.first().is_some_and(|word| word.starts_with('#'));
    let is_as_short = words.len() <= 2 && (numbers > 0 || words.iter().any(|word| is_hex(word)));
    numbers >= 2 || is_a_row || has_an_error || is_as_short
}

fn column(name: &str) -> Option<Column> {
    let name = name.to_lowercase();
    let has = |known: &[&str]| {
        let mut parts = name.split(|character: char| !character.is_alphabetic());
        parts.any(|part| {
            known.contains(&part) || part.strip_suffix('s').is_some_and(|one| known.contains(&one))
        })
    };
    // `f(x)` names y, and `share index` names x.
    match (name.contains("(x") || name.contains("(i"), has(&WORDS_FOR_X), has(&WORDS_FOR_Y)) {
        (false, true, _) => Some(Column::X),
        (true, _, _) | (_, _, true) => Some(Column::Y),
        _ => None,
    }
}

/// The column that comes first, if this is a header that tells.
///
/// # Errors
/// One of the two names suggests that y comes first, but the other does not confirm it.
pub fn first_column(line: &str) -> Result<Option<Column>> {
    let [first, second] = cells(line)[..] else { return Ok(None) };
    match (column(first), column(second)) {
        (Some(Column::Y), Some(Column::X)) => Ok(Some(Column::Y)),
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
