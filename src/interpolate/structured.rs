//! The key equations as a mosaic-Hankel system, solved through its displacement generators.
//!
//! The matrix A has a block of rows for each equation, and a block of columns for each power of Y. With the
//! rows of each block reversed, every block is Toeplitz, so A is [Toeplitz-like](super::toeplitz).
//!
//! Take the first column that depends on those before it. If the square block above those is invertible,
//! that gives the dependence, which is the answer. A random Toeplitz matrix U makes it so: a leading block
//! of U·A whose columns are independent in A is singular with a chance below 1/(q - 1), in a field of q
//! elements. So even small fields need no extension. The answer is checked, and if it fails, another U is drawn.

use alloc::vec;
use alloc::vec::Vec;

use rand::SeedableRng;
use rand::rngs::SmallRng;

use super::key_equations::KeyEquations;
use super::presolve::Presolved;
use super::problem::Bivariate;
use super::toeplitz::ToeplitzLike;
use crate::poly::interleaved::{cut, interleave};
use crate::poly::{Arithmetic, Poly, Ring, Rows, first_nonzero};

/// A matrix of one more column than it has rows, by the columns of its two generators.
struct System<F: Arithmetic> {
    ring: Ring<F>,
    rows: usize,
    g: Rows<F>,
    h: Rows<F>,
}

/// Each row or column, as its block and its place in that.
fn places(block_lens: impl Iterator<Item = usize>) -> impl Iterator<Item = (usize, usize)> {
    block_lens.enumerate().flat_map(|(block, len)| (0..len).map(move |place| (block, place)))
}

impl<F: Arithmetic> System<F> {
    /// The displacement of A is zero, except in the first row and the first column of each block.
    fn new(presolved: &Presolved<'_, F>) -> Self {
        let ring = presolved.ring;
        let key = KeyEquations::new(presolved);
        let terms = |equation: usize| key.modulus(equation).len() - 1;
        let rows = Vec::from_iter(places((0..key.multiplicity).map(terms)));
        let columns = Vec::from_iter(places(presolved.slack.iter().copied()).take(rows.len() + 1));
        let syndromes = |j: usize| key.syndromes(&presolved.factors[j], j, terms(0) + presolved.slack[j]);
        let syndromes = Vec::from_iter((0..=columns[rows.len()].0).map(syndromes));
        let entry = |row: usize, column: usize| {
            let (equation, place) = rows[row];
            let (j, power) = columns[column];
            syndromes[j][(terms(equation) - 1 - place + power) * key.multiplicity + equation]
        };
        let displacement = |row: usize, column: usize| match row.min(column) {
            0 => entry(row, column),
            _ => ring.gf.sub(entry(row, column), entry(row - 1, column - 1)),
        };
        let mut system = Self { ring, rows: rows.len(), g: Vec::new(), h: Vec::new() };
        let first_columns = Vec::from_iter((0..columns.len()).filter(|&column| columns[column].1 == 0));
        for &column in &first_columns {
            system.g.push((0..rows.len()).map(|row| displacement(row, column)).collect());
            system.h.push(ring.monomial(column).to_vec());
        }
        for row in (0..rows.len()).filter(|&row| rows[row].1 == 0) {
            let mut entries = Vec::from_iter((0..columns.len()).map(|column| displacement(row, column)));
            for &column in &first_columns {
                entries[column] = F::Element::default();
            }
            system.g.push(ring.monomial(row).to_vec());
            system.h.push(entries);
        }
        system
    }

    fn with_matrix<T>(&self, work: impl FnOnce(ToeplitzLike<'_, F>) -> T) -> T {
        let generators = [&interleave(&self.g)[..], &interleave(&self.h)];
        work(ToeplitzLike { ring: self.ring, rank: self.g.len(), generators })
    }

    /// U·A, where entry (i, j) of U is `diagonals[rows + i - j]`.
    ///
    /// Its displacement is U times that of A, plus (U·Z - Z·U)·A·Zᵗ. The commutator is zero except in
    /// its first row and its last column, so that adds two generators.
    fn preconditioned(&self, diagonals: &[F::Element]) -> Self {
        let Self { ring, rows, .. } = *self;
        let mut g = ring.partial_product(&self.g, &[diagonals], 1, rows..2 * rows);
        let mut h = self.h.clone();
        let first_row = Vec::from_iter(diagonals[..rows].iter().rev().copied());
        let last_column = ring.negated(&diagonals[..rows]);
        for (column, row) in
            [(ring.monomial(0).to_vec(), first_row), (last_column, ring.monomial(rows - 1).to_vec())]
        {
            let product = self.with_matrix(|matrix| matrix.side(1).times(&row, 1, 0, 0..rows));
            g.push(column);
            h.push(Poly::new(product).shifted(1).to_vec());
        }
        Self { ring, rows, g, h }
    }

    /// The combination of the first columns that vanishes on the largest invertible leading block.
    fn dependence(&self) -> Vec<F::Element> {
        let one = [self.ring.gf.one()];
        self.with_matrix(|matrix| {
            let Some(inverse) = matrix.invert(self.rows) else { return one.to_vec() };
            let next_column = matrix.times(&one, 1, inverse.size, 0..inverse.size);
            [&self.ring.negated(&matrix.solve(&inverse, 0, &next_column, 1))[..], &one].concat()
        })
    }

    fn is_solved_by(&self, unknowns: &[F::Element]) -> bool {
        first_nonzero(&self.with_matrix(|matrix| matrix.times(unknowns, 1, 0, 0..self.rows))).is_none()
    }
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let system = System::new(presolved);
    let mut rng = SmallRng::seed_from_u64(0);
    let mut diagonals = vec![F::Element::default(); 2 * system.rows];
    let unknowns = loop {
        diagonals.fill_with(|| presolved.ring.gf.random(&mut rng));
        let unknowns = system.preconditioned(&diagonals).dependence();
        if system.is_solved_by(&unknowns) {
            break unknowns;
        }
    };
    let mut start = 0;
    let cofactor = |&slack: &usize| {
        start += slack;
        Poly::new(cut(&unknowns, 1, start - slack..start).to_vec())
    };
    presolved.slack.iter().map(cofactor).collect()
}
