//! From one word's syndromes to its locator Λ and its evaluator Ω, which is the part of Λ·S from degree n - k up.
//!
//! Both forms of Berlekamp-Massey take time in the square of the parity count. Massey's has the fewer products.
//! That of Sarwate and Shanbhag has only sums of rows, 64 symbols at a time; `unique/berlekamp_massey.rs` explains it.

use alloc::vec::Vec;

use super::planes::{Planes, WideRow, ZERO, dispatch_planes, set_symbol, symbol, to_row};
use super::tables::Gf;
use super::working::Working;
use crate::field::LANES;
use crate::simd::Simd;

/// Up to so many parity symbols, a step in rows waits longer for its discrepancy than a scalar one takes.
pub const SHORT_PARITY: usize = 40;

#[derive(Default)]
pub struct Solver {
    pub locator: Vec<u16>,
    pub evaluator: Vec<u16>,
    // These hold logarithms.
    syndromes: Vec<u32>,
    current: Vec<u32>,
    earlier: Vec<u32>,
    saved: Vec<u32>,
    rows: [Vec<WideRow>; 2],
}

/// The sum of `a[i]·b[last - i]`, as far as both reach. Both are logarithms.
#[inline(always)]
fn convolve(gf: &Gf, a: &[u32], b: &[u32]) -> u16 {
    a.iter().zip(b.iter().rev()).fold(0, |sum, (a, b)| sum ^ gf.exp(a + b))
}

fn set_logs(gf: &Gf, symbols: &[u16], logs: &mut Vec<u32>) {
    logs.clear();
    logs.extend(symbols.iter().map(|&symbol| gf.log(symbol)));
}

impl Solver {
    /// Finds the product of 1 - x·z over the erased points and at most `radius` wrong ones, and returns how
    /// many those are. `2·radius + erasures` must not exceed n - k.
    pub fn solve(
        &mut self,
        code: &Working,
        syndromes: &[u16],
        erased: &[u16],
        radius: usize,
    ) -> Option<usize> {
        self.locator.clear();
        self.locator.reserve(syndromes.len() + 1);
        self.evaluator.clear();
        self.evaluator.reserve(syndromes.len());
        if code.kernel.is_scalar() || syndromes.len() <= SHORT_PARITY {
            return self.solve_by_logs(code, syndromes, erased, radius);
        }
        dispatch_planes!(code, |p| self.solve_in_rows(p, code, syndromes, erased, radius))
    }

    fn solve_by_logs(
        &mut self,
        code: &Working,
        sums: &[u16],
        erased: &[u16],
        radius: usize,
    ) -> Option<usize> {
        let Self { locator, evaluator, syndromes, current, earlier, saved, .. } = self;
        let gf = &code.gf;
        let erasures = erased.len();
        set_logs(gf, sums, syndromes);
        locator.resize(erasures + radius + 1, 0);
        locator[0] = 1;
        for (degree, &exponent) in erased.iter().enumerate() {
            let x = gf.log(code.points[usize::from(exponent)]);
            for i in (0..=degree).rev() {
                locator[i + 1] ^= gf.exp(gf.log(locator[i]) + x);
            }
        }
        set_logs(gf, locator, current);
        for logs in [&mut *earlier, &mut *saved] {
            logs.clear();
            logs.reserve(locator.len());
        }
        earlier.extend_from_slice(&current[..=erasures]);
        let mut length = erasures;
        let mut shift = 0;
        let mut last_miss = 0;
        for step in erasures..syndromes.len() {
            let discrepancy = convolve(gf, &current[..=length], &syndromes[..=step]);
            shift += 1;
            if discrepancy == 0 {
                continue;
            }
            let grows = 2 * length <= step + erasures;
            if grows {
                saved.clear();
                saved.extend_from_slice(&current[..=length]);
                length = Some(step + 1 + erasures - length).filter(|&length| length < locator.len())?;
            }
            let factor = gf.reduce(gf.log(discrepancy) + gf.units - last_miss);
            for ((term, log), earlier) in
                locator[shift..].iter_mut().zip(&mut current[shift..]).zip(&*earlier)
            {
                *term ^= gf.exp(factor + earlier);
                *log = gf.log(*term);
            }
            if grows {
                core::mem::swap(earlier, saved);
                (shift, last_miss) = (0, gf.log(discrepancy));
            }
        }
        locator.truncate(length + 1);
        evaluator.extend((1..=length).map(|first| convolve(gf, &current[first..=length], syndromes)));
        Some(length - erasures)
    }

