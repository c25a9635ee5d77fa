//! Koetter's iterative interpolation.
//!
//! Start from the basis factor_j·Y^j, and meet one condition at a time. Of the polynomials that
//! miss it, the one of least degree is the pivot: its multiples correct the others, and it is then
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

use bytemuck::Zeroable;

use super::presolve::Presolved;
use super::problem::{Bivariate, Point};
use crate::field::{Gf, LANES, Row};
use crate::poly::{Poly, Ring, binomial_is_odd, rows_as_bytes, rows_as_bytes_mut, to_rows};
use crate::simd::{Factor, Products, Simd, Stored, Vector, dispatch, dispatch_products};

struct Log {
    /// For each step, the polynomial that was the pivot.
    pivots: Vec<usize>,
    /// For each step, the multiple of the pivot that each polynomial gained. The pivot's own entry is x_i.
    multiples: Vec<u8>,
    /// How many more times each polynomial can be multiplied by x before it breaks the degree
    /// bound. More slack is a lower weighted degree.
    slack: Vec<usize>,
}

/// One order in x, at up to 64 points.
struct Column {
    points: Range<usize>,
    order_in_x: usize,
}

/// The discrepancies of one order in Y: for each column, one row for each polynomial.
struct Discrepancies {
    /// In the order in which they are met: by points, and then by order.
    columns: Vec<Column>,
    cells: Vec<Row>,
}

/// One value for each point, one point to a lane.
fn spread(points: &[Point], value: impl Fn(&Point) -> u8) -> Vec<Row> {
    to_rows(points.iter().map(value))
}

fn multiply_lanes(ring: Ring, a: &[Row], b: &[Row]) -> Vec<Row> {
    let mut products = a.to_vec();
    dispatch_products!(ring.kernel, ring.gf, |s, p| for (product, b) in products.iter_mut().zip(b) {
        p.scale(s.load(product), p.factor(s.load(b))).store(&mut product.0);
    });
    products
}

/// What the starting basis is made of, at every point.
struct Basis {
    /// By polynomial, then by order. Those that are zero throughout are left out.
    factor_derivatives: Vec<Vec<Vec<Row>>>,
    y_powers: Vec<Vec<Row>>,
}

impl Basis {
    fn new(presolved: &Presolved<'_>) -> Self {
        let ring = presolved.ring;
        let points = &presolved.problem.points;
        let derivative = |factor: &Poly, order: usize| {
            let values = ring.evaluate(&factor.hasse_derivative(order));
            spread(points, |point| values.at(point.x))
        };
        let derivatives = |factor: &Poly| {
            (0..factor.len().min(points[0].multiplicity)).map(|a| derivative(factor, a)).collect()
        };
        let ys = spread(points, |point| point.y);
        let mut y_powers = vec![spread(points, |_| 1)];
        for exponent in 0..presolved.problem.list_size {
            y_powers.push(multiply_lanes(ring, &y_powers[exponent], &ys));
        }
        Self { factor_derivatives: presolved.factors.iter().map(derivatives).collect(), y_powers }
    }

    /// `counts` are the numbers of points that have a condition of each order in x.
    fn discrepancies(&self, ring: Ring, order_in_y: usize, counts: &[usize]) -> Discrepancies {
        let columns_from = |first: usize| {
            let orders = counts.iter().take_while(move |&&count| count > first).enumerate();
            orders.map(move |(order_in_x, &count)| Column {
                points: first..count.min(first + LANES),
                order_in_x,
            })
        };
        let columns: Vec<Column> = (0..counts[0]).step_by(LANES).flat_map(columns_from).collect();
        let height = self.y_powers.len();
        let mut cells = vec![Row::ZERO; columns.len() * height];
        dispatch_products!(ring.kernel, ring.gf, |s, p| for (column, cells) in
            columns.iter().zip(cells.chunks_mut(height))
        {
            let block = column.points.start / LANES;
            for j in (0..height).filter(|&j| binomial_is_odd(j, order_in_y)) {
                if let Some(in_x) = self.factor_derivatives[j].get(column.order_in_x) {
                    let in_y = p.factor(s.load(&self.y_powers[j - order_in_y][block]));
                    p.scale(s.load(&in_x[block]), in_y).store(&mut cells[j].0);
                }
            }
        });
        Discrepancies { columns, cells }
    }
}

/// Does one step on some columns, each given as its points' x and whether it is of order 0.
/// Columns before them must be zero.
#[inline(always)]
fn update<S: Simd, P: Products<S>>(
    (s, p): (S, P),
    columns: &[(Stored<S, P>, bool)],
    mut cells: &mut [Row],
    pivot_index: usize,
    multiples: &[S::Map],
) {
    let mut lower_order = s.zero();
    for (xs, is_lowest) in columns {
        let Some(column) = cells.split_off_mut(..multiples.len()) else { return };
        let pivot = s.load(&column[pivot_index]);
        for (cell, multiple) in column.iter_mut().zip(multiples) {
            (s.load(cell) + s.map(pivot, multiple)).store(&mut cell.0);
        }
        // The pivot's own multiple has made it (1 + x_i)·pivot, where (x + x_i)·pivot is wanted.
        let mut next = s.load(&column[pivot_index]) + pivot + p.scale(pivot, Factor::load(s, xs));
        if !is_lowest {
            next = next + lower_order;
        }
        next.store(&mut column[pivot_index].0);
        lower_order = pivot;
    }
}

