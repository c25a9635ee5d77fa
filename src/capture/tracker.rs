//! Follows the frames of a known format through a capture.
//!
//! Each marker is tried in turn, and so are the places directly after a frame and before one, whatever stands there.
//! A frame is given out if it decodes and no other [hypothesis](super::hypotheses) is likelier. Otherwise
//! the search goes on inside it, and it counts as lost if its markers alone are likelier than noise.

use alloc::vec::Vec;
use core::ops::Range;

use super::batch::{Batch, Source};
use super::bits::Bits;
use super::candidate::{Candidate, SHORT_GAP};
use super::format::Format;
use super::frames::Frames;
use super::hypotheses::{Decision, decide};
use super::losses::{LONGEST_OUTAGE, Link, Losses};
use super::marker::Sighting;
use super::odds::{NOISE_MARGIN, evidence_of_markers};
use super::packets::{Dispersal, SYNC, Wait, is_in_other_format};
use super::search::Search;
use super::survey::LONG_GAP;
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

/// The most frames before a marker that are tried, although a search did not find their own.
const LOOK_BACK: u64 = 3;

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
    /// No frame before this position is looked back for.
    looked_back: u64,
    last: Option<Last>,
    /// A marker whose frame has yet to be decided.
    waiting: Option<Sighting>,
    /// Where the last frame that decoded ends.
    decoded_end: Option<u64>,
    /// The bits between the last two frames that decoded with at most a short gap.
    spare_bits: Option<u64>,
    /// The format is known to hold for the markers before this position, even after a gap.
    pub format_holds_until: u64,
    /// Where the last marker stands whose frame was refused.
    refused: Option<u64>,
    /// For a transport stream.
    dispersal: Dispersal,
    /// The format that a transport stream may have instead, until a packet has decoded.
    pub other_format: Option<Format>,
    losses: Losses,
    /// The frames that are expected next, and one that was not among them.
    planned: Batch,
    unplanned: Batch,
}

impl Tracker {
    pub fn new(format: Format, versions: Option<Versions>, cursor: u64) -> Self {
        Self {
            search: Search::new(format.marker_as_sent(), format.marker_errors(), format.codec().kernel()),
            sequence: format.randomizer().sequence(format.codec().frame_len()),
            format,
            versions,
            cursor,
            looked_back: cursor,
            last: None,
            waiting: None,
            decoded_end: None,
            spare_bits: None,
            format_holds_until: u64::MAX,
            refused: None,
            dispersal: Dispersal::default(),
            other_format: None,
            losses: Losses::default(),
            planned: Batch::default(),
            unplanned: Batch::default(),
        }
    }

    /// The bits before this position are needed no more.
    pub fn oldest_needed(&self) -> u64 {
        let frames = if self.format.is_transport_stream { LONGEST_OUTAGE + 2 } else { LOOK_BACK + 2 };
        self.cursor.saturating_sub(frames * self.format.period())
    }

    /// Whether the last frame that was found is one of the last two that there was room for, and its burst goes on.
    pub fn is_locked(&self, bits: &Bits) -> bool {
        let is_recent = |last: &Last| self.cursor <= last.end + self.format.period();
        self.last.filter(is_recent).is_some_and(|last| bits.burst_end_from(last.end).is_none())
    }

    /// Deals with every frame that is there, together with the next marker. It stops early at a marker after a long
    /// gap, and returns that, unless the format is known to hold for it.
    pub fn advance(&mut self, source: Source<'_>, output: &mut Frames) -> Result<Option<Sighting>> {
        let bits = source.bits;
        let lookahead = if bits.is_complete { 0 } else { self.format.marker().bits() };
        let limit = (bits.end() + 1).saturating_sub(self.format.period() + u64::from(lookahead));
        while let Some(marker) = self.waiting.take().or_else(|| self.next_marker(bits, limit)) {
            if marker.position >= self.format_in_doubt_from()
                || self.try_frame(marker, source, limit, output)? == Decision::Open
            {
                self.waiting = Some(marker);
                break;
            }
        }
        // Even before a wait, since the bits of a packet that was lost long ago are discarded next.
        let mut link =
            Link { format: &self.format, sequence: &self.sequence, bits, dispersal: self.dispersal, output };
        self.losses.advance(self.cursor, &mut link);
        // The rest has no room for a frame of this format, but it may have for a shorter one.
        let rest = self.cursor.max(self.format_in_doubt_from())..bits.end();
        let in_rest = || bits.is_complete.then(|| self.search.first(bits, rest)).flatten();
        Ok(self.waiting.or_else(in_rest).filter(|marker| marker.position >= self.format_in_doubt_from()))
    }

    /// No more frames of this format will come.
    pub fn finish(&mut self, bits: &Bits, output: &mut Frames) {
        let mut link =
            Link { format: &self.format, sequence: &self.sequence, bits, dispersal: self.dispersal, output };
        self.losses.finish(&mut link);
    }

