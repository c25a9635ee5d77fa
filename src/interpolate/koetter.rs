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

use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Arithmetic, Block, Element, Poly, PolyOver, Ring, Rows, Vectors, lanes, with_vectors};

struct Log<F: Arithmetic> {
    gf: F,
    /// For each step, the polynomial that was the pivot.
    pivots: Vec<usize>,
    /// For each step, the multiple of the pivot that each polynomial gained. The pivot's own entry is -x_i.
    multiples: Vec<F::Element>,
    /// How many more times each polynomial can be multiplied by x before it breaks the degree
    /// bound. More slack is a lower weighted degree.
    slack: Vec<usize>,
}

/// One order in x, at up to a vector of points.
struct Column {
    points: Range<usize>,
    order_in_x: usize,
}

/// The discrepancies of one order in Y: for each column, one block for each polynomial.
struct Discrepancies<F: Arithmetic> {
    /// In the order in which they are met: by points, and then by order.
    columns: Vec<Column>,
    cells: Vec<F::Block>,
}

/// What the starting basis is made of, at every point, one point to a lane.
struct Basis<F: Arithmetic> {
    /// By polynomial, then by order. Those that are zero throughout are left out.
    factor_derivatives: Vec<Vec<Vec<F::Block>>>,
    y_powers: Vec<Vec<F::Block>>,
    binomials: Rows<F>,
}

impl<F: Arithmetic> Basis<F> {
    fn new(presolved: &Presolved<'_, F>, xs: &[F::Element]) -> Self {
        let ring = presolved.ring;
        let points = &presolved.problem.points;
        let derivative = |factor: &PolyOver<F>, order: usize| {
            F::Block::collect(ring.values(&ring.hasse_derivative(factor, order), xs).into_iter())
        };
        let derivatives = |factor: &PolyOver<F>| {
            (0..factor.len().min(points[0].multiplicity)).map(|a| derivative(factor, a)).collect()
        };
        let ys = F::Block::collect(points.iter().map(|point| point.y));
        let mut y_powers = vec![F::Block::collect(points.iter().map(|_| ring.gf.one()))];
        for exponent in 0..presolved.problem.list_size {
            let mut power = F::Block::zeros(points.len());
            ring.add_lane_products(&mut power, &y_powers[exponent], &ys);
            y_powers.push(power);
        }
        let factor_derivatives = presolved.factors.iter().map(derivatives).collect();
        Self { factor_derivatives, y_powers, binomials: presolved.binomials() }
    }

    /// `counts` are the numbers of points that have a condition of each order in x.
    fn discrepancies(&self, ring: Ring<F>, order_in_y: usize, counts: &[usize]) -> Discrepancies<F> {
        let columns_from = |first: usize| {
            let orders = counts.iter().take_while(move |&&count| count > first).enumerate();
            orders.map(move |(order_in_x, &count)| Column {
                points: first..count.min(first + lanes::<F>()),
                order_in_x,
            })
        };
        let columns: Vec<Column> = (0..counts[0]).step_by(lanes::<F>()).flat_map(columns_from).collect();
        let height = self.y_powers.len();
        let mut cells = vec![F::Block::zero(); columns.len() * height];
        with_vectors!(F, ring, |v| for (column, cells) in columns.iter().zip(cells.chunks_mut(height)) {
            let block = column.points.start / lanes::<F>();
            for (j, &binomial) in self.binomials[order_in_y].iter().enumerate() {
                if !binomial.is_zero()
                    && let Some(in_x) = self.factor_derivatives[j].get(column.order_in_x)
                {
                    let in_y =
                        v.scale(v.load(&self.y_powers[j - order_in_y][block]), &v.multiplier(binomial));
                    v.store(v.mul(v.load(&in_x[block]), &v.factors(in_y)), &mut cells[j]);
                }
            }
        });
        Discrepancies { columns, cells }
    }
}

/// Does one step on some columns, each given as its points' x and whether it is of order 0.
/// Columns before them must be zero.
#[inline(always)]
fn update<F: Arithmetic, V: Vectors<F>>(
    v: V,
    columns: &[(V::Factors, bool)],
    mut cells: &mut [F::Block],
    pivot_index: usize,
    multiples: &[V::Multiplier],
) {
    let mut lower_order = v.zero();
    for (xs, is_lowest) in columns {
        let Some(column) = cells.split_off_mut(..multiples.len()) else { return };
        let pivot = v.load(&column[pivot_index]);
        for (cell, multiple) in column.iter_mut().zip(multiples) {
            v.store(v.add_scaled(v.load(cell), pivot, multiple), cell);
        }
        // The pivot's own multiple has made it (1 - x_i)·pivot, where (x - x_i)·pivot is wanted.
        let mut next = v.add(v.sub(v.load(&column[pivot_index]), pivot), v.mul(pivot, xs));
        if !is_lowest {
            next = v.add(next, lower_order);
        }
        v.store(next, &mut column[pivot_index]);
        lower_order = pivot;
    }
}

