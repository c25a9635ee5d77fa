//! The options of a [`Codec`].

use core::fmt;
use core::str::FromStr;

use super::calls::Codec;
use super::escalate::{Decoders, JointStep, ListStep};
use super::options::Options;
use crate::code::{Code, Working};
use crate::error::{Error, Result};
use crate::lanes::{Check, Encoder, Limits, Order, Rules, TileDecoder};
use crate::list::DEFAULT_BUDGET;
use crate::simd::Kernel;
use crate::soft::{self, Engine};
use crate::unique::{Algorithm, Choice};

impl Codec {
    /// A codec for words back to back, which corrects up to half the distance.
    pub fn new(code: Code) -> Self {
        Self::builder(code).assemble(None)
    }

    /// Starts a codec with options.
    pub fn builder(code: Code) -> CodecBuilder {
        CodecBuilder::new(code)
    }
}

/// [`Codec::new`] for a [spec string](Code#spec-strings).
impl FromStr for Codec {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        spec.parse().map(Self::new)
    }
}

/// Options for a [`Codec`].
///
/// ```
/// use farsight::{Code, Codec, Outcome};
///
/// let codec = Codec::builder(Code::ccsds()).interleave(5).radius(17).build()?;
/// let mut frame = codec.encode_batch(&[7; 5 * 223])?;
/// frame[..81].fill(0); // 17 errors in word 0, and 16 in each of the others
///
/// let report = codec.decode_batch(&mut frame)?;
/// assert_eq!(report.outcomes()[0], Outcome::Recovered { symbols: 17 });
/// assert_eq!(report.outcomes()[1], Outcome::Corrected { symbols: 16 });
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct CodecBuilder {
    code: Code,
    options: Options<u8>,
    budget: u64,
    new_lists: Option<NewLists>,
    new_joint: Option<NewJoint>,
    soft: soft::Options,
    frame_check: Option<Check>,
    algorithm: Choice,
}

// Pointers, so that only the builder call that sets one links its code.
type NewLists = fn(&Code, usize, u64) -> Result<ListStep>;
type NewJoint = fn(&Code, bool) -> JointStep;

impl CodecBuilder {
    fn new(code: Code) -> Self {
        Self {
            options: Options::new(code.unique_radius()),
            code,
            budget: DEFAULT_BUDGET,
            new_lists: None,
            new_joint: None,
            soft: soft::Options::default(),
            frame_check: None,
            algorithm: Choice::default(),
        }
    }

    /// Batches are frames of `depth` words, in which byte j belongs to word `j % depth`. So a frame
    /// is its data, in order, followed by its parity. The default is 1: words back to back.
    pub fn interleave(mut self, depth: usize) -> Self {
        self.options.depth = depth;
        self
    }

    /// The order of an interleaved frame's data, wherever it is apart from its frame: in
    /// [`encode_batch`](Codec::encode_batch), [`extract_data`](Codec::extract_data), streams and captures.
    ///
    /// ```
    /// use farsight::{Code, Codec, Order};
    ///
    /// let codec = Codec::builder(Code::new(5, 3)?).interleave(2).order(Order::Words).build()?;
    /// let frame = codec.encode_batch(b"abcXYZ")?;
    /// assert_eq!(&frame[..6], b"aXbYcZ");
    /// assert_eq!(codec.extract_data(&frame)?, b"abcXYZ");
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn order(mut self, order: Order) -> Self {
        self.options.order = order;
        self
    }

    /// A frame has only so many bytes, since its first words are one data symbol shorter than the others.
    ///
    /// Such a frame is a whole one without its first bytes, which are zero. With [`Order::Words`], it is laid out as
    /// in a QR code, where the gap is in the last row of data. One word at least must be whole.
    ///
    /// ```
    /// use farsight::{Code, Codec, Order};
    ///
    /// let codec = Codec::builder(Code::new(5, 3)?).interleave(2).frame_len(9).order(Order::Words).build()?;
    /// let frame = codec.encode_batch(b"abXYZ")?;
    /// assert_eq!((&frame[..5], frame.len()), (&b"aXbYZ"[..], 9));
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn frame_len(mut self, frame_len: usize) -> Self {
        self.options.frame_len = Some(frame_len);
        self
    }

