//! The calls that check and correct words.

use alloc::vec::Vec;
use core::mem::take;

use super::batch::{Batch, Scratch};
use super::calls::Codec;
use super::report::Report;
use crate::code::Set;
use crate::error::Result;
use crate::lanes::{self, Changes, Job, Layout, Outcome, Tile, marked};
use crate::parallel::{self, Part};

impl Codec {
    /// Corrects one word in place, parity included, or leaves it unchanged. Interleaving does not apply.
    ///
    /// With the default radius and algorithm, it allocates nothing.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or has a byte outside the field.
    pub fn decode(&self, word: &mut [u8]) -> Result<Outcome> {
        self.code().check_word_length(word.len())?;
        self.code().field().check_symbols(word)?;
        Ok(self.decoders.decode_single(word, &Set::EMPTY, None))
    }

    /// Like [`decode`](Self::decode), with the positions of symbols that are not to be trusted. They
    /// may come in any order, and more than once. More than n - k, less the [reserve](crate::CodecBuilder::reserve), fail the word.
    ///
    /// ```
    /// use farsight::{Code, Codec, Outcome};
    ///
    /// let codec = Codec::new(Code::new(9, 5)?);
    /// let mut word = codec.encode_batch(b"hello")?;
    /// word[..4].fill(b'?');
    /// assert_eq!(codec.decode_with_erasures(&mut word, &[0, 1, 2, 3])?, Outcome::Corrected { symbols: 4 });
    /// assert_eq!(&word[..5], b"hello");
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// Also if a position is outside the word.
    pub fn decode_with_erasures(&self, word: &mut [u8], erased: &[usize]) -> Result<Outcome> {
        let erased = self.code().check_word(word, erased)?;
        Ok(self.decoders.decode_single(word, &erased, None))
    }

    /// Like [`decode_with_erasures`](Self::decode_with_erasures), and overwrites `changed` with the positions whose
    /// symbols changed, ascending. It allocates only if that has too little room.
    ///
    /// # Errors
    /// The same.
    pub fn decode_with_positions(
        &self,
        word: &mut [u8],
        erased: &[usize],
        changed: &mut Vec<usize>,
    ) -> Result<Outcome> {
        let erased = self.code().check_word(word, erased)?;
        let mut positions = Set::EMPTY;
        let outcome = self.decoders.decode_single(word, &erased, Some(&mut positions));
        let padding = self.code().padding(word.len());
        changed.clear();
        changed.extend(positions.iter().map(|position| usize::from(padding.to_word(position))));
        Ok(outcome)
    }

    /// Corrects every word in place, parity included. A word that fails is left as it came, and
    /// does not affect the others. Allocates the report and some scratch, and nothing per word.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a byte is
    /// outside the field.
    pub fn decode_batch(&self, words: &mut [u8]) -> Result<Report> {
        self.decode_once(Batch::new(words))
    }

    /// Like [`decode_batch`](Self::decode_batch), where `erased[i]` says that `words[i]` is not to
    /// be trusted. More than n - k erasures in a word fail that word.
    ///
    /// # Errors
    /// Also if the two slices differ in length.
    pub fn decode_batch_with_erasures(&self, words: &mut [u8], erased: &[bool]) -> Result<Report> {
        self.decode_once(Batch::new(words).with_erasures(erased))
    }

    /// Like [`decode_batch`](Self::decode_batch), for data and the parity that [`encode_parity`](Self::encode_parity)
    /// gave for it. Both are corrected where they are.
    ///
    /// # Errors
    /// As for `encode_parity`. An offset in the parity counts on from the end of the data.
    pub fn decode_apart(&self, data: &mut [u8], parity: &mut [u8]) -> Result<Report> {
        self.decode_once(Batch::apart(data, parity))
    }

    fn decode_once(&self, batch: Batch<'_>) -> Result<Report> {
        let mut report = Report::empty();
        self.decode_into(batch, &mut report, &mut lanes::Scratch::default())?;
        Ok(report)
    }

