//! The format: a writer that follows `docs/sidecar-format.md` and shares no code with the library, a stored
//! sidecar, and forged ones.

use std::collections::HashMap;
use std::io::Cursor;

use farsight::Health;
use farsight::sidecar::{Sidecar, SidecarBuilder, SidecarError};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Pair, create, open};
use crate::random_bytes;
use crate::reference::Gf;

#[derive(Clone, Copy)]
pub struct Fields {
    pub data_rows: usize,
    pub parity_rows: usize,
    pub shared_rows: usize,
    pub groups: usize,
}

impl Fields {
    pub fn of(parity: &[u8]) -> Self {
        let [data_rows, parity_rows, shared_rows] = [9, 10, 11].map(|at| parity[at].into());
        Self {
            data_rows,
            parity_rows,
            shared_rows,
            groups: u64::from_le_bytes(parity[32..40].try_into().unwrap()) as usize,
        }
    }
}

/// The parity rows for these data rows, by long division of each column.
fn parity_of(rows: &[&[u8]], count: usize) -> Vec<Vec<u8>> {
    let (gf, mut generator) = (Gf::new(0x11d), vec![1]);
    for root in (0..count).map(|power| gf.pow(2, power)) {
        generator.push(0);
        (1..generator.len()).rev().for_each(|at| generator[at] ^= gf.mul(generator[at - 1], root));
    }
    let products = Vec::from_iter(
        (0..=255).map(|factor| Vec::from_iter(generator[1..].iter().map(|&term| gf.mul(term, factor)))),
    );
    let mut parity = vec![Vec::new(); count];
    for column in 0..rows[0].len() {
        let mut word = Vec::from_iter(rows.iter().map(|row| row[column]).chain(vec![0; count]));
        for at in 0..rows.len() {
            let product = &products[usize::from(word[at])];
            word[at + 1..].iter_mut().zip(product).for_each(|(symbol, term)| *symbol ^= term);
        }
        parity.iter_mut().zip(&word[rows.len()..]).for_each(|(row, &symbol)| row.push(symbol));
    }
    parity
}

/// A copy of the header with these 175 bytes.
fn header(fields: &[u8], copy: usize) -> Vec<u8> {
    let data = [fields, &xxh3_64(fields).to_le_bytes()].concat();
    let word = [data.clone(), parity_of(&Vec::from_iter(data.chunks(1)), 72).concat()].concat();
    [&word[..], &[2 * copy as u8], &word, &[2 * copy as u8 + 1]].concat()
}

fn table(
    band: usize,
    rows: &[Vec<u8>],
    in_file: &[&[u8]],
    Fields { data_rows, parity_rows, .. }: Fields,
) -> Vec<Vec<u8>> {
    let (stored, shared) = rows.split_at(data_rows + parity_rows);
    let checksums = stored.iter().flat_map(|row| row.chunks(512)).map(|sector| xxh3_64(sector) as u32);
    let mut counts = HashMap::<u32, usize>::new();
    checksums
        .clone()
        .take(data_rows * rows[0].len() / 512)
        .for_each(|sum| *counts.entry(sum).or_default() += 1);
    let anchors = in_file.iter().map(|bytes| {
        let telling = bytes
            .chunks_exact(512)
            .enumerate()
            .filter(|(_, sector)| sector.iter().any(|&byte| byte != sector[0]));
        let first = telling.min_by_key(|(_, sector)| counts[&(xxh3_64(sector) as u32)]);
        let term = |(power, &byte): (usize, &u8)| {
            0x9e37_79b1_u32.wrapping_pow(power as u32).wrapping_mul(byte.into())
        };
        first.map_or(0, |(group, sector)| {
            sector.iter().rev().enumerate().map(term).fold(0, u32::wrapping_add) / 64 * 64 + group as u32
        })
    });
    let mut content = Vec::from_iter(checksums.chain(anchors).flat_map(u32::to_le_bytes));
    for row in shared {
        content.extend(
            (0..row.len().min(4096)).map(|at| row[at..].iter().step_by(4096).fold(0, |sum, byte| sum ^ byte)),
        );
    }
    content.resize(content.len().next_multiple_of(508), 0);
    let data = Vec::from_iter(content.chunks(508));
    let sectors =
        data.iter().map(|payload| payload.to_vec()).chain(parity_of(&data, 8 + data.len().div_ceil(7)));
    let seal = |(index, payload): (usize, Vec<u8>)| {
        [&payload[..], &xxh3_64_with_seed(&payload, (256 * band + index) as u64).to_le_bytes()[..4]].concat()
    };
    sectors.enumerate().map(seal).collect()
}

