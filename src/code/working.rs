//! A code as the decoders see it: in the working field, with its parity checks.

use alloc::vec::Vec;

use super::definition::Code;
use super::samples::{Samples, Set};
use crate::field::{ByteTable, Gf, Linear, Maps};
use crate::poly::Ring;
use crate::simd::Kernel;

/// Symbol i of a codeword is `multipliers[i]·f(points[i])`. Equally, the n - k syndromes, the sums
/// of `symbol·checks[i]·points[i]^j`, are zero.
#[derive(Clone, Debug)]
pub struct Working {
    pub code: Code,
    pub ring: Ring,
    pub points: Vec<u8>,
    pub multipliers: Vec<u8>,
    pub checks: Vec<u8>,
    /// The position of each point.
    pub positions: ByteTable,
    /// From a symbol as the user has it to the working field.
    pub inward: ByteTable,
    pub outward: ByteTable,
}

/// On the wire, bit 7-j of the symbol z is the trace of z·α^(117j).
fn to_dual_basis(gf: &Gf, isomorphism: &ByteTable) -> Linear {
    let alpha = isomorphism.at(2);
    let bit = |z: u8, j: usize| gf.trace(gf.mul(isomorphism.at(z), gf.pow(alpha, 117 * j))) << (7 - j);
    Linear::from_fn(8, |z| (0..8).map(|j| bit(z, j)).sum())
}

impl Working {
    pub fn new(code: Code, kernel: Kernel) -> Self {
        let bits = code.field.bits();
        let gf = Gf::with_bits(bits);
        let mut inward = code.field.to_working();
        let isomorphism = ByteTable(inward.table());
        let convert = |symbols: &[u8]| symbols.iter().map(|&symbol| isomorphism.at(symbol)).collect();
        let (points, multipliers): (Vec<u8>, Vec<u8>) = (convert(&code.points), convert(&code.multipliers));
        let check = |(&x, &multiplier): (&u8, &u8)| match code.cyclic {
            Some(cyclic) if cyclic.punctured == 0 => gf.pow(x, cyclic.first_root),
            _ => gf.inv(gf.mul(multiplier, gf.product_of_differences(x, &points))),
        };
        let checks = points.iter().zip(&multipliers).map(check).collect();
        let mut positions = ByteTable::ZERO;
        for (position, &x) in points.iter().enumerate() {
            positions.0[usize::from(x)] = position as u8;
        }
        if code.has_dual_basis() {
            let from_dual_basis = to_dual_basis(gf, &isomorphism).inverse(bits);
            inward = Linear::from_fn(bits, |symbol| isomorphism.at(from_dual_basis.apply(symbol)));
        }
        let outward = ByteTable(inward.inverse(bits).table());
        let inward = ByteTable(inward.table());
        Self { code, ring: Ring { gf, kernel }, points, multipliers, checks, positions, inward, outward }
    }

    pub fn word_len(&self) -> usize {
        self.points.len()
    }

    pub fn data_len(&self) -> usize {
        self.code.data_len
    }

    pub fn parity_len(&self) -> usize {
        self.code.parity_len()
    }

    pub fn position_of(&self, x: u8) -> Option<usize> {
        Some(usize::from(self.positions.at(x))).filter(|&position| self.points[position] == x)
    }

    /// One map: [`inward`](Self::inward) or [`outward`](Self::outward).
    pub fn as_map(&self, table: &ByteTable) -> Maps {
        [Linear::from_fn(self.ring.gf.bits, |symbol| table.at(symbol))].into_iter().collect()
    }

    /// For each constant c, the map that takes the user's symbol y to `finish(c·y)`.
    pub fn scalings(&self, finish: impl Fn(u8) -> u8) -> Maps {
        let gf = self.ring.gf;
        gf.elements().map(|c| Linear::from_fn(gf.bits, |y| finish(gf.mul(c, self.inward.at(y))))).collect()
    }

    /// The function `(target, source index) -> constant` that gives any other position of a
    /// codeword from k `sources`, by Lagrange's formula.
    pub fn predictor(&self, sources: &[usize], targets: &[usize]) -> impl Fn(usize, usize) -> u8 + use<> {
        let gf = self.ring.gf;
        let xs: Vec<u8> = sources.iter().map(|&position| self.points[position]).collect();
        let weigh = |&position: &usize| {
            let x = self.points[position];
            (x, gf.mul(self.multipliers[position], gf.product_of_differences(x, &xs)))
        };
        let (sources, targets): (Vec<_>, Vec<_>) =
            (sources.iter().map(weigh).collect(), targets.iter().map(weigh).collect());
        move |target, source| {
            let (to, numerator) = targets[target];
            let (from, denominator) = sources[source];
            gf.div(numerator, gf.mul(denominator, to ^ from))
        }
    }

    /// The [predictor](Self::predictor) of the parity from the data.
    pub fn parity_predictor(&self) -> impl Fn(usize, usize) -> u8 + use<> {
        let data = Vec::from_iter(self.code.data_in(self.word_len()));
        self.predictor(&data, &Vec::from_iter(self.code.parity_in(self.word_len())))
    }

    /// The syndromes of the code that lacks the erased positions. There must be no more of those.
    pub fn without_erased(&self, syndromes: &[u8], erased: &Set) -> Vec<u8> {
        // Weighting every symbol by x - x_i silences the erased one, and uses up a syndrome.
        erased.iter().fold(syndromes.to_vec(), |syndromes, position| {
            let mut punctured = syndromes[1..].to_vec();
            self.ring.add_scaled(
                &mut punctured,
                &syndromes[..syndromes.len() - 1],
                self.points[usize::from(position)],
            );
            punctured
        })
    }

    /// What a word says about its polynomial, at the positions that are not erased.
    pub fn samples(&self, word: &[u8], erased: &Set) -> Samples {
        let gf = self.ring.gf;
        let mut xs = self.points.clone();
        let sample = |(&symbol, &multiplier): (&u8, &u8)| gf.div(self.inward.at(symbol), multiplier);
        let mut ys: Vec<u8> = word.iter().zip(&self.multipliers).map(sample).collect();
        for (removed, position) in erased.iter().enumerate() {
            xs.remove(usize::from(position) - removed);
            ys.remove(usize::from(position) - removed);
        }
        Samples { xs, ys, dimension: self.data_len() }
    }

    /// The codeword of a polynomial, as the user's symbols.
    pub fn codeword(&self, polynomial: &[u8]) -> Vec<u8> {
        let values = self.ring.evaluate(polynomial);
        let symbol =
            |(&x, &multiplier): (&u8, &u8)| self.outward.at(self.ring.gf.mul(values.at(x), multiplier));
        self.points.iter().zip(&self.multipliers).map(symbol).collect()
    }
}
