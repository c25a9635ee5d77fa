//! From the syndromes of 64 words to their errors, with masks in place of branches.
//!
//! The steps are the textbook's: [`locator`], [`roots`], [`values`]. Every loop runs to the longest
//! locator in the group, so few errors cost little. Between the last two steps each lane's roots
//! are packed into slots, and Forney's formula is needed at t places in place of n.

use super::tables::Tables;
use super::workspace::{Corrections, Workspace};
use super::{locator, roots, values};
use crate::code::Working;
use crate::field::Row;
use crate::poly::fft::COSET;

/// `erased` is empty, or comes from `flag_erasures`, with no lane above n - k.
pub fn decode<'a>(
    tables: &Tables,
    code: &Working,
    syndromes: &[Row],
    erased: &[Row],
    radius: usize,
    work: &'a mut Workspace,
) -> Corrections<'a> {
    let ring = code.ring;
    let parity = syndromes.len();
    work.locator.resize((parity + 2).next_multiple_of(COSET), Row::ZERO);
    work.roots.resize(parity + 2, Row::ZERO);
    let erasures = tables.packer.erased_points(ring.kernel, erased, &tables.points, &mut work.roots);
    let locators = locator::berlekamp_massey(ring, syndromes, &erasures, radius, work);
    if locators.in_range == 0 {
        return Corrections { decoded: 0, changed: Row::ZERO, lengths: Row::ZERO, slots: &[] };
    }
    roots::find(code, tables, &locators, work);
    values::forney(code, tables, parity, &locators, work)
}
