//! Adds corrections to the words of a tile.

use core::hint::select_unpredictable;

use super::tile::Tile;
use super::workspace::Slot;
use crate::field::LANES;
use crate::simd::lanes_of;

impl Tile<&mut [u8]> {
    /// Adds `(position, difference)` pairs to one word. For a position that a short word lacks, the difference must be zero.
    #[inline(always)]
    pub fn add(&mut self, word: usize, changes: impl Iterator<Item = (u8, u8)>) {
        let [first, second] = self.layout.runs(word);
        if self.layout.is_plain() && self.rows.is_empty() {
            let bytes = &mut self.buffers[0][first.start..];
            return changes
                .for_each(|(position, difference)| bytes[usize::from(position) * first.step] ^= difference);
        }
        let least = first.positions.start.min(second.positions.start);
        let changes = changes.map(|(position, difference)| (least.max(position.into()), difference));
        if !self.layout.is_apart || !self.rows.is_empty() {
            return self.update(word, changes, |symbol, difference| *symbol ^= difference);
        }
        let [data, parity] = &mut self.buffers;
        let data = &mut data[first.start..];
        let parity = &mut parity[second.start..][..second.positions.len()];
        for (position, difference) in changes {
            let in_data = position.wrapping_sub(first.positions.start).wrapping_mul(first.step);
            let in_parity = position.wrapping_sub(second.positions.start);
            let is_parity = in_parity < parity.len();
            let offset = select_unpredictable(is_parity, in_parity, in_data);
            select_unpredictable(is_parity, &mut *parity, &mut *data)[offset] ^= difference;
        }
    }

    /// Adds the slots of the chosen lanes to their words. All lanes take as many slots, in unrolled
    /// runs, so that no branch depends on a word's own number of errors.
    pub fn add_slots(&mut self, words: &[usize; LANES], lanes: u64, mut slots: &[Slot]) {
        if self.layout.depth > 1 && self.layout.is_apart {
            return lanes_of(lanes)
                .for_each(|lane| self.add(words[lane], slots.iter().map(|slot| slot.change(lane))));
        }
        while !slots.is_empty() {
            slots = match slots.len() {
                1 => self.add_run::<1>(words, lanes, slots),
                2..4 => self.add_run::<2>(words, lanes, slots),
                4..8 => self.add_run::<4>(words, lanes, slots),
                _ => self.add_run::<8>(words, lanes, slots),
            };
        }
    }

    /// Returns the slots after the run.
    #[inline(never)]
    fn add_run<'a, const RUN: usize>(
        &mut self,
        words: &[usize; LANES],
        lanes: u64,
        slots: &'a [Slot],
    ) -> &'a [Slot] {
        let (run, rest) = slots.split_at(RUN);
        let layout = self.layout;
        let changes = |lane: usize| (0..RUN).map(move |slot| run[slot].change(lane));
        let mut others = lanes;
        // With 256 bytes in hand, a position needs no bounds check.
        let [first, second] = &mut self.buffers;
        if layout.depth == 1 && !layout.is_apart {
            for lane in lanes_of(lanes) {
                let Some(word) = window(first, words[lane] * layout.word_len) else { continue };
                changes(lane).for_each(|(at, add)| word[usize::from(at)] ^= add);
                others ^= 1 << lane;
            }
        } else if layout.depth == 1 && !layout.is_parity_first {
            let data_len = layout.data_len;
            for lane in lanes_of(lanes) {
                let Some(data) = window(first, words[lane] * data_len) else { continue };
                let start = (words[lane] * layout.parity_len()).checked_sub(data_len);
                let Some(parity) = start.and_then(|start| window(second, start)) else { continue };
                for (at, add) in changes(lane) {
                    let at = usize::from(at);
                    select_unpredictable(at < data_len, &mut *data, &mut *parity)[at] ^= add;
                }
                others ^= 1 << lane;
            }
        }
        lanes_of(others).for_each(|lane| self.add(words[lane], changes(lane)));
        rest
    }
}

#[inline(always)]
fn window(bytes: &mut [u8], start: usize) -> Option<&mut [u8; 256]> {
    bytes.get_mut(start..)?.first_chunk_mut()
}
