//! A matrix times one word, row by row.
//!
//! Each output is a lane-by-lane product, summed across the lanes. That suits few outputs, and
//! kernels that multiply in one instruction.

use alloc::vec::Vec;

use crate::code::Working;
use crate::field::{LANES, Maps, Row};
use crate::poly::Ring;
use crate::simd::{Factor, Products, Simd, Stored, Vector, dispatch, unroll};

#[derive(Clone, Debug)]
pub struct Dots {
    /// Prepared factors: for each four outputs, for each vector of inputs, one for each output.
    factors: Vec<Row>,
    inputs: usize,
    inward: Maps,
}

impl Dots {
    /// `None` unless the word is of GF(256), and fills a vector.
    pub fn cycles(ring: Ring, outputs: usize, inputs: usize) -> Option<usize> {
        let product = if ring.kernel.has_gfni() { 1 } else { 8 };
        (ring.gf.bits == 8 && inputs >= LANES)
            .then_some((inputs.div_ceil(LANES) * product + 4) * (outputs.next_multiple_of(4) + 1))
    }

    /// The last vector ends with the word, so it overlaps the one before.
    #[inline(always)]
    fn start(vector: usize, inputs: usize) -> usize {
        (vector * LANES).min(inputs - LANES)
    }

    pub fn new(code: &Working, rows: &[&[Row]], inputs: usize) -> Self {
        let mut entries = Vec::with_capacity(rows.len().next_multiple_of(4) * inputs.div_ceil(LANES));
        for four in rows.chunks(4) {
            for vector in 0..inputs.div_ceil(LANES) {
                let overlap = vector * LANES - Self::start(vector, inputs);
                let mut parts = [Row::ZERO; 4];
                for (part, row) in parts.iter_mut().zip(four) {
                    part.0[overlap..].copy_from_slice(&row[vector].0[..LANES - overlap]);
                }
                entries.extend(parts);
            }
        }
        Self { factors: code.ring.prepare(&entries), inputs, inward: code.as_map(&code.inward) }
    }

    pub fn apply(&self, ring: Ring, symbols: &[u8], outputs: &mut [u8]) {
        if symbols.len() < self.inputs {
            let mut padded = [0; 256];
            padded[self.inputs - symbols.len()..self.inputs].copy_from_slice(symbols);
            return self.apply(ring, &padded[..self.inputs], outputs);
        }
        dispatch!(ring.kernel, |s| self.multiply(s, s.byte_products(ring.gf), symbols, outputs));
    }

    #[inline(always)]
    fn multiply<S: Simd, P: Products<S>>(&self, s: S, p: P, symbols: &[u8], outputs: &mut [u8]) {
        let vectors = symbols.len().div_ceil(LANES);
        let inward = &s.maps(&self.inward)[0];
        let mut word = [p.factor(s.zero()); 4];
        for (v, factor) in word.iter_mut().enumerate().take(vectors) {
            *factor = p.factor(s.map(s.load_at(symbols, Self::start(v, symbols.len())), inward));
        }
        let mut factors: &[[Stored<S, P>; 4]] = bytemuck::cast_slice(&self.factors).as_chunks().0;
        for four in outputs.as_chunks_mut::<4>().0 {
            let Some(rows) = factors.split_off(..vectors) else { return };
            let mut sums = [s.zero(); 4];
            for (&factor, row) in word.iter().zip(rows) {
                unroll!(j in 0..4 => { sums[j] = sums[j] + p.mul(factor, Factor::load(s, &row[j])); });
            }
            let merged = add_halves(add_halves(sums[0], sums[2]), add_halves(sums[1], sums[3]));
            let [a, b]: [u64; 2] = bytemuck::cast(merged.sum_of_blocks());
            let [a, b]: [u32; 2] = bytemuck::cast(a ^ b);
            *four = (a ^ b).to_ne_bytes();
        }
    }
}

/// Halves the lanes that each of two sums is spread over, and interleaves them.
#[inline(always)]
fn add_halves<V: Vector>(a: V, b: V) -> V {
    let (low, high) = a.interleave(b);
    low + high
}
