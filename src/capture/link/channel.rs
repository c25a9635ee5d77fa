//! What the tracker asks of a link's samples.

use super::joint;
use super::receiver::Receiver;
use crate::capture::batch::{Channel, Decoded};
use crate::convolutional::{MEMORY, outputs};
use crate::error::Result;

impl Channel for Receiver {
    fn rescue(&self, batch: Decoded<'_>) -> Result<()> {
        joint::rescue(self, batch)
    }

    /// Encodes the bytes again. A sample of zero is neither right nor wrong.
    fn bit_error_rate(&self, position: u64, sent: &[u8]) -> Option<f64> {
        let (alignment, step) = self.segments.source_of(position)?;
        if alignment.sample_at(step) < self.samples.start {
            return None;
        }
        let is_differential = usize::from(alignment.layout.code.is_differential);
        let outputs_of: [[bool; 2]; 2 << MEMORY] = core::array::from_fn(outputs);
        let mut register = 0;
        let mut compared = 0u32;
        let mut differing = 0u32;
        let pairs = alignment.pairs(&self.samples, step as i64).take(8 * sent.len());
        pairs.enumerate().for_each(|(index, pair)| {
            let bit = usize::from(sent[index / 8] >> (7 - index % 8) & 1);
            let coded = bit ^ (register & is_differential);
            register = (register << 1 | coded) % outputs_of.len();
            for (sample, output) in pair.into_iter().zip(outputs_of[register]) {
                // The first outputs depend on the bits before these too. A branch on the signs would be mispredicted.
                let counts = (sample != 0) & (index >= MEMORY);
                compared += u32::from(counts);
                differing += u32::from(counts & ((sample < 0) != output));
            }
        });
        // Negating all samples only inverts the frame, or with NRZ-M changes nothing.
        let errors = differing.min(compared - differing);
        (compared > 0).then(|| f64::from(errors) / f64::from(compared))
    }
}
