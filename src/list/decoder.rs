//! The public list decoder.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::cost::{self, BytePrices, DEFAULT_BUDGET};
use super::method::Method;
use super::parameters::Shape;
use super::plan::{Plan, Planner};
use super::received::Received;
use crate::code::{Code, Padded, Set, Working};
use crate::error::{Error, Result};
use crate::interpolate::Solver;
use crate::parallel;
use crate::simd::Kernel;
use crate::unique::{Correction, WordCodec};

/// The total cost from which a batch is worth spreading over threads.
const WORTH_SPREADING: u64 = 200_000;

/// A codeword near a received word.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Candidate {
    codeword: Vec<u8>,
    data: Range<usize>,
    distance: usize,
}

impl Candidate {
    /// The whole codeword.
    pub fn codeword(&self) -> &[u8] {
        &self.codeword
    }

    /// The codeword without its parity.
    pub fn data(&self) -> &[u8] {
        &self.codeword[self.data.clone()]
    }

    /// The number of symbols, erased ones apart, in which it differs from the received word.
    pub fn distance(&self) -> usize {
        self.distance
    }
}

/// The whole codeword.
impl AsRef<[u8]> for Candidate {
    fn as_ref(&self) -> &[u8] {
        &self.codeword
    }
}

/// Finds every codeword within a radius of a word, also past half the distance.
///
/// To have the nearest one put in place of a failed word, give a [`Codec`](crate::Codec) a larger
/// [radius](crate::CodecBuilder::radius) instead.
///
/// ```
/// use farsight::{Code, Codec, ListDecoder};
///
/// let code = Code::new(40, 4)?; // half the distance is 18
/// let mut word = Codec::new(code.clone()).encode_batch(b"ping")?;
/// word[..25].iter_mut().for_each(|symbol| *symbol ^= 0x55);
///
/// let list = ListDecoder::new(code, 25)?.decode(&word)?;
/// assert!(list.iter().any(|candidate| candidate.data() == b"ping" && candidate.distance() == 25));
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct ListDecoder {
    codec: WordCodec,
    planner: Planner,
    budget: u64,
    plan: Plan,
}

/// Options for a [`ListDecoder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ListDecoderBuilder {
    code: Code,
    radius: usize,
    planner: Planner,
    budget: u64,
    kernel: Kernel,
}

impl ListDecoderBuilder {
    /// Fixes the method. The default is the fastest. It runs only on the words that Berlekamp-Massey
    /// does not [settle](Plan::settled_errors).
    pub fn method(mut self, method: Method) -> Self {
        self.planner.method = Some(method);
        self
    }

    /// Fixes the solver, and so leads the planner to a method that interpolates.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.planner.solver = Some(solver);
        self
    }

    /// The most that one word may cost. The default is [`DEFAULT_BUDGET`].
    pub fn budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The plan for a word without erasures, whether or not it fits the budget. A faster plan may
    /// cost more for its memory, and is taken only if the budget has room for it.
    ///
    /// ```
    /// use farsight::{Code, ListDecoder, Method};
    ///
    /// let plan = ListDecoder::builder(Code::ccsds(), 18).plan()?;
    /// assert_eq!((plan.unique_radius(), plan.johnson_radius()), (16, 17));
    /// assert_eq!(plan.method(), Method::Search);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// The radius exceeds n - k, or the reach of the method that was fixed.
    pub fn plan(&self) -> Result<Plan> {
        self.planner.plan(Shape::of(&self.code), self.radius, self.budget)
    }

    /// Makes the decoder.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan); and [`Error::OverBudget`], which names the largest radius that fits.
    pub fn build(self) -> Result<ListDecoder> {
        let Self { code, radius, planner, budget, kernel } = self;
        let plan = planner.plan_within(Shape::of(&code), radius, budget)?;
        Ok(ListDecoder { codec: WordCodec::new(Working::new(code, kernel)), planner, budget, plan })
    }
}

impl ListDecoder {
    /// A decoder that takes the fastest way to `radius` errors.
    ///
    /// # Errors
    /// The radius exceeds n - k, or costs more than [`DEFAULT_BUDGET`].
    pub fn new(code: Code, radius: usize) -> Result<Self> {
        Self::builder(code, radius).build()
    }

    /// Starts a decoder with options.
    pub fn builder(code: Code, radius: usize) -> ListDecoderBuilder {
        let planner = Planner::new(BytePrices);
        let kernel = Kernel::default();
        ListDecoderBuilder { code, radius, planner, budget: DEFAULT_BUDGET, kernel }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.codec.code.code
    }

    /// The plan for a word without erasures.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Every codeword within the radius, once, nearest first. A short word is taken as shortened.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or has a byte outside the field.
    pub fn decode(&self, word: &[u8]) -> Result<Vec<Candidate>> {
        self.decode_with_erasures(word, &[])
    }

    /// Like [`decode`](Self::decode), but ignores the symbols at the `erased` positions. These may
    /// come in any order, and more than once. The radius counts errors among the other symbols,
    /// and stays as it is: unlike in a [`Codec`](crate::Codec), erasures make a word costlier.
    ///
    /// # Errors
    /// Also if a position is outside the word, if erasures and radius add up to more than n - k, or
    /// if the radius is out of reach or over budget with so many erasures.
    pub fn decode_with_erasures(&self, word: &[u8], erased: &[usize]) -> Result<Vec<Candidate>> {
        let erased = self.code().check_word(word, erased)?;
        let radius = self.plan.radius();
        Error::check_range(
            "the number of erasures at this radius",
            erased.len(),
            0..=self.code().parity_len() - radius,
        )?;
        let plan = match erased.len() {
            0 => Cow::Borrowed(&self.plan),
            erasures => Cow::Owned(self.planner.plan_within(
                self.plan.shape.punctured(erasures),
                radius,
                self.budget,
            )?),
        };
        Ok(self.candidates(&Padded::new(self.code(), word), &erased, &plan))
    }

    /// The lists of words that lie back to back. The last may be shortened. Long work is spread over
    /// the caller's rayon pool.
    ///
    /// # Errors
    /// The last word is no longer than its parity, or a byte is outside the field.
    pub fn decode_batch(&self, words: &[u8]) -> Result<Vec<Vec<Candidate>>> {
        self.code().check_words(words)?;
        let words: Vec<&[u8]> = words.chunks(self.code().word_len()).collect();
        let spread = (cost::cost(words.len()) * core::num::Saturating(self.plan.cost())).0 > WORTH_SPREADING;
        parallel::try_map(words, spread, |word| self.decode(word))?.into_iter().collect()
    }

    fn candidates(&self, padded: &Padded, erased: &Set, plan: &Plan) -> Vec<Candidate> {
        let received = Received::new(&self.codec, padded.whole(), erased);
        let corrections = received.list_without_search(plan.radius()).unwrap_or_else(|| received.list(plan));
        let candidate = |correction: &Correction| {
            let codeword = correction.applied_to(padded)?.to_word();
            Some(Candidate {
                data: self.code().data_in(codeword.len()),
                codeword,
                distance: correction.errors(erased),
            })
        };
        corrections.iter().filter_map(candidate).collect()
    }
}

impl fmt::Debug for ListDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ListDecoder")
            .field("code", &format_args!("{}", self.code()))
            .field("plan", &self.plan)
            .finish_non_exhaustive()
    }
}
