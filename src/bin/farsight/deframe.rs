//! `decode`, for a capture.

use anyhow::{Context, Result, ensure};
use farsight::capture::{Cadu, Deframer, Format, Frame, Frames, Framing, Randomizer, Summary};
use farsight::stream::Erasures;
use farsight::wide::AnyCode;
use farsight::{Code, Codec, CodecBuilder, Kernel, Outcome};
use serde::Serialize;

use crate::args::{Capture, Decode, SampleType};
use crate::files::{Backup, BadSectors, Chunking, Files, Sink};
use crate::identify::Head;
use crate::json;
use crate::messages::{say, show_chance, warn_of_risk};
use crate::misread::FirstBytes;
use crate::shape::Shape;
use crate::soft::{Samples, advise_on_polarity, check_radius};
use crate::status::Status;
use crate::surplus::Surplus;
use crate::values::{Link, set_if_given};

/// Enough for a few dozen words.
const SAMPLED_BYTES: usize = 16 << 10;
const UNSUITED: &str = "the options do not suit the code that was found";

#[derive(Serialize)]
struct ReportLine {
    frame: u64,
    offset: u64,
    bit: u64,
    inverted: bool,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    marker_errors: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    corrections: Vec<usize>,
}

impl ReportLine {
    fn new(number: u64, frame: Frame<'_>) -> Self {
        Self {
            frame: number,
            offset: frame.bit_offset() / 8,
            bit: frame.bit_offset() % 8,
            inverted: frame.is_inverted(),
            status: match frame.corrected_bytes() {
                _ if !frame.is_decoded() => "lost",
                0 => "good",
                _ => "corrected",
            },
            marker_errors: frame.is_decoded().then(|| frame.marker_errors()),
            corrections: frame.outcomes().iter().map(|outcome| outcome.changed_symbols()).collect(),
        }
    }
}

fn deframer(code: Option<Code>, args: &Decode, kernel: Kernel) -> Result<Deframer> {
    let frames = &args.frames;
    let options = args.codec_options(kernel);
    if args.capture == Some(Capture::Cadu) {
        let known = set_if_given(Cadu::new().codec_options(options), code, Cadu::code);
        let known = set_if_given(known, frames.interleave, Cadu::interleave);
        let known = set_if_given(known, frames.randomizer, Cadu::randomizer);
        let known = set_if_given(known, args.sync_errors, Cadu::marker_errors);
        return Ok(Deframer::cadu(known)?);
    }
    let randomizer = frames.randomizer.unwrap_or_default();
    let options = |builder: CodecBuilder| options(builder).interleave(frames.depth());
    let codec = options(Codec::builder(code.clone().unwrap_or_else(Code::dvb))).build()?;
    check_radius(&codec, args)?;
    let format = match frames.sync {
        Some(marker) => Format::new(codec, marker)?.with_randomizer(randomizer),
        None => Format::transport_stream(codec)?,
    };
    ensure!(format.randomizer() == randomizer, "--randomizer {randomizer} does not go with --capture ts");
    let format = args.sync_errors.into_iter().try_fold(format, Format::with_marker_errors)?;
    Ok(match code {
        None => Deframer::transport_stream(options)?,
        Some(_) if frames.lsb_first => Deframer::new(format.with_lsb_first()?),
        Some(_) => Deframer::new(format),
    })
}

fn announce_format(format: &Format, args: &Decode) {
    let codec = format.codec();
    if args.capture == Some(Capture::Cadu) {
        let spec = codec.code().to_short_spec();
        let depth = codec.interleave();
        let randomizer = format.randomizer();
        say!("the frames have --code {spec} --interleave {depth} --randomizer {randomizer}");
    }
    warn_of_risk(codec.code(), codec.radius());
}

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

/// Where the frames go.
struct Outputs {
    sink: Sink,
    lines: Option<Sink>,
    frames: u64,
    first_bytes: FirstBytes,
    /// The data of the first frames that decoded.
    first_data: Vec<u8>,
}

impl Outputs {
    fn write(&mut self, frames: &Frames, has_more: bool) -> Result<()> {
        let frame_len = frames.iter().map(|frame| frame.data().len()).find(|&len| len > 0);
        self.sink.write_frames(frames.data(), frame_len.unwrap_or(1))?;
        for frame in frames.iter() {
            if let Some(lines) = &mut self.lines {
                json::write_line(lines, &ReportLine::new(self.frames, frame))?;
            }
            if frame.is_decoded() {
                self.first_bytes.see(frame.data());
                if self.first_data.len() < SAMPLED_BYTES {
                    self.first_data.extend(frame.data());
                }
            }
            self.frames += 1;
        }
        self.lines.iter_mut().chain([&mut self.sink]).try_for_each(|sink| Ok(sink.flush_unless(has_more)?))
    }
}

