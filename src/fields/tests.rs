//! The fast arithmetic of each kind of field, against the definitions.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use ruint::Uint;

use super::binary::WideField;
use super::montgomery::Montgomery;
use super::multi_prime::MultiPrime;
use super::ntt::Transforms;
use super::scalar::Scalars;
use super::small::SmallPrime;
use crate::poly::interleaved::cut;
use crate::poly::{Arithmetic, Element, Poly, PolyOver, Ring};
use crate::simd::Kernel;
use crate::wide;

fn random<F: Arithmetic>(gf: F, rng: &mut SmallRng, len: usize) -> Vec<F::Element> {
    (0..len).map(|_| gf.random(rng)).collect()
}

/// `largest` is held as the largest integer, which makes the largest sums.
fn check_products<F: Arithmetic>(ring: Ring<F>, rng: &mut SmallRng, largest: F::Element) {
    let gf = ring.gf;
    // Rows, inner dimension, columns, and the most terms on each side.
    for (rows, inner, columns, a, b) in
        [(1, 1, 1, 513, 520), (1, 1, 1, 200, 900), (2, 3, 4, 129, 100), (3, 2, 1, 40, 0)]
    {
        let is_extreme = rng.random();
        let mut matrix = |rows: usize, longest: usize| {
            let row = |index: usize| {
                let len = if index == 0 { longest } else { rng.random_range(0..=longest) };
                if is_extreme { vec![largest; len] } else { random(gf, rng, len) }
            };
            Vec::from_iter((0..rows).map(row))
        };
        let left = matrix(rows, a * inner);
        let right = matrix(inner, b * columns);
        let start = rng.random_range(0..a + b);
        let terms = start..rng.random_range(start..=a + b);
        let whole = ring.matrix_product(&left, &right, columns);
        let part = ring.partial_product(&left, &right, columns, terms.clone());
        for ((row, whole), part) in left.iter().zip(whole).zip(part) {
            let mut sum = vec![F::Element::default(); (a + b) * columns];
            for (i, &x) in row.iter().enumerate() {
                for (target, &y) in sum[i / inner * columns..].iter_mut().zip(&right[i % inner]) {
                    *target = gf.add(*target, gf.mul(x, y));
                }
            }
            assert!(
                part == cut(&sum, columns, terms.clone()) && Poly::new(whole) == Poly::new(sum),
                "{}",
                ring.kernel
            );
        }
    }
}

/// One quotient at a time, on sparse polynomials too, whose quotients are long.
fn check_euclid<F: Arithmetic>(ring: Ring<F>, rng: &mut SmallRng, density: f64) {
    let mut poly = |len: usize| {
        let term = |_| if rng.random_bool(density) { ring.gf.random(rng) } else { F::Element::default() };
        Poly::new(Vec::from_iter((0..len).map(term).chain([ring.gf.one()])))
    };
    let (a, b) = (poly(400), poly(390));
    let stop = rng.random_range(0..300);
    let [_, row] = ring.euclid(&a, &b, &|terms| terms.remainder <= stop);
    let mut older: [PolyOver<F>; 2] = [a, Poly::ZERO];
    let mut newer = [b, ring.monomial(0)];
    while newer[0].len() > stop {
        let quotient = ring.quotient(&older[0], &newer[0]);
        for (old, new) in older.iter_mut().zip(&newer) {
            old.subtract(ring, &ring.product(&quotient, new));
        }
        assert!(older[0].len() < newer[0].len());
        core::mem::swap(&mut older, &mut newer);
    }
    assert!([row.remainder, row.cofactor] == newer);
}

fn check_points<F: Arithmetic>(ring: Ring<F>, rng: &mut SmallRng) {
    let gf = ring.gf;
    let mut xs = Vec::new();
    for x in random(gf, rng, 333) {
        if !xs.contains(&x) {
            xs.push(x);
        }
    }
    let poly = Poly::new(random(gf, rng, xs.len()));
    let horner = |&x: &F::Element| {
        poly.iter().rev().fold(F::Element::default(), |sum, &term| gf.add(gf.mul(sum, x), term))
    };
    let ys = Vec::from_iter(xs.iter().map(horner));
    assert!(ring.values(&poly, &xs) == ys && ring.interpolate(&xs, &ys).0 == poly);

    let twice = ring.product(&ring.vanishing(&xs[..3]), &ring.vanishing(&xs[..2]));
    let roots = gf.roots(ring.kernel, &twice);
    assert!(roots.len() == 3 && xs[..3].iter().all(|x| roots.contains(x)));
}

fn check<F: Arithmetic>(gf: F, largest: F::Element) {
    let mut rng = SmallRng::seed_from_u64(25);
    // Other fields meet the kernel only in their transforms, which are those of small primes.
    for kernel in Kernel::available().into_iter().take(if F::IS_VECTORISED { usize::MAX } else { 1 }) {
        let ring = Ring { gf, kernel };
        check_products(ring, &mut rng, largest);
        check_euclid(ring, &mut rng, 1.0);
        check_euclid(ring, &mut rng, 0.01);
        check_points(ring, &mut rng);
    }
    assert!(gf.mul(largest, gf.inv(largest)) == gf.one() && gf.add(largest, gf.neg(largest)).is_zero());
}

#[test]
fn small_primes_multiply_divide_and_interpolate() {
    for prime in [3, 929, 65537, 2013265921, u32::MAX - 4] {
        let mut field = SmallPrime::new(prime).unwrap();
        field.transforms.other = Some(Box::new(MultiPrime::<64, 1>::new::<u32>(Uint::from(prime))));
        check(&field, prime - 1);
    }
}

fn check_large<const BITS: usize, const LIMBS: usize>(prime: Uint<BITS, LIMBS>) {
    let mut field = Scalars::new(Montgomery::new(prime)).unwrap();
    check(&field, prime - Uint::ONE);
    field.transforms = Transforms::default();
    field.transforms.other = Some(Box::new(MultiPrime::new::<Uint<BITS, LIMBS>>(prime)));
    check(&field, prime - Uint::ONE);
}

#[test]
fn large_primes_multiply_divide_and_interpolate() {
    check_large::<64, 1>(Uint::from(u64::MAX - u64::from(u32::MAX) + 1));
    check_large::<64, 1>(Uint::from((1u64 << 32) + 15));
    check_large::<256, 4>(Uint::MAX - Uint::from(188));
}

#[test]
fn wide_fields_multiply_divide_and_interpolate() {
    for bits in [9, 16] {
        let tables = wide::Gf::new(wide::Field::with_bits(bits).unwrap());
        check(&Scalars::new(WideField(tables)).unwrap(), 511);
    }
}
