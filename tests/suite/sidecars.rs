//! Sidecars: what they survive, what they report, and what they refuse.

mod format;

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::time::{Duration, SystemTime};

use farsight::Health;
use farsight::sidecar::{Sidecar, SidecarBuilder, SidecarError, SidecarReport};
use farsight::stream::Erasures;
use rand::{Rng, RngExt};

use crate::{kernels, random_bytes, rounds, seeded, some_kernel};

/// Four bands, the last of them narrow, and so shared rows.
const LARGE: usize = 22_000_003;

fn create(builder: SidecarBuilder<'_>, data: &[u8]) -> Vec<u8> {
    let mut parity = Cursor::new(Vec::new());
    let protection = builder.create(Cursor::new(data), &mut parity).unwrap();
    assert_eq!(protection.sidecar_len(), parity.get_ref().len() as u64);
    parity.into_inner()
}

fn open(parity: &[u8]) -> Sidecar<'static, Cursor<&[u8]>> {
    Sidecar::open(Cursor::new(parity)).unwrap()
}

struct Pair {
    data: Vec<u8>,
    parity: Vec<u8>,
}

impl Pair {
    fn new(data: Vec<u8>) -> Self {
        Self { parity: create(SidecarBuilder::new(), &data), data }
    }

    /// Damages copies. Verifying and repairing must agree, and what is repaired must be the original.
    fn after(&self, damage: impl FnOnce(&mut Vec<u8>, &mut Vec<u8>)) -> SidecarReport {
        let (mut data, mut parity) = (self.data.clone(), self.parity.clone());
        damage(&mut data, &mut parity);
        let (mut sidecar, mut output) = (open(&parity), Cursor::new(Vec::new()));
        let report = sidecar.verify(Cursor::new(&data)).unwrap();
        let repair = sidecar.repair(Cursor::new(&data), &mut output).unwrap();
        assert_eq!(report.is_file_damaged(), data != self.data);
        assert!(repair.damage().eq(report.damage()) && repair.margin() == report.margin());
        match report.health() {
            Health::BeyondRepair => assert_eq!(repair.health(), Health::BeyondRepair),
            _ if data != self.data => {
                assert!(repair.health() == Health::Repaired && *output.get_ref() == self.data)
            }
            health => assert!(repair.health() == health && output.get_ref().is_empty()),
        }
        assert!(
            report.health() == Health::BeyondRepair || report.is_sidecar_damaged() == (parity != self.parity)
        );
        report
    }

    #[track_caller]
    fn survives(&self, damage: impl FnOnce(&mut Vec<u8>, &mut Vec<u8>)) {
        assert_ne!(self.after(damage).health(), Health::BeyondRepair, "{} bytes", self.data.len());
    }
}

fn flip_bits(bytes: &mut [u8], rate: f64, rng: &mut impl Rng) {
    for _ in 0..(8.0 * bytes.len() as f64 * rate) as usize {
        bytes[rng.random_range(0..bytes.len())] ^= 1 << rng.random_range(0..8);
    }
}

fn lose_sectors(bytes: &mut [u8], size: usize, rate: f64, rng: &mut impl Rng) {
    for sector in bytes.chunks_mut(size) {
        if rng.random_bool(rate) {
            if rng.random() { sector.fill(0) } else { rng.fill_bytes(sector) }
        }
    }
}

fn slip(bytes: &mut Vec<u8>, rng: &mut impl Rng) {
    let at = rng.random_range(0..=bytes.len());
    let end = bytes.len().min(at + rng.random_range(0..300));
    bytes.splice(at..end, random_bytes(rng.random(), rng.random_range(0..300)));
}

