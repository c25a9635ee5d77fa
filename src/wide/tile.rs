//! Finds what has to change in a tile: in the lanes where there are enough words, or else one by one.

use alloc::vec::Vec;

use super::code::Code;
use super::fft::Fft;
use super::findings::{Erasures, Findings};
use super::group::{self, Group};
use super::locator::{SHORT_PARITY, Solver};
use super::planes::{WideRow, dispatch_planes, symbol};
use super::spread::{self, Spread};
use super::working::Working;
use crate::field::LANES;
use crate::lanes::{Limits, Tile, Transposed};
use crate::simd::{Kernel, lanes_of};

/// Longer words fill the lanes by themselves.
const LONGEST_IN_LANES: usize = 2048;
/// A lane counts its steps in a byte.
const MOST_PARITY_IN_LANES: usize = 254;
/// Up to this many words, one at a time is faster than a group with the other lanes idle.
const FEW_WORDS: usize = 10;
/// A group with this many damaged words is decoded as it is.
const FULL_ENOUGH: u32 = 48;

#[derive(Default)]
pub struct Scratch {
    pub erasures: Erasures,
    pub findings: Findings,
    /// A copy of one word.
    pub word: Vec<u16>,
    /// The words that are taken one by one.
    singles: Vec<usize>,
    transposed: Transposed,
    loaded: Group,
    /// Gathers the damaged words of groups that have few.
    waiting: Group,
    group: group::Scratch,
    spread: spread::Scratch,
    solver: Solver,
    syndromes: Vec<u16>,
    exponents: Vec<u16>,
    values: Vec<[u16; 2]>,
}

#[derive(Clone)]
pub struct Engine {
    pub code: Working,
    fft: Fft,
    spread: Spread,
}

impl Engine {
    pub fn new(code: Code, kernel: Kernel) -> Self {
        let code = Working::new(code, kernel);
        let fft = Fft::new(&code.gf);
        Self { spread: Spread::new(&code, &fft), code, fft }
    }

    pub fn uses_lanes(&self) -> bool {
        self.code.code.word_len() <= LONGEST_IN_LANES && self.code.parity_len() <= MOST_PARITY_IN_LANES
    }

    /// Loads one group after another, with the `lanes` of its damaged words. The words that are in none become singles.
    fn for_each_group(&self, tile: &Tile<&[u16]>, scratch: &mut Scratch, work: &mut dyn FnMut(&mut Scratch)) {
        let layout = tile.layout;
        let stride = layout.stride();
        scratch.findings.clear();
        scratch.singles.clear();
        for slab in tile.slabs() {
            if !self.uses_lanes() || slab.lanes <= FEW_WORDS {
                scratch.singles.extend(slab.words());
                continue;
            }
            scratch.transposed.load(self.code.kernel, tile, slab, 0..layout.word_len);
            let rows: &mut [WideRow] = scratch.transposed.rows.as_chunks_mut().0;
            if cfg!(target_endian = "big") {
                rows.iter_mut().for_each(|planes| planes.reverse());
            }
            if layout.is_parity_first {
                rows.reverse();
            }
            for index in 0..slab.groups {
                let first_row = if layout.is_parity_first { stride - 1 - index } else { index };
                let rows = &scratch.transposed.rows.as_chunks().0[first_row..];
                let group = &mut scratch.loaded;
                group.reset(self.code.parity_len());
                slab.group_words(index, &mut group.words);
                let damaged =
                    group::sums(&self.code, &self.fft, (rows, stride), &mut group.sums, &mut scratch.group);
                group.lanes = damaged & u64::MAX >> (LANES - slab.lanes);
                work(scratch);
            }
        }
    }

    /// Leaves one word's syndromes in the scratch, and returns whether it is damaged.
    fn load_word(&self, tile: &Tile<&[u16]>, word: usize, scratch: &mut Scratch) -> bool {
        scratch.word.resize(tile.layout.word_len, 0);
        let symbols = tile.read(word, &mut scratch.word);
        if tile.layout.is_parity_first {
            symbols.reverse();
        }
        scratch.syndromes.resize(self.code.parity_len(), 0);
        self.spread.syndromes(&self.code, &self.fft, symbols, &mut scratch.syndromes, &mut scratch.spread);
        scratch.syndromes.iter().any(|&sum| sum != 0)
    }

    /// Ascending.
    pub fn find_damaged(&self, tile: &Tile<&[u16]>, scratch: &mut Scratch) -> Vec<usize> {
        let mut damaged = Vec::new();
        self.for_each_group(tile, scratch, &mut |scratch| damaged.extend(scratch.loaded.members()));
        while let Some(word) = scratch.singles.pop() {
            damaged.extend(self.load_word(tile, word, scratch).then_some(word));
        }
        damaged.sort_unstable();
        damaged
    }

