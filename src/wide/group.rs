//! 64 words at once, one to a lane, with masks in place of branches.
//!
//! The steps are those for one word. Berlekamp-Massey is in the form without inverses. Each lane's roots
//! are packed into slots, so that Forney's formula is needed at t places in place of n.

use alloc::vec::Vec;

use super::direct;
use super::fft::{Fft, Values, levels};
use super::planes::{Planes, Wide, WideRow, ZERO, dispatch_planes, set_symbol, symbol};
use super::working::{NO_POINT, Working};
use crate::field::{LANES, Row};
use crate::simd::{Mask, Simd, Vector, lanes_of};

#[derive(Default)]
pub struct Scratch {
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

/// Calls `found` for each of these lanes that decodes, with its errors as (exponent, value). Returns those lanes.
pub fn decode(
    (code, fft): (&Working, &Fft),
    syndromes: &[WideRow],
    lanes: u64,
    radius: usize,
    scratch: &mut Scratch,
    mut found: impl FnMut(usize, &mut dyn Iterator<Item = (u16, u16)>),
) -> u64 {
    let lengths = dispatch_planes!(code, |p| berlekamp_massey(p, syndromes, radius, scratch));
    let in_range = lanes_of(lanes)
        .filter(|&lane| usize::from(lengths.0[lane]) <= radius)
        .fold(0, |all, lane| all | 1 << lane);
    let longest = lanes_of(in_range).map(|lane| usize::from(lengths.0[lane])).max().unwrap_or(0);
    scratch.locator.truncate(longest + 1);
    let counts = if in_range == 0 { [0; LANES] } else { find_roots(code, fft, in_range, scratch) };
    let decoded = lanes_of(in_range)
        .filter(|&lane| counts[lane] == lengths.0[lane])
        .fold(0, |all, lane| all | 1 << lane);
    if decoded != 0 {
        dispatch_planes!(code, |p| evaluate_at_roots(p, scratch));
    }
    for lane in lanes_of(decoded) {
        let error = |(exponents, [evaluator, odd_terms]): (&[u16; LANES], &[WideRow; 2])| {
            (exponents[lane], code.error(exponents[lane], symbol(evaluator, lane), symbol(odd_terms, lane)))
        };
        found(lane, &mut scratch.exponents.iter().zip(&scratch.slots).take(counts[lane].into()).map(error));
    }
    decoded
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

/// Returns each lane's length. A locator that is longer than the radius is cut off, and so is wrong.
#[inline(always)]
fn berlekamp_massey<S: Simd>(
    p: Planes<'_, S>,
    syndromes: &[WideRow],
    radius: usize,
    scratch: &mut Scratch,
) -> Row {
    let s = p.s;
    let bits = p.gf.bits as usize;
    let parity = syndromes.len();
    let Scratch { factors, locator, earlier, .. } = scratch;
    factors.resize((parity + 2) * bits, ZERO);
    for (index, multiples) in factors.chunks_mut(bits).enumerate() {
        p.prepare(if index < parity { p.load(&syndromes[index]) } else { p.splat(1) }, multiples);
    }
    let (syndromes, rest) = factors.split_at_mut(parity * bits);
    let (miss, last_miss) = rest.split_at_mut(bits);
    // The earlier locator is a window that slides down one place at each step, which multiplies it by z.
    for (terms, len) in [(&mut *locator, radius + 1), (&mut *earlier, parity + radius + 1)] {
        terms.clear();
        terms.resize(len, ZERO);
    }
    (locator[0], earlier[parity]) = (p.splat(1).to_row(), p.splat(1).to_row());
    let mut lengths = s.zero();
    let mut longest = 0;
    for step in 0..parity {
        let discrepancy = convolve(p, &locator[..=longest], syndromes, step);
        let misses = !p.is_zero(discrepancy);
        if misses.bits() == 0 {
            continue;
        }
        let grows = misses & lengths.saturating_add(lengths).at_most(s.splat(step as u8));
        lengths = grows.select(s.splat(step as u8 + 1).wrapping_sub(lengths), lengths);
        while longest < radius && lengths.at_most(s.splat(longest as u8)).bits() != u64::MAX {
            longest += 1;
        }
        p.prepare(discrepancy, miss);
        for (term, earlier) in locator[..=longest].iter_mut().zip(&mut earlier[parity - 1 - step..]) {
            let old = p.load(term);
            let shifted = p.load(earlier);
            *term = (p.mul(last_miss, old) + p.mul(miss, shifted)).to_row();
            *earlier = Wide::select(grows, old, shifted).to_row();
        }
        for (last, new) in last_miss.iter_mut().zip(&*miss) {
            *last = Wide::select(grows, p.load(new), p.load(last)).to_row();
        }
    }
    lengths.to_row()
}

/// Fills the slots, and returns how many roots each lane has among the points.
fn find_roots(code: &Working, fft: &Fft, lanes: u64, scratch: &mut Scratch) -> [u8; LANES] {
    let Scratch { work, locator, earlier, hits, exponents, slots, .. } = scratch;
    hits.clear();
    if is_fft_quicker(code, locator.len()) {
        earlier.clone_from(locator);
        dispatch_planes!(code, |p| fft.to_fft_basis(&p, earlier));
        fft.roots(code, earlier, code.exponents.len(), work, hits);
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
