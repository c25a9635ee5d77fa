//! What one decoder loses at one Eb/N0.

use serde::Serialize;

/// A decoder is done with a point after so many losses, which fix its rate to about a fifth.
pub const ENOUGH_LOSSES: u64 = 100;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Count {
    /// Or frames, on a convolutional link.
    pub words: u64,
    /// Those that failed, and those that were wrong.
    pub lost: u64,
    pub wrong: u64,
}

impl Count {
    pub fn rate(self) -> f64 {
        self.lost as f64 / self.words as f64
    }

    pub fn show(self) -> String {
        if self.lost == 0 {
            format!("<{:.1e}", 1.0 / self.words as f64)
        } else {
            format!("{:.1e}", self.rate())
        }
    }
}
