//! Finds what has to change in some frames: in the lanes where there are enough words, or else one by one.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::code::Code;
use super::fft::Fft;
use super::locator::{berlekamp_massey, forney, logs};
use super::planes::{WideRow, ZERO, dispatch_planes, set_symbol, symbol, to_row};
use super::spread::Spread;
use super::working::Working;
use super::{group, spread};
use crate::field::LANES;
use crate::lanes::{Layout, Slab, Transposed};
use crate::simd::{Kernel, lanes_of};

/// Longer words fill the lanes by themselves.
const LONGEST_IN_LANES: usize = 2048;
/// A lane counts its steps in a byte.
const MOST_PARITY_IN_LANES: usize = 254;
/// Up to this many words, one at a time is faster than a group with the other lanes idle.
const FEW_WORDS: usize = 10;
/// From this depth on, the words of one frame fill enough lanes as they lie.
const DEEP: usize = 16;
/// A group with this many damaged words is decoded as it is.
const FULL_ENOUGH: u32 = 48;

/// Whole frames, or one word that may be shortened.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    pub symbols: &'a [u16],
    pub layout: Layout,
}

impl<'a> Frames<'a> {
    pub fn words(self) -> usize {
        self.symbols.len() / self.layout.word_len
    }

    pub fn word(self, word: usize) -> Cow<'a, [u16]> {
        let rest = &self.symbols[self.layout.start(word)..];
        let len = self.layout.word_len;
        match self.layout.depth {
            1 => Cow::Borrowed(&rest[..len]),
            depth => Cow::Owned((0..len).map(|position| rest[position * depth]).collect()),
        }
    }
}

#[derive(Default)]
pub struct Findings {
    pub failed: Vec<usize>,
    /// Each word that changes, with the number of its changes.
    pub words: Vec<(usize, usize)>,
    /// Theirs in turn, as (exponent, what to add). None adds zero.
    pub changes: Vec<(u16, u16)>,
}

impl Findings {
    fn add(&mut self, word: usize, changes: impl Iterator<Item = (u16, u16)>) {
        let before = self.changes.len();
        self.changes.extend(changes.filter(|change| change.1 != 0));
        self.words.push((word, self.changes.len() - before));
    }
}

/// Up to 64 words, as their sums.
struct Group {
    sums: Vec<WideRow>,
    words: [usize; LANES],
    lanes: u64,
}

#[derive(Default)]
pub struct Scratch {
    transposed: Transposed,
    columns: Vec<WideRow>,
    group: group::Scratch,
    spread: spread::Scratch,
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

    fn empty_group(&self) -> Group {
        Group { sums: alloc::vec![ZERO; self.code.parity_len()], words: [0; LANES], lanes: 0 }
    }

    /// Calls `work` on groups whose `lanes` are those of their damaged words. Returns the words that are in none.
    fn for_each_group(
        &self,
        frames: Frames<'_>,
        scratch: &mut Scratch,
        mut work: impl FnMut(&mut Group, &mut group::Scratch),
    ) -> Vec<usize> {
        let Layout { word_len, depth } = frames.layout;
        let words = frames.words();
        if !self.uses_lanes() || words <= FEW_WORDS {
            return (0..words).collect();
        }
        let mut group = self.empty_group();
        let mut first = 0;
        let mut others = Vec::new();
        while first < words {
            // A lane takes a frame, or in deep frames a word.
            let slab = match depth < DEEP {
                true => Slab { first, lanes: LANES.min((words - first) / depth), groups: depth },
                false => Slab { first, lanes: LANES.min(depth - first % depth), groups: 1 },
            };
            first = slab.words().end;
            if slab.lanes <= FEW_WORDS {
                others.extend(slab.words());
                continue;
            }
            let rows: &mut [WideRow] = if depth < DEEP {
                let frame_bytes = 2 * frames.layout.frame_len();
                let tile = Layout { word_len: frame_bytes, depth: 1 }
                    .whole(bytemuck::cast_slice::<u16, u8>(frames.symbols));
                let of_frames = Slab { first: slab.first / depth, lanes: slab.lanes, groups: 1 };
                scratch.transposed.load(self.code.kernel, &tile, of_frames, frame_bytes);
                let rows = scratch.transposed.rows.as_chunks_mut().0;
                rows.iter_mut().filter(|_| cfg!(target_endian = "big")).for_each(|row| row.reverse());
                rows
            } else {
                let symbols = &frames.symbols[frames.layout.start(slab.first)..];
                scratch.columns.clear();
                scratch.columns.extend(
                    (0..word_len).map(|position| to_row(&symbols[position * depth..][..slab.lanes], 0)),
                );
                &mut scratch.columns
            };
            for index in 0..slab.groups {
                slab.group_words(index, &mut group.words);
                let damaged = group::sums(
                    &self.code,
                    &self.fft,
                    (&rows[index..], slab.groups),
                    &mut group.sums,
                    &mut scratch.group,
                );
                group.lanes = damaged & u64::MAX >> (LANES - slab.lanes);
                work(&mut group, &mut scratch.group);
            }
        }
        others
    }

    fn syndromes(&self, word: &[u16], scratch: &mut Scratch) -> Vec<u16> {
        self.spread.syndromes(&self.code, &self.fft, word, &mut scratch.spread)
    }