#[test]
fn each_promised_damage_is_repaired_at_every_size() {
    let mut rng = seeded(700);
    let odd_lengths =
        Vec::from_iter((0..rounds(24)).map(|_| 2f64.powf(rng.random_range(9.0..22.0)) as usize));
    for len in [0, 1, 511, 512, 3000, LARGE].into_iter().chain(odd_lengths) {
        let pair = Pair::new(random_bytes(len as u64, len));
        assert!(pair.parity.len() <= len * 15 / 100 + 32768);
        assert_eq!(pair.after(|_, _| ()).health(), Health::Intact);
        let start = rng.random_range(0..=len - len / 10);
        pair.survives(|data, _| rng.fill_bytes(&mut data[start..][..len / 10]));
        pair.survives(|data, _| data.truncate(len - len / 10));
        pair.survives(|data, _| drop(data.drain(..len / 10)));
        pair.survives(|data, _| data.extend(b"more"));
        pair.survives(|data, _| (0..6).for_each(|_| slip(data, &mut rng)));
        pair.survives(|data, parity| {
            [data, parity].into_iter().for_each(|bytes| flip_bits(bytes, 1e-3, &mut rng))
        });
        for size in [512, 4096] {
            pair.survives(|data, parity| {
                [data, parity].into_iter().for_each(|bytes| lose_sectors(bytes, size, 0.05, &mut rng))
            });
        }
        pair.survives(|data, parity| (0..3).for_each(|_| (slip(data, &mut rng), slip(parity, &mut rng)).0));
        let lost_start = 4096.max(pair.parity.len() / 10);
        pair.survives(|data, parity| {
            [&mut data[start..][..len / 10], &mut parity[..lost_start]]
                .into_iter()
                .for_each(|bytes| bytes.fill(0))
        });
        pair.survives(|data, parity| {
            drop((data.drain(start..start + len / 20), parity.drain(..lost_start + 3)))
        });
    }
}

#[test]
fn a_small_file_survives_being_replaced_or_emptied() {
    let pair = Pair::new(random_bytes(701, 20_000));
    assert_eq!(open(&pair.parity).protection().extent_len(), 20_000);
    pair.survives(|data, _| *data = random_bytes(702, 25_000));
    pair.survives(|data, _| data.clear());
}

#[test]
fn what_a_sidecar_says_it_survives_it_does() {
    let mut rng = seeded(703);
    for (len, percent) in
        [(300_000, 2.0), (2_000_000, 5.0), (3_000_000, 15.0), (1_000_000, 100.0), (8_000_000, 30.0)]
    {
        let data = random_bytes(704, len);
        let pair = Pair { parity: create(SidecarBuilder::new().overhead(percent), &data), data };
        let (protection, most) = (open(&pair.parity).protection(), len as f64 * percent / 100.0 + 32768.0);
        assert!((0.9 * most..=most).contains(&(pair.parity.len() as f64)), "{len}, {percent}");
        let extent = protection.extent_len() as usize;
        pair.survives(|data, _| rng.fill_bytes(&mut data[(len - extent).min(1023)..][..extent]));
        pair.survives(|data, parity| {
            [data, parity].into_iter().for_each(|bytes| flip_bits(bytes, protection.bit_rate(), &mut rng))
        });
        pair.survives(|data, parity| {
            [data, parity]
                .into_iter()
                .for_each(|bytes| lose_sectors(bytes, 512, protection.sector_rate(), &mut rng));
        });
        let too_long = len.min(pair.parity.len() + 1024);
        assert_eq!(
            pair.after(|data, _| rng.fill_bytes(&mut data[..too_long])).health(),
            Health::BeyondRepair
        );
    }
    let default = SidecarBuilder::new().protection(1 << 40).unwrap();
    assert!(default.sector_rate() > 0.045 && default.extent_len() > (1 << 40) / 10);
}

#[test]
fn the_report_has_the_ranges_and_the_margin() {
    let pair = Pair::new(random_bytes(705, 1_000_000));
    let (parity, row_len) =
        (open(&pair.parity).protection().parity(), format::Fields::of(&pair.parity).groups * 512);
    assert_eq!(pair.after(|_, _| ()).margin(), parity);
    let report =
        pair.after(|data, _| [600, 600 + row_len, 1100, 999_999].into_iter().for_each(|at| data[at] ^= 1));
    let row_len = row_len as u64;
    assert!(report.damage().eq([512..1536, row_len + 512..row_len + 1024, 999_936..1_000_000]));
    assert_eq!((report.margin(), report.moved_len()), (parity - 2, 0));

    let report = pair.after(|data, _| data.insert(512 * 1000, 7));
    assert_eq!((report.damage().count(), report.margin(), report.moved_len()), (0, parity, 488_000));
}

