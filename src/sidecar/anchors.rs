//! Finds where the parts of a file have moved to, after bytes were inserted or removed.
//!
//! Each band has an **anchor** in each data row: a sector with a hash that can be rolled along the file.
//! From an anchor that is found, its neighbours are looked for at the same shift, so only stretches that
//! have changed are rolled through. Content may repeat, so each anchor keeps the shift of the longest run
//! that it was in. A shift is just a hint: each sector's checksum has the last word.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::vec;
use std::vec::Vec;

use super::band::Band;
use super::group::is_blank;
use super::layout::{BAND_GROUPS, Layout, SECTOR};
use super::shifts::Shifts;
use super::source::Source;
use super::table::{Table, checksum};

const FACTOR: u32 = 0x9e37_79b1;
/// The low bits of the hash are the weak ones, and give way to the number of the anchor's group.
const GROUP_BITS: u32 = BAND_GROUPS as u32 - 1;
const FILTER_BITS: u32 = 20;
const ROLL_LEN: usize = 16 << 10;
/// In regular data many anchors match at once, so the search looks this far past the first for a likelier one.
const LOOKAHEAD: u64 = 2048;

fn rolling_hash(sector: &[u8]) -> u32 {
    sector.iter().fold(0, |hash: u32, &byte| hash.wrapping_mul(FACTOR).wrapping_add(byte.into()))
}

/// For each data row, its sector that is rarest in the band; or 0 if it has none that is worth finding.
pub fn choose_anchors(band: &Band, checksums: &[u32]) -> Vec<u32> {
    let checksums = &checksums[..band.layout.data_rows * band.groups()];
    let mut sorted = checksums.to_vec();
    sorted.sort_unstable();
    let count = |sum: u32| {
        sorted.partition_point(|&other| other <= sum) - sorted.partition_point(|&other| other < sum)
    };
    let anchor = |(row, checksums): (usize, &[u32])| {
        let sectors = (0..).zip(band.data(row).chunks_exact(SECTOR)).zip(checksums);
        let mut telling =
            sectors.filter(|((_, sector), _)| !is_blank(sector)).map(|(place, &sum)| (count(sum), place));
        // The first is mostly unique.
        let rarest = telling
            .clone()
            .next()
            .filter(|first| first.0 == 1)
            .or_else(|| telling.by_ref().min_by_key(|entry| entry.0));
        rarest.map_or(0, |(_, (group, sector))| rolling_hash(sector) & !GROUP_BITS | group)
    };
    checksums.chunks(band.groups()).enumerate().map(anchor).collect()
}

pub struct Anchor {
    offset: u64,
    hash: u32,
    checksum: u32,
}

pub fn anchors(layout: &Layout, band: u64, table: &Table) -> impl Iterator<Item = Anchor> {
    table.anchors.iter().enumerate().filter_map(move |(row, &anchor)| {
        let group = (anchor & GROUP_BITS) as usize;
        let extent = layout.extent(row, band);
        let offset = extent.start + (group * SECTOR) as u64;
        (anchor != 0 && offset + SECTOR as u64 <= extent.end).then(|| Anchor {
            offset,
            hash: anchor & !GROUP_BITS,
            checksum: table.checksums[row * layout.groups_in(band) + group],
        })
    })
}

fn filter_place(hash: u32) -> (usize, u64) {
    let bit = (hash >> (32 - FILTER_BITS)) as usize;
    (bit / 64, 1 << (bit % 64))
}

/// What is known of where the anchors are.
pub struct Search {
    /// Ascending.
    anchors: Vec<Anchor>,
    /// For each anchor, the length of its longest run, and the shift of that.
    best: Vec<(usize, i64)>,
}

impl Search {
    pub fn new(mut anchors: Vec<Anchor>) -> Self {
        anchors.sort_unstable_by_key(|anchor| anchor.offset);
        Self { best: vec![(0, 0); anchors.len()], anchors }
    }

    /// The anchors that are in no run. One alone may be a stray copy.
    fn open(&self) -> impl Iterator<Item = (usize, &Anchor)> {
        self.anchors.iter().enumerate().filter(|(index, _)| self.best[*index].0 <= 1)
    }

    /// Goes through the file for the anchors that are open, and says whether any of them is now in a run.
    /// A run in one copy of repeated content skips what else lies there, so a further sweep may find more.
    pub fn sweep(&mut self, file: &mut Source<'_>, progress: &mut dyn FnMut(u64, u64)) -> io::Result<bool> {
        let mut filter = vec![0; 1 << (FILTER_BITS - 6)];
        let mut by_sums = HashMap::<_, Vec<_>>::new();
        for (index, anchor) in self.open() {
            let (word, bit) = filter_place(anchor.hash);
            filter[word] |= bit;
            by_sums.entry((anchor.hash, anchor.checksum)).or_default().push(index);
        }
        let open = self.open().count();
        let probes = if open == 0 { 0 } else { 256 * self.anchors.len() as u64 + file.len / 256 };
        Sweep { file, anchors: &self.anchors, best: &mut self.best, filter, by_sums, probes }
            .run(progress)?;
        Ok(self.open().count() < open)
    }

