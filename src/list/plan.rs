//! Chooses the fastest way to a radius that the budget allows.

use core::fmt;

use super::cost::{self, BytePrices, Cost, Measure, Prices, UNAFFORDABLE};
use super::fit::Fit;
use super::method::Method;
use super::parameters::{Parameters, Shape};
use super::reduce::Guesses;
use crate::error::{Error, Result};
use crate::interpolate::Solver;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    Search,
    Fit(Fit),
    Reduce(Guesses, Fit),
}

/// How a word will be list-decoded, and at what cost. See [`ListDecoderBuilder::plan`].
///
/// Later versions may plan differently, and estimate other costs.
///
/// [`ListDecoderBuilder::plan`]: crate::ListDecoderBuilder::plan
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(super) shape: Shape,
    pub(super) route: Route,
    method: Method,
    radius: usize,
    cost: Cost,
    unique_algorithm: &'static str,
}

/// What the caller has fixed. The planner chooses the rest.
#[derive(Clone, Copy, Debug)]
pub struct Planner<P = BytePrices> {
    pub prices: P,
    pub method: Option<Method>,
    pub solver: Option<Solver>,
    measure: Measure,
}

type Priced<T> = Option<(Cost, T)>;

fn cheapest<T>(choices: impl IntoIterator<Item = Priced<T>>) -> Priced<T> {
    choices.into_iter().flatten().min_by_key(|choice| choice.0)
}

/// The attempt at the largest radius up to `high` that succeeds. Costs do not always grow with the radius, so
/// as many radii as a code of bytes has are all tried. A longer code's are first narrowed by bisection.
fn largest<T>(mut high: usize, attempt: impl Fn(usize) -> Option<T>) -> Option<T> {
    let mut low = 0;
    while high - low > 256 {
        let middle = low.midpoint(high);
        *(if attempt(middle).is_some() { &mut low } else { &mut high }) = middle;
    }
    (low..=high).rev().find_map(attempt)
}

impl<P: Prices> Planner<P> {
    pub fn new(prices: P) -> Self {
        Self { prices, method: None, solver: None, measure: Measure::Budget }
    }

    fn fit(self, shape: Shape, radius: usize, is_rational: bool) -> Priced<Fit> {
        let parameters = if is_rational { shape.wu(radius) } else { shape.guruswami_sudan(radius) }?;
        let priced = |&solver: &Solver| {
            let fit = Fit { is_rational, solver, parameters };
            let is_unique = 2 * radius <= shape.parity();
            Some((
                if is_unique { cost::cost(0) } else { self.prices.fit(shape, radius, fit, self.measure) },
                fit,
            ))
        };
        // Koetter comes first, to win a tie.
        let solvers = [Solver::Koetter]
            .iter()
            .chain(Solver::ALL)
            .filter(|&&s| self.solver.is_none_or(|named| named == s));
        cheapest(solvers.map(priced))
    }

    /// Stops looking at guesses that alone cost more than `to_beat`.
    fn reduce(self, shape: Shape, radius: usize, to_beat: Cost) -> Priced<Route> {
        let mut best: Priced<Route> = None;
        // With k = 1 there is nothing to guess, and no need: the Johnson radius is n - k.
        for size in usize::from(shape.dimension > 1)..shape.dimension {
            let guesses = Guesses::new(shape.len, radius, size);
            let overhead = guesses.count() * cost::cost(1000 + 2 * size * shape.len);
            if overhead > best.map_or(to_beat, |best| best.0.min(to_beat)) {
                break;
            }
            let inner =
                cheapest([false, true].map(|rational| self.fit(shape.shortened(size), radius, rational)));
            let whole =
                inner.map(|(each, fit)| (overhead + each * guesses.count(), Route::Reduce(guesses, fit)));
            best = cheapest([best, whole]);
        }
        best
    }

    fn route(self, method: Method, shape: Shape, radius: usize, to_beat: Cost) -> Priced<Route> {
        let fit = match method {
            Method::Search => return Some((cost::search(shape, radius), Route::Search)),
            Method::Reduce => return self.reduce(shape, radius, to_beat),
            Method::Sudan => self.fit(shape, radius, false).filter(|fit| fit.1.parameters.multiplicity == 1),
            Method::GuruswamiSudan => self.fit(shape, radius, false),
            Method::Wu => self.fit(shape, radius, true),
        };
        fit.map(|(cost, fit)| (cost, Route::Fit(fit)))
    }

    /// The fastest plan, unless the budget has no room for its memory. Then the one that costs least.
    pub fn plan(self, shape: Shape, radius: usize, budget: u64) -> Result<Plan> {
        let frugal = self.least(shape, radius)?;
        if !frugal.fits(budget) {
            return Ok(frugal);
        }
        let fastest = Self { measure: Measure::Time, ..self }.least(shape, radius)?;
        if fastest.route == frugal.route {
            return Ok(frugal);
        }
        let priced =
            Self { method: Some(fastest.method), solver: fastest.solver(), ..self }.least(shape, radius)?;
        Ok(if priced.fits(budget) { priced } else { frugal })
    }

