//! Captures: the deframer on a channel that does all that real ones do.

mod cadu;
#[cfg(feature = "convolutional")]
mod fades;
mod hex;
mod identify;
#[cfg(feature = "convolutional")]
mod links;
mod mistakes;
mod packets;
#[cfg(feature = "convolutional")]
mod stations;

use farsight::capture::{Deframer, Format, Frames, Marker, Randomizer, Summary};
use farsight::{Code, Codec, Error};
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use crate::{random_bytes, rounds, seeded, some_kernel};

#[derive(Clone, Debug, PartialEq)]
struct Found {
    offset: u64,
    is_inverted: bool,
    corrected: usize,
    is_decoded: bool,
    data: Vec<u8>,
}

fn deframe(deframer: &mut Deframer, capture: &[u8], piece_len: usize) -> (Vec<Found>, Summary) {
    let (mut found, before) = (Vec::new(), deframer.summary().frames());
    let mut keep = |frames: &Frames| {
        assert_eq!(frames.data(), Vec::from_iter(frames.iter().flat_map(|frame| frame.data().to_vec())));
        found.extend(frames.iter().map(|frame| Found {
            offset: frame.bit_offset(),
            is_inverted: frame.is_inverted(),
            corrected: frame.corrected_bytes(),
            is_decoded: frame.is_decoded(),
            data: frame.data().to_vec(),
        }));
    };
    capture.chunks(piece_len).for_each(|piece| keep(deframer.push(piece).unwrap()));
    keep(deframer.finish().unwrap());
    assert_eq!(deframer.summary().frames(), before + found.len() as u64);
    (found, deframer.summary())
}

fn data_of(found: &[Found]) -> Vec<u8> {
    found.iter().flat_map(|frame| frame.data.clone()).collect()
}

fn to_bits(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1)).collect()
}

fn to_bytes(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8)
        .map(|bits| bits.iter().enumerate().map(|(i, &bit)| u8::from(bit) << (7 - i)).sum())
        .collect()
}

fn format(spec: &str, depth: usize, marker: &str, randomizer: Randomizer) -> Format {
    let codec = Codec::builder(spec.parse().unwrap()).interleave(depth).build().unwrap();
    Format::new(codec, marker.parse().unwrap()).unwrap().with_randomizer(randomizer)
}

/// A capture in the making, and the truth about it.
#[derive(Default)]
struct Channel {
    bits: Vec<bool>,
    is_inverted: bool,
    /// Each frame as it should be found, and whether more than correctable errors hit it.
    sent: Vec<(Found, bool)>,
}

impl Channel {
    fn send(&mut self, bits: &[bool]) {
        let is_inverted = self.is_inverted;
        self.bits.extend(bits.iter().map(|bit| bit ^ is_inverted));
    }

    fn send_gap(&mut self, rng: &mut impl Rng, marker: &[bool]) {
        let len: usize = *[rng.random_range(1..40), 8 * rng.random_range(1..20), rng.random_range(1..30_000)]
            .choose(rng)
            .unwrap();
        let mut gap = Vec::from_iter((0..len).map(|_| rng.random::<bool>()));
        // A false marker some whole bytes before a true one starts a rotated codeword.
        if let Some(start) =
            len.checked_sub(marker.len() + 8 * rng.random_range(0..10)).filter(|_| rng.random())
        {
            gap[start..start + marker.len()].copy_from_slice(marker);
        }
        self.send(&gap);
    }

