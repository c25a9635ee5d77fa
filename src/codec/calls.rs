//! The type that most users need.

use alloc::vec::Vec;
use core::fmt;

use super::escalate::Decoders;
use super::framing::{Framing, Order};
use super::report::Report;
use crate::code::{Code, Set};
use crate::error::{Error, Result};
use crate::lanes::{Check, Encoder, FEW_WORDS, Job, Layout, Outcome, marked};
use crate::parallel;
use crate::simd::Kernel;
use crate::soft::{self, Engine};
use crate::unique::WordCodec;

/// Encodes and decodes the words of one code, singly or in batches.
///
/// Build it once and share it: it is `Send + Sync`. A batch is any number of words, at any
/// alignment. Large ones are spread over the caller's rayon pool. Without interleaving, a short
/// last word, like a short single word, is taken as shortened: it has less data, and all its parity.
///
/// Making a codec takes microseconds. The tables for encoding and for large batches are allocated
/// and built by the first call that needs them, which may take a few hundred microseconds more.
///
/// ```
/// use farsight::{Codec, Outcome};
///
/// let codec: Codec = "ccsds".parse()?;
/// let mut words = codec.encode_batch(&[42; 3 * 223])?;
/// words[300..316].fill(0);
///
/// let report = codec.decode_batch(&mut words)?;
/// assert_eq!(report.outcomes(), [Outcome::Clean, Outcome::Corrected { symbols: 16 }, Outcome::Clean]);
/// assert_eq!(codec.extract_data(&words)?, [42; 3 * 223]);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct Codec {
    pub(crate) framing: Framing,
    pub(super) encoder: Encoder,
    pub(super) decoders: Decoders,
    pub(super) radius: usize,
    /// Only for interleaved frames; otherwise it is part of the check of each word.
    pub(super) frame_check: Option<Check>,
    pub(super) soft: Engine,
    /// Whether joint decoding was asked for, which on a convolutional link serves at depth 1 too.
    #[cfg(feature = "convolutional")]
    pub(crate) is_joint: bool,
}

impl Codec {
    pub(crate) fn soft_options(&self) -> soft::Options {
        self.soft.options
    }

    /// The code.
    pub fn code(&self) -> &Code {
        self.decoders.unique.code()
    }

    /// The interleave depth.
    pub fn interleave(&self) -> usize {
        self.framing.layout.depth
    }

    /// The order of a frame's data.
    pub fn order(&self) -> Order {
        self.framing.order
    }

    /// The most errors that are corrected.
    pub fn radius(&self) -> usize {
        self.radius
    }

    /// The least probability at which soft decoding accepts a word.
    pub fn threshold(&self) -> f64 {
        self.soft.options.threshold
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.decoders.unique.kernel()
    }

    /// The bytes in a frame: n times the interleave depth.
    pub fn frame_len(&self) -> usize {
        self.framing.frame_len()
    }

    /// The data bytes at the start of each frame: k times the interleave depth.
    pub fn frame_data_len(&self) -> usize {
        self.framing.frame_data_len()
    }

    pub(crate) fn words(&self) -> &WordCodec {
        &self.decoders.unique.words
    }

    /// The bytes that go through the lanes. Those after them are taken word by word: a shortened
    /// word, or a batch that is too small to pay for any setting up.
    fn lane_len(&self, words: &[u8]) -> usize {
        let is_small =
            self.framing.layout.depth == 1 && words.len() <= FEW_WORDS * self.framing.layout.word_len;
        if is_small { 0 } else { words.len() - words.len() % self.frame_len() }
    }

    /// Allocates the words for `data`.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or has a byte outside the field.
    pub fn encode_batch(&self, data: &[u8]) -> Result<Vec<u8>> {
        let mut words = self.framing.make_frames(data)?;
        self.code().field().check_symbols(data)?;
        self.fill_parity(&mut words);
        Ok(words)
    }

    /// Overwrites the parity of words whose data is in place already.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a data byte is
    /// outside the field.
    pub fn encode_batch_in_place(&self, words: &mut [u8]) -> Result<()> {
        let field = self.code().field();
        match field.bits() {
            8 => self.framing.check_length(words)?,
            _ => self.framing.check_data(words, |data| field.check_symbols(data))?,
        }
        self.fill_parity(words);
        Ok(())
    }

