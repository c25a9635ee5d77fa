//! The public decoder for any field.

use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt::{self, Debug};

use super::cost::Speeds;
use super::engine::{Candidate, Points};
use super::field::Field;
use super::number::Number;
use crate::error::{Error, Result};
use crate::interpolate::Solver;
use crate::list::cost::{DEFAULT_BUDGET, Prices};
use crate::list::{Method, Plan, Planner, Shape};
use crate::simd::Kernel;

/// So many points cannot be decoded in the memory that any budget allows.
const MOST_POINTS: usize = 1 << 24;

/// Finds the polynomials of k coefficients that miss few of some points.
///
/// It is made for the points' x, and takes their y in each call. Calls may come from many threads at once.
/// Past half the distance, more than one polynomial can be in range:
///
/// ```
/// use farsight::fields::{Decoder, Field, Number};
///
/// let xs = Vec::from_iter((0..10).map(Number::from));
/// let ys = [0, 1, 2, 3, 4, 7, 7, 7, 7, 7].map(Number::from);
/// let decoder = Decoder::builder("11".parse::<Field>()?, &xs, 2).radius(5).build()?;
///
/// let found = decoder.decode(&ys)?;
/// assert_eq!(found[0].coefficients(), [0, 1].map(Number::from)); // x, which has six of the points
/// assert_eq!(found[1].coefficients(), [7, 0].map(Number::from)); // 7, which has five
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct Decoder<E = Number> {
    options: DecoderBuilder<E>,
    points: Arc<dyn Points<E>>,
    plan: Plan,
}

/// Options for a [`Decoder`].
#[derive(Clone)]
#[must_use]
pub struct DecoderBuilder<E = Number> {
    field: Field<E>,
    xs: Vec<E>,
    dimension: usize,
    radius: Option<usize>,
    planner: Planner<Speeds>,
    budget: Option<u64>,
    kernel: Kernel,
}

impl<E: Copy + Debug> DecoderBuilder<E> {
    /// The most points that a polynomial may miss, up to the [Johnson radius](Plan::johnson_radius). The
    /// default is half the distance: (n - k) / 2, where n counts the points that are not erased.
    pub fn radius(self, radius: usize) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Fixes the method: Sudan's, Guruswami and Sudan's, or Wu's. The default is the fastest. It runs only on
    /// the words that Gao's algorithm does not [settle](Plan::settled_errors).
    pub fn method(mut self, method: Method) -> Self {
        self.planner.method = Some(method);
        self
    }

    /// Fixes the solver. The default is the fastest.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.planner.solver = Some(solver);
        self
    }

    /// The most that one word may cost. The default is [`DEFAULT_BUDGET`] more than it costs to decode up
    /// to half the distance. No budget allows more than 2 GiB of memory.
    pub fn budget(self, budget: u64) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The shape, the radius and the budget.
    fn request(&self, points: usize) -> Result<(Shape, usize, u64)> {
        Error::check_range("the number of coefficients k", self.dimension, 1..=MOST_POINTS)?;
        Error::check_range("the number of points", points, self.dimension..=MOST_POINTS)?;
        if let Some(method) = self.planner.method {
            let choices = Vec::from_iter(Speeds::METHODS.iter().map(|method| (method.name(), ())));
            Error::choose("method for points in any field", method.name(), &choices)?;
        }
        let shape = Shape { len: points, dimension: self.dimension, bits: self.planner.prices.bits };
        let radius = self.radius.unwrap_or(shape.parity() / 2);
        let unique = self.planner.prices.every_word(shape, radius).0;
        Ok((shape, radius, self.budget.unwrap_or(unique.saturating_add(DEFAULT_BUDGET))))
    }

    /// The plan for a word without erasures, whether or not it fits the budget.
    ///
    /// # Errors
    /// k is 0 or more than the points, the method is one for bytes only, or the radius is out of its reach.
    pub fn plan(&self) -> Result<Plan> {
        self.plan_for(self.xs.len())
    }

    /// The plan for so many points, in place of those that were given. A plan depends only on their number.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan).
    pub fn plan_for(&self, points: usize) -> Result<Plan> {
        let (shape, radius, budget) = self.request(points)?;
        self.planner.plan(shape, radius, budget)
    }

    /// Makes the decoder.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan); an x is repeated, or lies outside the field; or [`Error::OverBudget`],
    /// which names the largest radius that fits.
    pub fn build(self) -> Result<Decoder<E>> {
        let (shape, radius, budget) = self.request(self.xs.len())?;
        for (point, &x) in self.xs.iter().enumerate() {
            self.field.check(x, format_args!("the x of point {point}"))?;
        }
        let plan = self.planner.plan_within(shape, radius, budget)?;
        let points = self.field.engine.clone().at(self.kernel, &self.xs)?;
        Ok(Decoder { options: self, points, plan })
    }
}

