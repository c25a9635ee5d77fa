//! Koetter's iterative interpolation.
//!
//! Start from the basis factor_j·Y^j, and meet one condition at a time. Of the polynomials that
//! miss it, the one of least degree is the pivot: its multiples mend the others, and it is then
//! multiplied by x - x_i. At the end, the least polynomial is the answer.
//!
//! The steps depend only on the discrepancies, so only those are updated, one point to a lane, and
//! the steps are logged. Two things follow.
//!
//! - Multiplying by x mixes derivatives in x, but never derivatives in Y. So the discrepancies of
//!   one order in Y are made when their turn comes, by replaying the log, and they fit in the cache.
//! - Only one polynomial is wanted. Running the log backwards on that one alone gives its
//!   coefficients, for a small part of what carrying every polynomial's along would cost.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::presolve::Presolved;
use super::{Bivariate, Point};
use crate::field::{Gf, LANES, Row};
use crate::poly::{Poly, Ring, binomial_is_odd, rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Products, Simd, Vector, dispatch, dispatch_products};

#[derive(Clone, Copy)]
struct Step {
    pivot: usize,
    x: u8,
}

struct Log {
    steps: Vec<Step>,
    /// For each step, the multiple of the pivot that each polynomial gained; zero for the pivot.
    multiples: Vec<u8>,
    /// How many more times each polynomial can be multiplied by x before it breaks the degree
    /// bound. More slack is a lower weighted degree.
    slack: Vec<usize>,
}

/// The discrepancies of one order in Y. A plane is one order in x, and is made of columns;
/// a column holds, for 64 points, one row for each polynomial.
struct Discrepancies {
    cells: Vec<Row>,
    /// The columns of each plane. Planes narrow as points of low multiplicity drop out.
    planes: Vec<Range<usize>>,
    height: usize,
}

/// One value for each point, one point to a lane.
fn spread(points: &[Point], value: impl Fn(&Point) -> u8) -> Vec<Row> {
    let mut rows = vec![Row::ZERO; points.len().div_ceil(LANES)];
    rows_as_bytes_mut(&mut rows).iter_mut().zip(points).for_each(|(lane, point)| *lane = value(point));
    rows
}

fn multiply_lanes(ring: Ring, a: &[Row], b: &[Row], products: &mut [Row], stride: usize) {
    dispatch_products!(ring.kernel, ring.gf, |s, p| {
        for (i, (a, b)) in a.iter().zip(b).enumerate() {
            p.scale(s.load(a), p.factor(s.load(b))).store(&mut products[i * stride].0);
        }
    });
}

/// What the starting basis is made of, at every point.
struct Basis {
    /// By polynomial, then by order. Those that are zero throughout are left out.
    factor_derivatives: Vec<Vec<Vec<Row>>>,
    y_powers: Vec<Vec<Row>>,
}

impl Basis {
    fn new(presolved: &Presolved<'_>) -> Self {
        let (ring, points) = (presolved.ring, &presolved.problem.points);
        let derivative = |factor: &Poly, order: usize| {
            let values = ring.evaluate(&factor.hasse_derivative(order));
            spread(points, |point| values.at(point.x))
        };
        let derivatives = |factor: &Poly| {
            (0..factor.len().min(points[0].multiplicity)).map(|a| derivative(factor, a)).collect()
        };
        let (ys, mut y_powers) = (spread(points, |point| point.y), vec![spread(points, |_| 1)]);
        for exponent in 0..presolved.problem.list_size {
            let mut next = ys.clone();
            multiply_lanes(ring, &y_powers[exponent], &ys, &mut next, 1);
            y_powers.push(next);
        }
        Self { factor_derivatives: presolved.factors.iter().map(derivatives).collect(), y_powers }
    }

    /// `counts` are the numbers of points in each plane.
    fn discrepancies(&self, ring: Ring, order_in_y: usize, counts: &[usize]) -> Discrepancies {
        let (height, mut width) = (self.y_powers.len(), 0);
        let mut next_plane = |count: &usize| {
            let start = width;
            width += count.div_ceil(LANES);
            start..width
        };
        let planes: Vec<Range<usize>> = counts.iter().map(&mut next_plane).collect();
        let mut cells = vec![Row::ZERO; width * height];
        for j in (0..height).filter(|&j| binomial_is_odd(j, order_in_y)) {
            for (plane, in_x) in planes.iter().zip(&self.factor_derivatives[j]) {
                let (in_y, cells) = (&self.y_powers[j - order_in_y], &mut cells[plane.start * height + j..]);
                multiply_lanes(ring, &in_x[..plane.len()], in_y, cells, height);
            }
        }
        Discrepancies { cells, planes, height }
    }
}

impl Discrepancies {
    /// Does one step on the columns from `(plane, block)` on. Earlier ones are zero, and stay so.
    #[inline(always)]
    fn update<S: Simd, P: Products<S>>(
        &mut self,
        (s, p): (S, P),
        xs: &[Row],
        step: Step,
        multiples: &[S::Map],
        (first_plane, first_block): (usize, usize),
    ) {
        for (block, xs) in xs[..self.planes[first_plane].len()].iter().enumerate() {
            let difference = p.factor(s.load(xs) + s.splat(step.x));
            let mut lower_order = s.zero();
            for plane in &self.planes[first_plane + usize::from(block < first_block)..] {
                if block >= plane.len() {
                    break;
                }
                let column = &mut self.cells[(plane.start + block) * self.height..][..self.height];
                let pivot = s.load(&column[step.pivot]);
                for (cell, multiple) in column.iter_mut().zip(multiples) {
                    (s.load(cell) + s.map(pivot, multiple)).store(&mut cell.0);
                }
                (p.scale(pivot, difference) + lower_order).store(&mut column[step.pivot].0);
                lower_order = pivot;
            }
        }
    }
}

