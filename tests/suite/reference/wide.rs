//! The same reference for wide codes, and one random case held against it.

use farsight::Kernel;
use farsight::wide::{Code, Codec, Field};
use rand::seq::IndexedRandom;
use rand::seq::index::sample;
use rand::{Rng, RngExt};

use super::checks::interleave;

/// The code whose words vanish at `root^first_root` and the powers after it.
pub struct WideReference {
    polynomial: u32,
    root: u16,
    first_root: usize,
    pub n: usize,
    pub k: usize,
    pub code: Code,
    /// The product of x - r over those roots r.
    generator: Vec<u16>,
}

impl WideReference {
    pub fn new(
        polynomial: u32,
        (n, k): (usize, usize),
        generator: u16,
        first_root: usize,
        root_step: usize,
    ) -> Option<Self> {
        let options = Code::cyclic(Field::new(polynomial).ok()?, n, k).generator(generator);
        let code = options.first_root(first_root).root_step(root_step).build().ok()?;
        let mut reference = Self { polynomial, root: 0, first_root, n, k, code, generator: vec![1] };
        reference.root = reference.pow(generator, root_step);
        for root in reference.roots() {
            reference.generator = reference.product(&reference.generator, &[1, root]);
        }
        Some(reference)
    }

    pub fn random(rng: &mut impl Rng, longest: usize, most_parity: usize) -> Self {
        loop {
            let size = 1 << *[9, 9, 10, 10, 11, 12, 13, 14, 15, 16].choose(rng).unwrap();
            let n = rng.random_range(2..=longest).min(size - 1);
            let most_parity = *[2, 8, most_parity, most_parity].choose(rng).unwrap();
            let k = n - rng.random_range(1..n.min(most_parity + 1));
            let polynomial = std::iter::repeat_with(|| rng.random_range(size as u32..2 * size as u32))
                .find(|&each| Field::new(each).is_ok());
            let [generator, first_root, step] = [(); 3].map(|()| rng.random_range(1..size));
            let first_root = if rng.random() { first_root } else { 0 };
            if let Some(reference) =
                Self::new(polynomial.unwrap(), (n, k), generator as u16, first_root, step)
            {
                return reference;
            }
        }
    }

    fn mul(&self, a: u16, b: u16) -> u16 {
        let top = self.polynomial.ilog2();
        let product = (0..top).fold(0, |sum, bit| sum ^ ((u32::from(a) * u32::from(b >> bit & 1)) << bit));
        (0..top)
            .rev()
            .fold(product, |rest, bit| rest ^ ((self.polynomial * (rest >> (top + bit) & 1)) << bit))
            as u16
    }

    fn pow(&self, base: u16, exponent: usize) -> u16 {
        match exponent {
            0 => 1,
            _ => self
                .mul(self.pow(self.mul(base, base), exponent / 2), if exponent % 2 == 1 { base } else { 1 }),
        }
    }

    fn inverse(&self, a: u16) -> u16 {
        self.pow(a, self.size() - 2)
    }

    pub fn size(&self) -> usize {
        1 << self.polynomial.ilog2()
    }

    /// All polynomials here have their highest term first.
    fn evaluate(&self, polynomial: &[u16], x: u16) -> u16 {
        polynomial.iter().fold(0, |sum, &term| self.mul(sum, x) ^ term)
    }

    fn product(&self, a: &[u16], b: &[u16]) -> Vec<u16> {
        let mut product = vec![0; a.len() + b.len()];
        for (i, &a) in a.iter().enumerate() {
            b.iter().enumerate().for_each(|(j, &b)| product[i + j + 1] ^= self.mul(a, b));
        }
        product.into_iter().skip_while(|&term| term == 0).collect()
    }

    /// The quotient, and the remainder with as many terms as the divisor's degree.
    fn divide(&self, dividend: &[u16], divisor: &[u16]) -> (Vec<u16>, Vec<u16>) {
        let (mut rest, inverse) = ([&vec![0; divisor.len()], dividend].concat(), self.inverse(divisor[0]));
        for start in 0..=dividend.len() {
            rest[start] = self.mul(rest[start], inverse);
            (1..divisor.len()).for_each(|i| rest[start + i] ^= self.mul(rest[start], divisor[i]));
        }
        let remainder = rest.split_off(dividend.len() + 1);
        (rest, remainder)
    }

    fn roots(&self) -> Vec<u16> {
        let first = self.pow(self.root, self.first_root);
        std::iter::successors(Some(first), |&root| Some(self.mul(root, self.root)))
            .take(self.n - self.k)
            .collect()
    }

    pub fn encode(&self, data: &[u16]) -> Vec<u16> {
        [data, &self.divide(&[data, &vec![0; self.n - self.k]].concat(), &self.generator).1].concat()
    }

    pub fn random_data(&self, rng: &mut impl Rng, len: usize) -> Vec<u16> {
        (0..len).map(|_| rng.random_range(0..self.size()) as u16).collect()
    }

    fn syndromes(&self, word: &[u16]) -> Vec<u16> {
        self.roots().into_iter().rev().map(|root| self.evaluate(word, root)).collect()
    }

