//! Frames as lines of hex text.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::error::{Error, Result};
use crate::text::TextDecoder;

const BRACKETS: [(char, char); 3] = [('[', ']'), ('{', '}'), ('(', ')')];

/// Digits that nothing separates.
#[derive(Clone, Copy, Debug)]
struct Group {
    column: usize,
    has_prefix: bool,
    digits: usize,
}

/// Reads hex text as it arrives, a line at a time.
///
/// Bytes are pairs of digits in either case, which may run together or stand apart by spaces, commas
/// or colons. They may have `0x`, and a line may be in brackets. The text is UTF-8 or UTF-16, with or
/// without a byte-order mark, and has any line ends. Lines without bytes are passed over.
///
/// ```
/// use farsight::capture::HexParser;
///
/// let (mut parser, mut lines) = (HexParser::new(255), Vec::new());
/// for &byte in b"C0 FF EE\r\n\r\n{0x1, 0x02}" {
///     lines.extend(parser.push(byte)?.map(<[u8]>::to_vec));
/// }
/// lines.extend(parser.finish()?.map(<[u8]>::to_vec));
/// assert_eq!(lines, [&[0xc0, 0xff, 0xee][..], &[1, 2]]);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HexParser {
    longest: usize,
    text: TextDecoder,
    line: usize,
    column: usize,
    /// The line end that was the last character, if one was.
    ended_by: Option<char>,
    bytes: Vec<u8>,
    group: Option<Group>,
    /// The bracket that is awaited, and the column of its partner.
    open: Option<(char, usize)>,
    is_closed: bool,
}

impl HexParser {
    /// For lines of up to so many bytes.
    pub fn new(longest: usize) -> Self {
        let text = TextDecoder::default();
        let bytes = Vec::new();
        Self {
            longest,
            text,
            line: 1,
            column: 0,
            ended_by: None,
            bytes,
            group: None,
            open: None,
            is_closed: false,
        }
    }

    /// The number of the line that is being read or was just returned, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Takes the next byte of the text, and returns the bytes of a line that it ends.
    ///
    /// # Errors
    /// [`Error::Hex`] names the line and column of anything else, or of a line that is too long.
    pub fn push(&mut self, byte: u8) -> Result<Option<&[u8]>> {
        let mut has_line = false;
        // Only the first two characters come together, and the first alone is no line.
        for character in self.text.push(byte) {
            has_line = self.take(character)?;
        }
        Ok(has_line.then_some(&self.bytes))
    }

    /// Returns the last line, if no line end followed it.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    pub fn finish(&mut self) -> Result<Option<&[u8]>> {
        if let Some(character) = self.text.finish() {
            self.take(character)?;
        }
        Ok(self.take('\n')?.then_some(&self.bytes))
    }

    fn refuse(&self, column: usize, problem: impl Into<String>) -> Error {
        Error::Hex { line: self.line, column, problem: problem.into() }
    }

    /// Returns whether the character ends a line that has bytes.
    fn take(&mut self, character: char) -> Result<bool> {
        match self.ended_by.take() {
            Some('\r') if character == '\n' => {
                self.ended_by = Some(character);
                return Ok(false);
            }
            Some(_) => {
                (self.line, self.column, self.is_closed) = (self.line + 1, 0, false);
                self.bytes.clear();
            }
            None => {}
        }
        // Files that were joined have a byte-order mark at the start of any line.
        if character == '\u{feff}' && self.column == 0 {
            return Ok(false);
        }
        self.column += 1;
        match (character.to_digit(16), &mut self.group) {
            (Some(digit), _) => self.take_digit(digit as u8)?,
            (None, Some(group @ Group { has_prefix: false, digits: 1, .. }))
                if matches!(character, 'x' | 'X') && self.bytes.last() == Some(&0) =>
            {
                (group.has_prefix, group.digits) = (true, 0);
                self.bytes.pop();
            }
            (None, _) => return self.take_separator(character),
        }
        Ok(false)
    }

    fn take_digit(&mut self, digit: u8) -> Result<()> {
        if self.is_closed {
            return Err(self.refuse(self.column, "bytes follow the closing bracket, but a line is one frame"));
        }
        let group = self.group.get_or_insert(Group { column: self.column, has_prefix: false, digits: 0 });
        group.digits += 1;
        match self.bytes.last_mut() {
            Some(byte) if group.digits.is_multiple_of(2) => *byte = *byte << 4 | digit,
            _ => self.bytes.push(digit),
        }
        match self.bytes.len() > self.longest {
            true => Err(self.refuse(
                self.column,
                format!("the line has more than the {} bytes of a frame", self.longest),
            )),
            false => Ok(()),
        }
    }

    fn take_separator(&mut self, character: char) -> Result<bool> {
        let closer = BRACKETS.iter().find(|pair| pair.0 == character).map(|pair| pair.1);
        let is_known = character.is_whitespace()
            || matches!(character, ',' | ':')
            || character == ';' && self.is_closed
            || closer.is_some() && self.open.is_none() && self.bytes.is_empty() && !self.is_closed
            || self.open.is_some_and(|open| open.0 == character);
        if !is_known {
            let shown = character.escape_debug();
            return Err(self.refuse(
                self.column,
                format!("`{shown}` is neither a hex digit nor a separator that can stand here"),
            ));
        }
        match self.group.take() {
            Some(Group { column, digits, has_prefix })
                if (digits == 0 || digits % 2 == 1) && !(has_prefix && digits == 1) =>
            {
                return Err(
                    self.refuse(column, format!("a byte has two hex digits, but this group has {digits}"))
                );
            }
            Some(Group { column, digits: 3.., .. }) if character == ':' => {
                return Err(self.refuse(
                    column,
                    "this looks like the address in a hex dump; give only the bytes, a frame to a line",
                ));
            }
            _ => {}
        }
        if matches!(character, '\n' | '\r') {
            if let Some((closer, column)) = self.open {
                return Err(self.refuse(
                    column,
                    format!("this bracket has no `{closer}` on its line, but a line is one frame"),
                ));
            }
            self.ended_by = Some(character);
            return Ok(!self.bytes.is_empty());
        }
        self.is_closed |= self.open.take_if(|open| open.0 == character).is_some();
        self.open = self.open.or(closer.map(|closer| (closer, self.column)));
        Ok(false)
    }
}
