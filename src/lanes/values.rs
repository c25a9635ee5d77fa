//! Forney's formula in every slot, and whether each lane has decoded.
//!
//! A lane is decoded if each slot up to its locator's length holds a root that belongs to a
//! position. The roots are distinct, and the locator generates all the syndromes, so the result is
//! a codeword. A repeated root, or one in the padding of a shortened code, leaves a slot without.

use super::locator::{dot, sections};
use super::tables::Tables;
use super::workspace::{Corrections, Locators, Slot, Workspace};
use crate::code::Working;
use crate::field::Row;
use crate::simd::{Mask, Products, Simd, Vector, dispatch_products, unroll};

pub fn forney<'a>(
    code: &Working,
    tables: &Tables,
    parity: usize,
    locators: &Locators,
    work: &'a mut Workspace,
) -> Corrections<'a> {
    let ring = code.ring;
    let pairs = locators.longest.div_ceil(2);
    work.terms.resize(3 * pairs, Row::ZERO);
    work.slots.resize(2 * pairs, Slot { positions: Row::ZERO, differences: Row::ZERO });
    let (valid, changed) = dispatch_products!(ring.kernel, ring.gf, |s, p| {
        split_terms(s, p, parity, locators.longest, work);
        fill_slots(s, p, code, tables, locators, work)
    });
    Corrections {
        decoded: valid & locators.in_range,
        changed,
        lengths: locators.lengths,
        slots: &work.slots[..locators.longest],
    }
}

/// Three polynomials in z², term by term: the even and the odd part of the evaluator Ω = Λ·S, and
/// the derivative of Λ. They are in the inner basis.
#[inline(always)]
fn split_terms<S: Simd, P: Products<S>>(s: S, p: P, parity: usize, longest: usize, work: &mut Workspace) {
    let [syndromes, locator, _] = sections::<S, P>(&mut work.factors, parity);
    for (pair, terms) in work.terms.as_chunks_mut::<3>().0.iter_mut().enumerate() {
        for (degree, term) in (2 * pair..).zip(&mut terms[..2]) {
            let used = if degree < longest { degree + 1 } else { 0 };
            dot(s, p.inner(), &locator[..used], &syndromes[parity - degree..]).store(&mut term.0);
        }
        p.to_inner(s.load(&work.locator[2 * pair + 1])).store(&mut terms[2].0);
    }
}

/// An error at the point 0 lengthens the recurrence but adds no factor, so the locator's last term
/// is zero. Returns that term, and the leading terms of Ω and Λ, whose quotient is the error.
/// That of Ω is in the inner basis.
#[inline(always)]
fn at_infinity<S: Simd>(s: S, locators: &Locators, work: &Workspace) -> [S::Vector; 3] {
    let mut found = [s.zero(); 3];
    for degree in 0..locators.longest {
        let is_this = s.load(&locators.lengths).equals(s.splat(degree as u8 + 1));
        let terms =
            [&work.locator[degree + 1], &work.terms[degree / 2 * 3 + degree % 2], &work.locator[degree]];
        unroll!(i in [0, 1, 2] => { found[i] = is_this.select(s.load(terms[i]), found[i]); });
    }
    found
}

/// The numerators and denominators for two slots, which is enough work to hide a product's latency.
#[inline(always)]
fn quotients<S: Simd, P: Products<S>>(
    s: S,
    outer: P,
    terms: &[[Row; 3]],
    roots: &[Row; 2],
) -> [[S::Vector; 2]; 2] {
    let (leading, lower) = terms.split_last().expect("a slot has a locator");
    let p = outer.inner();
    let zs = [outer.factor(s.load(&roots[0])), outer.factor(s.load(&roots[1]))];
    let squares = [p.factor(p.mul(zs[0], zs[0])), p.factor(p.mul(zs[1], zs[1]))];
    let mut sums = [[s.load(&leading[0]), s.load(&leading[1]), s.load(&leading[2])]; 2];
    for term in lower.iter().rev() {
        unroll!(i in [0, 1, 2] => {
            unroll!(slot in [0, 1] => { sums[slot][i] = p.scale(sums[slot][i], squares[slot]) + s.load(&term[i]); });
        });
    }
    [
        [sums[0][0] + p.scale(sums[0][1], zs[0]), sums[0][2]],
        [sums[1][0] + p.scale(sums[1][1], zs[1]), sums[1][2]],
    ]
}

#[inline(always)]
fn fill_slots<S: Simd, P: Products<S>>(
    s: S,
    p: P,
    code: &Working,
    tables: &Tables,
    locators: &Locators,
    work: &mut Workspace,
) -> (u64, Row) {
    let size = code.ring.gf.size();
    let outward = &s.maps(&tables.outward)[0];
    let has_zero = tables.weights.at(0) != 0;
    let [last_term, zero_numerator, leading] =
        if has_zero { at_infinity(s, locators, work) } else { [s.zero(); 3] };
    let mut invalid = 0;
    let mut changed = s.zero();
    let mut zeros = s.zero();
    for (pair, (slots, roots)) in
        work.slots.as_chunks_mut::<2>().0.iter_mut().zip(work.roots.as_chunks().0).enumerate()
    {
        let quotients = quotients(s, p, work.terms.as_chunks().0, roots);
        for (slot, Slot { positions, differences }) in slots.iter_mut().enumerate() {
            let z = s.load(&roots[slot]);
            let [mut numerator, mut denominator] = quotients[slot];
            let is_used = !s.load(&locators.lengths).at_most(s.splat((2 * pair + slot) as u8));
            if has_zero {
                let is_zero = is_used & z.equals(s.zero());
                (numerator, denominator) = (
                    is_zero.select(zero_numerator, numerator),
                    is_zero.select(p.to_inner(leading), denominator),
                );
                zeros = is_zero.increment(zeros);
            }
            let weight = s.look_up(&tables.weights, size, z);
            let weighted = p.inner().factor(p.inner().scale(numerator, p.factor(weight)));
            let error = p.mul(weighted, p.inner().reciprocal(denominator));
            let error = is_used.select(error, s.zero());
            invalid |= (is_used & weight.equals(s.zero())).bits();
            changed = (!error.equals(s.zero())).increment(changed);
            s.look_up(&tables.positions, size, z).store(&mut positions.0);
            s.map(error, outward).store(&mut differences.0);
        }
    }
    let zeros_allowed = last_term.equals(s.zero()).increment(s.zero());
    (zeros.at_most(zeros_allowed).bits() & !invalid, changed.to_row())
}
