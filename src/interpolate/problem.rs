//! What is asked of the polynomial Q(x, Y).

use alloc::vec::Vec;

use crate::code::Samples;
use crate::poly::{Element, Poly};

/// The coefficients of Y^0, Y^1, and so on.
pub type Bivariate<E = u8> = Vec<Poly<E>>;

/// Q(x + this x, Y + this y) has no term of total degree below the multiplicity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point<E = u8> {
    pub x: E,
    pub y: E,
    pub multiplicity: usize,
}

/// A point at Y = ∞: Q with its powers of Y reversed has this multiplicity at (x, 0).
#[derive(Clone, Copy, Debug)]
pub struct Pole<E = u8> {
    pub x: E,
    pub multiplicity: usize,
}

/// Find a non-zero Q through the points and poles, of degree at most `list_size` in Y, whose
/// coefficient of Y^j has degree below `bound - j·weight`.
///
/// Whoever poses a problem sees to it that there are more unknowns than conditions, so that Q
/// exists; that no pole shares its x with a point; and that the highest multiplicities come first.
///
/// The `linear` and `koetter` solvers take any such problem. The others work with the polynomial
/// through the points, so they need distinct x, one multiplicity m <= `list_size` for all points,
/// and multiplicity m or `list_size - m` for each pole. Every hard-decision problem is like that.
#[derive(Clone, Debug)]
pub struct Problem<E = u8> {
    pub points: Vec<Point<E>>,
    pub poles: Vec<Pole<E>>,
    pub list_size: usize,
    pub bound: isize,
    pub weight: isize,
}

/// The linear conditions that one point of this multiplicity imposes.
pub fn conditions(multiplicity: usize) -> usize {
    multiplicity * (multiplicity + 1) / 2
}

impl<E: Element> Problem<E> {
    /// The problem of Guruswami and Sudan: Y - f divides Q for every f within `radius` of the
    /// samples, since Q(x, f(x)) has more roots than its degree. Multiplicity 1 makes it Sudan's,
    /// and list size 1 as well makes it that of Welch and Berlekamp.
    pub fn fitting(samples: &Samples<E>, radius: usize, multiplicity: usize, list_size: usize) -> Self {
        Self {
            points: samples.xs.iter().zip(&samples.ys).map(|(&x, &y)| Point { x, y, multiplicity }).collect(),
            poles: Vec::new(),
            list_size,
            bound: (multiplicity * (samples.xs.len() - radius)) as isize,
            weight: samples.dimension as isize - 1,
        }
    }

    /// The number of terms that the coefficient of Y^j may have.
    pub fn terms(&self, j: usize) -> isize {
        self.bound - j as isize * self.weight
    }

    pub fn xs(&self) -> Vec<E> {
        self.points.iter().map(|point| point.x).collect()
    }

    /// The conditions that a solver has to meet: those of the poles are met in advance.
    pub fn conditions(&self) -> usize {
        self.points.iter().map(|point| conditions(point.multiplicity)).sum()
    }
}
