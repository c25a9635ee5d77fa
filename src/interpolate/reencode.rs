//! Re-encoding: subtract a codeword, so that up to k points need no solver.

use alloc::vec::Vec;

use super::presolve::{delayed_powers, multiply_each};
use super::problem::{Bivariate, Point, Pole, Problem};
use super::solve::cofactors;
use super::solver::Solver;
use crate::poly::{Poly, Ring};

/// The original re-encoding: a problem less a codeword, so that up to k of its points have y = 0.
///
/// The roots of its Q are those of the first problem's, less `shift`.
pub struct Translation {
    pub problem: Problem,
    pub shift: Poly,
    /// Vanishes at the points that the shift goes through.
    vanishing: Poly,
}

impl Translation {
    /// The points that the shift goes through: the first, since they have the most conditions; but none
    /// that shares its x with another, which would not stay a plain point.
    pub fn chosen(problem: &Problem, dimension: usize) -> impl Iterator<Item = &Point> {
        let mut points_at = [0u16; 256];
        for point in &problem.points {
            points_at[usize::from(point.x)] += 1;
        }
        problem.points.iter().filter(move |point| points_at[usize::from(point.x)] == 1).take(dimension)
    }

    /// The problem must have no poles.
    pub fn new(ring: Ring, mut problem: Problem, dimension: usize) -> Self {
        let (xs, ys): (Vec<u8>, Vec<u8>) = Self::chosen(&problem, dimension).map(|p| (p.x, p.y)).unzip();
        let (shift, vanishing) = ring.interpolate(&xs, &ys);
        let codeword = ring.evaluate(&shift);
        for point in &mut problem.points {
            point.y ^= codeword.at(point.x);
        }
        Self { problem, shift, vanishing }
    }
}

/// Barbier's revisited re-encoding: a smaller problem, which any solver takes as it is.
///
/// Let G vanish at the zeroed points. Substitute G·Y for Y, and divide by G^m. Those points are
/// gone, and the weight drops by k, to -1. Where the list size exceeds m, the higher coefficients
/// keep a power of G, as Neiger notes: the points have become poles of multiplicity `list_size - m`.
pub struct Reencoded {
    pub problem: Problem,
    pub shift: Poly,
    removed: Vec<Point>,
}

impl Reencoded {
    pub fn new(ring: Ring, Translation { problem, shift, vanishing }: Translation) -> Self {
        let divisors = ring.evaluate(&vanishing);
        let (removed, mut points): (Vec<Point>, Vec<Point>) =
            problem.points.iter().partition(|point| divisors.at(point.x) == 0);
        for point in points.iter_mut() {
            point.y = ring.gf.div(point.y, divisors.at(point.x));
        }
        let pole =
            |p: &Point| Pole { x: p.x, multiplicity: problem.list_size.saturating_sub(p.multiplicity) };
        let problem = Problem {
            points,
            poles: removed.iter().map(pole).collect(),
            list_size: problem.list_size,
            bound: problem.bound - removed.iter().map(|point| point.multiplicity as isize).sum::<isize>(),
            weight: problem.weight - removed.len() as isize,
        };
        Self { problem, shift, removed }
    }

    /// The Q of the translated problem.
    pub fn solve(&self, ring: Ring, solver: Solver) -> Bivariate {
        let mut solution = cofactors(solver, &self.problem.presolve(ring));
        let highest = self.removed.first().map_or(0, |point| point.multiplicity);
        let zeros: Vec<_> =
            self.removed.iter().map(|point| (point.x, highest - point.multiplicity)).collect();
        let lower = multiply_each(ring, &solution, delayed_powers(ring, &zeros, highest).iter().rev());
        solution.splice(..lower.len(), lower);
        solution
    }
}
