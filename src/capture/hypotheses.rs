//! Whether a frame that decoded can be believed.
//!
//! A full-length cyclic word stays a codeword when it is rotated or inverted, and so does the CCSDS
//! sequence of 255 bits at most depths. So a frame that slipped or flipped near its start, or that
//! follows a false marker, decodes to a wrong codeword.
//!
//! Each such [`Hypothesis`] has its [log odds](super::odds): how many bits likelier it makes what was
//! received than if the frame was sent as it decoded. There is one rule. A frame is believed unless some
//! hypothesis has positive log odds, and the frame that it claims is a codeword too.

use alloc::vec::Vec;

use super::candidate::{Candidate, Edge, LEAST_SLIP, pieces};
use super::marker::Sighting;
use super::odds::{Odds, SOUND_BYTES};
use super::packets::{GROUP_SYNC, SYNC};
use super::versions::Versions;

/// The bytes at each edge that the quick test looks at, if the marker is as long.
const EDGE_BYTES: usize = 4;

/// What may have happened, other than that the frame was sent as it decoded.
#[derive(Clone, Copy)]
enum Hypothesis {
    /// Nothing was sent, and the markers and the words fit by chance.
    Noise,
    /// It is a dropout or a preamble.
    Idle,
    /// The polarity changed near the end of the marker.
    Inverted,
    /// The polarity changed in a fade at the start of the frame.
    Turned,
    /// The frame is inverted, since nearly all others have the inverse of its version bits.
    InvertedVersion,
    /// Bits were inserted or lost near the start, so that the rest came so many bits late.
    Slipped(i64),
    /// The marker is false, and the true frame starts so many bits later.
    FalseMarker(i64),
    /// The marker lies in the data of a frame, which has been rotated to end with it.
    MarkerInData,
    /// The words are shorter than the code, and what follows them has been corrected to zeros.
    TooLong,
    /// It is rotated by several mishaps at once. They leave no pattern, but do leave errors at the edges.
    Rotated,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Decision {
    /// The next marker may start this many bits before the frame's end.
    Believed {
        overlap: u64,
    },
    Refused,
    /// More of the capture is needed.
    Open,
}

/// The rule.
fn is_favoured(hypothesis: Hypothesis, odds: &Odds<'_>) -> bool {
    let candidate = odds.candidate;
    let is_rotation = |bits: i64| candidate.is_another_codeword(bits, 0);
    match hypothesis {
        Hypothesis::Noise => odds.of_noise() > 0.0,
        Hypothesis::Idle => odds.of_idling() > 0.0,
        Hypothesis::Inverted => odds.of_inversion() > 0.0 && candidate.is_another_codeword(0, 0xff),
        Hypothesis::Turned => odds.of_turn() > 0.0 && candidate.is_another_codeword(0, 0xff),
        Hypothesis::InvertedVersion => odds.of_inverted_version() > 0.0,
        Hypothesis::Slipped(shift) => odds.of_slip(shift) > 0.0 && is_rotation(shift),
        Hypothesis::FalseMarker(shift) => odds.of_false_marker(shift) > 0.0 && is_rotation(shift),
        Hypothesis::MarkerInData => odds.of_marker_in_data() > 0.0,
        Hypothesis::TooLong => odds.of_shorter_words() > 0.0,
        Hypothesis::Rotated => odds.of_rotation() > 0.0 && is_rotation(8),
    }
}

/// `versions` are those of the frames so far, if these are transfer frames.
pub fn decide(candidate: &Candidate<'_>, versions: Option<Versions>) -> Decision {
    let mut odds = Odds { candidate, versions, edges: Default::default() };
    let is_decoded = candidate.outcomes.iter().all(|outcome| outcome.is_decoded());
    if !is_decoded || is_favoured(Hypothesis::Noise, &odds) {
        return Decision::Refused;
    }
    if candidate.format.is_transport_stream {
        return decide_packet(candidate);
    }
    let whatever_the_edges = [Hypothesis::MarkerInData, Hypothesis::InvertedVersion, Hypothesis::TooLong];
    if whatever_the_edges.into_iter().any(|hypothesis| is_favoured(hypothesis, &odds)) {
        return Decision::Refused;
    }
    if is_beyond_doubt(candidate) {
        return Decision::Believed { overlap: 0 };
    }

    odds.edges = candidate.edges();
    let [start, end] = odds.edges;
    let earliest = -(end.bits() + LEAST_SLIP).min(candidate.len());
    let latest = latest_shift(candidate, start);
    // After damage at the start, the sign of a marker that follows a gap matters too.
    let gap =
        if candidate.next_marker.is_none() && start.corrections > 0 { candidate.longest_gap() } else { 0 };
    if !candidate.is_known_up_to(candidate.len() + latest.max(gap) + candidate.marker_len()) {
        return Decision::Open;
    }
    let mut hypotheses =
        Vec::from([Hypothesis::Idle, Hypothesis::Inverted, Hypothesis::Turned, Hypothesis::Rotated]);
    for shift in (earliest..0).chain(1..=latest) {
        hypotheses.extend([Hypothesis::Slipped(shift), Hypothesis::FalseMarker(shift)]);
    }
    if hypotheses.into_iter().any(|hypothesis| is_favoured(hypothesis, &odds)) {
        return Decision::Refused;
    }
    let is_whole = candidate.is_confirmed() && end.bytes == 0;
    let overlap = if is_whole { 0 } else { end.bits() + candidate.marker_len() - 1 };
    Decision::Believed { overlap: overlap as u64 }
}

/// A packet's sync byte is part of its shortened word, so no rotation or inversion decodes with it.
fn decide_packet(packet: &Candidate<'_>) -> Decision {
    if ![SYNC, GROUP_SYNC].contains(&packet.frame[0]) {
        return Decision::Refused;
    }
    let overlap = if packet.next_marker.is_some() { 0 } else { 8 * packet.corrections() };
    Decision::Believed { overlap: overlap as u64 }
}

/// Whether the hypotheses about the edges can be skipped, as for nearly every frame. Only a burst there
/// could make up for the two markers that they leave unexplained.
fn is_beyond_doubt(candidate: &Candidate<'_>) -> bool {
    let len = candidate.frame.len();
    let bytes = (candidate.marker_len() as usize / 8).min(EDGE_BYTES).min(len);
    let is_burst = |start: usize| {
        2 * (start..start + bytes).filter(|&index| candidate.is_corrected(index)).count() > bytes
    };
    candidate.is_confirmed()
        && candidate.has_recognisable_marker()
        && (candidate.corrections() == 0 || !is_burst(0) && !is_burst(len - bytes))
        && !(candidate.is_on_a_link() && has_errors_at_both_edges(candidate))
        && !candidate.is_blank()
}

/// Each turn of the carrier's phase makes a Viterbi decoder err, if only in a bit or two.
fn has_errors_at_both_edges(candidate: &Candidate<'_>) -> bool {
    let len = candidate.frame.len();
    let bytes = SOUND_BYTES.min(len);
    let has_errors = |marker: Sighting, start: usize| {
        candidate.wrong_bytes_in(marker) > 0
            || (start..start + bytes).any(|index| candidate.is_corrected(index))
    };
    has_errors(candidate.marker, 0) && candidate.next_marker.is_some_and(|next| has_errors(next, len - bytes))
}

/// The most by which another frame could be late, and leave these corrections at the start.
fn latest_shift(candidate: &Candidate<'_>, start: Edge) -> i64 {
    let latest = (start.bits() + LEAST_SLIP).min(candidate.len());
    // A late frame would have the next marker as its end. Unless the start looks like that, or holds
    // another marker, a live feed need not wait for the bits that would tell.
    let resembles_next_marker = |(offset, width): (i64, u32)| {
        candidate.received(candidate.len() + offset, width) == Some(candidate.decoded(offset, width))
    };
    let follows_a_marker = |shift: i64| candidate.marker_at(shift - candidate.marker_len()).is_some();
    let may_be_late = candidate.next_marker.is_none()
        || start.bytes > 0
            && (pieces(candidate.marker_len()).any(resembles_next_marker)
                || (1..=latest).any(follows_a_marker));
    if may_be_late { latest } else { 0 }
}
