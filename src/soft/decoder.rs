//! The public soft decoder: it checks the input, and ranks what the methods find.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::beliefs::Beliefs;
use super::options::{Options, SoftMethod};
use super::pool::Pool;
use super::samples::{Sample, check_samples};
use super::schedule::{Engine, Scratch};
use crate::code::{Code, Working};
use crate::error::{Error, Result};
use crate::simd::Kernel;
use crate::unique::WordCodec;

/// A codeword, and how well it explains the soft input.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftCandidate {
    codeword: Vec<u8>,
    data: Range<usize>,
    log_likelihood: f64,
    probability: f64,
    is_accepted: bool,
}

impl SoftCandidate {
    /// The whole codeword.
    pub fn codeword(&self) -> &[u8] {
        &self.codeword
    }

    /// The codeword without its parity.
    pub fn data(&self) -> &[u8] {
        &self.codeword[self.data.clone()]
    }

    /// The natural logarithm of the product of its symbols' probabilities.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The probability that this is the codeword that was sent, against all others, found or not.
    ///
    /// It allows for a few symbols that are confidently wrong, and errs low.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// Whether it is the most probable candidate, and reaches the [threshold](SoftDecoderBuilder::threshold).
    pub fn is_accepted(&self) -> bool {
        self.is_accepted
    }
}

/// Decodes from the demodulator's confidence in each symbol or bit.
///
/// It combines its [methods](SoftMethod), the cheapest first, until one codeword is beyond doubt or the
/// budget is spent. For batches, see [`Codec::decode_soft`](crate::Codec::decode_soft).
///
/// Candidates come most likely first. They include the codeword that the most likely symbols decode
/// to, if there is one, but they are not all codewords of any radius, and noise has candidates too.
/// Take the one that [is accepted](SoftCandidate::is_accepted), or confirm one with a checksum.
///
/// ```
/// use farsight::{Code, Codec, SoftDecoder};
///
/// let code = Code::new(12, 4)?; // hard decisions correct 4 errors
/// let word = Codec::new(code.clone()).encode_batch(b"soft")?;
/// let bits = word.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
/// let mut llrs: Vec<f32> = bits.map(|bit| if bit == 0 { 6.0 } else { -6.0 }).collect();
/// // In 7 symbols, one bit comes out narrowly wrong.
/// (0..7).for_each(|symbol| llrs[8 * symbol] *= -0.05);
///
/// let candidates = SoftDecoder::new(code).decode_llrs(&llrs)?;
/// assert_eq!(candidates[0].data(), b"soft");
/// assert!(candidates[0].is_accepted());
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct SoftDecoder {
    codec: WordCodec,
    engine: Engine,
}

/// Options for a [`SoftDecoder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SoftDecoderBuilder {
    code: Code,
    options: Options,
    kernel: Kernel,
}

impl SoftDecoderBuilder {
    /// What one word may cost, in the units of [`DEFAULT_BUDGET`](crate::DEFAULT_BUDGET). More
    /// recovers more words. The default is [`DEFAULT_SOFT_BUDGET`](crate::DEFAULT_SOFT_BUDGET).
    pub fn budget(self, budget: u64) -> Self {
        Self { options: Options { budget, ..self.options }, ..self }
    }