    /// Sugiyama's decoder, by Euclid's algorithm. The word may be shortened, and the erased positions must be distinct.
    pub fn decode(&self, word: &[u16], erased: &[usize], radius: usize) -> Option<Vec<u16>> {
        let (parity, point) =
            (self.n - self.k, |position: usize| self.pow(self.root, word.len() - 1 - position));
        let radius = radius.min(parity.checked_sub(erased.len())? / 2);
        let trimmed = |terms: Vec<u16>| Vec::from_iter(terms.into_iter().skip_while(|&term| term == 0));
        let known =
            erased.iter().fold(vec![1], |product, &position| self.product(&product, &[point(position), 1]));
        let power = [vec![1], vec![0; parity]].concat();
        let start = trimmed(self.divide(&self.product(&self.syndromes(word), &known), &power).1);
        let (mut older, mut newer) = ((power, vec![]), (start, known));
        while 2 * newer.0.len() > parity + erased.len() {
            let (quotient, remainder) = self.divide(&older.0, &newer.0);
            let mut cofactor = self.product(&quotient, &newer.1);
            cofactor.iter_mut().rev().zip(older.1.iter().rev()).for_each(|(sum, term)| *sum ^= term);
            older = std::mem::replace(&mut newer, (trimmed(remainder), cofactor));
        }
        let (evaluator, locator) = newer;
        let odd = Vec::from_iter(
            locator.iter().enumerate().map(|(i, &term)| term * ((locator.len() - 1 - i) % 2) as u16),
        );
        let (mut found, inverse_root, mut z) = (word.to_vec(), self.inverse(self.root), 1);
        for symbol in found.iter_mut().rev() {
            if self.evaluate(&locator, z) == 0 {
                let quotient = self.mul(self.evaluate(&evaluator, z), self.inverse(self.evaluate(&odd, z)));
                *symbol ^= self.mul(quotient, self.pow(z, self.first_root));
            }
            z = self.mul(z, inverse_root);
        }
        let errors = (0..word.len()).filter(|&i| found[i] != word[i] && !erased.contains(&i)).count();
        (errors <= radius && self.syndromes(&found).iter().all(|&sum| sum == 0)).then_some(found)
    }
}

/// A batch of clean words, words at the limit, words past it and noise, as frames and one by one.
pub fn check_batch(rng: &mut impl Rng, code: &WideReference, kernel: Kernel, most_words: usize) {
    let (parity, depth) =
        (code.n - code.k, (*[1, 1, 1, 2, 3, 15, 16, 70].choose(rng).unwrap()).min(most_words));
    let (words, radius) = (
        rng.random_range(1..=most_words / depth) * depth,
        if rng.random_bool(0.8) { parity / 2 } else { rng.random_range(0..=parity / 2) },
    );
    let options = Codec::builder(code.code.clone()).interleave(depth).radius(radius).record_positions(true);
    let codec = options.kernel(kernel).build().unwrap();
    let last_len = if depth == 1 && rng.random() { rng.random_range(1..=code.k) } else { code.k };
    let data = Vec::from_iter(
        (1..=words).map(|word| code.random_data(rng, if word == words { last_len } else { code.k })),
    );
    let sent = Vec::from_iter(data.iter().map(|data| code.encode(data)));
    let encoded = codec.encode_batch(&interleave(&data, depth)).unwrap();
    assert!(
        encoded[..] == interleave(&sent, depth)[..]
            && codec.extract_data(&encoded).unwrap()[..] == interleave(&data, depth)[..],
        "{codec:?}"
    );

    let (damaged_share, erased_share) =
        (*[0.2, 0.6, 1.0].choose(rng).unwrap(), *[0.0, 0.0, 0.3].choose(rng).unwrap());
    let (mut received, mut erased, mut expected) = (sent.clone(), Vec::new(), Vec::new());
    for (word, sent) in received.iter_mut().zip(&sent) {
        let erasures = if rng.random_bool(erased_share) { rng.random_range(1..=parity + 1) } else { 0 };
        let limit = radius.min(parity.saturating_sub(erasures) / 2);
        let errors = *[rng.random_range(0..=limit), limit, limit, limit + 1, word.len()].choose(rng).unwrap()
            * usize::from(rng.random_bool(damaged_share));
        let mut positions = sample(rng, word.len(), (errors + erasures).min(word.len())).into_vec();
        for (index, &position) in positions.iter().enumerate() {
            word[position] ^= rng.random_range(1..code.size()) as u16
                * u16::from(index >= erasures || rng.random_bool(0.75));
        }
        positions.truncate(erasures);
        expected.push(if errors <= limit && erasures <= parity {
            Some(sent.clone())
        } else {
            code.decode(word, &positions, radius)
        });
        erased.push(positions);
    }

    let mut buffer = interleave(&received, depth);
    let is_damaged = |&word: &usize| {
        received[word] != sent[word] && code.syndromes(&received[word]).iter().any(|&sum| sum != 0)
    };
    assert!(codec.find_damaged(&buffer).unwrap().into_iter().eq((0..words).filter(is_damaged)));
    let masks = Vec::from_iter(
        received
            .iter()
            .zip(&erased)
            .map(|(word, erased)| Vec::from_iter((0..word.len()).map(|i| erased.contains(&i)))),
    );
    let report = if erased_share > 0.0 {
        codec.decode_batch_with_erasures(&mut buffer, &interleave(&masks, depth))
    } else {
        codec.decode_batch(&mut buffer)
    }
    .unwrap();
    let results = Vec::from_iter(
        expected.iter().zip(&received).map(|(found, word)| found.as_ref().unwrap_or(word).clone()),
    );
    assert!(buffer == interleave(&results, depth), "{codec:?}");
    for (number, (word, result)) in received.iter_mut().zip(&results).enumerate() {
        assert_eq!(report.outcomes()[number].is_decoded(), expected[number].is_some(), "{codec:?}");
        assert!(report.positions(number).unwrap().eq((0..word.len()).filter(|&i| word[i] != result[i])));
        assert!(
            codec.decode_with_erasures(word, &erased[number].repeat(2)) == Ok(report.outcomes()[number])
                && word == result,
            "{codec:?}"
        );
    }
}
