//! Brings samples of any scale to bytes.

use alloc::vec::Vec;

use crate::soft::{Sample, Slice, weigh_clicks};

/// The samples that share one scale. Their mean size is then known to 2%.
const PIECE: usize = 2048;
/// What that mean becomes. It leaves room for three deviations of noise that is as strong as the signal.
const MEAN_SIZE: f32 = 32.0;

/// Bytes pass as they are. Floats are scaled in pieces, which are placed by their position in the stream.
#[derive(Clone)]
pub struct Scaler {
    /// Whether the samples come from an FM discriminator.
    has_clicks: bool,
    waiting: Vec<f32>,
}

impl Scaler {
    pub fn new(has_clicks: bool) -> Self {
        Self { has_clicks, waiting: Vec::new() }
    }

    pub fn push<S: Sample>(&mut self, samples: &[S], bytes: &mut Vec<i8>) {
        if let (Slice::Bytes(plain), false) = (S::slice(samples), self.has_clicks) {
            self.flush(bytes);
            return bytes.extend_from_slice(plain);
        }
        let mut rest = samples;
        while let Some(piece) =
            rest.split_off(..rest.len().min(PIECE - self.waiting.len())).filter(|piece| !piece.is_empty())
        {
            self.waiting.extend(piece.iter().map(|sample| sample.value()));
            if self.waiting.len() == PIECE {
                self.flush(bytes);
            }
        }
    }

    /// Ends a piece.
    pub fn flush(&mut self, bytes: &mut Vec<i8>) {
        if self.waiting.is_empty() {
            return;
        }
        if self.has_clicks {
            weigh_clicks(&mut self.waiting);
        }
        scale(&self.waiting, bytes);
        self.waiting.clear();
    }
}

/// Appends the floats, all at one scale. Neither silence nor a few outliers have a say in it.
pub fn scale(floats: &[f32], bytes: &mut Vec<i8>) {
    let sizes = floats.iter().step_by((floats.len() / 32) | 1).map(|float| float.abs());
    let mut few = Vec::from_iter(sizes.filter(|&size| size > 0.0).map(f32::to_bits));
    few.sort_unstable();
    let quartile = few.get(few.len() * 3 / 4).map_or(f32::MAX, |&bits| f32::from_bits(bits));
    let outlier = (4.0 * quartile).min(f32::MAX / floats.len() as f32);
    // Separate sums vectorise.
    let mut sums = [0.0; 16];
    for piece in floats.chunks(sums.len()) {
        for (sum, float) in sums.iter_mut().zip(piece) {
            *sum += if float.abs() < outlier { float.abs() } else { outlier };
        }
    }
    let count = floats.iter().filter(|&&float| float != 0.0).count();
    let gain = (MEAN_SIZE * count as f32 / sums.iter().sum::<f32>()).min(f32::MAX);
    // Adding 1.5·2^23 leaves the rounded value in the lowest bits, and vectorises as a cast does not.
    bytes.extend(
        floats.iter().map(|float| ((float * gain).clamp(-127.0, 127.0) + (3 << 22) as f32).to_bits() as i8),
    );
}