    /// Corrects any kind of [`Batch`], in memory that the caller keeps.
    ///
    /// Once the scratch has served such a batch, a call on one thread allocates nothing. A batch of under 128 KiB
    /// always stays on the calling thread. Lists, joint decoding, the slower algorithms and a check of whole frames
    /// still allocate.
    ///
    /// ```
    /// use farsight::{Batch, Code, Codec, Scratch};
    ///
    /// let codec = Codec::builder(Code::ccsds()).interleave(5).build()?;
    /// let mut frames = codec.encode_batch(&[9; 100 * 1115])?;
    /// frames[2000..2080].fill(0);
    ///
    /// let mut scratch = Scratch::default();
    /// for frame in frames.chunks_mut(codec.frame_len()) {
    ///     let report = codec.decode_with(Batch::new(frame), &mut scratch)?;
    ///     assert!(report.all_decoded());
    /// }
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`decode_batch_with_erasures`](Self::decode_batch_with_erasures) or [`decode_apart`](Self::decode_apart).
    pub fn decode_with<'a>(&self, batch: Batch<'_>, scratch: &'a mut Scratch) -> Result<&'a Report> {
        self.decode_into(batch, &mut scratch.report, &mut scratch.lanes)?;
        Ok(&scratch.report)
    }

    fn decode_into(&self, batch: Batch<'_>, report: &mut Report, scratch: &mut lanes::Scratch) -> Result<()> {
        let field = self.code().field();
        let (tile, marks) = batch.into_tiles(self.layout, |symbols| field.check_symbols(symbols))?;
        self.confirming_frames(tile, report, |tile, report| self.decode_tile(tile, marks, report, scratch))
    }

    pub(super) fn decode_tile(
        &self,
        mut tile: Tile<&mut [u8]>,
        mut marks: Option<Tile<&[u8]>>,
        report: &mut Report,
        scratch: &mut lanes::Scratch,
    ) -> Result<()> {
        let records_positions = self.decoders.unique.rules.records_positions;
        let words = self.words_in_lanes(&tile);
        report.start(self.layout, records_positions, tile.words + 1);
        if words > 0 {
            let mut frames = tile.take_words(words);
            let marks = marks.as_mut().map(|marks| marks.take_words(words));
            let shared_marks = || marks.as_ref().map(|marks| marks.like(marks.buffers));
            self.decode_frames(frames.reborrow(), shared_marks(), report, scratch)?;
            self.decoders.escalate_failures(frames, shared_marks(), report)?;
        }
        if !tile.layout.is_apart && marks.is_none() && !records_positions && self.decoders.lists.is_none() {
            // Cutting a tile for each would take as long as checking a short word.
            for word in take(&mut tile.buffers[0]).chunks_mut(self.layout.word_len) {
                report.outcomes.push(self.decoders.decode_single(word, &Set::EMPTY, None));
            }
        }
        while let Some(layout) = tile.next_word() {
            if self.decoders.lists.is_some() {
                parallel::poll()?;
            }
            let marks = marks.as_mut().map(|marks| marks.take_word(layout));
            self.decode_alone(tile.take_word(layout), marks, report);
        }
        report.finish();
        Ok(())
    }

    /// Adds one word, which may be shortened, to the report.
    #[inline(always)]
    fn decode_alone(&self, mut word: Tile<&mut [u8]>, marks: Option<Tile<&[u8]>>, report: &mut Report) {
        let padding = self.code().padding(word.layout.word_len);
        let erased = marks.as_ref().map_or(Set::EMPTY, |marks| marked(marks.read(0, &mut [0; 256]), padding));
        let mut changed = Set::EMPTY;
        let outcome = if word.layout.is_apart {
            let mut copy = [0; 256];
            let outcome = self.decoders.decode_single(word.read(0, &mut copy), &erased, Some(&mut changed));
            let positions = changed.iter().map(|position| usize::from(padding.to_word(position)));
            word.update(0, positions.map(|position| (position, copy[position])), |symbol, new| *symbol = new);
            outcome
        } else {
            let is_wanted = report.has_positions || marks.is_some();
            self.decoders.decode_single(word.buffers[0], &erased, is_wanted.then_some(&mut changed))
        };
        if marks.is_some() {
            report.used_parity.push((2 * changed.union(erased).len() - erased.len()).min(255) as u8);
        }
        if report.has_positions {
            let positions = changed.iter().map(|position| padding.to_word(position));
            report.changes.push((report.outcomes.len(), positions.collect()));
        }
        report.outcomes.push(outcome);
    }

    fn decode_frames(
        &self,
        frames: Tile<&mut [u8]>,
        marks: Option<Tile<&[u8]>>,
        report: &mut Report,
        scratch: &mut lanes::Scratch,
    ) -> Result<()> {
        let decoder = &self.decoders.unique;
        let spread = frames.should_spread(if decoder.rules.algorithm.is_berlekamp_massey() { 1 } else { 8 });
        let Report { outcomes, used_parity, changes, .. } = report;
        outcomes.resize(frames.words, Outcome::Clean);
        used_parity.resize(if marks.is_some() { frames.words } else { 0 }, 0);
        if !spread && frames.is_small() {
            // A receiver's single frame should not pay for cutting.
            let job = Job {
                decoder,
                tile: frames,
                erased: marks,
                outcomes,
                used_parity,
                first_word: 0,
                changes: take(changes),
            };
            *changes = job.run(scratch);
            return Ok(());
        }
        let cut = frames.usual_cut(spread);
        let mut marks = marks.map(|marks| marks.cut(cut));
        let mut outcomes = &mut outcomes[..];
        let mut used_parity = &mut used_parity[..];
        let mut next_word = 0;
        let jobs = frames.cut(cut).map(|tile| {
            let first_word = next_word;
            next_word += tile.words;
            Job {
                decoder,
                erased: marks.as_mut().and_then(Iterator::next),
                outcomes: outcomes.take_front(tile.words),
                used_parity: used_parity.take_front(tile.words),
                first_word,
                changes: Changes::new(),
                tile,
            }
        });
        if !spread {
            for job in jobs {
                parallel::poll()?;
                *changes = Job { changes: take(changes), ..job }.run(scratch);
            }
            return Ok(());
        }
        let by_tile =
            parallel::try_map_with(jobs.collect(), true, Default::default, |scratch, job| job.run(scratch))?;
        *changes = by_tile.concat();
        Ok(())
    }

    /// The numbers of the words that are no codewords, ascending. Changes nothing, and costs what
    /// decoding clean words does. Any damage to at most n - k symbols of a word is found.
    ///
    /// # Errors
    /// As for [`decode_batch`](Self::decode_batch).
    pub fn find_damaged(&self, words: &[u8]) -> Result<Vec<usize>> {
        self.find_damaged_in(self.layout, [words, &[]])
    }

    /// Like [`find_damaged`](Self::find_damaged), for data and its parity apart.
    ///
    /// # Errors
    /// As for [`decode_apart`](Self::decode_apart).
    pub fn find_damaged_apart(&self, data: &[u8], parity: &[u8]) -> Result<Vec<usize>> {
        self.find_damaged_in(self.layout.apart(), [data, parity])
    }

    fn find_damaged_in(&self, layout: Layout, buffers: [&[u8]; 2]) -> Result<Vec<usize>> {
        layout.check(buffers, |symbols| self.code().field().check_symbols(symbols))?;
        let mut rest = Tile::new(layout, buffers);
        let frames = rest.take_words(self.words_in_lanes(&rest));
        let spread = frames.should_spread(1);
        let cut = frames.usual_cut(spread);
        let found =
            parallel::map_with(frames.cut(cut).collect(), spread, Default::default, |scratch, tile| {
                (tile.words, self.decoders.unique.find_damaged(&tile, scratch))
            });
        let mut damaged = Vec::new();
        let mut next_word = 0;
        for (words, in_tile) in found {
            damaged.extend(in_tile.into_iter().map(|word| next_word + word));
            next_word += words;
        }
        while let Some(layout) = rest.next_word() {
            if !self.words().is_codeword(rest.take_word(layout).read(0, &mut [0; 256])) {
                damaged.push(next_word);
            }
            next_word += 1;
        }
        Ok(damaged)
    }
}
