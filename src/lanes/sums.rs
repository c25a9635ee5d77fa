//! The syndromes of 64 words at once, by the transposed FFT or by a direct sum.

use alloc::vec::Vec;
use core::ops::Range;

use super::transposed::Transposed;
use crate::code::Working;
use crate::field::{Maps, Row, fft_constants};
use crate::poly::fft::{self, COSET};
use crate::poly::matrix::Matrix;
use crate::simd::{Kernel, Lookahead, Mask, Picks, Registers, Simd, Vector, dispatch, unroll};

/// The sums of `symbol·check·X_j(point)` over some positions of a code.
#[derive(Clone, Debug)]
pub struct FftSums {
    /// For each coset that holds a point: its number, and the row of each of its elements.
    cosets: Vec<(usize, Picks)>,
    /// For each of those elements: the way into the working field and the check multiplier in one
    /// map. It is zero for an element that is no point.
    weights: Maps,
}

impl FftSums {
    /// `None` unless the FFT needs less time than `direct_products` products of a direct sum.
    pub fn if_faster(
        code: &Working,
        scalings: &Maps,
        positions: Range<usize>,
        stride: usize,
        direct_products: usize,
    ) -> Option<Self> {
        if code.ring.gf.bits != 8 {
            return None;
        }
        let mut cosets = Vec::new();
        let mut checks = Vec::new();
        for (coset, elements) in fft_constants().elements.0.as_chunks::<COSET>().0.iter().enumerate() {
            let found = elements.map(|x| code.position_of(x).filter(|position| positions.contains(position)));
            if found.iter().any(Option::is_some) {
                cosets.push((
                    coset,
                    Picks::new(found.map(|position| (position.unwrap_or(positions.start) * stride) as u16)),
                ));
                checks.extend(found.map(|position| position.map_or(0, |position| code.checks[position])));
            }
        }
        // A butterfly cannot share its operand's nibbles, so it counts as nearly two products.
        let products = cosets.len() * (72 + code.parity_len().next_multiple_of(COSET));
        (products < direct_products).then(|| Self { cosets, weights: scalings.gather(&checks) })
    }

    /// `sums` must be a multiple of 16 rows.
    pub fn compute(&self, kernel: Kernel, rows: &[Row], sums: &mut [Row], ahead: &mut Lookahead) {
        dispatch!(kernel, |s| self.transform(s, rows, sums, ahead));
    }

    #[inline(always)]
    fn transform<S: Simd>(&self, s: S, rows: &[Row], sums: &mut [Row], ahead: &mut Lookahead) {
        sums.fill(Row::ZERO);
        let (lowest, higher) = sums.as_chunks_mut().0.split_first_mut().expect("at least 16 sums");
        // The lowest sums stay in registers if there is room.
        let r = s.registers();
        let mut kept = [s.zero(); COSET];
        for ((coset, sources), weights) in
            self.cosets.iter().zip(s.maps(&self.weights).as_chunks::<COSET>().0)
        {
            ahead.fetch_some();
            for part in s.parts() {
                let mut values = sources.load(s, rows, part);
                unroll!(j in 0..16 => { values[j] = s.map(values[j], &weights[j]); });
                let gains = fft::lowest_sums(s, *coset, values);
                unroll!(j in 0..16 => {
                    match S::Registers::ROOMY {
                        true => kept[j] = kept[j] + gains[j],
                        false => r.store_part(r.load_part(&lowest[j].0, part) + gains[j], &mut lowest[j], part),
                    }
                });
                fft::add_higher_sums(s, *coset, &gains, higher, part);
            }
        }
        if S::Registers::ROOMY {
            unroll!(j in 0..16 => { kept[j].store(&mut lowest[j].0); });
        }
    }
}

/// Products that a direct sum takes: outputs come in pairs.
pub fn direct_products(outputs: usize, inputs: usize) -> usize {
    outputs.next_multiple_of(2) * inputs
}

#[derive(Clone, Debug)]
pub enum Syndromes {
    Fft(FftSums),
    Direct { matrix: Matrix, stride: usize },
}

impl Syndromes {
    pub fn new(code: &Working, stride: usize) -> Self {
        let scalings = &code.scalings(|product| product);
        let gf = code.ring.gf;
        let n = code.word_len();
        let parity = code.parity_len();
        FftSums::if_faster(code, scalings, 0..n, stride, direct_products(parity, n))
            .map(Self::Fft)
            .unwrap_or_else(|| {
                let entry = |j: usize, i: usize| gf.mul(code.checks[i], gf.pow(code.points[i], j));
                Self::Direct { matrix: Matrix::new(scalings, parity, n, entry), stride }
            })
    }

    /// Fills `sums`, which must be n - k rounded up to 16 rows, and returns the lanes where one of
    /// the first `parity` is not zero. That test needs no [`finish`](Self::finish).
    pub fn compute(
        &self,
        kernel: Kernel,
        slab: &mut Transposed,
        group: usize,
        sums: &mut [Row],
        parity: usize,
    ) -> u64 {
        let rows = &slab.rows[group..];
        match self {
            Self::Fft(fft) => fft.compute(kernel, rows, sums, &mut slab.ahead),
            Self::Direct { matrix, stride } => {
                matrix.multiply_rows(kernel, rows, *stride, sums, &mut slab.ahead)
            }
        }
        dispatch!(kernel, |s| {
            let mut any = s.zero();
            for sum in &sums[..parity] {
                any = any | s.load(sum);
            }
            !any.equals(s.zero()).bits()
        })
    }

    /// Turns the sums into the syndromes proper.
    pub fn finish(&self, kernel: Kernel, sums: &mut [Row]) {
        if let Self::Fft(_) = self {
            fft::to_power_sums(kernel, sums);
        }
    }
}