    /// Finds the parity of words that have zeros in its place.
    pub fn encode(&self, tile: &Tile<&[u16]>, scratch: &mut Scratch) {
        let code = &self.code;
        self.for_each_group(tile, scratch, &mut |Scratch { loaded: group, findings, .. }| {
            group::finish(code, &self.fft, &mut group.sums);
            dispatch_planes!(code, |p| code.solve_parity(&p, &mut group.sums));
            for lane in lanes_of(group.lanes) {
                let parity = group.sums.iter().map(|row| symbol(row, lane));
                findings.add(group.words[lane], 0, (0..u16::MAX).zip(parity));
            }
        });
        while let Some(word) = scratch.singles.pop() {
            self.load_word(tile, word, scratch);
            if code.kernel.is_scalar() || code.parity_len() <= SHORT_PARITY {
                code.solve_parity(&code.gf, &mut scratch.syndromes);
                scratch.findings.add(word, 0, (0..u16::MAX).zip(scratch.syndromes.iter().copied()));
            } else {
                // The parity is erased, and is decoded as such.
                scratch.exponents.clear();
                scratch.exponents.extend(0..code.parity_len() as u16);
                scratch.solver.solve(code, &scratch.syndromes, &scratch.exponents, 0);
                self.add_errors(word, 0, scratch);
            }
        }
    }

    /// Finds the changes. The erasures are in the scratch.
    pub fn decode(&self, tile: &Tile<&[u16]>, limits: Limits, scratch: &mut Scratch) {
        let code = (&self.code, &self.fft);
        let parity_len = self.code.parity_len();
        let is_hopeless = |erasures: &Erasures, word: usize| erasures.of(word).len() > limits.usable_parity;
        scratch.waiting.lanes = 0;
        self.for_each_group(tile, scratch, &mut |scratch| {
            let Scratch { loaded, waiting, erasures, findings, group, .. } = scratch;
            for lane in lanes_of(loaded.lanes).filter(|&lane| is_hopeless(erasures, loaded.words[lane])) {
                loaded.lanes ^= 1 << lane;
            }
            if loaded.lanes.count_ones() >= FULL_ENOUGH {
                return group::decode(code, loaded, erasures, limits, group, findings);
            }
            for lane in lanes_of(loaded.lanes) {
                if waiting.lanes == 0 {
                    waiting.reset(parity_len);
                }
                waiting.take(loaded, lane);
                if waiting.lanes == u64::MAX {
                    group::decode(code, waiting, erasures, limits, group, findings);
                    waiting.lanes = 0;
                }
            }
        });
        let Scratch { waiting, erasures, findings, group, singles, .. } = scratch;
        if waiting.lanes.count_ones() as usize > FEW_WORDS {
            group::decode(code, waiting, erasures, limits, group, findings);
        } else {
            singles.extend(waiting.members());
        }
        findings.failed.extend((0..tile.words).filter(|&word| is_hopeless(erasures, word)));
        while let Some(word) = scratch.singles.pop() {
            let Some(radius) = limits.radius_beside(scratch.erasures.of(word).len()) else { continue };
            if self.load_word(tile, word, scratch)
                && !self.decode_word(word, tile.layout.word_len, radius, scratch)
            {
                scratch.findings.failed.push(word);
            }
        }
    }

    /// From the syndromes in the scratch. Returns whether the word decodes.
    fn decode_word(&self, word: usize, word_len: usize, radius: usize, scratch: &mut Scratch) -> bool {
        let code = &self.code;
        let Scratch { erasures, spread, solver, syndromes, exponents, .. } = scratch;
        let erased = erasures.of(word);
        let Some(errors) = solver.solve(code, syndromes, erased, radius) else { return false };
        exponents.clear();
        match errors {
            0 => exponents.extend_from_slice(erased),
            _ => self.spread.roots(code, &self.fft, &solver.locator, word_len, exponents, spread),
        }
        let has_all_roots = exponents.len() == erased.len() + errors;
        if has_all_roots {
            self.add_errors(word, errors, scratch);
        }
        has_all_roots
    }

    /// Forney's formula at the exponents in the scratch, which must be all of its locator's roots.
    fn add_errors(&self, word: usize, errors: usize, scratch: &mut Scratch) {
        let code = &self.code;
        let gf = &code.gf;
        let Scratch { findings, spread, solver, exponents, values, .. } = scratch;
        if self.spread.evaluates_quickly(code, exponents.len()) {
            self.spread.evaluate(
                (code, &self.fft),
                [&solver.evaluator, &solver.locator],
                exponents,
                values,
                spread,
            );
        } else {
            solver.evaluate(code, exponents, values);
        }
        // At a root z, the low part of Λ·S equals z^(n-k) times the high part.
        let log_ratio = gf.units - gf.log_of_power(code.log_root, code.parity_len());
        let change = |(&exponent, &[high, odd_terms]): (&u16, &[u16; 2])| {
            let low = gf.exp(gf.log(high) + gf.log_of_power(log_ratio, exponent.into()));
            (exponent, code.error(exponent, low, odd_terms))
        };
        findings.add(word, errors, exponents.iter().zip(&*values).map(change));
    }
}
