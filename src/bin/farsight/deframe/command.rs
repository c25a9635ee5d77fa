//! Passes the input to a deframer.

use std::io::{self, IsTerminal};

use anyhow::{Context, Result, ensure};
use farsight::capture::{Cadu, Deframer, Format};
use farsight::stream::Erasures;
use farsight::{Code, Codec, CodecBuilder, Kernel};

use super::outputs::Outputs;
use super::verdict::{advise, announce_counts, announce_misreads};
use crate::args::{Capture, Decode, SampleType};
use crate::files::{Backup, BadSectors, Chunk, Chunking, Files, Sink, was_input_ended};
use crate::identify::Head;
use crate::messages::say;
use crate::soft::{Samples, check_radius};
use crate::status::Status;
use crate::values::{Link, set_if_given};

const UNSUITED: &str = "the options do not suit the code that was found";

fn for_framing(code: Option<Code>, args: &Decode, kernel: Kernel) -> Result<Deframer> {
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

fn deframer(code: Option<Code>, args: &Decode, kernel: Kernel) -> Result<Deframer> {
    let has_samples = args.soft.is_some() || args.convolutional.is_some();
    let is_rate_shown = has_samples && args.report.is_some() || io::stderr().is_terminal();
    let deframer = for_framing(code, args, kernel)?
        .keep_parity(args.keep_parity)
        .keep_marker(args.keep_marker)
        .measure_channel(is_rate_shown);
    Ok(match args.convolutional {
        Some(Link(code)) => deframer.convolutional(code)?,
        None => deframer,
    })
}

/// Whole groups of 64 frames leave no lane idle.
fn ask_for_whole_groups(chunk: Chunk<'_>, format: &Format) {
    let group = 64 * format.period() as usize / 8;
    if group <= *chunk.next_len {
        *chunk.next_len -= *chunk.next_len % group;
    }
}

pub fn run(code: Option<Code>, args: Decode, kernel: Kernel) -> Result<Status> {
    let mut deframer = deframer(code, &args, kernel)?;
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    input.end_on_signal();
    let sink = Sink::new(files.create(&args.streams.output)?, args.frames.hex);
    let lines = files.create_report(&args.report)?;
    let mut outputs = Outputs::new(&args, sink, lines, input.status_line());

    let mut head = Head::default();
    let mut samples = args.soft.map(Samples::new);
    let size = args.soft.map_or(1, SampleType::size);
    let len = input.for_each_chunk(
        Chunking::anywhere(size, args.frames.hex),
        &mut Erasures::default(),
        |chunk| {
            head.see(chunk.bytes);
            let frames = match &mut samples {
                Some(samples) => {
                    samples.load(chunk.bytes, chunk.offset, args.invert)?;
                    samples.push_to(&mut deframer)
                }
                None => deframer.push(chunk.bytes),
            };
            outputs.write(frames.context(UNSUITED)?, chunk.has_more)?;
            outputs.show_status(&deframer);
            if let Some(format) = deframer.format().filter(|_| samples.is_none()) {
                ask_for_whole_groups(chunk, format);
            }
            Ok(())
        },
    )?;
    let unreadable = input.unreadable;
    drop(input);
    outputs.write(deframer.finish().context(UNSUITED)?, false)?;

    if let Some(format) = deframer.format() {
        outputs.announce_format(format);
    }
    if unreadable > 0 {
        say!("{unreadable} bytes could not be read, and were taken as zeros");
    }
    if len > 0 {
        announce_counts(&deframer, &args, len);
        advise(&deframer, &args, &head);
    }
    let is_misread = announce_misreads(&deframer, &args, &outputs)?;
    let summary = deframer.summary();
    let is_well = !is_misread && summary.lost == 0 && (summary.frames() > 0 || len == 0);
    outputs.finish(Backup::unless(is_well && !was_input_ended() || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
