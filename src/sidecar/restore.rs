//! Repairs a band that has been gathered, in memory.

use std::io;
use std::vec::Vec;

use super::band::{Band, Codecs, add};
use super::gather::Gathered;
use super::group::{State, bad_rows, is_blank, unexpected};
use super::layout::{LANES, SECTOR};
use super::table::checksum;

/// How a band has fared.
#[derive(Clone, Copy, Default)]
pub struct Restored {
    /// Some data is known to be wrong still.
    pub has_failed: bool,
    /// In the worst group.
    pub parity_used: usize,
    /// Data sectors other than zeros, and those of them that the file itself has supplied.
    pub nonzero: u64,
    pub supplied: u64,
}

impl Restored {
    pub fn join(self, other: Self) -> Self {
        Self {
            has_failed: self.has_failed || other.has_failed,
            parity_used: self.parity_used.max(other.parity_used),
            nonzero: self.nonzero + other.nonzero,
            supplied: self.supplied + other.supplied,
        }
    }
}

pub fn restore(band: &mut Band, found: &mut Gathered, codecs: &Codecs) -> io::Result<Restored> {
    if found.table.is_none() {
        return restore_blindly(band, found, codecs);
    }
    let layout = band.layout;
    let mut restored = Restored::default();
    let zeros = Some(checksum(&[0; SECTOR]));
    let mut bad = Vec::new();
    for group in 0..band.groups() {
        let mut rows = bad_rows(&found.states[group]);
        if rows.len() > layout.parity_rows {
            let columns =
                codecs.group.correct_columns(&mut band.columns(group..group + 1), &found.states[group])?;
            rows.retain(|&row| !found.fits(row, group, band.sector(row, group)));
            restored.parity_used = restored.parity_used.max(columns.parity_used);
        }
        restored.parity_used = restored.parity_used.max(rows.len().min(layout.parity_rows));
        let is_nonzero = |row: &usize| *row < layout.data_rows && found.checksum(*row, group) != zeros;
        let nonzero = (0..layout.data_rows).filter(is_nonzero).count() as u64;
        restored.nonzero += nonzero;
        restored.supplied += nonzero - rows.iter().copied().filter(is_nonzero).count() as u64;
        // Parity is not rebuilt here.
        bad.push(if rows.first().is_some_and(|&row| row < layout.data_rows) { rows } else { Vec::new() });
    }

    // Neighbours often lack the same rows, and then share the work of setting up.
    let mut first = 0;
    let mut failed = Vec::new();
    for alike in bad.chunk_by(|a, b| a == b) {
        let groups = first..first + alike.len();
        first = groups.end;
        match alike[0].len() {
            0 => {}
            count if count > layout.parity_rows => failed.extend(groups),
            _ => {
                codecs.group.shards.rebuild_data(&mut band.columns(groups), &alike[0]).map_err(unexpected)?
            }
        }
    }
    let is_alone =
        |group: usize| failed.iter().all(|&other| other == group || other % LANES != group % LANES);
    restored.has_failed = failed
        .iter()
        .any(|&group| !is_alone(group) || bad[group].len() > layout.parity_rows + layout.shared_rows);
    if let Some(table) = found.table.as_ref().filter(|_| !restored.has_failed && !failed.is_empty()) {
        rescue(band, &table.shared, &failed, &bad, codecs)?;
    }
    Ok(restored)
}

/// Taking the other groups of a lane from its sums leaves the shared rows of the one that failed.
fn rescue(
    band: &mut Band,
    sums: &[u8],
    failed: &[usize],
    bad: &[Vec<usize>],
    codecs: &Codecs,
) -> io::Result<()> {
    let width = band.groups().min(LANES) * SECTOR;
    let kept = Vec::from_iter(failed.iter().map(|&group| {
        let mut rows = band.columns(group..group + 1);
        let kept = rows.concat();
        for row in rows.iter_mut() {
            row.fill(0);
        }
        kept
    }));
    let mut shared = band.shared_rows(codecs)?;
    add(&mut shared, sums);
    for (&group, mut sectors) in failed.iter().zip(kept) {
        for row in shared.chunks(width) {
            sectors.extend_from_slice(&row[group % LANES * SECTOR..][..SECTOR]);
        }
        codecs
            .extended
            .rebuild_data(&mut Vec::from_iter(sectors.chunks_mut(SECTOR)), &bad[group])
            .map_err(unexpected)?;
        for (row, sector) in band.columns(group..group + 1).into_iter().zip(sectors.chunks(SECTOR)) {
            row.copy_from_slice(sector);
        }
    }
    Ok(())
}

/// Without checksums, there is only decoding for errors. A group that fails stays as it was read, since
/// the fault may all be in its parity; the digest will tell.
fn restore_blindly(band: &mut Band, found: &mut Gathered, codecs: &Codecs) -> io::Result<Restored> {
    let layout = band.layout;
    let mut restored = Restored::default();
    for group in 0..band.groups() {
        let mut sectors = band.columns(group..group + 1).concat();
        let states = &found.states[group];
        let columns =
            codecs.group.correct_columns(&mut Vec::from_iter(sectors.chunks_mut(SECTOR)), states)?;
        restored.parity_used = restored.parity_used.max(columns.parity_used);
        if !columns.all_decoded {
            continue;
        }
        for (row, sector) in sectors.chunks(SECTOR).take(layout.data_rows).enumerate() {
            let is_same = band.sector(row, group) == sector;
            restored.nonzero += u64::from(!is_blank(sector));
            restored.supplied += u64::from(!is_blank(sector) && is_same);
            if !is_same && states[row] != State::Sound {
                band.sector_mut(row, group).copy_from_slice(sector);
                found.damage.push((row, group));
            }
        }
    }
    Ok(restored)
}
