//! Follows the frames of a known format through a capture.
//!
//! Each marker is tried in turn, and so is the place directly after a frame, whatever stands there.
//! A frame is given out if it decodes and no other [hypothesis](super::hypotheses) is likelier. Otherwise
//! the search goes on inside it, and it counts as lost if its markers alone are likelier than noise.

use alloc::vec::Vec;
use core::ops::Range;

use super::batch::Batch;
use super::bits::Bits;
use super::candidate::Candidate;
use super::format::Format;
use super::frames::Frames;
use super::hypotheses::{Decision, decide};
use super::losses::{LONGEST_OUTAGE, Link, Losses};
use super::marker::Sighting;
use super::odds::{NOISE_MARGIN, evidence_of_markers};
use super::search::Search;
use super::versions::Versions;
use crate::error::Result;
use crate::field::LANES;
use crate::parallel;

/// The bits of evidence that a marker needs on top if a search would not have found it. One is tried at
/// the start of every gap, so this keeps the frames that are wrongly counted to one in 5,000 gaps.
const WEAK_MARKER_MARGIN: f64 = 5.64;
/// For each thread. It stays in the cache from the copy to the output.
const BATCH_BYTES: usize = 256 << 10;
/// A batch ends at a gap of so many frames.
const LONGEST_GAP_IN_BATCH: u64 = 3;

/// The last frame that was found, decoded or lost.
#[derive(Clone, Copy)]
struct Last {
    end: u64,
    is_inverted: bool,
    is_decoded: bool,
    /// A marker before this position is taken for this frame's data, and not for a lost frame.
    data_end: u64,
}

impl Last {
    fn new(candidate: &Candidate<'_>, is_decoded: bool) -> Self {
        let marker = candidate.marker;
        let period = candidate.format.period();
        // Without a marker after it, it may have been cut short. A short marker is too common to show that.
        let is_whole = candidate.next_marker.is_some() || is_decoded && candidate.format.marker().is_short();
        let data_end = marker.position + if is_whole { period } else { period / 2 };
        Self { end: marker.position + period, is_inverted: marker.is_inverted, is_decoded, data_end }
    }
}

pub struct Tracker {
    pub format: Format,
    search: Search,
    sequence: Vec<u8>,
    /// Only for transfer frames.
    pub versions: Option<Versions>,
    /// Every frame that starts before this position has been dealt with.
    cursor: u64,
    last: Option<Last>,
    losses: Losses,
    /// The frames that are expected next, and one that was not among them.
    planned: Batch,
    unplanned: Batch,
}

impl Tracker {
    pub fn new(format: Format, versions: Option<Versions>, cursor: u64) -> Self {
        Self {
            search: Search::new(format.marker(), format.marker_errors(), format.codec().kernel()),
            sequence: format.randomizer().sequence(format.codec().frame_len()),
            format,
            versions,
            cursor,
            last: None,
            losses: Losses::default(),
            planned: Batch::default(),
            unplanned: Batch::default(),
        }
    }

    /// The bits before this position are needed no more.
    pub fn oldest_needed(&self) -> u64 {
        let frames = if self.format.is_transport_stream { LONGEST_OUTAGE + 2 } else { 2 };
        self.cursor.saturating_sub(frames * self.format.period())
    }

    /// Deals with every frame that is there, together with the next marker.
    pub fn advance(&mut self, bits: &Bits, output: &mut Frames) -> Result<()> {
        let lookahead = if bits.is_complete { 0 } else { self.format.marker().bits() };
        let limit = (bits.end() + 1).saturating_sub(self.format.period() + u64::from(lookahead));
        while let Some(marker) = self.next_marker(bits, limit) {
            if let Decision::Open = self.try_frame(marker, bits, limit, output)? {
                return Ok(());
            }
        }
        let mut link = Link { format: &self.format, sequence: &self.sequence, bits, output };
        self.losses.advance(self.cursor, &mut link);
        Ok(())
    }

    fn marker_at(&self, bits: &Bits, position: u64) -> Option<Sighting> {
        let marker = self.search.at(bits, position)?;
        let is_possible = !(marker.is_inverted && self.format.is_transport_stream);
        is_possible.then_some(marker)
    }

    fn find(&self, bits: &Bits, mut positions: Range<u64>) -> Option<Sighting> {
        if !self.format.is_transport_stream {
            return self.search.first(bits, positions);
        }
        if !bits.is_soft() {
            return self.find_packet(bits, positions);
        }
        // Samples have no byte boundary.
        loop {
            let marker = self.search.first(bits, positions.clone())?;
            if !marker.is_inverted {
                return Some(marker);
            }
            positions.start = marker.position + 1;
        }
    }

    /// A packet's sync byte is corrected with it, so that of the next packet will do.
    fn find_packet(&self, bits: &Bits, positions: Range<u64>) -> Option<Sighting> {
        let marker = self.format.marker();
        let sync = marker.pattern as u8;
        let start = positions.start.next_multiple_of(8);
        let count = positions.end.checked_sub(start)?.div_ceil(8) as usize;
        let bytes = bits.bytes_from(start);
        let is_start =
            |&index: &usize| bytes[index] == sync || bytes.get(index + self.sequence.len()) == Some(&sync);
        let index = (0..count).find(is_start)?;
        Some(marker.sight(bits, start + 8 * index as u64)?.in_polarity(false, marker))
    }