    /// In any order.
    pub fn find_damaged(&self, frames: Frames<'_>, scratch: &mut Scratch) -> Vec<usize> {
        let mut damaged = Vec::new();
        let others = self.for_each_group(frames, scratch, |group, _| {
            damaged.extend(lanes_of(group.lanes).map(|lane| group.words[lane]))
        });
        damaged.extend(
            others
                .into_iter()
                .filter(|&word| self.syndromes(&frames.word(word), scratch).iter().any(|&sum| sum != 0)),
        );
        damaged
    }

    /// The parity of words that have zeros in its place.
    pub fn encode(&self, frames: Frames<'_>, scratch: &mut Scratch) -> Findings {
        let code = &self.code;
        let mut findings = Findings::default();
        let others = self.for_each_group(frames, scratch, |group, _| {
            group::finish(code, &self.fft, &mut group.sums);
            dispatch_planes!(code, |p| code.solve_parity(&p, &mut group.sums));
            for lane in lanes_of(group.lanes) {
                findings.add(
                    group.words[lane],
                    (0..u16::MAX).zip(group.sums.iter().map(|row| symbol(row, lane))),
                );
            }
        });
        for word in others {
            let mut parity = self.syndromes(&frames.word(word), scratch);
            code.solve_parity(&code.gf, &mut parity);
            findings.add(word, (0..u16::MAX).zip(parity));
        }
        findings
    }

    /// `erased` gives the distinct exponents that are erased in a word.
    pub fn decode(
        &self,
        frames: Frames<'_>,
        erased: Option<&dyn Fn(usize) -> Vec<u16>>,
        radius: usize,
        scratch: &mut Scratch,
    ) -> Findings {
        let mut findings = Findings::default();
        let mut waiting = None;
        let erased = Vec::from_iter(erased.into_iter().flat_map(|erased| (0..frames.words()).map(erased)));
        let erased_in = |word: usize| erased.get(word).map_or(&[][..], Vec::as_slice);
        // Words with erasures are decoded one by one.
        let mut singles = Vec::new();
        let others = self.for_each_group(frames, scratch, |group, scratch| {
            for lane in lanes_of(group.lanes).filter(|&lane| !erased_in(group.words[lane]).is_empty()) {
                singles.push(group.words[lane]);
                group.lanes ^= 1 << lane;
            }
            if group.lanes.count_ones() >= FULL_ENOUGH {
                return self.decode_group(group, radius, scratch, &mut findings);
            }
            for lane in lanes_of(group.lanes) {
                let waiting = waiting.get_or_insert_with(|| self.empty_group());
                let free = waiting.lanes.trailing_ones() as usize;
                for (to, from) in waiting.sums.iter_mut().zip(&group.sums) {
                    set_symbol(to, free, symbol(from, lane));
                }
                (waiting.words[free], waiting.lanes) = (group.words[lane], waiting.lanes | 1 << free);
                if waiting.lanes == u64::MAX {
                    self.decode_group(waiting, radius, scratch, &mut findings);
                    *waiting = self.empty_group();
                }
            }
        });
        match waiting {
            Some(mut group) if group.lanes.count_ones() as usize > FEW_WORDS => {
                self.decode_group(&mut group, radius, &mut scratch.group, &mut findings)
            }
            Some(group) => singles.extend(lanes_of(group.lanes).map(|lane| group.words[lane])),
            None => {}
        }
        let is_hopeless = |word: &usize| erased_in(*word).len() > self.code.parity_len();
        for word in others.into_iter().chain(singles).filter(|word| !is_hopeless(word)) {
            if self
                .decode_word((word, &frames.word(word)), erased_in(word), radius, scratch, &mut findings)
                .is_none()
            {
                findings.failed.push(word);
            }
        }
        findings.failed.extend((0..erased.len()).filter(is_hopeless));
        findings
    }

    fn decode_group(
        &self,
        group: &mut Group,
        radius: usize,
        scratch: &mut group::Scratch,
        findings: &mut Findings,
    ) {
        group::finish(&self.code, &self.fft, &mut group.sums);
        let add = |lane: usize, errors: &mut dyn Iterator<Item = (u16, u16)>| {
            findings.add(group.words[lane], errors)
        };
        let decoded = group::decode((&self.code, &self.fft), &group.sums, group.lanes, radius, scratch, add);
        findings.failed.extend(lanes_of(group.lanes & !decoded).map(|lane| group.words[lane]));
    }

    fn decode_word(
        &self,
        (number, word): (usize, &[u16]),
        erased: &[u16],
        radius: usize,
        scratch: &mut Scratch,
        findings: &mut Findings,
    ) -> Option<()> {
        let code = &self.code;
        let syndromes = self.syndromes(word, scratch);
        if syndromes.iter().any(|&sum| sum != 0) {
            let syndromes = logs(&code.gf, &syndromes);
            let radius = radius.min((code.parity_len() - erased.len()) / 2);
            let locator = berlekamp_massey(code, &syndromes, erased, radius)?;
            let exponents = match locator.len() - 1 == erased.len() {
                true => erased.to_vec(),
                false => self.spread.roots(code, &self.fft, &locator, word.len(), &mut scratch.spread),
            };
            let errors = (exponents.len() + 1 == locator.len())
                .then(|| forney(code, &syndromes, &locator, &exponents))?;
            findings.add(number, exponents.into_iter().zip(errors));
        }
        Some(())
    }
}
