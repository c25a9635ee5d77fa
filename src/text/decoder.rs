//! The characters of a text file, however it was saved.

/// Decodes UTF-8 or UTF-16 a byte at a time. The files that are read this way start in ASCII, so UTF-16
/// shows by its zero bytes even without a byte-order mark. What is not valid, or lies outside the basic
/// plane in UTF-16, becomes U+FFFD.
#[derive(Clone, Debug, Default)]
pub struct TextDecoder {
    encoding: Option<Encoding>,
    pending: [u8; 4],
    len: usize,
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

impl TextDecoder {
    /// The characters that this byte completes.
    pub fn push(&mut self, byte: u8) -> impl Iterator<Item = char> + use<> {
        self.pending[self.len] = byte;
        self.len += 1;
        let [first, second, ..] = self.pending;
        if self.encoding.is_none() && self.len == 2 {
            self.encoding = Some(match [first, second] {
                [0xff, 0xfe] | [1..=255, 0] => Encoding::Utf16(u16::from_le_bytes),
                [0xfe, 0xff] | [0, 1..=255] => Encoding::Utf16(u16::from_be_bytes),
                _ => Encoding::Utf8,
            });
        }
        let characters = match self.encoding {
            Some(Encoding::Utf8) => [self.next_in_utf8(), self.next_in_utf8()],
            Some(Encoding::Utf16(unit)) if self.len == 2 => {
                self.len = 0;
                [
                    Some(char::from_u32(unit([first, second]).into()).unwrap_or(char::REPLACEMENT_CHARACTER)),
                    None,
                ]
            }
            _ => [None, None],
        };
        characters.into_iter().flatten()
    }

    /// The character that was cut off, or the only one of the text.
    pub fn finish(&mut self) -> Option<char> {
        let is_whole = self.encoding.is_none() && self.pending[0].is_ascii();
        let character = if is_whole { self.pending[0].into() } else { char::REPLACEMENT_CHARACTER };
        (core::mem::take(&mut self.len) > 0).then_some(character)
    }

    fn next_in_utf8(&mut self) -> Option<char> {
        let pending = &self.pending[..self.len];
        let (character, used) = match (*pending.first()?, core::str::from_utf8(pending)) {
            (ascii @ ..0x80, _) => (ascii.into(), 1),
            (_, Ok(text)) => (text.chars().next()?, text.len()),
            (_, Err(error)) => (char::REPLACEMENT_CHARACTER, error.error_len()?),
        };
        self.pending.copy_within(used.., 0);
        self.len -= used;
        Some(character)
    }
}