impl Log {
    /// Chooses and records the step that meets the condition in one lane of a column, if any misses it.
    #[inline(always)]
    fn decide(&mut self, gf: &Gf, column: &[Row], lane: usize, x: u8) -> Option<Step> {
        let (mut pivot, mut most_slack) = (0, 0);
        for (j, (cell, &slack)) in column.iter().zip(&self.slack).enumerate() {
            let slack = if cell.0[lane] == 0 { 0 } else { slack };
            pivot = core::hint::select_unpredictable(slack > most_slack, j, pivot);
            most_slack = most_slack.max(slack);
        }
        // A polynomial without slack is past the bound for good, and no longer matters.
        if most_slack == 0 {
            return None;
        }
        let (inverse, start) = (gf.inv(column[pivot].0[lane]), self.multiples.len());
        self.multiples.extend(column.iter().map(|cell| gf.mul(cell.0[lane], inverse)));
        self.multiples[start + pivot] = 0;
        self.slack[pivot] -= 1;
        self.steps.push(Step { pivot, x });
        Some(Step { pivot, x })
    }

    /// Brings fresh discrepancies up to date, and then meets their conditions.
    #[inline(always)]
    fn extend<S: Simd, P: Products<S>>(
        &mut self,
        (s, p): (S, P),
        gf: &'static Gf,
        xs: &[Row],
        counts: &[usize],
        discrepancies: &mut Discrepancies,
    ) {
        let (scalings, height) = (s.scalings(gf), discrepancies.height);
        let mut maps = vec![scalings[0]; height];
        let mut conditions =
            counts.iter().enumerate().flat_map(|(plane, &count)| (0..count).map(move |i| (plane, i)));
        let mut done = 0;
        loop {
            let mut start = (0, 0);
            if done == self.steps.len() {
                let Some((plane, point)) = conditions.next() else { return };
                start = (plane, point / LANES);
                let column = &discrepancies.cells[(discrepancies.planes[plane].start + start.1) * height..];
                if self.decide(gf, &column[..height], point % LANES, rows_as_bytes(xs)[point]).is_none() {
                    continue;
                }
            }
            for (map, &multiple) in maps.iter_mut().zip(&self.multiples[done * height..]) {
                *map = scalings[usize::from(multiple)];
            }
            discrepancies.update((s, p), xs, self.steps[done], &maps, start);
            done += 1;
        }
    }

    /// The least polynomial is a combination of the basis as it stood after any step. Undoing a
    /// step changes only the pivot's share in it; after undoing all, the shares are the cofactors.
    #[inline(always)]
    fn unwind<S: Simd>(&mut self, s: S, gf: &'static Gf, most_slack: usize) -> Bivariate {
        let (scalings, height) = (s.scalings(gf), self.slack.len());
        let least = (0..height).max_by_key(|&j| self.slack[j]).unwrap_or(0);
        let last_slack = self.slack[least];
        // A vector of zeros before each share lets an unaligned load multiply it by x.
        let stride = LANES + most_slack.next_multiple_of(LANES);
        let mut shares = vec![Row::ZERO; height * stride / LANES];
        let bytes = rows_as_bytes_mut(&mut shares);
        bytes[least * stride + LANES] = 1;
        for (step, multiples) in self.steps.iter().zip(self.multiples.chunks_exact_mut(height)).rev() {
            self.slack[step.pivot] += 1;
            multiples[step.pivot] = step.x;
            let terms = (self.slack[step.pivot] + 1).saturating_sub(last_slack);
            for block in (1..=terms.div_ceil(LANES)).rev() {
                let at = step.pivot * stride + block * LANES;
                let mut sum = s.load_at(bytes, at - 1);
                for (j, &multiple) in multiples.iter().enumerate() {
                    sum = sum
                        + s.map(
                            s.load_at(bytes, j * stride + block * LANES),
                            &scalings[usize::from(multiple)],
                        );
                }
                sum.store(&mut bytes[at..].as_chunks_mut().0[0]);
            }
        }
        bytes.chunks(stride).map(|share| Poly::new(share[LANES..].to_vec())).collect()
    }
}

pub fn solve(presolved: &Presolved<'_>) -> Bivariate {
    let (ring, points, conditions) =
        (presolved.ring, &presolved.problem.points, presolved.problem.conditions());
    let (basis, xs) = (Basis::new(presolved), spread(points, |point| point.x));
    let counts: Vec<usize> = (0..points[0].multiplicity)
        .map(|order| points.partition_point(|point| point.multiplicity > order))
        .collect();
    let mut log = Log {
        steps: Vec::with_capacity(conditions),
        multiples: Vec::with_capacity(conditions * presolved.slack.len()),
        slack: presolved.slack.clone(),
    };
    for order_in_y in 0..counts.len() {
        let counts = &counts[order_in_y..];
        let mut discrepancies = basis.discrepancies(ring, order_in_y, counts);
        dispatch_products!(ring.kernel, ring.gf, |s, p| log.extend(
            (s, p),
            ring.gf,
            &xs,
            counts,
            &mut discrepancies
        ));
    }
    dispatch!(ring.kernel, |s| log.unwind(s, ring.gf, presolved.most_slack()))
}
