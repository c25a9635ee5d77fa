//! Each solver's output, checked against the definition of the problem.

use alloc::vec;
use alloc::vec::Vec;

use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::code::Samples;
use crate::field::{Field, Gf};
use crate::poly::{Poly, Ring};
use crate::simd::Kernel;

/// The first `count` coefficients of p(z + at), by repeated synthetic division.
fn taylor(gf: &Gf, mut p: Vec<u8>, at: u8, count: usize) -> Vec<u8> {
    p.resize(p.len().max(count), 0);
    for done in 0..count {
        for i in (done + 1..p.len()).rev() {
            p[i - 1] ^= gf.mul(p[i], at);
        }
    }
    p[..count].to_vec()
}

fn has_multiplicity(gf: &Gf, q: &[Poly], Point { x, y, multiplicity }: Point) -> bool {
    let in_x: Vec<Vec<u8>> = q.iter().map(|part| taylor(gf, part.to_vec(), x, multiplicity)).collect();
    (0..multiplicity).all(|a| {
        taylor(gf, in_x.iter().map(|part| part[a]).collect(), y, multiplicity - a)
            .iter()
            .all(|&term| term == 0)
    })
}

fn assert_solves(gf: &Gf, q: &Bivariate, problem: &Problem, solver: Solver) {
    assert_eq!(q.len(), problem.list_size + 1);
    assert!(q.iter().any(|part| !part.is_empty()), "{solver} gave zero for {problem:?}");
    let within_bound = |(j, part): (usize, &Poly)| part.len() as isize <= problem.terms(j).max(0);
    assert!(q.iter().enumerate().all(within_bound), "{solver} broke the bounds of {problem:?}");
    assert!(problem.points.iter().all(|&point| has_multiplicity(gf, q, point)), "{solver} on {problem:?}");
    let reversed: Bivariate = q.iter().rev().cloned().collect();
    for &Pole { x, multiplicity } in &problem.poles {
        assert!(has_multiplicity(gf, &reversed, Point { x, y: 0, multiplicity }), "{solver} on {problem:?}");
    }
}

/// Gives the problem the least bound at which the unknowns outnumber the conditions.
fn tighten(problem: &mut Problem) {
    let needed =
        problem.conditions() + problem.poles.iter().map(|pole| conditions(pole.multiplicity)).sum::<usize>();
    problem.bound = problem.weight.min(0) * problem.list_size as isize;
    while (0..=problem.list_size).map(|j| problem.terms(j).max(0) as usize).sum::<usize>() <= needed {
        problem.bound += 1;
    }
}

fn random_problem(rng: &mut SmallRng, round: usize) -> (Ring, Problem) {
    let kernels = Kernel::available();
    let ring = Ring { gf: Gf::with_bits(rng.random_range(2..=8)), kernel: kernels[round % kernels.len()] };
    let mut xs: Vec<u8> = ring.gf.elements().collect();
    xs.shuffle(rng);
    xs.truncate(rng.random_range(2..=if round.is_multiple_of(16) { 140 } else { 20 }));
    let multiplicity = rng.random_range(1..=if xs.len() > 20 { 2 } else { 5 });
    // Few distinct values make degenerate systems common.
    let values = if round.is_multiple_of(3) { 2 } else { ring.gf.size() };
    let points =
        xs.iter().map(|&x| Point { x, y: rng.random_range(0..values) as u8, multiplicity }).collect();
    let (list_size, weight) = (multiplicity + rng.random_range(0..6), rng.random_range(0..xs.len()) as isize);
    (ring, Problem { points, poles: Vec::new(), list_size, bound: 0, weight })
}

#[test]
fn every_solver_meets_points_poles_and_bounds() {
    let mut rng = SmallRng::seed_from_u64(5);
    for round in 0..120 {
        let (ring, mut problem) = random_problem(&mut rng, round);
        let poles = problem.points.drain(..rng.random_range(0..=2));
        problem.poles = poles.map(|point| Pole { x: point.x, multiplicity: point.multiplicity }).collect();
        problem.weight = problem.weight % 7 - 3;
        tighten(&mut problem);
        for &solver in Solver::ALL {
            assert_solves(ring.gf, &problem.solve(ring, solver), &problem, solver);
        }
    }
}

fn assert_reencoding_solves(ring: Ring, mut problem: Problem, solvers: &[Solver]) {
    tighten(&mut problem);
    let dimension = problem.weight as usize + 1;
    let chosen = problem.lone_points(dimension);
    let translation = Translation::through(ring, problem, &chosen);
    let translated = translation.problem.clone();
    let reencoded = Reencoded::new(ring, translation);
    for &solver in solvers {
        assert_solves(ring.gf, &reencoded.solve(ring, solver), &translated, solver);
    }
}

