//! Gaussian elimination.
//!
//! Each unknown gets a row: what its monomial contributes to every condition, followed by a record
//! of the monomials that the row is made of. Rows are reduced in order of degree, and the first to
//! vanish is the answer.

use alloc::vec;
use alloc::vec::Vec;

use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Arithmetic, Poly, Rows, first_nonzero};

/// For each j, the Hasse derivatives of factor_j·Y^j: by point, then by order in Y, then by order in x.
fn derivatives<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Rows<F> {
    let ring = presolved.ring;
    let gf = ring.gf;
    let points = &presolved.problem.points;
    let xs = presolved.problem.xs();
    let binomials = presolved.binomials();
    let mut y_powers = vec![vec![gf.one(); points.len()]];
    let mut rows = Vec::new();
    for (j, factor) in presolved.factors.iter().enumerate() {
        let in_x =
            Vec::from_iter((0..binomials.len()).map(|a| ring.values(&ring.hasse_derivative(factor, a), &xs)));
        let mut row = Vec::new();
        for (index, point) in points.iter().enumerate() {
            for b in 0..point.multiplicity {
                let in_y = gf.mul(binomials[b][j], y_powers[j.saturating_sub(b)][index]);
                row.extend(in_x[..point.multiplicity - b].iter().map(|values| gf.mul(values[index], in_y)));
            }
        }
        rows.push(row);
        y_powers
            .push(points.iter().zip(&y_powers[j]).map(|(point, &power)| gf.mul(power, point.y)).collect());
    }
    rows
}

/// From the derivatives of P to those of x·P, by the product rule.
fn multiply_by_x<F: Arithmetic>(presolved: &Presolved<'_, F>, row: &mut [F::Element]) {
    let gf = presolved.ring.gf;
    let mut entries = row.iter_mut();
    for point in &presolved.problem.points {
        for b in 0..point.multiplicity {
            let mut lower = F::Element::default();
            for entry in entries.by_ref().take(point.multiplicity - b) {
                (*entry, lower) = (gf.add(gf.mul(*entry, point.x), lower), *entry);
            }
        }
    }
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let ring = presolved.ring;
    let zero = F::Element::default();
    let conditions = presolved.problem.conditions();
    let mut next_rows = derivatives(presolved);
    // Each from its first non-zero column on, and filed under that column.
    let mut pivots: Rows<F> = vec![Vec::new(); conditions];
    let mut cancellers = vec![zero; conditions];
    for (unknown, (j, _)) in presolved.monomials().enumerate() {
        let mut row = [&next_rows[j][..], &vec![zero; unknown], &[ring.gf.one()]].concat();
        multiply_by_x(presolved, &mut next_rows[j]);
        let mut column = 0;
        loop {
            let Some(zeros) = first_nonzero(&row[column..conditions]) else {
                return gather(presolved, &row[conditions..]);
            };
            column += zeros;
            if pivots[column].is_empty() {
                break;
            }
            let factor = ring.gf.mul(row[column], cancellers[column]);
            ring.add_scaled(&mut row[column..], &pivots[column], factor);
        }
        cancellers[column] = ring.gf.canceller(row[column]);
        pivots[column] = row.split_off(column);
    }
    unreachable!("there are more unknowns than conditions")
}

fn gather<F: Arithmetic>(presolved: &Presolved<'_, F>, values: &[F::Element]) -> Bivariate<F::Element> {
    let mut cofactors = vec![Vec::new(); presolved.slack.len()];
    for ((j, _), &value) in presolved.monomials().zip(values) {
        cofactors[j].push(value);
    }
    cofactors.into_iter().map(Poly::new).collect()
}
