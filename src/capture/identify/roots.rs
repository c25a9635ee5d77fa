//! Proposes the cyclic codes that have clean words in a sample.
//!
//! A clean word, as a polynomial, vanishes on a run of roots in geometric progression. Take the
//! running sums of `symbol·x^-position`, for every x at once. A stretch of symbols vanishes at x
//! exactly if the sums at its two ends are equal there, so one pass serves every length and start.
//! The run that most words share is the code.

use alloc::vec::Vec;

use super::guess::{BY_CHANCE, DEEPEST, ENOUGH, Guess, Sample, cost_of_choosing, is_telling, word_of};
use crate::capture::randomizer::Randomizer;
use crate::code::{Code, Set, Working};
use crate::field::{Field, Gf, Row};
use crate::parallel;
use crate::poly::{rows_as_bytes_mut, to_rows};
use crate::simd::{Kernel, Mask, Simd, Vector, dispatch, unroll};

/// The most words of each length and depth that are looked at. A set of them is a `u64`.
const WORDS: usize = 64;
/// Noise rarely has more roots than this. Of the words that have, only a few are searched for runs.
const FEW_ROOTS: usize = 8;
const RICH_WORDS: usize = 4;

/// One symbol for each power of the field's generator. Lanes past its order repeat the first ones.
type Spectrum = [Row; 4];

/// A field and a basis, as a code with a point for every unit.
struct Basis {
    code: Working,
    generator: u8,
    is_dual: bool,
    /// The generator's order.
    units: usize,
    /// The numbers below it.
    exponents: Set,
    /// x^-position, by the position modulo that order.
    weights: Vec<Spectrum>,
}

/// The roots `generator^(first + i·step)`, for each i below `len`.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    step: usize,
    len: usize,
}

/// A word that vanishes at two or more powers of the generator.
struct Zeros {
    word: usize,
    roots: Set,
    count: usize,
}

/// Each guess comes with the bits of evidence for each byte.
pub fn propose(sample: Sample<'_>) -> Vec<(f64, Guess)> {
    // Parity uses every bit of a symbol.
    let bits = (u8::BITS - sample.bytes.iter().fold(0, |all, byte| all | byte).leading_zeros()).max(2);
    let fields = (1 << bits..2 << bits).filter_map(|polynomial| Field::new(polynomial).ok());
    let bases = fields.map(|field| (field, false)).chain((bits == 8).then_some((Field::CCSDS, true)));
    let search = |sums: &mut Vec<Spectrum>, (field, is_dual): (Field, bool)| {
        let basis = Basis::new(field, is_dual);
        Vec::from_iter(basis.iter().flat_map(|basis| {
            (1..=DEEPEST).flat_map(|depth| basis.search(sample, depth, sums)).collect::<Vec<_>>()
        }))
    };
    parallel::map_with(bases.collect(), true, Vec::new, search).concat()
}

impl Basis {
    fn new(field: Field, is_dual: bool) -> Option<Self> {
        let units = field.size() - 1;
        let gf = Gf::with_bits(field.bits());
        let full = |generator: u8| {
            Code::cyclic(units, 1).field(field).generator(generator).dual_basis(is_dual).build()
        };
        let (generator, code) = (2..=255).find_map(|generator| Some((generator, full(generator).ok()?)))?;
        let code = Working::new(code, Kernel::default());
        let inverse = gf.inv(code.points[units - 2]);
        let ratios = to_rows((0..256).map(|exponent| gf.pow(inverse, exponent)));
        let weights = code.ring.progression(&[Row([1; 64]); 4], &ratios, units).as_chunks().0.to_vec();
        Some(Self { code, generator, is_dual, units, exponents: (0..units as u8).collect(), weights })
    }

    fn search(&self, sample: Sample<'_>, depth: usize, sums: &mut Vec<Spectrum>) -> Vec<(f64, Guess)> {
        // Each column of the frames is summed in turn.
        let frames = WORDS / depth;
        let start = sample.offset.next_multiple_of(depth);
        let bytes = sample.bytes.get(start - sample.offset..).unwrap_or_default();
        let positions = (bytes.len() / depth).min((frames + 1) * self.units);
        sums.resize(depth * (positions + 1), [Row::ZERO; 4]);
        for (column, sums) in sums.chunks_mut(positions + 1).enumerate().take(bytes.len()) {
            dispatch!(self.code.ring.kernel, |s| self.accumulate(s, &bytes[column..], depth, sums));
        }
        let mut zeros = Vec::new();
        let best = |len: usize| {
            let first = (start / depth).next_multiple_of(len) - start / depth;
            let frames = frames.min(positions.saturating_sub(first) / len);
            zeros.clear();
            dispatch!(self.code.ring.kernel, |s| {
                for (column, sums) in sums.chunks(positions + 1).enumerate() {
                    for frame in 0..frames {
                        let roots =
                            self.equal_lanes(s, &sums[first + frame * len], &sums[first + (frame + 1) * len]);
                        if (2..len).contains(&roots.len()) {
                            zeros.push(Zeros { word: frame * depth + column, count: roots.len(), roots });
                        }
                    }
                }
            });
            let (run, fitting) = self.best_run(sample, (len, depth), &zeros, frames * depth)?;
            let density = (fitting * run.len) as f64 * f64::from(self.code.ring.gf.bits)
                / (frames * depth * len) as f64;
            // A neighbouring root may be there by chance, so the shorter runs are proposed too.
            let shorter =
                [run, Run { first: run.first + run.step, ..run }].map(|run| Run { len: run.len - 1, ..run });
            let runs =
                [run].into_iter().chain(shorter.into_iter().filter(move |run| run.len > 1 && fitting < 4));
            let guess = move |run: Run| {
                Some((density, Guess { code: self.code_of(run, len)?, depth, randomizer: Randomizer::None }))
            };
            Some(runs.filter_map(guess))
        };
        (3..=self.units).filter_map(best).flatten().collect()
    }

