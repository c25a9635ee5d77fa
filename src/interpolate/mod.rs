//! Bivariate interpolation: the problem, what can be solved in advance, and seven ways to solve the rest.
//!
//! Welch-Berlekamp, Sudan, Guruswami-Sudan, Wu and Koetter-Vardy differ only in the [`Problem`]
//! they pose. No solver knows which of them it serves.

mod approximants;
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
mod reencode;
mod solve;
mod solver;
mod structured;
#[cfg(test)]
mod tests;
mod toeplitz;

pub(crate) use problem::{Bivariate, Point, Pole, Problem, conditions};
pub(crate) use reencode::{Reencoded, Translation};
pub use solver::Solver;
