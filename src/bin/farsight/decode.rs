//! `decode`, for frames that lie back to back.

use anyhow::Result;
use farsight::wide::AnyCode;
use farsight::{Batch, Code, Codec, CodecBuilder, Kernel, Order, Outcome, Report, Scratch};

use crate::args::Decode;
use crate::files::{Backup, BadSectors, Chunking, Files, Sink};
use crate::identify::Head;
use crate::json::{self, WordLine};
use crate::messages::{say, warn_of_risk};
use crate::misread::{FirstBytes, Misreads};
use crate::shape::Shape;
use crate::soft::{Samples, advise_on_polarity, advise_on_type, check_radius};
use crate::status::Status;
use crate::surplus::Surplus;
use crate::tally::Tally;
use crate::values::set_if_given;

/// A line for each word that changed or failed.
pub fn report_lines(report: &Report, first_word: u64, args: &Decode) -> impl Iterator<Item = WordLine> {
    let damaged = report.outcomes().iter().enumerate().filter(|word| *word.1 != Outcome::Clean);
    damaged.map(move |(index, &outcome)| WordLine {
        past_half_distance: matches!(outcome, Outcome::Recovered { .. }),
        ambiguous: outcome == Outcome::Ambiguous,
        probability: report.probability(index),
        spare_parity: args.reserve.and(report.spare_parity(index)),
        ..WordLine::new(first_word + index as u64, outcome.is_decoded(), report.positions(index))
    })
}

/// Moves each frame's data to the front.
fn strip_parity<'a>(codec: &Codec, words: &'a mut [u8]) -> &'a [u8] {
    let parity_len = codec.frame_len() - codec.frame_data_len();
    let mut len = 0;
    for start in (0..words.len()).step_by(codec.frame_len()) {
        let data = start..words.len().min(start + codec.frame_len()) - parity_len;
        words.copy_within(data.clone(), len);
        len += data.len();
    }
    &words[..len]
}

fn write_frames(sink: &mut Sink, codec: &Codec, words: &mut [u8], keeps_parity: bool) -> Result<()> {
    match codec.order() {
        _ if keeps_parity => sink.write_frames(words, codec.frame_len())?,
        Order::Interleaved if !codec.code().is_reversed() => {
            sink.write_frames(strip_parity(codec, words), codec.frame_data_len())?
        }
        _ => sink.write_frames(&codec.extract_data(words)?, codec.frame_data_len())?,
    }
    Ok(())
}

pub fn options(code: Code, args: &Decode, kernel: Kernel) -> CodecBuilder {
    let options = args.codec_options(kernel)(Codec::builder(code));
    options.interleave(args.frames.depth()).record_positions(args.report.is_some())
}

pub fn run(code: Code, args: Decode, kernel: Kernel) -> Result<Status> {
    let frames = &args.frames;
    let codec = options(code, &args, kernel).build()?;
    let randomizer = frames.randomizer;
    check_radius(&codec, &args)?;
    warn_of_risk(codec.code(), codec.radius());
    if args.joint && codec.interleave() == 1 {
        say!("warning: --joint does nothing without --interleave");
    }

    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let mut erasures = files.read_erasures(args.erasures.as_deref(), &input)?;
    let mut sink = Sink::new(files.create(&args.streams.output)?, frames.hex);
    let mut lines = files.create_report(&args.report)?;

    let shape = Shape::from(&codec);
    let mut tally = Tally::new(shape);
    let mut misreads = Misreads::default();
    let mut surplus = Surplus::new(AnyCode::Bytes(codec.code().clone()), shape);
    let mut head = Head::default();
    let mut first_samples = Head::default();
    let mut first_bytes = FirstBytes::default();
    let mut samples = args.soft.map(Samples::new);
    let mut decided = Vec::new();
    let mut scratch = Scratch::default();
    let symbol_size = args.soft.map_or(1, |kind| kind.size() * codec.code().field().bits() as usize);
    let chunking = Chunking::of(&codec, symbol_size * codec.frame_len(), frames.hex);
    let ended = input.for_each_chunk(chunking, &mut erasures, |chunk| {
        let soft_report;
        let (words, erased, report) = if let Some(samples) = &mut samples {
            first_samples.see(chunk.bytes);
            samples.load(chunk.bytes, chunk.offset, args.invert)?;
            soft_report = samples.decode(&codec, frames, &mut decided)?;
            if randomizer.is_none() {
                head.see(&decided);
            }
            (&mut decided[..], None, &soft_report)
        } else {
            head.see(chunk.bytes);
            if !frames.hex {
                misreads.see(&chunk, codec.frame_len());
            }
            frames.randomize(chunk.bytes, codec.frame_len());
            let batch = set_if_given(Batch::new(chunk.bytes), chunk.erased.as_deref(), Batch::with_erasures);
            let report = codec.decode_with(batch, &mut scratch);
            let report = report.map_err(|error| misreads.explain(error.offset_by(chunk.offset)))?;
            (chunk.bytes, chunk.erased.as_deref(), report)
        };
        if randomizer.is_none() {
            misreads.see_decoded(shape, words, report.outcomes());
            let decoded = words.chunks(codec.frame_len()).zip(report.frames_decoded());
            for (frame, _) in decoded.filter(|frame| frame.1) {
                first_bytes.see(frame);
            }
        }
        surplus.see(words, report.outcomes());
        let first_word = tally.words;
        tally.add(words.len(), erased.map(|marks| shape.count_in_frames(marks)), report.outcomes());
        write_frames(&mut sink, &codec, words, args.keep_parity)?;
        if let Some(lines) = &mut lines {
            report_lines(report, first_word, &args).try_for_each(|line| json::write_line(lines, &line))?;
            lines.flush_unless(chunk.has_more)?;
        }
        Ok(sink.flush_unless(chunk.has_more)?)
    });
    let unreadable = input.unreadable;
    drop(input);
    // The wrong frame length also shows as an input that ends inside a frame.
    let is_cut = ended.as_ref().is_err_and(|error| error.is::<farsight::Error>());
    let suggest = |is_due: bool| is_due.then(|| head.suggest(&codec, randomizer.unwrap_or_default()));
    let input_len = ended.inspect_err(|_| _ = suggest(is_cut))?;
    erasures.check_within(input_len)?;
    if unreadable > 0 {
        say!(
            "{unreadable} bytes could not be read, and were taken as {}",
            if args.soft.is_some() { "no signal" } else { "erasures" }
        );
    }
    tally.announce(misreads.is_hex());
    if args.soft.is_some() && (tally.failed == tally.words && tally.words > 0 || first_bytes.look_inverted())
    {
        advise_on_polarity(args.invert);
    }
    if let Some(kind) = args.soft {
        advise_on_type(kind, first_samples.bytes());
    }
    suggest(2 * tally.failed > tally.words && !misreads.is_hex() || head.starts_like_a_cadu());
    first_bytes.announce(&codec);
    let is_misread = misreads.announce(codec.code().parity_len()) || surplus.announce(args.keep_parity);
    let is_well = !is_misread && tally.failed == 0;
    lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
    sink.finish(Backup::unless(is_well || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
