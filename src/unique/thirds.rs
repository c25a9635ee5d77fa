//! The syndromes of a long cyclic word, through one step of a transform of length 255 = 3·85.
//!
//! The 85th power of a root is a cube root of unity. So the word folds into three of 85 symbols, and
//! each of those gives every third syndrome: a third of the products. Syndromes that are 3 apart
//! take different lanes of a band, so each third fills its own band, and masks sort them again.

use alloc::vec;
use alloc::vec::Vec;

use super::columns::{BAND, Columns};
use crate::code::Working;
use crate::field::{LANES, Linear, Maps, Row};
use crate::poly::{Ring, rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Simd, Vector, dispatch, unroll};

const THIRD: usize = 85;
/// Inputs are taken in pairs, so one is added. Its column of the matrix is zero, so its value does not matter.
const FOLDED_ROWS: usize = THIRD + 1;

#[derive(Clone, Debug)]
pub struct Thirds {
    /// For each 48 outputs, a band for each third.
    columns: Columns,
    /// For each 48 outputs, for each of its three bands, the lanes that each third gives.
    masks: Vec<[[[u8; BAND]; 3]; 3]>,
    /// Multiplication by a cube root of unity, on the user's symbols.
    unity: Maps,
}

impl Thirds {
    pub fn cycles(outputs: usize) -> usize {
        40 + 3 * THIRD * outputs.div_ceil(3 * BAND)
    }

    /// `None` unless each row, read from its end, repeats after 85 entries times a cube root of unity,
    /// and those roots differ within each three rows. The checks of nearly all cyclic codes do.
    pub fn new(code: &Working, rows: &[&[Row]], inputs: usize) -> Option<Self> {
        let gf = code.ring.gf;
        let start = inputs.checked_sub(THIRD).filter(|&start| start > 0 && inputs <= 3 * THIRD)?;
        let unity = gf.elements().find(|&x| gf.mul(x, x) ^ x == 1)?;
        let mut masks = vec![[[[0; BAND]; 3]; 3]; rows.len().div_ceil(3 * BAND)];
        let mut folded = vec![[Row::ZERO; 2]; 3 * BAND * masks.len()];
        for (output, row) in rows.iter().enumerate() {
            let row = &rows_as_bytes(row)[..inputs];
            let group = output / (3 * BAND);
            let lane = output % BAND;
            let third = [1, unity, unity ^ 1].iter().position(|&factor| {
                let mut difference = [0; 2 * THIRD];
                difference[..start].copy_from_slice(&row[..start]);
                code.ring.add_scaled(&mut difference, &row[THIRD..], factor);
                difference == [0; 2 * THIRD]
            })?;
            if masks[group].iter().any(|band| band[third][lane] != 0) {
                return None;
            }
            masks[group][output / BAND % 3][third][lane] = u8::MAX;
            rows_as_bytes_mut(&mut folded[(3 * group + third) * BAND + lane])[..THIRD]
                .copy_from_slice(&row[start..]);
        }
        let columns = Columns::new(code, &Vec::from_iter(folded.iter().map(|row| &row[..])), THIRD);
        let unity = Linear::from_fn(gf.bits, |symbol| code.outward.at(gf.mul(unity, code.inward.at(symbol))));
        Some(Self { columns, masks, unity: [unity].into_iter().collect() })
    }

    pub fn apply(&self, ring: Ring, symbols: &[u8], outputs: &mut [u8]) {
        let mut padded;
        let word: &[u8; 3 * THIRD] = match symbols.try_into() {
            Ok(word) => word,
            Err(_) => {
                padded = [0; 3 * THIRD];
                padded[3 * THIRD - symbols.len()..].copy_from_slice(symbols);
                &padded
            }
        };
        dispatch!(ring.kernel, |s| {
            let mut folded = [0; 3 * FOLDED_ROWS];
            self.fold(s, word, &mut folded, 1);
            for group in 0..self.masks.len() {
                let mut thirds = [[0; BAND]; 3];
                for (third, symbols) in folded.as_chunks::<FOLDED_ROWS>().0.iter().enumerate() {
                    [thirds[third]] = self.columns.multiply(s, 3 * group + third, &symbols[..THIRD]);
                }
                self.sort(group, thirds, outputs);
            }
        });
    }

    /// The scratch that a frame needs: its three folded parts, two bytes for loads that pass their end, and a padded copy.
    pub fn scratch_len(&self, depth: usize) -> usize {
        3 * FOLDED_ROWS * depth + 2 + 3 * THIRD * depth
    }

    /// Like [`apply`](Self::apply), for the two or more words of an interleaved frame, without splitting it.
    pub fn apply_to_frame(&self, ring: Ring, frame: &[u8], outputs: &mut [[u8; 256]], scratch: &mut [u8]) {
        let depth = outputs.len();
        let missing = 3 * THIRD * depth - frame.len();
        let (folded, padded) = scratch.split_at_mut(3 * FOLDED_ROWS * depth + 2);
        if missing > 0 {
            padded[..missing].fill(0);
            padded[missing..][..frame.len()].copy_from_slice(frame);
        }
        dispatch!(ring.kernel, |s| {
            self.fold(s, if missing > 0 { padded } else { frame }, folded, depth);
            let mut first = 0;
            while first < depth {
                // Two pairs are better than three and one.
                first += match depth - first {
                    2 | 4 => self.multiply::<_, 2>(s, folded, first, outputs),
                    _ => self.multiply::<_, 3>(s, folded, first, outputs),
                };
            }
        });
    }

    #[inline(always)]
    fn fold<S: Simd>(&self, s: S, frame: &[u8], folded: &mut [u8], depth: usize) {
        let len = THIRD * depth;
        let unity = &s.maps(&self.unity)[0];
        for vector in 0..len.div_ceil(LANES) {
            let start = (vector * LANES).min(len - LANES);
            let high = s.load_at(frame, start);
            let middle = s.load_at(frame, len + start);
            let low = s.load_at(frame, 2 * len + start);
            let turned = s.map(middle + high, unity) + low;
            let sums = [low + middle + high, turned + high, turned + middle];
            unroll!(third in [0, 1, 2] => { sums[third].store_partial(&mut folded[third * FOLDED_ROWS * depth + start..][..LANES]); });
        }
    }

    /// Returns how many words it took.
    #[inline(always)]
    fn multiply<S: Simd, const WORDS: usize>(
        &self,
        s: S,
        folded: &[u8],
        first: usize,
        outputs: &mut [[u8; 256]],
    ) -> usize {
        let depth = outputs.len();
        for group in 0..self.masks.len() {
            let mut thirds = [[[0; BAND]; WORDS]; 3];
            for (third, sums) in thirds.iter_mut().enumerate() {
                let rows = &folded[third * FOLDED_ROWS * depth..];
                *sums = self.columns.multiply_interleaved(s, 3 * group + third, (rows, depth), first);
            }
            for (word, outputs) in outputs[first..][..WORDS].iter_mut().enumerate() {
                self.sort(group, [thirds[0][word], thirds[1][word], thirds[2][word]], outputs);
            }
        }
        WORDS
    }

    #[inline(always)]
    fn sort(&self, group: usize, thirds: [[u8; BAND]; 3], outputs: &mut [u8]) {
        for (band, masks) in outputs.as_chunks_mut().0[3 * group..].iter_mut().zip(&self.masks[group]) {
            let part = |third: usize| u128::from_ne_bytes(thirds[third]) & u128::from_ne_bytes(masks[third]);
            *band = (part(0) | part(1) | part(2)).to_ne_bytes();
        }
    }
}
