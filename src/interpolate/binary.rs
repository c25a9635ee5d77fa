//! Trifonov's binary interpolation.
//!
//! The products of the polynomials of two modules generate the module whose multiplicities and
//! degree in Y are their sums. So the wanted module is the product of two of half its size, and so on
//! down. A few random products generate as much as all of them do, and the degrees show when that
//! point is reached: the leading powers of x then add up to the number of conditions.

use alloc::vec;
use alloc::vec::Vec;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::key_equations::through_points;
use super::module::Order;
use super::presolve::Presolved;
use super::problem::{Bivariate, Pole, conditions};
use crate::poly::{Arithmetic, Poly, PolyOver, Ring};

/// Which module is meant. Poles of the first kind have the multiplicity too, and those of the second
/// kind have the rest of the degree in Y.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Size {
    multiplicity: usize,
    y_degree: usize,
}

impl Size {
    const LINE: Self = Self { multiplicity: 1, y_degree: 1 };
    /// Its product with another raises the degree in Y, and not the multiplicity (Lemma 7).
    const LIFT: Self = Self { multiplicity: 0, y_degree: 1 };

    /// Two factors in proportion. The nearer they are in shape, the less their product has to be reduced.
    fn halves(self) -> [Self; 2] {
        let Self { multiplicity, y_degree } = self;
        let small = match multiplicity / 2 {
            0 => Self::LIFT,
            half => Self { multiplicity: half, y_degree: y_degree * half / multiplicity },
        };
        [Self { multiplicity: multiplicity - small.multiplicity, y_degree: y_degree - small.y_degree }, small]
    }
}

struct Interpolator<'a, F: Arithmetic> {
    presolved: &'a Presolved<'a, F>,
    /// How many there are of each kind: points and poles of the first, then poles of the second.
    counts: [usize; 2],
    /// Gröbner bases: row j leads with Y^j.
    modules: Vec<(Size, Vec<PolyOver<F>>)>,
    rng: SmallRng,
}

/// The product of each of some rows with one more. They have so many powers of Y.
fn products<F: Arithmetic>(
    ring: Ring<F>,
    (rows, row_stride): (&[PolyOver<F>], usize),
    (factor, factor_stride): (&PolyOver<F>, usize),
) -> Vec<PolyOver<F>> {
    let stride = row_stride + factor_stride - 1;
    let mut spread = vec![F::Element::default(); row_stride + factor.len().div_ceil(factor_stride) * stride];
    for (target, terms) in spread[row_stride..].chunks_mut(stride).zip(factor.chunks(factor_stride)) {
        target[..terms.len()].copy_from_slice(terms);
    }
    let len = spread.len() - row_stride;
    let times_y = Vec::from_iter((0..row_stride).map(|j| &spread[row_stride - j..][..len]));
    ring.matrix_product(rows, &times_y, stride).into_iter().map(Poly::new).collect()
}

fn random_member<F: Arithmetic>(ring: Ring<F>, rng: &mut SmallRng, rows: &[PolyOver<F>]) -> PolyOver<F> {
    let mut sum = Poly::ZERO;
    for row in rows {
        sum.add_scaled(ring, row, ring.gf.random(rng), 0);
    }
    sum
}

impl<F: Arithmetic> Interpolator<'_, F> {
    fn generate(&mut self, size: Size, generators: [&[PolyOver<F>]; 2]) {
        let order = Order::new(self.presolved.problem, 1);
        let mut rows = vec![Poly::ZERO; 2];
        for generator in generators {
            self.presolved.ring.add_generator(&mut rows, &order.flatten(generator), usize::MAX);
        }
        self.modules.push((size, rows));
    }

    /// Trifonov's Merge, after making the two factors. Returns the index of the module.
    fn build(&mut self, size: Size) -> usize {
        if let Some(known) = self.modules.iter().position(|module| module.0 == size) {
            return known;
        }
        let halves = size.halves().map(|half| self.build(half));
        let ring = self.presolved.ring;
        let [a, b] = halves.map(|half| &self.modules[half].1);
        // One product for each leading power of Y. Each batch shares a factor, and is one matrix product.
        let mut rows = products(ring, (a, a.len()), (&b[0], b.len()));
        rows.extend(products(ring, (&b[1..], b.len()), (&a[a.len() - 1], a.len())));

        let order = Order::new(self.presolved.problem, size.y_degree);
        let goal = self.counts[0] * conditions(size.multiplicity)
            + self.counts[1] * conditions(size.y_degree - size.multiplicity);
        let mut excess = (rows.iter().map(|row| order.leading_x(row)).sum::<usize>() - goal) * order.stride;
        while excess > 0 {
            let [left, right] = [b, a].map(|rows| random_member(ring, &mut self.rng, rows));
            let generator = products(ring, (&[left], b.len()), (&right, a.len())).swap_remove(0);
            excess = ring.add_generator(&mut rows, &generator, excess);
        }
        self.modules.push((size, rows));
        self.modules.len() - 1
    }
}

/// Trifonov's Interpolate.
pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let ring = presolved.ring;
    let problem = presolved.problem;
    let size = Size { multiplicity: problem.points[0].multiplicity, y_degree: problem.list_size };
    let (first_kind, second_kind): (Vec<_>, Vec<_>) =
        problem.poles.iter().partition(|pole| pole.multiplicity == size.multiplicity);
    let vanishing =
        |poles: &[Pole<F::Element>]| ring.vanishing(&poles.iter().map(|pole| pole.x).collect::<Vec<_>>());
    let counts = [problem.points.len() + first_kind.len(), second_kind.len()];
    let mut work = Interpolator { presolved, counts, modules: Vec::new(), rng: SmallRng::seed_from_u64(0) };

    let (received, modulus) = through_points(presolved);
    let poles = vanishing(&first_kind);
    let line = [ring.product_modulo(&poles, &ring.negated(&received), &modulus), poles];
    work.generate(Size::LINE, [&[modulus], &line]);
    work.generate(Size::LIFT, [&[ring.monomial(0)], &[Poly::ZERO, vanishing(&second_kind)]]);
    // No factor has a lower degree in Y than this, so the modules on the way there need not be kept.
    for y_degree in 2..=size.y_degree / size.multiplicity {
        work.build(Size { multiplicity: 1, y_degree });
        work.modules.retain(|&(kept, _)| kept == Size::LIFT || kept.y_degree == y_degree);
    }
    let wanted = work.build(size);
    let least = work.modules[wanted].1.iter().min_by_key(|row| row.len()).expect("the basis has rows");
    presolved.remove_factors(Order::new(problem, size.y_degree).unflatten(least))
}
