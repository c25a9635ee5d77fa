//! What is said once a capture has ended.

use anyhow::Result;
use farsight::capture::{Deframer, Format, Framing, Identity, Summary};
use farsight::wide::AnyCode;
use farsight::{Codec, Outcome};

use super::outputs::Outputs;
use crate::args::{Capture, Decode};
use crate::identify::Head;
use crate::messages::{say, show_chance};
use crate::shape::Shape;
use crate::soft::{advise_on_polarity, advise_on_type};
use crate::surplus::Surplus;

fn announce_summary(summary: &Summary, noun: &str) {
    let Summary { good, corrected, lost, lock_losses, corrected_bytes, decoded_bytes, .. } = *summary;
    say!(
        "of {} {noun}, {good} good, {corrected} corrected and {lost} lost; losses of lock: {lock_losses}",
        summary.frames()
    );
    if decoded_bytes > 0 {
        let rate =
            if corrected_bytes == 0 { "0".to_string() } else { show_chance(summary.byte_error_rate()) };
        say!("byte error rate {rate}: {corrected_bytes} of the {decoded_bytes} bytes in decoded {noun}");
    }
    let places = [
        (summary.leading_bits, "at the start"),
        (summary.skipped_bits, "in between"),
        (summary.trailing_bits, "at the end"),
    ];
    let skipped =
        places.iter().filter(|place| place.0 >= 8).map(|(bits, place)| format!("{} bytes {place}", bits / 8));
    let skipped = Vec::from_iter(skipped).join(", ");
    if !skipped.is_empty() {
        say!("left out, as noise or as part of a frame: {skipped}");
    }
}

/// For an input of `len` bytes, which is not 0.
pub fn announce_counts(deframer: &Deframer, args: &Decode, len: u64) {
    let summary = deframer.summary();
    let noun = if args.capture == Some(Capture::Ts) { "packets" } else { "frames" };
    if summary.frames() == 0 {
        say!("no whole frame with its sync marker was found in {len} bytes");
    } else if deframer.format().is_none() {
        say!(
            "{} markers were found, but none of their frames decodes with the codes that were tried",
            summary.lost
        );
    } else {
        announce_summary(&summary, noun);
    }
}

fn is_in_use(found: &Identity, format: &Format) -> bool {
    let used = (format.codec().code(), format.codec().interleave(), format.randomizer());
    found.framing != Framing::Bare && (&found.code, found.interleave, found.randomizer) == used
}

/// Names the likely causes of errors, and more of them if half of the frames were lost.
pub fn advise(deframer: &Deframer, args: &Decode, head: &Head) {
    let summary = deframer.summary();
    // A strong signal decodes even as the wrong type of byte, but with needless errors.
    if let Some(kind) = args.soft.filter(|_| summary.good == 0 || summary.good < summary.frames()) {
        advise_on_type(kind, head.bytes());
    }
    if 2 * summary.lost < summary.frames() {
        return;
    }
    let has_nothing = summary.decoded_bytes == 0;
    let is_transport_stream = args.capture == Some(Capture::Ts);
    match args.soft {
        Some(_) => {
            if has_nothing && is_transport_stream {
                advise_on_polarity(args.invert);
            } else if has_nothing && args.convolutional.is_none() {
                say!("if the link has a convolutional code, give --convolutional auto");
            }
        }
        None if args.convolutional.is_some() => {}
        None => {
            head.suggest_unless(|found| deframer.format().is_some_and(|format| is_in_use(found, format)));
            if has_nothing && is_transport_stream {
                head.advise_on_packets();
            }
        }
    }
}

/// Warns, and returns whether parity has passed for data.
fn announce_surplus(codec: &Codec, frames: &[Vec<u8>]) -> Result<bool> {
    let mut surplus = Surplus::new(AnyCode::Bytes(codec.code().clone()), Shape::from(codec));
    for data in frames.iter().filter(|data| data.len() == codec.frame_data_len()) {
        surplus.see(&codec.encode_batch(data)?, &vec![Outcome::Clean; codec.interleave()]);
    }
    Ok(surplus.announce(false))
}

/// Warns of frames that decode, but not to their data. Returns whether that is all but certain.
pub fn announce_misreads(deframer: &Deframer, args: &Decode, outputs: &Outputs<'_>) -> Result<bool> {
    let Some(format) = deframer.format() else { return Ok(false) };
    if deframer.is_format_doubtful() {
        say!(
            "warning: the frames decode both with the randomiser and without, and their data does not tell \
             which is right; give --randomizer ccsds or --randomizer none"
        );
    }
    if args.frames.sync.is_some() && args.frames.randomizer.is_none() {
        outputs.first_bytes.announce(format.codec());
    }
    if args.capture == Some(Capture::Ts) || args.keep_parity {
        return Ok(false);
    }
    announce_surplus(format.codec(), &outputs.first_frames)
}
