//! Reads the data of consecutive words: whole frames as they come, or some columns of a frame that is too large to hold.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use farsight::stream::Erasures;
use farsight::{Error, Order};

use super::codec::{AnyCodec, Options, Strip};
use crate::args::MAX_INTERLEAVE;
use crate::files::{Chunking, Input};
use crate::shape::Shape;

/// The most that is held of a frame. With its marks and its copies, that keeps the command under 64 MiB.
const PIECE_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Piece {
    pub data: Vec<u8>,
    /// Where the input has that data, in turn. After them, the data is zeros that fill the last frame.
    pub spans: Vec<Range<u64>>,
    /// For the data, and then its parity. It ends with the last mark.
    pub erased: Vec<bool>,
    pub words: usize,
}

impl Piece {
    /// Without the zeros.
    pub fn input_len(&self) -> usize {
        self.spans.iter().map(|span| (span.end - span.start) as usize).sum()
    }

    /// Marks ranges that count from `start`.
    pub fn erase(&mut self, start: usize, ranges: impl IntoIterator<Item = Range<u64>>) {
        for range in ranges {
            let range = start + range.start as usize..start + range.end as usize;
            self.erased.resize(self.erased.len().max(range.end), false);
            self.erased[range].fill(true);
        }
    }

    /// The symbol, counted in the input, that stands at this offset of the data.
    fn locate(&self, offset: u64, symbol_bytes: u64) -> Option<u64> {
        let mut bytes = self.spans.iter().flat_map(Range::clone);
        bytes.nth((offset * symbol_bytes) as usize).map(|byte| byte / symbol_bytes)
    }

    /// Makes an error about a symbol name its place in its file. The parity starts at `first_word`.
    pub fn explain(&self, error: anyhow::Error, shape: Shape, first_word: u64) -> anyhow::Error {
        let size = shape.symbol_bytes() as u64;
        let Some(cause @ &(Error::SymbolOutsideField { offset, .. } | Error::WideSymbol { offset, .. })) =
            error.downcast_ref()
        else {
            return error;
        };
        let in_parity = || first_word * shape.parity_len() as u64 + offset - self.data.len() as u64 / size;
        let (place, file) = match self.locate(offset, size) {
            Some(place) => (place, "in the data"),
            None => (in_parity(), "in the parity"),
        };
        let mut cause = cause.clone();
        if let Error::SymbolOutsideField { offset, .. } | Error::WideSymbol { offset, .. } = &mut cause {
            *offset = place;
        }
        anyhow::Error::new(cause).context(file)
    }
}

pub struct Pieces<'a> {
    options: Options<'a>,
    /// For whole frames.
    codec: AnyCodec,
}

impl<'a> Pieces<'a> {
    pub fn new(options: Options<'a>) -> Result<Self> {
        Ok(Self { codec: options.for_frames()?, options })
    }

    pub fn shape(&self) -> Shape {
        self.codec.shape()
    }

    /// Then the pieces do not come in the order of the input.
    pub fn are_strips(&self) -> bool {
        let shape = self.codec.shape();
        shape.frame_len() * shape.symbol_bytes() > PIECE_BYTES || shape.depth > MAX_INTERLEAVE
    }

    /// Returns the length of the input.
    pub fn for_each(
        &self,
        input: &mut Input,
        erasures: &mut Erasures,
        work: &mut dyn FnMut(&AnyCodec, &mut Piece) -> Result<()>,
    ) -> Result<u64> {
        let shape = self.codec.shape();
        let frame_bytes = shape.frame_data_bytes();
        if self.are_strips() {
            return self.for_each_strip(input, erasures, work);
        }
        let mut piece = Piece::default();
        let chunking = Chunking::wide(shape.frame_len() * shape.symbol_bytes(), frame_bytes, false);
        input.for_each_chunk(chunking, erasures, |chunk| {
            let frames = chunk.bytes.len().div_ceil(frame_bytes);
            let span = chunk.offset..chunk.offset + chunk.bytes.len() as u64;
            check_whole_symbols(span.end, shape)?;
            piece.data.clear();
            piece.data.extend_from_slice(chunk.bytes);
            if shape.depth > 1 {
                piece.data.resize(frames * frame_bytes, 0);
            }
            piece.spans = Vec::from([span]);
            piece.erased = chunk.erased.unwrap_or_default();
            piece.words = frames * shape.depth;
            work(&self.codec, &mut piece)
        })
    }

