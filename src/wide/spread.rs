//! The syndromes and the roots of one word, spread over all lanes.
//!
//! Directly, lane l takes every 64th symbol. With the FFT, lane l takes the elements whose top bits are
//! l: the same polynomial shifted by an element γ, on the same low elements as every other lane. In the
//! FFT's basis that shift is a round of products by s_i(γ) for each i.

use alloc::vec::Vec;

use super::direct;
use super::fft::{Fft, Output, Values, levels};
use super::planes::{WideRow, ZERO, dispatch_planes, set_symbol, symbol, to_row};
use super::tables::Space;
use super::working::Working;
use crate::field::LANES;
use crate::simd::lanes_of;

/// The direct method has tables for so many terms at most.
const MOST_DIRECT: usize = 256;

#[derive(Default)]
pub struct Scratch {
    rows: Vec<WideRow>,
    sums: Vec<WideRow>,
    work: Vec<WideRow>,
    hits: Vec<(usize, u64)>,
    terms: Vec<u16>,
    logs: Vec<u32>,
}

#[derive(Clone)]
pub struct Spread {
    /// An element's bits below these name its row, and the others its lane.
    row_bits: u32,
    /// For each i, s_i(γ) in each lane, prepared. Lanes that the field has no elements for repeat the first ones.
    shifts: Vec<WideRow>,
    /// For each syndrome, the power of its root that each lane has to catch up, prepared. Empty if the
    /// FFT is quicker.
    catch_up: Vec<WideRow>,
    /// For each j, β^(-j·l) in lane l.
    first_powers: Vec<WideRow>,
}

fn row_of(symbol: impl Fn(usize) -> u16) -> WideRow {
    to_row(&core::array::from_fn::<_, LANES, _>(symbol), 0)
}

fn prepared(code: &Working, rows: &[WideRow]) -> Vec<WideRow> {
    let mut multiples = alloc::vec![ZERO; rows.len() * code.gf.bits as usize];
    dispatch_planes!(code, |p| for (row, multiples) in
        rows.iter().zip(multiples.chunks_mut(code.gf.bits as usize))
    {
        p.prepare(p.load(row), multiples);
    });
    multiples
}

impl Spread {
    pub fn new(code: &Working, fft: &Fft) -> Self {
        let parity = code.parity_len();
        let bits = code.gf.bits;
        let gf = &code.gf;
        let row_bits = levels(parity + 1).max(bits - 6);
        let last_lane = (1 << (bits - row_bits)) - 1;
        let shift = |level: u32| row_of(|lane| fft.twiddle(level, (lane & last_lane) << row_bits));
        let shifts = prepared(code, &Vec::from_iter((0..levels(parity + 1)).map(shift)));
        let mut spread = Self { row_bits, shifts, catch_up: Vec::new(), first_powers: Vec::new() };

        let powers = |exponent: usize, lane: usize| code.power(exponent % gf.units as usize * lane);
        if spread.is_direct(code, parity, code.code.word_len() / 32) {
            let first_root = code.code.0.first_root;
            let rows =
                (first_root..first_root + parity).map(|root| row_of(|lane| powers(root, LANES - 1 - lane)));
            spread.catch_up = prepared(code, &Vec::from_iter(rows));
        }
        let degrees = (0..=parity).take_while(|&degree| spread.is_direct(code, degree + 1, 0));
        spread.first_powers = degrees.map(|degree| row_of(|lane| gf.inv(powers(degree, lane)))).collect();
        spread
    }

    /// What a transform costs, in products of a row by a constant.
    fn fft_products(&self, code: &Working, terms: usize) -> usize {
        let levels = levels(terms) as usize;
        (1 << self.row_bits) * (levels + 2) / 2 + terms * levels * code.gf.bits as usize / 6
    }

    /// The FFT has an `overhead` besides that.
    fn is_direct(&self, code: &Working, terms: usize, overhead: usize) -> bool {
        let by_fft = self.fft_products(code, terms) + overhead;
        terms <= MOST_DIRECT && terms * (code.code.word_len().div_ceil(LANES) + 1) <= by_fft
    }

    /// The shift by γ, or its transpose.
    fn shift(&self, code: &Working, terms: &mut [WideRow], is_transposed: bool) {
        if self.row_bits == code.gf.bits {
            return;
        }
        dispatch_planes!(code, |p| for (level, factor) in
            self.shifts.chunks(code.gf.bits as usize).enumerate()
        {
            for high in (0..terms.len()).filter(|degree| degree >> level & 1 == 1) {
                let low = high - (1 << level);
                let (target, source) = if is_transposed { (high, low) } else { (low, high) };
                terms[target] = (p.load(&terms[target]) + p.mul(factor, p.load(&terms[source]))).to_row();
            }
        });
    }

    /// Whether a polynomial of so many terms is quicker to evaluate everywhere than at as many points, one by one.
    pub fn evaluates_quickly(&self, code: &Working, terms: usize) -> bool {
        // The scalar products that take as long as one row's product by a constant.
        let row_cost = if code.kernel.is_scalar() { 256 } else { 12 };
        let has_room_for_two = code.gf.bits - self.row_bits < LANES.ilog2();
        has_room_for_two && self.fft_products(code, terms).saturating_mul(row_cost) < terms * terms
    }

