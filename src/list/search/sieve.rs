//! Rules out guesses, with one starting position in each lane.
//!
//! All lanes guess the same offsets. After D - 2 guesses two locators are left, and a combination
//! of them vanishes wherever their ratio has one particular value. So the last guess needs no
//! arithmetic: it is worth following only if its ratio comes again, often enough, soon after.

use alloc::vec;
use alloc::vec::Vec;

use super::exact::Exact;
use crate::field::{LANES, Row};
use crate::list::level::Level;
use crate::poly::{Ring, rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{
    Factor, Mask, Products, Simd, Stored, Vector, dispatch, dispatch_products, lanes_of, unroll,
};

/// Rows that the largest kind of factor takes.
const FACTOR_ROWS: usize = 4;
/// In a smaller field normalising is in vain: some lane nearly always has a zero where the guess needs a 1.
const LEAST_BITS: u32 = 7;

pub struct Sieve<'a> {
    ring: Ring,
    level: &'a Level,
    /// Each locator's values in turn, going on round the circle. Here and below they are in the inner basis.
    circles: Vec<Row>,
    /// By the number of guesses made: for each offset, the value of each locator that is left.
    spaces: Vec<Vec<Row>>,
    scratch: Vec<Row>,
    first_start: usize,
    guesses: Vec<usize>,
    passed: Vec<Passed>,
}

/// A last guess, and the lanes where it is worth following.
struct Passed {
    guess: usize,
    repeated: u64,
    /// Both locators vanish there.
    wildcards: u64,
}

/// Clears the first column, and writes the others with one row fewer. Returns the lanes where it
/// found no pivot in the first two rows.
#[inline(always)]
fn eliminate<S: Simd, P: Products<S>>(
    s: S,
    p: P,
    height: usize,
    from: &[Row],
    to: &mut [Row],
    scratch: &mut [Row],
) -> u64 {
    let (pivots, columns) = from.split_at(height);
    let needs_second = s.load(&pivots[0]).equals(s.zero());
    let pivot = needs_second.select(s.load(&pivots[1]), s.load(&pivots[0]));
    let inverse = p.reciprocal(pivot);
    let stored_rows = size_of::<Stored<S, P>>() / LANES;
    let multiples = bytemuck::cast_slice_mut(&mut scratch[..(height - 1) * stored_rows]);
    for (multiple, entry) in multiples.iter_mut().zip(&pivots[1..]) {
        p.factor(p.scale(s.load(entry), inverse)).store(multiple);
    }
    for (column, reduced) in columns.chunks_exact(height).zip(to.chunks_exact_mut(height - 1)) {
        let lead = p.factor(s.load(&column[0]) + needs_second.select(s.load(&column[1]), s.zero()));
        for ((reduced, entry), multiple) in reduced.iter_mut().zip(&column[1..]).zip(&*multiples) {
            (s.load(entry) + p.mul(lead, Factor::load(s, multiple))).store(&mut reduced.0);
        }
    }
    pivot.equals(s.zero()).bits()
}

/// Scales each column of three so that it starts with 1 or 0. That changes no ratio that follows.
#[inline(always)]
fn normalise<S: Simd, P: Products<S>>(s: S, p: P, columns: &mut [[Row; 3]]) {
    for column in columns {
        let lead = s.load(&column[0]);
        let one = s.splat(1);
        let inverse = p.reciprocal(lead.equals(s.zero()).select(one, lead));
        lead.min(one).store(&mut column[0].0);
        unroll!(i in [1, 2] => { p.scale(s.load(&column[i]), inverse).store(&mut column[i].0); });
    }
}

fn normalise_columns(ring: Ring, columns: &mut [[Row; 3]]) {
    dispatch_products!(ring.kernel, ring.gf, |s, p| normalise(s, p.inner(), columns));
}

/// With three locators, each position is scaled once for all the starts that reach it.
fn starts_normalised(ring: Ring, level: &Level) -> bool {
    level.dimension == 3 && ring.gf.bits >= LEAST_BITS
}

