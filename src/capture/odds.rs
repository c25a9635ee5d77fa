//! The log odds of each [hypothesis](super::hypotheses) about a frame, against that it was sent as it decoded.
//!
//! Everything is in bits. An event that **costs** b bits has a chance of 2^-b, and received bits that a
//! hypothesis predicts gain it one each. The chances are guesses at a poor link, in whole bits. They were
//! tuned on the random channel of the tests, for few wrong frames first, and then for few lost ones.

use libm::log2;

use super::candidate::{Candidate, Edge, pieces};
use super::marker::Sighting;
use super::versions::Versions;
use crate::lanes::Outcome;

/// A frame must be a hundred times likelier than its like in noise.
pub const NOISE_MARGIN: f64 = 6.64;
/// A marker must be four times likelier to be true than false, since a wrong frame is worse than a lost one.
const FALSE_MARKER_MARGIN: f64 = 2.0;
/// A wrong byte. One in 16 is the most that the CCSDS code corrects.
const BYTE_ERROR: f64 = 4.0;
/// A burst of any length at one given place: one frame in 16 has a burst, and a word has 256 places.
/// A slip, or an inversion inside a frame, is taken to be as likely.
const BURST: f64 = 12.0;
/// An inversion that the next marker does not show: one frame in 64.
const UNSEEN_INVERSION: f64 = 6.0;
/// The cost of damage that suggests a fade: one wrong byte at the edge of a frame that has few others, or else two.
const FADE: f64 = 6.0;
/// The least cost of a wrong byte on a strong link, which has fewer than one in 128.
const ERROR_ON_STRONG_LINK: f64 = 7.0;
/// So many bytes that needed no correction show their polarity. Noise gives them once in 65,536 tries.
pub const SOUND_BYTES: usize = 2;
/// A turn is shown by two inverted bytes at an edge. A burst looks like one once in 256 tries.
const TURN_MARGIN: f64 = 12.0;
/// A short gap of one given length, such as a byte. It is rarer after frames that came back to back.
const GAP: f64 = 4.0;
const GAP_IN_LOCK: f64 = 8.0;
/// A marker in data or in a gap, about once in 32 kB. Links repeat their markers, so a long one costs no more.
const STRAY_MARKER: f64 = 18.0;
/// That a false marker stands just where the last frame ended, of the 4,096 bits of a short frame.
const LOCK: f64 = 12.0;
/// That the code was given with too long a word. Parity ends in two zeros, both corrected, about as rarely.
const WRONG_LENGTH: f64 = 20.0;
/// The search for the place of a slip ends once it has fallen so far behind its best.
const HOPELESS: f64 = 32.0;

/// The bits by which a frame's two markers are likelier than any such pair in the noise since the last frame.
pub fn evidence_of_markers(candidate: &Candidate<'_>) -> f64 {
    let distance = candidate.marker.position.abs_diff(candidate.last_end.unwrap_or(0));
    let places = if candidate.format.is_transport_stream { distance / 8 } else { distance };
    let places = places.saturating_mul(candidate.bits.other_alignments + 1);
    let of_next = candidate.next_marker.map_or(0.0, |next| evidence_of_marker(candidate, next.errors));
    evidence_of_marker(candidate, candidate.marker.errors) + of_next - log2((places + 1) as f64)
}

fn evidence_of_marker(candidate: &Candidate<'_>, errors: u32) -> f64 {
    let choice_of_polarity = if candidate.format.is_transport_stream { 0.0 } else { 1.0 };
    (candidate.search.evidence(errors) - choice_of_polarity).max(0.0)
}

pub struct Odds<'a> {
    pub candidate: &'a Candidate<'a>,
    pub versions: Option<Versions>,
    /// At the start and at the end.
    pub edges: [Edge; 2],
}

