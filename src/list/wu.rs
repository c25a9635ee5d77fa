//! Wu's method, in Trifonov's form.
//!
//! The locator is a·q10 + b·q11 for short polynomials a and b, so at every error the fraction a/b
//! equals q11/q10. Finding the errors is fitting a rational curve through t of n points, and a
//! point where q10 vanishes lies at infinity.

use alloc::vec::Vec;

use super::instance::{Instance, KeyBasis};
use super::parameters::Parameters;
use super::roots::rational_roots;
use crate::code::Set;
use crate::interpolate::{Point, Pole, Problem, Solver};
use crate::poly::Poly;

pub fn error_sets(instance: &Instance, radius: usize, parameters: Parameters, solver: Solver) -> Vec<Set> {
    let ring = instance.ring;
    let Parameters { multiplicity, list_size } = parameters;
    let KeyBasis { locators: [q10, q11], weights } = &instance.key_basis();
    let [Some(a_degree), Some(b_degree)] = weights.map(|weight| radius.checked_sub(weight)) else {
        // The locator is a multiple of one of the two, and only q11 is a locator itself.
        return Vec::from_iter(instance.errors_of(q11));
    };

    // b^list_size·Q(x, a/b) must have a degree below multiplicity·radius.
    let mut problem = Problem {
        points: Vec::with_capacity(instance.samples.xs.len()),
        poles: Vec::new(),
        list_size,
        bound: (multiplicity * radius) as isize - (list_size * b_degree) as isize,
        weight: a_degree as isize - b_degree as isize,
    };
    let denominators = ring.evaluate(q10);
    let numerators = ring.evaluate(q11);
    for &x in &instance.samples.xs {
        match denominators.at(x) {
            0 => problem.poles.push(Pole { x, multiplicity }),
            denominator => {
                problem.points.push(Point { x, y: ring.gf.div(numerators.at(x), denominator), multiplicity })
            }
        }
    }
    let errors = |[a, b]: [Poly; 2]| {
        let mut locator = ring.product(&a, q10);
        locator.add_product(ring, &b, q11);
        instance.errors_of(&locator)
    };
    rational_roots(ring, problem.solve(ring, solver), [a_degree, b_degree])
        .into_iter()
        .filter_map(errors)
        .collect()
}
