//! What a caller can choose about soft decoding.

use alloc::string::ToString;

use crate::code::Code;
use crate::error::{Error, Result, named};
use crate::list::{Shape, cost};

/// What one word may cost in soft decoding unless another budget is set: 2^23 units, about 8 ms.
///
/// Only a word that is nearly lost takes that. See [`DEFAULT_BUDGET`](crate::DEFAULT_BUDGET) for the unit.
pub const DEFAULT_SOFT_BUDGET: u64 = 1 << 23;

/// One way to find codewords from reliabilities. Name one only to compare them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SoftMethod {
    /// Erases unreliable symbols in many ways, and decodes each. It copes with symbols that are
    /// confidently wrong.
    ErasureTrials,
    /// Solves for the least reliable bits, and finds the other errors by a birthday match. It is the
    /// best for independent bits.
    OrderedStatistics,
    /// Fits a curve through the likely symbols. It suits symbol probabilities and low rates.
    KoetterVardy,
}

named!(SoftMethod, "soft method", {
    ErasureTrials => "erasure-trials",
    OrderedStatistics => "ordered-statistics",
    KoetterVardy => "koetter-vardy",
});

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub budget: u64,
    pub threshold: f64,
    /// That for a word that hard decoding has accepted. Unless the caller sets one, such a word is only
    /// given up on strong evidence, so that soft decoding does no worse.
    pub hard_threshold: f64,
    pub method: Option<SoftMethod>,
    /// Whether the samples come from an FM discriminator.
    pub has_clicks: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            budget: DEFAULT_SOFT_BUDGET,
            threshold: 0.999,
            hard_threshold: 0.01,
            method: None,
            has_clicks: false,
        }
    }
}

impl Options {
    pub fn check_threshold(self) -> Result<()> {
        match (0.0..1.0).contains(&self.threshold) {
            true => Ok(()),
            false => Err(Error::Threshold { value: self.threshold.to_string() }),
        }
    }

    pub fn check(self, code: &Code) -> Result<()> {
        let cost = cost::unique(Shape::of(code)).0;
        let budget = self.budget;
        if cost > budget {
            return Err(Error::OverBudget {
                radius: code.unique_radius(),
                cost,
                budget,
                largest_radius: None,
            });
        }
        self.check_threshold()
    }
}
