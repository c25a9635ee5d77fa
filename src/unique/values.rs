//! From one word's locator to its errors: Chien's search and Forney's formula, one position to a lane.
//!
//! With z = 1/x, the error at the point x is z^(n-k)·Ω(z) over z·Λ'(z) and its check multiplier. Here Ω
//! is the part of Λ·S from degree n - k up, and z·Λ'(z) is just the odd part of Λ.
//!
//! The point 0 adds no factor to Λ, but lengthens the recurrence by one. That gives it away.

use alloc::vec;
use alloc::vec::Vec;

use super::bit_planes::{positions_of_ones, sum_columns};
use super::correction::Correction;
use super::transform::Symbols;
use crate::code::Working;
use crate::field::{LANES, Log, Row};
use crate::poly::{rows_as_bytes, to_rows};
use crate::simd::{Mask, Simd, Vector, dispatch, unroll};

/// Roots that are read from a vector's mask at a time, whether it has so many or not.
const RUN: usize = 8;

#[derive(Clone, Debug)]
pub struct Evaluator {
    /// For each j from 1 to n - k, z^j at every position, split. At the point 0 and past the end of
    /// the word z is zero, which is never a root.
    powers: Vec<Row>,
    /// By position: z^(n-k-1) over the check multiplier. Ω is taken times z, so it needs no z^0.
    weights: Vec<Log>,
}

#[inline(always)]
fn split<S: Simd>(s: S, rows: &[Row]) -> Vec<Row> {
    let mut split = vec![Row::ZERO; rows.len() * S::SPLIT_ROWS];
    for (parts, row) in split.chunks_mut(S::SPLIT_ROWS).zip(rows) {
        s.split(s.load(row), parts);
    }
    split
}

impl Evaluator {
    pub fn new(code: &Working) -> Self {
        let ring = code.ring;
        let gf = code.ring.gf;
        let zs = to_rows(code.points.iter().map(|&x| gf.inv(x)));
        let powers = ring.progression(&zs, &zs, code.parity_len());
        let highest = rows_as_bytes(&powers[powers.len() - zs.len()..]).iter().zip(&code.points);
        let weights =
            highest.zip(&code.checks).map(|((&power, &x), &check)| gf.log(gf.div(gf.mul(power, x), check)));
        Self { weights: weights.collect(), powers: dispatch!(ring.kernel, |s| split(s, &powers)) }
    }

    /// Fails unless the locator has as many distinct roots, all in the code, as its length says.
    /// The evaluator has that many terms.
    pub fn find_errors(
        &self,
        code: &Working,
        locator: &[u8],
        evaluator: &[u8],
        first_syndrome: u8,
        out: &mut Correction,
    ) -> Option<()> {
        let has_zero = locator[evaluator.len()] == 0;
        let terms = (&locator[1..], evaluator, evaluator.len() - usize::from(has_zero));
        match code.ring.kernel.is_scalar() {
            true => self.search_by_logs(code, terms, out)?,
            false => dispatch!(code.ring.kernel, |s| self.search(s, code, terms, out))?,
        }
        if has_zero {
            // The first syndrome is the sum of all errors, each times its check multiplier.
            let gf = code.ring.gf;
            let zero = code.position_of(0)?;
            let weighted =
                |&(at, error): &(u8, u8)| gf.mul(code.inward.at(error), code.checks[usize::from(at)]);
            let rest = out.changes().iter().map(weighted).fold(first_syndrome, |sum, error| sum ^ error);
            out.extend([(zero as u8, code.outward.at(gf.div(rest, code.checks[zero])))].into_iter());
        }
        Some(())
    }

    #[inline(always)]
    fn error(&self, code: &Working, position: u8, numerator: u8, odd_terms: u8) -> (u8, u8) {
        let gf = code.ring.gf;
        let scale = gf.div_logs(self.weights[usize::from(position)], gf.log(odd_terms));
        (position, code.outward.at(gf.mul_logs(gf.log(numerator), scale)))
    }

