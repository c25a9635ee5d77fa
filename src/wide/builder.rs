//! The options of a [`Codec`].

use alloc::format;
use core::fmt;
use core::str::FromStr;

use super::code::Code;
use super::codec::Codec;
use super::tile::Engine;
use crate::codec::Options;
use crate::error::{Error, Result};
use crate::lanes::{Check, Limits, Order};
use crate::simd::Kernel;

impl Codec {
    /// A codec for words back to back, which corrects up to half the distance.
    pub fn new(code: Code) -> Self {
        Self::builder(code).assemble()
    }

    /// Starts a codec with options.
    pub fn builder(code: Code) -> CodecBuilder {
        CodecBuilder { options: Options::new(code.unique_radius()), code, budget: u64::MAX }
    }
}

/// [`Codec::new`] for a spec string.
impl FromStr for Codec {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        spec.parse().map(Self::new)
    }
}

/// Options for a wide [`Codec`]. They mean what [those for bytes](crate::CodecBuilder) do.
#[derive(Clone)]
#[must_use]
pub struct CodecBuilder {
    code: Code,
    options: Options<u16>,
    budget: u64,
}

impl CodecBuilder {
    /// Batches are frames of `depth` words, in which symbol j belongs to word `j % depth`.
    pub fn interleave(mut self, depth: usize) -> Self {
        self.options.depth = depth;
        self
    }

    /// The order of an interleaved frame's data, wherever it is apart from its frame.
    pub fn order(mut self, order: Order) -> Self {
        self.options.order = order;
        self
    }

    /// A frame has only so many symbols, since its first words are one data symbol shorter than the others.
    pub fn frame_len(mut self, frame_len: usize) -> Self {
        self.options.frame_len = Some(frame_len);
        self
    }

    /// Keeps so many parity symbols for detection: a word is corrected only if 2·errors + erasures <= n - k - `reserve`.
    pub fn reserve(mut self, reserve: usize) -> Self {
        self.options.reserve = reserve;
        self
    }

    /// The most errors to correct, up to the default of half the distance. Fewer detect more.
    pub fn radius(mut self, radius: usize) -> Self {
        self.options.radius = radius;
        self
    }

    /// The most that one word may cost, in about nanoseconds. That is near 2(n - k)², so at most ten
    /// seconds, and by default there is no limit.
    pub fn budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Accepts a codeword only if `check` is true of its data symbols. That holds for clean words too.
    pub fn confirm_with(mut self, check: impl Fn(&[u16]) -> bool + Send + Sync + 'static) -> Self {
        self.options.check = Some(Check::new(check));
        self
    }

    /// Whether reports keep [the positions that changed](super::Report::positions). Off by default.
    pub fn record_positions(mut self, records_positions: bool) -> Self {
        self.options.records_positions = records_positions;
        self
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.options.kernel = kernel;
        self
    }

    /// Makes the codec.
    ///
    /// # Errors
    /// The depth is 0, the radius is past half the distance, a word costs more than the budget, or the
    /// frame length or the reserve does not suit the code.
    pub fn build(self) -> Result<Codec> {
        self.options.check(self.code.lengths(), !self.code.is_reversed())?;
        let budget = self.budget;
        let parity_len = self.code.parity_len();
        let cost = self.code.cost();
        if cost > budget {
            let problem = format!(
                "a word with {parity_len} parity symbols costs about {cost}, but the budget is {budget}"
            );
            return Err(Error::Wide { problem });
        }
        match (self.options.radius, self.code.unique_radius()) {
            (radius, most) if radius > most => Err(Error::Wide {
                problem: format!(
                    "the radius is {radius}, but must be at most {most}: list decoding is only for symbols of up to 8 bits"
                ),
            }),
            _ => Ok(self.assemble()),
        }
    }

    fn assemble(self) -> Codec {
        let layout = self.options.layout(self.code.lengths(), self.code.is_reversed());
        let Options { radius, reserve, check, records_positions, kernel, .. } = self.options;
        let limits = Limits::new(radius, layout.parity_len() - reserve);
        Codec { engine: Engine::new(self.code, kernel), layout, limits, check, records_positions }
    }
}

impl fmt::Debug for CodecBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.options.describe(&self.code, f)
    }
}
