//! Berlekamp-Massey in Massey's own form, for CPUs without vectors.
//!
//! It takes about a third of the products of the form in `berlekamp_massey.rs`, which is made for vectors.

use super::correction::Correction;
use super::transform::Symbols;
use super::word::WordCodec;
use crate::code::Set;
use crate::field::{Gf, Log};
use crate::poly::rows_as_bytes;

/// The sum of `terms[i]·syndromes[last - i]`, as far as both reach.
#[inline(always)]
fn convolve(gf: &Gf, terms: &[u8], syndromes: &[Log]) -> u8 {
    let pairs = terms.iter().zip(syndromes.iter().rev());
    pairs.fold(0, |sum, (&term, &syndrome)| sum ^ gf.mul_logs(gf.log(term), syndrome))
}

impl WordCodec {
    /// `TERMS` must exceed n - k.
    pub(super) fn solve_by_logs<const TERMS: usize>(
        &self,
        syndromes: &Symbols,
        erased: &Set,
        radius: usize,
        out: &mut Correction,
    ) -> Option<()> {
        let gf = self.code.ring.gf;
        let erasures = erased.len();
        let mut logs = [gf.log(1); TERMS];
        let logs = &mut logs[..self.code.parity_len()];
        logs.iter_mut().zip(rows_as_bytes(syndromes)).for_each(|(log, &syndrome)| *log = gf.log(syndrome));

        let mut locator = [0; TERMS];
        locator[0] = 1;
        for (degree, position) in erased.iter().enumerate() {
            let x = gf.log(self.code.points[usize::from(position)]);
            (0..=degree).rev().for_each(|index| locator[index + 1] ^= gf.mul_logs(gf.log(locator[index]), x));
        }
        let mut length = erasures;
        let mut earlier = locator;
        let mut earlier_length = length;
        let mut last_miss = gf.log(1);
        let mut shift = 0;
        for step in erasures..logs.len() {
            let discrepancy = convolve(gf, &locator[..=length], &logs[..=step]);
            shift += 1;
            if discrepancy == 0 {
                continue;
            }
            let factor = gf.div_logs(gf.log(discrepancy), last_miss);
            let old = locator;
            for (term, &earlier) in locator[shift..].iter_mut().zip(&earlier[..=earlier_length]) {
                *term ^= gf.mul_logs(gf.log(earlier), factor);
            }
            if 2 * length <= step + erasures {
                earlier = old;
                earlier_length = length;
                last_miss = gf.log(discrepancy);
                shift = 0;
                length = Some(step + 1 + erasures - length).filter(|&length| length <= erasures + radius)?;
            }
        }

        let mut evaluator = [0; TERMS];
        for (degree, term) in evaluator[..length].iter_mut().enumerate() {
            *term = convolve(gf, &locator[degree + 1..=length], logs);
        }
        self.evaluator.find_errors(
            &self.code,
            &locator[..=length],
            &evaluator[..length],
            syndromes[0].0[0],
            out,
        )
    }
}