    fn send_frame(&mut self, rng: &mut impl Rng, format: &Format, has_gaps: bool) {
        let (codec, marker_len) = (format.codec(), format.marker().bits() as usize);
        let (len, offset, is_inverted) = (8 * codec.frame_len(), self.bits.len() as u64, self.is_inverted);
        let mut data = random_bytes(rng.random(), codec.frame_data_len());
        let is_sparse = rng.random_bool(0.2);
        if is_sparse {
            data[6..].fill(0);
        }
        let marker = &to_bits(&format.encode(&data).unwrap())[..marker_len];
        // A marker of one byte is in most data anyway.
        let event = rng.random_range(0..12);
        if event > 3 && rng.random_bool(0.3) && marker_len > 8 {
            let start = *[0, 1, rng.random_range(0..data.len() - 8)].choose(rng).unwrap();
            data[start..][..marker_len / 8].copy_from_slice(&to_bytes(marker)[..marker_len / 8]);
        }
        let mut bits = to_bits(&format.encode(&data).unwrap())[..marker_len + len].to_vec();
        let clean = to_bytes(&bits[marker_len..]);
        let is_followed_by_gap = rng.random_bool(if has_gaps { 0.9 } else { 0.1 });
        let near = 8 * codec.interleave() * codec.radius();
        // In the first two bytes of a frame that a gap follows, a slip or a flip can look just like an error.
        let earliest = if is_followed_by_gap { 16 } else { 1 };
        let early = rng.random_range(earliest..near);
        let at = marker_len
            + *[early, early / 8 * 8 + 8, len - early, rng.random_range(earliest..len)].choose(rng).unwrap();
        let slip = *[8, 8 * rng.random_range(1..6), rng.random_range(1..20)].choose(rng).unwrap();
        match event {
            0 => drop(bits.drain(at..(at + slip).min(bits.len()))),
            1 => drop(bits.splice(at..at, Vec::from_iter((0..slip).map(|_| rng.random::<bool>())))),
            2 => bits[at..].iter_mut().for_each(|bit| *bit ^= true),
            3 if !is_sparse => bits[at.max(marker_len + 32)..].fill(false),
            4 | 5 => (0..rng.random_range(1..=codec.radius()))
                .for_each(|_| bits[marker_len + rng.random_range(0..len)] ^= true),
            6 => bits[marker_len..at.min(marker_len + near)].iter_mut().for_each(|bit| *bit = rng.random()),
            7 => (0..format.marker_errors()).for_each(|_| bits[rng.random_range(0..marker_len - 4)] ^= true),
            // A fade, in which the phase turns. Only the next marker can show that.
            8 if !is_followed_by_gap => {
                let end = (at + slip + rng.random_range(0..100)).min(bits.len());
                let start = if rng.random() { marker_len } else { at };
                bits[start..end].iter_mut().for_each(|bit| *bit = rng.random());
                bits[end..].iter_mut().for_each(|bit| *bit ^= true);
            }
            _ => {}
        }
        let has_turned = event == 2 || event == 8 && !is_followed_by_gap;
        self.send(&bits);
        self.is_inverted ^= has_turned;
        let corrected = clean.iter().zip(to_bytes(&bits[marker_len..])).filter(|(a, b)| *a != b).count();
        self.sent.push((
            Found { offset, is_inverted, corrected, is_decoded: true, data },
            event < 4 || has_turned || event == 6 && marker_len == 8,
        ));
        if is_followed_by_gap {
            self.send_gap(rng, marker);
            self.is_inverted ^= rng.random_bool(0.2);
        }
    }
}

#[test]
fn slips_inversions_gaps_and_false_markers_lose_only_the_frames_that_they_hit() {
    let formats = [
        format("ccsds", 4, "1acffc1d", Randomizer::Ccsds),
        format("ccsds", 1, "1acffc1d", Randomizer::None),
        format("ccsds", 5, "1acffc1d", Randomizer::Ccsds17),
        format("ccsds-e8,n=200", 2, "1acffc1d", Randomizer::None),
        format("ccsds-conventional", 1, "55", Randomizer::None),
        format("n=92,k=72,poly=0x187,first-root=120", 6, "153225b1d", Randomizer::None),
        format("n=255,k=239,first-root=1", 1, "3e2f538adfb74db7", Randomizer::None),
    ];
    let (mut rng, mut spared, mut missed, mut hit_and_lost) = (seeded(310), 0, 0, 0);
    for round in 0..rounds(140) {
        let plain = &formats[round % formats.len()];
        let options = Codec::builder(plain.codec().code().clone()).interleave(plain.codec().interleave());
        let codec = options.kernel(some_kernel(round)).build().unwrap();
        let format = Format::new(codec, plain.marker()).unwrap().with_randomizer(plain.randomizer());
        let mut channel = Channel::default();
        channel.send_gap(&mut rng, &[]);
        (0..60).for_each(|_| channel.send_frame(&mut rng, &format, round % 2 == 1));
        channel.send(&to_bits(&format.encode(&vec![1; format.codec().frame_data_len()]).unwrap()[..50]));
        let capture = to_bytes(&channel.bits);

        let (found, summary) = deframe(&mut Deframer::new(format.clone()), &capture, capture.len());
        for frame in found.iter().filter(|frame| frame.is_decoded) {
            let is_sent = |(sent, _): &(Found, bool)| {
                sent.data == frame.data && sent.offset.abs_diff(frame.offset) < 1000
            };
            assert!(channel.sent.iter().any(is_sent), "round {round}: a wrong frame at {}", frame.offset);
        }
        for (frame, is_hit) in &channel.sent {
            let is_found = found.contains(frame);
            // With a long marker, only corrections can put a frame in doubt.
            let is_certain = frame.corrected == 0 && format.marker().bits() > 8;
            assert!(is_found || *is_hit || !is_certain, "round {round}: no frame at {}", frame.offset);
            spared += usize::from(!is_hit);
            missed += usize::from(!is_hit && !is_found);
            hit_and_lost += usize::from(*is_hit && !is_found);
        }
        let piece_len = *[1, 7, 1000].choose(&mut rng).unwrap();
        assert_eq!(
            deframe(&mut Deframer::new(format), &capture, piece_len),
            (found, summary),
            "round {round}"
        );
    }
    assert!(200 * missed <= spared && 10 * hit_and_lost > spared, "{missed} of {spared}, and {hit_and_lost}");
}

