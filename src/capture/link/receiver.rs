//! Decodes the samples under one alignment at a time, and changes to another where the markers say so.
//!
//! A marker that noise could hardly give is an **anchor**. While anchors follow at a steady spacing, the
//! alignment is right. A marker that the Viterbi decoder spoilt is then found by its samples, and written in.
//! Anywhere else, the samples are also decoded under the other alignments, a window at a time. If one of those
//! has an anchor first, it takes over, from the end of the frame after the last anchor.
//!
//! Bits are given out once no such change can reach them. Every decision is made at a fixed position, so the
//! result does not depend on how the samples arrive.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::ops::Range;

use super::alignment::{Alignment, Samples};
use crate::capture::bits::Bits;
use crate::capture::format::Format;
use crate::capture::marker::Sighting;
use crate::capture::search::Search;
use crate::convolutional::{Code, Lanes, STRETCH, Scaler, Stretches};
use crate::field::LANES;
use crate::soft::Sample;

/// The bits that are searched at once. Shorter ones would waste more on margins, and longer ones delay a live link.
const WINDOW: u64 = 3 * STRETCH as u64;
/// The samples on each side of a window that other alignments may see. It covers their margins.
const SURROUNDINGS: i64 = 512;
/// The bits of evidence that make an anchor. Over all alignments, noise has one in five million bits.
const ANCHOR_EVIDENCE: f64 = 30.0;
/// Outside a frame a false anchor does no harm, and the first marker of a burst often has a few wrong bits.
const EVIDENCE_OUTSIDE_FRAMES: f64 = 22.0;
/// The frames before its first anchor that a new alignment may take over, since their markers may be spoilt.
const LOOK_BACK: u64 = 3;
/// No more markers in a row are found by their samples alone, so that a wrong alignment cannot last.
const MOST_WRITTEN: u32 = 3;
/// The bits by which positions under two alignments may be rounded apart.
const SLACK: u64 = 16;
/// No more samples are kept for joint decoding, even while the format is unknown.
const MOST_KEPT: i64 = 4 << 20;

#[derive(Clone, Copy)]
struct Anchor {
    marker: Sighting,
    /// From the anchor before, if that may be one frame.
    spacing: Option<u64>,
}

/// The bits that were given out from `start` on are those of one alignment, from its step `first_step` on.
#[derive(Clone, Copy)]
struct Segment {
    start: u64,
    alignment: usize,
    first_step: u64,
}

pub struct Receiver {
    /// If the format is not known, this is the one with the longest frames.
    format: Format,
    is_format_known: bool,
    search: Search,
    sequence: Vec<u8>,
    alignments: Vec<Alignment>,
    lanes: Lanes,
    scaler: Scaler,
    samples: Samples,
    is_complete: bool,
    /// The last is under way. The positions below count its steps.
    segments: VecDeque<Segment>,
    decoded: Bits,
    /// There is no anchor before this that has not been dealt with.
    searched: u64,
    given: u64,
    anchor: Option<Anchor>,
    /// The last markers in a row that were written in.
    written: u32,
    /// Whether three anchors have been evenly spaced. That settles the rate, and NRZ-M.
    has_locked: bool,
}

impl Receiver {
    pub fn new(code: Option<Code>, format: &Format, is_format_known: bool) -> Self {
        let kernel = format.codec().kernel();
        let codes = code.map_or_else(|| Code::standards().collect(), |code| Vec::from([code]));
        Self {
            format: format.clone(),
            is_format_known,
            search: Search::new(format.marker_as_sent(), format.marker_errors(), kernel),
            sequence: format.randomizer().sequence(format.codec().frame_len()),
            alignments: Alignment::all(&codes),
            lanes: Lanes::new(kernel),
            scaler: Scaler::new(format.codec().soft_options().has_clicks),
            samples: Samples::default(),
            is_complete: false,
            segments: VecDeque::from([Segment { start: 0, alignment: 0, first_step: 0 }]),
            decoded: Bits::default(),
            searched: 0,
            given: 0,
            anchor: None,
            written: 0,
            has_locked: false,
        }
    }

    pub fn other_alignments(&self) -> u64 {
        self.alignments.len() as u64 - 1
    }

    fn current(&self) -> usize {
        self.segments.back().map_or(0, |segment| segment.alignment)
    }

