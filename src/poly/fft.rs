//! The additive FFT of Lin, Chung and Han over GF(256), with one polynomial in each lane.
//!
//! Let s_i be the polynomial that vanishes on the first 2^i field elements. The FFT's basis
//! polynomial X_j is the product of the s_i for the bits i of j. The field is cut into 16 cosets of
//! 16 elements. On one coset X_16h is constant, so any polynomial there is one of 16 terms, and four
//! rounds of butterflies, all in registers, give its 16 values.
//!
//! Evaluating is a linear map from coefficients to values. Its transpose takes a value y for each
//! element x to the sums of y·X_j(x), and from those to the sums of y·x^j: the syndromes.

use core::ops::Range;

use crate::field::{Row, fft_constants};
use crate::simd::{Kernel, Registers, Simd, Vector, dispatch, unroll};

/// The elements in a coset, and the cosets in the field.
pub const COSET: usize = 16;

/// One butterfly of an additive FFT over any field: the new low and high vectors. The last argument multiplies
/// by the twiddle. It is a macro, since a closure would not get the CPU's features.
macro_rules! butterfly {
    (forward $low:expr, $high:expr, |$x:ident| $times_twiddle:expr) => {{
        let $x = $high;
        let low = $low + $times_twiddle;
        (low, $x + low)
    }};
    (transposed $low:expr, $high:expr, |$x:ident| $times_twiddle:expr) => {{
        let high = $high;
        let $x = $low + high;
        ($x, high + $times_twiddle)
    }};
}
pub(crate) use butterfly;

#[inline(always)]
fn twiddle<S: Simd>(s: S, coset: usize, level: usize, block: usize) -> &'static S::Map {
    let twiddles: &[S::Map; 256] = s.maps(&fft_constants().twiddles).try_into().expect("256 twiddles");
    &twiddles[(coset % COSET) * (COSET >> level) + (block >> level)]
}

/// One round of butterflies, between values that lie 2^level apart.
#[inline(always)]
fn butterflies<S: Simd, const TRANSPOSED: bool>(
    s: S,
    coset: usize,
    level: usize,
    v: &mut [S::Vector; COSET],
) {
    let half = 1 << level;
    unroll!(pair in 0..8 => {
        let block = pair / half * 2 * half;
        let low = block + pair % half;
        let high = block + pair % half + half;
        let twiddle = twiddle(s, coset, level, block);
        (v[low], v[high]) = if TRANSPOSED {
            butterfly!(transposed v[low], v[high], |x| s.map(x, twiddle))
        } else {
            butterfly!(forward v[low], v[high], |x| s.map(x, twiddle))
        };
    });
}

#[inline(always)]
fn coset_factors<S: Simd>(s: S, coset: usize) -> &'static [S::Map] {
    &s.maps(&fft_constants().coset_factors)[COSET * coset..][..COSET]
}

/// The values on one coset of a polynomial of `len` terms in the FFT's basis, for one part of the lanes.
/// `coefficients` must hold at least 16 rows, with zeros past the polynomial's end.
#[inline(always)]
pub fn evaluate<S: Simd>(
    s: S,
    coset: usize,
    coefficients: &[Row],
    len: usize,
    part: usize,
) -> [S::Vector; COSET] {
    let groups = coefficients.as_chunks::<COSET>().0;
    let factors = coset_factors(s, coset);
    let r = s.registers();
    let mut v = [s.zero(); COSET];
    unroll!(j in 0..16 => { v[j] = r.load_part(&groups[0][j].0, part); });
    for h in 1..len.div_ceil(COSET) {
        let group = &groups[h];
        let factor = factors[h];
        // A locator of even distance has one term more than a power of two.
        if COSET * h + 1 == len {
            v[0] = v[0] + s.map(r.load_part(&group[0].0, part), &factor);
        } else {
            unroll!(j in 0..16 => { v[j] = v[j] + s.map(r.load_part(&group[j].0, part), &factor); });
        }
    }
    if len <= COSET / 2 + 1 {
        // The first round has one product at most.
        let constant = v[0] + s.map(v[8], twiddle(s, coset, 3, 0));
        (v[0], v[8]) = (constant, constant + v[8]);
        unroll!(j in [1, 2, 3, 4, 5, 6, 7] => { v[j + 8] = v[j]; });
    } else {
        butterflies::<S, false>(s, coset, 3, &mut v);
    }
    unroll!(level in [2, 1, 0] => { butterflies::<S, false>(s, coset, level, &mut v); });
    v
}

/// The transpose of [`evaluate`], for the first 16 sums: sum j is that of each of one coset's values
/// times X_j there.
#[inline(always)]
pub fn lowest_sums<S: Simd>(s: S, coset: usize, mut v: [S::Vector; COSET]) -> [S::Vector; COSET] {
    unroll!(level in 0..4 => { butterflies::<S, true>(s, coset, level, &mut v); });
    v
}

/// Adds a coset's share to the sums after the first 16, for one part of the lanes.
#[inline(always)]
pub fn add_higher_sums<S: Simd>(
    s: S,
    coset: usize,
    lowest: &[S::Vector; COSET],
    higher: &mut [[Row; COSET]],
    part: usize,
) {
    let r = s.registers();
    for (group, &factor) in higher.iter_mut().zip(&coset_factors(s, coset)[1..]) {
        unroll!(j in 0..16 => { r.store_part(r.load_part(&group[j].0, part) + s.map(lowest[j], &factor), &mut group[j], part); });
    }
}