impl<F: Arithmetic> Log<F> {
    /// Chooses and records the step that meets the condition in one lane of a column, if any misses it.
    #[inline(never)]
    fn decide(&mut self, column: &[F::Block], lane: usize, x: F::Element) {
        let gf = self.gf;
        let mut pivot = 0;
        let mut most_slack = 0;
        let lane = lane % lanes::<F>();
        for (j, (cell, &slack)) in column.iter().zip(&self.slack).enumerate() {
            let slack = if cell.lanes()[lane].is_zero() { 0 } else { slack };
            pivot = core::hint::select_unpredictable(slack > most_slack, j, pivot);
            most_slack = most_slack.max(slack);
        }
        // A polynomial without slack is past the bound for good, and no longer matters.
        if most_slack == 0 {
            return;
        }
        let canceller = gf.canceller(column[pivot].lanes()[lane]);
        let multiples = &mut self.multiples[self.pivots.len() * column.len()..][..column.len()];
        for (multiple, cell) in multiples.iter_mut().zip(column) {
            *multiple = gf.mul(cell.lanes()[lane], canceller);
        }
        multiples[pivot] = gf.neg(x);
        self.slack[pivot] -= 1;
        self.pivots.push(pivot);
    }

    /// Brings fresh discrepancies up to date, and then meets their conditions.
    #[inline(always)]
    fn extend(
        &mut self,
        v: impl Vectors<F>,
        xs: &[F::Element],
        Discrepancies { columns, cells }: &mut Discrepancies<F>,
    ) {
        let height = self.slack.len();
        let mut prepared = Vec::with_capacity(columns.len());
        for column in &*columns {
            prepared.push((v.factors(v.load_partial(&xs[column.points.start..])), column.order_in_x == 0));
        }
        let mut multipliers = vec![v.multiplier(xs[0]); height];
        let mut done = 0;
        for (first, column) in columns.iter().enumerate() {
            let prepared = &prepared[first..];
            let cells = &mut cells[first * height..];
            let mut points = column.points.clone();
            loop {
                if let Some(&pivot) = self.pivots.get(done) {
                    for (multiplier, &multiple) in
                        multipliers.iter_mut().zip(&self.multiples[done * height..][..height])
                    {
                        *multiplier = v.multiplier(multiple);
                    }
                    update(v, prepared, cells, pivot, &multipliers);
                    done += 1;
                } else {
                    let Some(point) = points.next() else { break };
                    self.decide(&cells[..height], point, xs[point]);
                }
            }
        }
    }

    /// The least polynomial is a combination of the basis as it stood after any step. Undoing a
    /// step changes only the pivot's share in it; after undoing all, the shares are the cofactors.
    #[inline(always)]
    fn unwind(&mut self, v: impl Vectors<F>, most_slack: usize) -> Bivariate<F::Element> {
        let lanes = lanes::<F>();
        let height = self.slack.len();
        let least = (0..height).max_by_key(|&j| self.slack[j]).unwrap_or(0);
        let last_slack = self.slack[least];
        // A vector of zeros before each share lets an unaligned load multiply it by x.
        let stride = lanes + most_slack.next_multiple_of(lanes);
        let mut blocks = F::Block::zeros(height * stride);
        let shares = F::Block::flatten_mut(&mut blocks);
        shares[least * stride + lanes] = self.gf.one();
        for (&pivot, multiples) in self.pivots.iter().zip(self.multiples.chunks_exact(height)).rev() {
            self.slack[pivot] += 1;
            let terms = (self.slack[pivot] + 1).saturating_sub(last_slack);
            for block in (1..=terms.div_ceil(lanes)).rev() {
                let at = pivot * stride + block * lanes;
                let mut sum = v.load_from(&shares[at - 1..]);
                for (j, &multiple) in multiples.iter().enumerate() {
                    let share = v.load_from(&shares[j * stride + block * lanes..][..lanes]);
                    sum = v.add_scaled(sum, share, &v.multiplier(multiple));
                }
                v.store_to(sum, &mut shares[at..]);
            }
        }
        shares.chunks(stride).map(|share| Poly::new(share[lanes..].to_vec())).collect()
    }
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let ring = presolved.ring;
    let points = &presolved.problem.points;
    let conditions = presolved.problem.conditions();
    let xs = presolved.problem.xs();
    let basis = Basis::new(presolved, &xs);
    let counts: Vec<usize> = (0..points[0].multiplicity)
        .map(|order| points.partition_point(|point| point.multiplicity > order))
        .collect();
    let mut log = Log {
        gf: ring.gf,
        pivots: Vec::with_capacity(conditions),
        multiples: vec![F::Element::default(); conditions * presolved.slack.len()],
        slack: presolved.slack.clone(),
    };

    for order_in_y in 0..counts.len() {
        let mut discrepancies = basis.discrepancies(ring, order_in_y, &counts[order_in_y..]);
        with_vectors!(F, ring, |v| log.extend(v, &xs, &mut discrepancies));
    }
    with_vectors!(F, ring, |v| log.unwind(v, presolved.most_slack()))
}
