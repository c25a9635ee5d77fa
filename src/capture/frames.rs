//! What a deframer gives out.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::format::Format;
use super::marker::Sighting;
#[cfg(feature = "convolutional")]
use crate::convolutional;
use crate::lanes::Outcome;

/// Counts over all of a capture so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Frames that had no errors.
    pub good: u64,
    /// Frames whose errors were all corrected.
    pub corrected: u64,
    /// Frames that were there, but did not decode, or may have decoded at the wrong place.
    pub lost: u64,
    /// How often frames that had come back to back went on at another place, or gave way to noise.
    pub lock_losses: u64,
    /// The bytes of the good and the corrected frames, parity included.
    pub decoded_bytes: u64,
    /// Those of them that were wrong.
    pub corrected_bytes: u64,
    /// The bits before the first frame.
    pub leading_bits: u64,
    /// The bits between frames.
    pub skipped_bits: u64,
    /// The bits after the last frame, or all if there was none. They are counted at the finish.
    pub trailing_bits: u64,
}

impl Summary {
    /// The share of bytes that were wrong, in the frames that were decoded. Lost frames were worse.
    pub fn byte_error_rate(&self) -> f64 {
        self.corrected_bytes as f64 / self.decoded_bytes.max(1) as f64
    }

    /// All frames, lost ones too.
    pub fn frames(&self) -> u64 {
        self.good + self.corrected + self.lost
    }
}

/// One frame of a capture, decoded or lost.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    record: &'a Record,
    format: Option<&'a Format>,
    data: &'a [u8],
    outcomes: &'a [Outcome],
}

impl<'a> Frame<'a> {
    /// Where its marker starts, in bits from the start of the capture. The top bit of a byte comes first,
    /// unless the format says otherwise. On a convolutional link it counts the bits that were decoded.
    pub fn bit_offset(&self) -> u64 {
        self.record.marker.position
    }

    /// Where its marker starts, in samples from the start of the capture, or in bits if there are no samples. Divided by
    /// the channel's bit rate, that gives the frame's time.
    pub fn sample_offset(&self) -> u64 {
        self.record.sample_offset
    }

    /// The share of the channel's bits that came wrong, from encoding the frame again. Only a decoded frame has one, and
    /// only if the deframer [measures](super::Deframer::measure_channel) it.
    pub fn bit_error_rate(&self) -> Option<f64> {
        self.record.bit_error_rate
    }

    /// The format that it was taken for, unless none had been found. That of a CCSDS downlink may change after a gap.
    pub fn format(&self) -> Option<&'a Format> {
        self.format
    }

    /// On a convolutional link, the code as it was received.
    #[cfg(feature = "convolutional")]
    pub fn convolutional_code(&self) -> Option<convolutional::Code> {
        self.record.code
    }

    /// Whether every bit came inverted. The data is the right way up.
    pub fn is_inverted(&self) -> bool {
        self.record.marker.is_inverted
    }

    /// The wrong bits in its marker.
    pub fn marker_errors(&self) -> u32 {
        self.record.marker.errors
    }

    /// Whether it was decoded, and not lost.
    pub fn is_decoded(&self) -> bool {
        !self.outcomes.is_empty()
    }

    /// Its data. A lost frame has none, except in a [transport stream](super::Format::transport_stream).
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// What became of each of its words. A lost frame has none.
    pub fn outcomes(&self) -> &'a [Outcome] {
        self.outcomes
    }

    /// The bytes that were corrected, parity included.
    pub fn corrected_bytes(&self) -> usize {
        self.outcomes.iter().map(|outcome| outcome.changed_symbols()).sum()
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("marker", &self.record.marker)
            .field("data", &self.data)
            .field("outcomes", &self.outcomes)
            .finish_non_exhaustive()
    }
}

struct Record {
    marker: Sighting,
    sample_offset: u64,
    bit_error_rate: Option<f64>,
    /// An index into the formats.
    format: Option<usize>,
    #[cfg(feature = "convolutional")]
    code: Option<convolutional::Code>,
    data: Range<usize>,
    outcomes: Range<usize>,
}

