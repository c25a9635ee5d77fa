//! Decoding in any field, behind a trait that hides which.
//!
//! Gao's algorithm comes first, and settles most words. For the others, a method of `list` gives
//! polynomials, whose errors are then counted. So a method has to miss nothing, but cannot add anything.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::cost::Speeds;
use super::number::Number;
use crate::code::Samples;
use crate::error::{Error, Result};
use crate::list::{Fit, KeyBasis, Plan, locators, messages};
use crate::poly::{Arithmetic, Element, Poly, PolyOver, Ring, Tree};
use crate::simd::Kernel;
use crate::unique::{exact_quotient, gao};

/// A polynomial near the points.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Candidate<E = Number> {
    coefficients: Vec<E>,
    pub(super) errors: Vec<usize>,
}

impl<E> Candidate<E> {
    /// All k of them, from the constant term up.
    pub fn coefficients(&self) -> &[E] {
        &self.coefficients
    }

    /// The points that it misses, counted from 0, ascending. Erased points are not among them.
    pub fn errors(&self) -> &[usize] {
        &self.errors
    }
}

/// A field whose users hold its elements as `E`.
pub trait Representation<E>: Send + Sync + 'static {
    type Element: Element + 'static;
    type Arithmetic<'a>: Arithmetic<Element = Self::Element>;

    fn arithmetic(&self) -> Self::Arithmetic<'_>;
    /// The element must be in the field.
    fn inward(&self, element: E) -> Self::Element;
    fn outward(&self, element: Self::Element) -> E;
    fn speeds(&self) -> Speeds;
}

/// A [`Representation`] of any type.
pub trait Engine<E>: Send + Sync {
    fn speeds(&self) -> Speeds;
    /// Refuses a repeated x.
    fn at(self: Arc<Self>, kernel: Kernel, xs: &[E]) -> Result<Arc<dyn Points<E>>>;
}

/// Distinct x, and what depends only on them. All elements must be in the field.
pub trait Points<E>: Send + Sync {
    fn encode(&self, coefficients: &[E]) -> Vec<E>;
    fn decode(&self, ys: &[E], dimension: usize, plan: &Plan) -> Vec<Candidate<E>>;
}

struct Prepared<R, T> {
    field: Arc<R>,
    kernel: Kernel,
    xs: Vec<T>,
    tree: Tree<T>,
    /// The weights of Lagrange's formula: 1 over each slope.
    weights: Vec<T>,
}

impl<E: Copy + Debug, R: Representation<E>> Engine<E> for R {
    fn speeds(&self) -> Speeds {
        Representation::speeds(self)
    }

    fn at(self: Arc<Self>, kernel: Kernel, given: &[E]) -> Result<Arc<dyn Points<E>>> {
        let ring = Ring { gf: self.arithmetic(), kernel };
        let xs = Vec::from_iter(given.iter().map(|&x| self.inward(x)));
        let tree = ring.tree(&xs);
        let slopes = ring.slopes(&tree, &xs);
        if let Some(first) = slopes.iter().position(Element::is_zero) {
            let second = xs.iter().rposition(|&x| x == xs[first]).unwrap_or(first);
            let problem = format!(
                "points {first} and {second} both have x = {:?}, but each x must differ",
                given[first]
            );
            return Err(Error::Fields { problem });
        }
        let mut weights = vec![ring.gf.one(); xs.len()];
        ring.gf.divide_each(&mut weights, &slopes);
        Ok(Arc::new(Prepared { field: self.clone(), kernel, xs, tree, weights }))
    }
}

impl<E: Copy, R: Representation<E>> Points<E> for Prepared<R, R::Element> {
    fn encode(&self, coefficients: &[E]) -> Vec<E> {
        let ring = Ring { gf: self.field.arithmetic(), kernel: self.kernel };
        let poly =
            Poly::new(coefficients.iter().map(|&coefficient| self.field.inward(coefficient)).collect());
        ring.values_on(&self.tree, &poly, &self.xs).into_iter().map(|y| self.field.outward(y)).collect()
    }

    fn decode(&self, ys: &[E], dimension: usize, plan: &Plan) -> Vec<Candidate<E>> {
        let ring = Ring { gf: self.field.arithmetic(), kernel: self.kernel };
        let ys = Vec::from_iter(ys.iter().map(|&y| self.field.inward(y)));
        let residues =
            Vec::from_iter(ys.iter().zip(&self.weights).map(|(&y, &weight)| ring.gf.mul(y, weight)));
        let received = ring.numerator(&self.tree, &self.xs, &residues);
        let word = Word {
            ring,
            tree: &self.tree,
            received,
            samples: Samples { xs: self.xs.clone(), ys, dimension },
        };
        let candidate = |Near { errors, message }: Near<R::Element>| {
            let coefficients =
                (0..dimension).map(|exponent| self.field.outward(message.coefficient(exponent)));
            Candidate { coefficients: coefficients.collect(), errors }
        };
        word.list(plan).into_iter().map(candidate).collect()
    }
}

/// A polynomial, and the points that it misses.
struct Near<E> {
    errors: Vec<usize>,
    message: Poly<E>,
}

struct Word<'a, F: Arithmetic> {
    ring: Ring<F>,
    tree: &'a Tree<F::Element>,
    samples: Samples<F::Element>,
    /// Passes through all the points.
    received: PolyOver<F>,
}

impl<F: Arithmetic> Word<'_, F> {
    fn measure(&self, message: PolyOver<F>) -> Near<F::Element> {
        let values = self.ring.values_on(self.tree, &message, &self.samples.xs);
        let errors = (0..values.len()).filter(|&point| values[point] != self.samples.ys[point]).collect();
        Near { errors, message }
    }

    /// Nearest first. Two polynomials that miss the same points share k others, and so are the same.
    fn list(&self, plan: &Plan) -> Vec<Near<F::Element>> {
        let nearest = gao(self.ring, &self.received, &self.tree.vanishing, self.samples.dimension);
        let mut list = Vec::from_iter(nearest.map(|message| self.measure(message)));
        let is_settled = list.iter().any(|near| near.errors.len() <= plan.settled_errors());
        if !is_settled && let Some(fit) = plan.fit() {
            list = self.fit(fit, plan.radius()).into_iter().map(|message| self.measure(message)).collect();
        }
        list.retain(|near| near.errors.len() <= plan.radius());
        list.sort_by(|a, b| (a.errors.len(), &a.errors).cmp(&(b.errors.len(), &b.errors)));
        list.dedup_by(|a, b| a.errors == b.errors);
        list
    }

    fn fit(&self, Fit { is_rational, solver, parameters }: Fit, radius: usize) -> Vec<PolyOver<F>> {
        let Self { ring, ref samples, ref received, .. } = *self;
        if !is_rational {
            return messages(ring, samples, radius, parameters, solver);
        }
        // As a series in 1/x, a codeword's share of this fraction starts after n - k terms: the syndromes.
        let vanishing = &self.tree.vanishing;
        let parity = samples.xs.len() - samples.dimension;
        let key_basis = KeyBasis::new(ring, &ring.quotient(&received.shifted(parity), vanishing), parity);
        // The locator times the message is short, and at every point it is the locator times the word.
        let message = |locator: PolyOver<F>| {
            exact_quotient(
                ring,
                &ring.product_modulo(&locator, received, vanishing),
                &locator,
                samples.dimension,
            )
        };
        locators(ring, &samples.xs, &key_basis, radius, parameters, solver)
            .into_iter()
            .filter_map(message)
            .collect()
    }
}