    fn for_each_strip(
        &self,
        input: &mut Input,
        erasures: &Erasures,
        work: &mut dyn FnMut(&AnyCodec, &mut Piece) -> Result<()>,
    ) -> Result<u64> {
        let shape = self.codec.shape();
        let size = shape.symbol_bytes();
        let extent = input.extent().with_context(|| {
            format!(
                "frames of over {PIECE_BYTES} bytes or {MAX_INTERLEAVE} words are read out of order, so {} must be a file or a device",
                input.name
            )
        })?;
        let len = extent.end - extent.start;
        check_whole_symbols(len, shape)?;
        // A slip of the keyboard would fill the disk with the parity of zeros.
        let deepest = (len / size as u64).max(MAX_INTERLEAVE as u64);
        ensure!(
            len == 0 || shape.depth as u64 <= deepest,
            "the interleave depth is {}, but for an input of {len} bytes it must be at most {deepest}",
            shape.depth
        );
        // A power of two keeps the reads on whole sectors.
        let widest = MAX_INTERLEAVE.min(1 << (PIECE_BYTES / size / shape.word_len).ilog2());
        let mut piece = Piece::default();
        for frame_start in (0..len).step_by(shape.frame_data_len() * size) {
            let mut column = 0;
            while column < shape.depth {
                let is_short = column < shape.short_words;
                let end = if is_short { shape.short_words } else { shape.depth };
                let strip = Strip { words: widest.min(end - column), is_short };
                let in_input = |symbol: usize| len.min(frame_start + (symbol * size) as u64);
                let spans = spans(shape, column, strip)
                    .into_iter()
                    .map(|span| in_input(span.start)..in_input(span.end));
                piece.spans = spans.filter(|span| !span.is_empty()).collect();
                piece.words = strip.words;
                gather(input, extent.start, erasures, &mut piece)?;
                piece.data.resize(strip.words * (shape.data_len - usize::from(is_short)) * size, 0);
                work(&self.options.for_strip(strip)?, &mut piece)?;
                column += strip.words;
            }
        }
        Ok(len)
    }
}

fn check_whole_symbols(len: u64, shape: Shape) -> Result<()> {
    let is_whole = len.is_multiple_of(shape.symbol_bytes() as u64);
    ensure!(is_whole, "an odd byte is left at offset {}, but a symbol has two", len - 1);
    Ok(())
}

/// Where a frame's data has the strip that starts at this column, in symbols.
fn spans(shape: Shape, column: usize, strip: Strip) -> Vec<Range<usize>> {
    let first_row = usize::from(strip.is_short);
    if shape.order == Order::Words {
        let start = column * shape.data_len - column.min(shape.short_words);
        let words = start..start + strip.words * (shape.data_len - first_row);
        return Vec::from([words]);
    }
    let starts = (first_row..shape.data_len).map(|row| row * shape.depth + column - shape.short_words);
    starts.map(|start| start..start + strip.words).collect()
}

/// Reads the piece's spans, which count from `origin`.
fn gather(input: &mut Input, origin: u64, erasures: &Erasures, piece: &mut Piece) -> Result<()> {
    piece.data.clear();
    piece.erased.clear();
    for span in piece.spans.clone() {
        let start = piece.data.len();
        let len = (span.end - span.start) as usize;
        input.seek(origin + span.start)?;
        let unreadable = input.append_to(&mut piece.data, len)?;
        if piece.data.len() < start + len {
            bail!("{} became shorter while it was read", input.name);
        }
        if let Some(marks) = erasures.mask(span.start, len) {
            piece.erased.resize(start, false);
            piece.erased.extend(marks);
        }
        piece.erase(start, unreadable);
    }
    Ok(())
}
