//! Conditions that need no solver: poles, and the points that re-encoding turns into poles.
//!
//! A pole only asks that the top coefficients of Q be divisible by powers of x - pole. So a solver
//! looks for the cofactors q_j in Q = Σ q_j·factor_j·Y^j, and sees just the finite points.

use alloc::vec;
use alloc::vec::Vec;

use super::problem::{Bivariate, Problem};
use crate::poly::{Poly, Ring};

/// A problem whose poles have become factors. It has at least one point.
pub struct Presolved<'a> {
    pub ring: Ring,
    pub problem: &'a Problem,
    /// Each divides the next, and none vanishes at a point.
    pub factors: Vec<Poly>,
    /// How many terms each cofactor may have: together, the unknowns.
    pub slack: Vec<usize>,
}

impl Presolved<'_> {
    pub fn most_slack(&self) -> usize {
        self.slack.iter().copied().max().unwrap_or(0)
    }

    /// The unknowns (power of Y, power of x) in order of weighted degree.
    pub fn monomials(&self) -> impl Iterator<Item = (usize, usize)> {
        (1..=self.most_slack()).rev().flat_map(move |level| {
            self.slack.iter().enumerate().filter_map(move |(j, slack)| Some((j, slack.checked_sub(level)?)))
        })
    }

    /// From a whole Q to its cofactors.
    pub fn remove_factors(&self, whole: Bivariate) -> Bivariate {
        let remove = |(part, factor): (Poly, &Poly)| {
            if factor.len() == 1 { part } else { self.ring.divide(&part, factor).0 }
        };
        whole.into_iter().zip(&self.factors).map(remove).collect()
    }
}

/// Entry e is the product of (x - root)^(e - delay) over the `(root, delay)` with a delay below e.
pub fn delayed_powers(ring: Ring, roots: &[(u8, usize)], highest: usize) -> Vec<Poly> {
    let mut powers = vec![Poly::one()];
    let mut step = Poly::one();
    for exponent in 0..highest {
        let joining: Vec<u8> = roots.iter().filter(|root| root.1 == exponent).map(|root| root.0).collect();
        if !joining.is_empty() {
            step = ring.product(&step, &ring.vanishing(&joining));
        }
        powers.push(ring.product(&powers[exponent], &step));
    }
    powers
}

pub fn multiply_each<'a>(
    ring: Ring,
    cofactors: &[Poly],
    factors: impl Iterator<Item = &'a Poly>,
) -> Bivariate {
    cofactors.iter().zip(factors).map(|(cofactor, factor)| ring.product(cofactor, factor)).collect()
}

impl Problem {
    pub(super) fn presolve(&self, ring: Ring) -> Presolved<'_> {
        let poles: Vec<_> =
            self.poles.iter().map(|pole| (pole.x, self.list_size - pole.multiplicity)).collect();
        let factors = delayed_powers(ring, &poles, self.list_size);
        let slack =
            factors.iter().enumerate().map(|(j, f)| (self.terms(j) - f.degree()).max(0) as usize).collect();
        Presolved { ring, problem: self, factors, slack }
    }
}