    fn format_in_doubt_from(&self) -> u64 {
        let after_gap = self.decoded_end.map_or(u64::MAX, |end| end + LONG_GAP);
        after_gap.max(self.format_holds_until)
    }

    fn marker_at(&self, bits: &Bits, position: u64) -> Option<Sighting> {
        if self.format.is_transport_stream {
            return self.dispersal.sight(&self.format, bits, position).filter(|marker| marker.errors == 0);
        }
        self.search.at(bits, position)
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
            if !marker.is_inverted || self.dispersal != Dispersal::Absent {
                return self.dispersal.sight(&self.format, bits, marker.position);
            }
            positions.start = marker.position + 1;
        }
    }

    /// A packet's sync byte is corrected with it, so that of the next packet will do.
    fn find_packet(&self, bits: &Bits, positions: Range<u64>) -> Option<Sighting> {
        let start = positions.start.next_multiple_of(8);
        let count = positions.end.checked_sub(start)?.div_ceil(8) as usize;
        let bytes = bits.bytes_from(start);
        let is_start =
            |&index: &usize| bytes[index] == SYNC || bytes.get(index + self.sequence.len()) == Some(&SYNC);
        let index = (0..count).find(is_start)?;
        self.dispersal.sight(&self.format, bits, start + 8 * index as u64)
    }

    /// Moves the cursor to the next place that is worth trying, or else to the limit.
    fn next_marker(&mut self, bits: &Bits, limit: u64) -> Option<Sighting> {
        let found = match self.last.filter(|last| (self.cursor..limit).contains(&last.end)) {
            Some(last) => self.find(bits, self.cursor..last.end).or_else(|| self.marker_after(last, bits)),
            None => None,
        };
        let found =
            found.or_else(|| self.find(bits, self.cursor..limit).map(|next| self.look_back(next, bits)));
        self.cursor = found.map_or(self.cursor.max(limit), |marker| marker.position);
        found
    }

    /// The earliest place that is worth trying directly before a marker, or else that marker. It goes on past markers
    /// that are only damaged. A short marker is too common to say that a frame came before it.
    fn look_back(&mut self, next: Sighting, bits: &Bits) -> Sighting {
        let marker = self.format.marker_as_sent();
        let oldest = self.last.map_or(0, |last| last.end).max(self.looked_back);
        let mut earliest = next;
        for _ in (0..LOOK_BACK).filter(|_| !marker.is_short()) {
            let position =
                earliest.position.checked_sub(self.format.period()).filter(|&position| position >= oldest);
            let Some(seen) = position.and_then(|position| marker.sight(bits, position)) else { break };
            let seen = seen.in_polarity(next.is_inverted, marker);
            if self.search.at(bits, seen.position).is_some() {
                break;
            }
            earliest = seen;
            if 3 * seen.errors > marker.bits() {
                break;
            }
        }
        if earliest != next {
            self.looked_back = earliest.position + 1;
        }
        earliest
    }

    /// What stands directly after a frame, if its polarity can be told: from a marker that is only
    /// damaged, or from the markers on both sides. Those two outweigh a short one between them.
    fn marker_after(&self, last: Last, bits: &Bits) -> Option<Sighting> {
        let marker = self.format.marker_as_sent();
        let seen = marker.sight(bits, last.end)?;
        if self.format.is_transport_stream {
            return self.dispersal.sight(&self.format, bits, last.end);
        }
        let agrees = |other: Sighting| other.is_inverted == last.is_inverted;
        let is_only_damaged = 4 * seen.errors <= marker.bits();
        let next = self.marker_at(bits, last.end + self.format.period());
        // A long burst can leave a marker nearer to its inverse.
        let is_backed = seen.errors <= self.format.marker_errors() || next.is_some_and(|next| !agrees(next));
        let shows_change = if marker.is_short() { !last.is_decoded && seen.errors == 0 } else { is_backed };
        if is_only_damaged && (agrees(seen) || shows_change) {
            Some(seen)
        } else if next.is_some_and(agrees) {
            Some(seen.in_polarity(last.is_inverted, marker))
        } else {
            self.marker_at(bits, last.end)
        }
    }

    /// Decodes the frames from this marker on, in the hope that each is followed by the next.
    fn plan(&mut self, first: Sighting, source: Source<'_>, limit: u64) -> Result<()> {
        let period = self.format.period();
        let next = |last: &Sighting| {
            let end = last.position + period;
            self.find(source.bits, end..limit.min(end + LONGEST_GAP_IN_BATCH * period))
        };
        let mut upcoming = core::iter::successors(Some(first), next);
        let per_thread = (BATCH_BYTES / self.sequence.len()).max(1).next_multiple_of(LANES);
        let mut markers = Vec::from_iter(upcoming.by_ref().take(per_thread));
        // Asking for the number of threads starts them.
        if markers.len() == per_thread {
            markers.extend(upcoming.by_ref().take(per_thread * (parallel::threads() - 1)));
        }
        self.planned.decode(markers, &self.format, &self.sequence, source)
    }

    fn try_frame(
        &mut self,
        marker: Sighting,
        source: Source<'_>,
        limit: u64,
        output: &mut Frames,
    ) -> Result<Decision> {
        let bits = source.bits;
        if self.is_in_a_fill(marker, bits) {
            self.refuse(marker);
            return Ok(Decision::Refused);
        }
        if self.choose_format(marker, bits, output).is_err() {
            return Ok(Decision::Open);
        }
        let batch = match self.planned.skip_to(marker.position) {
            Some(planned) if planned == marker => &self.planned,
            Some(_) => {
                self.unplanned.decode(Vec::from([marker]), &self.format, &self.sequence, source)?;
                &self.unplanned
            }
            None => {
                self.plan(marker, source, limit)?;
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
            spare_bits: self.spare_bits,
            burst_end: bits.burst_end_from(marker.position + period),
            frame,
            outcomes,
        };
        let mut decision = decide(&candidate, self.versions);
        if self.format.is_transport_stream
            && let Decision::Believed { .. } = decision
        {
            self.other_format = None;
            match self.dispersal.settle(&self.format, bits, marker.position, frame[0]) {
                Ok(true) => {}
                Ok(false) => decision = Decision::Refused,
                Err(Wait) => decision = Decision::Open,
            }
        }
        let mut link =
            Link { format: &self.format, sequence: &self.sequence, bits, dispersal: self.dispersal, output };
        match decision {
            Decision::Open => return Ok(decision),
            Decision::Believed { overlap } => {
                let rate = link.output.measures_channel.then(|| candidate.bit_error_rate(source.channel));
                self.losses.add_decoded(&candidate, rate.flatten(), &mut link);
                let gap = self.decoded_end.and_then(|end| marker.position.checked_sub(end));
                self.spare_bits = gap.filter(|&gap| gap <= SHORT_GAP).or(self.spare_bits);
                self.decoded_end = Some(marker.position + period);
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
            }
        }
        // A frame whose markers disagree may be inverted, and has no say in which version is usual.
        if let Some(versions) = &mut self.versions
            && outcomes[0].is_decoded()
            && (decision != Decision::Refused || candidate.is_confirmed())
        {
            versions.add(frame[0]);
        }
        if decision == Decision::Refused {
            self.refuse(marker);
        }
        Ok(decision)
    }

    /// The search goes on inside its frame.
    fn refuse(&mut self, marker: Sighting) {
        self.refused = Some(marker.position);
        self.cursor = marker.position + 1;
    }

    /// Whether its frame is bit for bit the one that was just refused, and overlaps most of that. A pattern that is
    /// repeated may hold a marker every few bits, and decoding each would take a thousand times as long as reading.
    fn is_in_a_fill(&self, marker: Sighting, bits: &Bits) -> bool {
        let period = self.format.period();
        let is_close = |&before: &u64| (before + 1..before + period / 2).contains(&marker.position);
        self.refused.filter(is_close).is_some_and(|before| bits.repeats(before, marker.position, period))
    }

    /// Changes to the other format of a transport stream, if the packets from this marker on are in that.
    fn choose_format(&mut self, marker: Sighting, bits: &Bits, output: &mut Frames) -> Result<(), Wait> {
        if let Some(other) = &self.other_format
            && self.marker_at(bits, marker.position + self.format.period()).is_some()
            && is_in_other_format(&self.format, other, bits, marker.position)?
        {
            self.format = other.clone();
            output.use_format(other);
            self.other_format = None;
            self.planned = Batch::default();
        }
        Ok(())
    }

    /// Whether the markers alone show that a frame was sent here.
    fn is_lost_frame(&self, candidate: &Candidate<'_>) -> bool {
        let is_weak = !candidate.has_recognisable_marker() && !self.format.marker().is_short();
        // A link's receiver tries a damaged marker in case a frame follows. Alone, it is as often noise.
        let is_a_guess = candidate.is_on_a_link() && candidate.marker.errors > 0 && !candidate.is_in_lock();
        let margin = NOISE_MARGIN + if is_weak || is_a_guess { WEAK_MARKER_MARGIN } else { 0.0 };
        // Noise comes before the first of any run of frames, so there the next marker says nothing.
        let is_looked_back = is_weak && !candidate.is_in_lock();
        let evidence = if is_looked_back {
            self.search.evidence(candidate.marker.errors)
        } else {
            evidence_of_markers(candidate)
        };
        evidence > margin && self.last.is_none_or(|last| last.data_end <= candidate.marker.position)
    }
}
