//! Finds where, between two markers, bytes were inserted or removed.
//!
//! The bytes before a slip are aligned with the marker behind them, and those after it with the one
//! ahead. Each row by which its place is misjudged puts one error in every word. So a few words are
//! decoded with the slip at each row in turn, and the fewest corrections win.

use std::iter;
use std::vec::Vec;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::alignment::{Aligned, Stretch};
use super::anchors::Anchor;
use super::format::{Block, ROWS};
use super::inbox::Inbox;
use crate::codec::Codec;

/// The words that are decoded, one from each part of a row, and those that each is chosen from.
const PROBES: usize = 4;
const CANDIDATES: usize = 8;
/// One guess may be tried for every so many stored bytes, which keeps time linear.
const BYTES_PER_GUESS: usize = 256;
const LEAST_GUESSES: usize = 256;

/// Damage that happens to fit a longer input's end explains a byte or two, and an insertion many.
const TELLING_BYTES: usize = 8;

/// Whether `held`, which is the longer, is better explained as `right` with bytes inserted than with bytes appended.
pub fn has_insertion(held: &[u8], right: &[u8]) -> bool {
    let inserted = held.len() - right.len();
    // The wrong bytes that are explained if all from this place on has moved.
    let mut explained = 0;
    (0..right.len()).rev().any(|place| {
        explained += isize::from(held[place + inserted] == right[place]);
        explained -= isize::from(held[place] == right[place]);
        explained >= TELLING_BYTES.min(inserted).min(right.len() - place) as isize
    })
}

/// It begins at a place from `first` to `last`, and `missing` bytes from there are gone.
#[derive(Clone, Copy)]
struct Slip {
    first: u64,
    last: u64,
    missing: u64,
}

/// The slips that touch one block.
pub struct Slips {
    block: Block,
    slips: Vec<Slip>,
    /// The shift before each slip, and that after the last.
    shifts: Vec<i64>,
}

/// For each row of one word: its place, and its byte under each shift.
type Probe = Vec<(u64, Vec<Option<u8>>)>;

impl Slips {
    /// The anchors must ascend, and there must be one.
    pub fn new(block: Block, anchors: &[Anchor]) -> Self {
        let mut slips = Vec::new();
        let mut shifts = Vec::from([anchors[0].shift]);
        for (behind, ahead) in
            anchors.iter().zip(&anchors[1..]).filter(|(behind, ahead)| behind.shift != ahead.shift)
        {
            let missing = u64::try_from(behind.shift - ahead.shift).unwrap_or(0);
            let latest = ahead.place.saturating_sub(missing);
            if ahead.place <= block.place() {
                shifts[0] = ahead.shift;
            } else {
                let first = behind.place.max(block.place().saturating_sub(missing)).min(latest);
                slips.push(Slip { first, last: latest.min(block.end()).max(first), missing });
                shifts.push(ahead.shift);
            }
        }
        Self { block, slips, shifts }
    }

    pub fn is_empty(&self) -> bool {
        self.slips.is_empty()
    }

