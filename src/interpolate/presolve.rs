//! Conditions that need no solver: poles, and the points that re-encoding turns into poles.
//!
//! A pole only asks that the top coefficients of Q be divisible by powers of x - pole. So a solver
//! looks for the cofactors q_j in Q = Σ q_j·factor_j·Y^j, and sees just the finite points.

use alloc::vec;
use alloc::vec::Vec;

use super::{Bivariate, Point, Pole, Problem, Solver, binary, hankel, koetter, lattice, linear, order_basis};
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
    pub fn remove_factors(&self, whole: &[Poly]) -> Bivariate {
        whole.iter().zip(&self.factors).map(|(part, factor)| self.ring.divide(part, factor).0).collect()
    }
}

/// Entry e is the product of (x - root)^(e - delay) over the `(root, delay)` with a delay below e.
fn delayed_powers(ring: Ring, roots: &[(u8, usize)], highest: usize) -> Vec<Poly> {
    let (mut powers, mut step) = (vec![Poly::one()], Poly::one());
    for exponent in 0..highest {
        let joining: Vec<u8> = roots.iter().filter(|root| root.1 == exponent).map(|root| root.0).collect();
        if !joining.is_empty() {
            step = ring.product(&step, &ring.vanishing(&joining));
        }
        powers.push(ring.product(&powers[exponent], &step));
    }
    powers
}

fn multiply_each<'a>(ring: Ring, cofactors: &[Poly], factors: impl Iterator<Item = &'a Poly>) -> Bivariate {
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

    /// The polynomial Q.
    pub fn solve(&self, ring: Ring, solver: Solver) -> Bivariate {
        let presolved = self.presolve(ring);
        multiply_each(ring, &solver.cofactors(&presolved), presolved.factors.iter())
    }
}

impl Solver {
    fn cofactors(self, presolved: &Presolved<'_>) -> Bivariate {
        if presolved.problem.points.is_empty() {
            return presolved.slack.iter().map(|&slack| Poly::new(vec![u8::from(slack > 0)])).collect();
        }
        match self {
            Self::Linear => linear::solve(presolved),
            Self::Koetter => koetter::solve(presolved),
            Self::Lattice => lattice::solve(presolved),
            Self::OrderBasis => order_basis::solve(presolved),
            Self::Hankel => hankel::solve(presolved),
            Self::Binary => binary::solve(presolved),
        }
    }
}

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
    /// The problem must have no poles. Its first points are taken, since they have the most
    /// conditions; but none that shares its x with another, which would not stay a plain point.
    pub fn new(ring: Ring, mut problem: Problem, dimension: usize) -> Self {
        let mut points_at = [0u16; 256];
        problem.points.iter().for_each(|point| points_at[usize::from(point.x)] += 1);
        let alone = problem.points.iter().filter(|point| points_at[usize::from(point.x)] == 1);
        let (xs, ys): (Vec<u8>, Vec<u8>) = alone.take(dimension).map(|p| (p.x, p.y)).unzip();
        let (shift, vanishing) = ring.interpolate(&xs, &ys);
        let codeword = ring.evaluate(&shift);
        problem.points.iter_mut().for_each(|point| point.y ^= codeword.at(point.x));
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
        points.iter_mut().for_each(|point| point.y = ring.gf.div(point.y, divisors.at(point.x)));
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
        let mut solution = solver.cofactors(&self.problem.presolve(ring));
        let highest = self.removed.first().map_or(0, |point| point.multiplicity);
        let zeros: Vec<_> =
            self.removed.iter().map(|point| (point.x, highest - point.multiplicity)).collect();
        let lower = multiply_each(ring, &solution, delayed_powers(ring, &zeros, highest).iter().rev());
        solution.splice(..lower.len(), lower);
        solution
    }
}