/// The frames that one call to a [`Deframer`](super::Deframer) completed, in order.
#[derive(Default)]
pub struct Frames {
    records: Vec<Record>,
    data: Vec<u8>,
    outcomes: Vec<Outcome>,
    /// The last is in use.
    formats: Vec<Format>,
    pub(super) keeps_parity: bool,
    pub(super) keeps_marker: bool,
    pub(super) measures_channel: bool,
    pub(super) summary: Summary,
    /// The position after the last frame.
    end: u64,
}

impl Frames {
    /// The data of all of them, back to back.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// Each of them, lost ones too.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Frame<'_>> {
        self.records.iter().map(|record| Frame {
            record,
            format: record.format.map(|index| &self.formats[index]),
            data: &self.data[record.data.clone()],
            outcomes: &self.outcomes[record.outcomes.clone()],
        })
    }

    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.data.clear();
        self.outcomes.clear();
        self.formats.drain(..self.formats.len().saturating_sub(1));
    }

    /// For the frames that are added from now on.
    pub(super) fn use_format(&mut self, format: &Format) {
        self.formats.push(format.clone());
    }

    /// Gives the frames from the `first` on their samples and their code, by the position of their markers.
    #[cfg(feature = "convolutional")]
    pub(super) fn place_on_link(
        &mut self,
        first: usize,
        origin_of: impl Fn(u64) -> Option<(u64, convolutional::Code)>,
    ) {
        for record in &mut self.records[first..] {
            if let Some((sample_offset, code)) = origin_of(record.marker.position) {
                record.sample_offset = sample_offset;
                record.code = Some(code);
            }
        }
    }

    pub(super) fn add_decoded(
        &mut self,
        marker: Sighting,
        format: &Format,
        frame: &[u8],
        outcomes: &[Outcome],
        bit_error_rate: Option<f64>,
    ) {
        let data = self.add_data(format, frame);
        let words = self.outcomes.len()..self.outcomes.len() + outcomes.len();
        self.add(Record { data, outcomes: words, bit_error_rate, ..self.record_at(marker) }, format.period());
        self.outcomes.extend_from_slice(outcomes);
        let changed: usize = outcomes.iter().map(|outcome| outcome.changed_symbols()).sum();
        *(if changed == 0 { &mut self.summary.good } else { &mut self.summary.corrected }) += 1;
        self.summary.decoded_bytes += frame.len() as u64;
        self.summary.corrected_bytes += changed as u64;
    }

    /// A `stand_in` takes the frame's place in the data.
    pub(super) fn add_lost(&mut self, marker: Sighting, period: u64, stand_in: Option<(&Format, &[u8])>) {
        let data = stand_in.map_or(0..0, |(format, frame)| self.add_data(format, frame));
        self.add(Record { data, ..self.record_at(marker) }, period);
        self.summary.lost += 1;
    }

    pub(super) fn finish(&mut self, end: u64) {
        self.summary.trailing_bits = end.saturating_sub(self.end);
    }

    fn record_at(&self, marker: Sighting) -> Record {
        Record {
            marker,
            sample_offset: marker.position,
            bit_error_rate: None,
            format: self.formats.len().checked_sub(1),
            #[cfg(feature = "convolutional")]
            code: None,
            data: 0..0,
            outcomes: 0..0,
        }
    }

    fn add_data(&mut self, format: &Format, frame: &[u8]) -> Range<usize> {
        let start = self.data.len();
        if self.keeps_marker {
            let len = format.lead().div_ceil(8) as usize;
            self.data.extend_from_slice(&format.marker().pattern.to_be_bytes()[8 - len..]);
        }
        let end_of_data = self.data.len() + format.data_len();
        if self.keeps_parity {
            self.data.extend_from_slice(frame);
        } else {
            format.codec().layout.append_data(frame, &mut self.data);
            self.data.truncate(end_of_data);
        }
        start..self.data.len()
    }

    fn add(&mut self, record: Record, period: u64) {
        let is_first = self.summary.frames() == 0;
        *(if is_first { &mut self.summary.leading_bits } else { &mut self.summary.skipped_bits }) +=
            record.marker.position.saturating_sub(self.end);
        self.end = record.marker.position + period;
        self.records.push(record);
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
