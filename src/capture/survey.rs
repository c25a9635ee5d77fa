//! Finds the code, depth, length and randomiser of a CCSDS downlink.
//!
//! The distance between two markers is a frame's length, unless there is a gap. Each way to cut that
//! length into words is tried with each code and randomiser, and adds to the [scores](super::formats).

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

use super::bits::Bits;
use super::cadu::Cadu;
use super::format::Format;
use super::formats::{Grounds, Score, Scores, Shape};
use super::frames::Frames;
use super::marker::{Marker, Sighting};
use super::randomizer::Randomizer;
use super::search::Search;
use super::versions::Versions;
use crate::code::Code;
use crate::codec::Codec;
use crate::error::{Error, Result};
use crate::lanes::Layout;
use crate::lanes::Outcome;

/// After so many bits in which no frame has decoded, the link may have another format. That is four of the shortest CADUs.
pub const LONG_GAP: u64 = 8192;
const DEPTHS: [usize; 6] = [1, 2, 3, 4, 5, 8];
/// A fill that repeats with one of these periods, which divide 255, is a codeword at any depth, as a blank is.
const FILL_PERIODS: [usize; 5] = [1, 3, 5, 15, 17];
const MARKER_BITS: u64 = 32;
/// If more frames are at hand, up to this many are looked at.
const SAMPLE: u64 = 16;
/// Earlier markers that a new one is paired with. More than one, since the data may hold false ones.
const RECENT: usize = 4;
/// So much of the capture is kept, to be decoded once the format is known.
const KEPT_BITS: u64 = 8 << 20;
const KEPT_SAMPLES: u64 = 1 << 20;
/// What a word may cost with soft input, for each of the many guesses.
const SOFT_BUDGET: u64 = 1 << 19;

/// A marker with more wrong bits is tried only if another marker gives its frame's length. Noise has too many.
const LONE_MARKER_ERRORS: u32 = 1;

#[derive(Clone, Copy)]
struct Recent {
    marker: Sighting,
    is_tried_at_full_length: bool,
}

/// A frame under one randomiser. Only soft input has samples.
#[derive(Default)]
struct Received {
    bytes: Vec<u8>,
    samples: Vec<f32>,
}

pub struct Finding {
    pub format: Format,
    pub versions: Versions,
    pub grounds: Grounds,
    /// Whether noise and blank frames could not have given it.
    pub is_settled: bool,
}

pub struct Survey {
    known: Cadu,
    /// The format with the longest frames.
    pub example: Format,
    pub search: Search,
    /// For single words of any length, up to half the distance.
    codecs: Vec<Codec>,
    depths: Vec<usize>,
    /// Each randomiser, the usual one first, with its sequence for the longest frame.
    randomizers: Vec<(Randomizer, Vec<u8>)>,
    cursor: u64,
    recent: VecDeque<Recent>,
    /// The markers that had another within a frame's length, and how far off.
    paired: VecDeque<(Sighting, u64)>,
    scores: Scores,
    first_decoded: Option<u64>,
    /// A marker from here on follows a long gap, and may be another satellite's.
    gap_from: Option<u64>,
    /// The shape of the frames before such a gap. No other is tried after it.
    fixed_shape: Option<Shape>,
}

/// Decodes a word, from its samples if it has any. Returns the chance that noise does as well.
fn decode(codec: &Codec, word: &mut [u8], samples: &[f32]) -> Option<f64> {
    let outcome = if samples.is_empty() {
        codec.decode(word).ok()?
    } else {
        let report = codec.decode_soft(samples, word).ok()?;
        if let Outcome::Recovered { .. } = report.outcomes()[0] {
            return Some((1.0 - report.probability(0)?).max(f64::EPSILON));
        }
        report.outcomes()[0]
    };
    let chance = || codec.code().false_accept_probability(outcome.changed_symbols()).max(f64::MIN_POSITIVE);
    outcome.is_decoded().then(chance)
}

