//! The conditions at all points at once, as congruences of polynomials in x.
//!
//! Let G vanish at the points and R pass through them. Q has multiplicity m at all of them exactly
//! when, for each b < m, its Hasse derivative of order b in Y, at Y = R, is divisible by G^(m-b).

use alloc::vec;
use alloc::vec::Vec;

use super::presolve::Presolved;
use crate::poly::{Poly, Ring, binomial_is_odd};

pub struct KeyEquations {
    ring: Ring,
    pub multiplicity: usize,
    /// G^0 to G^m.
    pub vanishing_powers: Vec<Poly>,
    /// The powers of R up to the list size, modulo G^m.
    pub received_powers: Vec<Poly>,
}

/// R and G.
pub fn through_points(presolved: &Presolved<'_>) -> (Poly, Poly) {
    let (xs, ys): (Vec<u8>, Vec<u8>) =
        presolved.problem.points.iter().map(|point| (point.x, point.y)).unzip();
    presolved.ring.interpolate(&xs, &ys)
}

impl KeyEquations {
    pub fn new(presolved: &Presolved<'_>) -> Self {
        let ring = presolved.ring;
        let multiplicity = presolved.problem.points[0].multiplicity;
        let (received, vanishing) = through_points(presolved);
        let vanishing_powers = ring.powers(&vanishing, multiplicity);
        let mut received_powers = vec![Poly::one()];
        for exponent in 0..presolved.problem.list_size {
            let power = ring.product(&received_powers[exponent], &received);
            received_powers.push(ring.divide(&power, &vanishing_powers[multiplicity]).1);
        }
        Self { ring, multiplicity, vanishing_powers, received_powers }
    }

    pub fn modulus(&self, equation: usize) -> &Poly {
        &self.vanishing_powers[self.multiplicity - equation]
    }

    /// What `factor·Y^j` contributes to an equation.
    pub fn residue(&self, equation: usize, factor: &Poly, j: usize) -> Poly {
        if !binomial_is_odd(j, equation) {
            return Poly::ZERO;
        }
        self.ring
            .divide(&self.ring.product(factor, &self.received_powers[j - equation]), self.modulus(equation))
            .1
    }

    /// The syndromes of `factor·Y^j`: for each equation, `len` terms of residue / modulus as a
    /// series in 1/x. They are interleaved: term t of equation b is at `t·multiplicity + b`.
    ///
    /// An equation holds when as many terms vanish as its modulus has degree; all others then do.
    pub fn syndromes(&self, factor: &Poly, j: usize, len: usize) -> Vec<u8> {
        let mut interleaved = vec![0; len * self.multiplicity];
        for equation in 0..self.multiplicity {
            let (series, _) =
                self.ring.divide(&self.residue(equation, factor, j).shifted(len), self.modulus(equation));
            for (exponent, &term) in series.iter().enumerate() {
                interleaved[(len - 1 - exponent) * self.multiplicity + equation] = term;
            }
        }
        interleaved
    }
}
