//! Berlekamp-Massey in every lane.
//!
//! The locator starts as the product of 1 - x·z over a lane's erased points, and the lane sits out
//! as many steps as it has erasures.

use alloc::vec::Vec;

use bytemuck::Zeroable;

use super::slots::Erasures;
use super::workspace::{Locators, Workspace};
use crate::field::{LANES, Row};
use crate::poly::Ring;
use crate::simd::{Factor, Mask, Products, Registers, Simd, Stored, Vector, dispatch_products};

/// The workspace's factors: the syndromes last first, the locator, and the earlier locator. Their
/// values are in the [inner basis](Products::Inner).
///
/// The syndromes have one zero before them and a locator's length of zeros after. The earlier
/// locator is a window that slides down one place at each step, which multiplies it by z.
#[inline(always)]
pub fn sections<S: Simd, P: Products<S>>(factors: &mut Vec<Row>, parity: usize) -> [&mut [Stored<S, P>]; 3] {
    let long = 2 * parity + 2;
    let short = parity + 1;
    factors.resize((2 * long + short) * (size_of::<Stored<S, P>>() / LANES), Row::ZERO);
    let (syndromes, rest) = bytemuck::cast_slice_mut(factors).split_at_mut(long);
    let (locator, earlier) = rest.split_at_mut(short);
    [syndromes, locator, earlier]
}

/// The sum of `a[i]·b[i]`, over all of `a`.
#[inline(always)]
pub fn dot<S: Simd, P: Products<S>>(s: S, p: P, a: &[Stored<S, P>], b: &[Stored<S, P>]) -> S::Vector {
    let mut sum = s.zero();
    for (a, b) in a.iter().zip(&b[..a.len()]) {
        sum = sum + p.mul(Factor::load(s, a), Factor::load(s, b));
    }
    sum
}

pub fn berlekamp_massey(
    ring: Ring,
    syndromes: &[Row],
    erasures: &Erasures,
    radius: usize,
    work: &mut Workspace,
) -> Locators {
    dispatch_products!(ring.kernel, ring.gf, |s, p| run(s, p, syndromes, erasures, radius, work))
}

/// The product is in the inner basis.
#[inline(always)]
fn multiply_out<S: Simd, P: Products<S>>(s: S, outer: P, points: &[Row], product: &mut [Row]) {
    let p = outer.inner();
    product.fill(Row::ZERO);
    s.splat(1).store(&mut product[0].0);
    for (degree, point) in points.iter().enumerate() {
        let x = outer.factor(s.load(point));
        let mut lower = s.splat(1);
        for term in &mut product[1..degree + 2] {
            let old = s.load(term);
            (old + p.scale(lower, x)).store(&mut term.0);
            lower = old;
        }
    }
}

/// Adds a multiple of the earlier locator, which the old one replaces where it `is_saved`. Returns
/// the next discrepancy, summed while each new term is in a register.
#[inline(always)]
fn update<S: Simd, P: Products<S>, const SAVES: bool>(
    s: S,
    p: P,
    (multiple, is_saved): (P::Factor, <S::Vector as Vector>::Mask),
    locator: &mut [Stored<S, P>],
    earlier: &mut [Stored<S, P>],
    syndromes: &[Stored<S, P>],
) -> S::Vector {
    let r = s.registers();
    let mut multiples = Zeroable::zeroed();
    let mut sums = Row::ZERO;
    multiple.store(&mut multiples);
    let saved = is_saved.select(s.zero(), s.splat(u8::MAX)).to_row();
    for part in s.parts() {
        let multiple = Factor::load_part(s, &multiples, part);
        let mut sum = s.zero();
        let is_saved = r.load_part(&saved.0, part).equals(s.zero());
        for ((current, earlier), syndrome) in locator.iter_mut().zip(&mut *earlier).zip(syndromes) {
            let old = P::Factor::load_part(s, current, part);
            let shifted = Factor::load_part(s, earlier, part);
            let new = p.factor(old.value() + p.mul(multiple, shifted));
            new.store_part(s, current, part);
            if SAVES {
                Factor::select(is_saved, old, shifted).store_part(s, earlier, part);
            }
            sum = sum + p.mul(new, Factor::load_part(s, syndrome, part));
        }
        r.store_part(sum, &mut sums, part);
    }
    s.load(&sums)
}

