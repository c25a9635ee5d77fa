//! From data to the bits on the channel.

use alloc::vec::Vec;

use super::code::{Code, MEMORY, Tail, outputs};

/// Encodes a stream or a block, the top bit of each byte first. It starts with zeros in its register.
#[derive(Clone, Debug)]
pub struct Encoder {
    code: Code,
    register: usize,
    /// Within the period of the puncturing.
    step: usize,
}

impl Encoder {
    /// An encoder at the start of a stream.
    pub fn new(code: Code) -> Self {
        Self { code, register: 0, step: 0 }
    }

    fn shift_in(&mut self, bit: bool, sent: &mut Vec<bool>) {
        self.register = (self.register << 1 | usize::from(bit)) % (2 << MEMORY);
        let outputs = outputs(self.register);
        sent.extend(
            self.code.sent_at(self.step).map(|output| outputs[output] ^ self.code.is_inverted[output]),
        );
        self.step = (self.step + 1) % self.code.rate().0;
    }

    /// The channel's bits for the next bytes of a stream.
    pub fn push(&mut self, data: &[u8]) -> Vec<bool> {
        let mut sent = Vec::with_capacity(16 * data.len());
        for byte in data {
            for place in (0..8).rev() {
                let last = self.code.is_differential && self.register & 1 == 1;
                self.shift_in((byte >> place & 1 == 1) ^ last, &mut sent);
            }
        }
        sent
    }

    /// The channel's bits for the last bytes, or for all of a block, and for its tail.
    pub fn encode_block(mut self, data: &[u8], tail: Tail) -> Vec<bool> {
        let mut sent = self.push(data);
        if tail == Tail::Zeros {
            for _ in 0..MEMORY {
                self.shift_in(false, &mut sent);
            }
        }
        sent
    }
}