impl<E: Copy + Debug> Decoder<E> {
    /// A decoder up to half the distance, for polynomials of `dimension` coefficients.
    ///
    /// # Errors
    /// The dimension is 0 or more than the points, or an x is repeated or lies outside the field.
    pub fn new(field: Field<E>, xs: &[E], dimension: usize) -> Result<Self> {
        Self::builder(field, xs, dimension).build()
    }

    /// Starts a decoder with options.
    pub fn builder(field: Field<E>, xs: &[E], dimension: usize) -> DecoderBuilder<E> {
        let planner = Planner::new(field.engine.speeds());
        DecoderBuilder {
            field,
            xs: xs.to_vec(),
            dimension,
            radius: None,
            planner,
            budget: None,
            kernel: Kernel::default(),
        }
    }

    /// The plan for a word without erasures.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The y of each point, for a polynomial of up to k coefficients, from the constant term up.
    ///
    /// # Errors
    /// There are more coefficients than k, or one lies outside the field.
    pub fn encode(&self, coefficients: &[E]) -> Result<Vec<E>> {
        Error::check_range("the number of coefficients", coefficients.len(), 0..=self.options.dimension)?;
        for (exponent, &coefficient) in coefficients.iter().enumerate() {
            self.options.field.check(coefficient, format_args!("coefficient {exponent}"))?;
        }
        Ok(self.points.encode(coefficients))
    }

    /// Every polynomial within the radius, once, nearest first.
    ///
    /// # Errors
    /// There is not one y for each point, or one lies outside the field.
    pub fn decode(&self, ys: &[E]) -> Result<Vec<Candidate<E>>> {
        self.decode_with_erasures(ys, &[])
    }

    /// Like [`decode`](Self::decode), but ignores the `erased` points. These may come in any order, and
    /// more than once. The result and the cost are those of a new decoder for the other points.
    ///
    /// # Errors
    /// Also if there is no such point, if fewer than k are left, or if the radius is out of reach or over
    /// budget with those.
    pub fn decode_with_erasures(&self, ys: &[E], erased: &[usize]) -> Result<Vec<Candidate<E>>> {
        let DecoderBuilder { field, xs, dimension, .. } = &self.options;
        Error::check_length("the list of y", ys.len(), xs.len())?;
        let mut is_kept = vec![true; ys.len()];
        for &point in erased {
            Error::check_range("an erased position", point, 0..=ys.len() - 1)?;
            is_kept[point] = false;
        }
        let kept = Vec::from_iter((0..ys.len()).filter(|&point| is_kept[point]));
        for &point in &kept {
            field.check(ys[point], format_args!("the y of point {point}"))?;
        }
        if erased.is_empty() {
            return Ok(self.points.decode(ys, *dimension, &self.plan));
        }
        Error::check_range("the number of erasures", ys.len() - kept.len(), 0..=ys.len() - dimension)?;
        let keep = |all: &[E]| Vec::from_iter(kept.iter().map(|&point| all[point]));
        let punctured = DecoderBuilder { xs: keep(xs), field: field.clone(), ..self.options }.build()?;
        let mut list = punctured.decode(&keep(ys))?;
        for error in list.iter_mut().flat_map(|candidate| &mut candidate.errors) {
            *error = kept[*error];
        }
        Ok(list)
    }
}

impl<E> Debug for DecoderBuilder<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecoderBuilder")
            .field("field", &self.field)
            .field("points", &self.xs.len())
            .field("dimension", &self.dimension)
            .finish_non_exhaustive()
    }
}

impl<E> Debug for Decoder<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("field", &self.options.field)
            .field("plan", &self.plan)
            .finish_non_exhaustive()
    }
}
