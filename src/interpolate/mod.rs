//! Bivariate interpolation: the problem, what can be solved in advance, and six ways to solve the rest.
//!
//! Welch-Berlekamp, Sudan, Guruswami-Sudan, Wu and Koetter-Vardy differ only in the [`Problem`]
//! they pose. No solver knows which of them it serves.

mod binary;
mod hankel;
mod key_equations;
mod koetter;
mod lattice;
mod linear;
mod module;
mod order_basis;
mod presolve;
mod problem;
#[cfg(test)]
mod tests;

pub(crate) use presolve::{Reencoded, Translation};
pub(crate) use problem::{Bivariate, Point, Pole, Problem, conditions};

use crate::error::named;

/// An algorithm for the interpolation step. All give the same lists, at different speeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Gaussian elimination, which ignores the system's structure.
    Linear,
    /// Koetter's iterative interpolation, one condition at a time.
    Koetter,
    /// Alekhnovich's divide-and-conquer reduction of the Beelen-Brander basis.
    Lattice,
    /// An order basis for the key equations, as simultaneous Hermite-Padé approximation.
    OrderBasis,
    /// The Feng-Tzeng iteration on the key equations, as a block-Hankel system.
    Hankel,
    /// Trifonov's binary interpolation, which doubles the multiplicity by multiplying modules.
    Binary,
}

named!(Solver, "solver", {
    Linear => "linear",
    Koetter => "koetter",
    Lattice => "lattice",
    OrderBasis => "order-basis",
    Hankel => "hankel",
    Binary => "binary",
});
