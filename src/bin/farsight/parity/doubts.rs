//! Signs that a parity file does not belong to the data, although the words decode. It records nothing of its data.

use super::pieces::Piece;
use crate::messages::say;
use crate::shape::Shape;

/// The last byte of the input so far, as it came and as it was decoded.
#[derive(Default)]
struct LastByte {
    end: u64,
    received: u8,
    decoded: u8,
}

#[derive(Default)]
pub struct Doubts {
    last_byte: LastByte,
    /// The bytes of the data other than zeros, and those of them that were changed without being erased.
    held: u64,
    changed: u64,
}

impl Doubts {
    /// Takes a piece after decoding, and its bytes as they came.
    pub fn see(&mut self, piece: &Piece, received: &[u8]) {
        let decoded = &piece.data[..received.len()];
        self.held += received.iter().filter(|&&byte| byte != 0).count() as u64;
        if received != decoded {
            let is_erased = |offset: usize| piece.erased.get(offset) == Some(&true);
            let changed = (0..received.len()).filter(|&offset| received[offset] != decoded[offset]);
            self.changed +=
                changed.filter(|&offset| received[offset] != 0 && !is_erased(offset)).count() as u64;
        }
        let end = piece.spans.last().map_or(0, |span| span.end);
        if let Some((&received, &decoded)) =
            received.last().zip(decoded.last()).filter(|_| end > self.last_byte.end)
        {
            self.last_byte = LastByte { end, received, decoded };
        }
    }

    /// Warns, and returns whether the output is probably wrong.
    pub fn announce(&self, shape: Shape) -> bool {
        let Self { held, changed, last_byte: LastByte { end, received, decoded } } = *self;
        if 2 * changed > held {
            say!(
                "warning: the corrections changed {changed} of the {held} bytes of the input that were not zero; if the \
                 parity is blank or another file's, the output is wrong"
            );
            return true;
        }
        // Bytes that were appended count as errors in the zeros that fill the last frame.
        let is_frame_short = !end.is_multiple_of(shape.frame_data_bytes() as u64);
        let is_zeroed = is_frame_short && received != 0 && decoded == 0;
        if is_zeroed {
            say!(
                "warning: the end of the input was corrected to zero; if it was added after the parity was made, it is \
                 lost in the output"
            );
        }
        is_zeroed && matches!(received, b'\n' | b'\r')
    }
}
