//! The two kinds of file that list erasures: offsets, and the mapfiles of GNU ddrescue.

use std::format;
use std::ops::Range;
use std::string::String;
use std::vec::Vec;

use crate::error::{Error, Result};
use crate::text::lines::lines;

const FINISHED: &str = "+";
/// Not tried, not trimmed, not scraped, bad, and finished.
const BLOCK_STATES: [&str; 5] = ["?", "*", "/", "-", FINISHED];

/// The erased ranges, and the least length of an input that the file can be meant for.
type Listing = (Vec<Range<u64>>, u64);

/// A line that is not blank, without its comment.
struct Line {
    number: usize,
    content: String,
}

impl Line {
    fn unless_blank(number: usize, text: &str) -> Option<Self> {
        let content = text.split('#').next()?.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        (!content.is_empty()).then(|| Self { number, content: content.into() })
    }

    fn refuse(&self, problem: &str) -> Error {
        let shown: String = self.content.chars().take(40).flat_map(char::escape_debug).collect();
        Error::Line { line: self.number, problem: format!("`{shown}` {problem}") }
    }

    fn is_block(&self) -> bool {
        self.content.split_whitespace().nth(2).is_some_and(|state| BLOCK_STATES.contains(&state))
    }

    /// The line before the blocks: a position, a state and, in newer files, a pass.
    fn state_of_rescue(&self) -> Option<&str> {
        self.content
            .split_whitespace()
            .nth(1)
            .filter(|state| BLOCK_STATES.contains(state) || ["F", "G"].contains(state))
    }
}

fn parse_number(text: &str) -> Option<u64> {
    let text = text.trim();
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// ddrescue reads numbers as C does, so a leading zero means octal.
fn parse_c_number(text: &str) -> Option<u64> {
    match text.as_bytes() {
        [b'0', b'0'..=b'9', ..] => u64::from_str_radix(text, 8).ok(),
        _ => parse_number(text),
    }
}

fn parse_offsets(lines: impl Iterator<Item = Result<Line>>) -> Result<Listing> {
    let range = |line: Result<Line>| {
        let line = line?;
        let (first, last) = line.content.split_once(['-', '–']).unwrap_or((&line.content, &line.content));
        match (parse_number(first), parse_number(last)) {
            (Some(first), Some(last)) if first <= last => Ok(first..last.saturating_add(1)),
            (Some(first), Some(last)) => Err(Error::Line {
                line: line.number,
                problem: format!("the range {first}-{last} ends before it begins"),
            }),
            _ => Err(line.refuse("is neither one byte offset nor a range A-B of whole numbers")),
        }
    };
    let ranges: Vec<Range<u64>> = lines.map(range).collect::<Result<_>>()?;
    let least_len = ranges.iter().map(|range| range.end).max().unwrap_or(0);
    Ok((ranges, least_len))
}

fn parse_blocks(lines: impl Iterator<Item = Result<Line>>) -> Result<Listing> {
    let mut ranges = Vec::new();
    let mut least_len = 0;
    let mut previous_end = None;
    for line in lines {
        let line = line?;
        let block = match Vec::from_iter(line.content.split_whitespace())[..] {
            [start, size, state] if line.is_block() => parse_c_number(start)
                .zip(parse_c_number(size))
                .and_then(|(start, size)| Some((start..start.checked_add(size)?, state))),
            _ => None,
        };
        let (bytes, state) = block.ok_or_else(|| {
            line.refuse("is no block of a mapfile: a position, a size, and one of ? * / - +")
        })?;
        match previous_end.replace(bytes.end) {
            // A rescue that began further in has left zeros before that.
            None => ranges.push(0..bytes.start),
            Some(end) if end != bytes.start => {
                return Err(line.refuse(&format!("must start at {end:#x}, where the block before it ends")));
            }
            Some(_) => {}
        }
        if state == FINISHED { least_len = bytes.end } else { ranges.push(bytes) }
    }
    Ok((ranges, least_len))
}

/// It takes no more bytes after the line that it refuses, and the one after that.
pub fn parse(file: impl Iterator<Item = u8>) -> Result<Listing> {
    let content =
        |line: Result<(usize, String)>| line.map(|(number, text)| Line::unless_blank(number, &text));
    let mut lines = lines(file).map(content).filter_map(Result::transpose);
    let start: Vec<Line> = lines.by_ref().take(2).collect::<Result<_>>()?;
    let state = start.first().and_then(Line::state_of_rescue);
    // `5 - 9` is a range, unless blocks follow it.
    let is_mapfile = state.is_some_and(|state| state != "-") || start.iter().any(Line::is_block);
    let lines_before_blocks = usize::from(state.is_some());
    let lines = start.into_iter().map(Ok).chain(lines);
    if is_mapfile { parse_blocks(lines.skip(lines_before_blocks)) } else { parse_offsets(lines) }
}