/// With no name and no time, and an overhead of 15%.
fn write(file: &[u8], fields: Fields) -> Vec<u8> {
    let Fields { data_rows, parity_rows, shared_rows, groups } = fields;
    let (mut pieces, mut hashes) = (vec![Vec::new(); parity_rows], Vec::new());
    for band in 0..groups.div_ceil(64) {
        let width = 512 * (groups - 64 * band).min(64);
        let rest = |row: usize| file.get(512 * (row * groups + 64 * band)..).unwrap_or_default();
        let in_file = Vec::from_iter((0..data_rows).map(|row| &rest(row)[..rest(row).len().min(width)]));
        hashes.extend(blake3::hash(&in_file.concat()).as_bytes());
        let mut rows =
            Vec::from_iter(in_file.iter().map(|bytes| [bytes, &vec![0; width - bytes.len()][..]].concat()));
        rows.extend(parity_of(&Vec::from_iter(rows.iter().map(Vec::as_slice)), parity_rows + shared_rows));
        let table = table(band, &rows, &in_file, fields);
        for (row, pieces) in pieces.iter_mut().enumerate() {
            let share = &table[row * table.len() / parity_rows..(row + 1) * table.len() / parity_rows];
            let mut piece = Vec::from_iter(rows[data_rows + row].chunks(512));
            share.iter().enumerate().for_each(|(at, sector)| {
                piece.insert(at * (width / 512 + share.len()) / share.len(), sector)
            });
            pieces.extend(piece.concat());
        }
    }
    let counts = [1, data_rows as u8, parity_rows as u8, shared_rows as u8];
    let lengths = [0, file.len() as u64, groups as u64].map(u64::to_le_bytes).concat();
    let digest = blake3::hash(&hashes);
    let fields = [
        b"\x89FARSIDE",
        &counts[..],
        &[0xff; 4],
        &lengths,
        digest.as_bytes(),
        &1500u16.to_le_bytes(),
        &[0; 101],
    ]
    .concat();
    let stretches =
        Vec::from_iter(pieces.chunks(parity_rows.div_ceil(7)).map(<[_]>::concat).chain([Vec::new()]));
    Vec::from_iter(stretches.into_iter().enumerate().flat_map(|(copy, rows)| [header(&fields, copy), rows]))
        .concat()
}

#[test]
fn what_is_written_is_what_the_page_specifies() {
    for len in [0, 700, 300_001, 7_700_000] {
        let mut data = random_bytes(730, len);
        data[..len / 100].fill(9);
        data.chunks_mut(4096)
            .skip(1)
            .for_each(|page| page.iter_mut().zip(0..600u32).for_each(|(byte, at)| *byte = at as u8));
        let parity = create(SidecarBuilder::new(), &data);
        assert!(parity == write(&data, Fields::of(&parity)), "{len}");
    }
}

/// No library's random numbers are forever.
fn stored_file() -> Vec<u8> {
    Vec::from_iter((0..200_000u64).map(|at| xxh3_64(&at.to_le_bytes()) as u8))
}

#[test]
fn the_version_1_sidecar_repairs_its_file() {
    // Its rows are few, so that a small file has two bands and shared rows.
    let pair =
        Pair { data: stored_file(), parity: include_bytes!("../../fixtures/version-1.sidecar").to_vec() };
    assert!(
        pair.parity == write(&pair.data, Fields { data_rows: 6, parity_rows: 2, shared_rows: 1, groups: 66 })
    );
    assert_eq!(pair.after(|_, _| ()).health(), Health::Intact);
    pair.survives(|data, parity| (data.drain(5000..25_000), parity[..1000].fill(0)).1);
    pair.survives(|data, _| (0..3).for_each(|row| data[row * 66 * 512..][..512].fill(0)));
    let mut rewritten = Cursor::new(Vec::new());
    open(&pair.parity).rewrite(Cursor::new(&pair.data), &mut rewritten).unwrap();
    assert!(rewritten.into_inner() == pair.parity);
}

#[test]
fn a_forged_header_is_refused_or_costs_nothing() {
    let parity = create(SidecarBuilder::new(), b"data");
    let forged = |changes: &[(usize, &[u8])]| {
        let mut fields = parity[..175].to_vec();
        changes.iter().for_each(|(at, bytes)| fields[*at..][..bytes.len()].copy_from_slice(bytes));
        Sidecar::open(Cursor::new(header(&fields, 0)))
    };
    let cause = |changes: &[(usize, &[u8])]| SidecarError::of(&forged(changes).unwrap_err()).unwrap().clone();
    assert!(matches!(cause(&[(8, &[2])]), SidecarError::UnsupportedVersion { version: 2, .. }));
    for change in [
        (9, &[0][..]),
        (10, &[0]),
        (10, &[200]),
        (11, &[9]),
        (24, &[0xff; 8]),
        (32, &[0xff; 8]),
        (32, &[0; 8]),
        (74, &[101]),
    ] {
        assert!(matches!(cause(&[change]), SidecarError::NoHeader { .. }), "{change:?}");
    }
    let mut vast =
        forged(&[(12, &[0x7f; 12]), (24, &(1u64 << 56).to_le_bytes()), (32, &(1u64 << 47).to_le_bytes())])
            .unwrap();
    let report = vast.verify(Cursor::new(b"data")).unwrap();
    assert!(
        report.health() == Health::BeyondRepair
            && report.damage().eq(Some(0..1 << 56))
            && vast.modified().is_none()
    );
}