#[test]
fn every_slip_and_flip_near_the_start_of_a_frame_is_seen() {
    let format = format("ccsds", 2, "1acffc1d", Randomizer::Ccsds);
    for data in [random_bytes(311, 3 * 446), vec![0; 3 * 446]] {
        let (sent, start) = (to_bits(&format.encode(&data).unwrap()), 8 * 514);
        // A flip just after the marker leaves no trace but the version bits.
        for at in (start + 24..start + 300).filter(|&at| at != start + 32) {
            let spliced = |removed: usize, added: usize| {
                [&sent[..at], &vec![true; added], &sent[at + removed..]].concat()
            };
            let flipped =
                Vec::from_iter(sent.iter().enumerate().map(|(position, bit)| bit ^ (position >= at)));
            for bits in [
                spliced(1, 0),
                spliced(8, 0),
                spliced(24, 0),
                spliced(0, 1),
                spliced(0, 8),
                spliced(0, 24),
                flipped,
            ] {
                let (found, summary) = deframe(&mut Deframer::new(format.clone()), &to_bytes(&bits), 5000);
                let output = data_of(&found);
                assert!(
                    output == data || output == [&data[..446], &data[892..]].concat(),
                    "{at}, {}",
                    bits.len()
                );
                assert_eq!(summary.lost, u64::from(output != data), "{at}, {}", bits.len());
            }
        }
    }
}

#[test]
fn the_randomizers_are_those_of_the_standard() {
    // CCSDS 131.0-B prints the first 40 bits of each.
    for (name, start, period) in [
        ("ccsds", [0xff, 0x48, 0x0e, 0xc0, 0x9a], 255),
        ("ccsds-17", [0x1c, 0x71, 0xb9, 0x1b, 0xa9], 131_071),
    ] {
        let mut sequence = vec![0; 17_000];
        name.parse::<Randomizer>().unwrap().apply(&mut sequence, 17_000);
        assert_eq!(sequence[..5], start);
        let bits = to_bits(&sequence);
        assert_eq!((1..).find(|&shift| bits[shift..shift + 40] == bits[..40]), Some(period));
    }
}

#[test]
fn a_frame_is_sent_after_its_marker() {
    let format = format("n=3,k=1", 1, "abc", Randomizer::Ccsds);
    assert_eq!(format.encode(&[0, 0]).unwrap(), [0xab, 0xcf, 0xf4, 0x80, 0xe0, 0xab, 0xcf, 0xf4, 0x80, 0xe0]);
}

#[test]
fn a_frame_comes_out_with_the_next_marker() {
    let (format, data) = (format("ccsds", 2, "1acffc1d", Randomizer::Ccsds), random_bytes(312, 446 * 20));
    let mut capture = format.encode(&data).unwrap();
    (0..20).for_each(|frame| capture[514 * frame + 4..][..frame].fill(0));
    let (mut deframer, mut given) = (Deframer::new(format), 0);
    deframer.push(&capture[..4]).unwrap();
    for piece in capture[4..].chunks_exact(514) {
        assert_eq!(deframer.push(piece).unwrap().data(), &data[given..given + 446]);
        given += 446;
    }
}

