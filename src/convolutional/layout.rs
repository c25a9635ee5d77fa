//! Which sample holds which output of the encoder.

use alloc::vec::Vec;

use super::code::{Code, MEMORY, outputs};

/// What a QPSK receiver may have done to each pair of samples, apart from negating both. A quarter turn does both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Turn {
    pub swaps: bool,
    pub negates_second: bool,
    /// In offset QPSK, the second of each pair may come a symbol late. If the first does, that is only a swap.
    pub delays_second: bool,
}

impl Turn {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..8).map(|bits| Self {
            negates_second: bits & 1 != 0,
            swaps: bits & 2 != 0,
            delays_second: bits & 4 != 0,
        })
    }
}

/// Where one output is, from the start of its cycle. One that is late may lie in the next.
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
                let is_second = sample % 2 == 1;
                let is_negated = code.is_inverted[output] ^ (turn.negates_second && is_second);
                let delay = if turn.delays_second && is_second { 2 } else { 0 };
                pair[output] = Some(Tap { sample: sample + delay, is_negated });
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
            code.is_swapped = first.sample > second.sample;
            // Inverting both only inverts the frames, so the one that is sent first is taken as it is.
            let differ = first.is_negated != second.is_negated;
            code.is_inverted = [differ && code.is_swapped, differ && !code.is_swapped];
        }
        code
    }

    /// For each period of the puncturing in a cycle, outputs from there on whose sum is zero, whatever the data.
    pub fn parity_checks(&self) -> impl Iterator<Item = Vec<Tap>> {
        (0..self.taps.len()).step_by(self.code.rate().0).map(|step| self.parity_check_from(step))
    }

    /// It reaches up to 49 steps on.
    ///
    /// Each output is a sum of the encoder's inputs. A period has one output more than inputs, so after seven the outputs
    /// outnumber even the inputs that the encoder remembers, and Gaussian elimination finds one that depends on the others.
    fn parity_check_from(&self, mut step: usize) -> Vec<Tap> {
        let mut taps = Vec::new();
        // Sums of outputs, as a set of inputs and a set of `taps`.
        let mut sums = Vec::<(u64, u64)>::new();
        loop {
            for (output, tap) in self.taps[step % self.taps.len()].into_iter().enumerate() {
                let Some(tap) = tap else { continue };
                let ages = (0..=MEMORY).filter(|age| outputs(1 << age)[output]);
                let mut inputs: u64 = ages.map(|age| 1 << (step + MEMORY - age)).sum();
                let mut terms = 1 << taps.len();
                taps.push(Tap { sample: step / self.taps.len() * self.samples + tap.sample, ..tap });
                for &(other_inputs, other_terms) in &sums {
                    if inputs ^ other_inputs < inputs {
                        inputs ^= other_inputs;
                        terms ^= other_terms;
                    }
                }
                if inputs == 0 {
                    return (0..taps.len())
                        .filter(|index| terms >> index & 1 == 1)
                        .map(|index| taps[index])
                        .collect();
                }
                sums.push((inputs, terms));
            }
            step += 1;
        }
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
