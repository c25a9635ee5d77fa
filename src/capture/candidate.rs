//! A frame that has been through the decoder, and what was received in and round it.
//!
//! Offsets are in bits from the start of the frame, so its marker has a negative one.

use alloc::vec::Vec;

use super::batch::Channel;
use super::bits::Bits;
use super::format::Format;
use super::marker::Sighting;
use super::search::Search;
use crate::lanes::Outcome;

/// Slips of so many bits are tried even where the edges have no corrections, since chance can hide them.
pub const LEAST_SLIP: i64 = 15;

/// Frames that are sent one after another have no more bits between them.
pub const SHORT_GAP: u64 = 256;

pub struct Candidate<'a> {
    pub format: &'a Format,
    pub search: &'a Search,
    /// The randomiser's sequence, as long as the frame.
    pub sequence: &'a [u8],
    pub bits: &'a Bits,
    pub marker: Sighting,
    /// The marker directly after the frame, in either polarity.
    pub next_marker: Option<Sighting>,
    /// Where the last frame that was found ends.
    pub last_end: Option<u64>,
    /// The bits between the last two frames that had at most a short gap, once there have been such frames.
    pub spare_bits: Option<u64>,
    /// Where its burst ends, if that is known. Nothing after that is looked at.
    pub burst_end: Option<u64>,
    /// As it decoded, without the randomiser.
    pub frame: &'a [u8],
    pub outcomes: &'a [Outcome],
}

/// The corrections at one edge of a frame: the most bytes from that edge of which at least half were corrected.
#[derive(Clone, Copy, Default)]
pub struct Edge {
    pub bytes: usize,
    pub corrections: usize,
    /// The outermost of those bytes, up to the first correction.
    pub sound_bytes: usize,
}

impl Edge {
    pub fn bits(self) -> i64 {
        8 * self.bytes as i64
    }
}

/// Offsets, and widths of up to a byte, that cover `len` bits.
pub fn pieces(len: i64) -> impl Iterator<Item = (i64, u32)> {
    (0..len).step_by(8).map(move |offset| (offset, (len - offset).min(8) as u32))
}

