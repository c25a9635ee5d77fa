//! Tests all parity checks of a wide stripe, by three rounds of the transposed additive FFT.
//!
//! Most matrices number their points 0, 1, 2 and so on, so that each eight are a coset of one
//! subspace. Butterflies turn a coset's weighted symbols into their sums against the eight basis
//! polynomials of least degree. Every check is one of those times a power of the polynomial that
//! vanishes on the subspace, which is constant on a coset: it needs one product for each coset.

use alloc::vec::Vec;
use core::ops::Range;

use crate::code::Working;
use crate::field::{Gf, LANES, Maps, Row};
use crate::poly::fft::butterfly;
use crate::poly::matrix::PREFETCH_DISTANCE;
use crate::simd::{Kernel, Mask, Registers, Simd, Vector, dispatch, prefetch, unroll};

const COSET: usize = 8;
/// Columns that are taken at a time, which shares the work of finding them.
pub const STEP: usize = 4 * LANES;
/// Weights and butterflies, counted in the cheaper products of a matrix.
const COSET_COST: usize = 32;

#[derive(Clone, Debug)]
pub struct Fold {
    /// The shard of each element. An element with no shard present borrows one, with the weight zero.
    cosets: Vec<[usize; COSET]>,
    /// For each coset: the weights, and then the twiddle of block b of level l at `COSET + (4 >> l) + b`.
    maps: Maps,
    /// For each power from the first, its value on each coset.
    factors: Maps,
    checks: usize,
}

/// The polynomial that vanishes on the span of the vectors, at x.
fn vanishing(gf: &Gf, basis: &[u8], x: u8) -> u8 {
    basis.split_last().map_or(x, |(&last, lower)| {
        let value = vanishing(gf, lower, x);
        gf.mul(value, value ^ vanishing(gf, lower, last))
    })
}

impl Fold {
    /// `None` unless it beats a matrix product. `scalings` are on the shards' own symbols.
    pub fn if_faster(code: &Working, scalings: &Maps, present: &[usize]) -> Option<Self> {
        let gf = code.ring.gf;
        let checks = present.len() - code.data_len();
        let cost = |cosets: usize| cosets * (COSET_COST + checks.saturating_sub(COSET) * 3 / 2);
        let is_faster = |cosets: usize| gf.size() >= COSET && cost(cosets) < checks * code.data_len();
        is_faster(present.len().div_ceil(COSET)).then_some(())?;
        let basis = [1, 2, 4].map(|symbol| code.inward.at(symbol));
        let xs = Vec::from_iter(present.iter().map(|&shard| code.points[shard]));
        let mut by_value = [None; 256];
        for &x in xs.iter() {
            by_value[usize::from(vanishing(gf, &basis, x))] = Some(x);
        }
        let members = Vec::from_iter(by_value.into_iter().flatten());
        is_faster(members.len()).then_some(())?;

        let mut cosets = Vec::new();
        let mut constants = Vec::new();
        for &member in &members {
            let element = |index: usize| member ^ code.inward.at(index as u8);
            let shards: [_; COSET] = core::array::from_fn(|index| {
                code.position_of(element(index)).filter(|shard| present.contains(shard))
            });
            cosets.push(shards.map(|shard| shard.unwrap_or(present[0])));
            let weight = |shard: usize| {
                gf.inv(gf.mul(code.multipliers[shard], gf.product_of_differences(code.points[shard], &xs)))
            };
            constants.extend(shards.map(|shard| shard.map_or(0, weight)));
            constants.push(0);
            for level in (0..3).rev() {
                let on_lower = |x: u8| vanishing(gf, &basis[..level], x);
                let twiddle = |start: usize| gf.div(on_lower(element(start)), on_lower(basis[level]));
                constants.extend((0..COSET).step_by(2 << level).map(twiddle));
            }
        }
        let powers = (1..checks.div_ceil(COSET))
            .flat_map(|power| members.iter().map(move |&x| gf.pow(vanishing(gf, &basis, x), power)));
        Some(Self {
            cosets,
            maps: scalings.gather(&constants),
            factors: scalings.gather(&Vec::from_iter(powers)),
            checks,
        })
    }

    /// Whether every check holds in some columns, which must be a whole number of steps.
    pub fn holds(
        &self,
        kernel: Kernel,
        shards: &[&[u8]],
        columns: Range<usize>,
        scratch: &mut Vec<Row>,
    ) -> bool {
        let len = STEP / LANES * self.cosets.len();
        scratch.resize(scratch.len().max(COSET * len), Row::ZERO);
        let sums = &mut scratch.as_chunks_mut().0[..len];
        dispatch!(kernel, |s| {
            for at in columns.step_by(STEP) {
                self.transform(s, shards, at, sums);
                for sums in sums.chunks_exact(self.cosets.len()) {
                    if !self.sums_vanish(s, sums) {
                        return false;
                    }
                }
            }
            true
        })
    }

