//! One way to read a link's samples: its code, what the receiver did to them, and where a cycle starts.

use alloc::vec::Vec;
use core::ops::Range;

use super::samples::Samples;
use crate::capture::marker::Marker;
use crate::convolutional::{Lanes, Layout, MEMORY, Stretches, outputs};

/// The deviations by which samples must correlate with a marker that is expected. Noise does once in 3,000 tries.
const LEAST_CORRELATION: f64 = 3.6;
/// And the share of their sizes that they must reach, since a marker that is misread correlates in part, in every
/// frame alike. At the least signal that can be decoded, a true one has 0.87, give or take 0.05.
const LEAST_SHARE: f64 = 0.72;

/// Each counts the steps in its own way, from its first cycle on. A step gives one bit.
#[derive(Clone, PartialEq, Eq)]
pub struct Alignment {
    pub layout: Layout,
    /// The sample at which that cycle starts.
    phase: i64,
}

impl Alignment {
    pub fn new(layout: Layout, phase: usize) -> Self {
        Self { layout, phase: phase as i64 }
    }

    pub fn with_nrz_m(mut self) -> Self {
        self.layout.code = self.layout.code.with_nrz_m(true);
        self
    }

    pub fn sample_at(&self, step: u64) -> i64 {
        self.phase + self.layout.sample_at(step as i64)
    }

    pub fn step_at(&self, sample: i64) -> u64 {
        self.layout.step_at(sample - self.phase).max(0) as u64
    }

    /// Appends the bytes of `count` stretches of so many steps, from one that starts a cycle. It sees only the `visible` samples.
    pub fn decode(
        &self,
        lanes: &mut Lanes,
        samples: &Samples,
        visible: Range<i64>,
        (first, steps, count): (u64, usize, usize),
        bytes: &mut Vec<u8>,
    ) {
        let (samples, start) = samples.within(visible);
        let origin = self.sample_at(first) - start;
        lanes.decode(
            Stretches { layout: &self.layout, samples, origin, steps, has_zeros: [false; 2] },
            count,
            bytes,
        );
    }

    /// The samples of both outputs at each step from `first` on.
    pub fn pairs<'a>(&'a self, samples: &'a Samples, first: i64) -> impl Iterator<Item = [i8; 2]> + 'a {
        self.layout.pairs(&samples.held, self.phase - samples.start, first)
    }

    /// Whether a marker's outputs are in the samples from this step on, and if so, whether it is inverted.
    /// With NRZ-M the samples' sign says nothing, and it can only be as `was_inverted` says.
    pub fn correlate(
        &self,
        samples: &Samples,
        marker: Marker,
        step: u64,
        was_inverted: bool,
    ) -> Option<bool> {
        let is_differential = self.layout.code.is_differential;
        let mut register = 0;
        let mut sum = 0;
        let mut sizes = 0;
        let mut squares = 0;
        for (index, pair) in (0..marker.bits()).zip(self.pairs(samples, step as i64)) {
            let bit =
                usize::from(marker.bit(index) ^ was_inverted) ^ (register & usize::from(is_differential));
            register = (register << 1 | bit) % (2 << MEMORY);
            // The first outputs depend on the bits before the marker too.
            for (sample, output) in
                pair.map(i32::from).into_iter().zip(outputs(register)).filter(|_| index >= MEMORY as u32)
            {
                sum += if output { -sample } else { sample };
                sizes += sample.abs();
                squares += sample * sample;
            }
        }
        let least = (LEAST_CORRELATION * libm::sqrt(squares.into())).max(LEAST_SHARE * f64::from(sizes));
        let is_there = f64::from(sum.abs()) > least;
        is_there.then_some(was_inverted ^ (sum < 0 && !is_differential))
    }
}
