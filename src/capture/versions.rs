//! The version number that a CCSDS transfer frame starts with, which tells its polarity.

/// Fewer frames agree by chance.
const LEAST_FRAMES: u64 = 6;

/// How many frames started with each pair of bits.
#[derive(Clone, Copy, Default)]
pub struct Versions {
    counts: [u64; 4],
    valid: u64,
}

impl Versions {
    pub fn add(&mut self, first_byte: u8) {
        self.counts[usize::from(first_byte >> 6)] += 1;
        // TM, AOS and USLP.
        self.valid += u64::from(matches!(first_byte >> 4, 0b0000..=0b0111 | 0b1100));
    }

    pub fn frames(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// Whether each version among the `others` is among these too.
    pub fn include(&self, others: Self) -> bool {
        self.counts.iter().zip(others.counts).all(|(&own, other)| own > 0 || other == 0)
    }

    fn is_nearly_all(&self, count: u64) -> bool {
        8 * count >= 7 * self.frames()
    }

    /// Whether these look like transfer frames.
    pub fn are_valid(&self) -> bool {
        self.valid > 0 && self.is_nearly_all(self.valid)
    }

    /// Whether a few frames all have one version. Four of random data do once in 64 tries.
    pub fn are_alike(&self) -> bool {
        self.frames() >= 4 && self.counts.contains(&self.frames())
    }

    /// Whether enough have been seen to say that they do not.
    pub fn are_invalid(&self) -> bool {
        self.frames() >= LEAST_FRAMES && 4 * self.valid < 3 * self.frames()
    }

    /// Whether a frame has the version that nearly all others have.
    pub fn is_usual(&self, first_byte: u8) -> bool {
        let count = self.counts[usize::from(first_byte >> 6)];
        count >= LEAST_FRAMES && self.is_nearly_all(count) && self.are_valid()
    }
}