impl Log {
    /// Chooses and records the step that meets the condition in one lane of a column, if any misses it.
    #[inline(never)]
    fn decide(&mut self, gf: &Gf, column: &[Row], lane: usize, x: u8) {
        let mut pivot = 0;
        let mut most_slack = 0;
        let lane = lane % LANES;
        for (j, (cell, &slack)) in column.iter().zip(&self.slack).enumerate() {
            let slack = if cell.0[lane] == 0 { 0 } else { slack };
            pivot = core::hint::select_unpredictable(slack > most_slack, j, pivot);
            most_slack = most_slack.max(slack);
        }
        // A polynomial without slack is past the bound for good, and no longer matters.
        if most_slack == 0 {
            return;
        }
        let inverse = gf.inv(column[pivot].0[lane]);
        let multiples = &mut self.multiples[self.pivots.len() * column.len()..][..column.len()];
        for (multiple, cell) in multiples.iter_mut().zip(column) {
            *multiple = gf.mul(cell.0[lane], inverse);
        }
        multiples[pivot] = x;
        self.slack[pivot] -= 1;
        self.pivots.push(pivot);
    }

    /// Brings fresh discrepancies up to date, and then meets their conditions.
    #[inline(always)]
    fn extend<S: Simd, P: Products<S>>(
        &mut self,
        (s, p): (S, P),
        gf: &'static Gf,
        xs: &[Row],
        Discrepancies { columns, cells }: &mut Discrepancies,
    ) {
        let scalings = s.scalings(gf);
        let height = self.slack.len();
        let mut prepared = vec![(Zeroable::zeroed(), false); columns.len()];
        for ((stored, is_lowest), column) in prepared.iter_mut().zip(&*columns) {
            p.factor(s.load(&xs[column.points.start / LANES])).store(stored);
            *is_lowest = column.order_in_x == 0;
        }
        let mut maps = vec![scalings[0]; height];
        let mut done = 0;
        for (first, column) in columns.iter().enumerate() {
            let prepared = &prepared[first..];
            let cells = &mut cells[first * height..];
            let mut points = column.points.clone();
            loop {
                if let Some(&pivot) = self.pivots.get(done) {
                    for (map, &multiple) in maps.iter_mut().zip(&self.multiples[done * height..][..height]) {
                        *map = scalings[usize::from(multiple)];
                    }
                    update((s, p), prepared, cells, pivot, &maps);
                    done += 1;
                } else {
                    let Some(point) = points.next() else { break };
                    self.decide(gf, &cells[..height], point, rows_as_bytes(xs)[point]);
                }
            }
        }
    }

    /// The least polynomial is a combination of the basis as it stood after any step. Undoing a
    /// step changes only the pivot's share in it; after undoing all, the shares are the cofactors.
    #[inline(always)]
    fn unwind<S: Simd>(&mut self, s: S, gf: &'static Gf, most_slack: usize) -> Bivariate {
        let scalings = s.scalings(gf);
        let height = self.slack.len();
        let least = (0..height).max_by_key(|&j| self.slack[j]).unwrap_or(0);
        let last_slack = self.slack[least];
        // A vector of zeros before each share lets an unaligned load multiply it by x.
        let stride = LANES + most_slack.next_multiple_of(LANES);
        let mut shares = vec![Row::ZERO; height * stride / LANES];
        let bytes = rows_as_bytes_mut(&mut shares);
        bytes[least * stride + LANES] = 1;
        for (&pivot, multiples) in self.pivots.iter().zip(self.multiples.chunks_exact(height)).rev() {
            self.slack[pivot] += 1;
            let terms = (self.slack[pivot] + 1).saturating_sub(last_slack);
            for block in (1..=terms.div_ceil(LANES)).rev() {
                let at = pivot * stride + block * LANES;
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
    let ring = presolved.ring;
    let points = &presolved.problem.points;
    let conditions = presolved.problem.conditions();
    let basis = Basis::new(presolved);
    let xs = spread(points, |point| point.x);
    let counts: Vec<usize> = (0..points[0].multiplicity)
        .map(|order| points.partition_point(|point| point.multiplicity > order))
        .collect();
    let mut log = Log {
        pivots: Vec::with_capacity(conditions),
        multiples: vec![0; conditions * presolved.slack.len()],
        slack: presolved.slack.clone(),
    };

    for order_in_y in 0..counts.len() {
        let mut discrepancies = basis.discrepancies(ring, order_in_y, &counts[order_in_y..]);
        dispatch_products!(ring.kernel, ring.gf, |s, p| log.extend((s, p), ring.gf, &xs, &mut discrepancies));
    }
    dispatch!(ring.kernel, |s| log.unwind(s, ring.gf, presolved.most_slack()))
}