#[inline(always)]
fn run<S: Simd, P: Products<S>>(
    s: S,
    outer: P,
    plain: &[Row],
    erasures: &Erasures,
    radius: usize,
    work: &mut Workspace,
) -> Locators {
    let p = outer.inner();
    let parity = plain.len();
    let zero = p.factor(s.zero());
    let one = p.factor(s.splat(1));
    let limit = (erasures.most + radius).min((parity + erasures.most) / 2);
    let [syndromes, locator, earlier] = sections::<S, P>(&mut work.factors, parity);
    zero.store(&mut syndromes[0]);
    for (stored, syndrome) in syndromes[1..].iter_mut().zip(plain.iter().rev()) {
        p.factor(outer.to_inner(s.load(syndrome))).store(stored);
    }
    let mut window = parity - erasures.fewest;
    for stored in &mut syndromes[parity + 1..][..erasures.most] {
        zero.store(stored);
    }
    for stored in &mut earlier[..window] {
        zero.store(stored);
    }
    multiply_out(s, outer, &work.roots[..erasures.most], &mut work.locator[..=limit]);
    for ((term, current), earlier) in
        work.locator[..=limit].iter().zip(&mut *locator).zip(&mut earlier[window..])
    {
        let term = p.factor(s.load(term));
        term.store(current);
        term.store(earlier);
    }

    let erased = s.load(&erasures.counts);
    let mut errors = s.zero();
    let mut longest = erasures.most;
    let mut last_miss = s.splat(1);
    let mut discrepancy = dot(s, p, &locator[..=longest], &syndromes[window..]);
    for step in erasures.fewest..parity {
        window -= 1;
        let is_waiting = !erased.at_most(s.splat(step as u8));
        let misses = !(discrepancy.equals(s.zero()) | is_waiting);
        if step >= erasures.most && misses.bits() == 0 {
            discrepancy = dot(s, p, &locator[..=longest], &syndromes[window..]);
            continue;
        }
        let own_step = s.splat(step as u8).wrapping_sub(erased);
        let grows = misses & errors.saturating_add(errors).at_most(own_step);
        errors = grows.select(own_step.wrapping_sub(errors).saturating_add(s.splat(1)), errors);
        while longest < limit
            && errors.saturating_add(erased).at_most(s.splat(longest as u8)).bits() != u64::MAX
        {
            longest += 1;
        }
        let multiple = p.factor(misses.select(p.scale(discrepancy, p.reciprocal(last_miss)), s.zero()));
        last_miss = grows.select(discrepancy, last_miss);

        let is_saved = grows | is_waiting;
        let earlier = &mut earlier[window..][..=longest];
        let syndromes = &syndromes[window..][..=longest];
        // The constant term is always 1.
        Factor::select(is_saved, one, zero).store(&mut earlier[0]);
        let step = (multiple, is_saved);
        let locator = &mut locator[1..=longest];
        let earlier = &mut earlier[1..];
        // In most odd steps no locator grows.
        let sum = match is_saved.bits() {
            0 => update::<S, _, false>(s, p, step, locator, earlier, &syndromes[1..]),
            _ => update::<S, _, true>(s, p, step, locator, earlier, &syndromes[1..]),
        };
        discrepancy = P::Factor::load(s, &syndromes[0]).value() + sum;
    }

    for (term, stored) in work.locator.iter_mut().zip(&locator[..=longest]) {
        outer.to_outer(P::Factor::load(s, stored).value()).store(&mut term.0);
    }
    work.locator[longest + 1..].fill(Row::ZERO);
    let spare = s.splat(parity as u8).wrapping_sub(erased).wrapping_sub(errors);
    Locators {
        lengths: errors.saturating_add(erased).to_row(),
        longest,
        in_range: errors.at_most(spare.min(s.splat(radius as u8))).bits(),
        only_erasures: errors.equals(s.zero()).bits() == u64::MAX,
    }
}
