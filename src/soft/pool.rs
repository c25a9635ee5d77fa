//! The codewords that have been found for one word, and whether the search can end.

use alloc::vec::Vec;
use core::ops::Range;

use super::beliefs::Beliefs;
use super::odds::Odds;
use crate::code::Code;
use crate::lanes::Check;

/// A search ends at odds of e^14, a million to one, or at the threshold's if those are higher.
const BEYOND_DOUBT: f64 = 14.0;
/// A codeword whose odds are less than the best one's by this logarithm changes no probability.
const NEGLIGIBLE: f64 = 16.0;
/// The unfound keep at least these odds: a search drops a few patterns, and a word may be no word at all.
const LEAST_UNFOUND: f64 = 0.05;
const CAPACITY: usize = 16;

/// The logarithm of the odds at which a search ends.
pub fn odds_beyond_doubt(threshold: f64) -> f64 {
    BEYOND_DOUBT.max(libm::log(threshold / (1.0 - threshold)))
}

/// ln(e^a + e^b).
fn log_add(a: f64, b: f64) -> f64 {
    let low = a.min(b);
    let high = a.max(b);
    if low < high - 40.0 { high } else { high + libm::log1p(libm::exp(low - high)) }
}

pub struct Found {
    /// To the hard decisions, as (position, what to add), ascending.
    pub changes: Vec<(u8, u8)>,
    log_odds: f64,
}

pub struct Pool<'a> {
    pub beliefs: &'a Beliefs,
    odds: Odds,
    data: Range<usize>,
    check: Option<&'a Check>,
    enough: f64,
    /// The logarithm of the odds of all codewords that have not been found.
    unfound: f64,
    /// The likeliest first.
    pub found: Vec<Found>,
    /// The least sum of flipped levels among them.
    pub lightest: u32,
    penalties: Vec<f32>,
}

impl<'a> Pool<'a> {
    pub fn new(code: &Code, beliefs: &'a Beliefs, threshold: f64, check: Option<&'a Check>) -> Self {
        Self {
            beliefs,
            odds: Odds::new(beliefs, code.parity_len() * beliefs.bits),
            data: code.data_in(code.word_len()),
            check,
            enough: odds_beyond_doubt(threshold),
            unfound: 0.0,
            found: Vec::new(),
            lightest: u32::MAX,
            penalties: Vec::new(),
        }
    }

    /// Whether a codeword that flips levels of this sum could matter, if it has no clicks.
    pub fn is_worth_offering(&self, weight: u32) -> bool {
        f64::from(weight.saturating_sub(self.lightest)) * f64::from(self.beliefs.step) < 2.0 * NEGLIGIBLE
    }

    /// Takes a codeword, unless it is far less likely than one that is there. No change may be zero.
    pub fn offer(&mut self, changes: &[(u8, u8)]) {
        let floor = self.found.first().map_or(f64::NEG_INFINITY, |best| best.log_odds - NEGLIGIBLE);
        self.add(changes, self.found.get(CAPACITY - 1).map_or(floor, |last| floor.max(last.log_odds)));
    }

    /// Takes a codeword however unlikely it is.
    pub fn keep(&mut self, changes: &[(u8, u8)]) {
        self.add(changes, f64::NEG_INFINITY);
    }

    /// The same, for a whole word.
    pub fn keep_word(&mut self, codeword: &[u8]) {
        let differences = codeword.iter().zip(&self.beliefs.hard).map(|(new, old)| new ^ old);
        self.keep(&Vec::from_iter((0..=255).zip(differences).filter(|change| change.1 != 0)));
    }

    fn add(&mut self, changes: &[(u8, u8)], floor: f64) {
        self.penalties.clear();
        self.penalties.extend(changes.iter().map(|&change| self.beliefs.penalty(change)));
        if self.odds.bound(&self.penalties) < floor {
            return;
        }
        let mut changes = changes.to_vec();
        changes.sort_unstable();
        if self.found.iter().any(|found| found.changes == changes) {
            return;
        }
        let log_odds = self.odds.of(&self.penalties);
        let found = Found { changes, log_odds };
        if log_odds >= floor
            && self.check.is_none_or(|check| check.accepts(&self.codeword(&found)[self.data.clone()]))
        {
            self.lightest =
                self.lightest.min(found.changes.iter().map(|&change| self.beliefs.weight(change)).sum());
            self.found.insert(self.found.partition_point(|other| other.log_odds >= log_odds), found);
        }
    }

    /// After a search that misses the sent word with this chance, for each factor on the scale.
    pub fn note_search(&mut self, missing: impl Fn(f32) -> f64) {
        self.unfound = self.unfound.min(libm::log(self.odds.chance_of_missing(missing).max(LEAST_UNFOUND)));
    }

    pub fn codeword(&self, found: &Found) -> Vec<u8> {
        let mut codeword = self.beliefs.hard.clone();
        for &(position, difference) in &found.changes {
            codeword[usize::from(position)] ^= difference;
        }
        codeword
    }

    /// Against all other codewords, found or not.
    fn log_odds_against_all(&self, index: usize) -> f64 {
        let others = self.found.iter().enumerate().filter(|other| other.0 != index);
        self.found[index].log_odds - others.map(|(_, other)| other.log_odds).fold(self.unfound, log_add)
    }

    /// That the codeword with this index is the one that was sent.
    pub fn probability(&self, index: usize) -> f64 {
        1.0 / (1.0 + libm::exp(-self.log_odds_against_all(index)))
    }

    pub fn is_settled(&self) -> bool {
        self.found.first().is_some_and(|best| best.log_odds - self.unfound >= self.enough)
            && self.log_odds_against_all(0) >= self.enough
    }
}
