//! 64 words at once, one to a lane, with masks in place of branches.
//!
//! The steps are those for one word. Berlekamp-Massey is in the form without inverses. Each lane's roots
//! are packed into slots, so that Forney's formula is needed at t places in place of n.

use alloc::vec::Vec;

use super::direct;
use super::fft::{Fft, Output, Values, levels};
use super::findings::{Erasures, Findings};
use super::planes::{Planes, Wide, WideRow, ZERO, dispatch_planes, set_symbol, symbol};
use super::working::{NO_POINT, Working};
use crate::field::{LANES, Row};
use crate::lanes::Limits;
use crate::simd::{Mask, Simd, Vector, lanes_of};

/// Up to 64 words, as their sums.
pub struct Group {
    pub sums: Vec<WideRow>,
    pub words: [usize; LANES],
    pub lanes: u64,
}

impl Default for Group {
    fn default() -> Self {
        Self { sums: Vec::new(), words: [0; LANES], lanes: 0 }
    }
}

impl Group {
    pub fn reset(&mut self, parity_len: usize) {
        self.sums.clear();
        self.sums.resize(parity_len, ZERO);
    }

    pub fn members(&self) -> impl Iterator<Item = usize> {
        lanes_of(self.lanes).map(|lane| self.words[lane])
    }

    /// Copies a word of another group to the first free lane.
    pub fn take(&mut self, other: &Self, lane: usize) {
        let free = self.lanes.trailing_ones() as usize;
        for (to, from) in self.sums.iter_mut().zip(&other.sums) {
            set_symbol(to, free, symbol(from, lane));
        }
        self.words[free] = other.words[lane];
        self.lanes |= 1 << free;
    }
}

#[derive(Default)]
pub struct Scratch {
    /// Each lane's first erased point, then its second, and so on, or else zero.
    erased: Vec<WideRow>,
    work: Vec<WideRow>,
    /// Prepared: the syndromes, and then two more vectors.
    factors: Vec<WideRow>,
    locator: Vec<WideRow>,
    earlier: Vec<WideRow>,
    hits: Vec<(usize, u64)>,
    /// By slot: each lane's exponent; and its root, which gives way to the two values there.
    exponents: Vec<[u16; LANES]>,
    slots: Vec<[WideRow; 2]>,
}

fn is_fft_quicker(code: &Working, terms: usize) -> bool {
    code.exponents.len() * (levels(terms) as usize + 1) / 2 + code.code.word_len()
        < terms * code.code.word_len()
}

/// Overwrites `sums`, and returns the lanes in which they are not all zero.
pub fn sums(
    code: &Working,
    fft: &Fft,
    (rows, stride): (&[WideRow], usize),
    sums: &mut [WideRow],
    scratch: &mut Scratch,
) -> u64 {
    if is_fft_quicker(code, sums.len()) {
        fft.sums(code, Values::Word { rows, stride }, sums, &mut scratch.work);
    } else {
        direct::sums(code, (&rows[..(code.code.word_len() - 1) * stride + 1], stride), 1, sums);
    }
    dispatch_planes!(code, |p| p.nonzero_lanes(sums))
}

/// Turns those sums into the syndromes proper.
pub fn finish(code: &Working, fft: &Fft, sums: &mut [WideRow]) {
    if is_fft_quicker(code, sums.len()) {
        dispatch_planes!(code, |p| fft.to_power_sums(&p, sums));
    }
}

