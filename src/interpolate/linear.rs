//! Gaussian elimination.
//!
//! Each unknown gets a row: what its monomial contributes to every condition, followed by a record
//! of the monomials that the row is made of. Rows are reduced in order of degree, and the first to
//! vanish is the answer.

use alloc::vec;
use alloc::vec::Vec;

use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Poly, binomial_is_odd, first_nonzero};

/// The Hasse derivatives of factor_j·Y^j: by point, then by order in Y, then by order in x.
fn derivatives(presolved: &Presolved<'_>, j: usize) -> Vec<u8> {
    let ring = presolved.ring;
    let points = &presolved.problem.points;
    let in_x: Vec<_> = (0..points[0].multiplicity)
        .map(|a| ring.evaluate(&presolved.factors[j].hasse_derivative(a)))
        .collect();
    let mut row = Vec::new();
    for point in points {
        for b in 0..point.multiplicity {
            let in_y = if binomial_is_odd(j, b) { ring.gf.pow(point.y, j - b) } else { 0 };
            row.extend(
                in_x[..point.multiplicity - b].iter().map(|values| ring.gf.mul(values.at(point.x), in_y)),
            );
        }
    }
    row
}

/// From the derivatives of P to those of x·P, by the product rule.
fn multiply_by_x(presolved: &Presolved<'_>, row: &mut [u8]) {
    let mut entries = row.iter_mut();
    for point in &presolved.problem.points {
        for b in 0..point.multiplicity {
            let mut lower = 0;
            for entry in entries.by_ref().take(point.multiplicity - b) {
                (*entry, lower) = (presolved.ring.gf.mul(*entry, point.x) ^ lower, *entry);
            }
        }
    }
}

pub fn solve(presolved: &Presolved<'_>) -> Bivariate {
    let ring = presolved.ring;
    let conditions = presolved.problem.conditions();
    let mut next_rows: Vec<_> = (0..presolved.slack.len()).map(|j| derivatives(presolved, j)).collect();
    // Each from its first non-zero column on, and filed under that column.
    let mut pivots: Vec<Vec<u8>> = vec![Vec::new(); conditions];
    for (unknown, (j, _)) in presolved.monomials().enumerate() {
        let mut row = [&next_rows[j][..], &vec![0; unknown], &[1]].concat();
        multiply_by_x(presolved, &mut next_rows[j]);
        let mut column = 0;
        loop {
            let Some(zeros) = first_nonzero(&row[column..conditions]) else {
                return gather(presolved, &row[conditions..]);
            };
            column += zeros;
            let Some(&lead) = pivots[column].first() else { break };
            let factor = ring.gf.div(row[column], lead);
            ring.add_scaled(&mut row[column..], &pivots[column], factor);
        }
        pivots[column] = row.split_off(column);
    }
    unreachable!("there are more unknowns than conditions")
}

fn gather(presolved: &Presolved<'_>, values: &[u8]) -> Bivariate {
    let mut cofactors = vec![Vec::new(); presolved.slack.len()];
    for ((j, _), &value) in presolved.monomials().zip(values) {
        cofactors[j].push(value);
    }
    cofactors.into_iter().map(Poly::new).collect()
}