    /// Without vectors only the locator is evaluated everywhere, and the rest at its roots.
    fn search_by_logs(
        &self,
        code: &Working,
        (locator, evaluator, roots): (&[u8], &[u8], usize),
        out: &mut Correction,
    ) -> Option<()> {
        let gf = code.ring.gf;
        let width = code.word_len().next_multiple_of(LANES);
        let mut values = [Row::ZERO; 4];
        let columns = (bytemuck::cast_slice(&self.powers), width / 8);
        sum_columns(gf, columns, locator.iter().copied(), code.word_len(), &mut values);
        let positions = positions_of_ones(&values, code.word_len());
        if positions.len() != roots {
            return None;
        }
        out.extend(positions.iter().map(|position| {
            let mut numerator = 0;
            let mut odd_terms = 0;
            let powers = &rows_as_bytes(&self.powers)[position.into()..];
            let z = gf.log(powers[0]);
            for (index, pair) in evaluator.chunks(2).enumerate() {
                let power = gf.log(powers[2 * index * width]);
                let odd_term = locator[2 * index];
                let term = pair[0] ^ pair.get(1).map_or(0, |&higher| gf.mul_logs(gf.log(higher), z));
                numerator ^= gf.mul_logs(gf.log(term), power);
                odd_terms ^= gf.mul_logs(gf.log(odd_term), power);
            }
            self.error(code, position, numerator, odd_terms)
        }));
        Some(())
    }

    /// The sum of `terms[j]·z^(j+1)` at every position, over every `step`th j from `first` on.
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        s: S,
        code: &Working,
        terms: &[u8],
        (first, step): (usize, usize),
        out: &mut Symbols,
    ) {
        let scalings = s.scalings(code.ring.gf);
        let vectors = code.word_len().div_ceil(LANES);
        let len = vectors * S::SPLIT_ROWS;
        let powers = &self.powers[..terms.len() * len];
        let mut sums = [s.zero(); 4];
        let mut j = first;
        // Long words get a loop without tests, since its loads are all that limits it.
        while vectors == 4
            && let Some(&term) = terms.get(j)
        {
            let map = &scalings[usize::from(term)];
            let powers = &powers[j * 4 * S::SPLIT_ROWS..][..4 * S::SPLIT_ROWS];
            unroll!(v in 0..4 => { sums[v] = sums[v] + s.map_split(&powers[v * S::SPLIT_ROWS..], map); });
            j += step;
        }
        while let Some(&term) = terms.get(j) {
            let map = &scalings[usize::from(term)];
            let powers = &powers[j * len..][..len];
            unroll!(v in [0, 1, 2] => {
                if let Some(powers) = powers.get(v * S::SPLIT_ROWS..(v + 1) * S::SPLIT_ROWS) {
                    sums[v] = sums[v] + s.map_split(powers, map);
                }
            });
            j += step;
        }
        unroll!(v in 0..4 => { sums[v].store(&mut out[v].0); });
    }

    #[inline(always)]
    fn search<S: Simd>(
        &self,
        s: S,
        code: &Working,
        (locator, evaluator, roots): (&[u8], &[u8], usize),
        out: &mut Correction,
    ) -> Option<()> {
        let [mut odd, mut even, mut numerators] = [[Row::ZERO; 4]; 3];
        self.evaluate(s, code, locator, (0, 2), &mut odd);
        self.evaluate(s, code, locator, (1, 2), &mut even);
        let mut positions = [0u8; 256 + RUN];
        let mut found = 0;
        for v in 0..code.word_len().div_ceil(LANES) {
            let mut bits = (s.load(&odd[v]) + s.load(&even[v])).equals(s.splat(1)).bits();
            let end = found + bits.count_ones() as usize;
            loop {
                for position in &mut positions[found % 256..][..RUN] {
                    *position = ((v * LANES) as u32 + bits.trailing_zeros()) as u8;
                    bits &= bits.wrapping_sub(1);
                }
                found = end.min(found + RUN);
                if bits == 0 {
                    break;
                }
            }
        }
        if found != roots {
            return None;
        }
        self.evaluate(s, code, evaluator, (0, 1), &mut numerators);
        let numerators = rows_as_bytes(&numerators);
        let denominators = rows_as_bytes(&odd);
        out.extend(positions[..found].iter().map(|&position| {
            let at = usize::from(position);
            self.error(code, position, numerators[at], denominators[at])
        }));
        Some(())
    }
}
