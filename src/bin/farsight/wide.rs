//! `encode` and `decode` for symbols of two bytes, low byte first.

use anyhow::{Result, ensure};
use farsight::capture::Randomizer;
use farsight::stream::Erasures;
use farsight::wide::{AnyCode, Code, Codec, CodecBuilder, Outcome, Report, Scratch};
use farsight::{Batch, Kernel};

use crate::args::{Decode, Encode, Frames};
use crate::files::{Backup, BadSectors, Chunking, Files, Sink};
use crate::json::{self, WordLine};
use crate::messages::say;
use crate::misread::Misreads;
use crate::shape::Shape;
use crate::status::Status;
use crate::surplus::Surplus;
use crate::tally::Tally;
use crate::values::set_if_given;

/// A frame is held whole, several times over.
const LONGEST_FRAME: usize = 4 << 20;

pub fn options(code: Code, frames: &Frames, kernel: Kernel) -> Result<CodecBuilder> {
    ensure!(
        frames.sync.is_none() && frames.randomizer.unwrap_or_default() == Randomizer::None,
        "--sync and --randomizer are only for symbols of 8 bits"
    );
    ensure!(!frames.lsb_first, "--lsb-first is only for symbols of up to 8 bits");
    let depth = frames.depth();
    let deepest = LONGEST_FRAME / code.word_len();
    ensure!(
        depth <= deepest || frames.parity_file.is_some(),
        "the interleave depth is {depth}, but for words of this length must be at most {deepest}"
    );
    let options = Codec::builder(code).interleave(depth).order(frames.order).kernel(kernel);
    Ok(set_if_given(options, frames.frame_len, CodecBuilder::frame_len))
}

pub fn decode_options(code: Code, args: &Decode, kernel: Kernel) -> Result<CodecBuilder> {
    ensure!(
        args.capture.is_none() && args.soft.is_none() && !args.joint,
        "--capture, --soft and --joint are only for symbols of up to 8 bits, but this code has {}",
        code.field().bits()
    );
    let options = options(code, &args.frames, kernel)?.record_positions(args.report.is_some());
    let options = set_if_given(options, args.reach.budget, CodecBuilder::budget);
    let options = set_if_given(options, args.reserve, CodecBuilder::reserve);
    Ok(set_if_given(options, args.reach.radius, CodecBuilder::radius))
}

/// A line for each word that changed or failed.
pub fn report_lines(report: &Report, first_word: u64, args: &Decode) -> impl Iterator<Item = WordLine> {
    let damaged = report.outcomes().iter().enumerate().filter(|word| *word.1 != Outcome::Clean);
    damaged.map(move |(index, outcome)| WordLine {
        spare_parity: args.reserve.and(report.spare_parity(index)),
        ..WordLine::new(first_word + index as u64, outcome.is_decoded(), report.positions(index))
    })
}

/// A symbol is erased if one of its bytes is.
pub fn to_symbol_marks(marks: &[bool]) -> Vec<bool> {
    marks.chunks(2).map(|bytes| bytes.contains(&true)).collect()
}

/// The bytes start at this offset of their file.
pub fn to_symbols(bytes: &[u8], offset: u64) -> Result<Vec<u16>> {
    let (pairs, odd_byte) = bytes.as_chunks();
    ensure!(
        odd_byte.is_empty(),
        "an odd byte is left at offset {}, but a symbol has two",
        offset + 2 * pairs.len() as u64
    );
    Ok(pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect())
}

pub fn to_bytes(symbols: &[u16]) -> Vec<u8> {
    Vec::from_iter(symbols.iter().map(|symbol| symbol.to_le_bytes())).into_flattened()
}

pub fn encode(
    code: &Code,
    Encode { frames, convolutional, streams, .. }: &Encode,
    kernel: Kernel,
) -> Result<Status> {
    let codec = options(code.clone(), frames, kernel)?.build()?;
    ensure!(convolutional.is_none(), "--convolutional is only for symbols of up to 8 bits");
    if !frames.hex {
        Files::check_not_to_terminal(&streams.output, true)?;
    }
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut sink = Sink::new(files.create(&streams.output)?, frames.hex);
    let chunking = Chunking::wide(2 * codec.frame_len(), 2 * codec.frame_data_len(), frames.hex);
    input.for_each_chunk(chunking, &mut Erasures::default(), |chunk| {
        let words = codec
            .encode_batch(&to_symbols(chunk.bytes, chunk.offset)?)
            .map_err(|error| error.offset_by(chunk.offset / 2))?;
        sink.write_frames(&to_bytes(&words), 2 * codec.frame_len())?;
        Ok(sink.flush_unless(chunk.has_more)?)
    })?;
    drop(input);
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
}

pub fn decode(code: &Code, args: &Decode, kernel: Kernel) -> Result<Status> {
    let codec = decode_options(code.clone(), args, kernel)?.build()?;
    let shape = Shape::from(&codec);
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let mut erasures = files.read_erasures(args.erasures.as_deref(), &input)?;
    let mut sink = Sink::new(files.create(&args.streams.output)?, args.frames.hex);
    let mut lines = files.create_report(&args.report)?;

    let mut tally = Tally::new(shape);
    let mut scratch = Scratch::default();
    let mut misreads = Misreads::default();
    let mut surplus = Surplus::new(AnyCode::Wide(code.clone()), shape);
    let chunking = Chunking::wide(2 * codec.frame_len(), 2 * codec.frame_len(), args.frames.hex);
    let input_len = input.for_each_chunk(chunking, &mut erasures, |chunk| {
        if !args.frames.hex {
            misreads.see(&chunk, 2 * codec.frame_len());
        }
        let mut symbols = to_symbols(chunk.bytes, chunk.offset).map_err(|error| misreads.explain(error))?;
        let erased = chunk.erased.as_deref().map(to_symbol_marks);
        let batch = set_if_given(Batch::new(&mut symbols), erased.as_deref(), Batch::with_erasures);
        let report = codec.decode_with(batch, &mut scratch);
        let report = report.map_err(|error| misreads.explain(error.offset_by(chunk.offset / 2)))?;
        if let Some(lines) = &mut lines {
            report_lines(report, tally.words, args).try_for_each(|line| json::write_line(lines, &line))?;
        }
        tally.add(symbols.len(), erased.map(|marks| shape.count_in_frames(&marks)), report.outcomes());
        let last_frame = to_bytes(symbols.chunks(codec.frame_len()).next_back().unwrap_or_default());
        misreads.see_decoded(shape, &last_frame, report.outcomes());
        surplus.see(&symbols, report.outcomes());
        match args.keep_parity {
            true => sink.write_frames(&to_bytes(&symbols), 2 * codec.frame_len())?,
            false => {
                sink.write_frames(&to_bytes(&codec.extract_data(&symbols)?), 2 * codec.frame_data_len())?
            }
        }
        lines.iter_mut().chain([&mut sink]).try_for_each(|sink| Ok(sink.flush_unless(chunk.has_more)?))
    })?;
    let unreadable = input.unreadable;
    drop(input);
    erasures.check_within(input_len)?;
    if unreadable > 0 {
        say!("{unreadable} bytes could not be read, and were taken as erasures");
    }
    tally.announce(misreads.is_hex());
    let is_misread = misreads.announce(2 * code.parity_len()) || surplus.announce(args.keep_parity);
    let is_well = !is_misread && tally.failed == 0;
    lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
    sink.finish(Backup::unless(is_well || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