impl Survey {
    pub fn new(known: Cadu) -> Result<Self> {
        let kernel = known.builder(Code::ccsds()).chosen_kernel();
        let usual = || {
            vec![Code::ccsds(), Code::ccsds_conventional(), Code::ccsds_e8(), Code::ccsds_e8_conventional()]
        };
        let codes = known.code.clone().map_or_else(usual, |code| vec![code]);
        let depths = known.depth.map_or(DEPTHS.to_vec(), |depth| vec![depth]);
        // Refuses at once what no capture could make right.
        let example =
            known.format(known.builder(codes[0].clone()), depths[depths.len() - 1], Randomizer::None)?;
        if example.codec().layout.short_words > 0 && (known.code.is_none() || known.depth.is_none()) {
            return Err(Error::Push {
                problem: "a frame length needs the code and the interleave depth too",
            });
        }
        let has_clicks = example.codec().soft_options().has_clicks;
        let with_sequence =
            |randomizer: Randomizer| (randomizer, randomizer.sequence(example.codec().frame_len()));
        Ok(Self {
            search: Search::new(Marker::CCSDS, example.marker_errors(), kernel),
            codecs: codes
                .into_iter()
                .map(|code| {
                    Codec::builder(code).budget(SOFT_BUDGET).discriminator(has_clicks).kernel(kernel).build()
                })
                .collect::<Result<_>>()?,
            depths,
            randomizers: [Randomizer::Ccsds, Randomizer::None, Randomizer::Ccsds17].map(with_sequence).into(),
            known,
            example,
            cursor: 0,
            recent: VecDeque::new(),
            paired: VecDeque::new(),
            scores: Scores::default(),
            first_decoded: None,
            gap_from: None,
            fixed_shape: None,
        })
    }

    /// Whether the user has left anything to be found.
    pub fn has_unknowns(&self) -> bool {
        self.known.code.is_none() || self.known.depth.is_none() || self.known.randomizer.is_none()
    }

    /// Forgets all that it has seen, and surveys a complete capture.
    pub fn of_excerpt(&mut self, excerpt: &Bits) -> Result<Option<Finding>> {
        self.cursor = 0;
        self.recent.clear();
        self.paired.clear();
        self.scores = Scores::default();
        self.first_decoded = None;
        self.gap_from = None;
        self.fixed_shape = None;
        self.advance(excerpt, &mut Frames::default())
    }

    /// A frame lacks so many bytes. That is never guessed.
    fn short_words(&self) -> usize {
        self.example.codec().layout.short_words
    }

    fn longest_period(&self) -> u64 {
        MARKER_BITS + 8 * self.randomizers[0].1.len() as u64
    }

    /// The bits before this position are needed no more.
    pub fn oldest_needed(&self, bits: &Bits) -> u64 {
        let kept = if bits.is_soft() { KEPT_SAMPLES } else { KEPT_BITS };
        self.cursor.saturating_sub(kept + self.longest_period())
    }

    /// Looks at all that has come. Frames that are too old to be kept any longer are given out as lost.
    pub fn advance(&mut self, bits: &Bits, output: &mut Frames) -> Result<Option<Finding>> {
        let limit = (bits.end() + 1).saturating_sub(MARKER_BITS);
        while !self.scores.is_settled_by(SAMPLE) && self.cursor < limit {
            let found = self.search.first(bits, self.cursor..limit);
            self.cursor = found.map_or(limit, |marker| marker.position + 1);
            self.close_recent(bits, found.map_or(limit, |marker| marker.position), found);
            if found.is_some_and(|marker| self.ends_before(marker)) {
                break;
            }
        }
        if bits.is_complete && self.cursor >= limit {
            let end = Sighting { position: bits.end(), is_inverted: false, errors: 0 };
            self.try_before(bits, end, false);
        }
        if let Cadu { code: Some(code), depth: Some(depth), randomizer: Some(randomizer), .. } = &self.known {
            // Only the version bits were wanted, and no frame need decode here.
            let format = self.known.format(self.known.builder(code.clone()), *depth, *randomizer)?;
            return Ok(Some(Finding {
                format,
                versions: self.scores.most_versions(),
                grounds: Grounds::Certain,
                is_settled: true,
            }));
        }
        let is_last_call =
            bits.is_complete || self.first_decoded.is_some_and(|first| first < self.oldest_needed(bits));
        if (self.scores.is_settled_by(1) || is_last_call)
            && let Some(finding) = self.finding()?
        {
            return Ok(Some(finding));
        }
        self.first_decoded.take_if(|_| is_last_call);
        let oldest = if bits.is_complete { u64::MAX } else { self.oldest_needed(bits) };
        while let Some(&(marker, period)) = self.paired.front().filter(|(marker, _)| marker.position < oldest)
        {
            output.add_lost(marker, period, None);
            self.paired.pop_front();
        }
        Ok(None)
    }

