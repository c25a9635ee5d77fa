//! Packs each lane's flagged positions into the first few rows.
//!
//! Flags are bits, eight positions to a row. Every lane walks its own list of non-zero rows, and
//! fetches its row through a tree of selections, which is a gather that every CPU has.

use alloc::vec::Vec;

use super::Workspace;
use crate::field::{ByteTable, Row};
use crate::poly::Ring;
use crate::simd::{Kernel, Mask, Registers, Simd, Vector, dispatch, unroll};

/// Rows under one tree.
const TREE: usize = 8;
/// In place of a row's first position: there are no more rows.
const END: u8 = 255;

/// The rows of flags for so many positions.
pub fn flag_rows(positions: usize) -> usize {
    positions.div_ceil(8).next_multiple_of(TREE)
}

/// Sets a bit that is clear. On AVX-512 this is one masked subtraction.
#[inline(always)]
pub fn with_flag<S: Simd>(
    s: S,
    flags: S::Vector,
    bit: usize,
    is_set: <S::Vector as Vector>::Mask,
) -> S::Vector {
    is_set.select(flags.wrapping_sub(s.splat((1u8 << bit).wrapping_neg())), flags)
}

/// From a mask of zeros and ones, at `marks[position·stride]`, to rows of flags and then one row of
/// counts. Returns the lanes that have more than `most`.
pub fn flag_erasures(
    kernel: Kernel,
    marks: &[Row],
    (len, stride): (usize, usize),
    most: u8,
    out: &mut [Row],
) -> u64 {
    dispatch!(kernel, |s| {
        let (counts, flags) = out.split_last_mut().expect("a row for the counts");
        let (mut count, mut all) = (s.zero(), s.splat(1));
        for (first, row) in (0..len).step_by(8).zip(flags) {
            let mut bits = s.zero();
            for position in (first..len.min(first + 8)).rev() {
                let mark = s.load(&marks[position * stride]);
                (bits, count, all) =
                    (bits.saturating_add(bits) | mark, count.saturating_add(mark), all & mark);
            }
            bits.store(&mut row.0);
        }
        count.store(&mut counts.0);
        // A count cannot tell 256 from 255.
        !(count.at_most(s.splat(most)) & all.equals(s.zero())).bits()
    })
}

#[inline(always)]
fn fetch<S: Simd>(s: S, rows: &[Row; TREE], by: &[<S::Vector as Vector>::Mask; 3]) -> S::Vector {
    let mut pairs = [s.zero(); 4];
    unroll!(i in 0..4 => { pairs[i] = by[0].select(s.load(&rows[2 * i + 1]), s.load(&rows[2 * i])); });
    by[2].select(by[1].select(pairs[3], pairs[2]), by[1].select(pairs[1], pairs[0]))
}

/// Slot j of a lane becomes the table's entry for its j-th flag, or zero if it has no more.
pub fn pack(kernel: Kernel, flags: &[Row], table: &ByteTable, links: &mut Vec<Row>, slots: &mut [Row]) {
    const LOW_BITS: [u8; 16] = [0, 0, 1, 0, 2, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0];
    const HIGH_BITS: [u8; 16] = [0, 4, 5, 0, 6, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0, 0];
    links.resize(flags.len(), Row::ZERO);
    dispatch!(kernel, |s| {
        let mut next = s.splat(END);
        for (row, (flags, link)) in flags.iter().zip(links.iter_mut()).enumerate().rev() {
            next.store(&mut link.0);
            next = s.load(flags).equals(s.zero()).select(next, s.splat(8 * row as u8));
        }
        let (mut row, mut bits) = (s.zero(), s.zero());
        for slot in slots.iter_mut() {
            let is_spent = bits.equals(s.zero());
            row = is_spent.select(next, row);
            let by = [row.has_bit(s.splat(8)), row.has_bit(s.splat(16)), row.has_bit(s.splat(32))];
            let (mut fresh, mut tree) = (s.zero(), row & s.splat(0b1100_0111));
            for (flags, links) in flags.as_chunks().0.iter().zip(links.as_chunks().0) {
                let is_here = tree.equals(s.zero());
                fresh = is_here.select(fetch(s, flags, &by), fresh);
                next = is_here.select(fetch(s, links, &by), next);
                tree = tree.wrapping_sub(s.splat(64));
            }
            bits = is_spent.select(fresh, bits);
            let lowest = bits & s.zero().wrapping_sub(bits);
            bits = bits + lowest;
            let low = s.registers().repeat(&LOW_BITS).shuffle(lowest & s.splat(15));
            let index = row | low | s.registers().repeat(&HIGH_BITS).shuffle(lowest.high_nibbles());
            lowest
                .equals(s.zero())
                .select(s.zero(), s.look_up(table, 8 * flags.len(), index))
                .store(&mut slot.0);
        }
    });
}

/// How many symbols each lane has erased. Their points are in the workspace's roots.
pub struct Erasures {
    pub counts: Row,
    pub fewest: usize,
    pub most: usize,
}

pub fn erased_points(ring: Ring, erased: &[Row], points: &ByteTable, work: &mut Workspace) -> Erasures {
    let Some((&counts, flags)) = erased.split_last() else {
        return Erasures { counts: Row::ZERO, fewest: 0, most: 0 };
    };
    let (fewest, most) =
        counts.0.iter().fold((u8::MAX, 0), |(low, high), &count| (low.min(count), count.max(high)));
    pack(ring.kernel, flags, points, &mut work.links, &mut work.roots[..most.into()]);
    Erasures { counts, fewest: fewest.into(), most: most.into() }
}
