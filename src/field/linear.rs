//! Maps of a byte that are linear over GF(2).
//!
//! Multiplying by a constant, changing the field polynomial and changing the basis are all such
//! maps, so the kernels need one operation for the three. `build.rs` includes this file too.

/// A linear map, as the images of the eight bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Linear([u8; 8]);

impl Linear {
    /// The map that agrees with `function` on bytes of `bits` bits, and ignores higher bits.
    pub fn from_fn(bits: u32, mut function: impl FnMut(u8) -> u8) -> Self {
        Self(core::array::from_fn(|bit| if (bit as u32) < bits { function(1 << bit) } else { 0 }))
    }

    pub fn apply(self, byte: u8) -> u8 {
        (0..8).fold(0, |sum, bit| sum ^ (self.0[bit] * (byte >> bit & 1)))
    }

    /// The image of every byte.
    pub fn table(self) -> [u8; 256] {
        let [low, high] = self.nibbles();
        let mut table = [0; 256];
        for (block, high) in table.as_chunks_mut::<16>().0.iter_mut().zip(high) {
            *block = low.map(|low| low ^ high);
        }
        table
    }

    /// The inverse of a map that permutes the bytes of `bits` bits.
    pub fn inverse(self, bits: u32) -> Self {
        let mut preimages = [0; 256];
        for (byte, &image) in self.table()[..1 << bits].iter().enumerate() {
            preimages[usize::from(image)] = byte as u8;
        }
        Self::from_fn(bits, |image| preimages[usize::from(image)])
    }

    /// The operand of `gf2p8affine`: byte 7-i names the input bits that add up to output bit i.
    pub fn matrix(self) -> u64 {
        // An 8x8 bit transposition, as swaps of 1x1, 2x2 and 4x4 blocks.
        let mut bits = u64::from_le_bytes(self.0);
        for (distance, mask) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0xf0f0_f0f0)] {
            let difference = (bits ^ bits >> distance) & mask;
            bits ^= difference ^ difference << distance;
        }
        bits.swap_bytes()
    }

    /// The images of the 16 low nibbles, and of the 16 high ones.
    pub fn nibbles(self) -> [[u8; 16]; 2] {
        [0, 4].map(|first_bit| {
            let mut table = [0; 16];
            for bit in 0..4 {
                for lower in 0..1 << bit {
                    table[lower + (1 << bit)] = table[lower] ^ self.0[first_bit + bit];
                }
            }
            table
        })
    }
}