    fn alignment(&self) -> &Alignment {
        &self.alignments[self.current()]
    }

    fn marker_bits(&self) -> u64 {
        self.format.marker().bits().into()
    }

    /// The samples, and the alignment and the step of a bit that was given out, if those are still held.
    pub(super) fn source_of(&self, position: u64) -> Option<(&Samples, &Alignment, u64)> {
        let segment = self.segments.iter().rfind(|segment| segment.start <= position)?;
        let alignment = &self.alignments[segment.alignment];
        let step = segment.first_step + position - segment.start;
        Some((&self.samples, alignment, step))
    }

    /// The code under which a bit was given out.
    pub fn code_at(&self, position: u64) -> Option<Code> {
        self.source_of(position).map(|(_, alignment, _)| alignment.layout.apparent_code())
    }

    /// Appends the bits that these samples settle.
    pub fn push<S: Sample>(&mut self, samples: &[S], output: &mut Bits) {
        self.scaler.push(samples, &mut self.samples.held);
        self.advance(output);
    }

    /// Appends the rest.
    pub fn finish(&mut self, output: &mut Bits) {
        self.scaler.flush(&mut self.samples.held);
        self.is_complete = true;
        self.advance(output);
        self.give_up_to(self.decoded.end(), output);
    }

    /// The bits that were given out before this position are needed no more.
    pub fn discard_before(&mut self, position: u64) {
        while self.segments.get(1).is_some_and(|next| next.start <= position) {
            self.segments.pop_front();
        }
        let own = self.given.min(self.searched).saturating_sub(2 * STRETCH as u64);
        self.decoded.discard_before(own);
        let mut oldest = self.alignment().sample_at(own);
        if self.format.codec().is_joint
            && let Some((_, alignment, step)) = self.source_of(position)
        {
            oldest = alignment.sample_at(step).clamp(oldest - MOST_KEPT, oldest);
        }
        self.samples.discard_before(oldest - SURROUNDINGS);
    }

    fn advance(&mut self, output: &mut Bits) {
        self.decode_stretches();
        while self.searched < self.decoded.end() {
            match self.follow(output) {
                Some(true) => {}
                Some(false) if self.search_window(output) => {}
                _ => return,
            }
        }
    }

    fn decode_stretches(&mut self) {
        let alignment = &self.alignments[self.current()];
        let left = alignment.step_at(self.samples.end()).saturating_sub(self.decoded.end()) as usize;
        let count = if self.is_complete {
            left.div_ceil(STRETCH)
        } else {
            left.saturating_sub(alignment.layout.margin()) / STRETCH
        };
        let mut bytes = Vec::new();
        alignment.decode(
            &mut self.lanes,
            &self.samples,
            0..i64::MAX,
            (self.decoded.end(), STRETCH, count),
            &mut bytes,
        );
        bytes.truncate(left.div_ceil(8));
        self.decoded.extend(&bytes);
    }

    fn give_up_to(&mut self, position: u64, output: &mut Bits) {
        let end = position.next_multiple_of(8).min(self.decoded.end());
        if self.given < end {
            output.extend(&self.decoded.bytes_from(self.given)[..(end - self.given) as usize / 8]);
            self.given = end;
        }
    }

    fn set_anchor(&mut self, marker: Sighting, output: &mut Bits) {
        // Frames may have short gaps between them.
        let distance = self.anchor.map(|last| marker.position - last.marker.position);
        let spacing = distance.filter(|&distance| distance < 2 * self.format.period());
        self.anchor = Some(Anchor { marker, spacing });
        self.searched = self.after(marker);
        self.give_up_to(marker.position + self.marker_bits(), output);
    }

    fn after(&self, marker: Sighting) -> u64 {
        marker.position + self.marker_bits().max(SLACK)
    }

