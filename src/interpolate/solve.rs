//! Runs the solver that was chosen.

use super::presolve::{Presolved, multiply_each};
use super::problem::{Bivariate, Problem};
use super::solver::Solver;
use super::{binary, hankel, koetter, lattice, linear, order_basis, structured};
use crate::poly::{Arithmetic, Element, Poly, Ring};

impl<E: Element> Problem<E> {
    /// The polynomial Q.
    pub fn solve(&self, ring: Ring<impl Arithmetic<Element = E>>, solver: Solver) -> Bivariate<E> {
        let presolved = Presolved::new(ring, self);
        multiply_each(ring, &cofactors(solver, &presolved), presolved.factors.iter())
    }
}

pub fn cofactors<F: Arithmetic>(solver: Solver, presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    if presolved.problem.points.is_empty() {
        let cofactor = |&slack: &usize| if slack > 0 { presolved.ring.monomial(0) } else { Poly::ZERO };
        return presolved.slack.iter().map(cofactor).collect();
    }
    match solver {
        Solver::Linear => linear::solve(presolved),
        Solver::Koetter => koetter::solve(presolved),
        Solver::Lattice => lattice::solve(presolved),
        Solver::OrderBasis => order_basis::solve(presolved),
        Solver::Hankel => hankel::solve(presolved),
        Solver::Binary => binary::solve(presolved),
        Solver::Structured => structured::solve(presolved),
    }
}
