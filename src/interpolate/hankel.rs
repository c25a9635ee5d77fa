//! The key equations as a block-Hankel system, solved by the iteration of Feng and Tzeng.
//!
//! The column of x^i·Y^j holds the syndromes of Y^j from term i on (Keita, equation 7). Columns are
//! taken in order of degree. Each is corrected by the earlier combinations until it fails at a row
//! where none of them did, and is filed under that row. The structure saves the start: x times the
//! combination for the column before already meets all but the last few of the rows that it met.

use alloc::vec;
use alloc::vec::Vec;

use super::key_equations::KeyEquations;
use super::module::deinterleave;
use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Arithmetic, Element, Poly, first_nonzero};

#[derive(Clone, Default)]
struct Combination<E> {
    /// The coefficient of x^i·Y^j is at `i·(list_size + 1) + j`.
    coefficients: Poly<E>,
    /// All rows before this one are met.
    row: usize,
    /// From that row on, with as many spare rows as later shifts will use up.
    discrepancies: Vec<E>,
}

/// A combination, and -1 over its first discrepancy.
type Filed<E> = (Combination<E>, E);

impl<E: Element> Combination<E> {
    fn times_x(&self, equations: usize, stride: usize) -> Self {
        let row = self.row.saturating_sub(equations);
        let discrepancies = self.discrepancies[row + equations - self.row..].to_vec();
        Self { coefficients: self.coefficients.shifted(stride), row, discrepancies }
    }
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let ring = presolved.ring;
    let key = KeyEquations::new(presolved);
    let stride = presolved.slack.len();
    let terms = key.modulus(0).len() - 1;
    let rows = terms * key.multiplicity;
    let mut filed: Vec<Option<Filed<F::Element>>> = vec![None; rows];
    let mut next = vec![Combination::default(); stride];
    for (j, i) in presolved.monomials() {
        let mut current = core::mem::take(&mut next[j]);
        if i == 0 {
            current.coefficients = ring.monomial(j);
            current.discrepancies = key.syndromes(&presolved.factors[j], j, terms + presolved.slack[j]);
        }
        let discrepancies = &mut current.discrepancies;
        let mut met = 0;
        loop {
            let Some(zeros) = first_nonzero(&discrepancies[met..rows - current.row]) else {
                return deinterleave(&current.coefficients, stride);
            };
            met += zeros;
            let Some((earlier, canceller)) = &filed[current.row + met] else { break };
            let factor = ring.gf.mul(discrepancies[met], *canceller);
            let len = discrepancies.len();
            ring.add_scaled(&mut discrepancies[met..], &earlier.discrepancies[..len - met], factor);
            current.coefficients.add_scaled(ring, &earlier.coefficients, factor, 0);
        }
        discrepancies.drain(..met);
        current.row += met;
        next[j] = current.times_x(key.multiplicity, stride);
        let row = current.row;
        let canceller = ring.gf.canceller(current.discrepancies[0]);
        filed[row] = Some((current, canceller));
    }
    unreachable!("there are more unknowns than conditions")
}