    /// Writes the sums by vector, and then by coset.
    #[inline(always)]
    fn transform<S: Simd>(&self, s: S, shards: &[&[u8]], at: usize, sums: &mut [[Row; COSET]]) {
        let maps = s.maps(&self.maps).as_chunks::<{ 2 * COSET }>().0;
        for (index, (coset, maps)) in self.cosets.iter().zip(maps).enumerate() {
            let mut columns = [&[0; STEP]; COSET];
            unroll!(j in 0..8 => { columns[j] = shards[coset[j]][at..at + STEP].try_into().expect("a step"); });
            for piece in 0..STEP / LANES * S::Registers::PARTS {
                let vector = piece / S::Registers::PARTS;
                let part = piece % S::Registers::PARTS;
                let sums = &mut sums[vector * self.cosets.len() + index];
                let mut v = [s.zero(); COSET];
                unroll!(j in 0..8 => {
                    if part == 0 { prefetch(columns[j], vector * LANES + PREFETCH_DISTANCE); }
                    v[j] = s.map(s.registers().load_part(&columns[j].as_chunks().0[vector], part), &maps[j]);
                });
                unroll!(level in [0, 1, 2] => {
                    unroll!(pair in 0..4 => {
                        let block = pair >> level;
                        let half = 1 << level;
                        let low = 2 * half * block + pair % half;
                        let twiddle = &maps[COSET + (4 >> level) + block];
                        (v[low], v[low + half]) = butterfly!(transposed v[low], v[low + half], |x| s.map(x, twiddle));
                    });
                });
                unroll!(j in 0..8 => { s.registers().store_part(v[j], &mut sums[j], part); });
            }
        }
    }

    #[inline(always)]
    fn sums_vanish<S: Simd>(&self, s: S, sums: &[[Row; COSET]]) -> bool {
        let r = s.registers();
        let mut any = Row::ZERO;
        let mut factors = s.maps(&self.factors);
        for first in (0..self.checks).step_by(COSET) {
            let factors = if first == 0 { None } else { factors.split_off(..sums.len()) };
            let count = self.checks - first;
            for part in s.parts() {
                let mut checks = [s.zero(); COSET];
                for (coset, sums) in sums.iter().enumerate() {
                    match factors.map(|factors| factors[coset]) {
                        None => {
                            unroll!(j in 0..8 => { checks[j] = checks[j] + r.load_part(&sums[j].0, part); })
                        }
                        Some(factor) => unroll!(j in 0..8 => {
                            if j < count { checks[j] = checks[j] + s.map(r.load_part(&sums[j].0, part), &factor); }
                        }),
                    }
                }
                let mut all = r.load_part(&any.0, part);
                unroll!(j in 0..8 => { if j < count { all = all | checks[j]; } });
                r.store_part(all, &mut any, part);
            }
        }
        s.load(&any).equals(s.zero()).bits() == u64::MAX
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;
    use crate::code::Code;
    use crate::field::Field;

    /// The values of x^d are a codeword exactly if d is below k, and x^k fails only the last check.
    #[test]
    fn every_check_is_made_in_every_column() {
        for (kernel, checks) in
            Kernel::available().into_iter().flat_map(|kernel| (8..26).map(move |checks| (kernel, checks)))
        {
            let (field, data) = (Field::with_bits(if checks % 2 == 0 { 8 } else { 6 }).unwrap(), 30);
            let points = Vec::from_iter(0..(data + checks + 2) as u8);
            let multipliers = Vec::from_iter(points.iter().map(|x| x + 1));
            let code = Working::new(Code::generalized(field, &points, &multipliers, data).unwrap(), kernel);
            let present = Vec::from_iter((0..points.len()).filter(|&shard| shard != 3 && shard != checks));
            let fold =
                Fold::if_faster(&code, &code.scalings(|product| code.outward.at(product)), &present).unwrap();
            let holds = |shards: &[Vec<u8>]| {
                fold.holds(
                    kernel,
                    &Vec::from_iter(shards.iter().map(Vec::as_slice)),
                    0..STEP,
                    &mut Vec::new(),
                )
            };
            let value = |x: u8, degree: usize| field.mul(x + 1, field.pow(x, degree));
            let mut stripe = vec![Vec::new(); points.len()];
            for &shard in &present {
                stripe[shard] = (0..STEP).map(|column| value(points[shard], column % data)).collect();
            }
            assert!(holds(&stripe), "{kernel}, {checks} checks");
            for (index, &shard) in present.iter().enumerate() {
                let (mut damaged, column) = (stripe.clone(), (index * 37 + checks) % STEP);
                damaged[shard][column] ^= 1;
                assert!(!holds(&damaged), "{kernel}, {checks} checks, shard {shard}");
                present.iter().for_each(|&shard| damaged[shard][column] = value(points[shard], data));
                assert!(!holds(&damaged), "{kernel}, {checks} checks, column {column}");
            }
        }
    }
}
