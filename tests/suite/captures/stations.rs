//! What a ground station meets: every convention, offset QPSK, one satellite after another, and live bursts.

use farsight::capture::{Cadu, Deframer, Format, Randomizer};
use farsight::convolutional::{self, Encoder, Tail};
use rand::{Rng, RngExt};

use super::links::{noise, receive, send, turn};
use super::{data_of, deframe, format};
use crate::convolutional::noisy;
use crate::{random_bytes, rounds, seeded, some_kernel};

/// One rail of offset QPSK comes a symbol late.
fn delay(samples: &mut [f32], rail: usize) {
    for index in (2 + rail..samples.len()).step_by(2).rev() {
        samples[index] = samples[index - 2];
    }
}

fn cadu(round: usize) -> Deframer {
    let kernel = some_kernel(round);
    Deframer::cadu(Cadu::new().codec_options(move |options| options.kernel(kernel))).unwrap()
}

#[test]
fn auto_finds_every_spec_in_every_lock_of_offset_qpsk() {
    let mut rng = seeded(350);
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let outputs =
        ["171,133", "171,~133", "~171,133", "~171,~133", "133,171", "133,~171", "~133,171", "~133,~171"];
    for round in 0..rounds(320) {
        let rate = ["1/2", "2/3", "3/4", "5/6", "7/8"][round % 5];
        let spec = format!("{},{rate}{}", outputs[round / 5 % 8], ["", ",nrz-m"][round / 40 % 2]);
        let (frames, mut samples) = send(&format, &spec, 9, 0.36, &mut rng);
        samples.extend(noise(100, &mut rng));
        // The receiver locks anew in the middle of the fifth frame.
        let change = samples.len() / 4 * 2;
        let (before, after) = samples.split_at_mut(change);
        for part in [before, after] {
            turn(part, rng.random());
            if rng.random_bool(0.7) {
                delay(part, rng.random_range(0..2));
            }
        }
        let samples = [noise(rng.random_range(100..6000), &mut rng), samples].concat();
        let code = (round % 3 == 0).then(|| spec.parse().unwrap());
        let results = [1 << 20, rng.random_range(1..5000)].map(|piece_len| {
            receive(&mut Deframer::new(format.clone()).convolutional(code).unwrap(), &samples, piece_len)
        });
        let is_all_there = results[0] == frames || results[0] == [&frames[..4], &frames[5..]].concat();
        assert!(is_all_there && results[0] == results[1], "{spec}, round {round}: {}", results[0].len());
    }
}

#[test]
fn the_convention_that_is_named_is_the_one_that_was_sent() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    for spec in ["133,171,3/4", "171,~133,2/3,nrz-m", "~133,171,7/8", "133,171,5/6"] {
        let (_, samples) = send(&format, spec, 3, 0.3, &mut seeded(351));
        let mut deframer = Deframer::new(format.clone()).convolutional(None).unwrap();
        assert_eq!(receive(&mut deframer, &samples, 5000).len(), 3);
        assert_eq!(deframer.convolutional_code().unwrap().to_string(), spec);
    }
}

fn satellites() -> [(Format, &'static str); 6] {
    let cadus =
        |spec: &str, depth: usize, randomizer: Randomizer| format(spec, depth, "1acffc1d", randomizer);
    [
        (cadus("ccsds", 4, Randomizer::Ccsds), "ccsds"),
        (cadus("ccsds", 4, Randomizer::None), "171,133,nrz-m"),
        (cadus("ccsds-conventional", 1, Randomizer::Ccsds), "133,171,3/4"),
        (cadus("ccsds-e8", 8, Randomizer::Ccsds17), "171,133,7/8,nrz-m"),
        (cadus("ccsds", 8, Randomizer::Ccsds17), "ccsds"),
        (cadus("ccsds,n=200", 5, Randomizer::Ccsds), "171,133,2/3"),
    ]
}

#[test]
fn one_satellite_after_another_loses_no_frame() {
    let mut rng = seeded(352);
    let satellites = satellites();
    for round in 0..rounds(36) {
        let mut sent = Vec::new();
        let mut samples = Vec::new();
        let mut bytes = Vec::new();
        for index in [round % 6, round / 6 % 6, round % 6] {
            let (format, spec) = &satellites[index];
            let version = if index == 1 { 0x00 } else { 0x40 };
            let len = format.codec().frame_data_len();
            let frames =
                Vec::from_iter((0..5).map(|_| [vec![version], random_bytes(rng.random(), len - 1)].concat()));
            let sent_bytes = format.encode(&frames.concat()).unwrap();
            let pass = noisy(
                &Encoder::new(spec.parse().unwrap()).encode_block(&sent_bytes, Tail::Zeros),
                0.33,
                &mut rng,
            );
            samples.extend([pass, noise(rng.random_range(150_000..160_000), &mut rng)].concat());
            bytes.extend([sent_bytes, random_bytes(rng.random(), 9000)].concat());
            sent.extend(frames);
        }
        for piece_len in [1 << 20, rng.random_range(100..5000)] {
            let mut deframer = cadu(round).convolutional(None).unwrap();
            assert!(
                receive(&mut deframer, &samples, piece_len) == sent,
                "round {round}: {:?}",
                deframer.summary()
            );
            let (found, summary) = deframe(&mut cadu(round), &bytes, piece_len);
            assert!(data_of(&found) == sent.concat(), "round {round}: {summary:?}");
            // Noise passes for a lost frame in one gap of a hundred.
            assert!(summary.lost.max(deframer.summary().lost) <= 1, "round {round}: {summary:?}");
        }
    }
}

#[test]
fn data_that_does_not_tell_keeps_its_randomiser_over_gaps() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let mut data = random_bytes(353, 200 * 223);
    data.iter_mut().step_by(223).take(1).for_each(|byte| *byte = 0x40);
    let bursts =
        data.chunks(4 * 223).map(|burst| [format.encode(burst).unwrap(), random_bytes(354, 3000)].concat());
    let (found, _) = deframe(&mut cadu(0), &Vec::from_iter(bursts).concat(), 100);
    assert!(data_of(&found) == data);
}