#[test]
fn shared_rows_save_one_group_of_each_lane() {
    let pair = Pair::new(random_bytes(706, LARGE));
    let fields = format::Fields::of(&pair.parity);
    let hit = |groups: &[usize], rows: usize| {
        let sectors =
            groups.iter().flat_map(|group| (0..rows).map(move |row| 3 * row * fields.groups + group));
        pair.after(|data, _| {
            sectors.for_each(|sector| {
                data[512 * sector..][..512].copy_from_slice(&random_bytes(sector as u64, 512))
            })
        })
    };
    let (most, last) = (fields.parity_rows + fields.shared_rows, fields.groups - 1);
    let report = hit(&[8, 9, 10, 11, 12, 13, 14, 15, 72, last], most);
    assert_eq!((fields.shared_rows, report.health(), report.margin()), (8, Health::Repairable, 0));
    assert_eq!(hit(&[8], most + 1).health(), Health::BeyondRepair);
    assert_eq!(hit(&[8, 16], fields.parity_rows + 1).health(), Health::BeyondRepair);
}

#[test]
fn slips_are_found_in_regular_and_sparse_data_and_when_they_cancel() {
    let (mut rng, len) = (seeded(707), 3_000_000);
    let text = b"the same line, again and again and again\n".repeat(len / 41);
    let mut sparse = vec![0; len];
    sparse.chunks_mut(50_000).for_each(|chunk| rng.fill_bytes(&mut chunk[9000..20_000]));
    let counters = Vec::from_iter((0..len as u32 / 4).flat_map(u32::to_le_bytes));
    let mut pages = random_bytes(722, len);
    pages.chunks_exact_mut(4096).for_each(|page| page[..1024].copy_from_slice(&text[..1024]));
    let members = Vec::from_iter((0..20).map(|member| random_bytes(member, 512 * rng.random_range(1..100))));
    let archive = (0..).flat_map(|_| &members[rng.random_range(0..20)]).take(len).copied().collect();
    let mut bitmap = vec![0; len];
    (0..len / 3000).for_each(|_| bitmap[rng.random_range(0..len)] = 1);
    for data in [
        bitmap,
        random_bytes(723, len / 15 + 1).repeat(15),
        pages,
        archive,
        text,
        sparse,
        counters,
        random_bytes(708, len / 3).repeat(3),
        vec![0; len],
        vec![0xff; len],
    ] {
        let pair = Pair::new(data);
        for _ in 0..rounds(4) {
            pair.survives(|data, _| (0..12).for_each(|_| slip(data, &mut rng)));
            pair.survives(|data, _| data[100_000..2_500_000].rotate_left(rng.random_range(1..2000)));
            pair.survives(|data, _| data[100_000..2_900_000].rotate_left(rng.random_range(1..2_800_000)));
            pair.survives(|data, parity| {
                [data, parity].into_iter().for_each(|bytes| flip_bits(bytes, 1e-3, &mut rng))
            });
        }
    }
    Pair::new(random_bytes(709, len)).survives(|data, _| data.rotate_left(1_234_567));
}

#[test]
fn a_sidecar_that_is_far_gone_still_knows_its_file_and_repairs_a_little() {
    let pair = Pair::new(random_bytes(710, 2_000_000));
    let len = pair.parity.len();
    for noise in [vec![0; len - 512], random_bytes(711, len - 512)] {
        assert_eq!(
            pair.after(|_, parity| parity[..len - 512].copy_from_slice(&noise)).health(),
            Health::Repairable
        );
    }
    assert_eq!(pair.after(|_, parity| parity.truncate(300)).health(), Health::Repairable);
    let report = pair.after(|data, parity| (data[5120..50_176].fill(7), parity.truncate(len / 2)).0);
    assert!(report.health() == Health::Repairable && report.damage().eq(Some(5120..50_176)));

    // With its parity wiped, the nearest codeword to a sparse file is all zeros.
    let sparse = Pair::new([&[1; 3000][..], &[0; 500_000]].concat());
    let len = sparse.parity.len();
    assert!(!sparse.after(|_, parity| parity[512..len].fill(0)).is_file_damaged());
}

