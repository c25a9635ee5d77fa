//! Passes the pieces and their parity to the codec.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use farsight::stream::Erasures;
use farsight::wide::AnyCode;
use farsight::{Code, CodecBuilder, Kernel, wide};

use super::codec::{AnyCodec, Decoded};
use super::pieces::{Piece, Pieces, Strip};
use crate::args::{Decode, Encode};
use crate::files::{Backup, BadSectors, Files, Input, Output};
use crate::json::{self, WordLine};
use crate::messages::{say, warn_of_risk};
use crate::shape::Shape;
use crate::status::Status;
use crate::tally::{Fate, Tally};

/// The options of a command, for any code of either width.
struct Options<'a> {
    bytes: &'a dyn Fn(Code) -> CodecBuilder,
    wide: &'a dyn Fn(wide::Code) -> Result<wide::CodecBuilder>,
}

impl Options<'_> {
    fn for_frames(&self, code: &AnyCode) -> Result<AnyCodec> {
        Ok(match code.clone() {
            AnyCode::Bytes(code) => AnyCodec::Bytes((self.bytes)(code).build()?.into()),
            AnyCode::Wide(code) => AnyCodec::Wide((self.wide)(code)?.build()?.into()),
        })
    }

    /// A strip is a frame of its own.
    fn for_strip(&self, code: &AnyCode, Strip { words, is_short }: Strip) -> Result<AnyCodec> {
        Ok(match code {
            AnyCode::Bytes(code) => {
                let len = code.word_len() - usize::from(is_short);
                let options = (self.bytes)(code.shortened(len)?).interleave(words).frame_len(words * len);
                AnyCodec::Bytes(options.build()?.into())
            }
            AnyCode::Wide(code) => {
                let len = code.word_len() - usize::from(is_short);
                let options = (self.wide)(code.shortened(len)?)?.interleave(words).frame_len(words * len);
                AnyCodec::Wide(options.build()?.into())
            }
        })
    }
}

fn parity_bytes(shape: Shape) -> usize {
    shape.parity_len() * shape.symbol_bytes()
}

/// In bytes, as the data's length is.
fn parity_len(shape: Shape, data_len: u64) -> u64 {
    let frames = data_len.div_ceil((shape.frame_data_len() * shape.symbol_bytes()) as u64);
    frames.saturating_mul((shape.depth * parity_bytes(shape)) as u64)
}

pub fn encode(Encode { code, frames, streams, .. }: &Encode, kernel: Kernel) -> Result<Status> {
    ensure!(streams.output.is_none(), "-o does not go with --parity-file, since only the parity is written");
    let options = Options {
        bytes: &|code| crate::encode::options(code, frames, kernel),
        wide: &|code| crate::wide::options(code, frames, kernel),
    };
    let pieces =
        Pieces { codec: options.for_frames(code)?, codec_for: &|strip| options.for_strip(code, strip) };
    let shape = pieces.codec.shape();
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut output = files.create(&frames.parity_file)?;
    let old = frames
        .parity_file
        .as_ref()
        .filter(|_| output.replaces_a_file())
        .and_then(|path| path.metadata().ok());
    let backup = match old.zip(input.len) {
        Some((old, input_len)) if input_len > 0 && parity_len(shape, old.len()) == input_len => {
            ensure!(
                parity_len(shape, input_len) == old.len(),
                "{} is as long as the parity of the file that would be overwritten, so the two seem to be swapped; \
                 nothing was changed",
                input.name
            );
            // With as much parity as data, the lengths cannot tell.
            Backup::Keep
        }
        _ => Backup::Discard,
    };
    let mut parity = Vec::new();
    pieces.for_each(&mut input, &mut Erasures::default(), &mut |codec, piece| {
        parity.resize(piece.words * parity_bytes(shape), 0);
        codec.encode(&piece.data, &mut parity).map_err(|error| piece.explain(error, shape, 0))?;
        Ok(output.write_all(&parity)?)
    })?;
    drop(input);
    output.sync()?;
    output.finish(backup)?;
    Ok(Status::Well)
}

/// Puts each piece's data in its place.
struct DataOutput {
    output: Output,
    /// Holds strips for an output that cannot seek.
    spool: Option<File>,
}

impl DataOutput {
    const NO_SPOOL: &str = "cannot hold the output in a temporary file; give -o FILE";

    fn write(&mut self, piece: &Piece) -> Result<()> {
        let mut data = &piece.data[..];
        for span in &piece.spans {
            let bytes = data.split_off(..(span.end - span.start) as usize).unwrap_or_default();
            match &mut self.spool {
                Some(spool) => spool
                    .seek(SeekFrom::Start(span.start))
                    .and_then(|_| spool.write_all(bytes))
                    .context(Self::NO_SPOOL)?,
                None if self.output.is_stream() => self.output.write_all(bytes)?,
                None => self.output.write_at(span.start, bytes)?,
            }
        }
        Ok(())
    }

    fn finish(mut self, backup: Backup) -> Result<()> {
        if let Some(spool) = &mut self.spool {
            spool.rewind()?;
            io::copy(spool, &mut self.output)?;
        }
        self.output.finish(backup).map(drop)
    }
}

fn check_parity_len(shape: Shape, data_len: u64, parity: &Input, len: u64) -> Result<()> {
    let needed = parity_len(shape, data_len);
    ensure!(
        len == needed,
        "{} has {len} bytes, but with these options the parity of {data_len} bytes has {needed}",
        parity.name
    );
    Ok(())
}

/// The last byte of the input so far. Parity does not record a length, so bytes that were appended count as
/// errors in the zeros that fill the last frame.
#[derive(Default)]
struct LastByte {
    end: u64,
    before: u8,
    after: u8,
}

