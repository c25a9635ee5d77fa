//! Protected streams in which bytes were inserted or removed; salvage; and checking.

use std::io::{Read, Write};

use farsight::stream::{ProtectBuilder, RecoverReader, StreamError, StreamReport};
use farsight::{Code, Codec, Health};
use rand::RngExt;
use xxhash_rust::xxh3::xxh3_64;

use super::{CAPACITY, STRIDE, lost_ranges, protect, recover, stored_at};
use crate::{random_bytes, rounds, seeded};

/// Removes so many bytes at an offset, and inserts so many.
fn slip(stored: &[u8], at: usize, removed: usize, inserted: usize) -> Vec<u8> {
    [&stored[..at], &random_bytes(at as u64, inserted), &stored[at + removed..]].concat()
}

fn check(stored: &[u8]) -> StreamReport {
    RecoverReader::new(stored).check().unwrap()
}

#[test]
fn one_byte_removed_or_inserted_anywhere_costs_nothing() {
    for (len, parity) in [(3 * CAPACITY + 777, 32), (300, 32), (3 * CAPACITY, 4), (3 * CAPACITY, 128)] {
        let data = random_bytes(150, len);
        let mut writer = ProtectBuilder::new().parity(parity).interleave(64).build(vec![]).unwrap();
        writer.write_all(&data).unwrap();
        let stored = writer.finish().unwrap();
        let edges = [0, STRIDE.min(stored.len() - 80), stored.len() - 74]
            .map(|edge| [0, 1, 5, 40, 63, 64, 72].map(|past| edge + past));
        let spread = (0..stored.len() - 1).step_by(stored.len() / rounds(100) + 1);
        for at in edges.into_iter().flatten().chain(spread) {
            for (removed, inserted) in [(1, 0), (0, 1)] {
                let (read, errors) = recover(&slip(&stored, at, removed, inserted));
                assert!(
                    read == data && errors.is_empty(),
                    "{len}, parity {parity}: -{removed} +{inserted} at {at}: {errors:?}"
                );
            }
        }
    }
}

#[test]
fn slips_are_repaired_together_with_errors_and_one_another() {
    let mut rng = seeded(151);
    for round in 0..rounds(150) {
        let mut data = random_bytes(round as u64, 4 * CAPACITY + 5000);
        if round % 3 == 0 {
            data.iter_mut().enumerate().filter(|(at, _)| at % 1000 > 20).for_each(|(_, byte)| *byte = 0);
        }
        let mut stored = protect(&data);
        (0..stored.len() / 250)
            .for_each(|_| *stored.get_mut(rng.random_range(0..4 * STRIDE)).unwrap() ^= 0x40);
        // Up to three in each block, the last first, and never two between the same markers.
        for segment in (0..4 * 8).rev().filter(|segment| segment % 8 % 3 == round % 3) {
            let at = stored_at(segment / 8, segment % 8 * 32, 0) + rng.random_range(0..1700);
            match rng.random_range(0..4) {
                0 => stored = slip(&stored, at, rng.random_range(1..200), 0),
                1 => stored = slip(&stored, at, 0, 1 << rng.random_range(0..17)),
                _ => {}
            }
        }
        let (read, errors) = recover(&stored);
        assert!(read == data && errors.is_empty(), "round {round}: {errors:?}");
    }
}

#[test]
fn long_doubled_and_cancelling_slips_are_repaired() {
    let data = random_bytes(152, 5 * CAPACITY);
    let (stored, at) = (protect(&data), stored_at(1, 40, 9));
    let doubled = |bytes: std::ops::Range<usize>| [&stored[..bytes.end], &stored[bytes.start..]].concat();
    let moved_sector = {
        let mut moved = stored.clone();
        moved[stored_at(1, 90, 0)..][..1024].rotate_left(512);
        moved
    };
    for (what, damaged) in [
        ("a megabyte in front", slip(&stored, 0, 0, 1 << 20)),
        ("the start cut off", slip(&stored, 0, 1500, 0)),
        ("28 rows removed", slip(&stored, at, 28 * 64, 0)),
        ("removed across two blocks", slip(&stored, 2 * STRIDE - 1200, 2400, 0)),
        ("two between the same markers", slip(&slip(&stored, at + 1400, 3, 0), at - 400, 5, 0)),
        ("removed, and inserted later", slip(&slip(&stored, at + 9000, 0, 7), at, 7, 0)),
        (
            "inserted, and removed in two later blocks",
            slip(&slip(&slip(&stored, 3 * STRIDE + 99, 1200, 0), 2 * STRIDE + 99, 1200, 0), 99, 0, 2400),
        ),
        ("the start of another stream on top", [&protect(&data[1..])[..900], &stored[900..]].concat()),
        ("a block doubled", doubled(STRIDE..2 * STRIDE)),
        ("several markers doubled", doubled(at..at + 9000)),
        ("two sectors swapped", moved_sector),
    ] {
        assert!(recover(&damaged) == (data.clone(), vec![]), "{what}: {:?}", recover(&damaged).1);
    }
}

#[test]
fn a_gap_loses_only_the_blocks_in_it() {
    let data = random_bytes(153, 9 * CAPACITY);
    let stored = protect(&data);
    for (at, removed, lost) in [
        (0, 2 * STRIDE + 100, 0..2),
        (STRIDE, STRIDE, 1..2),
        (2 * STRIDE - 900, 3 * STRIDE + 1500, 2..5),
        (STRIDE + 5000, 9000, 1..2),
    ] {
        let ((read, errors), mut expected) = (recover(&slip(&stored, at, removed, 0)), data.clone());
        expected[lost.start * CAPACITY..lost.end * CAPACITY].fill(0);
        assert_eq!(
            lost_ranges(&errors),
            Vec::from_iter(lost.map(|block| block * CAPACITY..(block + 1) * CAPACITY))
        );
        assert!(read == expected);
    }
}

