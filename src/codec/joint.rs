//! Decodes the failed words of an interleaved frame with the help of the others.
//!
//! Errors come in bursts, so the corrections in a decoded word **forecast** errors in the bytes next to
//! them, which are then erased. And words with errors at the same positions have one
//! [shared](crate::unique::shared_locator) locator, which all their syndromes determine together.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::code::{Code, Set};
use crate::poly::rows_as_bytes;
use crate::unique::{Correction, Symbols, WordCodec, shared_locator};

/// The most that one attempt may risk taking a word of noise for a codeword, alone and with a checksum.
const RISK: f64 = 1e-6;
const RISK_WITH_CHECK: f64 = 1e-2;
/// Ten times the logarithm of how much likelier a byte is to be wrong, by the distance to the nearest
/// byte that is known to be wrong, or to be right. The bursts are those of a Viterbi decoder.
const NEAR_WRONG: [i16; 12] = [27, 23, 18, 14, 10, 7, 5, 3, 2, 1, 1, 1];
const NEAR_RIGHT: [i16; 12] = [-9, -4, -2, -1, -1, 0, 0, 0, 0, 0, 0, 0];

/// One word of a frame.
pub enum Member {
    /// With the positions that were wrong.
    Decoded(Set),
    Failed {
        symbols: Vec<u8>,
        erased: Set,
    },
}

/// How far each method may go within the risk.
#[derive(Clone, Copy)]
pub struct Joint {
    most_erasures: usize,
    most_shared: usize,
    risk: f64,
}

struct Frame<'a, F> {
    codec: &'a WordCodec,
    members: Vec<Member>,
    syndromes: Vec<Option<Symbols>>,
    is_acceptable: F,
    recovered: Vec<(usize, Correction)>,
}

impl Joint {
    pub fn new(code: &Code, has_check: bool) -> Self {
        let risk = if has_check { RISK_WITH_CHECK } else { RISK };
        let parity = code.parity_len();
        let is_safe = |erasures: &usize| {
            code.false_accept_probabilities(*erasures).nth((parity - erasures) / 2) <= Some(risk)
        };
        // Each word keeps enough checks to refuse a locator that is not its own.
        let checks = libm::ceil(-libm::log2(risk) / f64::from(code.field().bits())) as usize;
        Self {
            most_erasures: (parity % 2..parity).step_by(2).take_while(is_safe).last().unwrap_or(0),
            most_shared: parity.saturating_sub(checks),
            risk,
        }
    }

    /// The corrections for the words that it recovers, by their number in the frame.
    pub fn recover(
        self,
        codec: &WordCodec,
        members: Vec<Member>,
        is_acceptable: impl Fn(&[u8], &Correction) -> bool,
    ) -> Vec<(usize, Correction)> {
        let syndromes = |member: &Member| match member {
            Member::Failed { symbols, .. } => Some(codec.syndromes(symbols)),
            Member::Decoded(_) => None,
        };
        let syndromes = members.iter().map(syndromes).collect();
        let mut frame = Frame { codec, members, syndromes, is_acceptable, recovered: Vec::new() };
        frame.forecast_all(self.most_erasures);
        if frame.share_positions(self) {
            frame.forecast_all(self.most_erasures);
        }
        frame.recovered
    }
}

