//! The pseudo-random sequences that transmitters add to their frames.

use alloc::vec;
use alloc::vec::Vec;

use crate::error::named;
use crate::soft::{Sample, negate};

/// A sequence of bits that is added to each frame, parity included, starting anew after each marker.
///
/// ```
/// use farsight::capture::Randomizer;
///
/// let mut frames = [0; 8];
/// Randomizer::Ccsds.apply(&mut frames, 4);
/// assert_eq!(frames, [0xff, 0x48, 0x0e, 0xc0, 0xff, 0x48, 0x0e, 0xc0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Randomizer {
    /// Frames are sent as they are.
    #[default]
    None,
    /// The sequence of 255 bits in CCSDS 131.0-B: x^8 + x^7 + x^5 + x^3 + 1, from all ones.
    Ccsds,
    /// Its sequence of 131071 bits: x^17 + x^14 + 1, from 11000111000111000.
    Ccsds17,
}

named!(Randomizer, "randomizer", {
    None => "none",
    Ccsds => "ccsds",
    Ccsds17 => "ccsds-17",
});

impl Randomizer {
    /// Adds the sequence to each frame of `frame_len` bytes; the last may be shorter. Doing it again
    /// undoes it.
    pub fn apply(self, frames: &mut [u8], frame_len: usize) {
        if self != Self::None && frame_len > 0 {
            let sequence = self.sequence(frame_len.min(frames.len()));
            for frame in frames.chunks_mut(frame_len) {
                for (byte, mask) in frame.iter_mut().zip(&sequence) {
                    *byte ^= mask;
                }
            }
        }
    }

    /// The same for soft input, with eight samples to a byte.
    pub fn apply_to_samples<S: Sample>(self, samples: &mut [S], frame_len: usize) {
        if self != Self::None {
            negate(samples, self.sequence(frame_len.min(samples.len() / 8)).into_iter().cycle());
        }
    }

    pub(super) fn sequence(self, len: usize) -> Vec<u8> {
        // The lowest bit of the register comes out next, and the taps are the polynomial's lower terms.
        let (degree, taps, mut register): (u32, u32, u32) = match self {
            Self::None => return vec![0; len],
            Self::Ccsds => (8, 0b1010_1001, 0xff),
            Self::Ccsds17 => (17, 1 << 14 | 1, 0b1_1000_1110_0011_1000),
        };
        let mut next_bit = || {
            let bit = register as u8 & 1;
            register = register >> 1 | ((register & taps).count_ones() & 1) << (degree - 1);
            bit
        };
        (0..len).map(|_| (0..8).fold(0, |byte, _| byte << 1 | next_bit())).collect()
    }
}
