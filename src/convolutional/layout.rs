//! Which sample holds which output of the encoder.

use alloc::vec::Vec;

use super::code::Code;

/// What a QPSK receiver may have done to each pair of samples, apart from negating both. A quarter turn does both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Turn {
    pub swaps: bool,
    pub negates_second: bool,
}

impl Turn {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(|bits| Self { swaps: bits & 2 != 0, negates_second: bits & 1 != 0 })
    }
}

/// Where one output is, within a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    pub sample: usize,
    pub is_negated: bool,
}

/// A **cycle** is the fewest steps that are whole periods of the puncturing, and whole pairs of samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub code: Code,
    pub turn: Turn,
    /// For each step of a cycle, for 171 and for 133. A punctured output has none.
    pub(super) taps: Vec<[Option<Tap>; 2]>,
    /// In a cycle.
    pub samples: usize,
}

impl Layout {
    pub fn new(code: Code, turn: Turn) -> Self {
        let mut taps = Vec::new();
        let mut samples = 0;
        while !taps.len().is_multiple_of(code.rate().0) || samples % 2 == 1 || samples == 0 {
            let mut pair = [None; 2];
            for output in code.sent_at(taps.len()) {
                let sample = samples ^ usize::from(turn.swaps);
                let is_negated = code.is_inverted[output] ^ (turn.negates_second && sample % 2 == 1);
                pair[output] = Some(Tap { sample, is_negated });
                samples += 1;
            }
            taps.push(pair);
        }
        Self { code, turn, taps, samples }
    }

    /// The code as it was received. At rate 1/2 a turn cannot be told from other conventions, so it is taken for those.
    pub fn apparent_code(&self) -> Code {
        let [[Some(first), Some(second)]] = self.taps[..] else { return self.code };
        let mut code = self.code;
        if self.turn != Turn::default() {
            code.is_swapped = first.sample == 1;
            // Inverting both only inverts the frames, so the one that is sent first is taken as it is.
            let differ = first.is_negated != second.is_negated;
            code.is_inverted = [differ && code.is_swapped, differ && !code.is_swapped];
        }
        code
    }

    /// The steps that a path needs to forget its start, and to merge with the others. Twice as many gain
    /// nothing that can be measured. They are whole cycles, whole bytes, and whole registers.
    pub fn margin(&self) -> usize {
        match self.code.rate().0 {
            1 => 48,
            2 => 72,
            3 => 96,
            5 => 120,
            _ => 168,
        }
    }

    /// About where the samples of a step start. It is exact at the start of a cycle.
    pub fn sample_at(&self, step: i64) -> i64 {
        (step * self.samples as i64).div_euclid(self.taps.len() as i64)
    }

    /// The steps whose outputs all lie before a sample.
    pub fn step_at(&self, sample: i64) -> i64 {
        let within = sample.rem_euclid(self.samples as i64) as usize;
        let whole = self.taps.iter().take_while(|pair| pair.iter().flatten().all(|tap| tap.sample < within));
        sample.div_euclid(self.samples as i64) * self.taps.len() as i64 + whole.count() as i64
    }

    /// The samples of 171 and of 133 at each step from `first` on, the right way up. Step 0 starts at the
    /// index `origin`. What is punctured, or is not among the samples, is zero.
    pub fn pairs<'a>(
        &'a self,
        samples: &'a [i8],
        origin: i64,
        first: i64,
    ) -> impl Iterator<Item = [i8; 2]> + 'a {
        let steps = self.taps.len() as i64;
        let cycles = (first.div_euclid(steps)..).map(move |cycle| origin + cycle * self.samples as i64);
        let read = |start: i64, tap: Tap| {
            let sample = *samples.get(usize::try_from(start + tap.sample as i64).ok()?)?;
            Some(if tap.is_negated { sample.saturating_neg() } else { sample })
        };
        let pairs = cycles.flat_map(move |start| {
            self.taps
                .iter()
                .map(move |pair| pair.map(|tap| tap.and_then(|tap| read(start, tap)).unwrap_or(0)))
        });
        pairs.skip(first.rem_euclid(steps) as usize)
    }
}