    #[inline(always)]
    fn equal_lanes<S: Simd>(&self, s: S, a: &Spectrum, b: &Spectrum) -> Set {
        let mut lanes = self.exponents;
        unroll!(row in 0..4 => { lanes.0[row] &= s.load(&a[row]).equals(s.load(&b[row])).bits(); });
        lanes
    }

    /// Sum i is over the first i symbols, which lie `depth` bytes apart.
    #[inline(always)]
    fn accumulate<S: Simd>(&self, s: S, bytes: &[u8], depth: usize, sums: &mut [Spectrum]) {
        let scalings = s.scalings(self.code.ring.gf);
        let mut running = [s.zero(); 4];
        rows_as_bytes_mut(&mut sums[0]).fill(0);
        for ((sum, &symbol), weights) in
            sums[1..].iter_mut().zip(bytes.iter().step_by(depth)).zip(self.weights.iter().cycle())
        {
            let map = &scalings[usize::from(self.code.inward.at(symbol))];
            for row in 0..4 {
                running[row] = running[row] + s.map(s.load(&weights[row]), map);
                running[row].store(&mut sum[row].0);
            }
        }
    }

    /// The run with the most evidence, if that is enough, and the number of words that have it.
    fn best_run(
        &self,
        sample: Sample<'_>,
        shape: (usize, usize),
        zeros: &[Zeros],
        all: usize,
    ) -> Option<(Run, usize)> {
        let units = self.units;
        let bits = f64::from(self.code.ring.gf.bits);
        let frames = sample.whole_frames(shape.0 * shape.1);
        let mut words_at = [0u64; 256];
        let mut searched = Vec::with_capacity(zeros.len());
        let mut rich = 0;
        for Zeros { word, roots, count } in zeros {
            if *count <= FEW_ROOTS || is_telling(&word_of(frames, shape, *word), *count) {
                roots.for_each(|root| words_at[root] |= 1 << word);
                rich += usize::from(*count > FEW_ROOTS);
                if *count <= FEW_ROOTS || rich <= RICH_WORDS {
                    searched.push((roots, *count));
                }
            }
        }
        let mut best = None;
        let mut most = BY_CHANCE + ENOUGH / 2.0;
        let mut follow = |first: usize, step: usize, shortest: usize| {
            let mut words = words_at[first] & words_at[(first + step) % units];
            let mut len = 2;
            // A run that starts earlier is met from there.
            if words & !words_at[(first + units - step) % units] == 0 {
                return;
            }
            while words != 0 && len < shape.0 {
                let fitting = words.count_ones() as usize;
                let fit = (fitting * len) as f64 * bits;
                if len >= shortest && fit > most && fit - cost_of_choosing(fitting, all) > most {
                    (best, most) =
                        (Some((Run { first, step, len }, fitting)), fit - cost_of_choosing(fitting, all));
                }
                words &= words_at[(first + len * step) % units];
                len += 1;
            }
        };
        for (roots, count) in searched {
            let mut lower = [0; 256];
            let mut seen = 0;
            roots.for_each(|high| {
                for &low in &lower[..seen] {
                    let low = usize::from(low);
                    let shared = words_at[low] & words_at[high];
                    // A few roots prove nothing unless other words share them. A run backwards is the same code.
                    if count as f64 * bits > BY_CHANCE + ENOUGH / 2.0 || !shared.is_power_of_two() {
                        let (first, step) = if 2 * (high - low) < units {
                            (low, high - low)
                        } else {
                            (high, units + low - high)
                        };
                        follow(first, step, count.saturating_sub(FEW_ROOTS));
                    }
                }
                (lower[seen], seen) = (high as u8, seen + 1);
            });
        }
        best
    }

    /// `None` if the roots repeat within a word, or the first is no power of their ratio.
    fn code_of(&self, run: Run, word_len: usize) -> Option<Code> {
        let first_root =
            (0..self.units).find(|power| power * run.step % self.units == run.first % self.units)?;
        let options = Code::cyclic(word_len, word_len - run.len)
            .field(self.code.code.field())
            .generator(self.generator);
        options.first_root(first_root).root_step(run.step).dual_basis(self.is_dual).build().ok()
    }
}
