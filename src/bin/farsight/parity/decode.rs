//! Corrects the data from the parity file, a piece at a time.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use farsight::Kernel;
use farsight::wide::AnyCode;

use super::codec::{AnyCodec, Decoded, Options};
use super::doubts::Doubts;
use super::pieces::{Piece, Pieces};
use super::store::{DataOutput, ParityInput};
use crate::args::Decode;
use crate::files::{Backup, BadSectors, Files, Sink};
use crate::json::{self, WordLine};
use crate::messages::{say, warn_of_risk};
use crate::shape::Shape;
use crate::status::Status;
use crate::tally::{Fate, Tally};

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

struct Run<'a> {
    args: &'a Decode,
    shape: Shape,
    parity_input: ParityInput,
    output: DataOutput,
    lines: Option<Sink>,
    tally: Tally,
    doubts: Doubts,
    /// Of the piece in hand: its parity, and its input as it came.
    parity: Vec<u8>,
    received: Vec<u8>,
}

impl Run<'_> {
    fn correct(&mut self, codec: &AnyCodec, piece: &mut Piece) -> Result<Decoded> {
        let unreadable = self.parity_input.read(piece.words, &mut self.parity)?;
        piece.erase(piece.data.len(), unreadable);
        let has_erasures = !piece.erased.is_empty();
        if has_erasures {
            piece.erased.resize(piece.data.len() + self.parity.len(), false);
        }
        self.received.clear();
        self.received.extend_from_slice(&piece.data[..piece.input_len()]);

        let erased = has_erasures.then_some(&piece.erased[..]);
        let decoded = codec.decode(&mut piece.data, &mut self.parity, erased, self.args);
        let mut decoded = decoded.map_err(|error| piece.explain(error, self.shape, self.tally.words))?;
        if self.received.len() < piece.data.len() {
            reject_changed_zeros(piece, &self.received, codec.shape(), &mut decoded);
        }
        Ok(decoded)
    }

    fn record(&mut self, piece: &Piece, decoded: Decoded) -> Result<()> {
        self.doubts.see(piece, &self.received);
        if let Some(lines) = &mut self.lines {
            for line in decoded.lines {
                json::write_line(lines, &WordLine { word: self.tally.words + line.word, ..line })?;
            }
        }
        let symbols = (piece.data.len() + self.parity.len()) / self.shape.symbol_bytes();
        // Only at depth 1 is a word shortened.
        let symbols = if self.shape.depth == 1 { symbols } else { usize::MAX };
        self.tally.add(symbols, decoded.erasures, &decoded.fates);
        self.output.write(piece)
    }

    fn finish(self, input_len: u64, unreadable_data: u64) -> Result<Status> {
        let unreadable = unreadable_data + self.parity_input.finish(input_len)?;
        if unreadable > 0 {
            say!("{unreadable} bytes could not be read, and were taken as erasures");
        }
        self.tally.announce(false);
        let is_well = !self.doubts.announce(self.shape) && self.tally.failed == 0;
        self.lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
        self.output.finish(Backup::unless(is_well || self.args.no_backup))?;
        Ok(Status::well_if(is_well))
    }
}

pub fn decode(code: &AnyCode, args: &Decode, kernel: Kernel) -> Result<Status> {
    let options = Options {
        code,
        bytes: &|code| crate::decode::options(code, args, kernel),
        wide: &|code| crate::wide::decode_options(code, args, kernel),
    };
    let pieces = Pieces::new(options)?;
    let shape = pieces.shape();
    if let AnyCode::Bytes(code) = code {
        warn_of_risk(code, shape.radius);
    }
    let is_standard = |path: &Option<PathBuf>| path.as_ref().is_none_or(|path| path.as_os_str() == "-");
    ensure!(
        !(is_standard(&args.streams.input) && is_standard(&args.frames.parity_file)),
        "the data and the parity cannot both come from standard input"
    );

    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Skip)?;
    let parity_file = files.open(&args.frames.parity_file, BadSectors::Skip)?;
    let parity_input = ParityInput::new(parity_file, shape, args.parity_offset)?;
    parity_input.check_against(&input)?;
    let mut erasures = files.read_erasures(args.erasures.as_deref(), &input)?;
    let mut run = Run {
        args,
        shape,
        parity_input,
        output: DataOutput::new(files.create(&args.streams.output)?, pieces.are_strips())?,
        lines: files.create_report(&args.report)?,
        tally: Tally::new(shape),
        doubts: Doubts::default(),
        parity: Vec::new(),
        received: Vec::new(),
    };

    let input_len = pieces.for_each(&mut input, &mut erasures, &mut |codec, piece| {
        let decoded = run.correct(codec, piece)?;
        run.record(piece, decoded)
    })?;
    erasures.check_within(input_len)?;
    let unreadable = input.unreadable;
    drop(input);
    run.finish(input_len, unreadable)
}