#[test]
fn a_misdirected_copy_of_later_blocks_does_not_skip_those_between() {
    let mut stored = protect(&random_bytes(154, 20 * CAPACITY));
    stored.copy_within(15 * STRIDE..17 * STRIDE, STRIDE + 333);
    assert_eq!(lost_ranges(&recover(&stored).1), [CAPACITY..2 * CAPACITY, 2 * CAPACITY..3 * CAPACITY]);
}

#[test]
fn a_shifted_stream_is_told_from_the_streams_inside_it_and_after_it() {
    let inner = protect(&random_bytes(155, 3 * CAPACITY));
    for data in [protect(b"small"), inner[STRIDE..].to_vec(), inner.clone()] {
        let outer = protect(&data);
        for damaged in [slip(&outer, 0, 1, 0), slip(&outer, 0, 64, 5), slip(&outer, 0, 0, 512)] {
            assert!(recover(&damaged) == (data.clone(), vec![]));
        }
    }
    assert!(recover(&protect(&inner)[64..]) == (inner.clone(), vec![]));
    let (read, errors) = recover(&[&[0; 512][..], &protect(b"first"), &inner].concat());
    assert!(read == b"first" && matches!(errors[..], [StreamError::TrailingBytes { .. }]));
}

#[test]
fn forged_markers_cannot_claim_endless_lost_data() {
    let mut stored = protect(&random_bytes(156, 3 * CAPACITY));
    for copy in 0..8 {
        let marker = &mut stored[stored_at(1, 32 * copy, 0) - 64..][..64];
        marker[20] = 1;
        let checksum = xxh3_64(&marker[..32]).to_le_bytes();
        marker[32..40].copy_from_slice(&checksum);
        Codec::new(Code::new(64, 40).unwrap()).encode(marker).unwrap();
    }
    stored[stored_at(1, 0, 0)..][..2000].fill(1);
    stored[stored_at(1, 64, 0)..][..2000].fill(2);
    let (read, errors) = recover(&stored[..2 * STRIDE]);
    assert!(
        read.len() == 2 * CAPACITY
            && matches!(errors[..], [StreamError::Lost { .. }, StreamError::Truncated { .. }])
    );
}

#[test]
fn the_best_guess_has_what_is_left_of_a_lost_block() {
    let data = random_bytes(157, 3 * CAPACITY);
    let mut stored = protect(&data);
    // One word is ruined, and another has an error that is corrected.
    (0..100).for_each(|row| stored[stored_at(0, row, 3)] ^= 1);
    stored[stored_at(0, 7, 9)] ^= 1;
    let mut reader = RecoverReader::new(&stored[..stored_at(1, 100, 5)]);
    assert!(reader.best_guess().is_empty() && reader.read(&mut [0]).is_err());
    let wrong = (0..CAPACITY).filter(|&at| reader.best_guess()[at] != data[at]);
    assert!(wrong.eq((0..100).map(|row| 64 * row + 3)) && reader.best_guess().len() == CAPACITY);
    assert!(reader.read(&mut [0]).is_err() && reader.best_guess() == &data[CAPACITY..][..6405]);
    assert!(reader.read(&mut [0]).is_ok() && reader.best_guess().is_empty());
}

#[test]
fn a_check_tells_intact_from_repairable_and_gives_the_margin() {
    let stored = protect(&random_bytes(158, 3 * CAPACITY));
    let with_errors = |errors: usize| {
        let mut stored = stored.clone();
        (0..errors).for_each(|row| stored[stored_at(1, 5 * row, 3)] ^= 1 + row as u8);
        let report = check(&stored);
        (report.health, report.margin, report.repaired_bytes)
    };
    assert_eq!(
        [0, 5, 16, 17, 50].map(with_errors),
        [
            (Health::Intact, 32, 0),
            (Health::Repairable, 22, 5),
            (Health::Repairable, 0, 16),
            (Health::Repairable, 0, 17),
            (Health::BeyondRepair, 0, 0)
        ]
    );
    let slipped = check(&slip(&stored, stored_at(1, 70, 0), 1, 0));
    assert!(
        slipped.health == Health::Repairable && slipped.slips == 1 && slipped.margin >= 28,
        "{slipped:?}"
    );
    let in_front = check(&slip(&stored, 0, 0, 3));
    assert_eq!((in_front.health, in_front.margin, in_front.slips), (Health::Repairable, 32, 1));
    assert!(RecoverReader::new(&b"plain text"[..]).check().is_err());
}

#[test]
fn a_byte_inserted_late_in_a_stream_of_zeros_is_a_slip_and_one_appended_is_not() {
    for len in [300, CAPACITY + 5000] {
        let data = vec![0; len];
        let stored = protect(&data);
        let last_rows = stored.len().saturating_sub(4000)..stored.len();
        let last_nonzero = stored.iter().rposition(|&byte| byte != 0).unwrap();
        for at in last_rows.step_by(4000 / rounds(300) + 1) {
            // A zero among the last zeros is the same as one after them.
            for byte in [b'x', 0].into_iter().filter(|&byte| byte != 0 || at <= last_nonzero) {
                let slipped = [&stored[..at], &[byte], &stored[at..]].concat();
                assert!(recover(&slipped) == (data.clone(), vec![]), "{len}: {byte} at {at}");
            }
        }
        let mut damaged = stored.clone();
        damaged[stored.len() - 100] ^= 1;
        for trailing in [&b"x"[..], &stored] {
            let (_, errors) = recover(&[&damaged, trailing].concat());
            assert!(matches!(errors[..], [StreamError::TrailingBytes { .. }]), "{errors:?}");
        }
    }
}
