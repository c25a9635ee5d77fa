//! From one word's syndromes to its locator, in the form of Sarwate and Shanbhag.
//!
//! The locator Λ(z) is the product of 1 - x·z over the wrong and the erased points. One row holds
//! Λ·(S + z^K), where K is past the degree of Λ·S, and moves down one lane at each step. So the
//! discrepancy is always in lane 0, the earlier row stays where it is, and a step is one row
//! operation in registers. At the end, what is left of Λ·S is an evaluator, with Λ above it.

use super::correction::Correction;
use super::transform::Symbols;
use super::word::WordCodec;
use crate::code::Set;
use crate::field::{LANES, Row};
use crate::poly::rows_as_bytes;
use crate::simd::{Mask, Simd, Vector, dispatch};

/// Vectors for 255 syndromes and a locator of 256 terms.
const WIDEST: usize = 8;

impl WordCodec {
    /// The way to the codeword with at most `radius` errors outside the erased positions.
    /// `2·radius + erasures` must not exceed n - k.
    pub fn correct(&self, syndromes: &Symbols, erased: &Set, radius: usize) -> Option<Correction> {
        let mut correction = Correction::NONE;
        self.find_correction(syndromes, erased, radius, &mut correction).map(|()| correction)
    }

    /// The same, into a correction that is empty so far.
    pub fn find_correction(
        &self,
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
        out: &mut Correction,
    ) -> Option<()> {
        if self.are_zero(syndromes) {
            return Some(());
        }
        if self.code.ring.kernel.is_scalar() {
            // Short arrays are quicker to clear and to copy.
            return match self.code.parity_len() {
                ..48 => self.solve_by_logs::<48>(syndromes, erased, radius, out),
                _ => self.solve_by_logs::<256>(syndromes, erased, radius, out),
            };
        }
        if self.code.parity_len() + erased.len() + radius < LANES {
            self.solve::<1>(syndromes, erased, radius, out)
        } else {
            self.solve::<WIDEST>(syndromes, erased, radius, out)
        }
    }

    #[inline(always)]
    fn solve<const VECTORS: usize>(
        &self,
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
        out: &mut Correction,
    ) -> Option<()> {
        let mut row = [Row::ZERO; VECTORS];
        let length =
            dispatch!(self.code.ring.kernel, |s| self.locate(s, syndromes, erased, radius, &mut row))?;
        let (evaluator, locator) = rows_as_bytes(&row).split_at(erased.len() + radius);
        self.evaluator.find_errors(
            &self.code,
            &locator[..=length],
            &evaluator[..length],
            syndromes[0].0[0],
            out,
        )
    }

    /// Writes the last row, and returns the length of the locator.
    #[inline(always)]
    fn locate<S: Simd, const VECTORS: usize>(
        &self,
        s: S,
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
        last: &mut [Row; VECTORS],
    ) -> Option<usize> {
        let gf = self.code.ring.gf;
        let parity = self.code.parity_len();
        let erasures = erased.len();
        let scalings = s.scalings(gf);
        let top = parity + erasures + radius;
        let width = (top / LANES + 1).min(VECTORS);
        let mut row = [s.zero(); VECTORS];
        for (vector, syndromes) in row.iter_mut().zip(syndromes) {
            *vector = s.load(syndromes);
        }
        row[width - 1] = s.load(&Row::NUMBERS).equals(s.splat((top % LANES) as u8)).increment(row[width - 1]);

        for position in erased.iter() {
            let x = &scalings[usize::from(self.code.points[usize::from(position)])];
            for v in 0..width {
                row[v] = moved(s, &row, v) + s.map(row[v], x);
            }
        }
        // The earlier row is kept divided by its discrepancy. Lane 0 of both is worked out in scalars
        // too, since the next step would wait longer for the vectors.
        let mut earlier = row;
        let mut errors = 0;
        let mut discrepancy = row[0].first_lane();
        let mut earlier_first = gf.log(discrepancy);
        for step in 0..parity - erasures {
            let factor = &scalings[usize::from(discrepancy)];
            let log = gf.log(discrepancy);
            let second = moved(s, &row, 0).first_lane();
            let next = second ^ gf.mul_logs(log, earlier_first);
            if discrepancy == 0 || 2 * errors > step {
                for v in 0..width {
                    row[v] = moved(s, &row, v) + s.map(earlier[v], factor);
                }
            } else {
                errors = step + 1 - errors;
                if errors > radius {
                    return None;
                }
                let inverse = &scalings[usize::from(gf.inv(discrepancy))];
                for v in 0..width {
                    let old = moved(s, &row, v);
                    (row[v], earlier[v]) = (old + s.map(earlier[v], factor), s.map(old, inverse));
                }
                earlier_first = gf.div_logs(gf.log(second), log);
            }
            discrepancy = next;
        }
        for v in 0..width {
            row[v].store(&mut last[v].0);
        }
        Some(erasures + errors)
    }
}

/// One vector of the row divided by z.
#[inline(always)]
fn moved<S: Simd, const VECTORS: usize>(s: S, row: &[S::Vector; VECTORS], vector: usize) -> S::Vector {
    row[vector].shift_down(if vector + 1 < VECTORS { row[vector + 1] } else { s.zero() })
}
