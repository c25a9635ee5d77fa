//! `encode` and `decode`.

use std::io::{BufWriter, Write};

use anyhow::Result;
use farsight::stream::EncodeWriter;
use farsight::{Codec, Kernel, Outcome, Report};

use crate::Status;
use crate::args::{Decode, Encode};
use crate::erasures::Erasures;
use crate::files::{Files, Input};
use crate::messages::{say, warn_of_risk};

/// For each thread. It stays in the cache from the read to the write.
const CHUNK_BYTES: usize = 256 << 10;
const MOST_CHUNK_BYTES: usize = 4 << 20;

pub fn copy_all(input: &mut Input, output: &mut impl Write) -> Result<()> {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        match input.read_some(&mut buffer)? {
            0 => return Ok(()),
            CHUNK_BYTES => output.write_all(&buffer)?,
            // A live feed is not kept waiting for more.
            count => output.write_all(&buffer[..count]).and_then(|()| output.flush())?,
        }
    }
}

pub fn encode(args: Encode, kernel: Kernel) -> Result<Status> {
    let codec = Codec::builder(args.code).interleave(args.interleave.depth()).kernel(kernel).build()?;
    let (mut input, output) = Files::default().open_both(&args.streams)?;
    let mut writer = EncodeWriter::new(output, codec);
    copy_all(&mut input, &mut writer)?;
    writer.finish()?.finish()?;
    Ok(Status::Well)
}

/// Calls `work` on up to so many whole frames at a time, with their offset, and last on any shorter
/// tail. A live feed is not kept waiting for more. Returns the input's length.
pub fn for_each_chunk(
    input: &mut Input,
    frame_len: usize,
    frames: usize,
    mut work: impl FnMut(&mut [u8], u64) -> Result<()>,
) -> Result<u64> {
    let (mut buffer, mut filled, mut offset) = (vec![0; frames * frame_len], 0, 0);
    loop {
        let count = input.read_some(&mut buffer[filled..])?;
        filled += count;
        let ready = if count == 0 { filled } else { filled - filled % frame_len };
        if ready > 0 {
            work(&mut buffer[..ready], offset)?;
            buffer.copy_within(ready..filled, 0);
            (filled, offset) = (filled - ready, offset + ready as u64);
        }
        if count == 0 {
            return Ok(offset);
        }
    }
}

#[derive(Default)]
struct Tally {
    words: u64,
    corrected: u64,
    recovered: u64,
    failed: u64,
}

impl Tally {
    fn add(&mut self, report: &Report) {
        let count =
            |is_counted: fn(&&Outcome) -> bool| report.outcomes().iter().filter(is_counted).count() as u64;
        self.words += report.outcomes().len() as u64;
        self.corrected += count(|outcome| outcome.changed_symbols() > 0);
        self.recovered += count(|outcome| matches!(outcome, Outcome::Recovered { .. }));
        self.failed += count(|outcome| !outcome.is_decoded());
    }

    fn announce(&self) {
        let Self { words, corrected, recovered, failed } = *self;
        if corrected + failed > 0 {
            let past_half =
                if recovered > 0 { format!(" ({recovered} past half the distance)") } else { String::new() };
            say!("of {words} words, {corrected} corrected{past_half} and {failed} failed");
        }
        // Not quite all, since a word of zeros is clean in every code, and weak codes accept noise.
        if failed > 0 && failed >= words - words / 10 {
            say!(
                "when {} word fails, a likely cause is the wrong basis or convention: check the dual basis \
                 (ccsds or ccsds-conventional), the polynomial, the first root, the interleave depth and the frame alignment",
                if failed == words { "every" } else { "nearly every" }
            );
        }
    }
}

fn write_report(lines: &mut impl Write, first_word: u64, report: &Report) -> Result<()> {
    for (index, &outcome) in
        report.outcomes().iter().enumerate().filter(|(_, outcome)| **outcome != Outcome::Clean)
    {
        write!(lines, r#"{{"word":{},"status":"#, first_word + index as u64)?;
        if outcome.is_decoded() {
            write!(lines, r#""corrected","positions":["#)?;
            for (count, position) in report.positions(index).into_iter().flatten().enumerate() {
                write!(lines, "{}{position}", if count == 0 { "" } else { "," })?;
            }
        }
        let ending = match outcome {
            Outcome::Recovered { .. } => r#"],"past_half_distance":true}"#,
            Outcome::Ambiguous => r#""failed","ambiguous":true}"#,
            _ if outcome.is_decoded() => "]}",
            _ => r#""failed"}"#,
        };
        writeln!(lines, "{ending}")?;
    }
    Ok(lines.flush()?)
}

/// Moves each frame's data to the front.
fn strip_parity<'a>(codec: &Codec, words: &'a mut [u8]) -> &'a [u8] {
    let (parity_len, mut len) = (codec.frame_len() - codec.frame_data_len(), 0);
    for start in (0..words.len()).step_by(codec.frame_len()) {
        let data = start..words.len().min(start + codec.frame_len()) - parity_len;
        words.copy_within(data.clone(), len);
        len += data.len();
    }
    &words[..len]
}

pub fn decode(args: Decode, kernel: Kernel) -> Result<Status> {
    let Encode { code, interleave, streams } = args.words;
    let radius = args.reach.radius.unwrap_or(code.unique_radius());
    let options =
        Codec::builder(code).interleave(interleave.depth()).radius(radius).budget(args.reach.budget);
    let codec = options.record_positions(args.report.is_some()).kernel(kernel).build()?;
    warn_of_risk(codec.code(), radius);

    let mut files = Files::default();
    let mut input = files.open(&streams.input)?;
    let mut erasures = args
        .erasures
        .as_deref()
        .map(|path| files.claim_path(path).and_then(|()| Erasures::read(path)))
        .transpose()?;
    erasures.as_ref().zip(input.len).map_or(Ok(()), |(erasures, len)| erasures.check_within(len))?;
    let mut output = files.create(&streams.output)?;
    let mut lines =
        args.report.is_some().then(|| files.create(&args.report).map(BufWriter::new)).transpose()?;

    // Short words are limited by their number, since the report grows with that.
    let bytes =
        (CHUNK_BYTES * rayon::current_num_threads()).min(MOST_CHUNK_BYTES).min(codec.code().word_len() << 16);
    let frames = bytes / codec.frame_len();
    let frames = if frames > 32 { frames.next_multiple_of(64) } else { frames.max(1) };
    let (mut tally, mut mask) = (Tally::default(), Vec::new());
    let input_len = for_each_chunk(&mut input, codec.frame_len(), frames, |words, offset| {
        let report =
            match erasures.as_mut().is_some_and(|erasures| erasures.mark(offset, words.len(), &mut mask)) {
                true => codec.decode_batch_with_erasures(words, &mask),
                false => codec.decode_batch(words),
            };
        let report = report.map_err(|error| error.offset_by(offset))?;
        output.write_all(if args.keep_parity { words } else { strip_parity(&codec, words) })?;
        lines.as_mut().map_or(Ok(()), |lines| write_report(lines, tally.words, &report))?;
        tally.add(&report);
        Ok(())
    })?;
    drop(input);
    erasures.map_or(Ok(()), |erasures| erasures.check_within(input_len))?;
    if let Some(lines) = lines {
        lines.into_inner().map_err(|error| error.into_error())?.finish()?;
    }
    output.finish()?;
    tally.announce();
    Ok(Status::well_if(tally.failed == 0))
}
