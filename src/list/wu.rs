//! Wu's method, in Trifonov's form.
//!
//! The locator is a·q10 - b·q11 for short polynomials a and b, so at every error the fraction a/b
//! equals q11/q10. Finding the errors is fitting a rational curve through t of n points, and a
//! point where q10 vanishes lies at infinity.

use alloc::vec;
use alloc::vec::Vec;

use super::key_basis::KeyBasis;
use super::parameters::Parameters;
use super::roots::rational_roots;
use crate::interpolate::{Point, Pole, Problem, Solver};
use crate::poly::{Arithmetic, Element, PolyOver, Ring};

/// The locator of every set of at most `radius` errors, and perhaps a few other polynomials.
pub fn locators<F: Arithmetic>(
    ring: Ring<F>,
    xs: &[F::Element],
    KeyBasis { locators: [q10, q11], weights }: &KeyBasis<F::Element>,
    radius: usize,
    Parameters { multiplicity, list_size }: Parameters,
    solver: Solver,
) -> Vec<PolyOver<F>> {
    let [Some(a_degree), Some(b_degree)] = weights.map(|weight| radius.checked_sub(weight)) else {
        // The locator is a multiple of one of the two, and only q11 is a locator itself.
        return vec![q11.clone()];
    };

    // b^list_size·Q(x, a/b) must have a degree below multiplicity·radius.
    let mut problem = Problem {
        points: Vec::with_capacity(xs.len()),
        poles: Vec::new(),
        list_size,
        bound: (multiplicity * radius) as isize - (list_size * b_degree) as isize,
        weight: a_degree as isize - b_degree as isize,
    };
    let denominators = ring.values(q10, xs);
    let divisors = Vec::from_iter(denominators.iter().map(|&q| if q.is_zero() { ring.gf.one() } else { q }));
    let mut ys = ring.values(q11, xs);
    ring.gf.divide_each(&mut ys, &divisors);
    for ((&x, y), denominator) in xs.iter().zip(ys).zip(denominators) {
        if denominator.is_zero() {
            problem.poles.push(Pole { x, multiplicity });
        } else {
            problem.points.push(Point { x, y, multiplicity });
        }
    }
    let locator = |[a, b]: [PolyOver<F>; 2]| {
        let mut locator = ring.product(&a, q10);
        locator.subtract(ring, &ring.product(&b, q11));
        locator
    };
    rational_roots(ring, problem.solve(ring, solver), [a_degree, b_degree]).into_iter().map(locator).collect()
}