    fn least(self, shape: Shape, radius: usize) -> Result<Plan> {
        // Past n - k, a codeword may agree with the word in fewer than k symbols, which do not fix it.
        Error::check_range("the radius", radius, 0..=shape.parity())?;
        let allowed = |method: &&Method| match self.method {
            Some(named) => named == **method,
            None => self.solver.is_none() || **method != Method::Search,
        };
        let mut best: Priced<(Method, Route)> = None;
        for &method in P::METHODS.iter().filter(allowed) {
            let route = self.route(method, shape, radius, best.map_or(UNAFFORDABLE, |best| best.0));
            best = cheapest([best, route.map(|(cost, route)| (cost, (method, route)))]);
        }
        let (cost, (method, route)) = best.ok_or_else(|| self.out_of_reach(shape, radius))?;
        let cost = cost + self.prices.every_word(shape, radius);
        Ok(Plan { shape, route, method, radius, cost, unique_algorithm: P::UNIQUE_ALGORITHM })
    }

    fn out_of_reach(self, shape: Shape, radius: usize) -> Error {
        let method = self.method.unwrap_or(P::METHODS[P::METHODS.len() - 1]);
        let limit = largest(radius, |lower| self.route(method, shape, lower, UNAFFORDABLE).map(|_| lower));
        Error::BeyondMethod { method: method.name(), radius, limit: limit.unwrap_or(0) }
    }

    /// The plan for the largest radius up to `radius` that the budget allows.
    pub fn largest_within(self, shape: Shape, radius: usize, budget: u64) -> Option<Plan> {
        largest(radius, |radius| self.plan(shape, radius, budget).ok().filter(|plan| plan.fits(budget)))
    }

    pub fn plan_within(self, shape: Shape, radius: usize, budget: u64) -> Result<Plan> {
        let plan = self.plan(shape, radius, budget)?;
        if plan.fits(budget) {
            return Ok(plan);
        }
        let largest_radius = self.largest_within(shape, radius, budget).map(|plan| plan.radius);
        Err(Error::OverBudget { radius, cost: plan.cost(), budget, largest_radius })
    }
}

impl Plan {
    pub(crate) fn fit(&self) -> Option<Fit> {
        match self.route {
            _ if self.is_unique() => None,
            Route::Search => None,
            Route::Fit(fit) | Route::Reduce(_, fit) => Some(fit),
        }
    }

    fn fits(&self, budget: u64) -> bool {
        self.cost < UNAFFORDABLE && self.cost() <= budget
    }

    /// The most errors that a listed codeword has.
    pub fn radius(&self) -> usize {
        self.radius
    }

    /// Whether the radius is within half the distance. A unique decoder then settles every word,
    /// and no method or solver runs, not even one that was named.
    pub fn is_unique(&self) -> bool {
        self.radius <= self.unique_radius()
    }

    /// Every word goes first to Berlekamp-Massey, or in `fields` to Gao's algorithm. If that finds a codeword
    /// with at most so many errors, no other can be within the radius, and the method does not run.
    pub fn settled_errors(&self) -> usize {
        (self.shape.parity() - self.radius).min(self.unique_radius())
    }

    /// The method for the words that are not [settled](Self::settled_errors). There are none if the
    /// plan [is unique](Self::is_unique).
    pub fn method(&self) -> Method {
        self.method
    }

    /// The solver, if the method interpolates.
    pub fn solver(&self) -> Option<Solver> {
        self.fit().map(|fit| fit.solver)
    }

    /// The multiplicity at each point, if the method interpolates.
    pub fn multiplicity(&self) -> Option<usize> {
        self.fit().map(|fit| fit.parameters.multiplicity)
    }

    /// The most roots that one interpolation can have, if the method interpolates.
    pub fn list_size(&self) -> Option<usize> {
        self.fit().map(|fit| fit.parameters.list_size)
    }

    /// The estimated cost of one word, in the units of [`DEFAULT_BUDGET`](crate::DEFAULT_BUDGET).
    /// It is `u64::MAX` if no budget allows the plan.
    pub fn cost(&self) -> u64 {
        self.cost.0
    }

    /// Half the code's distance.
    pub fn unique_radius(&self) -> usize {
        self.shape.parity() / 2
    }

    /// The largest radius that Sudan's method reaches on this code.
    pub fn sudan_radius(&self) -> usize {
        self.shape.sudan_radius()
    }

    /// The largest radius that one interpolation can reach on this code.
    pub fn johnson_radius(&self) -> usize {
        self.shape.johnson_radius()
    }
}

/// One `name: value` to a line, for people to read.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "radius: {}", self.radius)?;
        writeln!(f, "half distance: {}", self.unique_radius())?;
        writeln!(f, "Sudan radius: {}", self.sudan_radius())?;
        writeln!(f, "Johnson radius: {}", self.johnson_radius())?;
        if self.is_unique() {
            writeln!(f, "method: {}", self.unique_algorithm.to_lowercase())?;
        } else {
            writeln!(f, "settled by {}: up to {} errors", self.unique_algorithm, self.settled_errors())?;
            writeln!(f, "method: {}", self.method)?;
        }
        if let (Route::Reduce(guesses, fit), false) = (self.route, self.is_unique()) {
            let inner = if fit.is_rational { Method::Wu } else { Method::GuruswamiSudan };
            writeln!(
                f,
                "guesses: {} of {} positions, each followed by {inner}",
                guesses.count(),
                guesses.size
            )?;
        }
        if let Some(Fit { solver, parameters: Parameters { multiplicity, list_size }, .. }) = self.fit() {
            writeln!(f, "solver: {solver}\nmultiplicity: {multiplicity}\nlist size: {list_size}")?;
        }
        match self.cost {
            UNAFFORDABLE => write!(f, "estimated cost: more than any budget"),
            cost => write!(f, "estimated cost: {cost}"),
        }
    }
}
