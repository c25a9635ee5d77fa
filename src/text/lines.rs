//! The lines of a text file, one at a time, so that a wrong file is refused before it has all been read.

use alloc::format;
use alloc::string::String;
use core::iter;

use super::decoder::TextDecoder;
use crate::error::{Error, Result};

/// In bytes of UTF-8. A disk image may have no line end in gigabytes.
const LONGEST_LINE: usize = 1 << 20;

fn characters(bytes: impl Iterator<Item = u8>) -> impl Iterator<Item = char> {
    let mut decoder = TextDecoder::default();
    let steps = bytes.map(Some).chain([None]);
    steps.flat_map(move |step| {
        let completed = step.map(|byte| decoder.push(byte));
        let cut_off = if step.is_none() { decoder.finish() } else { None };
        completed.into_iter().flatten().chain(cut_off)
    })
}

/// Each line with its number, counted from 1. A line ends in LF, CR or both.
pub fn lines(bytes: impl Iterator<Item = u8>) -> impl Iterator<Item = Result<(usize, String)>> {
    let mut characters = characters(bytes).peekable();
    let mut line = 0;
    iter::from_fn(move || {
        characters.peek()?;
        line += 1;
        let mut text = String::new();
        while let Some(character) = characters.next_if(|&next| next != '\n' && next != '\r') {
            text.push(character);
            if text.len() > LONGEST_LINE {
                let problem =
                    format!("it is longer than the limit of {LONGEST_LINE} bytes; is this a text file?");
                return Some(Err(Error::Line { line, problem }));
            }
        }
        characters.next_if_eq(&'\r');
        characters.next_if_eq(&'\n');
        Some(Ok((line, text)))
    })
}

/// Gives a reader's bytes to a parser. A refusal becomes an error of the kind `InvalidData`.
#[cfg(feature = "std")]
pub fn parse_from<T>(
    reader: impl std::io::Read,
    parse: impl FnOnce(&mut dyn Iterator<Item = u8>) -> Result<T>,
) -> std::io::Result<T> {
    use std::io::{self, BufReader, ErrorKind, Read};

    let mut failure = None;
    let bytes = BufReader::new(reader).bytes();
    let parsed = parse(&mut bytes.map_while(|byte| byte.map_err(|error| failure = Some(error)).ok()).fuse());
    match failure {
        Some(error) => Err(error),
        None => parsed.map_err(|error| io::Error::new(ErrorKind::InvalidData, error)),
    }
}