    /// Each gap is the places that one slip erases.
    fn aligned<'a, R>(&self, inbox: &'a Inbox<R>, gaps: impl Iterator<Item = (u64, u64)>) -> Aligned<'a, R> {
        let mut start = 0;
        let stretch = |((end, next), &shift): ((u64, u64), &i64)| {
            let places = start..end.max(start);
            start = next.max(places.end);
            Stretch { places, shift }
        };
        let stretches = gaps.chain([(u64::MAX, u64::MAX)]).zip(&self.shifts).map(stretch).collect();
        Aligned { inbox, block: self.block, stretches }
    }

    fn at<'a, R>(&self, inbox: &'a Inbox<R>, guess: &[u64]) -> Aligned<'a, R> {
        self.aligned(inbox, self.slips.iter().zip(guess).map(|(slip, &place)| (place, place + slip.missing)))
    }

    fn midpoints(&self) -> Vec<u64> {
        self.slips.iter().map(|slip| slip.first.midpoint(slip.last)).collect()
    }

    /// With each slip half way between its markers.
    pub fn halfway<'a, R>(&self, inbox: &'a Inbox<R>) -> Aligned<'a, R> {
        self.at(inbox, &self.midpoints())
    }

    /// With everything erased that a slip may have moved. That also covers two between the same markers.
    pub fn erased<'a, R>(&self, inbox: &'a Inbox<R>) -> Aligned<'a, R> {
        self.aligned(inbox, self.slips.iter().map(|slip| (slip.first, slip.last + slip.missing)))
    }

    /// Words that the shifts change most, since blank data reads the same under any.
    fn probes<R>(&self, inbox: &Inbox<R>) -> Vec<Probe> {
        let aligned = |&shift: &i64| Aligned::without_slips(inbox, self.block, Anchor { place: 0, shift });
        let readings: Vec<_> = self.shifts.iter().map(aligned).collect();
        let probe = |candidate: usize| -> Probe {
            let column = candidate * self.block.depth() / (PROBES * CANDIDATES);
            let places = (0..ROWS).map(|row| self.block.place_of(row, column));
            places
                .map(|place| (place, readings.iter().map(|reading| reading.byte(place)).collect()))
                .collect()
        };
        let changes = |probe: &Probe| {
            let in_row = |(place, bytes): &(u64, Vec<Option<u8>>)| {
                let may_move = |slip: &Slip| (slip.first..slip.last + slip.missing).contains(place);
                self.slips
                    .iter()
                    .zip(bytes.windows(2))
                    .filter(|(slip, pair)| may_move(slip) && pair[0] != pair[1])
                    .count()
            };
            probe.iter().map(in_row).sum::<usize>()
        };
        let best = |part: usize| (part * CANDIDATES..(part + 1) * CANDIDATES).map(probe).max_by_key(changes);
        (0..PROBES).filter_map(best).collect()
    }

    /// The parity that one word takes with the slips at these places, if it decodes.
    fn cost(&self, codec: &Codec, probe: &Probe, guess: &[u64]) -> Option<usize> {
        let byte = |(place, bytes): &(u64, Vec<Option<u8>>)| {
            let passed = guess.iter().take_while(|&start| start <= place).count();
            let is_gone = passed > 0 && *place < guess[passed - 1] + self.slips[passed - 1].missing;
            bytes[passed].filter(|_| !is_gone)
        };
        let received: Vec<Option<u8>> = probe.iter().map(byte).collect();
        let erased: Vec<usize> = (0..ROWS).filter(|&row| received[row].is_none()).collect();
        let mut word: Vec<u8> = received.iter().map(|byte| byte.unwrap_or(0)).collect();
        codec.decode_with_erasures(&mut word, &erased).ok()?.is_decoded().then_some(())?;
        let errors =
            received.iter().zip(word).filter(|(held, right)| held.is_some_and(|held| held != *right));
        Some(2 * errors.count() + erased.len())
    }

    /// With each slip where the words say it is, if any decodes.
    ///
    /// Several slips must all be near their places for a word to decode, so random places are tried
    /// until one does. Then each slip in turn moves to its best row.
    pub fn locate<'a, R>(&self, inbox: &'a Inbox<R>, codec: &Codec) -> Option<Aligned<'a, R>> {
        let block = self.block;
        let failure = self.block.stream.parity + 2;
        let overlap =
            |start: u64, len: u64| (start + len).min(block.end()).saturating_sub(start.max(block.place()));
        let gone = self
            .slips
            .iter()
            .map(|slip| overlap(slip.first, slip.missing).min(overlap(slip.last, slip.missing)));
        if gone.sum::<u64>() > (block.stored_len() - block.len) as u64 {
            return None;
        }
        let probes = self.probes(inbox);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(block.index);
        let cost = |guess: &[u64]| {
            probes.iter().map(|probe| self.cost(codec, probe, guess).unwrap_or(failure)).sum::<usize>()
        };
        let mut guess = self.midpoints();
        if self.slips.len() > 1 {
            let random = || self.slips.iter().map(|slip| rng.random_range(slip.first..=slip.last)).collect();
            let budget = (block.stored_len() / BYTES_PER_GUESS).max(LEAST_GUESSES);
            let mut guesses = iter::once(guess).chain(iter::repeat_with(random)).take(budget);
            guess = guesses.find(|guess| cost(guess) < PROBES * failure)?;
        }
        for (index, slip) in self.slips.iter().enumerate() {
            let start = guess[index];
            let rows = (slip.first..slip.last).step_by(block.depth()).take(2 * ROWS);
            let cost_at = |place: u64| {
                guess[index] = place;
                (cost(&guess), place)
            };
            let mut costs: Vec<(usize, u64)> = rows.chain([start, slip.last]).map(cost_at).collect();
            costs.sort_unstable();
            // Of rows that are equally good, the middle one is the least wrong for the other words.
            guess[index] = costs[costs.partition_point(|(cost, _)| *cost == costs[0].0) / 2].1;
        }
        (cost(&guess) < PROBES * failure).then(|| self.at(inbox, &guess))
    }
}
