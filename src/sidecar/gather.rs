//! Fills a band from two damaged files, and says what state each sector is in.

use std::io;
use std::ops::Range;
use std::sync::Mutex;
use std::vec;
use std::vec::Vec;

use super::band::{Band, Codecs, in_file_order};
use super::group::State;
use super::layout::{Layout, SECTOR, Slot};
use super::shifts::Shifts;
use super::source::{Gaps, Source, lock};
use super::table::{self, Table, checksum, is_sealed};
use crate::stream::Erasures;

fn bytes_of(sector: usize) -> Range<usize> {
    sector * SECTOR..(sector + 1) * SECTOR
}

/// What a sidecar holds for one band.
pub struct Stored {
    /// Each piece at its likeliest shift, and where the sidecar has slipped also at the next.
    readings: Vec<Vec<(Vec<u8>, Gaps)>>,
    pub table: Option<Table>,
    is_table_intact: bool,
}

impl Stored {
    pub fn read(
        sidecar: &Mutex<Source<'_>>,
        shifts: &Shifts,
        layout: &Layout,
        codecs: &Codecs,
        band: u64,
    ) -> io::Result<Self> {
        let mut source = lock(sidecar);
        let mut readings = Vec::new();
        for row in 0..layout.parity_rows {
            let offset = layout.piece_offset(row, band);
            let len = layout.piece(row, band).len() * SECTOR;
            let read = |shift: i64| {
                let mut bytes = vec![0; len];
                source.read(offset, shift, &mut bytes).map(|gaps| (bytes, gaps))
            };
            readings.push(
                shifts
                    .near(offset..offset + len as u64)
                    .into_iter()
                    .take(2)
                    .map(read)
                    .collect::<io::Result<Vec<_>>>()?,
            );
        }
        drop(source);

        let mut sectors = vec![[0; SECTOR]; layout.table_sectors(band).1];
        for (row, readings) in readings.iter().enumerate() {
            for (place, slot) in layout.piece(row, band).enumerate() {
                let Slot::Table { index } = slot else { continue };
                let candidate = |reading: usize| &readings[reading].0[bytes_of(place)];
                let sound = (0..readings.len()).find(|&reading| is_sealed(candidate(reading), band, index));
                sectors[index].copy_from_slice(candidate(sound.unwrap_or(0)));
            }
        }
        let (content, is_table_intact) = table::recover(codecs.table(layout, band), band, sectors)?;
        let table = content.map(|content| Table::parse(layout, band, &content));
        Ok(Self { readings, table, is_table_intact })
    }
}

/// A band as it was found.
pub struct Gathered {
    pub table: Option<Table>,
    /// By group, and then by row. Without a table, none is known to be sound.
    pub states: Vec<Vec<State>>,
    /// The row and the group of each data sector that is known not to be in the file as it was.
    pub damage: Vec<(usize, usize)>,
    pub is_sidecar_damaged: bool,
    pub moved_len: u64,
    pub unreadable_len: u64,
}

pub struct Inputs<'a, 'b> {
    pub file: &'a Mutex<Source<'b>>,
    pub sidecar: &'a Mutex<Source<'b>>,
    pub sidecar_shifts: &'a Shifts,
    pub codecs: &'a Codecs,
    pub shifts: &'a Shifts,
    pub erasures: &'a Erasures,
}

impl Inputs<'_, '_> {
    /// Reads each data row at its likeliest shift, in as few stretches as there are rows.
    pub fn load(&self, bands: &mut [Band]) -> io::Result<Vec<Vec<Gaps>>> {
        let mut file = lock(self.file);
        let mut gaps = Vec::from_iter(bands.iter().map(|_| Vec::new()));
        for (index, row) in in_file_order(bands) {
            let band = &mut bands[index];
            let extent = band.extent(row);
            gaps[index].push(file.read(extent.start, self.shifts.near(extent)[0], band.room(row))?);
        }
        Ok(gaps)
    }

