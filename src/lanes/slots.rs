//! Packs each lane's flagged positions into the first few rows.
//!
//! Flags are bits, eight positions to a row. Every lane walks its own non-zero rows, and fetches
//! each through a tree of selections, which is a gather that every CPU has.

use crate::field::{ByteTable, Linear, Maps, Row};
use crate::simd::{Kernel, Mask, Simd, Vector, dispatch, opaque, unroll};

/// Rows under one tree.
const TREE: usize = 8;
/// Enough for 256 positions.
const TREES: usize = 4;

/// The rows of flags for so many positions.
pub fn flag_rows(positions: usize) -> usize {
    positions.div_ceil(8).next_multiple_of(TREE)
}

/// Bit i says whether vector i is zero.
#[inline(always)]
pub fn flag_zeros<S: Simd>(s: S, vectors: &[S::Vector]) -> S::Vector {
    // Knowing that the bits are clear, LLVM would take two instructions for each in place of one.
    let mut flags = s.splat(opaque(0) as u8);
    unroll!(i in 0..8 => { flags = vectors[i].equals(s.zero()).flag(flags, s.splat(1 << i)); });
    flags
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
        let mut count = s.zero();
        let mut all = s.splat(1);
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

#[inline(always)]
fn lowest_bit<S: Simd>(s: S, bits: S::Vector) -> S::Vector {
    bits & s.zero().wrapping_sub(bits)
}

/// Each lane's trees that have flags left, first to last.
struct Queue<V> {
    /// A bit for each row that has flags.
    rows: [V; TREES],
    /// The first position under the tree.
    starts: [V; TREES],
}

impl<V: Vector> Queue<V> {
    #[inline(always)]
    fn new<S: Simd<Vector = V>>(s: S, trees: &[[Row; TREE]]) -> Self {
        let mut queue = Self { rows: [s.zero(); TREES], starts: [s.zero(); TREES] };
        for (index, tree) in trees.iter().enumerate().rev() {
            let mut flags = [s.zero(); TREE];
            unroll!(i in 0..8 => { flags[i] = s.load(&tree[i]); });
            let rows = flag_zeros(s, &flags) + s.splat(u8::MAX);
            let is_empty = rows.equals(s.zero());
            unroll!(i in [3, 2, 1] => {
                queue.rows[i] = is_empty.select(queue.rows[i], queue.rows[i - 1]);
                queue.starts[i] = is_empty.select(queue.starts[i], queue.starts[i - 1]);
            });
            queue.rows[0] = is_empty.select(queue.rows[0], rows);
            queue.starts[0] = is_empty.select(queue.starts[0], s.splat((8 * TREE * index) as u8));
        }
        queue
    }

    /// Takes a row's bit out of the first tree, and drops that tree where it was the last.
    #[inline(always)]
    fn remove<S: Simd<Vector = V>>(&mut self, s: S, row: V) {
        self.rows[0] = self.rows[0] + row;
        let is_empty = self.rows[0].equals(s.zero());
        unroll!(i in [0, 1, 2] => {
            self.rows[i] = is_empty.select(self.rows[i + 1], self.rows[i]);
            self.starts[i] = is_empty.select(self.starts[i + 1], self.starts[i]);
        });
        self.rows[TREES - 1] = is_empty.select(s.zero(), self.rows[TREES - 1]);
    }
}

/// How many symbols each lane has erased.
pub struct Erasures {
    pub counts: Row,
    pub fewest: usize,
    pub most: usize,
}

/// The number of a byte's one set bit is a linear function of it. These give that, and 8 times that.
#[derive(Clone, Debug)]
pub struct Packer(Maps);

impl Packer {
    pub fn new() -> Self {
        Self([1, 8].into_iter().map(|scale| Linear::from_fn(8, |bit| scale * bit.ilog2() as u8)).collect())
    }

    /// Slot j of a lane becomes the table's entry for its j-th flag, or zero if it has no more.
    pub fn pack(&self, kernel: Kernel, flags: &[Row], table: &ByteTable, slots: &mut [Row]) {
        let trees = flags.as_chunks().0;
        dispatch!(kernel, |s| {
            let bit_number = s.maps(&self.0)[0];
            let row_start = s.maps(&self.0)[1];
            let mut queue = Queue::new(s, trees);
            let mut start = s.zero();
            let mut bits = s.zero();
            for slot in slots.iter_mut() {
                let row = bits.equals(s.zero()).select(lowest_bit(s, queue.rows[0]), s.zero());
                let stays = row.equals(s.zero());
                let next = queue.starts[0] | s.map(row, &row_start);
                let by = [next.has_bit(s.splat(8)), next.has_bit(s.splat(16)), next.has_bit(s.splat(32))];
                let mut fresh = s.zero();
                let mut tree_start = queue.starts[0];
                for tree in trees {
                    fresh = tree_start.equals(s.zero()).select(fetch(s, tree, &by), fresh);
                    tree_start = tree_start.wrapping_sub(s.splat(8 * TREE as u8));
                }
                queue.remove(s, row);
                (start, bits) = (stays.select(start, next), stays.select(bits, fresh));

                let lowest = lowest_bit(s, bits);
                bits = bits + lowest;
                let entry = s.look_up(table, 8 * flags.len(), start | s.map(lowest, &bit_number));
                lowest.equals(s.zero()).select(s.zero(), entry).store(&mut slot.0);
            }
        });
    }

    /// Packs the erased points into the slots. `erased` is empty, or comes from [`flag_erasures`].
    pub fn erased_points(
        &self,
        kernel: Kernel,
        erased: &[Row],
        points: &ByteTable,
        slots: &mut [Row],
    ) -> Erasures {
        let Some((&counts, flags)) = erased.split_last() else {
            return Erasures { counts: Row::ZERO, fewest: 0, most: 0 };
        };
        let (fewest, most) =
            counts.0.iter().fold((u8::MAX, 0), |(low, high), &count| (low.min(count), count.max(high)));
        self.pack(kernel, flags, points, &mut slots[..most.into()]);
        Erasures { counts, fewest: fewest.into(), most: most.into() }
    }
}