#[test]
fn sectors_of_an_earlier_sidecar_are_outvoted() {
    let (earlier, pair) =
        (Pair::new(random_bytes(723, 2_000_000)).parity, Pair::new(random_bytes(724, 2_000_000)));
    for stale in [0..512, 512..1024, 0..16_384] {
        let report = pair.after(|_, parity| parity[stale.clone()].copy_from_slice(&earlier[stale.clone()]));
        assert_eq!(report.health(), Health::Repairable);
        pair.survives(|data, parity| {
            (data[..200_000].fill(1), parity[stale.clone()].copy_from_slice(&earlier[stale])).0
        });
    }
}

#[test]
fn a_rewritten_sidecar_is_the_same_on_every_kernel_and_needs_the_original() {
    let (data, time) = (random_bytes(712, 400_000), SystemTime::UNIX_EPOCH - Duration::new(5, 100));
    let parity = create(SidecarBuilder::new().name(&"文".repeat(40)).modified(time).overhead(20.0), &data);
    assert_eq!((open(&parity).name().unwrap().chars().count(), open(&parity).modified()), (33, Some(time)));
    assert!(open(&parity).has_name(&"文".repeat(40)) && open(&parity).overhead() == 20.0);
    for kernel in kernels() {
        let mut output = Cursor::new(Vec::new());
        open(&parity[1000..]).kernel(kernel).rewrite(Cursor::new(&data), &mut output).unwrap();
        assert!(output.into_inner() == parity);
    }
    for other in [&random_bytes(713, 400_000)[..], &data[1..]] {
        let mut output = Cursor::new(Vec::new());
        let error = open(&parity).rewrite(Cursor::new(other), &mut output).unwrap_err();
        assert_eq!(SidecarError::of(&error), Some(&SidecarError::OtherFile));
        assert!(Sidecar::open(output).is_err());
    }
}

#[test]
fn threads_do_not_change_the_sidecar_and_progress_reaches_the_end() {
    let (data, mut told) = (random_bytes(714, LARGE), Vec::new());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let spread = pool
        .install(|| create(SidecarBuilder::new().progress(|done, total| told.push((done, total))), &data));
    assert!(
        spread == farsight::single_threaded(|| create(SidecarBuilder::new().kernel(some_kernel(1)), &data))
    );
    assert!(told.len() == 5 && told.is_sorted() && told[4] == (LARGE as u64, LARGE as u64));
}

#[test]
fn another_files_sidecar_is_foreign_but_a_renamed_file_is_repaired() {
    let check = |len: usize, name: &str, keep: usize| {
        let data = random_bytes(715, len);
        let (parity, other) = (
            create(SidecarBuilder::new().name("a"), &data),
            [&data[..keep], &random_bytes(716, len - keep)].concat(),
        );
        let report = open(&parity).for_name(name).verify(Cursor::new(other)).unwrap();
        (report.health(), report.is_foreign())
    };
    assert_eq!(check(3000, "a", 0), (Health::Repairable, false));
    assert_eq!(check(3000, "b", 0), (Health::BeyondRepair, true));
    assert_eq!(check(3000, "b", 3000), (Health::Intact, false));
    assert_eq!(check(900_000, "a", 0), (Health::BeyondRepair, true));
    assert_eq!(check(900_000, "a", 500_000), (Health::BeyondRepair, false));
    assert_eq!(check(900_000, "b", 850_000), (Health::Repairable, false));
}

/// Reads that touch a range fail.
struct Failing<'a>(Cursor<&'a [u8]>, Range<u64>);

