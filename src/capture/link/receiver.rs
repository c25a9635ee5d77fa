//! Decodes the samples under one alignment at a time, and changes to another where the markers say so.
//!
//! While [anchors](super::anchors) follow at a steady spacing, the alignment is right. A marker that the Viterbi decoder
//! spoilt is then found by its samples, and written in. Anywhere else the samples are searched a window at a time,
//! under the [rival](super::rivals) alignments too. If one of those has an anchor first, it takes over, from the end of
//! the frame after the last anchor.
//!
//! Bits are given out once no such change can reach them. Every decision is made at a fixed position, so the
//! result does not depend on how the samples arrive.

use alloc::vec::Vec;
use core::ops::Range;

use super::alignment::Alignment;
use super::anchors::{Anchors, Place};
use super::rivals::{Rival, Rivals, SURROUNDINGS, Window, lookahead};
use super::samples::Samples;
use super::segments::{Segment, Segments};
use crate::capture::bits::Bits;
use crate::capture::candidate::SHORT_GAP;
use crate::capture::format::Format;
use crate::capture::losses::LONGEST_OUTAGE;
use crate::capture::marker::Sighting;
use crate::convolutional::{Code, Lanes, Layout, STRETCH, Scaler, Turn};
use crate::soft::Sample;

/// The bits that are searched at once. Shorter ones would waste more on margins, and longer ones delay a live link.
const WINDOW: u64 = 3 * STRETCH as u64;
/// The same after an anchor, whose frame may end anywhere in the window, and then has to wait for the rest.
const WINDOW_IN_BURST: u64 = 2 * STRETCH as u64;
/// The frames before its first anchor that a new alignment may take over, since their markers may be spoilt.
/// For as long after an anchor, the link keeps its code and its spacing.
const LOOK_BACK: u64 = 3;
/// No more markers in a row are found by their samples alone, so that a wrong alignment cannot last.
const MOST_WRITTEN: u32 = 3;
/// The bits by which positions under two alignments may be rounded apart.
const SLACK: u64 = 16;
/// No more samples are kept for frames that have yet to be decided, even while the format is unknown.
const MOST_KEPT: i64 = 4 << 20;

#[derive(Clone, Copy)]
struct Anchor {
    marker: Sighting,
    /// From the anchor before.
    distance: Option<u64>,
    /// To the next one, if the link is steady.
    spacing: Option<u64>,
    /// Whether it is beyond doubt, and so settles the code.
    is_sure: bool,
    /// Whether no anchor has followed its frame, and the output has been told so.
    is_last_of_burst: bool,
}

/// What became of a step.
enum Progress {
    Made,
    /// The next marker is not where the spacing puts it, or there is no spacing.
    OutOfStep,
    NeedsSamples,
}

pub struct Receiver {
    anchors: Anchors,
    rivals: Rivals,
    lanes: Lanes,
    scaler: Scaler,
    pub(super) samples: Samples,
    is_complete: bool,
    pub(super) segments: Segments,
    /// Under the current alignment, whose steps the positions below count.
    decoded: Bits,
    /// There is no anchor before this that has not been dealt with.
    searched: u64,
    given: u64,
    anchor: Option<Anchor>,
    /// The last markers in a row that were written in.
    written: u32,
}

impl Receiver {
    pub fn new(code: Option<Code>, format: &Format, is_format_known: bool) -> Self {
        let kernel = format.codec().kernel();
        let first = Alignment::new(Layout::new(code.unwrap_or(Code::CCSDS), Turn::default()), 0);
        Self {
            anchors: Anchors::new(format, is_format_known),
            rivals: Rivals::new(code, kernel),
            lanes: Lanes::new(kernel),
            scaler: Scaler::new(format.codec().soft_options().has_clicks),
            samples: Samples::default(),
            is_complete: false,
            segments: Segments::new(first),
            decoded: Bits::default(),
            searched: 0,
            given: 0,
            anchor: None,
            written: 0,
        }
    }

    pub fn other_alignments(&self) -> u64 {
        self.rivals.most_tried() as u64 - 1
    }