    pub fn shifts(&self, original_len: u64, len: u64) -> Shifts {
        let found = self.anchors.iter().zip(&self.best).filter(|(_, best)| best.0 > 0);
        Shifts::new(original_len, len, found.map(|(anchor, best)| (anchor.offset, best.1)))
    }
}

struct Sweep<'a, 'b> {
    file: &'a mut Source<'b>,
    anchors: &'a [Anchor],
    best: &'a mut [(usize, i64)],
    /// By the top bits of a hash, whether any open anchor has them.
    filter: Vec<u64>,
    by_sums: HashMap<(u32, u32), Vec<usize>>,
    /// How many more anchors may be looked for. It keeps the time linear.
    probes: u64,
}

impl Sweep<'_, '_> {
    fn run(mut self, progress: &mut dyn FnMut(u64, u64)) -> io::Result<()> {
        let anchors = self.anchors;
        let mut shift = 0;
        let after =
            |index: usize, shift: i64| anchors[index].offset.saturating_add_signed(shift) + SECTOR as u64 / 2;
        let mut position = self.follow(0, 0)?.last().map_or(0, |last| after(last, 0));
        while self.probes > 0
            && let Some((index, found)) = self.roll(position, shift, progress)?
        {
            let run = self.follow(index, found)?;
            shift = if run.len() > 1 { found } else { shift };
            position = after(run.last().unwrap_or(index), found);
        }
        Ok(())
    }

    fn is_at(&mut self, index: usize, shift: i64) -> io::Result<bool> {
        let (Some(anchor), Some(probes)) = (self.anchors.get(index), self.probes.checked_sub(1)) else {
            return Ok(false);
        };
        self.probes = probes;
        let mut sector = [0; SECTOR];
        let gaps = self.file.read(anchor.offset, shift, &mut sector)?;
        Ok(!gaps.touch(&(0..SECTOR)) && checksum(&sector) == anchor.checksum)
    }

    /// Follows a shift both ways from an anchor. Returns the run of those that have it.
    fn follow(&mut self, from: usize, shift: i64) -> io::Result<Range<usize>> {
        let mut run = from..from;
        while self.is_at(run.end, shift)? {
            run.end += 1;
        }
        while !run.is_empty() && run.start > 0 && self.is_at(run.start - 1, shift)? {
            run.start -= 1;
        }
        let found = (run.len(), shift);
        for best in self.best[run.clone()].iter_mut().filter(|best| best.0 < found.0) {
            *best = found;
        }
        Ok(run)
    }

    /// An anchor that has this content, and the shift that puts it at this position: the nearest to `shift`.
    fn nearest(&self, hash: u32, sector: &[u8], position: u64, shift: i64) -> Option<(usize, i64)> {
        let alike = self.by_sums.get(&(hash & !GROUP_BITS, checksum(sector)))?;
        let shifted = |&index: &usize| (index, position as i64 - self.anchors[index].offset as i64);
        let after = alike.partition_point(|index| shifted(index).1 > shift);
        alike[after.saturating_sub(1)..]
            .iter()
            .take(2)
            .map(shifted)
            .min_by_key(|found| found.1.abs_diff(shift))
    }

    /// The next anchor from a position on, with its shift.
    fn roll(
        &mut self,
        from: u64,
        shift: i64,
        progress: &mut dyn FnMut(u64, u64),
    ) -> io::Result<Option<(usize, i64)>> {
        let leaving = FACTOR.wrapping_pow(SECTOR as u32);
        let mut bytes = vec![0; ROLL_LEN + SECTOR];
        let mut best = None;
        let mut end = (self.file.len + 1).saturating_sub(SECTOR as u64);
        for start in (from..end).step_by(ROLL_LEN) {
            if start >= end {
                break;
            }
            progress(start, self.file.len);
            self.file.read(start, 0, &mut bytes)?;
            let mut hash = rolling_hash(&bytes[..SECTOR]);
            for (position, window) in (start..).zip(bytes.windows(SECTOR + 1)) {
                if position >= end {
                    break;
                }
                let (word, bit) = filter_place(hash);
                if self.filter[word] & bit != 0
                    && let Some(found) = self.nearest(hash, &window[..SECTOR], position, shift)
                {
                    end = end.min(position + LOOKAHEAD);
                    best = best.into_iter().chain([found]).min_by_key(|found| found.1.abs_diff(shift));
                }
                let change = u32::from(window[SECTOR]).wrapping_sub(leaving.wrapping_mul(window[0].into()));
                hash = hash.wrapping_mul(FACTOR).wrapping_add(change);
            }
        }
        Ok(best)
    }
}