impl Read for Failing<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.0.position();
        if start < self.1.end && start + buffer.len() as u64 > self.1.start {
            Err(io::Error::other("bad sector"))
        } else {
            self.0.read(buffer)
        }
    }
}

impl Seek for Failing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn unreadable_sectors_are_damage_even_where_they_held_zeros() {
    for data in [random_bytes(717, 1_000_000), vec![0; 1_000_000]] {
        let (Pair { data, parity }, mut output) = (Pair::new(data), Cursor::new(Vec::new()));
        let mut sidecar = Sidecar::open(Failing(Cursor::new(&parity), 0..8192)).unwrap();
        let report = sidecar.repair(Failing(Cursor::new(&data), 51_200..153_600), &mut output).unwrap();
        assert!(
            report.health() == Health::Repaired && output.into_inner() == data && report.is_sidecar_damaged()
        );
        assert!(report.damage().eq(Some(51_200..153_600)) && report.unreadable_len() == 102_400 + 8192 - 512);
        assert!(
            SidecarBuilder::new().create(Failing(Cursor::new(&data), 0..1), Cursor::new(Vec::new())).is_err()
        );
    }
}

#[test]
fn a_mapfile_helps_where_bit_flips_have_spoilt_every_checksum() {
    let (Pair { mut data, parity }, mut rng) = (Pair::new(random_bytes(718, 1_000_000)), seeded(719));
    flip_bits(&mut data, 4e-4, &mut rng);
    rng.fill_bytes(&mut data[200_000..290_000]);
    let health =
        |erasures: Erasures| open(&parity).erasures(&erasures).verify(Cursor::new(&data)).unwrap().health();
    assert_eq!(health(Erasures::default()), Health::BeyondRepair);
    assert_eq!(health(Erasures::from_iter(Some(200_000..290_000))), Health::Repairable);
}

/// It stores the wrong thing once.
struct Lying(Cursor<Vec<u8>>);

impl io::Write for Lying {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_first = self.0.get_ref().is_empty() || self.0.position() == 0;
        if is_first { self.0.write(&[!bytes[0]]) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Lying {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Lying {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn it_is_what_was_stored_that_the_hash_confirms() {
    let Pair { data, parity } = Pair::new(random_bytes(720, 100_000));
    let report = open(&parity).repair(Cursor::new(&data[10..]), Lying(Cursor::default())).unwrap();
    assert_eq!(report.health(), Health::BeyondRepair);
}

#[test]
fn bad_arguments_are_refused() {
    let said = |result: io::Result<()>| result.unwrap_err().to_string();
    for percent in [1.9, 101.0, f64::NAN] {
        assert!(
            said(SidecarBuilder::new().overhead(percent).protection(5).map(drop)).contains("from 2% to 100%")
        );
    }
    assert!(
        said(Sidecar::open(Cursor::new(random_bytes(721, 600_000))).map(drop))
            .contains("600000 bytes hold no header")
    );
    let (parity, mut used) = (create(SidecarBuilder::new(), b"data"), Cursor::new(b"precious".to_vec()));
    assert!(
        said(SidecarBuilder::new().create(Cursor::new(b"data"), &mut used).map(drop))
            .contains("must be empty")
    );
    assert!(said(open(&parity).repair(Cursor::new(b"dada"), &mut used).map(drop)).contains("must be empty"));
    assert_eq!(used.into_inner(), b"precious");
}

#[test]
fn the_digest_outweighs_a_table_that_is_wholly_of_another_version() {
    let pair = Pair::new(random_bytes(760, 230));
    let other = Pair::new(random_bytes(761, 230)).parity;
    let is_table = |sector: &[u8]| {
        let seal = |index: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&sector[..508], index).to_le_bytes();
        (0..255).any(|index| seal(index)[..4] == sector[508..])
    };
    let report = pair.after(|data, parity| {
        data[9] ^= 1;
        for (own, other) in parity.chunks_mut(512).zip(other.chunks(512)).filter(|(own, _)| is_table(own)) {
            own.copy_from_slice(other);
        }
    });
    assert_eq!(report.health(), Health::Repairable);
}
