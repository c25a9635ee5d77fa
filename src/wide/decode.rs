//! The calls that check and correct words.

use alloc::vec::Vec;
use core::fmt;

use super::codec::Codec;
use super::findings::add;
use super::report::{Outcome, Report};
use super::tile;
use crate::codec::Batch;
use crate::error::Result;
use crate::lanes::{Layout, Tile};
use crate::parallel;

/// Memory that [`Codec::decode_with`] reuses, and the report of the last call. It may serve any number of codecs.
pub struct Scratch {
    report: Report,
    tile: tile::Scratch,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { report: Report::empty(), tile: tile::Scratch::default() }
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}

impl Codec {
    /// Corrects one word in place, parity included, or leaves it unchanged. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or has a number outside the field.
    pub fn decode(&self, word: &mut [u16]) -> Result<Outcome> {
        self.decode_with_erasures(word, &[])
    }

    /// Like [`decode`](Self::decode), with the positions of symbols that are not to be trusted. They
    /// may come in any order, and more than once. More than n - k, less the reserve, fail the word.
    ///
    /// # Errors
    /// Also if a position is outside the word.
    pub fn decode_with_erasures(&self, word: &mut [u16], erased: &[usize]) -> Result<Outcome> {
        Ok(self.decode_single(word, erased, false)?.outcomes[0])
    }

    /// Like [`decode_with_erasures`](Self::decode_with_erasures), and overwrites `changed` with the positions whose
    /// symbols changed, ascending.
    ///
    /// # Errors
    /// The same.
    pub fn decode_with_positions(
        &self,
        word: &mut [u16],
        erased: &[usize],
        changed: &mut Vec<usize>,
    ) -> Result<Outcome> {
        let report = self.decode_single(word, erased, true)?;
        changed.clear();
        changed.extend(report.positions(0).into_iter().flatten());
        Ok(report.outcomes[0])
    }

    fn decode_single(&self, word: &mut [u16], erased: &[usize], has_positions: bool) -> Result<Report> {
        let layout = self.word_layout(word.len())?;
        self.check_symbols(word)?;
        let Scratch { mut report, tile: mut scratch } = Scratch::default();
        scratch.erasures.set_positions(layout, erased)?;
        report.start(layout, has_positions);
        self.correct(Tile::new(layout, [word, &mut []]), &mut report, &mut scratch);
        Ok(report)
    }

    /// Corrects every word in place, parity included. A word that fails is left as it came.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a number is outside the field.
    pub fn decode_batch(&self, words: &mut [u16]) -> Result<Report> {
        self.decode_once(Batch::new(words))
    }

    /// Like [`decode_batch`](Self::decode_batch), where `erased[i]` says that `words[i]` is not to
    /// be trusted. More than n - k erasures in a word fail that word.
    ///
    /// # Errors
    /// Also if the two slices differ in length.
    pub fn decode_batch_with_erasures(&self, words: &mut [u16], erased: &[bool]) -> Result<Report> {
        self.decode_once(Batch::new(words).with_erasures(erased))
    }

    /// Like [`decode_batch`](Self::decode_batch), for data and the parity that [`encode_parity`](Self::encode_parity)
    /// gave for it. Both are corrected where they are.
    ///
    /// # Errors
    /// As for `encode_parity`. An offset in the parity counts on from the end of the data.
    pub fn decode_apart(&self, data: &mut [u16], parity: &mut [u16]) -> Result<Report> {
        self.decode_once(Batch::apart(data, parity))
    }

    fn decode_once(&self, batch: Batch<'_, u16>) -> Result<Report> {
        let mut scratch = Scratch::default();
        let _ = self.decode_with(batch, &mut scratch)?;
        Ok(scratch.report)
    }

