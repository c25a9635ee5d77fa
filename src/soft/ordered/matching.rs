//! Finds two light patterns of free bits whose keys add up to about a target.
//!
//! They must agree with it on a **window**, the lowest bits of the key, so each pattern goes into the box
//! that its window names, and looks into its partner's. On the rest of the key they must nearly agree.
//! A pattern is a **stem** and one heavier bit, and only the stems are stored. A long list is matched
//! in passes, each over the patterns of one **class**, the top bits of the window, so the boxes stay few.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::simd::{Kernel, dispatch};

/// So many boxes fit the second-level cache. Beyond them there are more classes, and then more boxes.
const CACHED_BITS: u32 = 16;
const MOST_CLASS_BITS: u32 = 5;

/// A bit that patterns may flip.
#[derive(Clone, Copy)]
pub struct Free {
    pub key: u64,
    /// At least 1.
    pub weight: u16,
    pub bit: u16,
}

#[derive(Clone, Copy)]
struct Stem {
    key: u64,
    parent: u32,
    weight: u16,
    /// The first free bit that may be added. The one before it is its own last.
    next: u16,
}

pub fn box_bits(window: u32) -> u32 {
    window - window.saturating_sub(CACHED_BITS).min(MOST_CLASS_BITS)
}

pub struct Round {
    pub window: u32,
    pub target: u64,
    /// The heaviest pattern.
    pub limit: u16,
    /// The most bits of the key in which a pair may miss the target.
    pub tolerance: u32,
}

/// The free bits of one class.
#[derive(Default)]
struct Class {
    keys: Vec<u64>,
    /// Their numbers among all free bits.
    numbers: Vec<u16>,
    /// For each free bit, and for each weight, how many of this class come before it, or are no heavier.
    before: Vec<u16>,
    within: Vec<u16>,
}

#[derive(Default)]
pub struct Matcher {
    /// The lightest first.
    pub free: Vec<Free>,
    /// The first is unused, so that an empty box is zero, and the second is the empty pattern.
    stems: Vec<Stem>,
    classes: Vec<Class>,
    /// A pattern's key, with the number of its stem in place of the box's.
    boxes: Vec<u64>,
    /// Two such entries, and the first one's box.
    hits: Vec<(u64, u64, usize)>,
}

impl Matcher {
    /// Calls `found` with the bits of each pair, until it returns false.
    pub fn run(&mut self, kernel: Kernel, round: &Round, mut found: impl FnMut(&[u16]) -> bool) {
        let box_bits = box_bits(round.window);
        let target = self.simplify_target(round);
        self.sort_into_classes(round, box_bits);
        self.grow_stems(round.limit, 1 << box_bits.min(CACHED_BITS).max(box_bits.saturating_sub(1)));
        let mut bits = Vec::new();
        for pass in 0..self.classes.len() {
            self.boxes.clear();
            self.boxes.resize(1 << box_bits, 0);
            self.boxes[0] = u64::from(pass == 0);
            let mut stem = 1;
            while stem < self.stems.len() {
                stem = dispatch!(kernel, |_s| self.fill_boxes(round, target, pass, stem));
                // Testing for an empty box any sooner would be a branch that cannot be predicted.
                self.hits.retain(|hit| hit.1 != 0);
                while let Some((entry, partner, place)) = self.hits.pop() {
                    bits.clear();
                    self.spell(entry, place, &mut bits);
                    self.spell(partner, place ^ (target as usize & 1), &mut bits);
                    if !found(&bits) {
                        return self.hits.clear();
                    }
                }
            }
        }
    }

    /// Changes the basis of the window so that the target is 0 or 1 there. Then partners are in the same
    /// class, and their boxes in the same cache line.
    fn simplify_target(&mut self, round: &Round) -> u64 {
        let in_window = round.target & ((1 << round.window) - 1);
        let lowest = in_window & in_window.wrapping_neg();
        let change = |key: u64| {
            let key = if key & lowest == 0 { key } else { key ^ in_window ^ lowest };
            if lowest == 0 || (key & lowest == 0) == (key & 1 == 0) { key } else { key ^ lowest ^ 1 }
        };
        for free in &mut self.free {
            free.key = change(free.key);
        }
        change(round.target)
    }