impl LastByte {
    fn of(piece: &Piece) -> Self {
        let byte = piece.data[..piece.input_len()].last().copied().unwrap_or(0);
        Self { end: piece.spans.last().map_or(0, |span| span.end), before: byte, after: byte }
    }

    /// Warns, and returns whether the output is probably wrong.
    fn announce(&self, shape: Shape) -> bool {
        let is_frame_short = !self.end.is_multiple_of((shape.frame_data_len() * shape.symbol_bytes()) as u64);
        let is_zeroed = is_frame_short && self.before != 0 && self.after == 0;
        if is_zeroed {
            say!(
                "warning: the end of the input was corrected to zero; if it was added after the parity was made, it is lost in the output"
            );
        }
        is_zeroed && matches!(self.before, b'\n' | b'\r')
    }
}

/// The zeros after the input are known to be right. A word that changed one is put back, and fails.
fn reject_changed_zeros(piece: &mut Piece, before: &[u8], shape: Shape, decoded: &mut Decoded) {
    let word_at = |offset: usize| shape.word_in_data(offset / shape.symbol_bytes());
    for offset in (before.len()..piece.data.len()).filter(|&offset| piece.data[offset] != 0) {
        decoded.fates[word_at(offset)] = Fate::Failed;
    }
    let is_failed = |word: usize| matches!(decoded.fates[word], Fate::Failed);
    for (offset, (byte, &old)) in piece.data.iter_mut().zip(before).enumerate() {
        if *byte != old && is_failed(word_at(offset)) {
            *byte = old;
        }
    }
    for line in
        decoded.lines.iter_mut().filter(|line| line.positions.is_some() && is_failed(line.word as usize))
    {
        *line = WordLine::new(line.word, false, None::<std::iter::Empty<usize>>);
    }
}

pub fn decode(code: &AnyCode, args: &Decode, kernel: Kernel) -> Result<Status> {
    let options = Options {
        bytes: &|code| crate::decode::options(code, args, kernel),
        wide: &|code| crate::wide::decode_options(code, args, kernel),
    };
    let pieces =
        Pieces { codec: options.for_frames(code)?, codec_for: &|strip| options.for_strip(code, strip) };
    let shape = pieces.codec.shape();
    if let AnyCode::Bytes(code) = code {
        warn_of_risk(code, shape.radius);
    }
    let mut files = Files::default();
    let is_standard = |path: &Option<PathBuf>| path.as_ref().is_none_or(|path| path.as_os_str() == "-");
    ensure!(
        !(is_standard(&args.streams.input) && is_standard(&args.frames.parity_file)),
        "the data and the parity cannot both come from standard input"
    );
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let mut parity_input = files.open(&args.frames.parity_file, BadSectors::Skip)?;
    if let Some((data_len, parity_len)) = input.len.zip(parity_input.len) {
        check_parity_len(shape, data_len, &parity_input, parity_len)?;
    }
    let mut erasures = files.read_erasures(args.erasures.as_deref(), &input)?;
    let output = files.create(&args.streams.output)?;
    let needs_spool = pieces.are_strips() && output.is_stream();
    let spool = needs_spool.then(tempfile::tempfile).transpose().context(DataOutput::NO_SPOOL)?;
    let mut output = DataOutput { output, spool };
    let mut lines = files.create_report(&args.report)?;

    let mut tally = Tally::new(shape);
    let mut parity = Vec::new();
    let mut parity_read = 0;
    let mut last_byte = LastByte::default();
    parity_input.hide_progress();
    let input_len = pieces.for_each(&mut input, &mut erasures, &mut |codec, piece| {
        let wanted = piece.words * parity_bytes(shape);
        let unreadable = parity_input.append_to(&mut parity, wanted)?;
        parity_read += parity.len() as u64;
        ensure!(
            parity.len() == wanted,
            "{} ends after {parity_read} bytes, before the data does",
            parity_input.name
        );
        piece.erase(piece.data.len(), unreadable);
        let total_len = piece.data.len() + wanted;
        let has_erasures = !piece.erased.is_empty();
        piece.erased.resize(if has_erasures { total_len } else { 0 }, false);
        let before = (piece.input_len() < piece.data.len()).then(|| piece.data[..piece.input_len()].to_vec());

        let received = LastByte::of(piece);
        let erased = has_erasures.then_some(&piece.erased[..]);
        let decoded = codec.decode(&mut piece.data, &mut parity, erased, args);
        let mut decoded = decoded.map_err(|error| piece.explain(error, shape, tally.words))?;
        parity.clear();
        if let Some(before) = before {
            reject_changed_zeros(piece, &before, codec.shape(), &mut decoded);
        }
        if received.end > last_byte.end {
            last_byte = LastByte { after: LastByte::of(piece).after, ..received };
        }
        if let Some(lines) = &mut lines {
            for line in decoded.lines {
                json::write_line(lines, &WordLine { word: tally.words + line.word, ..line })?;
            }
        }
        // Only at depth 1 is a word shortened.
        let symbols = if shape.depth == 1 { total_len / shape.symbol_bytes() } else { usize::MAX };
        tally.add(symbols, decoded.erasures, &decoded.fates);
        output.write(piece)
    })?;
    parity_read += io::copy(&mut parity_input, &mut io::sink())?;
    check_parity_len(shape, input_len, &parity_input, parity_read)?;
    let unreadable = input.unreadable + parity_input.unreadable;
    drop(input);
    erasures.check_within(input_len)?;
    if unreadable > 0 {
        say!("{unreadable} bytes could not be read, and were taken as erasures");
    }
    tally.announce(false);
    let is_well = !last_byte.announce(shape) && tally.failed == 0;
    lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
    output.finish(Backup::unless(is_well || args.no_backup))?;
    Ok(Status::well_if(is_well))
}
