//! Takes one tile through the lane path, and writes the corrections back.

use alloc::vec::Vec;
use core::ops::Range;

use super::decoder::TileDecoder;
use super::group;
use super::journal::Journal;
use super::known::has_common_erasures;
use super::outcome::{Changes, Outcome, has_failure};
use super::scratch::{Group, GroupScratch, Scratch};
use super::slots::{flag_erasures, flag_rows};
use super::tile::{FEW_WORDS, Slab, Tile};
use super::workspace::{Corrections, Workspace};
use crate::code::{Padding, Set};
use crate::field::{LANES, Row};
use crate::poly::fft::COSET;
use crate::simd::lanes_of;
use crate::unique::{Correction, Symbols};

/// A group with this many damaged words is decoded as it is: moving them would cost more than the
/// idle lanes do.
const FULL_ENOUGH: u32 = 48;

/// The positions that a mask of zeros and ones marks.
pub fn marked(marks: &[u8], padding: Padding) -> Set {
    Set::from_flags(marks.iter().enumerate().map(|(position, &mark)| (padding.to_code(position), mark != 0)))
}

pub struct Job<'a> {
    pub decoder: &'a TileDecoder,
    pub tile: Tile<&'a mut [u8]>,
    pub erased: Option<Tile<&'a [u8]>>,
    /// All `Clean` at first.
    pub outcomes: &'a mut [Outcome],
    /// For each word, its erasures plus twice the errors that were corrected. It is empty if there is no mask.
    pub used_parity: &'a mut [u8],
    pub first_word: usize,
    /// The positions that changed are appended here, if they are recorded.
    pub changes: Changes,
}

