//! The type that users hold.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use super::code::Code;
use super::report::{Outcome, Report};
use super::tile::{Engine, Findings, Frames, Scratch};
use crate::codec::{Framing, Order};
use crate::error::{Error, Result};
use crate::field::LANES;
use crate::lanes::{Check, Layout};
use crate::parallel;
use crate::simd::Kernel;

/// About so many symbols are one thread's task.
const TILE_SYMBOLS: usize = 256 << 10;
/// Words that are decoded one by one make a task of at most this cost, some tens of milliseconds.
const TILE_COST: u64 = 1 << 25;

/// Encodes and decodes the words of one wide code, singly or in batches.
///
/// Its calls are those of the [codec for bytes](crate::Codec), with lengths and offsets in symbols. Only
/// [`Error::PartialFrame`] and [`Error::ShortWord`] count bytes, two to a symbol.
///
/// Build it once and share it: in GF(2^16) that takes about a millisecond, and 2 MiB. Without interleaving, a short
/// last word, like a short single word, is taken as shortened. See the [module](super) for an example.
#[derive(Clone)]
pub struct Codec {
    pub(super) engine: Engine,
    pub(crate) framing: Framing,
    pub(super) radius: usize,
    pub(super) check: Option<Check<u16>>,
    pub(super) records_positions: bool,
}

fn single(len: usize) -> Layout {
    Layout { word_len: len, depth: 1 }
}

fn add(symbols: &mut [u16], layout: Layout, word: usize, changes: &[(u16, u16)]) {
    let last = layout.start(word) + (layout.word_len - 1) * layout.depth;
    for &(exponent, difference) in changes.iter() {
        symbols[last - usize::from(exponent) * layout.depth] ^= difference;
    }
}

fn by_word(findings: &Findings) -> impl Iterator<Item = (usize, &[(u16, u16)])> {
    let mut rest = &findings.changes[..];
    findings.words.iter().map(move |&(word, count)| (word, rest.split_off(..count).unwrap_or_default()))
}

impl Codec {
    /// The code.
    pub fn code(&self) -> &Code {
        &self.engine.code.code
    }

    /// The interleave depth.
    pub fn interleave(&self) -> usize {
        self.framing.layout.depth
    }

    /// The order of a frame's data.
    pub fn order(&self) -> Order {
        self.framing.order
    }

    /// The most errors that are corrected.
    pub fn radius(&self) -> usize {
        self.radius
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.engine.code.kernel
    }

    /// The symbols in a frame: n times the interleave depth.
    pub fn frame_len(&self) -> usize {
        self.framing.frame_len()
    }

    /// The data symbols at the start of each frame: k times the interleave depth.
    pub fn frame_data_len(&self) -> usize {
        self.framing.frame_data_len()
    }

    fn check_word_length(&self, len: usize) -> Result<()> {
        Error::check_range("the length of a word", len, self.code().parity_len() + 1..=self.code().word_len())
    }

    /// Cuts a batch into tasks, each with its offset, its length and its layout.
    fn tiles(&self, len: usize) -> Vec<(usize, usize, Layout)> {
        let frame_len = self.frame_len();
        let whole = len - len % self.frame_len();
        let grain = if self.engine.uses_lanes() && self.framing.layout.depth < LANES { LANES } else { 1 };
        let mut frames = TILE_SYMBOLS / frame_len;
        if !self.engine.uses_lanes() {
            frames = frames.min((TILE_COST / self.code().cost()) as usize / self.framing.layout.depth);
        }
        let tile_len = frames.max(1).next_multiple_of(grain) * frame_len;
        let tiles = (0..whole)
            .step_by(tile_len)
            .map(|start| (start, tile_len.min(whole - start), self.framing.layout));
        tiles.chain((whole < len).then_some((whole, len - whole, single(len - whole)))).collect()
    }

