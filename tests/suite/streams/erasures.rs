//! Bad sectors and mapfiles, as erasures.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use farsight::stream::{DecodeReader, Erasures, RecoverReader, RescueReader, StreamError};
use farsight::{Code, Codec, Error, Health};
use rand::RngExt;

use super::{CAPACITY, STRIDE, protect, read_patiently};
use crate::{random_bytes, seeded};

/// Fails every read that touches a bad range, and is then at some other position.
struct BadDisk(Cursor<Vec<u8>>, Vec<Range<u64>>);

impl Read for BadDisk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, count) = (self.0.position(), self.0.read(buffer)?);
        match self.1.iter().any(|bad| bad.start < self.0.position() && start < bad.end) {
            true => Err(io::Error::other("bad sector")),
            false => Ok(count),
        }
    }
}

impl Seek for BadDisk {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn bad_sectors_are_skipped_one_by_one() {
    let bytes = random_bytes(140, 3000);
    let mut disk = BadDisk(Cursor::new(bytes.clone()), vec![600..601, 2999..3000]);
    disk.seek(SeekFrom::Start(100)).unwrap();
    let (read, errors) = read_patiently(RescueReader::new(disk));
    assert!(read == [&bytes[100..512], &bytes[1024..2560]].concat());
    assert!(matches!(
        errors[..],
        [
            StreamError::Unreadable { offset: 412, len: 512, .. },
            StreamError::Unreadable { offset: 2460, len: 440, .. }
        ]
    ));
}

#[test]
fn unreadable_sectors_take_half_the_parity_of_errors() {
    // 32 rows of a block, which no search for errors could find, and the first marker.
    let data = random_bytes(141, 4 * CAPACITY);
    let bad = vec![0..512, 69 * 512..72 * 512, 85 * 512..86 * 512];
    let mut reader = RecoverReader::new(RescueReader::new(BadDisk(Cursor::new(protect(&data)), bad)));
    assert!(read_patiently(&mut reader) == (data, vec![]));
    let report = reader.report();
    assert_eq!(
        (report.health, report.unreadable_bytes, report.margin < 2),
        (Health::Repairable, 5 * 512, true)
    );

    let (codec, data) =
        (Codec::builder(Code::dvb()).interleave(32).build().unwrap(), random_bytes(142, 188 * 32 * 3));
    let disk = BadDisk(Cursor::new(codec.encode_batch(&data).unwrap()), Vec::from_iter(Some(7168..7680)));
    assert!(read_patiently(DecodeReader::new(RescueReader::new(disk), codec)) == (data, vec![]));
}

#[test]
fn given_erasures_are_used_and_may_be_too_many() {
    let (data, mut rng) = (random_bytes(143, 3 * CAPACITY), seeded(144));
    let (mut stored, mut erasures) = (protect(&data), Erasures::default());
    // Every eighth byte of each word, in rows that differ from word to word.
    for (row, column) in (0..255)
        .flat_map(|row| (0..64).map(move |column| (row, column)))
        .filter(|(row, column)| (row + column) % 8 == 0)
    {
        let at = super::stored_at(1, row, column);
        stored[at] ^= rng.random_range(1..=255);
        erasures.extend(Some(at as u64..at as u64 + 1));
    }
    assert_eq!(read_patiently(RecoverReader::new(&stored[..])).1.len(), 1);
    stored[500] ^= 1;
    erasures.extend(Some(0..STRIDE as u64));
    assert!(read_patiently(RecoverReader::new(&stored[..]).erasures(&erasures)) == (data, vec![]));

    let mut words = Codec::new(Code::dvb()).encode_batch(&[7; 188 * 2]).unwrap();
    words[300..316].fill(0);
    let reader =
        DecodeReader::new(&words[..], Codec::new(Code::dvb())).erasures(&Erasures::from_iter(Some(300..316)));
    assert!(read_patiently(reader) == (vec![7; 188 * 2], vec![]));
}

#[test]
fn ranges_are_joined_as_a_set_of_offsets_would_be() {
    let mut rng = seeded(145);
    for _ in 0..300 {
        let mut range = |_| {
            let start = rng.random_range(0..60);
            start..start + rng.random_range(0..9)
        };
        let ranges = Vec::from_iter((0..8).map(&mut range));
        let erasures = Erasures::from_iter(ranges.clone());
        let expected =
            Vec::from_iter((10..50).map(|offset| ranges.iter().any(|range| range.contains(&offset))));
        assert_eq!(erasures.mask(10, 40), expected.contains(&true).then_some(expected));
        assert!(erasures.ranges().zip(erasures.ranges().skip(1)).all(|(range, next)| range.end < next.start));
    }
}

#[test]
fn mapfiles_of_every_age_are_read() {
    let blocks =
        "0x0 0x400 +\n0x400 512 -\n03000 0x200 /\n0x800 0x200 +\n0xA00 0x100 *\n0xB00 0x7FFFFFFFFFFFF4FF ?\n";
    for head in [
        "",
        "0x400 +\n",
        "0x400 - 1\n",
        "# Mapfile\n# current_pos  current_status  current_pass\n0x00000400     F    2\n",
    ] {
        let erasures = Erasures::parse([head, blocks].concat().replace('\n', "\r\n").as_bytes()).unwrap();
        assert_eq!(Vec::from_iter(erasures.ranges()), [0x400..0x800, 0xa00..i64::MAX as u64]);
        assert!(erasures.check_within(0xa00).is_ok());
        assert!(matches!(
            erasures.check_within(0x9ff),
            Err(Error::PastEnd { offset: 0x9ff, len: 0x9ff, .. })
        ));
    }
    assert_eq!(Erasures::parse(b"0 ? 1\n").unwrap().ranges().count(), 0);
    assert!(Erasures::parse(b"1 - 4\n").unwrap().ranges().eq(Some(1..5)));
    for (file, said) in [
        ("0 +\n0 512 +\n1024 512 -\n", "line 3: `1024 512 -` must start at 0x200"),
        ("0 +\n0 512 x\n", "line 2: `0 512 x` is no block"),
        ("0 +\n1 0xffffffffffffffff -\n", "is no block"),
    ] {
        let message = Erasures::parse(file.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(said), "{message}");
    }
}

#[test]
fn what_lies_before_a_mapfiles_first_block_was_not_rescued() {
    let erasures = Erasures::parse(b"0x400 + 1\n0x400 0x200 +\n0x600 0x200 -\n").unwrap();
    assert_eq!(Vec::from_iter(erasures.ranges()), [0..0x400, 0x600..0x800]);
}

#[test]
fn a_reader_is_refused_at_its_first_wrong_line() {
    assert!(Erasures::read(&b"7\r3-5\r\n6"[..]).unwrap().ranges().eq(Some(3..8)));
    let endless = std::io::Read::chain(&b"1\n2\nthree\n"[..], std::io::repeat(b'\n'));
    assert!(Erasures::read(endless).unwrap_err().to_string().starts_with("line 3"));
    assert!(Erasures::read(std::io::repeat(0)).unwrap_err().to_string().starts_with("line 1"));
}