/// [`eliminate`] on normalised columns, which takes no products. Does nothing, and returns false,
/// if the first column starts with 0 in one of the lanes.
#[inline(always)]
fn subtract_first<S: Simd>(s: S, from: &[[Row; 3]], to: &mut [[Row; 2]], lanes: u64) -> bool {
    let first = s.load(&from[0][1]);
    let second = s.load(&from[0][2]);
    if s.load(&from[0][0]).equals(s.zero()).bits() & lanes != 0 {
        return false;
    }
    for (column, reduced) in from[1..].iter().zip(to) {
        let is_one = s.zero().wrapping_sub(s.load(&column[0]));
        (s.load(&column[1]) + (first & is_one)).store(&mut reduced[0].0);
        (s.load(&column[2]) + (second & is_one)).store(&mut reduced[1].0);
    }
    true
}

/// Writes each column's ratio. Infinity comes out as zero, which only lets a few more guesses pass.
/// Returns the number of columns that fit any guess, since both locators vanish there.
#[inline(always)]
fn ratios<S: Simd, P: Products<S>>(s: S, p: P, columns: &[[Row; 2]], ratios: &mut [Row]) -> S::Vector {
    let mut wildcards = s.zero();
    for ([first, second], ratio) in columns.iter().zip(ratios) {
        let first = s.load(first);
        let second = s.load(second);
        wildcards = (first | second).equals(s.zero()).increment(wildcards);
        p.scale(first, p.reciprocal(second)).store(&mut ratio.0);
    }
    wildcards
}

/// Lists the guesses whose ratio comes again as often as is `wanted`, and those that are wildcards.
#[inline(always)]
fn repeated<S: Simd>(
    s: S,
    guesses: &[[Row; 2]],
    ratios: &[Row],
    wanted: S::Vector,
    passed: &mut Vec<Passed>,
) {
    for (guess, [first, second]) in guesses.iter().enumerate() {
        let ratio = s.load(&ratios[guess]);
        let mut counts = [s.zero(); 2];
        // Two counts, so that no addition waits for the one before.
        let (pairs, last) = ratios[guess + 1..].as_chunks::<2>();
        for pair in pairs {
            unroll!(i in [0, 1] => { counts[i] = s.load(&pair[i]).equals(ratio).increment(counts[i]); });
        }
        if let [last] = last {
            counts[0] = s.load(last).equals(ratio).increment(counts[0]);
        }
        let is_wildcard = (s.load(first) | s.load(second)).equals(s.zero());
        let is_repeated = wanted.at_most(counts[0].saturating_add(counts[1]));
        // As integers: LLVM takes these masks apart lane by lane if they are used twice.
        let repeated = is_repeated.bits();
        let wildcards = is_wildcard.bits();
        if repeated | wildcards != 0 {
            passed.push(Passed { guess, repeated: repeated & !wildcards, wildcards });
        }
    }
}

impl<'a> Sieve<'a> {
    pub fn new(ring: Ring, level: &'a Level, space: &[Vec<u8>]) -> Self {
        let columns = level.window + 1;
        let width = (level.len + columns).div_ceil(LANES) + 1;
        let mut circles = vec![Row::ZERO; level.dimension * width];
        for (circle, values) in circles.chunks_mut(width).zip(space) {
            for turn in rows_as_bytes_mut(circle).chunks_mut(level.len) {
                turn.copy_from_slice(&values[..turn.len()]);
            }
        }
        dispatch_products!(ring.kernel, ring.gf, |s, p| for row in &mut circles {
            p.to_inner(s.load(row)).store(&mut row.0);
        });
        if starts_normalised(ring, level) {
            for index in 0..width {
                let mut column = [[0, 1, 2].map(|row| circles[row * width + index])];
                normalise_columns(ring, &mut column);
                (0..3).for_each(|row| circles[row * width + index] = column[0][row]);
            }
        }
        Self {
            ring,
            level,
            circles,
            spaces: (2..=level.dimension).rev().map(|height| vec![Row::ZERO; height * columns]).collect(),
            scratch: vec![Row::ZERO; columns.max(FACTOR_ROWS * level.dimension)],
            first_start: 0,
            guesses: Vec::new(),
            passed: Vec::new(),
        }
    }

