//! Where each sector of the file and of its sidecar lies. `docs/sidecar-format.md` says the same in words.

use std::ops::Range;

pub const SECTOR: usize = 512;
pub const BAND_GROUPS: usize = 64;
/// So many neighbouring groups share a page of 4 KiB, and tend to fail together.
pub const LANES: usize = 8;
/// A sector of a table ends in its own checksum.
pub const TABLE_PAYLOAD: usize = SECTOR - 4;
const MOST_SHARED_ROWS: usize = 8;
const LONGEST_FILE: u64 = 1 << 56;
/// What a sidecar may take beyond its share of the file.
const ALLOWANCE: u64 = 32 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub file_len: u64,
    pub groups: u64,
    pub data_rows: usize,
    pub parity_rows: usize,
    /// Further parity, of which only the sum over several groups is kept.
    pub shared_rows: usize,
}

/// One sector of a piece.
#[derive(Clone, Copy)]
pub enum Slot {
    Parity { group: usize },
    Table { index: usize },
}

impl Layout {
    /// The layout with the most parity in each word whose sidecar is small enough.
    pub fn choose(file_len: u64, percent: f64) -> Option<Self> {
        let most = (file_len as f64 * percent / 100.0) as u64 + ALLOWANCE;
        let sectors = file_len.div_ceil(SECTOR as u64).max(1);
        // Sharing pays only among many groups, and where there is parity to spare for it.
        let shared_rows =
            if sectors >= 224 * BAND_GROUPS as u64 && percent >= 10.0 { MOST_SHARED_ROWS } else { 0 };
        let with = |data_rows: usize, grain: u64| {
            let groups = sectors.div_ceil(data_rows as u64).next_multiple_of(grain);
            let layout = |parity_rows: usize| Self { file_len, groups, data_rows, parity_rows, shared_rows };
            (1..255).map(layout).take_while(|layout| layout.is_valid() && layout.sidecar_len() <= most).last()
        };
        // Rows of whole pages are quicker to read, and lost pages then give fewer patterns that may fail.
        let grain = if shared_rows > 0 { LANES as u64 } else { 1 };
        let layouts = (1..=sectors.min(254) as usize)
            .flat_map(|data_rows| [with(data_rows, 1), with(data_rows, grain)])
            .flatten();
        layouts.max_by_key(|layout| {
            (layout.parity_rows, layout.groups.is_multiple_of(grain), 255 - layout.data_rows)
        })
    }

    /// These limits keep the work in proportion to the file's length.
    pub fn is_valid(&self) -> bool {
        let least_groups = self.file_len.div_ceil((self.data_rows.max(1) * SECTOR) as u64).max(1);
        self.file_len <= LONGEST_FILE
            && self.data_rows >= 1
            && (1..=2 * self.data_rows + 8).contains(&self.parity_rows)
            && self.shared_rows <= MOST_SHARED_ROWS
            && self.rows() + self.shared_rows <= 255
            && (least_groups..least_groups + LANES as u64).contains(&self.groups)
    }

    /// The rows that are stored.
    pub fn rows(&self) -> usize {
        self.data_rows + self.parity_rows
    }

    pub fn row_len(&self) -> u64 {
        self.groups * SECTOR as u64
    }

    pub fn bands(&self) -> u64 {
        self.groups.div_ceil(BAND_GROUPS as u64)
    }

    pub fn groups_in(&self, band: u64) -> usize {
        (self.groups - band * BAND_GROUPS as u64).min(BAND_GROUPS as u64) as usize
    }

    /// The bytes of the file that a band has in one data row. They may be fewer than its width, or none.
    pub fn extent(&self, row: usize, band: u64) -> Range<u64> {
        let start = row as u64 * self.row_len() + band * (BAND_GROUPS * SECTOR) as u64;
        start.min(self.file_len)..(start + (self.groups_in(band) * SECTOR) as u64).min(self.file_len)
    }

    /// The sectors of a band's table: those with its content, and all.
    pub fn table_sectors(&self, band: u64) -> (usize, usize) {
        let groups = self.groups_in(band);
        let len =
            4 * self.rows() * groups + 4 * self.data_rows + self.shared_rows * groups.min(LANES) * SECTOR;
        let content = len.div_ceil(TABLE_PAYLOAD);
        (content, content + 8 + content.div_ceil(7))
    }

    /// The sectors of a band's table that lie before this parity row.
    fn table_before(&self, row: usize, band: u64) -> usize {
        row * self.table_sectors(band).1 / self.parity_rows
    }

    /// What a band stores in one parity row, in order: parity, with sectors of its table spread among it.
    pub fn piece(&self, row: usize, band: u64) -> impl ExactSizeIterator<Item = Slot> + use<> {
        let table = self.table_before(row, band)..self.table_before(row + 1, band);
        let slots = self.groups_in(band) + table.len();
        let mut placed = 0;
        (0..slots).map(move |slot| {
            if placed < table.len() && slot == placed * slots / table.len() {
                placed += 1;
                Slot::Table { index: table.start + placed - 1 }
            } else {
                Slot::Parity { group: slot - placed }
            }
        })
    }

    /// A header precedes every so many parity rows.
    fn header_step(&self) -> usize {
        self.parity_rows.div_ceil(7)
    }

    /// The offset after so many parity rows.
    fn rows_end(&self, rows: usize) -> u64 {
        let last = self.bands() - 1;
        let tables = last * self.table_before(rows, 0) as u64 + self.table_before(rows, last) as u64;
        (rows as u64 * self.groups + tables + rows.div_ceil(self.header_step()) as u64) * SECTOR as u64
    }

    pub fn piece_offset(&self, row: usize, band: u64) -> u64 {
        let header = usize::from(row.is_multiple_of(self.header_step()));
        self.rows_end(row) + (header as u64 + band * self.piece(row, 0).len() as u64) * SECTOR as u64
    }

    pub fn header_offsets(&self) -> impl Iterator<Item = u64> {
        (0..self.parity_rows)
            .step_by(self.header_step())
            .chain([self.parity_rows])
            .map(|row| self.rows_end(row))
    }

    pub fn sidecar_len(&self) -> u64 {
        self.rows_end(self.parity_rows) + SECTOR as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_has_a_layout_that_keeps_the_promises() {
        for file_len in (0..160).map(|step| 1.25f64.powi(step) as u64 - 1) {
            for percent in [2.0, 100.0] {
                assert!(Layout::choose(file_len, percent).is_some(), "{file_len}");
            }
            let layout = Layout::choose(file_len, 15.0).unwrap();
            assert!(layout.sidecar_len() <= file_len * 15 / 100 + 32768, "{layout:?}");
            assert!((layout.parity_rows as u64 - 1) * layout.row_len() > file_len / 9, "{layout:?}");
        }
    }
}