/// In a Cantor basis s_i is the sum of x^(2^j) over odd binomials (i, j). These are its lower terms.
const LOWER_TERMS: [&[usize]; 8] =
    [&[], &[1], &[1], &[1, 2, 4], &[1], &[1, 2, 16], &[1, 4, 16], &[1, 2, 4, 8, 16, 32, 64]];

/// The levels below 4 stay within a group of 16 rows, and so in registers.
#[inline(always)]
fn change_group<S: Simd, const TRANSPOSED: bool>(s: S, group: &mut [Row; COSET]) {
    let mut v = [s.zero(); COSET];
    unroll!(j in 0..16 => { v[j] = s.load(&group[j]); });
    unroll!(round in [1, 2, 3] => {
        let level = if TRANSPOSED { round } else { 4 - round };
        unroll!(step in 0..16 => {
            let degree = if TRANSPOSED { step } else { COSET - 1 - step };
            if degree >> level & 1 == 1 {
                for lower in LOWER_TERMS[level] {
                    let other = degree + lower - (1 << level);
                    v[if TRANSPOSED { degree } else { other }] = v[degree] + v[other];
                }
            }
        });
    });
    unroll!(j in 0..16 => { v[j].store(&mut group[j].0); });
}

#[inline(always)]
fn add_row<S: Simd>(s: S, rows: &mut [Row], target: usize, source: usize) {
    (s.load(&rows[target]) + s.load(&rows[source])).store(&mut rows[target].0);
}

/// The degrees below `len` that have the level's bit, as runs.
fn runs(level: usize, len: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (1 << level..len).step_by(2 << level).map(move |start| start..len.min(start + (1 << level)))
}

/// From the monomial basis to the FFT's, by dividing by each s_i in turn. It needs no products.
/// The `len` terms must be followed by zeros, up to a multiple of 16 rows.
pub fn to_fft_basis(kernel: Kernel, coefficients: &mut [Row], len: usize) {
    dispatch!(kernel, |s| {
        unroll!(level in [7, 6, 5, 4] => {
            for run in runs(level, len).rev() {
                for degree in run.rev() {
                    for lower in LOWER_TERMS[level] {
                        add_row(s, coefficients, degree + lower - (1 << level), degree);
                    }
                }
            }
        });
        // A single term is the same in both bases.
        for group in &mut coefficients.as_chunks_mut().0[..len.saturating_sub(1).div_ceil(COSET)] {
            change_group::<_, false>(s, group);
        }
    });
}

/// The transpose of [`to_fft_basis`]: from the sums of y·X_j(x) to those of y·x^j.
/// There must be a multiple of 16 rows.
pub fn to_power_sums(kernel: Kernel, sums: &mut [Row]) {
    dispatch!(kernel, |s| {
        for group in sums.as_chunks_mut().0 {
            change_group::<_, true>(s, group);
        }
        unroll!(level in [4, 5, 6, 7] => {
            for run in runs(level, sums.len()) {
                for degree in run {
                    for lower in LOWER_TERMS[level] {
                        add_row(s, sums, degree, degree + lower - (1 << level));
                    }
                }
            }
        });
    });
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use rand::rngs::SmallRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::field::Gf;

    #[test]
    fn transforms_match_direct_sums() {
        let (gf, elements) = (Gf::with_bits(8), fft_constants().elements.0);
        let mut rng = SmallRng::seed_from_u64(4);
        for kernel in Kernel::available() {
            for len in [1, 2, 7, 9, 10, 16, 17, 32, 33, 50, 129, 256] {
                let input: Vec<u8> = (0..256).map(|_| rng.random()).collect();
                let mut coefficients = [Row::ZERO; 256];
                (0..len).for_each(|j| coefficients[j].0[5] = input[j]);
                let (mut values, mut sums) = (Vec::new(), [Row::ZERO; 256]);
                dispatch!(kernel, |s| {
                    let mut first = [s.zero(); COSET];
                    to_fft_basis(kernel, &mut coefficients, len);
                    for coset in 0..COSET {
                        values.extend(evaluate(s, coset, &coefficients, len, 0).map(|v| v.to_row().0[5]));
                        let ys = core::array::from_fn(|j| s.splat(input[COSET * coset + j]));
                        let gains = lowest_sums(s, coset, ys);
                        add_higher_sums(
                            s,
                            coset,
                            &gains,
                            &mut sums.as_chunks_mut().0[1..len.div_ceil(COSET)],
                            0,
                        );
                        first = core::array::from_fn(|j| first[j] + gains[j]);
                    }
                    sums[..COSET].copy_from_slice(&first.map(Vector::to_row));
                    to_power_sums(kernel, &mut sums[..len.next_multiple_of(COSET)]);
                });
                let term = |y: usize, x: usize, j: usize| gf.mul(input[y], gf.pow(elements[x], j));
                assert!((0..256).all(|x| values[x] == (0..len).fold(0, |sum, j| sum ^ term(j, x, j))));
                assert!((0..len).all(|j| sums[j].0[9] == (0..256).fold(0, |sum, x| sum ^ term(x, x, j))));
            }
        }
    }
}