/// Adds each of the group's words to the findings. None may have too many erasures.
pub fn decode(
    (code, fft): (&Working, &Fft),
    group: &mut Group,
    erasures: &Erasures,
    limits: Limits,
    scratch: &mut Scratch,
    findings: &mut Findings,
) {
    finish(code, fft, &mut group.sums);
    let erased = load_erasures(code, group, erasures, &mut scratch.erased);
    let radius = |lane: usize| limits.radius_beside(erased.0[lane].into()).unwrap_or(0);
    let most =
        lanes_of(group.lanes).map(|lane| usize::from(erased.0[lane]) + radius(lane)).max().unwrap_or(0);
    let errors = dispatch_planes!(code, |p| berlekamp_massey(p, &group.sums, &erased, most, scratch));
    let length = |lane: usize| erased.0[lane] + errors.0[lane];
    let in_range = lanes_where(group.lanes, |lane| usize::from(errors.0[lane]) <= radius(lane));
    let longest = lanes_of(in_range).map(length).max().unwrap_or(0);
    scratch.locator.truncate(usize::from(longest) + 1);
    let counts = if in_range == 0 { [0; LANES] } else { find_roots(code, fft, in_range, scratch) };
    let decoded = lanes_where(in_range, |lane| counts[lane] == length(lane));
    if decoded != 0 {
        dispatch_planes!(code, |p| evaluate_at_roots(p, scratch));
    }
    for lane in lanes_of(decoded) {
        let change = |(exponents, [evaluator, odd_terms]): (&[u16; LANES], &[WideRow; 2])| {
            (exponents[lane], code.error(exponents[lane], symbol(evaluator, lane), symbol(odd_terms, lane)))
        };
        let slots = scratch.exponents.iter().zip(&scratch.slots).take(counts[lane].into());
        findings.add(group.words[lane], errors.0[lane].into(), slots.map(change));
    }
    findings.failed.extend(lanes_of(group.lanes & !decoded).map(|lane| group.words[lane]));
}

fn lanes_where(lanes: u64, condition: impl Fn(usize) -> bool) -> u64 {
    lanes_of(lanes).filter(|&lane| condition(lane)).fold(0, |all, lane| all | 1 << lane)
}

/// Returns how many each lane has.
fn load_erasures(code: &Working, group: &Group, erasures: &Erasures, points: &mut Vec<WideRow>) -> Row {
    let mut counts = Row::ZERO;
    points.clear();
    for lane in lanes_of(group.lanes) {
        let exponents = erasures.of(group.words[lane]);
        counts.0[lane] = exponents.len() as u8;
        points.resize(points.len().max(exponents.len()), ZERO);
        for (row, &exponent) in points.iter_mut().zip(exponents) {
            set_symbol(row, lane, code.points[usize::from(exponent)]);
        }
    }
    counts
}

/// The term of this degree in the product of a polynomial and the prepared syndromes.
#[inline(always)]
fn convolve<S: Simd>(
    p: Planes<'_, S>,
    terms: &[WideRow],
    syndromes: &[WideRow],
    degree: usize,
) -> Wide<S::Vector> {
    let bits = p.gf.bits as usize;
    let mut sum = p.splat(0);
    for (index, term) in terms.iter().take(degree + 1).enumerate() {
        sum = sum + p.mul(&syndromes[(degree - index) * bits..][..bits], p.load(term));
    }
    sum
}

/// Returns each lane's number of errors. A locator whose degree is past `most` is cut off, and so is wrong.
///
/// A lane's first steps multiply its locator by 1 - x·z for its erased points: x stands in for the discrepancy.
#[inline(always)]
fn berlekamp_massey<S: Simd>(
    p: Planes<'_, S>,
    syndromes: &[WideRow],
    erasures: &Row,
    most: usize,
    scratch: &mut Scratch,
) -> Row {
    let s = p.s;
    let bits = p.gf.bits as usize;
    let parity = syndromes.len();
    let Scratch { erased, factors, locator, earlier, .. } = scratch;
    factors.resize((parity + 2) * bits, ZERO);
    for (index, multiples) in factors.chunks_mut(bits).enumerate() {
        p.prepare(if index < parity { p.load(&syndromes[index]) } else { p.splat(1) }, multiples);
    }
    let (syndromes, rest) = factors.split_at_mut(parity * bits);
    let (miss, last_miss) = rest.split_at_mut(bits);
    // The earlier locator is a window that slides down one place at each step, which multiplies it by z.
    for (terms, len) in [(&mut *locator, most + 1), (&mut *earlier, parity + most + 1)] {
        terms.clear();
        terms.resize(len, ZERO);
    }
    (locator[0], earlier[parity]) = (p.splat(1).to_row(), p.splat(1).to_row());
    let erasures = s.load(erasures);
    let mut errors = s.zero();
    let mut longest = 0;
    for step in 0..parity {
        let erasing = !erasures.at_most(s.splat(step as u8));
        let mut discrepancy = p.splat(0);
        if erasing.bits() != u64::MAX {
            discrepancy = convolve(p, &locator[..=longest], syndromes, step);
        }
        if let Some(points) = erased.get(step) {
            discrepancy = Wide::select(erasing, p.load(points), discrepancy);
        }
        let misses = !p.is_zero(discrepancy);
        if misses.bits() == 0 {
            continue;
        }
        let own_step = s.splat(step as u8).wrapping_sub(erasures);
        let grows = misses & !erasing & errors.saturating_add(errors).at_most(own_step);
        errors = grows.select(own_step.saturating_add(s.splat(1)).wrapping_sub(errors), errors);
        let lengths = erasing.select(s.splat(step as u8 + 1), erasures.saturating_add(errors));
        while longest < most && lengths.at_most(s.splat(longest as u8)).bits() != u64::MAX {
            longest += 1;
        }
        p.prepare(discrepancy, miss);
        for (term, earlier) in locator[..=longest].iter_mut().zip(&mut earlier[parity - 1 - step..]) {
            let old = p.load(term);
            let shifted = p.load(earlier);
            let new = p.mul(last_miss, old) + p.mul(miss, shifted);
            *term = new.to_row();
            *earlier = Wide::select(erasing, new, Wide::select(grows, old, shifted)).to_row();
        }
        for (last, new) in last_miss.iter_mut().zip(&*miss) {
            *last = Wide::select(grows, p.load(new), p.load(last)).to_row();
        }
    }
    errors.to_row()
}