    /// Overwrites `values` with those of the evaluator and of the locator's odd terms, at the inverse of each of
    /// these exponents' points. Each of the two takes half of the lanes.
    pub fn evaluate(
        &self,
        (code, fft): (&Working, &Fft),
        [evaluator, locator]: [&[u16]; 2],
        exponents: &[u16],
        values: &mut Vec<[u16; 2]>,
        scratch: &mut Scratch,
    ) {
        const HALF: usize = LANES / 2;
        let Scratch { rows, sums: table, work, terms, .. } = scratch;
        terms.clear();
        terms
            .extend(locator.iter().enumerate().map(|(degree, &term)| if degree % 2 == 1 { term } else { 0 }));
        terms.extend(evaluator.iter().chain(&[0]));
        let (odd_terms, evaluator) = terms.split_at_mut(locator.len());
        fft.to_fft_basis(&code.gf, odd_terms);
        fft.to_fft_basis(&code.gf, evaluator);
        rows.clear();
        rows.extend(
            evaluator
                .iter()
                .zip(&*odd_terms)
                .map(|(&first, &second)| to_row([[first; HALF], [second; HALF]].as_flattened(), 0)),
        );
        self.shift(code, rows, false);
        table.clear();
        fft.evaluate(code, rows, 1 << self.row_bits, work, Output::Values(table));
        let at_root = |&exponent: &u16| {
            let root = usize::from(code.gf.inv(code.points[usize::from(exponent)]));
            [0, HALF]
                .map(|first_lane| symbol(&table[root % table.len()], first_lane + (root >> self.row_bits)))
        };
        values.clear();
        values.extend(exponents.iter().map(at_root));
    }

    /// The word may be shortened.
    pub fn syndromes(
        &self,
        code: &Working,
        fft: &Fft,
        word: &[u16],
        syndromes: &mut [u16],
        scratch: &mut Scratch,
    ) {
        let Scratch { rows, sums, work, logs, .. } = scratch;
        if code.kernel.is_scalar() && !self.catch_up.is_empty() {
            return direct::sums_by_logs(code, word, syndromes, logs);
        }
        let bits = code.gf.bits as usize;
        sums.resize(syndromes.len(), ZERO);
        rows.clear();
        if self.catch_up.is_empty() {
            rows.resize(1 << self.row_bits, ZERO);
            let mask = rows.len() - 1;
            for ((&symbol, &x), &log) in word.iter().rev().zip(&code.points).zip(&code.log_weights) {
                let value = if log == 0 { symbol } else { code.gf.exp(code.gf.log(symbol) + u32::from(log)) };
                set_symbol(&mut rows[usize::from(x) & mask], usize::from(x) >> self.row_bits, value);
            }
            fft.sums(code, Values::ByElement(rows), sums, work);
            self.shift(code, sums, true);
        } else {
            let (head, whole) = word.as_rchunks::<LANES>();
            rows.reserve(whole.len() + 1);
            rows.extend((!head.is_empty()).then(|| to_row(head, LANES - head.len())));
            rows.extend(whole.iter().map(|symbols| to_row(symbols, 0)));
            direct::sums(code, (rows, 1), LANES, sums);
        }
        dispatch_planes!(code, |p| for (index, (syndrome, sum)) in
            syndromes.iter_mut().zip(&*sums).enumerate()
        {
            *syndrome = match self.catch_up.get(index * bits..(index + 1) * bits) {
                Some(powers) => p.mul(powers, p.load(sum)),
                None => p.load(sum),
            }
            .sum_of_lanes();
        });
        if self.catch_up.is_empty() {
            fft.to_power_sums(&code.gf, syndromes);
        }
    }

    /// Appends the exponents below `len` that the roots of a locator stand for.
    pub fn roots(
        &self,
        code: &Working,
        fft: &Fft,
        locator: &[u16],
        len: usize,
        exponents: &mut Vec<u16>,
        scratch: &mut Scratch,
    ) {
        let Scratch { rows, work, hits, terms, logs, .. } = scratch;
        exponents.reserve(locator.len());
        hits.clear();
        rows.clear();
        let is_direct = locator.len() <= self.first_powers.len();
        if is_direct && code.kernel.is_scalar() {
            direct::roots_by_logs(code, locator, len, exponents, logs);
        } else if is_direct {
            rows.resize(locator.len(), ZERO);
            dispatch_planes!(code, |p| for ((row, powers), &term) in
                rows.iter_mut().zip(&self.first_powers).zip(locator)
            {
                *row = p.scaled(powers, term);
            });
            direct::roots(code, rows, (LANES, len.div_ceil(LANES)), work, hits);
            let found =
                hits.iter().flat_map(|&(row, lanes)| lanes_of(lanes).map(move |lane| row * LANES + lane));
            exponents.extend(found.filter(|&exponent| exponent < len).map(|exponent| exponent as u16));
        } else {
            terms.clear();
            terms.extend_from_slice(locator);
            fft.to_fft_basis(&code.gf, terms);
            rows.extend(terms.iter().map(|&term| to_row(&[term; LANES], 0)));
            self.shift(code, rows, false);
            fft.evaluate(code, rows, 1 << self.row_bits, work, Output::Roots(hits));
            let used = u64::MAX >> (LANES - (code.exponents.len() >> self.row_bits));
            let roots = hits.iter().flat_map(|&(row, lanes)| {
                lanes_of(lanes & used).map(move |lane| lane << self.row_bits | row)
            });
            let found = roots.map(|root| code.exponent_of_root(root));
            exponents.extend(found.filter(|&exponent| usize::from(exponent) < len));
        }
    }
}