    #[inline(always)]
    fn solve_in_rows<S: Simd>(
        &mut self,
        p: Planes<'_, S>,
        code: &Working,
        syndromes: &[u16],
        erased: &[u16],
        radius: usize,
    ) -> Option<usize> {
        let gf = p.gf;
        let [row, earlier] = &mut self.rows;
        let at = |row: &[WideRow], index: usize| symbol(&row[index / LANES], index);
        let top = syndromes.len() + erased.len() + radius;
        row.clear();
        row.extend(syndromes.chunks(LANES).map(|symbols| to_row(symbols, 0)));
        // The last vector stays zero, and only moves in.
        row.resize(top / LANES + 2, ZERO);
        set_symbol(&mut row[top / LANES], top, 1);
        // Λ·S ends at `parity - lag` or before, and Λ at `top - lag`. Between the two, and after them, all is zero.
        let parity = syndromes.len();
        let spans = |steps_done: usize, lag: usize| {
            let low_end = (parity - lag).div_ceil(LANES);
            [0..low_end, low_end.max((top - steps_done - 1) / LANES)..(top - lag) / LANES + 1]
        };
        for (done, &exponent) in erased.iter().enumerate() {
            let x = p.scaling(code.points[usize::from(exponent)]);
            for span in spans(done, 0) {
                let mut old = p.load(&row[span.start]);
                for index in span {
                    let next = p.load(&row[index + 1]);
                    row[index] = (old.shift_down(next) + p.map(old, &x)).to_row();
                    old = next;
                }
            }
        }
        earlier.clone_from(row);
        let mut errors = 0;
        let mut last_miss = 1;
        let mut lag = 0;
        let mut earlier_lag = 0;
        let steps = parity - erased.len();
        let mut step = 0;
        // Once all discrepancies to come are zero, the row would only move.
        while (0..steps - step).any(|index| at(row, index) != 0) {
            let discrepancy = at(row, 0);
            let factor = p.scaling(gf.mul(discrepancy, gf.inv(last_miss)));
            let grows = discrepancy != 0 && 2 * errors <= step;
            for span in spans(erased.len() + step, lag.min(earlier_lag)) {
                let mut old = p.load(&row[span.start]);
                for (index, earlier) in span.clone().zip(&mut earlier[span]) {
                    let next = p.load(&row[index + 1]);
                    let moved = old.shift_down(next);
                    row[index] = (moved + p.map(p.load(earlier), &factor)).to_row();
                    if grows {
                        *earlier = moved.to_row();
                    }
                    old = next;
                }
            }
            let moved_lag = lag + 1;
            lag = moved_lag.min(earlier_lag);
            if grows {
                errors = Some(step + 1 - errors).filter(|&errors| errors <= radius)?;
                last_miss = discrepancy;
                earlier_lag = moved_lag;
            }
            step += 1;
        }
        let length = erased.len() + errors;
        let start = steps - step;
        self.evaluator.extend((start..start + length).map(|index| at(row, index)));
        self.locator.extend((0..=length).map(|degree| at(row, start + erased.len() + radius + degree)));
        Some(errors)
    }

    /// Overwrites `values` with those of Ω and of Λ's odd terms, at the inverse of each of these exponents' points.
    pub fn evaluate(&mut self, code: &Working, exponents: &[u16], values: &mut Vec<[u16; 2]>) {
        let gf = &code.gf;
        let Self { current: locator, saved: evaluator, .. } = self;
        set_logs(gf, &self.locator, locator);
        set_logs(gf, &self.evaluator, evaluator);
        let at_root = |&exponent: &u16| {
            let z = gf.reduce(gf.units - gf.log(code.points[usize::from(exponent)]));
            let square = gf.reduce(2 * z);
            let mut even = 0;
            let mut numerator = 0;
            let mut odd_terms = 0;
            for (pair, odd_term) in evaluator.chunks(2).zip(locator[1..].iter().step_by(2)) {
                let odd = gf.reduce(even + z);
                numerator ^= gf.exp(pair[0] + even) ^ pair.get(1).map_or(0, |term| gf.exp(term + odd));
                odd_terms ^= gf.exp(odd_term + odd);
                even = gf.reduce(even + square);
            }
            [numerator, odd_terms]
        };
        values.clear();
        values.extend(exponents.iter().map(at_root));
    }
}
