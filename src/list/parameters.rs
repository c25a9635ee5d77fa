//! Radii, multiplicities and list sizes, in exact integer arithmetic.

use crate::code::Code;
use crate::interpolate;

/// Beyond this, no interpolation would end in a lifetime.
const MAX_MULTIPLICITY: usize = 1000;

/// All that planning needs to know of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub len: usize,
    pub dimension: usize,
    pub bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    pub multiplicity: usize,
    pub list_size: usize,
}

impl Shape {
    pub fn of(code: &Code) -> Self {
        Self { len: code.word_len(), dimension: code.data_len(), bits: code.field().bits() }
    }

    pub fn parity(self) -> usize {
        self.len - self.dimension
    }

    /// With some symbols erased.
    pub fn punctured(self, erasures: usize) -> Self {
        Self { len: self.len - erasures, ..self }
    }

    /// With some symbols known to be right.
    pub fn shortened(self, known: usize) -> Self {
        Self { len: self.len - known, dimension: self.dimension - known, ..self }
    }

    /// The largest radius that multiplicity 1 reaches.
    pub fn sudan_radius(self) -> usize {
        let reaches =
            |&radius: &usize| list_size(self.len, self.len - radius, self.dimension - 1, 1).is_some();
        (0..=self.parity()).rev().find(reaches).unwrap_or(0)
    }

    /// The largest radius t with (n - t)² > n·(k - 1).
    pub fn johnson_radius(self) -> usize {
        self.len - (self.len as u64 * (self.dimension as u64 - 1)).isqrt() as usize - 1
    }

    /// A polynomial of degree k - 1 has to be found from the n - t right symbols.
    pub fn guruswami_sudan(self, radius: usize) -> Option<Parameters> {
        least_parameters(self.len, self.len - radius, self.dimension - 1)
    }

    /// A fraction whose degrees add up to 2t - (n - k) - 1 has to be found from the t wrong ones.
    /// These are the least integers that meet Trifonov's bounds (4) and (5).
    pub fn wu(self, radius: usize) -> Option<Parameters> {
        match (2 * radius).checked_sub(self.parity() + 1) {
            Some(degrees) => least_parameters(self.len, radius, degrees),
            None => Some(Parameters { multiplicity: 1, list_size: 1 }),
        }
    }
}

/// The least list size with more unknowns than conditions, where the coefficient of Y^j has
/// `multiplicity·agreement - j·weight` terms.
fn list_size(points: usize, agreement: usize, weight: usize, multiplicity: usize) -> Option<usize> {
    let terms = multiplicity as u64 * agreement as u64;
    let step = weight as u64;
    let conditions = points as u64 * interpolate::conditions(multiplicity) as u64;
    let suffices = |size: u64| (size + 1).saturating_mul(2 * terms - step * size) > 2 * conditions;
    let last_useful = (terms - 1).checked_div(step).unwrap_or(conditions);
    if !suffices(last_useful) {
        return None;
    }
    (multiplicity as u64..=last_useful).find(|&size| suffices(size)).map(|size| size as usize)
}

fn least_parameters(points: usize, agreement: usize, weight: usize) -> Option<Parameters> {
    if (agreement as u64).pow(2) <= points as u64 * weight as u64 {
        return None;
    }
    (1..=MAX_MULTIPLICITY).find_map(|multiplicity| {
        Some(Parameters { multiplicity, list_size: list_size(points, agreement, weight, multiplicity)? })
    })
}