impl<F: Fn(&[u8], &Correction) -> bool> Frame<'_, F> {
    /// Decodes a word with these erasures besides its own.
    fn attempt(&mut self, word: usize, more: Set, radius: usize) -> bool {
        let (Member::Failed { symbols, erased }, Some(syndromes)) =
            (&self.members[word], &self.syndromes[word])
        else {
            return false;
        };
        let erased = erased.union(more);
        let Some(spare) = self.codec.code.parity_len().checked_sub(erased.len()) else { return false };
        let found = self.codec.correct(syndromes, &erased, radius.min(spare / 2));
        let Some(found) = found.filter(|found| (self.is_acceptable)(symbols, found)) else { return false };
        self.members[word] = Member::Decoded(found.changes().iter().map(|change| change.0).collect());
        self.recovered.push((word, found));
        true
    }

    /// Goes round again for the neighbours of each word that is recovered.
    fn forecast_all(&mut self, most_erasures: usize) {
        let depth = self.members.len();
        let mut pending = Vec::from_iter((0..depth).rev());
        let mut is_pending = vec![true; depth];
        while let Some(word) = pending.pop() {
            is_pending[word] = false;
            let Member::Failed { erased, .. } = self.members[word] else { continue };
            let suspects = self.suspects(word, &erased);
            let room = most_erasures.saturating_sub(erased.len());
            // Counts that leave an even number of checks, and at last all suspects.
            let first = 2 - (self.codec.code.parity_len() + erased.len()) % 2;
            let mut counts = (first..=room)
                .step_by(2)
                .take_while(|&count| count <= suspects.len() + 1 && !suspects.is_empty());
            if counts
                .any(|count| self.attempt(word, suspects.iter().take(count).copied().collect(), usize::MAX))
            {
                let reach = NEAR_WRONG.len().min(depth - 1);
                for neighbour in (word + depth - reach..=word + depth + reach).map(|near| near % depth) {
                    if !core::mem::replace(&mut is_pending[neighbour], true) {
                        pending.push(neighbour);
                    }
                }
            }
        }
    }

    /// The positions of a word that its neighbours' errors point to, the likeliest first.
    fn suspects(&self, word: usize, erased: &Set) -> Vec<u8> {
        let depth = self.members.len() as isize;
        let len = self.codec.code.word_len();
        let mut scores = vec![0; len];
        for side in [-1, 1] {
            // Past the first or the last word, the frame goes on at another position.
            let known = |distance: usize| {
                let offset = word as isize + side * (distance as isize + 1);
                match &self.members[offset.rem_euclid(depth) as usize] {
                    Member::Decoded(wrong) => Some((distance, offset.div_euclid(depth), wrong)),
                    Member::Failed { .. } => None,
                }
            };
            let Some((distance, shift, wrong)) = (0..NEAR_WRONG.len()).find_map(known) else { continue };
            for (position, score) in scores.iter_mut().enumerate() {
                let is_wrong = position
                    .checked_add_signed(shift)
                    .is_some_and(|near| near < len && wrong.contains(near as u8));
                *score += if is_wrong { NEAR_WRONG[distance] } else { NEAR_RIGHT[distance] };
            }
        }
        let mut suspects = Vec::from_iter(
            (0..=255)
                .take(len)
                .filter(|&position| scores[usize::from(position)] > 0 && !erased.contains(position)),
        );
        suspects.sort_by_key(|&position| Reverse(scores[usize::from(position)]));
        suspects
    }

    /// Returns whether a word was recovered.
    fn share_positions(&mut self, limits: Joint) -> bool {
        let code = &self.codec.code;
        let mut failed = Vec::new();
        let mut sequences = Vec::new();
        for (word, member) in self.members.iter().enumerate() {
            if let (Member::Failed { erased, .. }, Some(syndromes)) = (member, &self.syndromes[word])
                && erased.len() < limits.most_shared
            {
                failed.push((word, *erased));
                sequences.push(code.without_erased(&rows_as_bytes(syndromes)[..code.parity_len()], erased));
            }
        }
        let Some(points) = shared_locator(code, &sequences, limits.most_shared).filter(|_| failed.len() > 1)
        else {
            return false;
        };
        // Noise has such positions as often as their choices outnumber what the spare checks allow.
        let spare: usize = sequences.iter().map(|sequence| sequence.len().saturating_sub(points.len())).sum();
        let choices: f64 =
            (0..points.len()).map(|i| libm::log2((code.word_len() - i) as f64 / (i + 1) as f64)).sum();
        if libm::exp2(choices - (spare * code.ring.gf.bits as usize) as f64) > limits.risk {
            return false;
        }
        let before = self.recovered.len();
        for (word, _) in
            failed.into_iter().filter(|(_, erased)| erased.union(points).len() <= limits.most_shared)
        {
            self.attempt(word, points, 0);
        }
        self.recovered.len() > before
    }
}