    fn sort_into_classes(&mut self, round: &Round, box_bits: u32) {
        let count = 1 << (round.window - box_bits);
        self.classes.resize_with(count, Class::default);
        for (number, Class { keys, numbers, before, within }) in self.classes.iter_mut().enumerate() {
            keys.clear();
            [&mut *numbers, before, within].into_iter().for_each(Vec::clear);
            for (index, free) in self.free.iter().enumerate() {
                before.push(keys.len() as u16);
                within.resize(free.weight.into(), keys.len() as u16);
                if (free.key >> box_bits) as usize % count == number {
                    keys.push(free.key);
                    numbers.push(index as u16);
                }
            }
            before.push(keys.len() as u16);
            within.resize(usize::from(round.limit) + 1, keys.len() as u16);
        }
    }

    /// The patterns that some later bit can still be added to, the shortest first.
    fn grow_stems(&mut self, limit: u16, most: usize) {
        self.stems.clear();
        self.stems.resize(2, Stem { key: 0, parent: 0, weight: 0, next: 0 });
        let mut parent = 1;
        while let Some(&Stem { key, weight, next, .. }) = self.stems.get(parent) {
            let pairs = (next + 1..).zip(self.free[usize::from(next)..].windows(2));
            let fitting = pairs.take_while(|(_, pair)| weight + pair[0].weight + pair[1].weight <= limit);
            let child = |(next, pair): (u16, &[Free])| Stem {
                key: key ^ pair[0].key,
                parent: parent as u32,
                weight: weight + pair[0].weight,
                next,
            };
            self.stems.extend(fitting.map(child).take(most.saturating_sub(self.stems.len())));
            parent += 1;
        }
    }

    /// Goes through the stems from `first` until one has hits, and returns the next.
    #[inline(always)]
    fn fill_boxes(&mut self, round: &Round, target: u64, pass: usize, first: usize) -> usize {
        let boxes = &mut self.boxes[..];
        let classes = &self.classes[..];
        let mask = boxes.len() - 1;
        let box_bits = boxes.len().ilog2();
        let flip = target as usize & 1;
        let Round { limit, tolerance, .. } = *round;
        for (number, stem) in self.stems.iter().enumerate().skip(first) {
            let class = &classes[((stem.key >> box_bits) as usize ^ pass) & (classes.len() - 1)];
            let start = class.before[usize::from(stem.next)];
            let end = class.within[usize::from(limit - stem.weight)];
            for key in &class.keys[start.into()..end.max(start).into()] {
                let key = key ^ stem.key;
                let place = key as usize & mask;
                let entry = key & !(mask as u64) | number as u64;
                let own = boxes[place];
                let partner = boxes[(place ^ flip) & mask];
                // The earlier pattern is the likelier one, so it keeps the box.
                boxes[place] = select_unpredictable(own == 0, entry, own);
                if ((key ^ partner ^ target) & !(mask as u64)).count_ones() <= tolerance {
                    self.hits.push((entry, partner, place));
                }
            }
            if !self.hits.is_empty() {
                return number + 1;
            }
        }
        self.stems.len()
    }

    /// Appends the bits of the pattern in a box.
    fn spell(&self, entry: u64, place: usize, bits: &mut Vec<u16>) {
        let mask = self.boxes.len() as u64 - 1;
        let mut stem = self.stems[(entry & mask) as usize];
        let key = (entry & !mask | place as u64) ^ stem.key;
        let class = &self.classes[(key >> mask.count_ones()) as usize % self.classes.len()];
        let start = usize::from(class.before[usize::from(stem.next)]);
        let last = class.keys[start..].iter().position(|&other| other == key);
        bits.extend(last.map(|last| self.free[usize::from(class.numbers[start + last])].bit));
        while stem.next > 0 {
            bits.push(self.free[usize::from(stem.next) - 1].bit);
            stem = self.stems[stem.parent as usize];
        }
    }
}