/// Sends bursts, and returns the most bits that came in after the end of one before its last frame came out.
fn longest_delay(mut deframer: Deframer, format: &Format, spec: &str, rng: &mut impl Rng) -> usize {
    let (bits, samples_per_period) = spec.parse::<convolutional::Code>().unwrap().rate();
    let mut sent = 0;
    let mut longest = 0;
    for count in [4, 1, 2, 3, 1, 6] {
        let (_, mut burst) = send(format, spec, count, 0.3, rng);
        // Errors at the start of a frame make the deframer look further ahead. After a short marker they may cost the frame.
        let last_frame = burst.len() - (8 * format.codec().frame_len() + 6) * samples_per_period / bits;
        let errors = if format.marker().bits() < 32 { 0 } else { 60 };
        burst[last_frame + 60..][..errors]
            .iter_mut()
            .for_each(|sample| *sample = rng.random_range(-1.0..1.0));
        let preamble = noisy(&Encoder::new(spec.parse().unwrap()).push(&[0; 21]), 0.3, rng);
        deframer.push_samples(&[noise(rng.random_range(500..5000), rng), preamble, burst].concat()).unwrap();
        sent += count as u64;
        let mut waited = 0;
        while deframer.summary().frames() < sent && waited < 200_000 {
            deframer.push_samples(&noise(50, rng)).unwrap();
            waited += 50;
        }
        longest = longest.max(waited * bits / samples_per_period);
        deframer.push_samples(&noise(rng.random_range(0..150_000), rng)).unwrap();
    }
    longest
}

#[test]
fn the_last_frame_of_a_burst_comes_out_within_five_thousand_bits() {
    let mut rng = seeded(355);
    for round in 0..rounds(24) {
        let spec = ["ccsds", "171,133,7/8"][round % 2];
        let depth = [1, 5, 8][round / 2 % 3];
        let format =
            format("ccsds", depth, if round / 6 == 3 { "2dd4" } else { "1acffc1d" }, Randomizer::Ccsds);
        let deframer = if round / 6 == 1 { cadu(round) } else { Deframer::new(format.clone()) };
        let code = (round / 6 >= 2).then(|| spec.parse().unwrap());
        let delay = longest_delay(deframer.convolutional(code).unwrap(), &format, spec, &mut rng);
        assert!(delay <= 5000, "round {round}: {delay}");
    }
}

