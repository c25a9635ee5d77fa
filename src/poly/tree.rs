//! Many points at once: evaluation and interpolation on a subproduct tree.
//!
//! Each node has the polynomial G that vanishes at its points. To interpolate, fractions with those
//! denominators are summed on the way up. To evaluate f, the start of f/G as a series in 1/x goes down:
//! times the G of one half, it is that of the other (Bernstein's scaled remainder tree).

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::arithmetic::Arithmetic;
use super::interleaved::interleave;
use super::ring::Ring;
use super::univariate::{Poly, PolyOver};

/// The methods that take a tree also take the points that it was made from.
pub struct Tree<E> {
    pub vanishing: Poly<E>,
    halves: Option<Box<[Self; 2]>>,
}

/// Transforms are quickest at a power of two, so the first half has that many points.
fn middle(points: usize) -> usize {
    points.next_power_of_two() / 2
}

fn is_long<F: Arithmetic>(terms: usize) -> bool {
    terms > F::SHORT_TERMS
}

impl<F: Arithmetic> Ring<F> {
    pub fn tree(self, xs: &[F::Element]) -> Tree<F::Element> {
        if !F::HAS_LONG_POLYNOMIALS || !is_long::<F>(xs.len()) {
            return Tree { vanishing: self.vanishing_stepwise(xs), halves: None };
        }
        let (left, right) = xs.split_at(middle(xs.len()));
        let halves = [self.tree(left), self.tree(right)];
        Tree {
            vanishing: self.product(&halves[0].vanishing, &halves[1].vanishing),
            halves: Some(Box::new(halves)),
        }
    }

    /// The product of x - root.
    pub fn vanishing(self, roots: &[F::Element]) -> PolyOver<F> {
        self.tree(roots).vanishing
    }

    /// The polynomial's value at each x.
    pub fn values(self, poly: &PolyOver<F>, xs: &[F::Element]) -> Vec<F::Element> {
        if F::HAS_LONG_POLYNOMIALS && is_long::<F>(poly.len().min(xs.len()) / 4) {
            return self.values_on(&self.tree(xs), poly, xs);
        }
        self.gf.values(self.kernel, poly, xs).unwrap_or_else(|| self.horner(poly, xs))
    }

    pub fn values_on(
        self,
        tree: &Tree<F::Element>,
        poly: &PolyOver<F>,
        xs: &[F::Element],
    ) -> Vec<F::Element> {
        if !F::HAS_LONG_POLYNOMIALS || !is_long::<F>(poly.len().min(xs.len()) / 2) {
            return self.values(poly, xs);
        }
        let series = self.quotient(&poly.shifted(xs.len()), &tree.vanishing);
        let mut values = Vec::with_capacity(xs.len());
        self.descend(tree, &series[..series.len().min(xs.len())], xs, &mut values);
        values
    }

    /// `series` has the terms of f/G from x^-n up to x^-1, where n is the number of points.
    fn descend(
        self,
        tree: &Tree<F::Element>,
        series: &[F::Element],
        xs: &[F::Element],
        values: &mut Vec<F::Element>,
    ) {
        let points = xs.len();
        let Some([left, right]) = tree.halves.as_deref() else {
            let remainder = self.partial_product(&[series], &[&tree.vanishing], 1, points..2 * points);
            return values.extend(self.horner(&remainder[0], xs));
        };
        let (left_xs, right_xs) = xs.split_at(middle(points));
        let halves =
            self.partial_product(&[&right.vanishing, &left.vanishing], &[series], 1, right_xs.len()..points);
        self.descend(left, &halves[0], left_xs, values);
        self.descend(right, &halves[1][left_xs.len() - right_xs.len()..], right_xs, values);
    }

    /// At each point, the product of its differences from the others. That is zero if it is repeated.
    pub fn slopes(self, tree: &Tree<F::Element>, xs: &[F::Element]) -> Vec<F::Element> {
        self.values_on(tree, &self.hasse_derivative(&tree.vanishing, 1), xs)
    }

    /// The numerator of the sum of the fractions `residue / (x - pole)`. With y over the slope as the
    /// residues, that is the polynomial through the points.
    pub fn numerator(
        self,
        tree: &Tree<F::Element>,
        poles: &[F::Element],
        residues: &[F::Element],
    ) -> PolyOver<F> {
        if F::HAS_LONG_POLYNOMIALS
            && let Some([left, right]) = tree.halves.as_deref()
        {
            let middle = middle(poles.len());
            let numerators = [
                self.numerator(left, &poles[..middle], &residues[..middle]),
                self.numerator(right, &poles[middle..], &residues[middle..]),
            ];
            let mut sum =
                self.matrix_product(&[interleave(&numerators)], &[&right.vanishing, &left.vanishing], 1);
            return Poly::new(sum.swap_remove(0));
        }
        self.numerator_stepwise(poles, residues)
    }

    /// The polynomial of least degree through points with distinct x, and the one that vanishes at every x.
    pub fn interpolate(self, xs: &[F::Element], ys: &[F::Element]) -> (PolyOver<F>, PolyOver<F>) {
        let tree = self.tree(xs);
        let mut residues = ys.to_vec();
        self.gf.divide_each(&mut residues, &self.slopes(&tree, xs));
        (self.numerator(&tree, xs, &residues), tree.vanishing)
    }
}