impl Job<'_> {
    /// Returns the changes.
    pub fn run(mut self, scratch: &mut Scratch) -> Changes {
        if let Some(scratch) = &mut scratch.groups {
            scratch.clear();
        }
        if self.decoder.uses_lanes()
            && self.erased.as_ref().is_some_and(has_common_erasures)
            && let erased = self.erasures_of(0)
            && erased.len() <= self.decoder.rules.limits.usable_parity
        {
            scratch.groups.get_or_insert_default().common.set(&self.decoder.words.code, &erased);
            self.used_parity.fill(erased.len() as u8);
        }
        let mut journal_start = 0;
        for slab in self.tile.slabs() {
            if !self.decoder.uses_lanes() {
                for word in slab.words() {
                    self.decode_word(word);
                }
            } else if slab.lanes <= FEW_WORDS {
                let codec = &self.decoder.words;
                scratch.few.load(codec, &self.tile, slab);
                for word in slab.words() {
                    let mut syndromes = [Row::ZERO; 4];
                    scratch.few.write_syndromes(codec, self.tile.layout, (slab, word), &mut syndromes);
                    self.decode_syndromes(word, &syndromes);
                }
            } else {
                let scratch = scratch.groups.get_or_insert_default();
                self.decode_slab(slab, scratch);
                // While every frame so far is settled, the journal stays in the first-level cache.
                if scratch.waiting.lanes == 0 && slab.groups > 1 && self.decoder.rules.check.is_none() {
                    self.read_journal(&mut scratch.journal, journal_start..slab.words().end);
                    journal_start = slab.words().end;
                }
            }
        }
        if let Some(scratch) = &mut scratch.groups {
            self.decode_waiting(scratch);
        }
        if self.decoder.rules.check.is_some() {
            for word in 0..self.outcomes.len() {
                if self.outcomes[word] == Outcome::Clean && !self.is_confirmed(word) {
                    self.outcomes[word] = Outcome::Failed;
                }
            }
        }
        if let Some(scratch) = &mut scratch.groups {
            self.read_journal(&mut scratch.journal, journal_start..self.outcomes.len());
        }
        self.changes
    }

    fn keeps_journal(&self) -> bool {
        self.decoder.rules.serves_joint && !self.decoder.rules.records_positions
    }

    /// The journal has only these words, which are whole frames.
    fn read_journal(&mut self, journal: &mut Journal, words: Range<usize>) {
        // Where a tile is part of a frame, another tile may have the failed word.
        let outcomes = &*self.outcomes;
        let is_part = !self.tile.rows.is_empty();
        if self.keeps_journal() && (is_part || has_failure(&outcomes[words.clone()])) {
            let depth = self.tile.layout.depth;
            let is_wanted = Vec::from_iter(
                outcomes[words.clone()].chunks(depth).map(|frame| is_part || has_failure(frame)),
            );
            journal.read(
                |word| is_wanted[(word - words.start) / depth] && outcomes[word].is_decoded(),
                self.first_word,
                &mut self.changes,
            );
        }
        journal.clear();
    }

    fn sum_rows(&self) -> usize {
        self.decoder.code().parity_len().next_multiple_of(COSET)
    }

    fn decode_slab(&mut self, slab: Slab, scratch: &mut GroupScratch) {
        let kernel = self.decoder.kernel();
        let n = self.decoder.code().word_len();
        let parity = self.decoder.code().parity_len();
        scratch.symbols.load(kernel, &self.tile, slab, 0..n);
        let is_common = !scratch.common.flags.is_empty();
        if let Some(erased) = self.erased.as_ref().filter(|_| !is_common) {
            scratch.marks.load(kernel, erased, slab, 0..n);
            scratch.marks.ahead.fetch_rest();
        }
        let height = self.sum_rows() + if self.erased.is_some() { flag_rows(n) + 1 } else { 0 };
        scratch.fresh.rows.resize(height, Row::ZERO);
        for group in 0..slab.groups {
            let (sums, flags) = scratch.fresh.rows.split_at_mut(self.sum_rows());
            let mut damaged =
                self.decoder.tables().syndromes.compute(kernel, &mut scratch.symbols, group, sums, parity);
            if is_common && damaged != 0 {
                let tables = self.decoder.tables();
                let GroupScratch { common, symbols, fresh, journal, .. } = scratch;
                let sums = (&tables.syndromes, &fresh.rows[..self.sum_rows()]);
                let found =
                    common.solve(&self.decoder.words.code, sums, &tables.steps.outward, &mut symbols.ahead);
                let decoded = damaged & found.decoded;
                slab.group_words(group, &mut fresh.words);
                self.correct(&fresh.words, decoded, &found, journal);
                fresh.rows[self.sum_rows()..].copy_from_slice(&common.flags);
                damaged ^= decoded;
            } else if self.erased.is_some() && !is_common {
                let hopeless = flag_erasures(
                    kernel,
                    &scratch.marks.rows[group..],
                    (n, self.tile.layout.stride()),
                    self.decoder.rules.limits.usable_parity as u8,
                    flags,
                );
                for (lane, &count) in flags[flag_rows(n)].0[..slab.lanes].iter().enumerate() {
                    self.used_parity[slab.word(group, lane)] = count;
                }
                for lane in lanes_of(hopeless) {
                    self.outcomes[slab.word(group, lane)] = Outcome::Failed;
                    for row in flags.iter_mut() {
                        row.0[lane] = 0;
                    }
                }
                damaged &= !hopeless;
            }
            if damaged.count_ones() >= FULL_ENOUGH {
                slab.group_words(group, &mut scratch.fresh.words);
                scratch.fresh.lanes = damaged;
                self.decode_group(&mut scratch.fresh, &mut scratch.work, &mut scratch.journal);
            } else {
                for lane in lanes_of(damaged) {
                    self.enqueue(lane, slab.word(group, lane), scratch);
                }
            }
        }
    }

    fn enqueue(&mut self, lane: usize, word: usize, scratch: &mut GroupScratch) {
        let GroupScratch { fresh, waiting, .. } = scratch;
        if waiting.lanes == 0 {
            waiting.rows.clear();
            waiting.rows.resize(fresh.rows.len(), Row::ZERO);
        }
        let free = waiting.lanes.trailing_ones() as usize % LANES;
        for (to, from) in waiting.rows.iter_mut().zip(&fresh.rows) {
            to.0[free] = from.0[lane % LANES];
        }
        waiting.words[free] = word;
        waiting.lanes |= 1 << free;
        if waiting.lanes == u64::MAX {
            self.decode_waiting(scratch);
        }
    }

    fn decode_waiting(&mut self, GroupScratch { waiting, work, journal, .. }: &mut GroupScratch) {
        // A group takes time in the square of the parity count, and a single word in proportion to it.
        if waiting.lanes.count_ones() as usize <= FEW_WORDS / 2 + self.decoder.code().parity_len() / 8 {
            for lane in lanes_of(waiting.lanes) {
                self.decode_word(waiting.words[lane]);
            }
        } else {
            self.decode_group(waiting, work, journal);
        }
        waiting.lanes = 0;
    }

    fn decode_group(&mut self, group: &mut Group, work: &mut Workspace, journal: &mut Journal) {
        let decoder = self.decoder;
        let (sums, erased) = group.rows.split_at_mut(self.sum_rows());
        decoder.tables().syndromes.finish(decoder.kernel(), sums);
        let syndromes = &sums[..decoder.code().parity_len()];
        let found = group::decode(
            &decoder.tables().steps,
            &decoder.words.code,
            syndromes,
            erased,
            decoder.rules.limits.radius,
            work,
        );
        let decoded = self.acceptable_lanes(group, &found);
        for lane in lanes_of(group.lanes & !decoded) {
            self.outcomes[group.words[lane]] = Outcome::Failed;
        }
        self.correct(&group.words, decoded, &found, journal);
    }

    /// Changes the words of the `decoded` lanes.
    fn correct(
        &mut self,
        words: &[usize; LANES],
        decoded: u64,
        found: &Corrections<'_>,
        journal: &mut Journal,
    ) {
        let decoder = self.decoder;
        let outcomes = &mut *self.outcomes;
        self.tile.add_slots(words, decoded, found.slots);
        for lane in lanes_of(decoded) {
            outcomes[words[lane]] = Outcome::Corrected { symbols: found.changed.0[lane] };
        }
        if self.keeps_journal() {
            journal.add(words, decoded, found.slots);
        }
        if decoder.rules.check.is_some() || decoder.rules.records_positions {
            for lane in lanes_of(decoded) {
                let changes = found.slots.iter().map(|slot| slot.change(lane));
                self.confirm_and_record(words[lane], changes, decoder.rules.records_positions);
            }
        }
    }

    /// The lanes that have decoded, change no symbol that a short word lacks, and leave the reserve.
    fn acceptable_lanes(&mut self, group: &Group, found: &Corrections<'_>) -> u64 {
        let layout = self.tile.layout;
        let mut lanes = group.lanes & found.decoded;
        if layout.short_words > 0 {
            for lane in lanes_of(lanes).filter(|&lane| layout.first_position(group.words[lane]) > 0) {
                let changes_padding = found.slots.iter().any(|slot| matches!(slot.change(lane), (0, 1..)));
                lanes ^= u64::from(changes_padding) << lane;
            }
        }
        if self.erased.is_some() {
            for lane in lanes_of(lanes) {
                let used = &mut self.used_parity[group.words[lane]];
                match 2 * usize::from(found.lengths.0[lane]) - usize::from(*used) {
                    with_errors if with_errors <= self.decoder.rules.limits.usable_parity => {
                        *used = with_errors as u8
                    }
                    _ => lanes ^= 1 << lane,
                }
            }
        }
        lanes
    }

    fn decode_word(&mut self, word: usize) {
        let codec = &self.decoder.words;
        let mut syndromes = [Row::ZERO; 4];
        codec.write_syndromes(self.tile.view(word, &mut [0; 256]), &mut syndromes);
        self.decode_syndromes(word, &syndromes);
    }

    #[inline(always)]
    fn decode_syndromes(&mut self, word: usize, syndromes: &Symbols) {
        if self.erased.is_some() || !self.decoder.words.are_zero(syndromes) {
            self.decode_damaged(word, syndromes);
        }
    }

    fn padding_of(&self, word: usize) -> Padding {
        let layout = self.tile.layout;
        self.decoder.code().padding(layout.word_len - layout.first_position(word))
    }

    fn erasures_of(&self, word: usize) -> Set {
        let Some(marks) = &self.erased else { return Set::EMPTY };
        marked(marks.view(word, &mut [0; 256]), self.padding_of(word))
    }

    fn decode_damaged(&mut self, word: usize, syndromes: &Symbols) {
        let TileDecoder { words, rules, .. } = self.decoder;
        let erased = self.erasures_of(word);
        let mut found = Correction::NONE;
        let is_decoded = rules.limits.radius_beside(erased.len()).is_some_and(|radius| {
            if rules.algorithm.is_berlekamp_massey() {
                return words.find_correction(syndromes, &erased, radius, &mut found).is_some();
            }
            let copy = &mut [0; 256];
            words
                .decode(rules.algorithm, self.tile.view(word, copy), syndromes, &erased, radius, &mut found)
                .is_some()
        });
        let is_decoded = is_decoded && found.spares(self.padding_of(word));
        if let Some(used) = self.used_parity.get_mut(word) {
            *used = if is_decoded { &found } else { &Correction::NONE }.used_parity(&erased);
        }
        if !is_decoded {
            self.outcomes[word] = Outcome::Failed;
        } else if !found.changes().is_empty() {
            self.tile.add(word, found.changes().iter().copied());
            self.outcomes[word] = Outcome::corrected(found.changes().len());
            self.confirm_and_record(
                word,
                found.changes().iter().copied(),
                rules.records_positions || rules.serves_joint,
            );
        }
    }

    /// For a word that has been changed. If the check rejects it, the changes are undone.
    fn confirm_and_record(&mut self, word: usize, changes: impl Iterator<Item = (u8, u8)>, records: bool) {
        if !self.is_confirmed(word) {
            self.tile.add(word, changes);
            self.outcomes[word] = Outcome::Failed;
        } else if records {
            let positions = changes.filter(|change| change.1 != 0).map(|change| change.0);
            self.changes.push((self.first_word + word, positions.collect()));
        }
    }

    fn is_confirmed(&self, word: usize) -> bool {
        let check = self.decoder.rules.check.as_ref();
        check.is_none_or(|check| {
            check.accepts(self.decoder.code().data_of(self.tile.read(word, &mut [0; 256])))
        })
    }
}