    fn map_tiles<T: Send>(
        &self,
        mut words: &mut [u16],
        work: impl Fn(usize, &mut [u16], Layout, &mut Scratch) -> T + Sync + Send,
    ) -> Result<Vec<T>> {
        let tiles = self.tiles(words.len());
        let cut = |(start, len, layout): (usize, usize, Layout)| {
            (start, words.split_off_mut(..len).unwrap_or_default(), layout)
        };
        parallel::try_map_with(
            tiles.into_iter().map(cut).collect(),
            true,
            Scratch::default,
            |scratch, (start, symbols, layout)| work(start, symbols, layout, scratch),
        )
    }

    /// Allocates the words for `data`.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or has a number outside the field.
    pub fn encode_batch(&self, data: &[u16]) -> Result<Vec<u16>> {
        let mut words = self.framing.make_frames(data)?;
        self.code().field().check_symbols(data)?;
        self.map_tiles(&mut words, |_, symbols, layout, scratch| self.fill_parity(symbols, layout, scratch))?;
        Ok(words)
    }

    /// Overwrites the parity of words whose data is in place already.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a data symbol is
    /// outside the field.
    pub fn encode_batch_in_place(&self, words: &mut [u16]) -> Result<()> {
        self.framing.check_data(words, |data| self.code().field().check_symbols(data))?;
        self.map_tiles(words, |_, symbols, layout, scratch| self.fill_parity(symbols, layout, scratch))?;
        Ok(())
    }

    /// Overwrites the last n - k symbols of one word with its parity. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or a data symbol is outside the field.
    pub fn encode(&self, word: &mut [u16]) -> Result<()> {
        self.check_word_length(word.len())?;
        self.code().field().check_symbols(&word[..word.len() - self.code().parity_len()])?;
        self.fill_parity(word, single(word.len()), &mut Scratch::default());
        Ok(())
    }

    fn fill_parity(&self, symbols: &mut [u16], layout: Layout, scratch: &mut Scratch) {
        let data_len = (layout.word_len - self.code().parity_len()) * layout.depth;
        for frame in symbols.chunks_mut(layout.frame_len()) {
            frame[data_len..].fill(0);
        }
        let findings = self.engine.encode(Frames { symbols, layout }, scratch);
        for (word, changes) in by_word(&findings) {
            add(symbols, layout, word, changes);
        }
    }

    /// Corrects one word in place, parity included, or leaves it unchanged. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or has a number outside the field.
    pub fn decode(&self, word: &mut [u16]) -> Result<Outcome> {
        self.decode_with_erasures(word, &[])
    }

    /// Like [`decode`](Self::decode), with the positions of symbols that are not to be trusted. They
    /// may come in any order, and more than once. More than n - k fail the word.
    ///
    /// # Errors
    /// Also if a position is outside the word.
    pub fn decode_with_erasures(&self, word: &mut [u16], erased: &[usize]) -> Result<Outcome> {
        self.check_word_length(word.len())?;
        self.code().field().check_symbols(word)?;
        let last = word.len() - 1;
        let exponent = |&position: &usize| {
            Error::check_range("an erased position", position, 0..=last).map(|()| (last - position) as u16)
        };
        let mut exponents = erased.iter().map(exponent).collect::<Result<Vec<u16>>>()?;
        exponents.sort_unstable();
        exponents.dedup();
        let erased: &dyn Fn(usize) -> Vec<u16> = &|_| exponents.clone();
        let erased = Some(erased).filter(|_| !exponents.is_empty());
        Ok(self.correct(word, single(last + 1), erased, &mut Scratch::default()).0[0])
    }

    /// Corrects every word in place, parity included. A word that fails is left as it came.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a number is outside the field.
    pub fn decode_batch(&self, words: &mut [u16]) -> Result<Report> {
        self.decode_marked(words, None)
    }

    /// Like [`decode_batch`](Self::decode_batch), where `erased[i]` says that `words[i]` is not to
    /// be trusted. More than n - k erasures in a word fail that word.
    ///
    /// # Errors
    /// Also if the two slices differ in length.
    pub fn decode_batch_with_erasures(&self, words: &mut [u16], erased: &[bool]) -> Result<Report> {
        Error::check_length("the mask of erasures", erased.len(), words.len())?;
        self.decode_marked(words, Some(erased))
    }

