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
        match symbols.try_into() {
            Ok(word) => dispatch!(ring.kernel, |s| self.multiply(s, word, outputs)),
            Err(_) => {
                let mut padded = [0; 3 * THIRD];
                padded[3 * THIRD - symbols.len()..].copy_from_slice(symbols);
                self.apply(ring, &padded, outputs);
            }
        }
    }

    #[inline(always)]
    fn multiply<S: Simd>(&self, s: S, word: &[u8; 3 * THIRD], outputs: &mut [u8]) {
        let mut folded = [[0; THIRD]; 3];
        unroll!(start in [0, THIRD - LANES] => {
            let high = s.load_at(word, start);
            let middle = s.load_at(word, THIRD + start);
            let low = s.load_at(word, 2 * THIRD + start);
            let turned = s.map(middle + high, &s.maps(&self.unity)[0]) + low;
            let sums = [low + middle + high, turned + high, turned + middle];
            unroll!(third in [0, 1, 2] => { sums[third].store_partial(&mut folded[third][start..]); });
        });
        for (group, (masks, outputs)) in self.masks.iter().zip(outputs.chunks_mut(3 * BAND)).enumerate() {
            let mut bands = [[0; BAND]; 3];
            for (third, symbols) in folded.iter().enumerate() {
                let [sums] = self.columns.multiply(s, 3 * group + third, symbols);
                for (band, masks) in bands.iter_mut().zip(masks) {
                    *band = core::array::from_fn(|lane| band[lane] | sums[lane] & masks[third][lane]);
                }
            }
            for (output, band) in outputs.as_chunks_mut().0.iter_mut().zip(bands) {
                *output = band;
            }
        }
    }
}