#[test]
fn every_solver_takes_a_reencoded_problem() {
    let mut rng = SmallRng::seed_from_u64(6);
    for round in 0..120 {
        let (ring, problem) = random_problem(&mut rng, round);
        assert_reencoding_solves(ring, problem, Solver::ALL);
    }
}

#[test]
fn soft_problems_have_mixed_multiplicities_and_several_points_to_an_x() {
    let mut rng = SmallRng::seed_from_u64(7);
    for round in 0..120 {
        let (ring, mut problem) = random_problem(&mut rng, round);
        let rivals: Vec<Point> =
            problem.points.iter().step_by(3).map(|&p| Point { y: p.y ^ 1, ..p }).collect();
        problem.points.extend(rivals);
        problem.points.iter_mut().for_each(|point| point.multiplicity = rng.random_range(1..=4));
        problem.points.sort_by_key(|point| core::cmp::Reverse(point.multiplicity));
        assert_reencoding_solves(ring, problem, &[Solver::Linear, Solver::Koetter]);
    }
}

/// Example 1 of Barbier, "Re-encoding reformulation and application to Welch-Berlekamp algorithm".
#[test]
fn barbier_example_has_the_published_intermediate_values() {
    let ring = Ring { gf: Gf::with_bits(3), kernel: Kernel::default() };
    assert_eq!(Field::new(ring.gf.polynomial), Field::new(0xb));
    let alpha = |exponent: usize| ring.gf.pow(2, exponent);
    let samples = Samples { xs: vec![1, 2, 4, 3, 6, 7, 5], ys: vec![7, 6, 5, 3, 3, 1, 0], dimension: 2 };

    let translation = Translation::new(ring, Problem::fitting(&samples, 2, 1, 1), 2);
    assert_eq!(*translation.shift, [1, alpha(4)]);
    let shifted: Vec<u8> = translation.problem.points.iter().map(|point| point.y).collect();
    let through_shifted = [alpha(2), alpha(2), alpha(3), alpha(2), alpha(4), 0, 1];
    assert_eq!(*ring.interpolate(&samples.xs, &shifted).0, through_shifted);

    let reencoded = Reencoded::new(ring, translation);
    let reduced: Vec<u8> = reencoded.problem.points.iter().map(|point| point.y).collect();
    assert_eq!((&reduced[..], reencoded.problem.weight), (&[6, 4, 0, 5, 2][..], -1));
    assert_eq!(*ring.interpolate(&samples.xs[2..], &reduced).0, [alpha(1), 1, 1, alpha(3), 1]);

    // A solution is fixed only up to a constant, and the paper's leads with α^6. The bounds leave
    // room for x times it too, but every solver returns one of least degree.
    let scaled = |q: Bivariate| -> Vec<Vec<u8>> {
        let factor = ring.gf.div(alpha(6), q[1][q[1].len() - 1]);
        q.iter().map(|part| ring.product(part, &[factor]).to_vec()).collect()
    };
    let locator = vec![alpha(3), alpha(4), alpha(6)];
    for &solver in Solver::ALL {
        assert_eq!(
            scaled(reencoded.problem.solve(ring, solver)),
            [vec![alpha(6), alpha(2)], locator.clone()]
        );
        let r = scaled(reencoded.solve(ring, solver));
        assert_eq!(r, [vec![1, alpha(5), alpha(1), alpha(2)], locator.clone()]);
        let mut q0 = Poly::new(r[0].clone());
        q0.add_product(ring, &r[1], &reencoded.shift);
        assert_eq!(*q0, [alpha(1), 0, alpha(6), alpha(5)]);
        assert_eq!(ring.divide(&q0, &Poly::new(locator.clone())), (Poly::new(vec![7, 5]), Poly::ZERO));
    }
}

/// Large enough for Karatsuba's method, and for several levels of divide and conquer.
#[test]
fn the_solvers_that_multiply_matrices_take_a_large_problem() {
    let mut rng = SmallRng::seed_from_u64(9);
    for (bits, points, multiplicity, list_size, weight) in
        [(8, 200, 4, 13, 1), (5, 30, 11, 14, -1), (8, 250, 5, 5, 9)]
    {
        let ring = Ring { gf: Gf::with_bits(bits), kernel: Kernel::default() };
        let point = |x: u8| Point { x, y: rng.random_range(0..ring.gf.size()) as u8, multiplicity };
        let (points, poles) = ((1..=points).map(point).collect(), vec![Pole { x: 0, multiplicity }]);
        let mut problem = Problem { points, poles, list_size, bound: 0, weight };
        tighten(&mut problem);
        for solver in [Solver::Lattice, Solver::OrderBasis, Solver::Binary] {
            assert_solves(ring.gf, &problem.solve(ring, solver), &problem, solver);
        }
    }
}
