//! However a file and its sidecar are damaged or forged, what is reported as repaired is the original.
#![no_main]

use std::io::Cursor;

use farsight::sidecar::{Sidecar, SidecarBuilder};
use farsight::stream::Erasures;
use farsight::{Code, Codec, Health};
use farsight_fuzz::{Steered, damage};
use rand::{Rng, RngExt};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// Changes a field of the header or a byte of the first table sector, and makes that valid again.
fn forge(stored: &mut [u8], rng: &mut impl Rng) {
    let (header, table) = stored[..1024].split_at_mut(512);
    if rng.random() {
        header[rng.random_range(8..76)] = rng.random();
        let checksum = xxh3_64(&header[..175]).to_le_bytes();
        header[175..183].copy_from_slice(&checksum);
        Codec::new(Code::new(255, 183).unwrap()).encode(&mut header[..255]).unwrap();
        // The other copies would outvote it.
        let word = header[..255].to_vec();
        stored
            .chunks_mut(256)
            .filter(|half| half.starts_with(&word[..8]))
            .for_each(|half| half[..255].copy_from_slice(&word));
    } else {
        table[rng.random_range(0..508)] = rng.random();
        let seal = xxh3_64_with_seed(&table[..508], 0).to_le_bytes();
        table[508..].copy_from_slice(&seal[..4]);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rng = Steered::new(input);
    let kernel = rng.kernel();
    // Time goes with the length, so few files are large enough for several groups.
    let longest: usize = if rng.random_ratio(1, 64) { 150_000 } else { 6000 };
    let len = rng.random_range(0..longest) >> rng.random_range(0..4);
    let divisor = rng.random_range(1..9000);
    let data = Vec::from_iter((0..len).map(|i| (i * i / divisor) as u8));
    let mut stored = Cursor::new(Vec::new());
    SidecarBuilder::new()
        .overhead(rng.random_range(2.0..100.0))
        .kernel(kernel)
        .create(Cursor::new(&data), &mut stored)
        .unwrap();
    let mut stored = stored.into_inner();
    let mut file = data.clone();
    let injuries = [(); 3].map(|()| rng.random_range(0..3));
    (0..injuries[0]).for_each(|_| forge(&mut stored, &mut rng));
    (0..injuries[1]).for_each(|_| damage(&mut stored, &mut rng));
    (0..injuries[2]).for_each(|_| damage(&mut file, &mut rng));

    let Ok(sidecar) = Sidecar::open(Cursor::new(stored)) else {
        return assert!(injuries[0] + injuries[1] > 0);
    };
    let (start, mut output) = (rng.random_range(0..200_000), Cursor::new(Vec::new()));
    let mut sidecar =
        sidecar.kernel(kernel).erasures(&Erasures::from_iter(Some(start..start + rng.random_range(0..5000))));
    let (seen, done) = (
        sidecar.verify(Cursor::new(&file)).unwrap(),
        sidecar.repair(Cursor::new(&file), &mut output).unwrap(),
    );
    assert_eq!(seen.health() == Health::BeyondRepair, done.health() == Health::BeyondRepair);
    assert!(done.damage().all(|range| range.end <= sidecar.protection().file_len()));
    match done.health() {
        Health::Repaired => assert!(output.into_inner() == data),
        Health::BeyondRepair => assert!(injuries[0] > 0 || file != data),
        _ => assert!(file == data),
    }
});
