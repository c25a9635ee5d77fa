//! The Y-roots of Q(x, Y), by the methods of Roth and Ruckenstein, and of Alekhnovich.
//!
//! A root's constant term c is a root of Q(0, Y). If a root starts with the t terms of f, the rest of
//! it is a root of Q(x, f + x^t·Y), once that is divided by as high a power of x as possible. Short roots
//! are found so, a term at a time. Of long roots the first half is found first, from half as much of Q.

use alloc::vec;
use alloc::vec::Vec;

use crate::interpolate::Bivariate;
use crate::poly::{Arithmetic, Block, Element, Poly, PolyOver, Ring, Rows, Vectors, lanes, with_vectors};

/// The low terms of a bivariate polynomial: `width` vectors for each power of Y.
#[derive(Clone)]
struct Truncated<F: Arithmetic> {
    cells: Vec<F::Block>,
    width: usize,
}

impl<F: Arithmetic> Truncated<F> {
    const EMPTY: Self = Self { cells: Vec::new(), width: 0 };

    fn parts(&self) -> impl DoubleEndedIterator<Item = &[F::Element]> + ExactSizeIterator + Clone {
        self.cells.chunks(self.width).map(F::Block::flatten)
    }

    /// Takes the coefficients of each Y^j, to be multiplied by x^(j·step). Divides by the highest
    /// power of x, and keeps what the next `terms` terms of a root depend on.
    fn set<'a>(
        &mut self,
        parts: impl ExactSizeIterator<Item = &'a [F::Element]> + Clone,
        step: usize,
        terms: usize,
    ) where
        F::Element: 'a,
    {
        let mut valuation = usize::MAX;
        let mut y_degree = 0;
        for (j, part) in parts.clone().enumerate() {
            let mut looked_at = part.iter().take(valuation.saturating_add(1).saturating_sub(j * step));
            if let Some(zeros) = looked_at.position(|term| !term.is_zero()) {
                (valuation, y_degree) = (zeros + j * step, j);
            }
        }
        // The degree of Q(0, Y) bounds every later division, since it never grows.
        let precision = y_degree * (terms - 1) + 1;
        let kept = (0..parts.len()).take_while(|j| j * step < valuation + precision).count();
        self.width = precision.div_ceil(lanes::<F>());
        self.cells.clear();
        self.cells.resize(kept * self.width, F::Block::zero());
        for ((j, part), row) in parts.enumerate().zip(self.cells.chunks_mut(self.width)) {
            let source = part.get(valuation.saturating_sub(j * step)..).unwrap_or_default();
            let target = &mut F::Block::flatten_mut(row)[(j * step).saturating_sub(valuation)..precision];
            let len = source.len().min(target.len());
            target[..len].copy_from_slice(&source[..len]);
        }
    }

    /// The roots of Q(0, Y): one of them, and the others. Nearly always there are no others.
    fn constant_terms(&self, ring: Ring<F>) -> (Option<F::Element>, Vec<F::Element>) {
        let at_zero = self.cells.iter().step_by(self.width).map(|block| block.lanes()[0]);
        match at_zero.clone().rposition(|term| !term.is_zero()) {
            None | Some(0) => (None, Vec::new()),
            Some(1) => {
                let canceller = ring.gf.canceller(self.cells[self.width].lanes()[0]);
                (Some(ring.gf.mul(self.cells[0].lanes()[0], canceller)), Vec::new())
            }
            Some(degree) => {
                let mut roots = ring.gf.roots(ring.kernel, &Vec::from_iter(at_zero.take(degree + 1)));
                (roots.pop(), roots)
            }
        }
    }

    /// Replaces Y by Y + constant, by repeated synthetic division.
    #[inline(always)]
    fn translate(&mut self, v: impl Vectors<F>, constant: F::Element) {
        let multiplier = v.multiplier(constant);
        for done in (0..self.cells.len()).step_by(self.width) {
            for cell in (done..self.cells.len() - self.width).rev() {
                let sum = v.add_scaled(
                    v.load(&self.cells[cell]),
                    v.load(&self.cells[cell + self.width]),
                    &multiplier,
                );
                v.store(sum, &mut self.cells[cell]);
            }
        }
    }

    /// What the next `terms` terms depend on, of the roots that begin with `start`. It is the same
    /// synthetic division, by a polynomial. The higher a power of Y, the fewer of its terms still count.
    fn after(&self, ring: Ring<F>, start: &[F::Element], terms: usize) -> Self {
        let precision = self.width * lanes::<F>();
        let mut parts = Vec::from_iter(self.parts().map(<[_]>::to_vec));
        let kept = precision.div_ceil(start.len()).min(parts.len());
        for done in 0..kept {
            for j in (done..parts.len() - 1).rev() {
                let product = ring.partial_product(
                    &[start],
                    &parts[j + 1..=j + 1],
                    1,
                    0..precision - done * start.len(),
                );
                ring.add_row(&mut parts[j], &product[0]);
            }
        }
        let mut rest = Self::EMPTY;
        rest.set(parts[..kept].iter().map(Vec::as_slice), start.len(), terms);
        rest
    }

    /// So many terms of each root whose constant term is `wanted`.
    fn roots(&self, ring: Ring<F>, terms: usize, wanted: &dyn Fn(F::Element) -> bool) -> Rows<F> {
        if !F::HAS_LONG_POLYNOMIALS || terms <= F::SHORT_TERMS {
            return self.short_roots(ring, terms, wanted);
        }
        let half = terms.div_ceil(2);
        let mut shorter = Self::EMPTY;
        shorter.set(self.parts(), 0, half);
        let mut roots = Vec::new();
        for start in shorter.roots(ring, half, wanted) {
            let rests = self.after(ring, &start, terms - half).roots(ring, terms - half, &|_| true);
            roots.extend(rests.iter().map(|rest| [&start[..], rest].concat()));
        }
        roots
    }

    fn short_roots(&self, ring: Ring<F>, terms: usize, wanted: &dyn Fn(F::Element) -> bool) -> Rows<F> {
        let mut roots = Vec::new();
        let mut branches = Vec::new();
        let (first, others) = self.constant_terms(ring);
        for constant in others.into_iter().chain(first).filter(|&constant| wanted(constant)) {
            branches.push((vec![constant], self.clone()));
        }
        let mut rest = Self::EMPTY;
        while let Some((mut root, mut q)) = branches.pop() {
            if root.len() == terms {
                roots.push(root);
                continue;
            }
            with_vectors!(F, ring, |v| q.translate(v, root[root.len() - 1]));
            rest.set(q.parts(), 1, terms - root.len());
            if let (Some(first), others) = rest.constant_terms(ring) {
                for term in others {
                    branches.push(([&root[..], &[term]].concat(), rest.clone()));
                }
                root.push(first);
                branches.push((root, core::mem::replace(&mut rest, q)));
            }
        }
        roots
    }
}