/// Fills the slots, and returns how many roots each lane has among the points.
fn find_roots(code: &Working, fft: &Fft, lanes: u64, scratch: &mut Scratch) -> [u8; LANES] {
    let Scratch { work, locator, earlier, hits, exponents, slots, .. } = scratch;
    hits.clear();
    if is_fft_quicker(code, locator.len()) {
        earlier.clone_from(locator);
        dispatch_planes!(code, |p| fft.to_fft_basis(&p, earlier));
        fft.evaluate(code, earlier, code.exponents.len(), work, Output::Roots(hits));
        for hit in hits.iter_mut() {
            hit.0 = code.exponent_of_root(hit.0).into();
        }
    } else {
        direct::roots(code, locator, (1, code.code.word_len()), work, hits);
    }
    exponents.resize(locator.len() - 1, [0; LANES]);
    slots.resize(locator.len() - 1, [ZERO; 2]);
    let mut counts = [0u8; LANES];
    for &(exponent, roots) in hits.iter().filter(|hit| hit.0 != usize::from(NO_POINT)) {
        let root = code.gf.inv(code.points[exponent]);
        // The constant term is not zero, so no lane has more roots than there are slots.
        for lane in lanes_of(roots & lanes) {
            let slot = usize::from(counts[lane]);
            (exponents[slot][lane], counts[lane]) = (exponent as u16, counts[lane] + 1);
            set_symbol(&mut slots[slot][0], lane, root);
        }
    }
    counts
}

/// Replaces the root in each slot by the values there of the evaluator and of the locator's odd terms.
#[inline(always)]
fn evaluate_at_roots<S: Simd>(
    p: Planes<'_, S>,
    Scratch { factors, locator, earlier: evaluator, slots, .. }: &mut Scratch,
) {
    let bits = p.gf.bits as usize;
    let start = factors.len() - 2 * p.gf.bits as usize;
    let (syndromes, rest) = factors.split_at_mut(start);
    evaluator.resize(slots.len(), ZERO);
    for (degree, term) in evaluator.iter_mut().enumerate() {
        *term = convolve(p, locator, syndromes, degree).to_row();
    }
    let (root, square) = rest.split_at_mut(bits);
    for [first, second] in slots {
        p.prepare(p.load(first), root);
        p.prepare(p.mul(root, p.load(first)), square);
        let mut numerator = p.splat(0);
        let mut odd_terms = p.splat(0);
        for degree in (0..evaluator.len()).rev() {
            numerator = p.mul(root, numerator) + p.load(&evaluator[degree]);
            if degree % 2 == 0 {
                odd_terms =
                    p.mul(if degree == 0 { root } else { square }, odd_terms + p.load(&locator[degree + 1]));
            }
        }
        (*first, *second) = (numerator.to_row(), odd_terms.to_row());
    }
}