/// Warns, and returns whether parity has passed for data.
fn announce_surplus(codec: &Codec, data: &[u8]) -> Result<bool> {
    let words = codec.encode_batch(data)?;
    let mut surplus = Surplus::new(AnyCode::Bytes(codec.code().clone()), Shape::from(codec));
    surplus.see(&words, &vec![Outcome::Clean; words.len() / codec.frame_len() * codec.interleave()]);
    Ok(surplus.announce(false))
}

pub fn run(code: Option<Code>, args: Decode, kernel: Kernel) -> Result<Status> {
    let mut deframer = deframer(code, &args, kernel)?.keep_parity(args.keep_parity);
    if let Some(Link(code)) = args.convolutional {
        deframer = deframer.convolutional(code)?;
    }
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let sink = Sink::new(files.create(&args.streams.output)?, args.frames.hex);
    let lines = files.create_report(&args.report)?;
    let mut outputs =
        Outputs { sink, lines, frames: 0, first_bytes: FirstBytes::default(), first_data: Vec::new() };

    let mut head = Head::default();
    let mut is_announced = false;
    let mut is_link_announced = false;
    let mut announce_once = |deframer: &Deframer| {
        if let Some(code) = deframer.convolutional_code().filter(|_| !is_link_announced) {
            say!("the link has --convolutional '{code}'");
            is_link_announced = true;
        }
        if let Some(format) = deframer.format().filter(|_| !is_announced) {
            announce_format(format, &args);
            is_announced = true;
        }
    };
    let size = args.soft.map_or(1, SampleType::size);
    let mut samples = args.soft.map(Samples::new);
    let len = input.for_each_chunk(
        Chunking::anywhere(size, args.frames.hex),
        &mut Erasures::default(),
        |chunk| {
            let frames = if let Some(samples) = &mut samples {
                samples.load(chunk.bytes, chunk.offset, args.invert)?;
                samples.push_to(&mut deframer)
            } else {
                head.see(chunk.bytes);
                deframer.push(chunk.bytes)
            };
            outputs.write(frames.context(UNSUITED)?, chunk.has_more)?;
            announce_once(&deframer);
            // Whole groups of 64 frames leave no lane idle.
            if let Some(group) = deframer
                .format()
                .map(|format| 8 * format.period() as usize)
                .filter(|group| group <= chunk.next_len && samples.is_none())
            {
                *chunk.next_len -= *chunk.next_len % group;
            }
            Ok(())
        },
    )?;
    outputs.write(deframer.finish().context(UNSUITED)?, false)?;
    announce_once(&deframer);
    let unreadable = input.unreadable;
    let summary = deframer.summary();
    drop(input);

    if deframer.is_format_doubtful() {
        say!(
            "warning: the frames decode both with the randomiser and without, and their data does not tell \
             which is right; give --randomizer ccsds or --randomizer none"
        );
    }
    if unreadable > 0 {
        say!("{unreadable} bytes could not be read, and were taken as zeros");
    }
    match deframer.format() {
        _ if len == 0 => {}
        _ if summary.frames() == 0 => say!("no whole frame with its sync marker was found in {len} bytes"),
        None => {
            say!(
                "{} markers were found, but none of their frames decodes with the codes that were tried",
                summary.lost
            )
        }
        Some(_) => {
            announce_summary(&summary, if args.capture == Some(Capture::Ts) { "packets" } else { "frames" })
        }
    }
    if let Some(format) =
        deframer.format().filter(|_| args.frames.sync.is_some() && args.frames.randomizer.is_none())
    {
        outputs.first_bytes.announce(format.codec());
    }
    if args.soft.is_some()
        && args.convolutional.is_none()
        && args.capture != Some(Capture::Ts)
        && summary.decoded_bytes == 0
        && len > 0
    {
        say!("if the link has a convolutional code, give --convolutional auto");
    }
    if 2 * summary.lost >= summary.frames() && len > 0 && args.convolutional.is_none() {
        head.suggest_unless(|found| match (found.framing, deframer.format()) {
            (Framing::Bare, _) | (_, None) => false,
            (_, Some(format)) => {
                let used: (_, _, Randomizer) =
                    (format.codec().code(), format.codec().interleave(), format.randomizer());
                (&found.code, found.interleave, found.randomizer) == used
            }
        });
    }
    if args.soft.is_some() && args.capture == Some(Capture::Ts) && summary.decoded_bytes == 0 && len > 0 {
        advise_on_polarity(args.invert);
    }
    if args.capture == Some(Capture::Ts) && summary.decoded_bytes == 0 {
        head.advise_on_packets();
    }
    let is_misread = match deframer.format() {
        Some(format) if args.capture != Some(Capture::Ts) && !args.keep_parity => {
            announce_surplus(format.codec(), &outputs.first_data)?
        }
        _ => false,
    };
    let is_well = !is_misread && summary.lost == 0 && (summary.frames() > 0 || len == 0);
    outputs.lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
    outputs.sink.finish(Backup::unless(is_well || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