    /// Whether this marker follows a long gap, and the frames before that tell all. If they tell only their shape,
    /// later frames of that shape may still tell the randomiser.
    fn ends_before(&mut self, marker: Sighting) -> bool {
        if self.gap_from.is_none_or(|gap_from| marker.position < gap_from) || !self.scores.is_settled_by(0) {
            return false;
        }
        let Some(likeliest) = self.scores.likeliest() else { return false };
        self.fixed_shape = Some(likeliest.shape);
        match likeliest.grounds {
            Grounds::Certain => true,
            Grounds::Versions => likeliest.versions.are_alike(),
            Grounds::Default => false,
        }
    }

    /// There is no marker before `position`, and there is the one that was `found`.
    fn close_recent(&mut self, bits: &Bits, position: u64, found: Option<Sighting>) {
        let period = self.longest_period();
        while let Some(&old) = self.recent.front().filter(|old| old.marker.position + period < position) {
            if !old.is_tried_at_full_length {
                self.try_full_lengths(bits, old.marker, position);
            }
            self.recent.pop_front();
        }
        let Some(marker) = found else { return };
        if let Some(&Recent { marker: before, .. }) = self.recent.back() {
            self.paired.push_back((before, marker.position - before.position));
        }
        self.try_before(bits, marker, true);
        self.recent.push_back(Recent { marker, is_tried_at_full_length: false });
        self.recent.drain(..self.recent.len().saturating_sub(RECENT));
    }

    /// Tries the frames that end where a marker starts, or the capture ends, and those that end before.
    fn try_before(&mut self, bits: &Bits, end: Sighting, is_marker: bool) {
        for index in 0..self.recent.len() {
            let Recent { marker, is_tried_at_full_length } = self.recent[index];
            let distance = end.position - marker.position;
            let has_whole_bytes = distance.is_multiple_of(8);
            let has_flipped = is_marker && has_whole_bytes && marker.is_inverted != end.is_inverted;
            let may_end_here = !is_marker || has_whole_bytes && !has_flipped;
            let len = (distance.saturating_sub(MARKER_BITS) / 8) as usize + self.short_words();
            for depth in self.depths.clone() {
                if may_end_here && len.is_multiple_of(depth) {
                    self.try_frame(bits, marker, (depth, len / depth), true);
                }
            }
            // A frame that ends in the other polarity may have flipped at its start.
            if !is_tried_at_full_length && !has_flipped {
                let tried_above = if may_end_here { distance % 8 + 1 } else { 0 };
                self.try_full_lengths(bits, marker, end.position - tried_above);
            }
            self.recent[index].is_tried_at_full_length = true;
        }
    }

    /// For a frame that a gap follows. It must end by `limit`.
    fn try_full_lengths(&mut self, bits: &Bits, marker: Sighting, limit: u64) {
        let word_len = self.codecs[0].code().word_len();
        for depth in self.depths.clone() {
            let end = marker.position + MARKER_BITS + 8 * (depth * word_len - self.short_words()) as u64;
            if marker.errors <= LONE_MARKER_ERRORS && end <= limit {
                self.try_frame(bits, marker, (depth, word_len), false);
            }
        }
    }

