//! The complete search from given first guesses, one guess at a time.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use crate::code::Set;
use crate::field::{LANES, Row};
use crate::list::instance::Instance;
use crate::list::level::Level;
use crate::poly::{rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Mask, Simd, Vector, dispatch};

/// Only the nearest sets have supersets in large numbers, so only those are worth testing for.
const KNOWN_SETS: usize = 16;

pub struct Exact<'a> {
    instance: &'a Instance,
    level: &'a Level,
    /// Error sets of lower levels. Any locator with one of them among its roots repeats that codeword.
    known: &'a [Set],
    /// For each dimension in turn: a basis of the locators that fit the guesses, as `width` vectors of values each.
    spaces: Vec<Row>,
    width: usize,
    found: BTreeSet<Set>,
    /// The positions of the last set that was found.
    latest: Set,
}

/// The locators in the spaces of all smaller dimensions.
fn rows_before(dimension: usize) -> usize {
    dimension * (dimension - 1) / 2
}

impl<'a> Exact<'a> {
    pub fn new(instance: &'a Instance, level: &'a Level, space: &[Vec<u8>], known: &'a [Set]) -> Self {
        let width = level.len.div_ceil(LANES);
        let mut spaces = vec![Row::ZERO; rows_before(space.len() + 1) * width];
        for (row, values) in spaces.chunks_mut(width).skip(rows_before(space.len())).zip(space) {
            rows_as_bytes_mut(row)[..level.len].copy_from_slice(values);
        }
        let known = &known[..known.len().min(KNOWN_SETS)];
        Self { instance, level, known, spaces, width, found: BTreeSet::new(), latest: Set::EMPTY }
    }

    pub fn take_found(&mut self) -> BTreeSet<Set> {
        core::mem::take(&mut self.found)
    }

    /// Finds the error sets whose first errors lie at these offsets from `start`.
    pub fn follow(&mut self, start: usize, guesses: &[usize]) {
        self.descend(start, guesses, 0, 0, self.level.dimension);
    }

    /// The same for guesses that leave one locator. The true errors give it many times over.
    pub fn follow_independent(&mut self, start: usize, guesses: &[usize]) {
        if !guesses.iter().all(|&offset| self.latest.contains(self.position(start, offset) as u8)) {
            self.follow(start, guesses);
        }
    }

    /// No offset goes once round the circle.
    fn position(&self, start: usize, offset: usize) -> usize {
        (start + offset).checked_sub(self.level.len).unwrap_or(start + offset)
    }

    fn descend(&mut self, start: usize, guesses: &[usize], depth: usize, from: usize, dimension: usize) {
        let (first, last) = match guesses.get(depth) {
            Some(&offset) => (offset, offset),
            None => (from, self.level.limit(depth)),
        };
        for offset in first..=last {
            match self.guess(dimension, self.position(start, offset)) {
                Some(zeros) if dimension == 2 => self.consider(zeros),
                Some(_) => self.descend(start, guesses, depth + 1, offset + 1, dimension - 1),
                None => {
                    // Every locator that is left vanishes here: this is the next error, and no later position is.
                    if !self.is_known(self.common_roots(dimension)) {
                        self.descend(start, guesses, depth + 1, offset + 1, dimension);
                    }
                    return;
                }
            }
        }
    }

    /// One locator is left, which is zero in so many lanes.
    fn consider(&mut self, zeros: usize) {
        if zeros == self.level.errors + (self.width * LANES - self.level.len) {
            let roots = self.common_roots(1);
            if !self.is_known(roots) {
                self.found.insert(self.points_at(roots));
                self.latest = roots;
            }
        }
    }

    /// Makes the space of one dimension fewer that vanishes at a position, unless all of this one
    /// does. Returns the number of zeros in it.
    fn guess(&mut self, dimension: usize, position: usize) -> Option<usize> {
        let ring = self.instance.ring;
        let width = self.width;
        let (smaller, space) =
            self.spaces[rows_before(dimension - 1) * width..].split_at_mut((dimension - 1) * width);
        let value = |row: usize| rows_as_bytes(space)[row * width * LANES + position];
        let lead = (0..dimension).find(|&row| value(row) != 0)?;
        let inverse = ring.gf.inv(value(lead));
        let mut zeros = 0;
        dispatch!(ring.kernel, |s| for index in 0..dimension - 1 {
            let row = index + usize::from(index >= lead);
            let factor = s.scalings(ring.gf)[usize::from(ring.gf.mul(value(row), inverse))];
            for v in 0..width {
                let sum = s.load(&space[row * width + v]) + s.map(s.load(&space[lead * width + v]), &factor);
                sum.store(&mut smaller[index * width + v].0);
                zeros += sum.equals(s.zero()).bits().count_ones() as usize;
            }
        });
        Some(zeros)
    }

    fn common_roots(&self, dimension: usize) -> Set {
        let mut roots = Set::EMPTY;
        dispatch!(self.instance.ring.kernel, |s| {
            for v in 0..self.width {
                let mut any = s.zero();
                for row in 0..dimension {
                    any = any | s.load(&self.spaces[(rows_before(dimension) + row) * self.width + v]);
                }
                roots.0[v] = any.equals(s.zero()).bits();
            }
        });
        roots.0[self.width - 1] &= u64::MAX >> (self.width * LANES - self.level.len);
        roots
    }

    fn points_at(&self, positions: Set) -> Set {
        positions.iter().map(|position| self.instance.samples.xs[usize::from(position)]).collect()
    }

    fn is_known(&self, positions: Set) -> bool {
        let points = self.points_at(positions);
        self.known.iter().any(|set| points.includes(set))
    }
}
