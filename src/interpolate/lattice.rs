//! Write down a basis of all polynomials through the points, and reduce it.
//!
//! Mulders and Storjohann cancel one leading term with another until all rows lead with different
//! powers of Y; the least row is then the least polynomial of the module. Alekhnovich observed that
//! the steps that lower the degrees by t in all depend only on the top t degrees of each row. So
//! he finds half of the steps from short rows, applies them as one matrix, and goes on.

use alloc::vec;
use alloc::vec::Vec;

use super::key_equations::KeyEquations;
use super::module::Order;
use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Arithmetic, Element, Poly, PolyOver, Ring};

/// Up to this many degrees, single steps are cheaper than a matrix product.
const DIRECT_DROP: usize = 48;

/// The basis of Beelen and Brander (Keita, Theorem 7), with the factors of the poles.
///
/// Row i < m is G^(m-i)·(Y - R)^i. Row i >= m is Y^i, less its expansion in the powers of Y - R
/// below m. Reducing that expansion modulo the rows before keeps the degrees from growing with i.
fn known_basis<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Vec<Bivariate<F::Element>> {
    let ring = presolved.ring;
    let key = KeyEquations::new(presolved);
    let factors = &presolved.factors;
    let add_power = |row: &mut Bivariate<F::Element>, exponent: usize, multiple: &[F::Element]| {
        let multiple = ring.product(multiple, &factors[exponent]);
        for j in (0..=exponent).filter(|&j| !key.binomials[j][exponent].is_zero()) {
            let binomial = key.binomials[j][exponent];
            let signed = if (exponent - j) % 2 == 1 { ring.gf.neg(binomial) } else { binomial };
            row[j].add_scaled(ring, &ring.product(&multiple, &key.received_powers[exponent - j]), signed, 0);
        }
    };
    let row = |i: usize| {
        let mut row = vec![Poly::ZERO; i + 1];
        if i < key.multiplicity {
            add_power(&mut row, i, key.modulus(i));
        } else {
            row[i] = factors[i].clone();
            for lower in 0..key.multiplicity {
                let factor = ring.quotient(&factors[i], &factors[lower]);
                add_power(&mut row, lower, &ring.negated(&key.residue(lower, &factor, i)));
            }
        }
        row
    };
    (0..factors.len()).map(row).collect()
}

/// A row without its `floor` lowest elements, a whole number of degrees.
struct Top<E> {
    floor: usize,
    terms: Poly<E>,
}

impl<E: Element> Top<E> {
    fn end(&self) -> usize {
        self.floor + self.terms.len()
    }

    fn leading(&self) -> E {
        self.terms[self.terms.len() - 1]
    }

    /// `self += factor·x^(shift / stride)·other`, as far as this row is kept.
    fn add_scaled(
        &mut self,
        ring: Ring<impl Arithmetic<Element = E>>,
        other: &Self,
        factor: E,
        shift: usize,
    ) {
        let start = other.floor + shift;
        if let Some(kept) = other.terms.get(self.floor.saturating_sub(start)..) {
            self.terms.add_scaled(ring, kept, factor, start.saturating_sub(self.floor));
        }
    }
}

struct Reducer<F> {
    ring: Ring<F>,
    stride: usize,
}

/// A matrix of polynomials, one interleaved row for each row of the basis.
///
/// Column j is raised by the degree that row j of the basis had. Then all terms of a row of the matrix lie
/// near the degree of its own row of the basis, and it is short, however far apart the degrees are.
struct Steps<E> {
    matrix: Vec<Top<E>>,
    /// The elements by which each column is raised.
    raised: Vec<usize>,
    is_reduced: bool,
}

impl<F: Arithmetic> Reducer<F> {
    /// A row that has sunk below what is kept of it counts as just below its floor.
    fn degree_sum(&self, rows: &[Top<F::Element>]) -> usize {
        rows.iter().map(|row| row.end().div_ceil(self.stride)).sum()
    }