impl Candidate<'_> {
    /// In bits.
    pub fn len(&self) -> i64 {
        8 * self.frame.len() as i64
    }

    pub fn marker_len(&self) -> i64 {
        self.format.marker().bits().into()
    }

    pub fn corrections(&self) -> usize {
        self.outcomes.iter().map(|outcome| outcome.changed_symbols()).sum()
    }

    /// Whether it directly follows a frame.
    pub fn is_in_lock(&self) -> bool {
        self.last_end == Some(self.marker.position)
    }

    /// Whether a search would have found its marker.
    pub fn has_recognisable_marker(&self) -> bool {
        self.marker.errors <= self.format.marker_errors()
    }

    /// Whether a marker of the same polarity directly follows it.
    pub fn is_confirmed(&self) -> bool {
        self.next_marker.is_some_and(|next| next.is_inverted == self.marker.is_inverted)
    }

    /// The most bits after its end at which the marker of a frame that follows it may start.
    pub fn longest_gap(&self) -> i64 {
        LEAST_SLIP.max(self.spare_bits.unwrap_or(SHORT_GAP) as i64)
    }

    /// A long marker that follows it after the usual gap or a few bits, or else one that follows directly but is damaged.
    pub fn late_marker(&self) -> Option<Sighting> {
        let marker = self.format.marker_as_sent();
        let is_likely =
            |&gap: &i64| gap <= LEAST_SLIP || self.spare_bits.is_none_or(|usual| gap == usual as i64);
        let late =
            (1..=self.longest_gap()).filter(is_likely).find_map(|gap| self.marker_at(self.len() + gap));
        let direct = self.position(self.len()).and_then(|end| marker.sight(self.bits, end));
        let damaged = direct.filter(|seen| 4 * seen.errors <= marker.bits());
        late.or(damaged).filter(|_| !marker.is_short())
    }

    /// Whether it lies whole frames after the last one, on a convolutional link.
    pub fn is_in_step_on_a_link(&self) -> bool {
        let spare_bits = self.spare_bits.unwrap_or(0);
        let spacing = self.format.period() + spare_bits;
        let is_in_step = |end: u64| self.marker.position.abs_diff(end + spare_bits).is_multiple_of(spacing);
        self.is_on_a_link() && self.last_end.is_some_and(is_in_step)
    }

    /// Whether it has been through a Viterbi decoder.
    pub fn is_on_a_link(&self) -> bool {
        self.bits.other_alignments > 0
    }

    /// A byte of noise has four wrong bits. A marker that was written in had at least one wrong byte.
    pub fn wrong_bytes_in(&self, marker: Sighting) -> usize {
        let is_written = self.bits.has_written_marker(marker.position);
        marker.errors.div_ceil(4).max(is_written.into()) as usize
    }

    /// Of so many bits from an offset on, unless they pass the end of the burst.
    fn position_within_burst(&self, offset: i64, len: u32) -> Option<u64> {
        let is_within = |position: &u64| self.burst_end.is_none_or(|end| position + u64::from(len) <= end);
        self.position(offset).filter(is_within)
    }

    fn position(&self, offset: i64) -> Option<u64> {
        (self.marker.position + self.format.lead()).checked_add_signed(offset)
    }

    /// Whether the bits before this offset have come in, or never will.
    pub fn is_known_up_to(&self, offset: i64) -> bool {
        self.bits.is_complete || self.burst_end.is_some() || self.position(offset) <= Some(self.bits.end())
    }

    pub fn marker_at(&self, offset: i64) -> Option<Sighting> {
        self.search.at(self.bits, self.position_within_burst(offset, self.format.marker().bits())?)
    }

    /// Up to eight bits, in the marker's polarity.
    pub fn received(&self, offset: i64, width: u32) -> Option<u8> {
        let inversion = if self.marker.is_inverted { 0xff >> (8 - width) } else { 0 };
        let bits = self.bits.read(self.position_within_burst(offset, width)?, width)?;
        Some(bits as u8 ^ inversion)
    }

    fn decoded_byte(&self, index: usize) -> u8 {
        self.format.in_order_of_time(self.frame[index]) ^ self.sequence[index]
    }

    /// Up to eight bits of the decoded frame, as they would have been sent. The offset goes round the frame.
    pub fn decoded(&self, offset: i64, width: u32) -> u8 {
        let offset = offset.rem_euclid(self.len()) as usize;
        let first = self.decoded_byte(offset / 8);
        let second = self.decoded_byte((offset / 8 + 1) % self.frame.len());
        (u16::from_be_bytes([first, second]) << (offset % 8) >> (16 - width)) as u8
    }

    /// The share of the channel's bits for the frame that came wrong.
    pub fn bit_error_rate(&self, channel: Option<&dyn Channel>) -> Option<f64> {
        let start = self.position(0)?;
        let sent = Vec::from_iter((0..self.frame.len()).map(|index| self.decoded_byte(index)));
        if let Some(channel) = channel {
            return channel.bit_error_rate(start, &sent);
        }
        let mut errors = Vec::new();
        self.bits.copy_to(&mut errors, start, self.marker.is_inverted, &sent);
        let count: u64 = errors.iter().map(|byte| u64::from(byte.count_ones())).sum();
        Some(count as f64 / self.len() as f64)
    }

    pub fn is_corrected(&self, index: usize) -> bool {
        self.received(8 * index as i64, 8) != Some(self.decoded_byte(index))
    }

    /// The corrections at the start, and at the end.
    pub fn edges(&self) -> [Edge; 2] {
        [self.edge(&|distance| distance), self.edge(&|distance| self.frame.len() - 1 - distance)]
    }

    fn edge(&self, index_at: &dyn Fn(usize) -> usize) -> Edge {
        let mut edge = Edge::default();
        let mut corrections = 0;
        let mut sound_bytes = usize::MAX;
        for distance in 0..self.frame.len().min(2 * self.corrections()) {
            if self.is_corrected(index_at(distance)) {
                corrections += 1;
                sound_bytes = sound_bytes.min(distance);
                if 2 * corrections > distance {
                    edge = Edge { bytes: distance + 1, corrections, sound_bytes };
                }
            }
        }
        edge
    }

    /// Whether each word was sent as one byte over and over, which most codes accept.
    pub fn is_blank(&self) -> bool {
        let depth = self.format.codec().interleave();
        let repeats = |index: usize| self.decoded_byte(index) == self.decoded_byte(index - depth);
        self.format.code().data_len() > 1 && (depth..self.frame.len()).all(repeats)
    }

    /// Whether the frame, rotated by so many bits and with `inversion` added to each byte, is another codeword.
    pub fn is_another_codeword(&self, rotation: i64, inversion: u8) -> bool {
        let mut other = Vec::from(self.sequence);
        for (index, byte) in other.iter_mut().enumerate() {
            *byte ^= self.decoded(8 * index as i64 + rotation, 8) ^ inversion;
        }
        self.format.put_in_order_of_time(&mut other);
        other != self.frame && self.format.codec().find_damaged(&other).is_ok_and(|words| words.is_empty())
    }
}
