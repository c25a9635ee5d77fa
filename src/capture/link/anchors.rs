//! An **anchor** is a marker that noise could hardly give, so it shows that the samples are read in the right way.

use alloc::vec::Vec;
use core::ops::Range;

use crate::capture::bits::Bits;
use crate::capture::format::Format;
use crate::capture::marker::Sighting;
use crate::capture::search::Search;

/// The bits of evidence that make an anchor. Over all alignments, noise has one in five million bits.
const EVIDENCE_INSIDE_FRAMES: f64 = 30.0;
/// Outside a frame a false anchor does no harm, and the first marker of a burst often has a few wrong bits.
const EVIDENCE_OUTSIDE_FRAMES: f64 = 22.0;

/// Where an anchor is looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    InsideFrame,
    OutsideFrames,
}

/// Recognises anchors.
pub struct Anchors {
    /// If the format is not known, this is the one with the longest frames.
    pub format: Format,
    pub is_format_known: bool,
    pub search: Search,
    sequence: Vec<u8>,
}

impl Anchors {
    pub fn new(format: &Format, is_format_known: bool) -> Self {
        Self {
            format: format.clone(),
            is_format_known,
            search: Search::new(format.marker_as_sent(), format.marker_errors(), format.codec().kernel()),
            sequence: format.randomizer().sequence(format.codec().frame_len()),
        }
    }

    pub fn marker_bits(&self) -> u64 {
        self.format.marker().bits().into()
    }

    /// Whether the marker is too short to be an anchor without a frame that decodes.
    pub fn need_frames(&self) -> bool {
        self.is_format_known && self.search.evidence(0) < EVIDENCE_INSIDE_FRAMES
    }

    /// The bits that an anchor takes, from its start.
    pub fn reach(&self) -> u64 {
        if self.need_frames() { self.format.period() } else { self.marker_bits() }
    }

    /// Whether the marker is an anchor by itself, wherever it stands.
    pub fn is_rare(&self, marker: Sighting) -> bool {
        self.search.evidence(marker.errors) >= EVIDENCE_INSIDE_FRAMES
    }

    /// All that start at these positions, anchors or not.
    pub fn markers<'a>(
        &'a self,
        bits: &'a Bits,
        positions: Range<u64>,
    ) -> impl Iterator<Item = Sighting> + 'a {
        let end = positions.end.min((bits.end() + 1).saturating_sub(self.marker_bits()));
        let first = self.search.first(bits, positions.start..end);
        core::iter::successors(first, move |last| self.search.first(bits, last.position + 1..end))
    }

    /// The bits of evidence in a marker and its frame, if that decodes.
    fn evidence_with_frame(&self, bits: &Bits, marker: Sighting) -> Option<f64> {
        if marker.position + self.format.period() > bits.end() {
            return None;
        }
        let mut frame = Vec::new();
        self.format.copy_frame(&mut frame, bits, marker, &self.sequence);
        let report =
            self.format.codec().decode_batch(&mut frame).ok().filter(|report| report.all_decoded())?;
        // Silence decodes to one byte over and over, which most codes accept, with the randomiser or without.
        let as_sent = |index: usize| self.format.in_order_of_time(frame[index]) ^ self.sequence[index];
        if (0..frame.len()).all(|index| as_sent(index) == as_sent(0)) {
            return None;
        }
        let code = self.format.code();
        let chances =
            report.outcomes().iter().map(|word| code.false_accept_probability(word.changed_symbols()));
        Some(self.search.evidence(marker.errors) - chances.map(libm::log2).sum::<f64>())
    }

    fn is_anchor(&self, bits: &Bits, marker: Sighting, place: Place) -> bool {
        match place {
            _ if self.need_frames() => self.evidence_with_frame(bits, marker) >= Some(EVIDENCE_INSIDE_FRAMES),
            Place::InsideFrame => self.is_rare(marker),
            Place::OutsideFrames => self.search.evidence(marker.errors) >= EVIDENCE_OUTSIDE_FRAMES,
        }
    }

    pub fn first(&self, bits: &Bits, positions: Range<u64>, place: Place) -> Option<Sighting> {
        self.markers(bits, positions).find(|&marker| self.is_anchor(bits, marker, place))
    }
}