    /// Moves the cursor to the next place that is worth trying, or else to the limit.
    fn next_marker(&mut self, bits: &Bits, limit: u64) -> Option<Sighting> {
        let found = match self.last.filter(|last| (self.cursor..limit).contains(&last.end)) {
            Some(last) => self.find(bits, self.cursor..last.end).or_else(|| self.marker_after(last, bits)),
            None => None,
        };
        let found = found.or_else(|| self.find(bits, self.cursor..limit));
        self.cursor = found.map_or(self.cursor.max(limit), |marker| marker.position);
        found
    }

    /// What stands directly after a frame, if its polarity can be told: from a marker that is only
    /// damaged, or from the markers on both sides. Those two outweigh a short one between them.
    fn marker_after(&self, last: Last, bits: &Bits) -> Option<Sighting> {
        let marker = self.format.marker();
        let seen = marker.sight(bits, last.end)?;
        if self.format.is_transport_stream {
            return Some(seen.in_polarity(false, marker));
        }
        let agrees = |other: Sighting| other.is_inverted == last.is_inverted;
        let is_only_damaged = 4 * seen.errors <= marker.bits();
        let shows_polarity = !marker.is_short() || agrees(seen) || !last.is_decoded && seen.errors == 0;
        if is_only_damaged && shows_polarity {
            Some(seen)
        } else if self.marker_at(bits, last.end + self.format.period()).is_some_and(agrees) {
            Some(seen.in_polarity(last.is_inverted, marker))
        } else {
            self.marker_at(bits, last.end)
        }
    }

    /// Decodes the frames from this marker on, in the hope that each is followed by the next.
    fn plan(&mut self, first: Sighting, bits: &Bits, limit: u64) -> Result<()> {
        let period = self.format.period();
        let next = |last: &Sighting| {
            let end = last.position + period;
            self.find(bits, end..limit.min(end + LONGEST_GAP_IN_BATCH * period))
        };
        let mut upcoming = core::iter::successors(Some(first), next);
        let per_thread = (BATCH_BYTES / self.sequence.len()).max(1).next_multiple_of(LANES);
        let mut markers = Vec::from_iter(upcoming.by_ref().take(per_thread));
        // Asking for the number of threads starts them.
        if markers.len() == per_thread {
            markers.extend(upcoming.by_ref().take(per_thread * (parallel::threads() - 1)));
        }
        self.planned.decode(markers, &self.format, &self.sequence, bits)
    }

    fn try_frame(
        &mut self,
        marker: Sighting,
        bits: &Bits,
        limit: u64,
        output: &mut Frames,
    ) -> Result<Decision> {
        let batch = match self.planned.skip_to(marker.position) {
            Some(planned) if planned == marker => &self.planned,
            Some(_) => {
                self.unplanned.decode(Vec::from([marker]), &self.format, &self.sequence, bits)?;
                &self.unplanned
            }
            None => {
                self.plan(marker, bits, limit)?;
                &self.planned
            }
        };
        let period = self.format.period();
        let (frame, outcomes) = batch.current(&self.format);
        let candidate = Candidate {
            format: &self.format,
            search: &self.search,
            sequence: &self.sequence,
            bits,
            marker,
            next_marker: self.marker_at(bits, marker.position + period),
            last_end: self.last.map(|last| last.end),
            frame,
            outcomes,
        };
        let decision = decide(&candidate, self.versions);
        let mut link = Link { format: &self.format, sequence: &self.sequence, bits, output };
        match decision {
            Decision::Open => return Ok(decision),
            Decision::Believed { overlap } => {
                self.losses.add_decoded(&candidate, &mut link);
                self.last = Some(Last::new(&candidate, true));
                self.cursor = marker.position + period - overlap.min(period / 2);
            }
            Decision::Refused => {
                if self.is_lost_frame(&candidate) {
                    self.losses.add_lost(&candidate, &mut link);
                    self.last = Some(Last::new(&candidate, false));
                } else if candidate.is_in_lock() && evidence_of_markers(&candidate) > NOISE_MARGIN {
                    self.losses.weak_marker = Some(marker.position);
                }
                self.cursor = marker.position + 1;
            }
        }
        if let Some(versions) = &mut self.versions
            && outcomes[0].is_decoded()
        {
            versions.add(frame[0]);
        }
        Ok(decision)
    }

    /// Whether the markers alone show that a frame was sent here.
    fn is_lost_frame(&self, candidate: &Candidate<'_>) -> bool {
        let is_weak = !candidate.has_recognisable_marker() && !self.format.marker().is_short();
        let margin = NOISE_MARGIN + if is_weak { WEAK_MARKER_MARGIN } else { 0.0 };
        evidence_of_markers(candidate) > margin
            && self.last.is_none_or(|last| last.data_end <= candidate.marker.position)
    }
}
