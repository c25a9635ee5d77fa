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
use crate::poly::{Poly, Ring, binomial_is_odd};

/// Up to this many degrees, single steps are cheaper than a matrix product.
const DIRECT_DROP: usize = 48;

/// The basis of Beelen and Brander (Keita, Theorem 7), with the factors of the poles.
///
/// Row i < m is G^(m-i)·(Y - R)^i. Row i >= m is Y^i, less its expansion in the powers of Y - R
/// below m. Reducing that expansion modulo the rows before keeps the degrees from growing with i.
fn known_basis(presolved: &Presolved<'_>) -> Vec<Bivariate> {
    let ring = presolved.ring;
    let key = KeyEquations::new(presolved);
    let factors = &presolved.factors;
    let add_power = |row: &mut Bivariate, exponent: usize, multiple: &Poly| {
        let multiple = ring.product(multiple, &factors[exponent]);
        for j in (0..=exponent).filter(|&j| binomial_is_odd(exponent, j)) {
            row[j].add_product(ring, &multiple, &key.received_powers[exponent - j]);
        }
    };
    let row = |i: usize| {
        let mut row = vec![Poly::ZERO; i + 1];
        if i < key.multiplicity {
            add_power(&mut row, i, key.modulus(i));
        } else {
            row[i] = factors[i].clone();
            for lower in 0..key.multiplicity {
                let (factor, _) = ring.divide(&factors[i], &factors[lower]);
                add_power(&mut row, lower, &key.residue(lower, &factor, i));
            }
        }
        row
    };
    (0..factors.len()).map(row).collect()
}

/// A row without its `floor` lowest bytes, a whole number of degrees.
#[derive(Clone)]
struct Top {
    floor: usize,
    terms: Poly,
}

impl Top {
    fn whole(terms: Poly) -> Self {
        Self { floor: 0, terms }
    }

    fn end(&self) -> usize {
        self.floor + self.terms.len()
    }

    /// `self += factor·x^(shift / stride)·other`, as far as this row is kept.
    fn add_scaled(&mut self, ring: Ring, other: &Self, factor: u8, shift: usize) {
        let start = other.floor + shift;
        if let Some(kept) = other.terms.get(self.floor.saturating_sub(start)..) {
            self.terms.add_scaled(ring, kept, factor, start.saturating_sub(self.floor));
        }
    }
}

struct Reducer {
    ring: Ring,
    stride: usize,
}

/// A matrix of polynomials, one interleaved row for each row of the basis.
struct Steps {
    matrix: Vec<Top>,
    is_reduced: bool,
}

impl Reducer {
    /// A row that has sunk below what is kept of it counts as just below its floor.
    fn degree_sum(&self, rows: &[Top]) -> usize {
        rows.iter().map(|row| row.end().div_ceil(self.stride)).sum()
    }

    /// The matrix times the rows. Each keeps its floor.
    fn apply(&self, matrix: &[Top], rows: &[Top]) -> Vec<Top> {
        // The differences of the floors become powers of x in the matrix. All are raised by as much as
        // the lowest needs, and the terms that only reach below a floor are left out.
        let stride = self.stride;
        let terms = |i: usize| {
            let nonzero = matrix[i].terms.iter().enumerate().filter(|entry| *entry.1 != 0);
            nonzero.filter_map(move |(index, &factor)| {
                let source = &rows[index % stride];
                let place = (index + source.floor) as isize - rows[i].floor as isize;
                (place + source.terms.len() as isize > 0).then_some((place, factor))
            })
        };
        let lowest = (0..stride).flat_map(terms).map(|term| term.0).fold(0, isize::min);
        let raise = lowest.unsigned_abs().next_multiple_of(stride);
        let raised = |i: usize| {
            let mut entries = Vec::new();
            for (place, factor) in terms(i) {
                let index = raise.wrapping_add_signed(place);
                entries.resize(entries.len().max(index + 1), 0);
                entries[index] = factor;
            }
            entries
        };
        let kept = Vec::from_iter(rows.iter().map(|row| &row.terms));
        let product = self.ring.matrix_product(&Vec::from_iter((0..stride).map(raised)), &kept, stride);
        let cut = |(sum, row): (Vec<u8>, &Top)| Top {
            floor: row.floor,
            terms: Poly::new(sum.get(raise..).unwrap_or_default().to_vec()),
        };
        product.into_iter().zip(rows).map(cut).collect()
    }

    /// The steps that lower the sum of the degrees by `drop`, or else reduce the rows fully.
    fn reduce(&self, rows: &[Top], drop: usize) -> Steps {
        let truncate = |row: &Top| {
            let cut = row.terms.len().div_ceil(self.stride).saturating_sub(drop) * self.stride;
            Top { floor: row.floor + cut, terms: Poly::new(row.terms[cut..].to_vec()) }
        };
        let rows: Vec<Top> = rows.iter().map(truncate).collect();
        if drop <= DIRECT_DROP {
            return self.mulders_storjohann(rows, drop);
        }
        let first = self.reduce(&rows, drop / 2);
        if first.is_reduced {
            return first;
        }
        let halfway = self.apply(&first.matrix, &rows);
        let dropped = self.degree_sum(&rows) - self.degree_sum(&halfway);
        if dropped >= drop {
            return first;
        }
        let second = self.reduce(&halfway, drop - dropped);
        Steps { matrix: self.apply(&second.matrix, &first.matrix), is_reduced: second.is_reduced }
    }

    fn mulders_storjohann(&self, mut rows: Vec<Top>, drop: usize) -> Steps {
        let mut matrix: Vec<Top> = (0..self.stride).map(|j| Top::whole(Poly::one().shifted(j))).collect();
        let mut leading_with = vec![None; self.stride];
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
                let factor =
                    self.ring.gf.div(row.terms[row.terms.len() - 1], pivot.terms[pivot.terms.len() - 1]);
                row.add_scaled(self.ring, pivot, factor, shift);
                dropped += end.div_ceil(self.stride) - row.end().div_ceil(self.stride);
                let [entries, pivot_entries] = matrix.get_disjoint_mut([high, *low]).expect("two rows");
                entries.add_scaled(self.ring, pivot_entries, factor, shift);
                if dropped >= drop {
                    return Steps { matrix, is_reduced: false };
                }
            }
        }
        Steps { matrix, is_reduced: true }
    }
}

pub fn solve(presolved: &Presolved<'_>) -> Bivariate {
    let order = Order::new(presolved.problem, presolved.problem.list_size);
    let reducer = Reducer { ring: presolved.ring, stride: order.stride };
    let basis: Vec<Top> = known_basis(presolved).iter().map(|row| Top::whole(order.flatten(row))).collect();
    // No row of a basis can vanish, so this drop is never reached.
    let steps = reducer.reduce(&basis, reducer.degree_sum(&basis));
    let reduced = reducer.apply(&steps.matrix, &basis);
    let least = reduced.iter().min_by_key(|row| row.end()).expect("the basis has rows");
    presolved.remove_factors(order.unflatten(&least.terms))
}