    /// Corrects any kind of [`Batch`], in memory that the caller keeps. Once the scratch has served such a batch,
    /// a call on one thread allocates nothing. A single frame always stays on the calling thread.
    ///
    /// ```
    /// use farsight::Batch;
    /// use farsight::wide::{Code, Codec, Scratch};
    ///
    /// let codec = Codec::new(Code::kp4());
    /// let mut scratch = Scratch::default();
    /// let mut word = [0; 544];
    /// word[7] = 1000;
    /// assert_eq!(codec.decode_with(Batch::new(&mut word), &mut scratch)?.spare_parity(0), Some(28));
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`decode_batch_with_erasures`](Self::decode_batch_with_erasures) or [`decode_apart`](Self::decode_apart).
    pub fn decode_with<'a>(&self, batch: Batch<'_, u16>, scratch: &'a mut Scratch) -> Result<&'a Report> {
        let (batch, marks) = batch.into_tiles(self.layout, |symbols| self.check_symbols(symbols))?;
        let spread = batch.words > self.task_words() && parallel::threads() > 1;
        let mut marks = marks.map(|marks| self.tasks(marks));
        let tasks = self.tasks(batch).map(|tile| (tile, marks.as_mut().and_then(Iterator::next)));
        let Scratch { report, tile: scratch } = scratch;
        report.start(self.layout, self.records_positions);
        if !spread {
            for (tile, marks) in tasks {
                parallel::poll()?;
                scratch.erasures.set_marks(marks);
                self.correct(tile, report, scratch);
            }
            return Ok(report);
        }
        let parts = parallel::try_map_with(
            tasks.collect(),
            true,
            tile::Scratch::default,
            |scratch, (tile, marks)| {
                let mut part = report.clone();
                scratch.erasures.set_marks(marks);
                self.correct(tile, &mut part, scratch);
                part
            },
        )?;
        parts.into_iter().for_each(|part| report.append(part));
        Ok(report)
    }

    /// Adds the tile's words to the report. Their erasures are in the scratch.
    fn correct(&self, mut tile: Tile<&mut [u16]>, report: &mut Report, scratch: &mut tile::Scratch) {
        self.engine.decode(&tile.shared(), self.limits, scratch);
        let tile::Scratch { findings, erasures, word: copy, .. } = scratch;
        let layout = tile.layout;
        let first_word = report.outcomes.len();
        let first_change = report.changes.len();
        report.outcomes.resize(first_word + tile.words, Outcome::Clean);
        report.used_parity.extend((0..tile.words).map(|word| erasures.of(word).len() as u16));
        let outcomes = &mut report.outcomes[first_word..];
        for &word in &findings.failed {
            outcomes[word] = Outcome::Failed;
        }
        let mut is_confirmed = |tile: &Tile<&mut [u16]>, word: usize| {
            self.check.as_ref().is_none_or(|check| {
                copy.resize(layout.word_len, 0);
                tile.copy_out(word, layout.data_positions(), copy);
                check.accepts(&copy[layout.data_positions()][layout.first_position(word)..])
            })
        };
        for (found, changes) in findings.by_word() {
            let word = found.word;
            let first = layout.first_position(word);
            let positions = changes.iter().map(|change| layout.position_of(change.0.into()));
            outcomes[word] = Outcome::Failed;
            // A short word has no symbol there.
            if positions.clone().any(|position| position < first) {
                continue;
            }
            add(&mut tile, word, changes);
            if !is_confirmed(&tile, word) {
                add(&mut tile, word, changes);
                continue;
            }
            outcomes[word] = Outcome::Corrected { symbols: changes.len() as u16 };
            report.used_parity[first_word + word] += 2 * found.errors as u16;
            if report.has_positions {
                report
                    .changes
                    .extend(positions.map(|position| (first_word + word, (position - first) as u16)));
            }
        }
        for (word, outcome) in outcomes.iter_mut().enumerate() {
            if *outcome == Outcome::Clean && !is_confirmed(&tile, word) {
                *outcome = Outcome::Failed;
            }
        }
        report.changes[first_change..].sort_unstable();
    }

    /// The numbers of the words that are no codewords, ascending. Changes nothing.
    ///
    /// # Errors
    /// As for [`decode_batch`](Self::decode_batch).
    pub fn find_damaged(&self, words: &[u16]) -> Result<Vec<usize>> {
        self.find_damaged_in(self.layout, [words, &[]])
    }

    /// Like [`find_damaged`](Self::find_damaged), for data and its parity apart.
    ///
    /// # Errors
    /// As for [`decode_apart`](Self::decode_apart).
    pub fn find_damaged_apart(&self, data: &[u16], parity: &[u16]) -> Result<Vec<usize>> {
        self.find_damaged_in(self.layout.apart(), [data, parity])
    }

    fn find_damaged_in(&self, layout: Layout, buffers: [&[u16]; 2]) -> Result<Vec<usize>> {
        layout.check(buffers, |symbols| self.check_symbols(symbols))?;
        let tasks = self.tasks(Tile::new(layout, buffers));
        let found = parallel::map_with(tasks.collect(), true, tile::Scratch::default, |scratch, tile| {
            (tile.words, self.engine.find_damaged(&tile, scratch))
        });
        let mut damaged = Vec::new();
        let mut first_word = 0;
        for (words, in_tile) in found {
            damaged.extend(in_tile.into_iter().map(|word| first_word + word));
            first_word += words;
        }
        Ok(damaged)
    }
}
