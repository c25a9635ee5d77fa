//! The conditions at all points at once, as congruences of polynomials in x.
//!
//! Let G vanish at the points and R pass through them. Q has multiplicity m at all of them exactly
//! when, for each b < m, its Hasse derivative of order b in Y, at Y = R, is divisible by G^(m-b).

use alloc::vec;
use alloc::vec::Vec;

use super::presolve::Presolved;
use crate::poly::{Arithmetic, Element, Poly, PolyOver, Ring};

pub struct KeyEquations<F: Arithmetic> {
    ring: Ring<F>,
    pub multiplicity: usize,
    /// G^0 to G^m.
    pub vanishing_powers: Vec<PolyOver<F>>,
    /// The powers of R up to the list size, modulo G^m.
    pub received_powers: Vec<PolyOver<F>>,
    /// C(j, b), by b and then by j.
    pub binomials: Vec<Vec<F::Element>>,
}

/// R and G.
pub fn through_points<F: Arithmetic>(presolved: &Presolved<'_, F>) -> (PolyOver<F>, PolyOver<F>) {
    let ys = Vec::from_iter(presolved.problem.points.iter().map(|point| point.y));
    presolved.ring.interpolate(&presolved.problem.xs(), &ys)
}

impl<F: Arithmetic> KeyEquations<F> {
    pub fn new(presolved: &Presolved<'_, F>) -> Self {
        let ring = presolved.ring;
        let multiplicity = presolved.problem.points[0].multiplicity;
        let (received, vanishing) = through_points(presolved);
        let vanishing_powers = ring.powers(&vanishing, multiplicity);
        let mut received_powers = vec![ring.monomial(0)];
        for exponent in 0..presolved.problem.list_size {
            let power =
                ring.product_modulo(&received_powers[exponent], &received, &vanishing_powers[multiplicity]);
            received_powers.push(power);
        }
        Self { ring, multiplicity, vanishing_powers, received_powers, binomials: presolved.binomials() }
    }

    pub fn modulus(&self, equation: usize) -> &PolyOver<F> {
        &self.vanishing_powers[self.multiplicity - equation]
    }

    /// What `factor·Y^j` contributes to an equation.
    pub fn residue(&self, equation: usize, factor: &PolyOver<F>, j: usize) -> PolyOver<F> {
        let binomial = self.binomials[equation][j];
        if binomial.is_zero() {
            return Poly::ZERO;
        }
        let factor = self.ring.product(factor, &[binomial]);
        self.ring.product_modulo(&factor, &self.received_powers[j - equation], self.modulus(equation))
    }

    /// The syndromes of `factor·Y^j`: for each equation, `len` terms of residue / modulus as a
    /// series in 1/x. They are interleaved: term t of equation b is at `t·multiplicity + b`.
    ///
    /// An equation holds when as many terms vanish as its modulus has degree; all others then do.
    pub fn syndromes(&self, factor: &PolyOver<F>, j: usize, len: usize) -> Vec<F::Element> {
        let mut interleaved = vec![F::Element::default(); len * self.multiplicity];
        for equation in 0..self.multiplicity {
            let series =
                self.ring.quotient(&self.residue(equation, factor, j).shifted(len), self.modulus(equation));
            for (exponent, &term) in series.iter().enumerate() {
                interleaved[(len - 1 - exponent) * self.multiplicity + equation] = term;
            }
        }
        interleaved
    }
}