    /// The sample at which a bit that was given out starts, and the code that it was read with.
    pub fn origin_of(&self, position: u64) -> Option<(u64, Code)> {
        let (alignment, step) = self.segments.source_of(position)?;
        Some((alignment.sample_at(step) as u64, alignment.layout.apparent_code()))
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

    /// The bits that were given out before this position are needed no more. The samples of the others are
    /// kept only if they will be `measured`, or decoded jointly.
    pub fn discard_before(&mut self, position: u64, is_measured: bool) {
        // The frames of an outage are placed once it is over.
        self.segments.discard_before(position.saturating_sub(LONGEST_OUTAGE * self.period()));
        let own = self.given.min(self.searched).saturating_sub(2 * STRETCH as u64);
        self.decoded.discard_before(own);
        let mut oldest = self.segments.alignment().sample_at(own);
        if (is_measured || self.anchors.format.codec().is_joint)
            && let Some((alignment, step)) = self.segments.source_of(position)
        {
            oldest = alignment.sample_at(step).clamp(oldest - MOST_KEPT, oldest);
        }
        self.samples.discard_before(oldest - SURROUNDINGS);
    }

    fn period(&self) -> u64 {
        self.anchors.format.period()
    }

    fn advance(&mut self, output: &mut Bits) {
        self.decode_stretches();
        while self.searched < self.decoded.end() {
            let progress = match self.follow(output) {
                Progress::OutOfStep => self.search_window(output),
                progress => progress,
            };
            if let Progress::NeedsSamples = progress {
                return;
            }
        }
    }

    fn decode_stretches(&mut self) {
        let alignment = self.segments.alignment();
        let first = self.decoded.end();
        let left = alignment.step_at(self.samples.end()).saturating_sub(first) as usize;
        let count = match self.is_complete {
            true => left.div_ceil(STRETCH),
            false => left.saturating_sub(alignment.layout.margin()) / STRETCH,
        };
        let mut bytes = Vec::new();
        alignment.decode(&mut self.lanes, &self.samples, 0..i64::MAX, (first, STRETCH, count), &mut bytes);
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

    /// The last anchor, unless a long gap has followed it.
    fn recent_anchor(&self) -> Option<Anchor> {
        self.anchor.filter(|anchor| self.searched < anchor.marker.position + LOOK_BACK * self.period())
    }

    /// Where the frame after the last anchor ends, at the latest.
    fn end_of_frame(&self) -> u64 {
        let Some(anchor) = self.anchor else { return 0 };
        let spacing = anchor.spacing.filter(|_| !self.anchors.is_format_known);
        anchor.marker.position + spacing.unwrap_or(self.period())
    }

    fn after(&self, marker: Sighting) -> u64 {
        marker.position + self.anchors.marker_bits().max(SLACK)
    }

    /// `distance` is from the last anchor, if that was under the same alignment.
    fn anchor_at(&self, marker: Sighting, distance: Option<u64>) -> Anchor {
        let last = self.recent_anchor();
        let is_one_frame = |distance: u64| {
            self.anchors.is_format_known && (self.period()..self.period() + SHORT_GAP).contains(&distance)
        };
        let is_steady = |&distance: &u64| {
            let is_repeated = last.is_some_and(|last| last.distance == Some(distance));
            is_one_frame(distance) || is_repeated && distance < 2 * self.period()
        };
        // The spacing is the transmitter's, so it outlasts a slip, and holds under any alignment.
        let spacing = distance.filter(is_steady).or(last.and_then(|last| last.spacing));
        let is_in_step = spacing.is_some() && distance == spacing;
        let is_sure = is_in_step || self.anchors.need_frames() || self.anchors.is_rare(marker);
        Anchor { marker, distance, spacing, is_sure, is_last_of_burst: false }
    }

    fn set_anchor(&mut self, anchor: Anchor, output: &mut Bits) {
        self.anchor = Some(anchor);
        self.searched = self.after(anchor.marker);
        self.give_up_to(anchor.marker.position + self.anchors.marker_bits(), output);
    }

    fn set_own_anchor(&mut self, marker: Sighting, output: &mut Bits) {
        let distance = self.anchor.map(|last| marker.position - last.marker.position);
        self.set_anchor(self.anchor_at(marker, distance), output);
    }

    /// Goes on to the next anchor, if that is where the spacing puts it.
    fn follow(&mut self, output: &mut Bits) -> Progress {
        let fresh = self.anchor.filter(|anchor| self.searched == self.after(anchor.marker));
        let Some(Anchor { marker: last, spacing: Some(spacing), .. }) = fresh else {
            return Progress::OutOfStep;
        };
        let expected = last.position + spacing;
        if self.decoded.end() < expected + self.anchors.marker_bits() {
            return if self.is_complete { Progress::OutOfStep } else { Progress::NeedsSamples };
        }
        let is_rare = |marker: Sighting| self.anchors.is_rare(marker);
        if self.anchors.markers(&self.decoded, self.searched..expected).any(is_rare) {
            return Progress::OutOfStep;
        }
        let Some(marker) = self.anchors.search.at(&self.decoded, expected) else {
            return self.write_in(expected, last.is_inverted, output);
        };
        self.written = 0;
        self.set_own_anchor(marker, output);
        Progress::Made
    }

    /// Finds a marker that the Viterbi decoder spoilt by its samples, and writes it into the decoded bits.
    fn write_in(&mut self, position: u64, was_inverted: bool, output: &mut Bits) -> Progress {
        let pattern = self.anchors.format.marker_as_sent();
        let is_inverted = self.segments.alignment().correlate(&self.samples, pattern, position, was_inverted);
        let Some(is_inverted) = is_inverted.filter(|_| self.written < MOST_WRITTEN) else {
            return Progress::OutOfStep;
        };
        // An alignment that shares most samples with the right one correlates too.
        let around = position.saturating_sub(SLACK)..position + SLACK;
        if !self.can_search_up_to(around.end) {
            return Progress::NeedsSamples;
        }
        if self.first_rival(around.clone(), around.end, Place::InsideFrame).is_some() {
            return Progress::OutOfStep;
        }
        self.decoded.write(position, (0..pattern.bits()).map(|index| pattern.bit(index) ^ is_inverted));
        self.written += 1;
        self.set_own_anchor(Sighting { position, is_inverted, errors: 0 }, output);
        output.note_written_marker(output.end() + position - self.given);
        Progress::Made
    }

    /// The link's code, if the user gave it, or a recent anchor has settled it.
    fn known_code(&self) -> Option<Code> {
        let lasts_until =
            |anchor: Anchor| anchor.marker.position + LOOK_BACK * anchor.spacing.unwrap_or(self.period());
        let is_settled =
            self.anchor.is_some_and(|anchor| anchor.is_sure && self.searched < lasts_until(anchor));
        self.rivals.code.or(is_settled.then(|| self.segments.alignment().layout.code))
    }

    /// Whether all is there that an anchor before this position may take, under any alignment.
    fn can_search_up_to(&self, end: u64) -> bool {
        let alignment = self.segments.alignment();
        let reach = self.anchors.reach();
        let last_sample = match self.known_code() {
            Some(_) => alignment.sample_at(end + reach),
            // At rate 1/2, a bit takes two samples.
            None => alignment.sample_at(end) + 2 * reach as i64,
        };
        self.is_complete
            || self.decoded.end() >= end + reach
                && self.samples.end() >= last_sample + lookahead(self.known_code())
    }

    /// The first anchor among these steps under another alignment. They are part of a window that has this `end`.
    fn first_rival(&mut self, steps: Range<u64>, end: u64, place: Place) -> Option<Rival> {
        let current = self.segments.alignment();
        let start = current.sample_at(steps.start);
        let window = Window {
            samples: &self.samples,
            range: start..current.sample_at(steps.end),
            whole: start..current.sample_at(end),
            place,
            current,
            code: self.known_code(),
        };
        self.rivals.first_anchor(&window, &self.anchors)
    }

    /// Where a burst is over, unless another anchor has come.
    fn end_of_burst(&self) -> u64 {
        self.end_of_frame() + self.anchors.marker_bits() + SHORT_GAP
    }

    /// Deals with the next window, or with its part up to an anchor.
    fn search_window(&mut self, output: &mut Bits) -> Progress {
        // The last frame of a burst is not to wait for a whole window more.
        let end = match self.anchor.map(|_| self.end_of_burst()).filter(|&end| end > self.searched) {
            Some(end_of_burst) => end_of_burst.min(self.searched + WINDOW_IN_BURST),
            None => self.searched + WINDOW,
        };
        if !self.can_search_up_to(end) {
            return Progress::NeedsSamples;
        }
        let place =
            if self.searched < self.end_of_frame() { Place::InsideFrame } else { Place::OutsideFrames };
        let own = self.anchors.first(&self.decoded, self.searched..end, place);
        let before_own = own.map_or(end, |marker| marker.position.saturating_sub(SLACK));
        match (self.first_rival(self.searched..before_own, end, place), own) {
            (Some(rival), _) => self.change_to(rival, output),
            (None, Some(marker)) => self.set_own_anchor(marker, output),
            (None, None) => self.pass_window(end, output),
        }
        self.written = 0;
        Progress::Made
    }

    /// There is no anchor before `end`. The last frame goes out with the place of the next marker, and what follows
    /// it waits, since a later anchor may yet take that over.
    fn pass_window(&mut self, end: u64, output: &mut Bits) {
        self.searched = end;
        let seen = end + self.anchors.reach() - self.anchors.marker_bits();
        let with_next_marker = self.end_of_frame() + self.anchors.marker_bits();
        self.give_up_to(with_next_marker.min(seen), output);
        self.give_up_to(end.saturating_sub(LOOK_BACK * self.period()), output);
        let is_over = seen >= self.end_of_burst();
        if let Some(anchor) = self.anchor.as_mut().filter(|anchor| is_over && !anchor.is_last_of_burst) {
            anchor.is_last_of_burst = true;
            output.end_burst();
        }
    }

    /// The new alignment's bits start a little before those of the old one end. That is only a gap between two frames.
    fn change_to(&mut self, Rival { alignment: new, marker }: Rival, output: &mut Bits) {
        let anchor = self.anchor_at(marker, None);
        let old = self.segments.alignment();
        let taken_over = self.end_of_frame().max(self.given.saturating_sub(self.anchors.marker_bits() + 8));
        let cut = old.sample_at(taken_over).min(new.sample_at(marker.position));
        let first_step = new.step_at(cut).saturating_sub(SLACK) / 8 * 8;
        self.give_up_to(old.step_at(cut), output);

        self.segments.begin(Segment { start: output.end(), alignment: new, first_step });
        self.decoded = Bits::starting_at(first_step - first_step % STRETCH as u64);
        self.given = first_step;
        self.decode_stretches();
        self.set_anchor(anchor, output);
    }
}