    /// For a band that has been loaded, with these gaps.
    pub fn gather(&self, band: &mut Band, gaps: &[Gaps]) -> io::Result<Gathered> {
        let layout = band.layout;
        let Stored { readings, table, is_table_intact } =
            Stored::read(self.sidecar, self.sidecar_shifts, &layout, self.codecs, band.number)?;
        let mut found = Gathered {
            table,
            states: vec![vec![State::Sound; layout.rows()]; band.groups()],
            damage: Vec::new(),
            is_sidecar_damaged: !is_table_intact
                || readings.iter().any(|piece| piece[0].1.unreadable_len() > 0),
            moved_len: 0,
            unreadable_len: readings
                .iter()
                .map(|piece| &piece[0].1)
                .chain(gaps)
                .map(Gaps::unreadable_len)
                .sum(),
        };
        for (row, readings) in readings.iter().enumerate() {
            for (place, slot) in layout.piece(row, band.number).enumerate() {
                let Slot::Parity { group } = slot else { continue };
                let candidate = |reading: usize| &readings[reading].0[bytes_of(place)];
                let row_in_band = layout.data_rows + row;
                let sound =
                    (0..readings.len()).find(|&reading| found.fits(row_in_band, group, candidate(reading)));
                band.sector_mut(row_in_band, group).copy_from_slice(candidate(sound.unwrap_or(0)));
                found.is_sidecar_damaged |= sound != Some(0);
                if sound.is_none() {
                    found.states[group][row_in_band] =
                        State::of_bad(candidate(0), readings[0].1.touch(&bytes_of(place)));
                }
            }
        }
        for (row, gaps) in gaps.iter().enumerate() {
            self.judge_row(band, row, gaps, &mut found)?;
        }
        Ok(found)
    }

    /// Looks for each sector that does not fit at the other shifts.
    fn judge_row(&self, band: &mut Band, row: usize, gaps: &Gaps, found: &mut Gathered) -> io::Result<()> {
        let extent = band.extent(row);
        let len = band.data(row).len();
        let groups = band.groups();
        let shifts = self.shifts.near(extent.clone());
        let in_file = len.div_ceil(SECTOR);
        let mut missing = Vec::from_iter((0..in_file).filter(|&group| {
            !found.fits(row, group, band.sector(row, group)) || gaps.is_unreadable(&bytes_of(group))
        }));
        found.moved_len +=
            if shifts[0] == 0 { 0 } else { ((in_file - missing.len()) * SECTOR).min(len) as u64 };
        for &shift in &shifts[1..] {
            if missing.is_empty() || found.table.is_none() {
                break;
            }
            let mut other = vec![0; groups * SECTOR];
            let gaps = lock(self.file).read(extent.start, shift, &mut other[..len])?;
            let is_there = |group: &mut usize| {
                !gaps.touch(&bytes_of(*group)) && found.fits(row, *group, &other[bytes_of(*group)])
            };
            for group in Vec::from_iter(missing.extract_if(.., is_there)) {
                band.sector_mut(row, group).copy_from_slice(&other[bytes_of(group)]);
                found.moved_len += if shift == 0 { 0 } else { SECTOR as u64 };
            }
        }
        for group in missing {
            let start = (extent.start + (group * SECTOR) as u64).saturating_add_signed(shifts[0]);
            let has_gap = gaps.touch(&bytes_of(group))
                || self.erasures.within(start..start + SECTOR as u64).next().is_some();
            found.states[group][row] = if found.fits(row, group, &[0; SECTOR]) {
                // Zeros need no parity.
                band.sector_mut(row, group).fill(0);
                State::Sound
            } else if found.table.is_some() {
                State::of_bad(band.sector(row, group), has_gap)
            } else if has_gap {
                State::Lost
            } else {
                State::Suspect
            };
            if found.table.is_some() || gaps.touch(&bytes_of(group)) {
                found.damage.push((row, group));
            }
        }
        Ok(())
    }
}

impl Gathered {
    pub fn checksum(&self, row: usize, group: usize) -> Option<u32> {
        self.table.as_ref().map(|table| table.checksums[row * self.states.len() + group])
    }

    pub fn fits(&self, row: usize, group: usize, sector: &[u8]) -> bool {
        self.checksum(row, group).is_some_and(|expected| expected == checksum(sector))
    }
}