/// The first `terms` terms of every power series root whose constant term is `wanted`, and perhaps
/// a few series that are no roots. Q must not be zero.
pub fn series_roots<F: Arithmetic>(
    ring: Ring<F>,
    q: &[PolyOver<F>],
    terms: usize,
    wanted: impl Fn(F::Element) -> bool,
) -> Vec<PolyOver<F>> {
    let mut truncated = Truncated::EMPTY;
    truncated.set(q.iter().map(|part| &part[..]), 0, terms);
    truncated.roots(ring, terms, &wanted).into_iter().map(Poly::new).collect()
}

/// Every root a/b in lowest terms and of at most these degrees, as `[a, b]`, and perhaps a few
/// fractions that are no roots. Enough of its series fixes a fraction (Padé).
pub fn rational_roots<F: Arithmetic>(
    ring: Ring<F>,
    mut q: Bivariate<F::Element>,
    degrees: [usize; 2],
) -> Vec<[PolyOver<F>; 2]> {
    let terms = degrees[0] + degrees[1] + 1;
    let fraction = |series: PolyOver<F>, degree: usize| {
        let [_, row] = ring.euclid(&ring.monomial(terms), &series, &|terms| terms.remainder <= degree + 1);
        (row.remainder, row.cofactor)
    };
    let finite =
        series_roots(ring, &q, terms, |_| true).into_iter().map(|series| fraction(series, degrees[0]));
    // If b(0) = 0 there is no such series. But then b/a has one, which starts with zero.
    q.reverse();
    let infinite =
        series_roots(ring, &q, terms, |c| c.is_zero()).into_iter().map(|series| fraction(series, degrees[1]));
    finite.map(|(a, b)| [a, b]).chain(infinite.map(|(b, a)| [a, b])).collect()
}
