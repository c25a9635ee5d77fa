//! The names of the solvers.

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
    /// A divide-and-conquer order basis for the key equations, as simultaneous Hermite-Padé approximation.
    OrderBasis,
    /// The Feng-Tzeng iteration on the key equations, as a block-Hankel system.
    Hankel,
    /// Trifonov's binary interpolation, which doubles the multiplicity by multiplying modules.
    Binary,
    /// The key equations as a mosaic-Hankel system, by the divide and conquer of Morf, Bitmead and Anderson.
    Structured,
}

named!(Solver, "solver", {
    Linear => "linear",
    Koetter => "koetter",
    Lattice => "lattice",
    OrderBasis => "order-basis",
    Hankel => "hankel",
    Binary => "binary",
    Structured => "structured",
});