    /// Goes on to the next anchor, and returns whether that is where the spacing puts it. `None` means wait.
    fn follow(&mut self, output: &mut Bits) -> Option<bool> {
        let fresh = self.anchor.filter(|anchor| self.searched == self.after(anchor.marker));
        let Some(Anchor { marker: last, spacing: Some(spacing) }) = fresh else { return Some(false) };
        let expected = last.position + spacing;
        if self.decoded.end() < expected + self.marker_bits() {
            return self.is_complete.then_some(false);
        }
        if self.markers(&self.decoded, self.searched..expected).any(|marker| self.is_rare(marker)) {
            return Some(false);
        }
        let pattern = self.format.marker_as_sent();
        let by_samples = || {
            let is_inverted =
                self.alignment().correlate(&self.samples, pattern, expected, last.is_inverted)?;
            Some(Sighting { position: expected, is_inverted, errors: 0 })
        };
        let seen = self.search.at(&self.decoded, expected);
        let found = if self.written < MOST_WRITTEN { seen.or_else(by_samples) } else { seen };
        self.written = if found == seen { 0 } else { self.written + 1 };
        let Some(marker) = found else { return Some(false) };
        if seen.is_none() {
            self.decoded
                .write(expected, (0..pattern.bits()).map(|index| pattern.bit(index) ^ marker.is_inverted));
        }
        self.has_locked = true;
        self.set_anchor(marker, output);
        Some(true)
    }