    /// The matrix times the rows, from the `floors` of some rows up.
    fn apply(
        &self,
        steps: &Steps<F::Element>,
        rows: &[Top<F::Element>],
        floors: &[Top<F::Element>],
    ) -> Vec<Top<F::Element>> {
        // The differences of the floors become powers of x in the matrix. All are raised by as much as
        // the lowest needs, and the terms that only reach below a floor are left out.
        let stride = self.stride;
        let offsets_of = |(row, floor): (&Top<F::Element>, &Top<F::Element>)| {
            let offset = |(source, raised): (&Top<F::Element>, &usize)| {
                (row.floor + source.floor) as isize - (raised + floor.floor) as isize
            };
            Vec::from_iter(rows.iter().zip(&steps.raised).map(offset))
        };
        let offsets = Vec::from_iter(steps.matrix.iter().zip(floors).map(offsets_of));
        // The indices of one entry, from its first term that counts to its last.
        let span = |i: usize, j: usize| {
            let terms = &steps.matrix[i].terms;
            let reaching = (1 - offsets[i][j] - (rows[j].terms.len() + j) as isize).max(0) as usize;
            let mut indices = (reaching.next_multiple_of(stride) + j..terms.len()).step_by(stride);
            let first = indices.find(|&index| !terms[index].is_zero())?;
            Some((j, first..=indices.rfind(|&index| !terms[index].is_zero()).unwrap_or(first)))
        };
        let spans =
            Vec::from_iter((0..stride).map(|i| Vec::from_iter((0..stride).filter_map(|j| span(i, j)))));
        let lowest = |i: usize| {
            spans[i].iter().map(|(j, span)| *span.start() as isize + offsets[i][*j]).fold(0, isize::min)
        };
        let raise = (0..stride).map(lowest).fold(0, isize::min).unsigned_abs().next_multiple_of(stride);
        let raised = |i: usize| {
            let place = |j: usize, index: usize| (raise + index).wrapping_add_signed(offsets[i][j]);
            let len = spans[i].iter().map(|(j, span)| place(*j, *span.end()) + 1).max();
            let mut entries = vec![F::Element::default(); len.unwrap_or(0)];
            for (j, span) in &spans[i] {
                for index in (*span.start()..span.end() + 1).step_by(stride) {
                    entries[place(*j, index)] = steps.matrix[i].terms[index];
                }
            }
            entries
        };
        let kept = Vec::from_iter(rows.iter().map(|row| &row.terms));
        let product = self.ring.matrix_product(&Vec::from_iter((0..stride).map(raised)), &kept, stride);
        let cut = |(sum, row): (Vec<F::Element>, &Top<F::Element>)| Top {
            floor: row.floor,
            terms: Poly::new(sum).above(raise),
        };
        product.into_iter().zip(floors).map(cut).collect()
    }

    /// The steps that lower the sum of the degrees by `drop`, or else reduce the rows fully.
    fn reduce(&self, rows: &[Top<F::Element>], drop: usize) -> Steps<F::Element> {
        let truncate = |row: &Top<F::Element>| {
            let cut = row.terms.len().div_ceil(self.stride).saturating_sub(drop) * self.stride;
            Top { floor: row.floor + cut, terms: row.terms.above(cut) }
        };
        let rows = Vec::from_iter(rows.iter().map(truncate));
        if drop <= DIRECT_DROP {
            return self.mulders_storjohann(rows, drop);
        }
        let first = self.reduce(&rows, drop / 2);
        if first.is_reduced {
            return first;
        }
        let halfway = self.apply(&first, &rows, &rows);
        let dropped = self.degree_sum(&rows) - self.degree_sum(&halfway);
        if dropped >= drop {
            return first;
        }
        let second = self.reduce(&halfway, drop - dropped);
        Steps { matrix: self.apply(&second, &first.matrix, &rows), is_reduced: second.is_reduced, ..first }
    }

    fn mulders_storjohann(&self, mut rows: Vec<Top<F::Element>>, drop: usize) -> Steps<F::Element> {
        let gf = self.ring.gf;
        let raised = Vec::from_iter(rows.iter().map(|row| (row.end() - 1) / self.stride * self.stride));
        let identity = |(j, row): (usize, &Top<F::Element>)| Top {
            floor: row.floor,
            terms: self.ring.monomial(raised[j] + j - row.floor),
        };
        let mut matrix = Vec::from_iter(rows.iter().enumerate().map(identity));
        let mut leading_with = vec![None; self.stride];
        let mut cancellers = vec![None; self.stride];
        let mut dropped = 0;
        for mut high in 0..self.stride {
            loop {
                let low = leading_with[(rows[high].end() - 1) % self.stride].get_or_insert(high);
                if *low == high {
                    break;
                }
                if rows[*low].end() > rows[high].end() {
                    core::mem::swap(low, &mut high);
                }
                let [row, pivot] = rows.get_disjoint_mut([high, *low]).expect("two rows");
                let end = row.end();
                let shift = row.end() - pivot.end();
                let canceller = *cancellers[*low].get_or_insert_with(|| gf.canceller(pivot.leading()));
                let factor = gf.mul(row.leading(), canceller);
                row.add_scaled(self.ring, pivot, factor, shift);
                cancellers[high] = None;
                dropped += end.div_ceil(self.stride) - row.end().div_ceil(self.stride);
                let [entries, pivot_entries] = matrix.get_disjoint_mut([high, *low]).expect("two rows");
                entries.add_scaled(self.ring, pivot_entries, factor, shift);
                if dropped >= drop {
                    return Steps { matrix, raised, is_reduced: false };
                }
            }
        }
        Steps { matrix, raised, is_reduced: true }
    }
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let order = Order::new(presolved.problem, presolved.problem.list_size);
    let reducer = Reducer { ring: presolved.ring, stride: order.stride };
    let whole = |row: Vec<PolyOver<F>>| Top { floor: 0, terms: order.flatten(&row) };
    let basis = Vec::from_iter(known_basis(presolved).into_iter().map(whole));
    // No row of a basis can vanish, so this drop is never reached.
    let steps = reducer.reduce(&basis, reducer.degree_sum(&basis));
    let reduced = reducer.apply(&steps, &basis, &basis);
    let least = reduced.iter().min_by_key(|row| row.end()).expect("the basis has rows");
    presolved.remove_factors(order.unflatten(&least.terms))
}
