//! The locators that fit a word's syndromes.

use crate::poly::{Arithmetic, Element, Poly, Ring};

/// A Gröbner basis of the key-equation module.
///
/// With the syndromes as the coefficients of S from the top down, the locator σ = Π(x - x_i) of t
/// errors has σ·S = ω modulo x^(n-k), with ω of degree below t. Every such σ is
/// a·`locators[0]` + b·`locators[1]`, where the degrees of a and b are at most t less the `weights`.
///
/// The two are Trifonov's q10 and q11. He reduces the polynomials through all n points; S is the
/// start of their quotient as a series in 1/x, which is all that the cofactors depend on.
pub struct KeyBasis<E = u8> {
    pub locators: [Poly<E>; 2],
    /// They add up to n - k + 1.
    pub weights: [usize; 2],
}

impl<E: Element> KeyBasis<E> {
    /// From S, which has room for so many syndromes.
    pub fn new(ring: Ring<impl Arithmetic<Element = E>>, series: &Poly<E>, syndromes: usize) -> Self {
        let [older, newer] =
            ring.euclid(&ring.monomial(syndromes), series, &|terms| terms.cofactor > terms.remainder);
        let weights = [older.remainder.len(), newer.cofactor.len() - 1];
        Self { locators: [older.cofactor, newer.cofactor], weights }
    }
}