    /// Searches from up to 64 starting positions, with one share of the second guesses.
    pub fn run(&mut self, first_start: usize, share: (usize, usize), exact: &mut Exact<'_>) {
        self.first_start = first_start;
        let circles = self.circles.chunks(self.circles.len() / self.level.dimension);
        dispatch!(self.ring.kernel, |s| for (row, circle) in circles.enumerate() {
            let starts = rows_as_bytes(circle)[first_start..].windows(LANES);
            for (column, values) in self.spaces[0].chunks_exact_mut(self.level.dimension).zip(starts) {
                s.load_at(values, 0).store(&mut column[row].0);
            }
        });
        self.descend(u64::MAX >> LANES.saturating_sub(self.level.len - first_start), share, exact);
    }

    fn hand_over(&self, lanes: u64, exact: &mut Exact<'_>) {
        for lane in lanes_of(lanes) {
            exact.follow(self.first_start + lane, &self.guesses);
        }
    }

    fn descend(&mut self, lanes: u64, (share, shares): (usize, usize), exact: &mut Exact<'_>) {
        let Ring { gf, kernel } = self.ring;
        let depth = self.guesses.len();
        let height = self.level.dimension - depth;
        let from = self.guesses.last().map_or(0, |last| last + 1);
        if height == 2 {
            return self.finish(lanes, from, exact);
        }
        let is_worth_normalising =
            height == 3 && gf.bits >= LEAST_BITS && self.level.limit(depth) >= from + 4 * shares;
        if is_worth_normalising {
            normalise_columns(self.ring, &mut self.spaces[depth].as_chunks_mut().0[from..]);
        }
        let is_normalised = is_worth_normalising || starts_normalised(self.ring, self.level);
        for offset in (from..=self.level.limit(depth)).filter(|offset| depth != 1 || offset % shares == share)
        {
            let [space, smaller] = self.spaces.get_disjoint_mut([depth, depth + 1]).expect("two spaces");
            let space = &space[offset * height..];
            let smaller = &mut smaller[(offset + 1) * (height - 1)..];
            let is_done = is_normalised
                && dispatch!(kernel, |s| subtract_first(
                    s,
                    space.as_chunks().0,
                    smaller.as_chunks_mut().0,
                    lanes
                ));
            let stuck = match is_done {
                true => 0,
                false => dispatch_products!(kernel, gf, |s, p| eliminate(
                    s,
                    p.inner(),
                    height,
                    space,
                    smaller,
                    &mut self.scratch
                )),
            };
            self.guesses.push(offset);
            self.hand_over(lanes & stuck, exact);
            if lanes & !stuck != 0 {
                self.descend(lanes & !stuck, (share, shares), exact);
            }
            self.guesses.pop();
        }
    }

    fn finish(&mut self, lanes: u64, from: usize, exact: &mut Exact<'_>) {
        let Ring { gf, kernel } = self.ring;
        let level = self.level;
        let depth = self.guesses.len();
        let columns = &self.spaces[depth].as_chunks().0[from..];
        let scratch = &mut self.scratch[..level.window + 1 - from];
        dispatch_products!(kernel, gf, |s, p| {
            let witnesses = s.splat(level.witnesses as u8);
            let wildcards = ratios(s, p.inner(), columns, scratch);
            let wanted = witnesses.wrapping_sub(wildcards.min(witnesses));
            repeated(s, &columns[..level.limit(depth) + 1 - from], scratch, wanted, &mut self.passed);
        });
        while let Some(Passed { guess, repeated, wildcards }) = self.passed.pop() {
            self.guesses.push(from + guess);
            self.hand_over(lanes & wildcards, exact);
            for lane in lanes_of(lanes & repeated) {
                exact.follow_independent(self.first_start + lane, &self.guesses);
            }
            self.guesses.pop();
        }
    }
}
