//! Points as people write them down. No line that may be a point is passed over.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::cells::{cells, element, starts_like_a_number, without_comment, words};
use super::field::Field;
use super::header::{Column, ends_in_y_and_x, first_column, may_be_a_point};
use super::number::{Number, excerpt};
use crate::error::{Error, Result};
use crate::text::lines::lines;

/// Before the first point, comments aside. A file with more is some other text.
const MOST_TITLE_LINES: usize = 16;

struct Reader<'a> {
    field: &'a Field,
    xs: Vec<Number>,
    ys: Vec<Number>,
    /// The line of each x.
    lines: BTreeMap<Number, usize>,
    title_lines: usize,
    first_column: Column,
    /// From a spreadsheet's line `sep=;`.
    separator: Option<char>,
    /// Whether cells have been apart by semicolons or tabs, so that a comma is no separator.
    has_decimal_commas: bool,
}

impl Reader<'_> {
    fn add_line(&mut self, number: usize, line: &str) -> Result<()> {
        let line = self.separator.map_or(line.into(), |separator| line.replace(separator, "\t"));
        let content = without_comment(&line);
        if !self.xs.is_empty() || may_be_a_point(content) {
            return if words(content).is_empty() { Ok(()) } else { self.add_point(number, content) };
        }
        let hint = line.trim_matches(['\u{feff}', '"']).strip_prefix("sep=");
        if let Some(separator) = hint.and_then(|hint| hint.chars().next()) {
            self.separator = Some(separator).filter(|&separator| separator != ',');
        } else if words(content).is_empty() {
            // NumPy writes its header as a comment.
            if self.title_lines == 0 && ends_in_y_and_x(&line) {
                self.first_column = Column::Y;
            }
        } else if self.title_lines < MOST_TITLE_LINES {
            self.title_lines += 1;
            // A name may have a `#`, as in `share #`.
            let header = if cells(content).len() < 2 { &line } else { content };
            self.first_column = first_column(header)?.unwrap_or(self.first_column);
        } else {
            let problem = format!("a point must come after at most {MOST_TITLE_LINES} lines of other text");
            return Err(Error::Fields { problem });
        }
        Ok(())
    }

    fn add_point(&mut self, number: usize, content: &str) -> Result<()> {
        let cells = cells(content);
        let has_other_separator = content.contains([';', '\t']);
        self.has_decimal_commas |=
            has_other_separator && cells.len() == 2 && cells.iter().all(|cell| starts_like_a_number(cell));
        let parts = if self.has_decimal_commas && has_other_separator { cells } else { words(content) };
        let (x, y) = match (&parts[..], self.first_column) {
            (&[x, y], Column::X) | (&[y, x], Column::Y) => (x, y),
            _ => {
                let shown = excerpt(content.trim());
                let problem = format!("a point is two numbers, x and y, but {shown} has {}", parts.len());
                return Err(Error::Fields { problem });
            }
        };
        let x = element(self.field, x, "x")?;
        let y = element(self.field, y, "y")?;
        if let Some(first) = self.lines.insert(x, number) {
            return Err(Error::Fields {
                problem: format!("x is {x} as in line {first}, but each x must differ"),
            });
        }
        self.xs.push(x);
        self.ys.push(y);
        Ok(())
    }
}

fn parse(field: &Field, text: impl Iterator<Item = u8>) -> Result<(Vec<Number>, Vec<Number>)> {
    let mut reader = Reader {
        field,
        xs: Vec::new(),
        ys: Vec::new(),
        lines: BTreeMap::new(),
        title_lines: 0,
        first_column: Column::X,
        separator: None,
        has_decimal_commas: false,
    };
    for line in lines(text) {
        let (line, content) = line?;
        reader.add_line(line, &content).map_err(|error| Error::Line { line, problem: error.to_string() })?;
    }
    Ok((reader.xs, reader.ys))
}

/// The x and the y of the points in a text file, in UTF-8 or UTF-16.
///
/// A line has x and then y, each in decimal or after `0x`. They may be apart by spaces, a comma, a semicolon or
/// a tab, and be in brackets or quotes. `7.0` is 7, and in a prime field a number may be negative. A comment runs
/// from `#` or `//`. Titles and a header may come before the first point, and a header such as `y,x` or
/// `share,party` puts y first.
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
    parse(field, text.iter().copied())
}

/// Like [`read_points`], but it stops reading at a line that it refuses.
///
/// # Errors
/// The reader's, or one of the kind `InvalidData` that holds an [`Error::Line`].
#[cfg(feature = "std")]
pub fn read_points_from(
    field: &Field,
    text: impl std::io::Read,
) -> std::io::Result<(Vec<Number>, Vec<Number>)> {
    crate::text::lines::parse_from(text, |bytes| parse(field, bytes))
}