    fn decode_marked(&self, words: &mut [u16], marks: Option<&[bool]>) -> Result<Report> {
        self.framing.check_length(words)?;
        self.code().field().check_symbols(words)?;
        let tiles = self.map_tiles(words, |start, symbols, layout, scratch| {
            let erased = |word: usize| {
                let marks =
                    marks.unwrap_or_default()[start + layout.start(word)..].iter().step_by(layout.depth);
                (0..layout.word_len as u16)
                    .rev()
                    .zip(marks)
                    .filter(|mark| *mark.1)
                    .map(|mark| mark.0)
                    .collect()
            };
            self.correct(symbols, layout, marks.map(|_| &erased as _), scratch)
        })?;
        let mut report = Report {
            outcomes: Vec::new(),
            changes: self.records_positions.then(Vec::new),
            depth: self.framing.layout.depth,
        };
        for (outcomes, changes) in tiles {
            let first = report.outcomes.len();
            if let Some(all) = &mut report.changes {
                all.extend(changes.iter().map(|&(word, position)| (first + word, position)));
            }
            report.outcomes.extend(outcomes);
        }
        Ok(report)
    }

    /// Returns the outcomes, and the changed positions if they are recorded.
    fn correct(
        &self,
        symbols: &mut [u16],
        layout: Layout,
        erased: Option<&dyn Fn(usize) -> Vec<u16>>,
        scratch: &mut Scratch,
    ) -> (Vec<Outcome>, Vec<(usize, u16)>) {
        let findings = self.engine.decode(Frames { symbols, layout }, erased, self.radius, scratch);
        let mut outcomes = vec![Outcome::Clean; symbols.len() / layout.word_len];
        let mut positions = Vec::new();
        let is_confirmed = |symbols: &[u16], word: usize| {
            let data_len = layout.word_len - self.code().parity_len();
            self.check
                .as_ref()
                .is_none_or(|check| check.accepts(&Frames { symbols, layout }.word(word)[..data_len]))
        };
        for &word in &findings.failed {
            outcomes[word] = Outcome::Failed;
        }
        for (word, changes) in by_word(&findings) {
            add(symbols, layout, word, changes);
            outcomes[word] = Outcome::Corrected { symbols: changes.len() as u16 };
            if !is_confirmed(symbols, word) {
                add(symbols, layout, word, changes);
                outcomes[word] = Outcome::Failed;
            } else if self.records_positions {
                positions.extend(changes.iter().map(|change| (word, layout.word_len as u16 - 1 - change.0)));
            }
        }
        for (word, outcome) in outcomes.iter_mut().enumerate() {
            if *outcome == Outcome::Clean && !is_confirmed(symbols, word) {
                *outcome = Outcome::Failed;
            }
        }
        positions.sort_unstable();
        (outcomes, positions)
    }

    /// The numbers of the words that are no codewords, ascending. Changes nothing.
    ///
    /// # Errors
    /// As for [`decode_batch`](Self::decode_batch).
    pub fn find_damaged(&self, words: &[u16]) -> Result<Vec<usize>> {
        self.framing.check_length(words)?;
        self.code().field().check_symbols(words)?;
        let tiles = parallel::map_with(
            self.tiles(words.len()),
            true,
            Scratch::default,
            |scratch, (start, len, layout)| {
                let mut damaged =
                    self.engine.find_damaged(Frames { symbols: &words[start..][..len], layout }, scratch);
                damaged.sort_unstable();
                damaged.into_iter().map(move |word| start / self.framing.layout.word_len + word)
            },
        );
        Ok(tiles.into_iter().flatten().collect())
    }

    /// Allocates a copy of the data without the parity. It does not decode.
    ///
    /// # Errors
    /// The last frame is not whole, or the last word is no longer than its parity.
    pub fn extract_data(&self, words: &[u16]) -> Result<Vec<u16>> {
        self.framing.extract_data(words)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("code", &format_args!("{}", self.code()))
            .field("interleave", &self.framing.layout.depth)
            .field("radius", &self.radius)
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}
