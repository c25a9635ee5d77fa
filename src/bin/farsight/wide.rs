//! `encode` and `decode` for symbols of two bytes, low byte first.

use anyhow::{Result, ensure};
use farsight::Kernel;
use farsight::capture::Randomizer;
use farsight::stream::Erasures;
use farsight::wide::{Code, Codec, CodecBuilder, Outcome};

use crate::args::{Decode, Encode, Frames};
use crate::files::{Backup, BadSectors, Chunk, Chunking, Files, Sink};
use crate::json::{self, WordLine};
use crate::messages::say;
use crate::misread::Misreads;
use crate::status::Status;
use crate::tally::Tally;
use crate::values::set_if_given;

/// A frame is held whole, several times over.
const LONGEST_FRAME: usize = 4 << 20;

fn options(code: &Code, frames: &Frames, kernel: Kernel) -> Result<CodecBuilder> {
    ensure!(
        frames.sync.is_none() && frames.randomizer.unwrap_or_default() == Randomizer::None,
        "--sync and --randomizer are only for symbols of 8 bits"
    );
    ensure!(!frames.lsb_first, "--lsb-first is only for symbols of up to 8 bits");
    let depth = frames.interleave.unwrap_or(1);
    let deepest = LONGEST_FRAME / code.word_len();
    ensure!(
        depth <= deepest,
        "the interleave depth is {depth}, but for words of this length must be at most {deepest}"
    );
    Ok(Codec::builder(code.clone()).interleave(depth).order(frames.order).kernel(kernel))
}

fn to_symbols(chunk: &Chunk<'_>) -> Result<Vec<u16>> {
    let (pairs, odd_byte) = chunk.bytes.as_chunks();
    ensure!(
        odd_byte.is_empty(),
        "an odd byte is left at offset {}, but a symbol has two",
        chunk.offset + 2 * pairs.len() as u64
    );
    Ok(pairs.iter().map(|&pair| u16::from_le_bytes(pair)).collect())
}

fn to_bytes(symbols: &[u16]) -> Vec<u8> {
    Vec::from_iter(symbols.iter().map(|symbol| symbol.to_le_bytes())).into_flattened()
}

pub fn encode(
    code: &Code,
    Encode { frames, convolutional, streams, .. }: &Encode,
    kernel: Kernel,
) -> Result<Status> {
    let codec = options(code, frames, kernel)?.build()?;
    ensure!(convolutional.is_none(), "--convolutional is only for symbols of up to 8 bits");
    if !frames.hex {
        Files::check_not_to_terminal(&streams.output, true)?;
    }
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut sink = Sink::new(files.create(&streams.output)?, frames.hex);
    let chunking = Chunking::wide(2 * codec.frame_len(), 2 * codec.frame_data_len(), frames.hex);
    input.for_each_chunk(chunking, &mut Erasures::default(), |chunk| {
        let words =
            codec.encode_batch(&to_symbols(&chunk)?).map_err(|error| error.offset_by(chunk.offset / 2))?;
        sink.write_frames(&to_bytes(&words), 2 * codec.frame_len())?;
        Ok(sink.flush_unless(chunk.has_more)?)
    })?;
    drop(input);
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
}

pub fn decode(code: &Code, args: &Decode, kernel: Kernel) -> Result<Status> {
    ensure!(
        args.capture.is_none() && args.soft.is_none() && !args.joint,
        "--capture, --soft and --joint are only for symbols of up to 8 bits, but this code has {}",
        code.field().bits()
    );
    let options = options(code, &args.frames, kernel)?.record_positions(args.report.is_some());
    let options = set_if_given(options, args.reach.budget, CodecBuilder::budget);
    let codec = set_if_given(options, args.reach.radius, CodecBuilder::radius).build()?;
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let mut erasures = files.read_erasures(args.erasures.as_deref(), &input)?;
    let mut sink = Sink::new(files.create(&args.streams.output)?, args.frames.hex);
    let mut lines = files.create_report(&args.report)?;

    let mut tally = Tally::new(&codec);
    let mut misreads = Misreads::default();
    let chunking = Chunking::wide(2 * codec.frame_len(), 2 * codec.frame_len(), args.frames.hex);
    let input_len = input.for_each_chunk(chunking, &mut erasures, |chunk| {
        if !args.frames.hex {
            misreads.see(&chunk, 2 * codec.frame_len());
        }
        let mut symbols = to_symbols(&chunk).map_err(|error| misreads.explain(error))?;
        let erased =
            chunk.erased.map(|erased| Vec::from_iter(erased.chunks(2).map(|bytes| bytes.contains(&true))));
        let report = match &erased {
            Some(erased) => codec.decode_batch_with_erasures(&mut symbols, erased),
            None => codec.decode_batch(&mut symbols),
        };
        let report = report.map_err(|error| misreads.explain(error.offset_by(chunk.offset / 2)))?;
        if let Some(lines) = &mut lines {
            for (index, outcome) in
                report.outcomes().iter().enumerate().filter(|word| *word.1 != Outcome::Clean)
            {
                let word = tally.words + index as u64;
                json::write_line(lines, &WordLine::new(word, outcome.is_decoded(), report.positions(index)))?;
            }
        }
        tally.add(symbols.len(), erased.as_deref(), report.outcomes());
        let last_frame = to_bytes(symbols.chunks(codec.frame_len()).next_back().unwrap_or_default());
        misreads.see_decoded((2 * codec.frame_len(), codec.interleave()), &last_frame, report.outcomes());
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
    let is_well = !misreads.announce(2 * code.parity_len()) && tally.failed == 0;
    lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
    sink.finish(Backup::unless(is_well || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