    fn markers<'a>(
        &'a self,
        bits: &'a Bits,
        Range { start, end }: Range<u64>,
    ) -> impl Iterator<Item = Sighting> + 'a {
        let end = end.min((bits.end() + 1).saturating_sub(self.marker_bits()));
        core::iter::successors(self.search.first(bits, start..end), move |last| {
            self.search.first(bits, last.position + 1..end)
        })
    }

    fn is_rare(&self, marker: Sighting) -> bool {
        self.search.evidence(marker.errors) >= ANCHOR_EVIDENCE
    }

    /// Whether the marker is too short to be an anchor without a frame that decodes.
    fn needs_frames(&self) -> bool {
        self.is_format_known && self.search.evidence(0) < ANCHOR_EVIDENCE
    }

    fn first_anchor(&self, bits: &Bits, positions: Range<u64>) -> Option<Sighting> {
        let with_frame = |marker: Sighting| {
            let mut frame = Vec::new();
            self.format.copy_frame(&mut frame, bits, marker, &self.sequence);
            let report =
                self.format.codec().decode_batch(&mut frame).ok().filter(|report| report.all_decoded())?;
            let chances = report
                .outcomes()
                .iter()
                .map(|word| self.format.codec().code().false_accept_probability(word.changed_symbols()));
            // Silence decodes to one byte over and over, which most codes accept, with the randomiser or without.
            let as_sent = |index: usize| self.format.in_order_of_time(frame[index]) ^ self.sequence[index];
            let is_blank = (0..frame.len()).all(|index| as_sent(index) == as_sent(0));
            (!is_blank).then(|| self.search.evidence(marker.errors) - chances.map(libm::log2).sum::<f64>())
        };
        let is_outside_frames = !self.needs_frames() && self.searched >= self.end_of_frame();
        self.markers(bits, positions).find(|&marker| {
            if is_outside_frames && self.search.evidence(marker.errors) >= EVIDENCE_OUTSIDE_FRAMES {
                return true;
            }
            let has_frame = self.needs_frames() && marker.position + self.format.period() <= bits.end();
            self.is_rare(marker)
                || has_frame && with_frame(marker).is_some_and(|evidence| evidence >= ANCHOR_EVIDENCE)
        })
    }

    /// Deals with the next window, or with its part up to an anchor. Returns false if it has to wait.
    fn search_window(&mut self, output: &mut Bits) -> bool {
        let end = self.searched + WINDOW;
        let reach = if self.needs_frames() { self.format.period() } else { self.marker_bits() };
        // At a lower rate, as many bits take up to twice as many of this alignment's steps.
        if !self.is_complete && self.decoded.end() < end + 2 * reach + 2 * SURROUNDINGS as u64 {
            return false;
        }
        let own = self.first_anchor(&self.decoded, self.searched..end);
        let steps = self.searched..own.map_or(end, |marker| marker.position.saturating_sub(SLACK));
        if let Some((alignment, marker)) = self.first_other_anchor(steps, reach) {
            self.change_to(alignment, marker, output);
        } else if let Some(marker) = own {
            self.set_anchor(marker, output);
        } else {
            self.searched = end;
            let with_next_marker = (self.end_of_frame() + self.marker_bits()).min(end);
            self.give_up_to(
                with_next_marker.max(end.saturating_sub(LOOK_BACK * self.format.period())),
                output,
            );
        }
        true
    }

    /// Where the frame after the last anchor ends, at the latest.
    fn end_of_frame(&self) -> u64 {
        let period = self.format.period();
        let len =
            |anchor: Anchor| if self.is_format_known { period } else { anchor.spacing.unwrap_or(period) };
        self.anchor.map_or(0, |anchor| anchor.marker.position + len(anchor))
    }

    /// The first among these steps under any other alignment. An anchor takes `reach` bits from its start.
    fn first_other_anchor(&mut self, steps: Range<u64>, reach: u64) -> Option<(usize, Sighting)> {
        let own = self.alignment();
        let samples = own.sample_at(steps.start)..own.sample_at(steps.end);
        let code = own.layout.code;
        let is_recent =
            |anchor: Anchor| steps.start < anchor.marker.position + LOOK_BACK * self.format.period();
        let is_sure = |anchor: &Anchor| self.needs_frames() || self.is_rare(anchor.marker);
        let knows_code = self.has_locked || self.anchor.filter(is_sure).is_some_and(is_recent);
        let is_strong =
            knows_code || self.samples.may_be_punctured(samples.start..samples.end + 2 * SURROUNDINGS);
        let is_too_weak = |other: Code| !is_strong && other.rate() != code.rate() && other.rate() != (1, 2);
        let mut first: Option<(i64, usize, Sighting)> = None;
        let mut bytes = Vec::new();
        for (index, other) in self.alignments.iter().enumerate().filter(|_| !samples.is_empty()) {
            if knows_code && (other.layout.code != code || index == self.current())
                || is_too_weak(other.layout.code)
            {
                continue;
            }
            let positions = other.step_at(samples.start)..other.step_at(samples.end);
            let unit = Stretches::steps_for(&other.layout, 0) as u64;
            let start = positions.start / unit * unit;
            if !knows_code && index > 0 && other.is_twin_of(&self.alignments[index - 1]) {
                undo_nrz_m(&mut bytes);
            } else {
                let len = (positions.end + reach - start) as usize;
                let steps = Stretches::steps_for(&other.layout, len);
                let visible =
                    samples.start - SURROUNDINGS..other.sample_at(positions.end + reach) + SURROUNDINGS / 2;
                bytes.clear();
                other.decode(
                    &mut self.lanes,
                    &self.samples,
                    visible,
                    (start, steps, len.div_ceil(steps)),
                    &mut bytes,
                );
            }
            let mut bits = Bits::starting_at(start);
            bits.extend(&bytes);
            // The search is vectorised only well short of the end.
            bits.extend(&[0; 2 * LANES]);
            if let Some(marker) = self.first_anchor(&bits, positions).filter(|_| index != self.current()) {
                let sample = other.sample_at(marker.position);
                first = first.filter(|first| first.0 <= sample).or(Some((sample, index, marker)));
            }
        }
        first.map(|(_, index, marker)| (index, marker))
    }

    /// The new alignment's bits start a little before those of the old one end. That is only a gap between two frames.
    fn change_to(&mut self, alignment: usize, marker: Sighting, output: &mut Bits) {
        let old = self.alignment();
        let new = &self.alignments[alignment];
        let taken_over = self.end_of_frame().max(self.given.saturating_sub(self.marker_bits() + 8));
        let cut = old.sample_at(taken_over).min(new.sample_at(marker.position));
        let first_step = new.step_at(cut).saturating_sub(SLACK) / 8 * 8;
        self.give_up_to(old.step_at(cut), output);

        self.segments.push_back(Segment { start: output.end(), alignment, first_step });
        self.decoded = Bits::starting_at(first_step - first_step % STRETCH as u64);
        self.given = first_step;
        self.decode_stretches();
        // The spacing is the transmitter's, so it holds under any alignment.
        let spacing = self.anchor.take().and_then(|anchor| anchor.spacing);
        self.set_anchor(marker, output);
        self.anchor = Some(Anchor { marker, spacing });
    }
}

/// Each bit becomes its difference from the one before.
fn undo_nrz_m(bytes: &mut [u8]) {
    let mut before = 0;
    for byte in bytes {
        (*byte, before) = (*byte ^ (*byte >> 1 | before << 7), *byte);
    }
}
