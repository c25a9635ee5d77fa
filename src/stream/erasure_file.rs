//! The two kinds of file that list erasures: offsets, and the mapfiles of GNU ddrescue.

use std::format;
use std::ops::Range;
use std::string::String;
use std::vec::Vec;

use crate::error::{Error, Result};
use crate::text::TextDecoder;

const FINISHED: &str = "+";
/// Not tried, not trimmed, not scraped, bad, and finished.
const BLOCK_STATES: [&str; 5] = ["?", "*", "/", "-", FINISHED];

/// The erased ranges, and the least length of an input that the file can be meant for.
type Listing = (Vec<Range<u64>>, u64);

/// A line that is not blank, without its comment.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    content: &'a str,
}

impl Line<'_> {
    fn refuse(self, problem: &str) -> Error {
        let shown: String = self.content.chars().take(40).flat_map(char::escape_debug).collect();
        Error::Line { line: self.number, problem: format!("`{shown}` {problem}") }
    }

    fn is_block(self) -> bool {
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

fn decode_text(bytes: &[u8]) -> String {
    let mut decoder = TextDecoder::default();
    let mut text: String = bytes.iter().flat_map(|&byte| decoder.push(byte)).collect();
    text.extend(decoder.finish());
    text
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

fn parse_offsets<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Listing> {
    let range = |line: Line<'_>| {
        let (first, last) = line.content.split_once(['-', '–']).unwrap_or((line.content, line.content));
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

fn parse_blocks<'a>(lines: impl Iterator<Item = Line<'a>>) -> Result<Listing> {
    let mut ranges = Vec::new();
    let mut least_len = 0;
    let mut previous_end = None;
    for line in lines {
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

pub fn parse(file: &[u8]) -> Result<Listing> {
    let text = decode_text(file);
    let lines = (1..).zip(text.lines().flat_map(|line| line.split('\r'))).filter_map(|(number, line)| {
        let content = line.split('#').next()?.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        (!content.is_empty()).then_some(Line { number, content })
    });
    let first = lines.clone().next();
    let state = first.as_ref().and_then(Line::state_of_rescue);
    // `5 - 9` is a range, unless blocks follow it.
    if state.is_some_and(|state| state != "-") || lines.clone().take(2).any(Line::is_block) {
        parse_blocks(lines.skip(state.is_some().into()))
    } else {
        parse_offsets(lines)
    }
}