    fn fill_parity(&self, words: &mut [u8]) {
        let (frames, singles) = words.split_at_mut(self.lane_len(words));
        for word in singles.chunks_mut(self.framing.layout.word_len) {
            self.words().encode(word);
        }
        if !frames.is_empty() {
            let spread = self.framing.layout.should_spread(frames.len(), 1);
            parallel::map_with(
                self.framing.layout.tiles(frames, spread),
                spread,
                Default::default,
                |scratch, mut tile| {
                    self.encoder.encode(self.words(), &mut tile, scratch);
                },
            );
        }
    }

    /// Overwrites the last n - k bytes of one word with its parity. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or a data byte is outside the field.
    pub fn encode(&self, word: &mut [u8]) -> Result<()> {
        self.code().check_word_length(word.len())?;
        self.code().field().check_symbols(&word[..word.len() - self.code().parity_len()])?;
        self.words().encode(word);
        Ok(())
    }

    /// Corrects one word in place, parity included, or leaves it unchanged. Interleaving does not apply.
    ///
    /// With the default radius and algorithm, it allocates nothing.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or has a byte outside the field.
    pub fn decode(&self, word: &mut [u8]) -> Result<Outcome> {
        self.code().check_word_length(word.len())?;
        self.code().field().check_symbols(word)?;
        Ok(self.decoders.decode_single(word, &Set::EMPTY, &mut Set::default()))
    }

    /// Like [`decode`](Self::decode), with the positions of symbols that are not to be trusted. They
    /// may come in any order, and more than once. More than n - k fail the word.
    ///
    /// ```
    /// use farsight::{Code, Codec, Outcome};
    ///
    /// let codec = Codec::new(Code::new(9, 5)?);
    /// let mut word = codec.encode_batch(b"hello")?;
    /// word[..4].fill(b'?');
    /// assert_eq!(codec.decode_with_erasures(&mut word, &[0, 1, 2, 3])?, Outcome::Corrected { symbols: 4 });
    /// assert_eq!(&word[..5], b"hello");
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also if a position is outside the word.
    pub fn decode_with_erasures(&self, word: &mut [u8], erased: &[usize]) -> Result<Outcome> {
        let erased = self.code().check_word(word, erased)?;
        Ok(self.decoders.decode_single(word, &erased, &mut Set::default()))
    }

    /// Corrects every word in place, parity included. A word that fails is left as it came, and
    /// does not affect the others. Allocates the report and some scratch, and nothing per word.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a byte is
    /// outside the field.
    pub fn decode_batch(&self, words: &mut [u8]) -> Result<Report> {
        self.confirming_frames(words, |words| self.decode_words(words, None))
    }

    /// Like [`decode_batch`](Self::decode_batch), where `erased[i]` says that `words[i]` is not to
    /// be trusted. More than n - k erasures in a word fail that word.
    ///
    /// # Errors
    /// Also if the two slices differ in length.
    pub fn decode_batch_with_erasures(&self, words: &mut [u8], erased: &[bool]) -> Result<Report> {
        Error::check_length("the mask of erasures", erased.len(), words.len())?;
        self.confirming_frames(words, |words| self.decode_words(words, Some(bytemuck::cast_slice(erased))))
    }

    pub(super) fn decode_words(&self, words: &mut [u8], marks: Option<&[u8]>) -> Result<Report> {
        self.code().check_words(words, self.framing.layout.depth)?;
        let lane_len = self.lane_len(words);
        let word_len = self.framing.layout.word_len;
        let outcomes = Vec::with_capacity(words.len().div_ceil(word_len));
        let rules = &self.decoders.unique.rules;
        let changes = (rules.records_positions || rules.serves_joint).then(Vec::new);
        let mut report = Report { outcomes, changes, depth: self.framing.layout.depth, probabilities: None };
        let (frames, singles) = words.split_at_mut(lane_len);
        if !frames.is_empty() {
            let marks = marks.map(|marks| &marks[..lane_len]);
            self.decode_frames(frames, marks, &mut report)?;
            self.decoders.escalate_failures(self.framing.layout, frames, marks, &mut report)?;
        }
        for (index, word) in singles.chunks_mut(word_len).enumerate() {
            let erased = marks.map_or(Set::EMPTY, |marks| {
                marked(&marks[lane_len + index * word_len..][..word.len()], self.code().padding(word.len()))
            });
            if self.decoders.lists.is_some() {
                parallel::poll()?;
            }
            let mut positions = Set::EMPTY;
            let outcome = self.decoders.decode_single(word, &erased, &mut positions);
            if let Some(changes) = &mut report.changes {
                changes.push((report.outcomes.len(), positions));
            }
            report.outcomes.push(outcome);
        }
        report.changes.take_if(|_| !rules.records_positions);
        report.sort_changes();
        Ok(report)
    }

