//! Counts the frames that were lost, and the losses of lock, between the frames that decode.

use alloc::vec::Vec;

use super::bits::Bits;
use super::candidate::Candidate;
use super::format::Format;
use super::frames::Frames;
use super::marker::Sighting;
use super::packets::Dispersal;

/// The most frames in a row that are counted as lost from the spacing of their neighbours alone.
pub const LONGEST_OUTAGE: u64 = 1024;

/// Where frames come from, and where they go.
pub struct Link<'a> {
    pub format: &'a Format,
    pub sequence: &'a [u8],
    pub bits: &'a Bits,
    pub dispersal: Dispersal,
    pub output: &'a mut Frames,
}

#[derive(Clone, Copy)]
struct Reported {
    marker: Sighting,
    /// Whether it directly followed the frame before.
    is_in_lock: bool,
}

#[derive(Default)]
pub struct Losses {
    /// The last frame that was given out, decoded or lost.
    last: Option<Reported>,
    /// A lost frame out of lock. A decoded frame that overlaps it may yet show that its marker was false.
    pending: Option<Sighting>,
    /// Where a marker directly after a frame had too many wrong bits to show alone that a frame was lost.
    pub weak_marker: Option<u64>,
}

impl Losses {
    pub fn add_decoded(
        &mut self,
        candidate: &Candidate<'_>,
        bit_error_rate: Option<f64>,
        link: &mut Link<'_>,
    ) {
        let marker = candidate.marker;
        let period = link.format.period();
        // A short marker occurs in data by chance, and any marker may in the part of a frame that starts
        // the capture. Otherwise a frame that the next one overlaps was cut short.
        self.pending.take_if(|pending| {
            let is_in_first_part = pending.position > 0 && marker.position < period;
            let is_overlapped = marker.position < pending.position + period;
            is_overlapped && (link.format.marker().is_short() || is_in_first_part)
        });
        self.report_pending(link);
        self.account_up_to(marker, link);
        let restored = link.without_dispersal(candidate.frame, marker);
        link.output.add_decoded(
            marker,
            link.format,
            restored.as_deref().unwrap_or(candidate.frame),
            candidate.outcomes,
            bit_error_rate,
        );
    }

    pub fn add_lost(&mut self, candidate: &Candidate<'_>, link: &mut Link<'_>) {
        self.report_pending(link);
        self.pending = Some(candidate.marker);
        if candidate.is_in_lock() {
            self.report_pending(link);
        }
    }

    /// Every frame that starts before `position` has been added.
    pub fn advance(&mut self, position: u64, link: &mut Link<'_>) {
        if self.pending.is_some_and(|pending| pending.position + link.format.period() <= position) {
            self.report_pending(link);
        }
    }

    /// No more frames of this format will come.
    pub fn finish(&mut self, link: &mut Link<'_>) {
        self.report_pending(link);
        let period = link.format.period();
        let gave_way_to_noise =
            |last: Reported| last.is_in_lock && link.bits.end() >= last.marker.position + 2 * period;
        link.output.summary.lock_losses += u64::from(self.last.is_some_and(gave_way_to_noise));
    }

    fn report_pending(&mut self, link: &mut Link<'_>) {
        if let Some(marker) = self.pending.take() {
            self.account_up_to(marker, link);
            link.add_lost(marker);
        }
    }

    /// Accounts for what lies between the last frame that was given out and this one. In lock, a gap
    /// of very nearly some whole frames is an outage: those frames, with their markers destroyed.
    fn account_up_to(&mut self, marker: Sighting, link: &mut Link<'_>) {
        let period = link.format.period();
        let mut is_in_lock = link.format.is_transport_stream;
        if let Some(last) = self.last {
            let distance = marker.position - last.marker.position;
            let frames = (distance + period / 2) / period;
            let slip = distance.abs_diff(frames * period);
            let was_followed = last.is_in_lock || self.weak_marker == Some(last.marker.position + period);
            let is_outage = was_followed
                && slip <= 2 * u64::from(link.format.marker().bits())
                && frames <= LONGEST_OUTAGE;
            if is_outage {
                for frame in 1..frames {
                    link.add_lost(link.destroyed_marker(last.marker.position + frame * period, last.marker));
                }
            }
            let is_in_step = slip == 0 && (frames == 1 || is_outage);
            link.output.summary.lock_losses += u64::from(last.is_in_lock && !is_in_step);
            is_in_lock |= is_in_step;
        }
        self.last = Some(Reported { marker, is_in_lock });
    }
}

impl Link<'_> {
    /// With its parity, a packet stays the codeword that was sent.
    fn without_dispersal(&self, packet: &[u8], marker: Sighting) -> Option<Vec<u8>> {
        self.dispersal
            .undo(packet, marker.position, self.format.period())
            .filter(|_| !self.output.keeps_parity)
    }

    fn destroyed_marker(&self, position: u64, before: Sighting) -> Sighting {
        let marker = self.format.marker_as_sent();
        match marker.sight(self.bits, position) {
            Some(seen) if self.format.is_transport_stream => seen.in_polarity(false, marker),
            _ => Sighting { position, is_inverted: before.is_inverted, errors: marker.bits() / 2 },
        }
    }

    /// A packet of a transport stream goes on as it came, with its transport error indicator set.
    fn add_lost(&mut self, marker: Sighting) {
        if !self.format.is_transport_stream {
            return self.output.add_lost(marker, self.format.period(), None);
        }
        let mut packet = Vec::new();
        self.bits.copy_to(&mut packet, marker.position, false, self.sequence);
        let mut packet = self.without_dispersal(&packet, marker).unwrap_or(packet);
        packet[1] |= 0x80;
        self.output.add_lost(marker, self.format.period(), Some((self.format, &packet)));
    }
}
