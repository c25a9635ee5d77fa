//! The number q of a field's elements, and the powers that it gives rise to.

use alloc::vec::Vec;
use core::iter::successors;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::poly::{Arithmetic, Element};

/// Each random element tells a composite from a prime, or leads to a root of unity, at least half of the time.
const TRIALS: usize = 64;

/// Its bits, from the lowest up to the highest that is set.
#[derive(Clone, Debug)]
pub struct Size(Vec<bool>);

impl Size {
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        let mut bits = Vec::from_iter((0..8 * bytes.len()).map(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1));
        while bits.pop_if(|bit| !*bit).is_some() {}
        Self(bits)
    }

    pub fn bits(&self) -> usize {
        self.0.len()
    }

    /// The m of q = 2^m.
    pub fn binary_degree(&self) -> Option<u32> {
        let lowest = self.0.iter().position(|&bit| bit)?;
        (lowest + 1 == self.bits()).then_some(lowest as u32)
    }

    /// For an odd q, the exponent of the highest power of two that divides q - 1.
    fn two_adicity(&self) -> Option<usize> {
        match self.0.split_first()? {
            (true, higher) => Some(1 + higher.iter().position(|&bit| bit)?),
            (false, _) => None,
        }
    }

    /// `base` to the power of q / 2^shift, rounded down. That must not be zero.
    pub fn power<T: Clone>(&self, base: &T, shift: usize, mul: impl Fn(&T, &T) -> T) -> T {
        let mut power = base.clone();
        for &bit in self.0[shift..].iter().rev().skip(1) {
            power = mul(&power, &power);
            if bit {
                power = mul(&power, base);
            }
        }
        power
    }

    /// Random elements but zero. The size is the seed, so that no number can be made to suit them.
    fn units<F: Arithmetic>(&self, gf: F) -> impl Iterator<Item = F::Element> + use<F> {
        let mut seed = <SmallRng as SeedableRng>::Seed::default();
        for (index, &bit) in self.0.iter().enumerate() {
            seed[index / 8 % seed.len()] ^= u8::from(bit) << (index % 8);
        }
        let mut rng = SmallRng::from_seed(seed);
        (0..4 * TRIALS).map(move |_| gf.random(&mut rng)).filter(|element| !element.is_zero()).take(TRIALS)
    }

    /// With q - 1 = odd·2^s: `unit` to the power of odd, and then its squares, up to the power of q - 1.
    fn squares<F: Arithmetic>(&self, gf: F, unit: F::Element, two_adicity: usize) -> Vec<F::Element> {
        let first = self.power(&unit, two_adicity, |&a, &b| gf.mul(a, b));
        successors(Some(first), |&power| Some(gf.mul(power, power))).take(two_adicity + 1).collect()
    }

    /// Whether the arithmetic behaves as that of a field of this size. For integers modulo an odd q, it is
    /// the test of Miller and Rabin, which a composite passes with a chance below 2^-128.
    pub fn fits<F: Arithmetic>(&self, gf: F) -> bool {
        let passes = |unit: F::Element| match self.two_adicity() {
            Some(two_adicity) => {
                let squares = self.squares(gf, unit, two_adicity);
                squares[0] == gf.one() || squares[..two_adicity].contains(&gf.neg(gf.one()))
            }
            None => self.binary_degree() > Some(0) && self.power(&unit, 0, |&a, &b| gf.mul(a, b)) == unit,
        };
        self.units(gf).next().is_some() && self.units(gf).all(passes)
    }

    /// Entry i has order 2^i, and is the square of the next. It is empty in characteristic 2.
    pub fn roots_of_unity<F: Arithmetic>(&self, gf: F) -> Vec<F::Element> {
        let Some(two_adicity) = self.two_adicity() else { return Vec::new() };
        let mut candidates = self.units(gf).map(|unit| self.squares(gf, unit, two_adicity));
        let mut roots = candidates.find(|squares| squares[two_adicity - 1] != gf.one()).unwrap_or_default();
        roots.reverse();
        roots
    }
}
