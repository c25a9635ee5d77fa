//! The roots of a polynomial of low degree, by the method of Cantor and Zassenhaus.
//!
//! x^q - x has every element as a root, so its common factor with f has the roots of f, once each. That is
//! split by a random polynomial that vanishes on half of the field: (x + a)^((q-1)/2) - 1, or in
//! characteristic 2 the trace of a·x.

use alloc::vec;
use alloc::vec::Vec;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::size::Size;
use crate::poly::{Arithmetic, Poly, PolyOver, Ring};

/// `b` must be the shorter.
fn gcd<F: Arithmetic>(ring: Ring<F>, a: &PolyOver<F>, b: &PolyOver<F>) -> PolyOver<F> {
    let [last, _] = ring.euclid(a, b, &|_| false);
    last.remainder
}

/// A random polynomial that vanishes on half of the field, modulo one of degree 2 or more.
fn splitter<F: Arithmetic>(
    ring: Ring<F>,
    size: &Size,
    modulus: &PolyOver<F>,
    rng: &mut SmallRng,
) -> PolyOver<F> {
    let random = ring.gf.random(rng);
    let Some(degree) = size.binary_degree() else {
        let base = Poly::new(vec![random, ring.gf.one()]);
        let mut power = size.power(&base, 1, |a, b| ring.product_modulo(a, b, modulus));
        power.subtract(ring, &[ring.gf.one()]);
        return power;
    };
    let mut power = Poly::new(vec![F::Element::default(), random]);
    let mut trace = Poly::ZERO;
    for _ in 0..degree {
        trace.add(ring, &power);
        power = ring.product_modulo(&power, &power, modulus);
    }
    trace
}

/// The distinct roots of a polynomial of degree 2 or more.
pub fn roots<F: Arithmetic>(ring: Ring<F>, size: &Size, coefficients: &[F::Element]) -> Vec<F::Element> {
    let poly = Poly::new(coefficients.to_vec());
    let x = ring.monomial(1);
    let mut everywhere_zero = size.power(&x, 0, |a, b| ring.product_modulo(a, b, &poly));
    everywhere_zero.subtract(ring, &x);

    let mut rng = SmallRng::seed_from_u64(0);
    let mut roots = Vec::new();
    let mut factors = vec![gcd(ring, &poly, &everywhere_zero)];
    while let Some(factor) = factors.pop() {
        match factor[..] {
            [] | [_] => {}
            [constant, leading] => roots.push(ring.gf.mul(constant, ring.gf.canceller(leading))),
            _ => {
                let part = gcd(ring, &factor, &splitter(ring, size, &factor, &mut rng));
                factors.push(ring.quotient(&factor, &part));
                factors.push(part);
            }
        }
    }
    roots
}
