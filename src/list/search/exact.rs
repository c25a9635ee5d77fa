//! The complete search from given first guesses, one guess at a time.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::Level;
use crate::code::Set;
use crate::field::{LANES, Row};
use crate::list::instance::Instance;
use crate::poly::{rows_as_bytes, rows_as_bytes_mut};
use crate::simd::{Mask, Simd, Vector, dispatch};

/// Only the nearest sets have supersets in large numbers, so only those are worth testing for.
const KNOWN_SETS: usize = 16;

pub struct Exact<'a> {
    instance: &'a Instance,
    level: &'a Level,
    /// Error sets of lower levels. Any locator with one of them among its roots repeats that codeword.
    known: &'a [Set],
    /// By dimension: a basis of the locators that fit the guesses, as `width` vectors of values each.
    spaces: Vec<Vec<Row>>,
    width: usize,
    found: BTreeSet<Set>,
}

impl<'a> Exact<'a> {
    pub fn new(instance: &'a Instance, level: &'a Level, space: &[Vec<u8>], known: &'a [Set]) -> Self {
        let width = level.len.div_ceil(LANES);
        let mut spaces: Vec<_> =
            (0..=space.len()).map(|dimension| vec![Row::ZERO; dimension * width]).collect();
        for (row, values) in spaces[space.len()].chunks_mut(width).zip(space) {
            rows_as_bytes_mut(row)[..level.len].copy_from_slice(values);
        }
        let known = &known[..known.len().min(KNOWN_SETS)];
        Self { instance, level, known, spaces, width, found: BTreeSet::new() }
    }

    pub fn take_found(&mut self) -> BTreeSet<Set> {
        core::mem::take(&mut self.found)
    }

    /// Finds the error sets whose first errors lie at these offsets from `start`.
    pub fn follow(&mut self, start: usize, guesses: &[usize]) {
        self.descend(start, guesses, 0, 0, self.level.dimension);
    }

    fn descend(&mut self, start: usize, guesses: &[usize], depth: usize, from: usize, dimension: usize) {
        if dimension == 1 {
            let roots = self.common_roots(1);
            if roots.len() == self.level.errors && !self.is_known(roots) {
                self.found.insert(self.points_at(roots));
            }
            return;
        }
        let (first, last) =
            guesses.get(depth).map_or((from, self.level.limit(depth)), |&offset| (offset, offset));
        for offset in first..=last {
            if self.guess(dimension, (start + offset) % self.level.len) {
                self.descend(start, guesses, depth + 1, offset + 1, dimension - 1);
                continue;
            }
            // Every locator that is left vanishes here: this is the next error, and no later position is.
            if !self.is_known(self.common_roots(dimension)) {
                self.descend(start, guesses, depth + 1, offset + 1, dimension);
            }
            return;
        }
    }

    /// Makes the space of one dimension fewer that vanishes at a position, unless all of this one does.
    fn guess(&mut self, dimension: usize, position: usize) -> bool {
        let (ring, width) = (self.instance.ring, self.width);
        let [smaller, space] = self.spaces.get_disjoint_mut([dimension - 1, dimension]).expect("two spaces");
        let value = |row: usize| rows_as_bytes(space)[row * width * LANES + position];
        let Some(lead) = (0..dimension).find(|&row| value(row) != 0) else { return false };
        dispatch!(ring.kernel, |s| {
            for index in 0..dimension - 1 {
                let row = index + usize::from(index >= lead);
                let factor = s.scalings(ring.gf)[usize::from(ring.gf.div(value(row), value(lead)))];
                for v in 0..width {
                    let sum =
                        s.load(&space[row * width + v]) + s.map(s.load(&space[lead * width + v]), &factor);
                    sum.store(&mut smaller[index * width + v].0);
                }
            }
        });
        true
    }

    fn common_roots(&self, dimension: usize) -> Set {
        let mut roots = Set::EMPTY;
        dispatch!(self.instance.ring.kernel, |s| {
            for v in 0..self.width {
                let mut any = s.zero();
                for row in 0..dimension {
                    any = any | s.load(&self.spaces[dimension][row * self.width + v]);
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