    /// The least probability at which a candidate is accepted. The default is 0.999.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { options: Options { threshold, ..self.options }, ..self }
    }

    /// As [for a codec](crate::CodecBuilder::discriminator). It holds only for [samples](SoftDecoder::decode_samples).
    pub fn discriminator(self, has_clicks: bool) -> Self {
        Self { options: Options { has_clicks, ..self.options }, ..self }
    }

    /// Gives all of the budget to one method.
    pub fn method(self, method: SoftMethod) -> Self {
        Self { options: Options { method: Some(method), ..self.options }, ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Makes the decoder.
    ///
    /// # Errors
    /// The budget does not even cover decoding the hard decisions, or the threshold is not from 0 to below 1.
    pub fn build(self) -> Result<SoftDecoder> {
        self.options.check(&self.code).map(|()| self.assemble())
    }

    fn assemble(self) -> SoftDecoder {
        SoftDecoder {
            codec: WordCodec::new(Working::new(self.code, self.kernel)),
            engine: Engine::new(self.options),
        }
    }
}

fn check_each(values: &[f32], kind: &'static str, is_valid: impl Fn(f32) -> bool) -> Result<()> {
    match values.iter().position(|&value| !is_valid(value)) {
        Some(index) => Err(Error::SoftValue { index, value: values[index].to_string(), kind }),
        None => Ok(()),
    }
}

/// The logarithm of the probability that every bit has the value that its ratio favours.
fn log_likelihood_of_hard(llrs: impl Iterator<Item = f64>) -> f64 {
    // The product of so many factors of at most 2 is still finite, and saves their logarithms.
    let factors = Vec::from_iter(llrs.map(|llr| 1.0 + f64::from(libm::expf(-llr.abs() as f32))));
    -factors.chunks(1000).map(|factors| libm::log(factors.iter().product())).sum::<f64>()
}

impl SoftDecoder {
    /// A decoder with the default budget.
    pub fn new(code: Code) -> Self {
        Self::builder(code).assemble()
    }

    /// Starts a decoder with options.
    pub fn builder(code: Code) -> SoftDecoderBuilder {
        SoftDecoderBuilder { code, options: Options::default(), kernel: Kernel::default() }
    }

    /// The code.
    pub fn code(&self) -> &Code {
        &self.codec.code.code
    }

    /// Decodes one word from n rows of 2^m numbers: entry v of row i is the probability that symbol
    /// i is v. A row need not add up to 1.
    ///
    /// # Errors
    /// The length is wrong, a number is negative or not finite, or a row is all zero.
    pub fn decode_probabilities(&self, probabilities: &[f32]) -> Result<Vec<SoftCandidate>> {
        let size = self.code().field().size();
        Error::check_length(
            "the table of probabilities",
            probabilities.len(),
            self.code().word_len() * size,
        )?;
        check_each(probabilities, "a finite probability of at least 0", |p| p.is_finite() && p >= 0.0)?;
        let sums: Vec<f64> =
            probabilities.chunks(size).map(|row| row.iter().map(|&p| f64::from(p)).sum()).collect();
        if let Some(row) = sums.iter().position(|&sum| sum == 0.0) {
            let index = row * size;
            let kind = "a distribution: some symbol must be possible";
            return Err(Error::SoftValue { index, value: "a row of zeros".to_string(), kind });
        }
        let share = |index: usize| f64::from(probabilities[index]) / sums[index / size];
        let normalised = (0..probabilities.len()).map(|index| share(index) as f32).collect();
        let beliefs = Beliefs::from_probabilities(normalised, self.bits());
        Ok(self.decode(&beliefs, |position, symbol| libm::log(share(position * size + usize::from(symbol)))))
    }

    /// Decodes one word from n·m log-likelihood ratios, ln(P(bit is 0) / P(bit is 1)), with the most
    /// significant bit of each symbol first. Infinities mean certainty.
    ///
    /// # Errors
    /// The length is wrong, or a number is NaN.
    pub fn decode_llrs(&self, llrs: &[f32]) -> Result<Vec<SoftCandidate>> {
        Error::check_length(
            "the list of log-likelihood ratios",
            llrs.len(),
            self.code().word_len() * self.bits(),
        )?;
        check_each(llrs, "a log-likelihood ratio", |llr| !llr.is_nan())?;
        Ok(self.decode_bits(&Beliefs::from_llrs(llrs, self.bits()), |bit| llrs[bit].into()))
    }

    /// Like [`decode_llrs`](Self::decode_llrs), for samples at any scale. The strength of the signal and
    /// of the noise is estimated from the word itself.
    ///
    /// # Errors
    /// The length is wrong, or a number is NaN.
    pub fn decode_samples<S: Sample>(&self, samples: &[S]) -> Result<Vec<SoftCandidate>> {
        Error::check_length("the list of samples", samples.len(), self.code().word_len() * self.bits())?;
        check_samples(samples)?;
        let samples = Vec::from_iter(samples.iter().map(|sample| sample.value()));
        let beliefs = Beliefs::from_samples(&samples, self.bits(), self.engine.options.has_clicks);
        Ok(self.decode_bits(&beliefs, |bit| (beliefs.step * f32::from(beliefs.levels[bit])).into()))
    }

    fn bits(&self) -> usize {
        self.code().field().bits() as usize
    }

    /// Only the size of each bit's `llr` matters.
    fn decode_bits(&self, beliefs: &Beliefs, llr: impl Fn(usize) -> f64) -> Vec<SoftCandidate> {
        let share = log_likelihood_of_hard((0..beliefs.levels.len()).map(&llr)) / beliefs.hard.len() as f64;
        self.decode(beliefs, |position, symbol| {
            let flipped = (0..self.bits()).filter(|bit| (symbol ^ beliefs.hard[position]) >> bit & 1 == 1);
            share - flipped.map(|bit| llr((position + 1) * self.bits() - 1 - bit).abs()).sum::<f64>()
        })
    }

    /// A codeword's log-likelihood is the sum of `term` over its positions and symbols.
    fn decode(&self, beliefs: &Beliefs, term: impl Fn(usize, u8) -> f64) -> Vec<SoftCandidate> {
        let threshold = self.engine.options.threshold;
        let mut pool = Pool::new(self.code(), beliefs, threshold, None);
        self.engine.decode(&self.codec, &mut pool, false, &mut Scratch::default());
        let candidate = |index: usize| {
            let codeword = pool.codeword(&pool.found[index]);
            let probability = pool.probability(index);
            SoftCandidate {
                log_likelihood: codeword
                    .iter()
                    .enumerate()
                    .map(|(position, &symbol)| term(position, symbol))
                    .sum(),
                data: self.code().data_in(codeword.len()),
                codeword,
                probability,
                is_accepted: index == 0 && probability >= threshold,
            }
        };
        let mut candidates = Vec::from_iter((0..pool.found.len()).map(candidate));
        candidates.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
        candidates
    }
}

impl fmt::Debug for SoftDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftDecoder")
            .field("code", &format_args!("{}", self.code()))
            .field("budget", &self.engine.options.budget)
            .finish_non_exhaustive()
    }
}
