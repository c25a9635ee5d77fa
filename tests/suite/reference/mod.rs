//! A reference to hold the library against. It shares no code with it, and is short and slow.

pub mod checks;
pub mod layouts;
pub mod wide;

use farsight::{Code, Field};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

/// Multiplication by shifting and adding, tabulated.
#[derive(Clone)]
pub struct Gf {
    pub polynomial: u16,
    pub size: usize,
    products: Vec<[u8; 256]>,
}

impl Gf {
    pub fn new(polynomial: u16) -> Self {
        let size = 1 << polynomial.ilog2();
        let product = |a: u16, b: usize| {
            (0..8)
                .rev()
                .fold(0, |sum: u16, bit| (sum << 1).min(sum << 1 ^ polynomial) ^ (a * (b as u16 >> bit & 1)))
                as u8
        };
        Self {
            polynomial,
            size,
            products: (0..size).map(|a| std::array::from_fn(|b| product(a as u16, b))).collect(),
        }
    }

    pub fn random(rng: &mut impl Rng, bits: u32) -> Self {
        let mut polynomials = std::iter::repeat_with(|| rng.random_range(1 << bits..2 << bits));
        Self::new(polynomials.find(|&polynomial| Field::new(polynomial).is_ok()).unwrap())
    }

    pub fn mul(&self, a: u8, b: u8) -> u8 {
        self.products[usize::from(a)][usize::from(b)]
    }

    pub fn div(&self, a: u8, b: u8) -> u8 {
        self.products[usize::from(b)].iter().position(|&product| product == a).unwrap() as u8
    }

    pub fn pow(&self, a: u8, exponent: usize) -> u8 {
        (0..exponent).fold(1, |power, _| self.mul(power, a))
    }

    pub fn symbols(&self, rng: &mut impl Rng, count: usize) -> Vec<u8> {
        (0..count).map(|_| rng.random_range(0..self.size) as u8).collect()
    }

    pub fn nonzero(&self, rng: &mut impl Rng) -> u8 {
        rng.random_range(1..self.size) as u8
    }

    pub fn evaluate(&self, polynomial: &[u8], x: u8) -> u8 {
        polynomial.iter().rev().fold(0, |sum, &term| self.mul(sum, x) ^ term)
    }

    /// `sum += factor·x^shift·other`, without leading zeros.
    fn add_scaled(&self, sum: &mut Vec<u8>, other: &[u8], factor: u8, shift: usize) {
        sum.resize(sum.len().max(other.len() + shift), 0);
        sum[shift..].iter_mut().zip(other).for_each(|(sum, &term)| *sum ^= self.mul(factor, term));
        while sum.pop_if(|term| *term == 0).is_some() {}
    }

    /// Newton's interpolation, and the polynomial that vanishes at the points.
    fn interpolate(&self, points: &[(u8, u8)]) -> (Vec<u8>, Vec<u8>) {
        let (mut through, mut vanishing) = (vec![], vec![1]);
        for &(x, y) in points {
            let factor = self.div(y ^ self.evaluate(&through, x), self.evaluate(&vanishing, x));
            self.add_scaled(&mut through, &vanishing, factor, 0);
            let lower = vanishing.clone();
            vanishing.insert(0, 0);
            self.add_scaled(&mut vanishing, &lower, x, 0);
        }
        (through, vanishing)
    }

    /// Leaves the remainder, and returns the quotient.
    fn divide(&self, dividend: &mut Vec<u8>, divisor: &[u8]) -> Vec<u8> {
        let mut quotient = vec![];
        while let Some(shift) = dividend.len().checked_sub(divisor.len()) {
            let factor = self.div(dividend[dividend.len() - 1], divisor[divisor.len() - 1]);
            self.add_scaled(dividend, divisor, factor, shift);
            self.add_scaled(&mut quotient, &[1], factor, shift);
        }
        quotient
    }
}

/// The code whose symbol i is `multipliers[i]·f(points[i])`, and the library's form of it.
#[derive(Clone)]
pub struct Reference {
    pub gf: Gf,
    points: Vec<u8>,
    multipliers: Vec<u8>,
    pub n: usize,
    pub k: usize,
    pub code: Code,
}

pub fn distance(a: &[u8], b: &[u8], erased: &[usize]) -> usize {
    (0..a.len()).filter(|i| a[*i] != b[*i] && !erased.contains(i)).count()
}

impl Reference {
    pub fn new(gf: Gf, points: Vec<u8>, multipliers: Vec<u8>, k: usize) -> Self {
        let code = Code::generalized(Field::new(gf.polynomial).unwrap(), &points, &multipliers, k).unwrap();
        Self { gf, n: points.len(), k, points, multipliers, code }
    }

    /// Random points, zero often among them, and random multipliers.
    pub fn general(rng: &mut impl Rng, bits: u32, n: usize, k: usize) -> Self {
        let gf = Gf::random(rng, bits);
        let mut points: Vec<u8> = (0..gf.size).map(|x| x as u8).collect();
        let kept = usize::from(rng.random_bool(0.5));
        points[kept..].shuffle(rng);
        points.truncate(n);
        points.shuffle(rng);
        let multipliers = (0..n).map(|_| gf.nonzero(rng)).collect();
        Self::new(gf, points, multipliers, k)
    }