    fn decode_frames(&self, frames: &mut [u8], marks: Option<&[u8]>, report: &mut Report) -> Result<()> {
        let effort = if self.decoders.unique.rules.algorithm.is_berlekamp_massey() { 1 } else { 8 };
        let spread = self.framing.layout.should_spread(frames.len(), effort);
        report.outcomes.resize(frames.len() / self.framing.layout.word_len, Outcome::Clean);
        if !spread && Layout::is_small(frames.len()) {
            // A receiver's single frame should not pay for lists of tiles and jobs.
            let job = Job {
                decoder: &self.decoders.unique,
                tile: self.framing.layout.whole(frames),
                erased: marks.map(|marks| self.framing.layout.whole(marks)),
                outcomes: &mut report.outcomes,
                first_word: 0,
                changes: Vec::new(),
            };
            let changes = job.run(&mut Default::default());
            if let Some(recorded) = &mut report.changes {
                *recorded = changes;
            }
            return Ok(());
        }
        let mut mask_tiles = marks.into_iter().flat_map(|marks| self.framing.layout.tiles(marks, spread));
        let mut unassigned = &mut report.outcomes[..];
        let mut next_word = 0;
        let jobs = self.framing.layout.tiles(frames, spread).into_iter().map(|tile| {
            let outcomes = unassigned.split_off_mut(..tile.words()).unwrap_or_default();
            let first_word = next_word;
            next_word += outcomes.len();
            Job {
                decoder: &self.decoders.unique,
                tile,
                erased: mask_tiles.next(),
                outcomes,
                first_word,
                changes: Vec::new(),
            }
        });
        let changes = parallel::try_map_with(jobs.collect(), spread, Default::default, |scratch, job| {
            job.run(scratch)
        })?;
        if let Some(recorded) = &mut report.changes {
            *recorded = changes.concat();
        }
        Ok(())
    }

    /// The numbers of the words that are no codewords, ascending. Changes nothing, and costs what
    /// decoding clean words does. Any damage to at most n - k symbols of a word is found.
    ///
    /// # Errors
    /// As for [`decode_batch`](Self::decode_batch).
    pub fn find_damaged(&self, words: &[u8]) -> Result<Vec<usize>> {
        self.code().check_words(words, self.framing.layout.depth)?;
        let (frames, singles) = words.split_at(self.lane_len(words));
        let spread = self.framing.layout.should_spread(frames.len(), 1);
        let found = parallel::map_with(
            self.framing.layout.tiles(frames, spread),
            spread,
            Default::default,
            |scratch, tile| (tile.words(), self.decoders.unique.find_damaged(&tile, scratch)),
        );
        let mut damaged = Vec::new();
        let mut first_word = 0;
        for (words, in_tile) in found {
            damaged.extend(in_tile.into_iter().map(|word| first_word + word));
            first_word += words;
        }
        let singles = (first_word..).zip(singles.chunks(self.framing.layout.word_len));
        damaged.extend(singles.filter(|(_, word)| !self.words().is_codeword(word)).map(|(number, _)| number));
        Ok(damaged)
    }

    /// Allocates a copy of the data without the parity. It does not decode.
    ///
    /// # Errors
    /// The last frame is not whole, or the last word is no longer than its parity.
    pub fn extract_data(&self, words: &[u8]) -> Result<Vec<u8>> {
        self.framing.extract_data(words)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("code", &format_args!("{}", self.code()))
            .field("interleave", &self.framing.layout.depth)
            .field("radius", &self.radius)
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}
