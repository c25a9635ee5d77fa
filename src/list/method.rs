//! The names of the methods.

use crate::error::named;

/// A way to find all codewords within a radius. Where two reach, they give the same list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Interpolation with multiplicity 1. It passes half the distance only at rates below 1/3.
    Sudan,
    /// Interpolation through the received symbols, up to the Johnson radius.
    GuruswamiSudan,
    /// Rational interpolation through the errors, up to the Johnson radius. Cheaper at high rates.
    Wu,
    /// Guesses a few error positions. Any radius, but the cost grows steeply past half the distance.
    Search,
    /// Guesses right positions until Guruswami-Sudan or Wu reaches. Any radius.
    Reduce,
}

named!(Method, "method", {
    Sudan => "sudan",
    GuruswamiSudan => "guruswami-sudan",
    Wu => "wu",
    Search => "search",
    Reduce => "reduce",
});
