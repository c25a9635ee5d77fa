//! Re-encoding: subtract a codeword, so that up to k points need no solver.

use alloc::vec::Vec;

use super::presolve::{Presolved, delayed_powers, multiply_each};
use super::problem::{Bivariate, Point, Pole, Problem};
use super::solve::cofactors;
use super::solver::Solver;
use crate::poly::{Arithmetic, Element, Poly, Ring};

/// The original re-encoding: a problem less a codeword, so that up to k of its points have y = 0.
///
/// The roots of its Q are those of the first problem's, less `shift`.
pub struct Translation<E = u8> {
    pub problem: Problem<E>,
    pub shift: Poly<E>,
    /// Vanishes at the points that the shift goes through.
    vanishing: Poly<E>,
}

impl<E: Element> Translation<E> {
    /// Through the first k points of a problem whose x are distinct, and that has no poles.
    pub fn new(ring: Ring<impl Arithmetic<Element = E>>, problem: Problem<E>, dimension: usize) -> Self {
        let chosen = problem.points[..dimension].to_vec();
        Self::through(ring, problem, &chosen)
    }

    /// No chosen point may share its x with another, which would not stay a plain point.
    pub fn through(
        ring: Ring<impl Arithmetic<Element = E>>,
        mut problem: Problem<E>,
        chosen: &[Point<E>],
    ) -> Self {
        let (xs, ys): (Vec<E>, Vec<E>) = chosen.iter().map(|point| (point.x, point.y)).unzip();
        let (shift, vanishing) = ring.interpolate(&xs, &ys);
        let codeword = ring.values(&shift, &problem.xs());
        for (point, symbol) in problem.points.iter_mut().zip(codeword) {
            point.y = ring.gf.sub(point.y, symbol);
        }
        Self { problem, shift, vanishing }
    }
}

impl Problem {
    /// Up to k points to translate through: the first that have an x of their own, since they have the
    /// most conditions.
    pub fn lone_points(&self, dimension: usize) -> Vec<Point> {
        let mut points_at = [0u16; 256];
        for point in &self.points {
            points_at[usize::from(point.x)] += 1;
        }
        self.points
            .iter()
            .filter(|point| points_at[usize::from(point.x)] == 1)
            .take(dimension)
            .copied()
            .collect()
    }
}

/// Barbier's revisited re-encoding: a smaller problem, which any solver takes as it is.
///
/// Let G vanish at the zeroed points. Substitute G·Y for Y, and divide by G^m. Those points are
/// gone, and the weight drops by k, to -1. Where the list size exceeds m, the higher coefficients
/// keep a power of G, as Neiger notes: the points have become poles of multiplicity `list_size - m`.
pub struct Reencoded<E = u8> {
    pub problem: Problem<E>,
    pub shift: Poly<E>,
    removed: Vec<Point<E>>,
}

impl<E: Element> Reencoded<E> {
    pub fn new(ring: Ring<impl Arithmetic<Element = E>>, translation: Translation<E>) -> Self {
        let Translation { problem, shift, vanishing } = translation;
        let mut divisors = ring.values(&vanishing, &problem.xs());
        let mut removed = Vec::with_capacity(vanishing.len());
        let mut points = Vec::with_capacity(divisors.len());
        for (&point, divisor) in problem.points.iter().zip(&divisors) {
            if divisor.is_zero() { &mut removed } else { &mut points }.push(point);
        }
        divisors.retain(|divisor| !divisor.is_zero());
        let mut ys = Vec::from_iter(points.iter().map(|point| point.y));
        ring.gf.divide_each(&mut ys, &divisors);
        for (point, y) in points.iter_mut().zip(ys) {
            point.y = y;
        }
        let pole =
            |p: &Point<E>| Pole { x: p.x, multiplicity: problem.list_size.saturating_sub(p.multiplicity) };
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
    pub fn solve(&self, ring: Ring<impl Arithmetic<Element = E>>, solver: Solver) -> Bivariate<E> {
        let mut solution = cofactors(solver, &Presolved::new(ring, &self.problem));
        let highest = self.removed.first().map_or(0, |point| point.multiplicity);
        let zeros: Vec<_> =
            self.removed.iter().map(|point| (point.x, highest - point.multiplicity)).collect();
        let lower = multiply_each(ring, &solution, delayed_powers(ring, &zeros, highest).iter().rev());
        solution.splice(..lower.len(), lower);
        solution
    }
}
