//! Finds the format anew after a gap, since another satellite may have risen.
//!
//! Each marker after a gap is surveyed with its own frame alone, until a frame has decoded again. A finding that
//! differs from the format in use must be confirmed by the next few frames. All these spans are fixed by the capture,
//! so the result does not depend on how that arrives.

use alloc::boxed::Box;

use super::bits::Bits;
use super::format::Format;
use super::formats::Grounds;
use super::marker::Sighting;
use super::survey::{Finding, Survey};
use super::tracker::Tracker;
use crate::error::Result;

/// The frames that are surveyed before the format changes.
const CONFIRMING_FRAMES: u64 = 4;
/// So many of them must show their version, if nothing else speaks for another randomiser.
const LEAST_VERSIONS: u64 = 3;

pub enum Verdict {
    SameFormat,
    /// The frames suggest another randomiser, but are too few to show it.
    Doubtful,
    OtherFormat(Box<Finding>),
    /// More of the capture is needed.
    Open,
}

fn has_same_words(one: &Format, other: &Format) -> bool {
    one.code() == other.code() && one.codec().interleave() == other.codec().interleave()
}

fn is_same(one: &Format, other: &Format) -> bool {
    has_same_words(one, other) && one.randomizer() == other.randomizer()
}

/// Whether one frame suggests another format. Under the wrong randomiser it may decode, but to a new version.
fn is_news(finding: &Finding, tracker: &Tracker) -> bool {
    let has_new_version = tracker.versions.is_some_and(|known| !known.include(finding.versions));
    finding.is_settled && (has_new_version || !is_same(&finding.format, &tracker.format))
}

/// Frames decode with the randomiser and without at most depths, so a mere guess at that changes nothing.
fn weigh(mut finding: Finding, tracker: &mut Tracker) -> Verdict {
    let had_versions = tracker.versions.is_some_and(|versions| versions.are_valid());
    if is_same(&finding.format, &tracker.format) {
        if finding.versions.are_alike() {
            // The old satellite's version must not pass for the inverse of the new one's.
            tracker.versions = Some(finding.versions);
        }
        return Verdict::SameFormat;
    }
    match finding.grounds {
        _ if !has_same_words(&finding.format, &tracker.format) => Verdict::OtherFormat(Box::new(finding)),
        Grounds::Certain => Verdict::OtherFormat(Box::new(finding)),
        Grounds::Versions if had_versions && finding.versions.frames() >= LEAST_VERSIONS => {
            // Frames that are no transfer frames may look like them under the wrong randomiser.
            finding.grounds = Grounds::Default;
            Verdict::OtherFormat(Box::new(finding))
        }
        Grounds::Versions if had_versions => Verdict::Doubtful,
        Grounds::Versions | Grounds::Default => Verdict::SameFormat,
    }
}

/// Where a frame of unknown length ends at the latest: with the next marker, or as the longest do.
fn latest_end(survey: &Survey, bits: &Bits, marker: Sighting) -> u64 {
    let marker_bits = u64::from(survey.example.marker().bits());
    let longest = marker.position + survey.example.period();
    let last_start = longest.min(bits.end().saturating_sub(marker_bits));
    let next = survey.search.first(bits, marker.position + 1..last_start + 1);
    next.map_or(longest, |next| next.position) + marker_bits
}

pub fn resurvey(
    survey: &mut Survey,
    tracker: &mut Tracker,
    bits: &Bits,
    marker: Sighting,
) -> Result<Verdict> {
    let start = marker.position;
    let own_end = start + tracker.format.period();
    let Some(own_frame) = bits.excerpt(start..own_end) else { return Ok(Verdict::Open) };
    let mut finding = survey.of_excerpt(&own_frame)?;
    if finding.is_none() && marker.errors <= tracker.format.marker_errors() {
        let end = latest_end(survey, bits, marker);
        let Some(any_frame) = bits.excerpt(start..end) else { return Ok(Verdict::Open) };
        finding = survey.of_excerpt(&any_frame)?;
    }
    let Some(other) = finding.filter(|finding| is_news(finding, tracker)) else {
        return Ok(Verdict::SameFormat);
    };
    let end = start + CONFIRMING_FRAMES * other.format.period() + u64::from(other.format.marker().bits());
    let Some(frames) = bits.excerpt(start..end) else { return Ok(Verdict::Open) };
    let confirmed = survey.of_excerpt(&frames)?.filter(|finding| finding.is_settled);
    Ok(confirmed.map_or(Verdict::SameFormat, |finding| weigh(finding, tracker)))
}