    /// The cyclic code whose words vanish at `root^first_root` and the powers after it.
    pub fn cyclic(
        gf: Gf,
        n: usize,
        k: usize,
        generator: u8,
        first_root: usize,
        root_step: usize,
    ) -> Option<Self> {
        let options = Code::cyclic(n, k).field(Field::new(gf.polynomial).unwrap()).generator(generator);
        let code = options.first_root(first_root).root_step(root_step).build().ok()?;
        let root = gf.pow(generator, root_step);
        let points: Vec<u8> = (0..n).rev().map(|exponent| gf.pow(root, exponent)).collect();
        let multiplier = |&x: &u8| {
            let others = points.iter().filter(|&&other| other != x);
            gf.div(1, others.fold(gf.pow(x, first_root), |product, other| gf.mul(product, x ^ other)))
        };
        let multipliers = points.iter().map(multiplier).collect();
        Some(Self { gf, points, multipliers, n, k, code })
    }

    /// A general or a cyclic code, of at most `longest` symbols.
    pub fn random(rng: &mut impl Rng, longest: usize) -> Self {
        loop {
            let bits = rng.random_range(2..=11).min(8);
            let longest = longest.min(1 << bits);
            let n = if rng.random_bool(0.3) {
                longest - rng.random_range(0..2)
            } else {
                rng.random_range(2..=longest)
            };
            let most_parity = [2, 8, 40, 40, 255][rng.random_range(0..5)];
            let k = n - rng.random_range(1..n).min(rng.random_range(1..=most_parity));
            if rng.random_bool(0.5) {
                return Self::general(rng, bits, n, k);
            }
            let gf = Gf::random(rng, bits);
            let [generator, first_root, root_step] = [(); 3].map(|()| gf.nonzero(rng));
            if let Some(code) =
                Self::cyclic(gf, n, k, generator, usize::from(first_root) - 1, root_step.into())
            {
                return code;
            }
        }
    }

    pub fn parity(&self) -> usize {
        self.n - self.k
    }

    fn codeword(&self, message: &[u8]) -> Vec<u8> {
        (0..self.n)
            .map(|i| self.gf.mul(self.multipliers[i], self.gf.evaluate(message, self.points[i])))
            .collect()
    }

    fn samples(&self, word: &[u8], positions: impl Iterator<Item = usize>) -> Vec<(u8, u8)> {
        positions.map(|i| (self.points[i], self.gf.div(word[i], self.multipliers[i]))).collect()
    }

    pub fn encode(&self, data: &[u8]) -> Vec<u8> {
        self.codeword(&self.gf.interpolate(&self.samples(data, 0..self.k)).0)
    }

    pub fn random_codeword(&self, rng: &mut impl Rng) -> Vec<u8> {
        self.codeword(&self.gf.symbols(rng, self.k))
    }

    /// A word with so many errors, and its erased positions, of which about a quarter are right.
    pub fn damage(
        &self,
        rng: &mut impl Rng,
        sent: &[u8],
        errors: usize,
        erasures: usize,
    ) -> (Vec<u8>, Vec<usize>) {
        let (mut word, mut positions) = (sent.to_vec(), Vec::from_iter(0..self.n));
        positions.shuffle(rng);
        for (index, &position) in positions.iter().enumerate().take(erasures + errors) {
            if index >= erasures || rng.random_bool(0.75) {
                word[position] ^= self.gf.nonzero(rng);
            }
        }
        positions.truncate(erasures);
        (word, positions)
    }

    /// Gao's decoder. The erased positions must be distinct.
    pub fn decode(&self, word: &[u8], erased: &[usize], radius: usize) -> Option<Vec<u8>> {
        let radius = radius.min(self.parity().checked_sub(erased.len())? / 2);
        let samples = self.samples(word, (0..self.n).filter(|i| !erased.contains(i)));
        let (through, vanishing) = self.gf.interpolate(&samples);
        let (mut older, mut newer) = ((vanishing, vec![]), (through, vec![1]));
        while 2 * newer.0.len() >= samples.len() + self.k + 2 {
            for (shift, factor) in self.gf.divide(&mut older.0, &newer.0).into_iter().enumerate() {
                self.gf.add_scaled(&mut older.1, &newer.1, factor, shift);
            }
            std::mem::swap(&mut older, &mut newer);
        }
        let message = self.gf.divide(&mut newer.0, &newer.1);
        Some(self.codeword(&message))
            .filter(|found| message.len() <= self.k && distance(found, word, erased) <= radius)
    }

    /// Brute force: a codeword in range agrees with the word in some k positions, so try them all.
    pub fn list(&self, word: &[u8], erased: &[usize], radius: usize) -> Vec<Vec<u8>> {
        let samples = self.samples(word, (0..self.n).filter(|i| !erased.contains(i)));
        let mut found = std::collections::BTreeSet::new();
        let mut pending = vec![(0, vec![])];
        while let Some((next, chosen)) = pending.pop() {
            if chosen.len() == self.k {
                let codeword = self.codeword(&self.gf.interpolate(&chosen).0);
                found.extend((distance(&codeword, word, erased) <= radius).then_some(codeword));
            } else {
                let further = next..samples.len().min(chosen.len() + radius + 1);
                pending.extend(further.map(|index| (index + 1, [&chosen[..], &[samples[index]]].concat())));
            }
        }
        found.into_iter().collect()
    }
}
