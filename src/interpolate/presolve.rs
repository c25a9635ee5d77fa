//! Conditions that need no solver: poles, and the points that re-encoding turns into poles.
//!
//! A pole only asks that the top coefficients of Q be divisible by powers of x - pole. So a solver
//! looks for the cofactors q_j in Q = Σ q_j·factor_j·Y^j, and sees just the finite points.

use alloc::vec;
use alloc::vec::Vec;

use super::problem::{Bivariate, Problem};
use crate::poly::{Arithmetic, Poly, PolyOver, Ring};

/// A problem whose poles have become factors. It has at least one point.
pub struct Presolved<'a, F: Arithmetic> {
    pub ring: Ring<F>,
    pub problem: &'a Problem<F::Element>,
    /// Each divides the next, and none vanishes at a point.
    pub factors: Vec<PolyOver<F>>,
    /// How many terms each cofactor may have: together, the unknowns.
    pub slack: Vec<usize>,
}

impl<'a, F: Arithmetic> Presolved<'a, F> {
    pub fn new(ring: Ring<F>, problem: &'a Problem<F::Element>) -> Self {
        let poles =
            Vec::from_iter(problem.poles.iter().map(|pole| (pole.x, problem.list_size - pole.multiplicity)));
        let factors = delayed_powers(ring, &poles, problem.list_size);
        let slack = factors
            .iter()
            .enumerate()
            .map(|(j, f)| (problem.terms(j) - f.degree()).max(0) as usize)
            .collect();
        Self { ring, problem, factors, slack }
    }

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
    pub fn remove_factors(&self, whole: Bivariate<F::Element>) -> Bivariate<F::Element> {
        let remove = |(part, factor): (PolyOver<F>, &PolyOver<F>)| {
            if factor.len() == 1 { part } else { self.ring.quotient(&part, factor) }
        };
        whole.into_iter().zip(&self.factors).map(remove).collect()
    }

    /// For each order b below the multiplicity, C(j, b) for each power j of Y.
    pub fn binomials(&self) -> Vec<Vec<F::Element>> {
        let orders = 0..self.problem.points[0].multiplicity;
        orders.map(|order| self.ring.gf.binomials(order, self.slack.len())).collect()
    }
}

/// Entry e is the product of (x - root)^(e - delay) over the `(root, delay)` with a delay below e.
pub fn delayed_powers<F: Arithmetic>(
    ring: Ring<F>,
    roots: &[(F::Element, usize)],
    highest: usize,
) -> Vec<PolyOver<F>> {
    let mut powers = vec![ring.monomial(0)];
    let mut step = ring.monomial(0);
    for exponent in 0..highest {
        let joining = Vec::from_iter(roots.iter().filter(|root| root.1 == exponent).map(|root| root.0));
        if !joining.is_empty() {
            step = ring.product(&step, &ring.vanishing(&joining));
        }
        powers.push(ring.product(&powers[exponent], &step));
    }
    powers
}

pub fn multiply_each<'a, F: Arithmetic<Element: 'a>>(
    ring: Ring<F>,
    cofactors: &[PolyOver<F>],
    factors: impl Iterator<Item = &'a Poly<F::Element>>,
) -> Bivariate<F::Element> {
    cofactors.iter().zip(factors).map(|(cofactor, factor)| ring.product(cofactor, factor)).collect()
}
