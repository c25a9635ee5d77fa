//! From the syndromes of 64 words to their errors, with masks in place of branches.
//!
//! The steps are the textbook's: [`locator`], [`roots`], [`values`]. Every loop runs to the longest
//! locator in the group, so few errors cost little. Between the last two steps each lane's roots
//! are packed into [`slots`], and Forney's formula is needed at t places in place of n.

mod locator;
mod roots;
mod slots;
mod values;

use alloc::vec::Vec;

use crate::code::Working;
use crate::field::{ByteTable, LANES, Row};
use crate::poly::fft::COSET;
use crate::unique::WordCodec;
use slots::Packer;
pub use slots::{flag_erasures, flag_rows};

/// A code's tables. Roots of the locator are the inverses z = 1/x of points, and z = 0 stands for x = 0.
#[derive(Clone, Debug)]
pub struct LaneDecoder {
    /// By position.
    points: ByteTable,
    inverse_points: ByteTable,
    /// By z: the position.
    positions: ByteTable,
    /// By z: what Forney's quotient is multiplied by, or zero if z belongs to no position.
    weights: ByteTable,
    packer: Packer,
}

/// The locators of a group, as far as the next step needs to know.
#[derive(Clone, Copy)]
struct Locators {
    /// Each lane's errors and erasures together.
    lengths: Row,
    /// No lane that is in range has a longer one.
    longest: usize,
    in_range: u64,
    /// Whether the erasures explain everything in every lane.
    only_erasures: bool,
}

/// Scratch rows, and the result.
#[derive(Default)]
pub struct Workspace {
    /// Prepared operands, in the kernel's own form.
    factors: Vec<Row>,
    locator: Vec<Row>,
    terms: Vec<Row>,
    flags: Vec<Row>,
    roots: Vec<Row>,
    slots: Vec<Slot>,
}

/// One symbol to change in each lane. A lane that has no more, or whose erased symbol was right, adds zero.
#[derive(Clone, Copy)]
pub struct Slot {
    positions: Row,
    differences: Row,
}

impl Slot {
    /// For a decoded lane.
    #[inline(always)]
    pub fn change(&self, lane: usize) -> (u8, u8) {
        (self.positions.0[lane % LANES], self.differences.0[lane % LANES])
    }
}

pub struct Corrections<'a> {
    pub decoded: u64,
    /// How many of a lane's changes are not zero.
    pub changed: Row,
    pub slots: &'a [Slot],
}

impl LaneDecoder {
    pub fn new(code: &Working) -> Self {
        let (gf, zero) = (code.ring.gf, ByteTable::ZERO);
        let mut tables = Self {
            points: zero,
            inverse_points: zero,
            positions: zero,
            weights: zero,
            packer: Packer::new(),
        };
        for (position, (&x, &check)) in code.points.iter().zip(&code.checks).enumerate() {
            let z = gf.inv(x);
            (tables.points.0[position], tables.inverse_points.0[position]) = (x, z);
            tables.positions.0[usize::from(z)] = position as u8;
            tables.weights.0[usize::from(z)] = gf.div(x.max(1), check);
        }
        tables
    }

    /// `erased` is empty, or comes from [`flag_erasures`], with no lane above n - k.
    pub fn decode<'a>(
        &self,
        codec: &WordCodec,
        syndromes: &[Row],
        erased: &[Row],
        radius: usize,
        work: &'a mut Workspace,
    ) -> Corrections<'a> {
        let (ring, parity) = (codec.code.ring, syndromes.len());
        work.locator.resize((parity + 2).next_multiple_of(COSET), Row::ZERO);
        work.roots.resize(parity + 2, Row::ZERO);
        let erasures = self.packer.erased_points(ring.kernel, erased, &self.points, &mut work.roots);
        let locators = locator::berlekamp_massey(ring, syndromes, &erasures, radius, work);
        if locators.in_range == 0 {
            return Corrections { decoded: 0, changed: Row::ZERO, slots: &[] };
        }
        roots::find(&codec.code, self, &locators, work);
        values::forney(codec, self, parity, &locators, work)
    }
}
