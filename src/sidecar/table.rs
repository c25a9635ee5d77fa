//! What a band needs besides its parity: checksums, anchors, and its shared rows. A table is a group of
//! its own, in which each sector carries its own checksum.

use std::io;
use std::vec;
use std::vec::Vec;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::group::{GroupCodec, State, bad_rows, unexpected};
use super::layout::{LANES, Layout, SECTOR, TABLE_PAYLOAD};

pub type Sector = [u8; SECTOR];

pub fn checksum(sector: &[u8]) -> u32 {
    xxh3_64(sector) as u32
}

/// It covers the sector's place too.
fn seal(payload: &[u8], band: u64, index: usize) -> [u8; 4] {
    (xxh3_64_with_seed(payload, band << 8 | index as u64) as u32).to_le_bytes()
}

pub fn is_sealed(sector: &[u8], band: u64, index: usize) -> bool {
    sector[TABLE_PAYLOAD..] == seal(&sector[..TABLE_PAYLOAD], band, index)
}

fn payloads(sectors: &mut [Sector]) -> Vec<&mut [u8]> {
    sectors.iter_mut().map(|sector| &mut sector[..TABLE_PAYLOAD]).collect()
}

pub struct Table {
    /// Of each sector of the band, row by row.
    pub checksums: Vec<u32>,
    /// For each data row; see [`anchors`](super::anchors).
    pub anchors: Vec<u32>,
    /// Row by row, a sector for each lane.
    pub shared: Vec<u8>,
}

impl Table {
    pub fn to_sectors(&self, codec: &GroupCodec, band: u64) -> io::Result<Vec<Sector>> {
        let numbers =
            Vec::from_iter(self.checksums.iter().chain(&self.anchors).map(|number| number.to_le_bytes()));
        let mut sectors = vec![[0; SECTOR]; codec.shards.code().word_len()];
        for (sector, content) in
            sectors.iter_mut().zip([numbers.as_flattened(), &self.shared].concat().chunks(TABLE_PAYLOAD))
        {
            sector[..content.len()].copy_from_slice(content);
        }
        codec.shards.encode(&mut payloads(&mut sectors)).map_err(unexpected)?;
        for (index, sector) in sectors.iter_mut().enumerate() {
            let (payload, end) = sector.split_at_mut(TABLE_PAYLOAD);
            end.copy_from_slice(&seal(payload, band, index));
        }
        Ok(sectors)
    }

    pub fn parse(layout: &Layout, band: u64, content: &[u8]) -> Self {
        let groups = layout.groups_in(band);
        let (numbers, rest) = content.split_at(4 * (layout.rows() * groups + layout.data_rows));
        let mut checksums =
            Vec::from_iter(numbers.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes)));
        let anchors = checksums.split_off(layout.rows() * groups);
        Self { checksums, anchors, shared: rest[..layout.shared_rows * groups.min(LANES) * SECTOR].to_vec() }
    }
}

/// A table's content, unless it is beyond repair, and whether its sectors were intact.
pub fn recover(
    codec: &GroupCodec,
    band: u64,
    mut sectors: Vec<Sector>,
) -> io::Result<(Option<Vec<u8>>, bool)> {
    let judge = |sectors: &[Sector]| {
        let state = |(index, sector): (usize, &Sector)| match is_sealed(sector, band, index) {
            true => State::Sound,
            false => State::of_bad(sector, false),
        };
        Vec::from_iter(sectors.iter().enumerate().map(state))
    };
    // A sector of an earlier sidecar is sealed too, and only the parity shows it up.
    let rebuilt = |mut sectors: Vec<Sector>, bad: Vec<usize>| {
        let mut rows = payloads(&mut sectors);
        let shards = &codec.shards;
        let is_whole =
            (bad.is_empty() || shards.rebuild(&mut rows, &bad).is_ok()) && shards.verify(&rows) == Ok(true);
        is_whole.then(|| rows.concat())
    };
    let states = judge(&sectors);
    if let Some(content) = rebuilt(sectors.clone(), bad_rows(&states)) {
        return Ok((Some(content), bad_rows(&states).is_empty()));
    }
    let distrusted = Vec::from_iter(
        states.iter().map(|&state| if state == State::Sound { State::Suspect } else { state }),
    );
    let columns = codec.correct_columns(&mut payloads(&mut sectors), &distrusted)?;
    // The seals are outside the code, and may have been hit too. One that fits rules out a wiped table.
    let states = judge(&sectors);
    let bad =
        if columns.all_decoded && states.contains(&State::Sound) { Vec::new() } else { bad_rows(&states) };
    Ok((rebuilt(sectors, bad), false))
}
