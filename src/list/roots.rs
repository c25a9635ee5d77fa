//! The Y-roots of Q(x, Y), by the method of Roth and Ruckenstein.
//!
//! A root's constant term c is a root of Q(0, Y). The rest of it is a root of Q(x, c + x·Y), once
//! that is divided by as high a power of x as possible.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::Set;
use crate::field::{LANES, Row};
use crate::interpolate::Bivariate;
use crate::poly::{Poly, Ring, rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Simd, Vector, dispatch};

/// The low terms of a bivariate polynomial: `width` vectors for each power of Y.
#[derive(Clone, Default)]
struct Truncated {
    cells: Vec<Row>,
    width: usize,
}

impl Truncated {
    /// Takes the coefficients of each Y^j, to be multiplied by x^(j·step). Divides by the highest
    /// power of x, and keeps what the next `terms` terms of a root depend on.
    fn set<'a>(&mut self, parts: impl ExactSizeIterator<Item = &'a [u8]> + Clone, step: usize, terms: usize) {
        let mut valuation = usize::MAX;
        let mut y_degree = 0;
        for (j, part) in parts.clone().enumerate() {
            let mut looked_at = part.iter().take(valuation.saturating_add(1).saturating_sub(j * step));
            if let Some(zeros) = looked_at.position(|&term| term != 0) {
                (valuation, y_degree) = (zeros + j * step, j);
            }
        }
        // The degree of Q(0, Y) bounds every later division, since it never grows.
        let precision = y_degree * (terms - 1) + 1;
        let kept = (0..parts.len()).take_while(|j| j * step < valuation + precision).count();
        self.width = precision.div_ceil(LANES);
        self.cells.clear();
        self.cells.resize(kept * self.width, Row::ZERO);
        for ((j, part), row) in parts.enumerate().zip(self.cells.chunks_mut(self.width)) {
            let source = part.get(valuation.saturating_sub(j * step)..).unwrap_or_default();
            let target = &mut rows_as_bytes_mut(row)[(j * step).saturating_sub(valuation)..precision];
            let len = source.len().min(target.len());
            target[..len].copy_from_slice(&source[..len]);
        }
    }

    /// The roots of Q(0, Y).
    fn constant_terms(&self, ring: Ring) -> Set {
        let at_zero = self.cells.iter().step_by(self.width).map(|row| row.0[0]);
        match at_zero.clone().rposition(|term| term != 0) {
            None | Some(0) => Set::EMPTY,
            Some(1) => Set::from_iter([ring.gf.div(self.cells[0].0[0], self.cells[self.width].0[0])]),
            Some(_) => {
                let values = ring.evaluate(&Vec::from_iter(at_zero));
                ring.gf.elements().filter(|&y| values.at(y) == 0).collect()
            }
        }
    }

    /// Replaces Y by Y + constant, by repeated synthetic division.
    #[inline(always)]
    fn translate<S: Simd>(&mut self, s: S, constant: S::Map) {
        for done in (0..self.cells.len()).step_by(self.width) {
            for cell in (done..self.cells.len() - self.width).rev() {
                let sum =
                    s.load(&self.cells[cell]) + s.map(s.load(&self.cells[cell + self.width]), &constant);
                sum.store(&mut self.cells[cell].0);
            }
        }
    }
}

/// The first `terms` terms of every power series root whose constant term is `wanted`, and perhaps
/// a few series that are no roots. Q must not be zero.
pub fn series_roots(ring: Ring, q: &[Poly], terms: usize, wanted: impl Fn(u8) -> bool) -> Vec<Poly> {
    let mut roots = Vec::new();
    let mut branches = Vec::new();
    let mut rest = Truncated::default();
    rest.set(q.iter().map(|part| &part[..]), 0, terms);
    branches.extend(rest.constant_terms(ring).iter().filter(|&c| wanted(c)).map(|c| (vec![c], rest.clone())));
    while let Some((mut root, mut q)) = branches.pop() {
        if root.len() == terms {
            roots.push(Poly::new(root));
            continue;
        }
        let last = usize::from(root[root.len() - 1]);
        dispatch!(ring.kernel, |s| q.translate(s, s.scalings(ring.gf)[last]));
        rest.set(q.cells.chunks(q.width).map(rows_as_bytes), 1, terms - root.len());
        let mut next_terms = rest.constant_terms(ring).iter();
        if let Some(first) = next_terms.next() {
            branches.extend(next_terms.map(|term| ([&root[..], &[term]].concat(), rest.clone())));
            root.push(first);
            branches.push((root, core::mem::replace(&mut rest, q)));
        }
    }
    roots
}

/// Every root a/b in lowest terms and of at most these degrees, as `[a, b]`, and perhaps a few
/// fractions that are no roots. Enough of its series fixes a fraction (Padé).
pub fn rational_roots(ring: Ring, mut q: Bivariate, degrees: [usize; 2]) -> Vec<[Poly; 2]> {
    let terms = degrees[0] + degrees[1] + 1;
    let fraction = |series: Poly, degree: usize| {
        let [_, row] =
            ring.euclid(&Poly::one().shifted(terms), &series, &|terms| terms.remainder <= degree + 1);
        (row.remainder, row.cofactor)
    };
    let finite =
        series_roots(ring, &q, terms, |_| true).into_iter().map(|series| fraction(series, degrees[0]));
    // If b(0) = 0 there is no such series. But then b/a has one, which starts with zero.
    q.reverse();
    let infinite =
        series_roots(ring, &q, terms, |c| c == 0).into_iter().map(|series| fraction(series, degrees[1]));
    finite.map(|(a, b)| [a, b]).chain(infinite.map(|(b, a)| [a, b])).collect()
}