impl Odds<'_> {
    pub fn of_noise(&self) -> f64 {
        let candidate = self.candidate;
        let mut log_odds = NOISE_MARGIN - evidence_of_markers(candidate);
        for outcome in candidate.outcomes {
            // The words can only lower it, and their chances take long to work out.
            if log_odds <= 0.0 {
                break;
            }
            log_odds += log2(match outcome {
                Outcome::Recovered { .. } if candidate.bits.is_soft() => {
                    1.0 - candidate.format.codec().threshold()
                }
                _ => candidate.format.code().false_accept_probability(outcome.changed_symbols()),
            });
        }
        log_odds
    }

    /// Blank data is as likely as an idle link, so anything else that speaks against the frame decides.
    pub fn of_idling(&self) -> f64 {
        let candidate = self.candidate;
        if !candidate.is_blank() {
            return f64::NEG_INFINITY;
        }
        let marker = candidate.format.marker_as_sent();
        let is_randomised = candidate.sequence.iter().any(|&mask| mask != 0);
        let stands_alone = !candidate.is_confirmed() && !candidate.is_in_lock();
        let is_like_its_marker = marker.pattern as u8 == candidate.decoded(-8, 8);
        let is_unannounced = !candidate.has_recognisable_marker() && !candidate.is_in_lock();
        if is_randomised || is_unannounced || marker.is_short() && (stands_alone || is_like_its_marker) {
            return f64::INFINITY;
        }
        self.cost_of_edges()
    }

    /// A shortened word that zeros follow is a longer codeword. Parity is zero only by chance, unless its word is blank.
    pub fn of_shorter_words(&self) -> f64 {
        let Candidate { frame, outcomes, .. } = self.candidate;
        if self.candidate.format.code().is_reversed() {
            return f64::NEG_INFINITY;
        }
        let depth = outcomes.len();
        let zeros = frame.iter().rev().take_while(|&&byte| byte == 0).count() / depth * depth;
        let is_blank = |index: usize| frame[index % depth..].iter().step_by(depth).all(|&byte| byte == 0);
        let corrected = (frame.len() - zeros..frame.len())
            .filter(|&index| self.candidate.is_corrected(index) && !is_blank(index));
        corrected.count() as f64 * (8.0 + BYTE_ERROR) - WRONG_LENGTH
    }

    pub fn of_inverted_version(&self) -> f64 {
        let is_inverted = self.versions.is_some_and(|versions| versions.is_usual(!self.candidate.frame[0]));
        if is_inverted { f64::INFINITY } else { f64::NEG_INFINITY }
    }

    /// An inversion explains a run of wrong bits that ends the marker, or that starts the frame. As decoded,
    /// such a run is an error.
    pub fn of_inversion(&self) -> f64 {
        let candidate = self.candidate;
        let in_marker =
            candidate.format.marker_as_sent().wrong_bits(candidate.bits, candidate.marker).trailing_ones();
        let wrong = candidate.received(0, 8).unwrap_or_default() ^ candidate.decoded(0, 8);
        let in_bytes = self.gain_before_change(0, 0xff);
        let explained = if in_marker > 0 || in_bytes > 0.0 {
            f64::from(in_marker) + in_bytes.max(0.0)
        } else if wrong != 0 && wrong.leading_ones() == wrong.count_ones() {
            f64::from(wrong.count_ones()) - self.cost_of_errors_from(8)
        } else {
            return f64::NEG_INFINITY;
        };
        let cost = match candidate.next_marker {
            Some(next) if candidate.is_confirmed() => {
                UNSEEN_INVERSION + evidence_of_marker(candidate, next.errors) - self.inverted_bits_at_end()
            }
            Some(_) => 0.0,
            None => UNSEEN_INVERSION,
        };
        explained + BYTE_ERROR - cost
    }

    /// The carrier's phase may turn wherever the signal fades, and the fade hides where. If that was at the start of
    /// the frame, it has decoded to its complement. If the next marker agrees with the first, it has turned back since.
    pub fn of_turn(&self) -> f64 {
        let candidate = self.candidate;
        if self.versions.is_some_and(|versions| versions.is_usual(candidate.frame[0])) {
            return f64::NEG_INFINITY;
        }
        let [start, end] = self.edges;
        let shown_at_start = self.inverted_bits((0..candidate.len()).step_by(8)) - TURN_MARGIN;
        if shown_at_start > 0.0 {
            return shown_at_start;
        }
        let damage_at_start = self.cost_of_damage(start, candidate.marker);
        let late_marker = || (start.corrections > 0).then(|| candidate.late_marker()).flatten();
        let Some(next) = candidate.next_marker.or_else(late_marker) else {
            // A second fade may have taken the next marker, or the pass may have ended.
            return if candidate.is_in_step_on_a_link() { damage_at_start - FADE } else { f64::NEG_INFINITY };
        };
        if next.is_inverted == candidate.marker.is_inverted {
            // On a strong link, a short fade may spoil no more than a byte.
            let is_strong = candidate.is_on_a_link() && self.cost_of_one_error() > ERROR_ON_STRONG_LINK;
            let least_damage = if is_strong { FADE } else { BURST };
            return damage_at_start.min(self.cost_of_damage(end, next)) - least_damage;
        }
        // A short marker may have come by chance.
        if candidate.format.marker().is_short() && start.corrections == 0 {
            return f64::NEG_INFINITY;
        }
        // It has turned at one edge or the other, and only inverted bytes at the end show that it was there.
        damage_at_start + TURN_MARGIN - self.inverted_bits_at_end()
    }

    /// The bits of the bytes at these offsets that came inverted, up to the first that did not.
    fn inverted_bits(&self, offsets: impl Iterator<Item = i64>) -> f64 {
        let candidate = self.candidate;
        let is_inverted =
            |&offset: &i64| candidate.received(offset, 8) == Some(!candidate.decoded(offset, 8));
        8.0 * offsets.take_while(is_inverted).count() as f64
    }

    /// An inversion near the end leaves these.
    fn inverted_bits_at_end(&self) -> f64 {
        self.inverted_bits((0..self.candidate.len() / 8).rev().map(|byte| 8 * byte))
    }

    pub fn of_slip(&self, shift: i64) -> f64 {
        // If bits were lost, those that the decoder put at the end were never received.
        let after_the_end = if shift > 0 { self.fit_outside(shift) } else { 0.0 };
        let gained = self.gain_before_change(shift, 0) + after_the_end;
        gained - self.matches_left_out(shift) + self.of_next_markers(shift)
    }

    pub fn of_false_marker(&self, shift: i64) -> f64 {
        let candidate = self.candidate;
        let other_start = shift - candidate.marker_len();
        let own_marker = self.cost_of_stray(candidate.marker);
        let lock = if candidate.is_in_lock() && candidate.has_recognisable_marker() { LOCK } else { 0.0 };
        let common =
            FALSE_MARKER_MARGIN - own_marker - lock + self.fit_outside(shift) + self.of_next_markers(shift);
        let Some(other) = candidate.marker_at(other_start) else {
            // The other frame's marker was destroyed, so both have a burst.
            return common - self.matches_left_out(shift);
        };
        // Corrected bytes look like a marker only by chance.
        let is_in_burst = shift > 0 && self.fit_as_decoded(other_start, candidate.marker_len()) < 0.0;
        let other_marker =
            if is_in_burst { evidence_of_marker(candidate, other.errors) } else { self.cost_of_stray(other) };
        common + other_marker - self.fit_as_decoded(self.start_of_left_out(shift), shift.abs())
    }

    /// Parity ends in the marker only by chance.
    pub fn of_marker_in_data(&self) -> f64 {
        let candidate = self.candidate;
        let marker = candidate.format.marker_as_sent();
        let mut end = 0;
        for (offset, width) in pieces(candidate.marker_len()) {
            end = end << width | u64::from(candidate.decoded(offset - candidate.marker_len(), width));
        }
        let errors = (end ^ marker.pattern).count_ones();
        let lock = if candidate.is_in_lock() { LOCK } else { 0.0 };
        evidence_of_marker(candidate, errors.min(marker.bits() - errors)) - STRAY_MARKER - lock
    }

    /// It explains the edges, and pays for a false marker.
    pub fn of_rotation(&self) -> f64 {
        let candidate = self.candidate;
        let cost = if candidate.is_in_lock() { STRAY_MARKER } else { self.cost_of_stray(candidate.marker) };
        self.cost_of_edges() - cost
    }

    /// The bits by which what was received at an offset is likelier as `claimed` than as noise.
    fn fit(&self, offset: i64, width: u32, claimed: u8) -> f64 {
        match self.candidate.received(offset, width) {
            Some(received) if received == claimed => width.into(),
            Some(_) => -BYTE_ERROR * f64::from(width) / 8.0,
            None => 0.0,
        }
    }

    /// The fit of `len` bits to the decoded frame. Beyond either end, that goes on with its other end.
    fn fit_as_decoded(&self, start: i64, len: i64) -> f64 {
        let fit = |(offset, width): (i64, u32)| {
            self.fit(start + offset, width, self.candidate.decoded(start + offset, width))
        };
        pieces(len).map(fit).sum()
    }

    /// The fit of the bits outside this frame that a shifted one takes in. The decoder put them at its other end.
    fn fit_outside(&self, shift: i64) -> f64 {
        let start = if shift > 0 { self.candidate.len() } else { shift };
        self.fit_as_decoded(start, shift.abs())
    }

    /// Where the bits of this frame start that a shifted one leaves out.
    fn start_of_left_out(&self, shift: i64) -> i64 {
        if shift > 0 { 0 } else { self.candidate.len() + shift }
    }

    /// How many of those bits needed no correction.
    fn matches_left_out(&self, shift: i64) -> f64 {
        let start = self.start_of_left_out(shift);
        pieces(shift.abs())
            .map(|(offset, width)| self.fit_as_decoded(start + offset, width.into()).max(0.0))
            .sum()
    }

    /// How much better the bytes before a slip or an inversion fit with it than as decoded, at its likeliest
    /// place. A burst is as likely as either, so errors there cost the decoded frame nothing.
    fn gain_before_change(&self, shift: i64, inversion: u8) -> f64 {
        let candidate = self.candidate;
        let inserted = shift.max(0);
        let mut gain = 0.0;
        // A change inside a byte spoils that byte too.
        let cost_of_rest = |change: i64| self.cost_of_errors_from(change + inserted + 8);
        let mut best = -cost_of_rest(0);
        for (offset, _) in pieces(candidate.len().min(16 * candidate.corrections() as i64)) {
            gain += self.fit(offset, 8, candidate.decoded(offset + shift, 8) ^ inversion);
            let given_up = offset + inserted;
            if given_up < candidate.len() {
                gain -= self.fit_as_decoded(given_up, 8).max(0.0);
            }
            best = best.max(gain - cost_of_rest(offset + 8));
            if gain < best - HOPELESS {
                break;
            }
        }
        best
    }

    /// What a hypothesis pays for the corrections at the start that it leaves unexplained.
    fn cost_of_errors_from(&self, offset: i64) -> f64 {
        let [start, _] = self.edges;
        let bytes = (start.bits() - offset).max(0) / 8;
        (BYTE_ERROR * bytes as f64).min(BURST)
    }

    /// Each of the two frames must account for a marker at the end of the other. One inside its parity is
    /// there by chance. One after its end follows a gap, or lies in the data of the next frame.
    fn of_next_markers(&self, shift: i64) -> f64 {
        let candidate = self.candidate;
        let evidence =
            |marker: Option<Sighting>| marker.map_or(0.0, |marker| candidate.search.evidence(marker.errors));
        let own = candidate.next_marker;
        let other = candidate.marker_at(candidate.len() + shift);
        let (earlier, later) = if shift > 0 { (own, other) } else { (other, own) };
        let most = match earlier {
            Some(_) => STRAY_MARKER,
            None if candidate.is_in_lock() => GAP_IN_LOCK,
            None => GAP,
        };
        let for_later_frame = evidence(later).min(most) - evidence(earlier);
        if shift > 0 { for_later_frame } else { -for_later_frame }
    }

    fn cost_of_stray(&self, marker: Sighting) -> f64 {
        evidence_of_marker(self.candidate, marker.errors).min(STRAY_MARKER)
    }

    /// What one wrong byte costs, at the rate of those that are not at the edges.
    fn cost_of_one_error(&self) -> f64 {
        let [start, end] = self.edges;
        let elsewhere = self.candidate.corrections().saturating_sub(start.corrections + end.corrections);
        log2(self.candidate.frame.len() as f64 / (elsewhere + 1) as f64)
    }

    /// What the corrections at the edges cost the decoded frame: as single errors, or as bursts.
    fn cost_of_edges(&self) -> f64 {
        self.edges.iter().map(|edge| (edge.corrections as f64 * self.cost_of_one_error()).min(BURST)).sum()
    }

    /// What an edge and the marker beside it cost as single errors.
    fn cost_of_damage(&self, edge: Edge, marker: Sighting) -> f64 {
        // Sound bytes between the marker and the corrections have the marker's polarity, as the rest of the frame has.
        let corrections = if edge.sound_bytes < SOUND_BYTES { edge.corrections } else { 0 };
        let bytes = corrections + self.candidate.wrong_bytes_in(marker);
        bytes as f64 * self.cost_of_one_error()
    }
}
