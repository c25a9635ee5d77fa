//! Finds a marker at any bit offset, in either polarity, with a few bits wrong.
//!
//! A marker that starts at one of a byte's eight bits covers a few bytes, and its wrong bits are the
//! sum of those in each nibble. A shuffle looks up that count for 64 bytes at once.

use alloc::vec::Vec;
use core::ops::Range;

use super::bits::Bits;
use super::marker::{Marker, Sighting};
use crate::field::LANES;
use crate::simd::{Kernel, Mask, Registers, Simd, Vector, dispatch, unroll};

/// The wrong bits in each low nibble, and in each high one.
type Counts = [[u8; 16]; 2];

pub struct Search {
    marker: Marker,
    tolerance: u32,
    kernel: Kernel,
    /// By the byte that is covered, and then by the bit that the marker starts at.
    counts: Vec<[Counts; 8]>,
    evidence: Vec<f64>,
}

impl Search {
    pub fn new(marker: Marker, tolerance: u32, kernel: Kernel) -> Self {
        let counts = |byte: usize, first_bit: usize| {
            let place =
                |bits: u64| (u128::from(bits) << (128 - marker.bits()) >> first_bit).to_be_bytes()[byte];
            let pattern = place(marker.pattern);
            let mask = place(u64::MAX);
            [0, 4].map(|shift| {
                core::array::from_fn(|nibble| {
                    ((nibble as u8 ^ pattern >> shift) & mask >> shift & 15).count_ones() as u8
                })
            })
        };
        let bytes = 0..(marker.bits() as usize + 7).div_ceil(8);
        let counts = bytes.map(|byte| core::array::from_fn(|first_bit| counts(byte, first_bit))).collect();
        Self { marker, tolerance, kernel, counts, evidence: marker.evidence() }
    }

    /// The bits by which a marker with so many errors, in a given polarity, stands out from noise.
    pub fn evidence(&self, errors: u32) -> f64 {
        self.evidence[errors as usize]
    }

    /// The marker at this position, if there is one.
    pub fn at(&self, bits: &Bits, position: u64) -> Option<Sighting> {
        self.marker.sight(bits, position).filter(|sighting| sighting.errors <= self.tolerance)
    }

    /// The first marker that starts at one of these positions, which must be held.
    #[inline]
    pub fn first(&self, bits: &Bits, positions: Range<u64>) -> Option<Sighting> {
        if positions.is_empty() {
            None
        } else {
            self.at(bits, positions.start).or_else(|| self.scan(bits, positions))
        }
    }

    fn scan(&self, bits: &Bits, Range { mut start, end }: Range<u64>) -> Option<Sighting> {
        while start < end {
            let next_byte = start / 8 * 8 + 8;
            if let Some(found) = (start..end.min(next_byte)).find_map(|position| self.at(bits, position)) {
                return Some(found);
            }
            start = next_byte;
            if start < end && !self.kernel.is_scalar() {
                let bytes = bits.bytes_from(start);
                let most = (end - start).div_ceil(8) as usize;
                start += 8 * dispatch!(self.kernel, |s| self.bytes_without(s, bytes, most)) as u64;
            }
        }
        None
    }

    /// So many leading bytes start no marker. It stops at about `most`, and short of the end.
    #[inline(always)]
    fn bytes_without<S: Simd>(&self, s: S, bytes: &[u8], most: usize) -> usize {
        let r = s.registers();
        let len = s.splat(self.marker.bits() as u8);
        let mut done = 0;
        while done < most && done + LANES + self.counts.len() <= bytes.len() {
            let mut least = len;
            for half in 0..2 {
                let mut wrong = [s.zero(); 4];
                for (offset, counts) in self.counts.iter().enumerate() {
                    let covered = s.load_at(bytes, done + offset);
                    let counts = &counts[4 * half..][..4];
                    let low = covered & s.splat(15);
                    let high = covered.high_nibbles();
                    unroll!(i in 0..4 => {
                        let both = r.repeat(&counts[i][0]).shuffle(low).saturating_add(r.repeat(&counts[i][1]).shuffle(high));
                        wrong[i] = wrong[i].saturating_add(both);
                    });
                }
                unroll!(i in 0..4 => { least = least.min(wrong[i]).min(len.wrapping_sub(wrong[i])); });
            }
            match least.at_most(s.splat(self.tolerance as u8)).bits() {
                0 => done += LANES,
                found => return done + found.trailing_zeros() as usize,
            }
        }
        done
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn finds_what_a_comparison_of_single_bits_finds() {
        let mut rng = SmallRng::seed_from_u64(13);
        for (text, tolerance) in
            [("55", 0), ("2dd4", 1), ("1acffc1d", 7), ("eacdda4e2", 8), ("ae5f83c51a0b266e", 20)]
        {
            let (marker, bytes): (Marker, Vec<u8>) =
                (text.parse().unwrap(), (0..2000).map(|_| rng.random()).collect());
            let (len, mut bits) = (u64::from(marker.bits()), Bits::default());
            bits.extend(&bytes);
            let bit = |position: u64| u64::from(bytes[position as usize / 8] >> (7 - position % 8) & 1);
            let is_marker = |&start: &u64| {
                let wrong =
                    (0..len).filter(|i| bit(start + i) != marker.pattern >> (len - 1 - i) & 1).count() as u32;
                wrong.min(marker.bits() - wrong) <= tolerance
            };
            let expected = Vec::from_iter((3..=bits.end() - len).filter(is_marker));
            assert!(expected.len() >= 3, "{text}");
            for kernel in Kernel::available() {
                let search = Search::new(marker, tolerance, kernel);
                let next = |from: u64| search.first(&bits, from..bits.end()).map(|found| found.position);
                assert_eq!(Vec::from_iter(core::iter::successors(next(3), |&last| next(last + 1))), expected);
            }
        }
    }
}