#[test]
fn destroyed_markers_and_lost_frames_are_accounted_for() {
    let (format, data) = (format("ccsds", 1, "1acffc1d", Randomizer::Ccsds), random_bytes(313, 223 * 12));
    let mut capture = [&[7; 100][..], &format.encode(&data).unwrap(), &[0x1a, 0xcf, 0xfc, 0x1d, 1]].concat();
    let start = |frame: usize| 100 + 259 * frame;
    capture[start(2)..][..4].fill(0);
    capture[start(4)..start(7)].copy_from_slice(&random_bytes(314, 3 * 259));
    capture[start(8) + 50..][..2].iter_mut().for_each(|byte| *byte ^= 1);
    capture.splice(start(10)..start(10), [9; 30]);
    let (found, summary) = deframe(&mut Deframer::new(format), &capture, 300);
    assert_eq!(data_of(&found), [&data[..4 * 223], &data[7 * 223..]].concat());
    assert_eq!(found[5].offset, 8 * start(5) as u64);
    assert_eq!((summary.good, summary.corrected, summary.lost, summary.lock_losses), (8, 1, 3, 1));
    assert_eq!((summary.leading_bits, summary.skipped_bits, summary.trailing_bits), (800, 240, 40));
    assert_eq!(summary.byte_error_rate(), 2.0 / (9.0 * 255.0));
}

#[test]
fn noise_idle_patterns_and_dropouts_give_no_frames() {
    let noise = random_bytes(315, 100_000);
    for marker in ["55", "2dd4", "1acffc1d"] {
        for randomizer in [Randomizer::None, Randomizer::Ccsds] {
            let format = format("ccsds", 1, marker, randomizer);
            let dropout = [&format.encode(&noise[..223]).unwrap()[..12], &[0; 1000]].concat();
            for capture in [&noise[..], &[0x55; 1000], &[0; 1000], &dropout] {
                let (found, _) = deframe(&mut Deframer::new(format.clone()), capture, 4096);
                assert!(!found.iter().any(|frame| frame.is_decoded), "{marker}");
            }
        }
    }
    let blank = format("ccsds", 1, "1acffc1d", Randomizer::None);
    assert_eq!(
        data_of(&deframe(&mut Deframer::new(blank.clone()), &blank.encode(&[0; 446]).unwrap(), 99).0),
        [0; 446]
    );
}

#[test]
fn what_cannot_be_a_capture_is_refused() {
    for text in ["", "5", "0x", "1acffc1g", "00112233445566778"] {
        assert!(text.parse::<Marker>().unwrap_err().to_string().contains("from 2 to 16 hex digits"));
    }
    let message = |result: Result<Format, Error>| result.unwrap_err().to_string();
    let format = format("ccsds", 1, "1acffc1d", Randomizer::None);
    assert!(
        message(Format::new("15,9,m=4".parse().unwrap(), Marker::CCSDS)).contains("is 4, but must be from 8")
    );
    assert!(
        message(Format::transport_stream(Codec::new(Code::atsc()))).contains("187, but must have length 188")
    );
    assert!(message(format.clone().with_marker_errors(9)).contains("is 9, but must be from 0 to 8"));
    assert!(format.encode(&[0; 224]).unwrap_err().to_string().contains("1 bytes into a frame of 223"));
    let mut deframer = Deframer::new(format);
    deframer.finish().unwrap();
    assert!(deframer.push(&[0]).unwrap_err().to_string().contains("after `finish`"));
}

#[test]
fn a_sync_byte_of_any_value_between_two_good_ones_costs_nothing() {
    let format = format("ccsds-conventional", 1, "55", Randomizer::None);
    for byte in 0..=255 {
        let data = [random_bytes(byte.into(), 4 * 223), vec![0; 223]].concat();
        let mut capture = format.encode(&data).unwrap();
        capture[512] = byte;
        let (found, summary) = deframe(&mut Deframer::new(format.clone()), &capture, 1000);
        assert!(data_of(&found) == data && summary.lost == 0, "{byte:#x}: {summary:?}");
    }
}