    /// Keeps so many parity symbols for detection: a word is corrected only if 2·errors + erasures <= n - k - `reserve`.
    /// The default is 0. Each symbol in reserve makes a wrong correction about 2^m times rarer.
    ///
    /// It does not go with a radius past half the distance, or with joint or soft decoding. See also
    /// [`Report::spare_parity`](crate::Report::spare_parity).
    ///
    /// ```
    /// use farsight::{Code, Codec, Outcome};
    ///
    /// let codec = Codec::builder(Code::new(28, 24)?).reserve(1).build()?;
    /// let mut word = codec.encode_batch(&[5; 24])?;
    /// word[..5].fill(0);
    /// // Four erasures would use all the parity, and hide the fifth wrong byte.
    /// assert_eq!(codec.decode_with_erasures(&mut word, &[0, 1, 2, 3])?, Outcome::Failed);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn reserve(mut self, reserve: usize) -> Self {
        self.options.reserve = reserve;
        self
    }

    /// The most errors to correct. The default is half the distance, (n - k) / 2.
    ///
    /// A smaller radius detects more: erasures are still corrected while 2·errors + erasures <= n - k.
    ///
    /// With a larger one, a word that ordinary decoding fails becomes its one nearest codeword with
    /// 2·errors + erasures <= 2·radius. Other words cost no more than before, but garbage is accepted
    /// more often. See [`Code::false_accept_probability`] and [`confirm_with`](Self::confirm_with).
    pub fn radius(mut self, radius: usize) -> Self {
        let is_past_half = radius > self.code.unique_radius();
        self.new_lists = is_past_half.then_some(ListStep::new);
        self.options.radius = radius;
        self
    }

    /// The most that one word may cost past half the distance. The default is [`DEFAULT_BUDGET`] for a
    /// radius, and [`DEFAULT_SOFT_BUDGET`](crate::DEFAULT_SOFT_BUDGET) for [soft input](Codec::decode_soft).
    ///
    /// A word whose erasures make the full radius cost more is tried at the largest that fits.
    pub fn budget(self, budget: u64) -> Self {
        Self { budget, soft: soft::Options { budget, ..self.soft }, ..self }
    }

    /// Whether the failed words of an interleaved frame are decoded with the help of its other words,
    /// before any larger radius is tried. Off by default, and of no effect without interleaving.
    ///
    /// It recovers frames with bursts of errors, such as a Viterbi decoder leaves, and with errors at
    /// the same positions in several words. Those words are [`Recovered`](crate::Outcome::Recovered).
    /// Each attempt takes noise for a codeword with a chance of at most 1e-6, or with a checksum to
    /// confirm it 1e-2, so with few parity symbols it does little.
    ///
    /// ```
    /// use farsight::{Code, Codec};
    ///
    /// let codec = Codec::builder(Code::ccsds()).interleave(5).joint(true).build()?;
    /// let data = Vec::from_iter((0..1115u32).map(|i| (i * i % 251) as u8));
    /// let mut frame = codec.encode_batch(&data)?;
    /// frame[500..620].fill(0); // 24 errors in every word
    /// assert!(codec.decode_batch(&mut frame)?.all_decoded());
    /// assert_eq!(frame[..1115], data);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn joint(self, is_joint: bool) -> Self {
        Self { new_joint: is_joint.then_some(JointStep::new), ..self }
    }

    /// The least probability at which [soft decoding](Codec::decode_soft) accepts a word.
    ///
    /// The default is 0.999, except that a word that hard decoding accepts stays accepted unless another
    /// codeword is likelier, or its probability is below 0.01. A threshold that is set holds for all words.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { soft: soft::Options { threshold, hard_threshold: threshold, ..self.soft }, ..self }
    }

    /// Whether samples come straight from an FM discriminator. Its largest samples are clicks, and are then
    /// distrusted. They must be centred on zero. Off by default.
    pub fn discriminator(self, has_clicks: bool) -> Self {
        Self { soft: soft::Options { has_clicks, ..self.soft }, ..self }
    }

    /// Accepts a codeword only if `check`, usually a CRC, is true of its data symbols.
    ///
    /// That holds for every word, clean ones too. Past half the distance, the nearest codeword that
    /// passes is taken. The check may be called on several threads, and more than once for a word.
    /// On a target without atomic pointers, what it captures is never freed.
    ///
    /// It sees one word at a time, also with interleaving. For a CRC over a whole frame there is
    /// [`confirm_frames_with`](Self::confirm_frames_with).
    ///
    /// ```
    /// use farsight::{Code, Codec};
    ///
    /// let sums_to_zero = |data: &[u8]| data.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)) == 0;
    /// let codec = Codec::builder(Code::new(12, 4)?).radius(5).confirm_with(sums_to_zero).build()?;
    /// let mut word = codec.encode_batch(&[1, 2, 3, 250])?;
    /// word[..5].fill(9);
    /// assert!(codec.decode(&mut word)?.is_decoded());
    /// assert_eq!(word[..4], [1, 2, 3, 250]);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn confirm_with(mut self, check: impl Fn(&[u8]) -> bool + Send + Sync + 'static) -> Self {
        self.options.check = Some(Check::new(check));
        self
    }

    /// Accepts a frame of a batch only if all its words decode and `check`, usually a CRC, is true of
    /// all its data, in the codec's [`order`](Self::order).
    ///
    /// Any other frame is left as it came, and all its words count as failed. For that, a call
    /// allocates a copy of its batch. Without interleaving, it is a second [`confirm_with`](Self::confirm_with).
    ///
    /// ```
    /// use farsight::{Code, Codec};
    ///
    /// let codec = Codec::builder(Code::new(6, 2)?).interleave(2).confirm_frames_with(|data| data == b"good").build()?;
    /// let mut frames = codec.encode_batch(b"goodevil")?;
    /// assert!(codec.decode_batch(&mut frames)?.frames_decoded().eq([true, false]));
    /// # Ok::<(), farsight::Error>(())
    /// ```
    pub fn confirm_frames_with(self, check: impl Fn(&[u8]) -> bool + Send + Sync + 'static) -> Self {
        Self { frame_check: Some(Check::new(check)), ..self }
    }

    /// Whether reports keep [the positions that changed](crate::Report::positions). Off by default.
    pub fn record_positions(mut self, records_positions: bool) -> Self {
        self.options.records_positions = records_positions;
        self
    }

    /// The algorithm up to half the distance. The default is by far the fastest.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Choice::new(algorithm), ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.options.kernel = kernel;
        self
    }

    pub(crate) fn chosen_kernel(&self) -> Kernel {
        self.options.kernel
    }

    /// Makes the codec.
    ///
    /// # Errors
    /// The depth is 0, the threshold is not from 0 to below 1, the radius exceeds n - k, or it costs more
    /// than the budget: [`Error::OverBudget`] names the largest radius that fits. Or the frame length or the reserve
    /// does not suit the code and the other options.
    pub fn build(self) -> Result<Codec> {
        self.options.check(self.code.lengths(), self.code.pads_before())?;
        if self.new_lists.is_some() || self.new_joint.is_some() {
            Error::check_range(
                "joint decoding and a radius past half the distance use all the parity: the reserve",
                self.options.reserve,
                0..=0,
            )?;
        }
        self.soft.check_threshold()?;
        let lists =
            self.new_lists.map(|new| new(&self.code, self.options.radius, self.budget)).transpose()?;
        Ok(self.assemble(lists))
    }

    fn assemble(self, lists: Option<ListStep>) -> Codec {
        let layout = self.options.layout(self.code.lengths(), self.code.is_reversed());
        let limits = Limits::new(self.options.radius, layout.parity_len() - self.options.reserve);
        let mut check = self.options.check;
        let mut frame_check = self.frame_check;
        if let Some(of_frames) = frame_check.take_if(|_| layout.depth == 1) {
            check = Some(of_frames.and(check));
        }
        let has_check = check.is_some() || frame_check.is_some();
        let joint = self.new_joint.filter(|_| layout.depth > 1).map(|new| new(&self.code, has_check));
        let rules = Rules {
            limits,
            algorithm: self.algorithm,
            check,
            records_positions: self.options.records_positions,
            serves_joint: joint.is_some(),
        };
        let code = Working::new(self.code, self.options.kernel);
        Codec {
            layout,
            radius: if lists.is_some() { self.options.radius } else { limits.radius },
            encoder: Encoder::default(),
            decoders: Decoders { unique: TileDecoder::new(code, layout, rules), joint, lists },
            frame_check,
            soft: Engine::new(self.soft),
            #[cfg(feature = "convolutional")]
            is_joint: self.new_joint.is_some(),
        }
    }
}

impl fmt::Debug for CodecBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.options.describe(&self.code, f)
    }
}