    /// Unless something shows that the frame ends there, it may be the blank start of a longer one.
    fn try_frame(
        &mut self,
        bits: &Bits,
        marker: Sighting,
        (depth, word_len): (usize, usize),
        ends_there: bool,
    ) {
        let start = marker.position + MARKER_BITS;
        let mut received = Received::default();
        for (codec, code) in self.codecs.iter().map(Codec::code).enumerate() {
            let shortest = if self.known.code.is_some() { code.word_len() } else { code.parity_len() + 1 };
            if !(shortest..=code.word_len()).contains(&word_len) {
                continue;
            }
            let shape = Shape { codec, depth, word_len };
            if self.fixed_shape.is_some_and(|fixed| fixed != shape) {
                continue;
            }
            for (index, (randomizer, sequence)) in self.randomizers.iter().enumerate() {
                if self.known.randomizer.is_some_and(|known| known != *randomizer) {
                    continue;
                }
                let sequence = &sequence[..depth * word_len - self.short_words()];
                received.bytes.clear();
                bits.copy_to(&mut received.bytes, start, marker.is_inverted, sequence);
                if bits.is_soft() {
                    received.samples.clear();
                    bits.copy_samples_to(&mut received.samples, start, marker.is_inverted, sequence);
                }
                let mut score = self.scores.get(shape, index);
                if self.add_words(&mut score, shape, &received, sequence) {
                    score.may_hide_data |= !ends_there && self.known.code.is_none();
                    self.scores.set(shape, index, score);
                    self.first_decoded.get_or_insert(marker.position);
                    self.gap_from = Some(start + 8 * sequence.len() as u64 + LONG_GAP);
                }
            }
        }
    }

    /// Adds a frame's words to a score. Returns false if the first two fail.
    fn add_words(&self, score: &mut Score, shape: Shape, received: &Received, sequence: &[u8]) -> bool {
        let mut has_decoded = false;
        let mut blanked_bytes = 0;
        let data_len = shape.word_len - self.codecs[shape.codec].code().parity_len();
        let layout =
            Layout { word_len: shape.word_len, data_len, depth: shape.depth, ..self.example.codec().layout };
        for first in 0..shape.depth {
            if first == 2 && !has_decoded {
                break;
            }
            let positions = layout.offsets(first);
            let column = |bytes: &[u8]| Vec::from_iter(positions.clone().map(|position| bytes[position]));
            let mut word = column(&received.bytes);
            let mut samples = Vec::new();
            for position in positions.clone().filter(|_| !received.samples.is_empty()) {
                samples.extend_from_slice(&received.samples[8 * position..][..8]);
            }
            let Some(chance) = decode(&self.codecs[shape.codec], &mut word, &samples) else { continue };
            let as_received = column(&received.bytes);
            // A shortened word that zeros follow is a longer codeword, whether they came as zeros or not.
            if word.ends_with(&[0, 0]) && word.iter().any(|&symbol| symbol != 0) {
                continue;
            }
            has_decoded = true;
            // A slip or a flip near the start spoils the version, and shows as corrections there.
            let own = column(sequence);
            let is_constant = (1..word.len()).all(|index| word[index] ^ own[index] == word[0] ^ own[0]);
            if first == 0 && word[0] == received.bytes[0] && !is_constant {
                score.versions.add(word[0]);
            }
            if self.randomizers.iter().any(|(_, other)| is_fill(&word, &own, &column(other))) {
                blanked_bytes += word.iter().zip(&as_received).filter(|(new, old)| new != old).count();
            } else {
                score.evidence -= libm::log2(chance);
            }
            score.decoded_bytes += word.len();
            *(if is_constant { &mut score.constant_repeats } else { &mut score.repeats }) +=
                word.windows(2).filter(|pair| pair[0] == pair[1]).count();
        }
        // So many may be the data and the parity of a word in some other shape.
        score.may_hide_data |= self.codecs.iter().any(|codec| blanked_bytes > codec.code().parity_len());
        has_decoded
    }

    fn finding(&self) -> Result<Option<Finding>> {
        let Some(found) = self.scores.likeliest() else { return Ok(None) };
        let code = self.codecs[found.shape.codec].code().shortened(found.shape.word_len)?;
        let (randomizer, _) = self.randomizers[found.randomizer];
        let format = self.known.format(self.known.builder(code), found.shape.depth, randomizer)?;
        let is_settled = self.scores.is_settled_by(0);
        Ok(Some(Finding { format, versions: found.versions, grounds: found.grounds, is_settled }))
    }
}

/// Whether a word would be a repeating fill, with the `other` sequence taken off in place of its `own`.
fn is_fill(word: &[u8], own: &[u8], other: &[u8]) -> bool {
    let plain = |index: usize| word[index] ^ own[index] ^ other[index];
    let has_period = |period: usize| (period..word.len()).all(|index| plain(index) == plain(index - period));
    FILL_PERIODS.iter().any(|&period| 2 * period <= word.len() && has_period(period))
}