#[test]
fn each_frame_has_its_place_and_the_error_rate_of_its_samples() {
    let mut rng = seeded(356);
    let format = format("ccsds", 2, "1acffc1d", Randomizer::Ccsds);
    for spec in ["ccsds", "171,133,3/4,nrz-m"] {
        let (_, clean) = send(&format, spec, 6, 0.0, &mut rng);
        let mut samples = Vec::from_iter(clean.iter().map(|sample| -sample));
        let (bits, samples_per_period) = spec.parse::<convolutional::Code>().unwrap().rate();
        let period = format.period() as f64 * samples_per_period as f64 / bits as f64;
        // Frame f has 10·f wrong signs.
        for (frame, error) in (0..6).flat_map(|frame| (0..10 * frame).map(move |error| (frame, error))) {
            samples[(frame as f64 * period) as usize + 200 + 100 * error] *= -0.5;
        }
        let mut deframer = cadu(0).measure_channel(true).convolutional(None).unwrap();
        let mut found = Vec::new();
        let mut locks = Vec::new();
        for piece in [noise(3333, &mut rng), samples, noise(100_000, &mut rng)].concat().chunks(1000) {
            let frames = deframer.push_samples(piece).unwrap();
            found.extend(frames.iter().map(|frame| (frame.sample_offset(), frame.bit_error_rate().unwrap())));
            locks.push(deframer.is_locked());
        }
        locks.dedup();
        assert_eq!((locks, found.len()), (vec![false, true, false], 6), "{spec}");
        for (frame, (sample, rate)) in found.into_iter().enumerate() {
            assert!((sample as f64 - 3333.0 - frame as f64 * period).abs() < 2.0, "{spec}: {sample}");
            assert!((rate * period - 10.0 * frame as f64).abs() < 1.0, "{spec}: {rate}");
        }
    }

    let mut capture = format.encode(&random_bytes(357, 446)).unwrap();
    capture[100] ^= 0x83;
    let mut deframer = Deframer::new(format).measure_channel(true);
    deframer.push(&capture).unwrap();
    assert_eq!(deframer.finish().unwrap().iter().next().unwrap().bit_error_rate(), Some(3.0 / (8.0 * 510.0)));
}

#[test]
fn a_kept_marker_is_free_of_errors_and_whole_bytes() {
    for (marker, bytes) in
        [("1acffc1d", &[0x1a, 0xcf, 0xfc, 0x1d][..]), ("eacdda4e2", &[0x0e, 0xac, 0xdd, 0xa4, 0xe2])]
    {
        let format = format("ccsds", 1, marker, Randomizer::Ccsds);
        let data = random_bytes(358, 223);
        let mut capture = Vec::from_iter(format.encode(&data).unwrap().iter().map(|byte| !byte));
        capture[1] ^= 1;
        let (found, _) = deframe(&mut Deframer::new(format).keep_marker(true), &capture, 100);
        assert_eq!(data_of(&found), [bytes, &data].concat());
    }
}

#[test]
fn weak_lone_bursts_of_a_punctured_code_pass_the_screen() {
    let mut rng = seeded(359);
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let spec = "171,133,2/3";
    let mut counts = [0; 2];
    for _ in 0..40 {
        let preamble = noisy(&Encoder::new(spec.parse().unwrap()).push(&[0; 12]), 0.62, &mut rng);
        let (_, burst) = send(&format, spec, 1, 0.62, &mut rng);
        let samples =
            [noise(rng.random_range(0..9000), &mut rng), preamble, burst, noise(5000, &mut rng)].concat();
        for (count, code) in counts.iter_mut().zip([None, spec.parse().ok()]) {
            *count +=
                receive(&mut Deframer::new(format.clone()).convolutional(code).unwrap(), &samples, 4000)
                    .len();
        }
    }
    assert!(counts[0] + 2 >= counts[1], "{counts:?}");
    assert!(counts[1] >= 35, "{counts:?}");
}

#[test]
fn a_frame_that_zeros_follow_does_not_set_a_longer_format() {
    let format = format("ccsds-conventional,n=146", 1, "1acffc1d", Randomizer::None);
    let data = Vec::from_iter(random_bytes(360, 6 * 114).iter().map(|byte| byte >> 2));
    let frames = format.encode(&data).unwrap();
    let capture =
        [&frames[..150], &[0; 90], &frames[150..154], &random_bytes(361, 3000), &frames[150..]].concat();
    for piece_len in [50, 10_000] {
        assert!(data_of(&deframe(&mut cadu(0), &capture, piece_len).0).ends_with(&data[114..]));
    }
}

#[test]
fn a_second_satellite_may_have_the_inverse_version_or_leave_its_randomiser_in_doubt() {
    let frames = |first_byte: u8, count: usize| {
        let mut data = random_bytes(first_byte.into(), count * 223);
        data.iter_mut().step_by(223).for_each(|byte| *byte = first_byte);
        data
    };
    let send = |data: &[u8], randomizer: Randomizer| {
        format("ccsds", 1, "1acffc1d", randomizer).encode(data).unwrap()
    };
    let first = [send(&frames(0x01, 20), Randomizer::Ccsds), random_bytes(362, 3000)].concat();
    for (second, randomizer, is_doubtful) in [
        (frames(0xc2, 20), Randomizer::Ccsds, false),
        (frames(0x43, 20), Randomizer::None, true),
        (frames(0x44, 1), Randomizer::None, true),
    ] {
        let mut deframer = cadu(0);
        let (found, _) = deframe(&mut deframer, &[first.clone(), send(&second, randomizer)].concat(), 500);
        assert_eq!(deframer.is_format_doubtful(), is_doubtful);
        assert!(second.len() == 223 || data_of(&found).ends_with(&second));
    }
}
