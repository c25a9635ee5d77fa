//! A received word, stripped of its conventions.

use alloc::vec::Vec;

use crate::field::ByteTable;
use crate::simd::lanes_of;

/// Noisy values `ys`, at the distinct points `xs`, of a polynomial of degree below `dimension`.
#[derive(Clone, Debug)]
pub struct Samples<E = u8> {
    pub xs: Vec<E>,
    pub ys: Vec<E>,
    pub dimension: usize,
}

impl Samples {
    /// The points where a polynomial with these values disagrees.
    pub fn disagreements(&self, values: &ByteTable) -> Set {
        Set::from_flags(self.xs.iter().zip(&self.ys).map(|(&x, &y)| (x, values.at(x) != y)))
    }
}

/// A set of positions, or of points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Set(pub [u64; 4]);

impl Set {
    pub const EMPTY: Self = Self([0; 4]);

    /// Unlike a filter, this has no branch to mispredict.
    pub fn from_flags(candidates: impl Iterator<Item = (u8, bool)>) -> Self {
        let mut set = Self::EMPTY;
        for (member, is_in) in candidates {
            set.0[usize::from(member / 64)] |= u64::from(is_in) << (member % 64);
        }
        set
    }

    pub fn insert(&mut self, member: u8) {
        self.0[usize::from(member / 64)] |= 1 << (member % 64);
    }

    pub fn contains(&self, member: u8) -> bool {
        self.0[usize::from(member / 64)] >> (member % 64) & 1 == 1
    }

    pub fn union(self, other: Self) -> Self {
        Self(core::array::from_fn(|block| self.0[block] | other.0[block]))
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).all(|(ours, theirs)| theirs & !ours == 0)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// Quicker than [`iter`](Self::iter), for a set with few members.
    #[inline(always)]
    pub fn for_each(&self, mut work: impl FnMut(usize)) {
        for (half, blocks) in self.0.as_chunks::<2>().0.iter().enumerate() {
            let mut members = u128::from(blocks[1]) << 64 | u128::from(blocks[0]);
            while members != 0 {
                work(128 * half + members.trailing_zeros() as usize);
                members &= members - 1;
            }
        }
    }

    /// Ascending.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..4).flat_map(move |block| lanes_of(self.0[block]).map(move |bit| (64 * block + bit) as u8))
    }
}

impl FromIterator<u8> for Set {
    fn from_iter<I: IntoIterator<Item = u8>>(members: I) -> Self {
        let mut set = Self::EMPTY;
        for member in members {
            set.insert(member);
        }
        set
    }
}
