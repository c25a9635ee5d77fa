//! Small fields by their tables, and every polynomial over one by brute force.

use farsight::fields::{Decoder, Field, FiniteField, Number};
use farsight::{Error, Kernel, Method, Solver};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};

/// GF(p^m). An element is the number whose digits in base p are its coefficients.
#[derive(Clone, Debug)]
pub struct Tiny {
    prime: u64,
    size: u64,
    /// x^m, as an element.
    top: u64,
}

impl Tiny {
    const ALL: [Self; 11] = [
        Self::prime(2),
        Self::prime(3),
        Self::prime(5),
        Self::prime(11),
        Self::prime(13),
        Self::prime(17),
        Self::prime(31),
        Self { prime: 2, size: 16, top: 0b1001 },
        Self { prime: 2, size: 512, top: 0x11 },
        Self { prime: 3, size: 9, top: 2 },
        Self { prime: 5, size: 25, top: 2 },
    ];

    pub const fn prime(prime: u64) -> Self {
        Self { prime, size: prime, top: 0 }
    }

    fn places(&self) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(1), |place| Some(place * self.prime))
            .take_while(|&place| place < self.size)
    }

    /// a + digit·b.
    fn add_multiple(&self, a: u64, digit: u64, b: u64) -> u64 {
        self.places().map(|place| (a / place + digit * (b / place)) % self.prime * place).sum()
    }

    fn evaluate(&self, polynomial: &[u64], x: u64) -> u64 {
        polynomial.iter().rev().fold(0, |sum, &term| self.add(self.mul(sum, x), term))
    }

    /// The errors and the coefficients of each polynomial in range, in the decoder's order.
    fn list(&self, points: &[(u64, Option<u64>)], k: usize, radius: usize) -> Vec<(Vec<usize>, Vec<u64>)> {
        let mut list = Vec::new();
        for number in 0..self.size.pow(k as u32) {
            let polynomial =
                Vec::from_iter((0..k as u32).map(|term| number / self.size.pow(term) % self.size));
            let misses =
                |&at: &usize| points[at].1.is_some_and(|y| y != self.evaluate(&polynomial, points[at].0));
            let errors = Vec::from_iter((0..points.len()).filter(misses).take(radius + 1));
            if errors.len() <= radius {
                list.push((errors, polynomial));
            }
        }
        list.sort_by_key(|(errors, _)| (errors.len(), errors.clone()));
        list
    }
}

impl FiniteField for Tiny {
    type Element = u64;

    fn size(&self) -> Vec<u8> {
        self.size.to_le_bytes().to_vec()
    }

    fn one(&self) -> u64 {
        1
    }

    fn add(&self, a: u64, b: u64) -> u64 {
        self.add_multiple(a, 1, b)
    }

    fn sub(&self, a: u64, b: u64) -> u64 {
        self.add_multiple(a, self.prime - 1, b)
    }

    fn mul(&self, mut a: u64, b: u64) -> u64 {
        let mut product = 0;
        for place in self.places() {
            product = self.add_multiple(product, b / place % self.prime, a);
            a = self.add_multiple(a * self.prime % self.size, a * self.prime / self.size, self.top);
        }
        product
    }

    fn inverse(&self, a: u64) -> u64 {
        (1..self.size).find(|&b| self.mul(a, b) == 1).unwrap()
    }

    fn random(&self, bits: &mut dyn FnMut() -> u64) -> u64 {
        bits() % self.size
    }
}

/// Decodes points from a few polynomials in a random small field, and compares with brute force. Returns the
/// length of the list, unless the case was over its budget.
pub fn check_list(rng: &mut impl Rng, kernel: Kernel) -> Option<usize> {
    let tiny = Tiny::ALL.choose(rng).unwrap().clone();
    let named = match (tiny.prime, tiny.size) {
        (prime, size) if prime == size => Field::prime(prime.into()),
        (2, size) => Field::with_bits(size.ilog2()).unwrap().with_polynomial((size | tiny.top) as u32),
        _ => return compare(rng, kernel, &tiny, Field::custom(tiny.clone()).unwrap(), |element| element),
    };
    compare(rng, kernel, &tiny, named.unwrap(), Number::from)
}

fn compare<E: Copy + Eq + std::fmt::Debug>(
    rng: &mut impl Rng,
    kernel: Kernel,
    tiny: &Tiny,
    field: Field<E>,
    element: fn(u64) -> E,
) -> Option<usize> {
    let mut xs = Vec::from_iter(0..tiny.size);
    xs.shuffle(rng);
    xs.truncate(rng.random_range(1..=40));
    let k = rng.random_range(1..=xs.len().min(5000u64.ilog(tiny.size) as usize));
    let erased = Vec::from_iter((k..xs.len()).filter(|_| rng.random_ratio(1, 10)));
    let n = xs.len() - erased.len();
    let johnson = (0..n).rfind(|t| (n - t).pow(2) > n * (k - 1)).unwrap();
    let radius = johnson.saturating_sub(rng.random_range(0..3));
    let sent = Vec::from_iter(
        (0..rng.random_range(1..=3)).map(|_| Vec::from_iter((0..k).map(|_| rng.random_range(0..tiny.size)))),
    );
    let y = |&x: &u64| {
        if rng.random_ratio(1, 6) {
            rng.random_range(0..tiny.size)
        } else {
            tiny.evaluate(sent.choose(rng).unwrap(), x)
        }
    };
    let ys = Vec::from_iter(xs.iter().map(y));
    let points = Vec::from_iter((0..xs.len()).map(|at| (xs[at], (!erased.contains(&at)).then_some(ys[at]))));

    let elements = |numbers: &[u64]| Vec::from_iter(numbers.iter().copied().map(element));
    let method = *[Method::GuruswamiSudan, Method::Wu].choose(rng).unwrap();
    let solver = *Solver::ALL.choose(rng).unwrap();
    let options = Decoder::builder(field, &elements(&xs), k).radius(radius).method(method).solver(solver);
    let decoder = options.kernel(kernel).budget(10_000_000).build();
    let found = match decoder.and_then(|decoder| decoder.decode_with_erasures(&elements(&ys), &erased)) {
        Err(Error::OverBudget { .. }) => return None,
        found => found.unwrap(),
    };
    let found =
        Vec::from_iter(found.iter().map(|near| (near.errors().to_vec(), near.coefficients().to_vec())));
    let expected =
        tiny.list(&points, k, radius).into_iter().map(|(errors, polynomial)| (errors, elements(&polynomial)));
    assert_eq!(
        found,
        Vec::from_iter(expected),
        "{tiny:?} {points:?}, k {k}, radius {radius}, {method}, {solver}"
    );
    Some(found.len())
}
