//! The roots of every lane's locator, packed into the workspace's slots. Spare slots are zero.

use super::slots::{flag_rows, flag_zeros};
use super::tables::Tables;
use super::workspace::{Locators, Workspace};
use crate::code::Working;
use crate::field::{Gf, Row, fft_constants};
use crate::poly::Ring;
use crate::poly::fft::{self, COSET};
use crate::simd::{Factor, Mask, Products, Registers, Simd, Vector, dispatch, dispatch_products, unroll};

/// Trying every position by Horner's rule beats the FFT below this many products.
const FFT_PRODUCTS: usize = 700;

pub fn find(code: &Working, tables: &Tables, locators: &Locators, work: &mut Workspace) {
    let Ring { gf, kernel } = code.ring;
    let longest = locators.longest;
    if locators.only_erasures || longest <= 2 {
        let locator = &work.locator;
        let roots = &mut work.roots;
        return dispatch_products!(kernel, gf, |s, p| {
            if !locators.only_erasures {
                solve_quadratic(s, p, gf, locator, roots);
            }
            invert(s, p, &mut roots[..longest]);
        });
    }
    let table = if gf.bits == 8 && code.word_len() * longest > FFT_PRODUCTS {
        work.flags.resize(flag_rows(256), Row::ZERO);
        work.terms.clear();
        work.terms.extend_from_slice(&work.locator[..(longest + 1).next_multiple_of(COSET)]);
        fft::to_fft_basis(kernel, &mut work.terms, longest + 1);
        dispatch!(kernel, |s| flag_by_fft(s, &work.terms, longest + 1, &mut work.flags));
        &fft_constants().elements
    } else {
        work.flags.clear();
        work.flags.resize(flag_rows(code.word_len()), Row::ZERO);
        // The table goes on with zeros, and z = 0 is never a root.
        let candidates = &tables.inverse_points.0.as_chunks().0[..code.word_len().div_ceil(8)];
        dispatch!(kernel, |s| flag_by_horner(s, gf, &work.locator[..=longest], candidates, &mut work.flags));
        &tables.inverse_points
    };
    tables.packer.pack(kernel, &work.flags, table, &mut work.roots[..longest]);
}

#[inline(always)]
fn invert<S: Simd, P: Products<S>>(s: S, p: P, rows: &mut [Row]) {
    for row in rows {
        p.reciprocal(s.load(row)).value().store(&mut row.0);
    }
}

/// The points x of one or two errors. With x = Λ1·y, they solve y² + y = Λ2 / Λ1², which is linear
/// over GF(2). One error has y = 1 and y = 0.
#[inline(always)]
fn solve_quadratic<S: Simd, P: Products<S>>(
    s: S,
    p: P,
    gf: &'static Gf,
    locator: &[Row],
    points: &mut [Row],
) {
    let sum = p.factor(s.load(&locator[1]));
    let constant = p.scale(s.load(&locator[2]), p.reciprocal(p.mul(sum, sum)));
    let y = p.factor(s.map(constant, &s.maps(&gf.quadratic_root)[0]));
    let is_solved = (p.mul(y, y) + y.value()).equals(constant);
    let second = p.mul(sum, y);
    is_solved.select(second + sum.value(), s.zero()).store(&mut points[0].0);
    is_solved.select(second, s.zero()).store(&mut points[1].0);
}

#[inline(always)]
fn flag_by_fft<S: Simd>(s: S, coefficients: &[Row], len: usize, flags: &mut [Row]) {
    for (coset, rows) in flags.as_chunks_mut::<2>().0.iter_mut().enumerate().take(COSET) {
        for part in s.parts() {
            let values = fft::evaluate(s, coset, coefficients, len, part);
            s.registers().store_part(flag_zeros(s, &values[..8]), &mut rows[0], part);
            s.registers().store_part(flag_zeros(s, &values[8..]), &mut rows[1], part);
        }
    }
}

#[inline(always)]
fn flag_by_horner<S: Simd>(
    s: S,
    gf: &'static Gf,
    locator: &[Row],
    candidates: &[[u8; 8]],
    flags: &mut [Row],
) {
    let scalings = s.scalings(gf);
    let (leading, lower) = locator.split_last().expect("a locator has terms");
    for (zs, row) in candidates.iter().zip(flags) {
        for part in s.parts() {
            let mut values = [s.registers().load_part(&leading.0, part); 8];
            for term in lower.iter().rev() {
                let term = s.registers().load_part(&term.0, part);
                unroll!(j in 0..8 => { values[j] = s.map(values[j], &scalings[usize::from(zs[j])]) + term; });
            }
            s.registers().store_part(flag_zeros(s, &values), row, part);
        }
    }
}
