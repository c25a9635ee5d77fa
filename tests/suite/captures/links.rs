//! Frames inside a convolutional code, through all that a receiver does to its samples.

use farsight::capture::{Cadu, Deframer, Format, Frames, Marker, Randomizer};
use farsight::convolutional::{self, Encoder, Tail};
use farsight::{Code, Codec};
use rand::{Rng, RngExt};

use super::format;
use crate::convolutional::{gaussian, noisy};
use crate::{random_bytes, rounds, seeded, some_kernel};

/// The data of each frame that decodes.
pub fn receive(deframer: &mut Deframer, samples: &[f32], piece_len: usize) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    let mut keep = |frames: &Frames| {
        found.extend(frames.iter().filter(|frame| frame.is_decoded()).map(|frame| frame.data().to_vec()))
    };
    samples.chunks(piece_len).for_each(|piece| keep(deframer.push_samples(piece).unwrap()));
    keep(deframer.finish().unwrap());
    found
}

/// Random transfer frames, and their samples.
pub fn send(
    format: &Format,
    spec: &str,
    count: usize,
    deviation: f32,
    rng: &mut impl Rng,
) -> (Vec<Vec<u8>>, Vec<f32>) {
    let mut frames =
        Vec::from_iter((0..count).map(|_| random_bytes(rng.random(), format.codec().frame_data_len())));
    frames.iter_mut().for_each(|frame| frame[0] >>= 1);
    let mut sent = format.encode(&frames.concat()).unwrap();
    sent.iter_mut().filter(|_| format.is_lsb_first()).for_each(|byte| *byte = byte.reverse_bits());
    (frames, noisy(&Encoder::new(spec.parse().unwrap()).encode_block(&sent, Tail::Zeros), deviation, rng))
}

/// One of the eight symmetries of QPSK.
pub fn turn(samples: &mut [f32], symmetry: u8) {
    for [i, q] in samples.as_chunks_mut().0 {
        [*i, *q] = if symmetry & 1 == 1 { [*q, *i] } else { [*i, *q] };
        *i *= if symmetry & 2 == 2 { -1.0 } else { 1.0 };
        *q *= if symmetry & 4 == 4 { -1.0 } else { 1.0 };
    }
}

pub fn noise(len: usize, rng: &mut impl Rng) -> Vec<f32> {
    (0..len).map(|_| gaussian(rng)).collect()
}

#[test]
fn every_link_is_found_and_found_again_after_a_slip_or_a_turn() {
    let mut rng = seeded(263);
    for round in 0..rounds(60) {
        let base = ["171,~133", "171,133,2/3", "171,133,3/4", "171,133,5/6", "171,133,7/8"][round % 5];
        let spec = format!("{base}{}", ["", ",nrz-m"][round / 5 % 2]);
        let depth = [1, 4, 5][round % 3];
        let (frames, mut samples) =
            send(&format("ccsds", depth, "1acffc1d", Randomizer::Ccsds), &spec, 9, 0.36, &mut rng);
        // In the middle of the fifth frame.
        let change = samples.len() / 4 * 2;
        turn(&mut samples[..change], rng.random());
        turn(&mut samples[change..], rng.random());
        samples.drain(change..change + rng.random_range(0..4));
        let samples = [noise(rng.random_range(0..9000), &mut rng), samples, noise(3000, &mut rng)].concat();

        let results = [1 << 20, rng.random_range(1..5000)].map(|piece_len| {
            let kernel = some_kernel(round + piece_len);
            let known = Cadu::new()
                .randomizer(Randomizer::Ccsds)
                .codec_options(move |options| options.kernel(kernel));
            let mut deframer = Deframer::cadu(known).unwrap().convolutional(None).unwrap();
            let found = receive(&mut deframer, &samples, piece_len);
            assert_eq!(
                deframer.convolutional_code().unwrap().rate(),
                spec.parse::<convolutional::Code>().unwrap().rate()
            );
            (found, deframer.summary())
        });
        let (found, summary) = &results[0];
        assert!(
            *found == frames || *found == [&frames[..4], &frames[5..]].concat(),
            "{spec}, round {round}: {summary:?}"
        );
        assert_eq!((summary.frames(), &results[1]), (9, &results[0]), "{spec}, round {round}");
    }
}

#[test]
fn lone_bursts_are_found_with_a_marker_of_any_length() {
    let mut rng = seeded(264);
    for (marker, spec) in [
        ("2dd4", "133,~171"),
        ("faf320", "171,133,3/4"),
        ("eacdda4e2", "171,133,nrz-m"),
        ("5072f64b2d90b1f5", "ccsds"),
    ] {
        let format = format("n=120,k=88", 1, marker, Randomizer::None);
        let mut frames = Vec::new();
        let mut samples = Vec::new();
        for _ in 0..6 {
            let (frame, burst) = send(&format, spec, 1, 0.3, &mut rng);
            frames.extend(frame);
            // A transmitter needs a moment to start.
            let preamble = noisy(&Encoder::new(spec.parse().unwrap()).push(&[0; 21]), 0.3, &mut rng);
            samples.extend([noise(rng.random_range(0..20_000), &mut rng), preamble, burst].concat());
        }
        for code in [None, spec.parse().ok()] {
            let mut deframer = Deframer::new(format.clone()).convolutional(code).unwrap();
            assert_eq!(receive(&mut deframer, &samples, 4000), frames, "{marker}, {code:?}");
        }
    }
}

#[test]
fn a_lone_burst_is_found_although_its_marker_has_two_wrong_bits() {
    let mut rng = seeded(269);
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let data = random_bytes(269, 223);
    let mut sent = [vec![0; 4], format.encode(&data).unwrap()].concat();
    sent[4] ^= 0xc0;
    let burst =
        noisy(&Encoder::new(convolutional::Code::CCSDS).encode_block(&sent, Tail::Zeros), 0.3, &mut rng);
    for lead in [3000, 3001] {
        let samples = [noise(lead, &mut rng), burst.clone()].concat();
        let mut deframer =
            Deframer::new(format.clone()).convolutional(Some(convolutional::Code::CCSDS)).unwrap();
        assert!(receive(&mut deframer, &samples, 4000).concat() == data);
    }
}

#[test]
fn silence_after_a_short_marker_is_no_frame_under_another_alignment() {
    let mut rng = seeded(268);
    let format = format("ccsds", 2, "7e", Randomizer::Ccsds);
    for _ in 0..10 {
        let (frames, samples) = send(&format, "ccsds", 2, 0.0, &mut rng);
        let mut deframer =
            Deframer::new(format.clone()).convolutional(Some(convolutional::Code::CCSDS)).unwrap();
        assert!(receive(&mut deframer, &samples, 4000) == frames);
    }
}

#[test]
fn joint_decoding_recovers_what_the_ordinary_way_loses() {
    let mut rng = seeded(265);
    for (round, (spec, depth, deviation)) in
        [("ccsds", 5, 0.87), ("~133,171,nrz-m", 1, 0.835), ("171,133,3/4", 2, 0.615), ("ccsds", 3, 0.86)]
            .into_iter()
            .enumerate()
    {
        let link = |is_joint: bool| {
            let codec = Codec::builder(Code::ccsds())
                .interleave(depth)
                .joint(is_joint)
                .kernel(some_kernel(round))
                .build()
                .unwrap();
            let format = Format::new(codec, Marker::CCSDS).unwrap().with_randomizer(Randomizer::Ccsds);
            if round == 3 { format.with_lsb_first().unwrap() } else { format }
        };
        let (frames, mut samples) = send(&link(false), spec, 40, deviation, &mut rng);
        turn(&mut samples, 3 * round as u8);
        let by = |is_joint: bool, piece_len: usize| {
            receive(&mut Deframer::new(link(is_joint)).convolutional(None).unwrap(), &samples, piece_len)
        };
        let joint = by(true, 1 << 20);
        let counts = [by(false, 1 << 20).len(), joint.len()];
        assert!(
            counts[0] <= 33 && counts[1] >= 38 && joint.iter().all(|frame| frames.contains(frame)),
            "{spec}: {counts:?}"
        );
        assert!(by(true, 3000) == joint);
    }
}

#[test]
fn markers_with_noise_between_them_give_no_frame() {
    let mut rng = seeded(266);
    let (_, mut samples) =
        send(&format("ccsds", 1, "1acffc1d", Randomizer::Ccsds), "ccsds", 50, 0.5, &mut rng);
    for (index, frame) in samples.chunks_exact_mut(16 * 259).enumerate() {
        frame[64..].fill_with(|| if index % 5 == 0 { 0.0 } else { gaussian(&mut rng) });
    }
    let known = Cadu::new()
        .code(Code::ccsds())
        .interleave(1)
        .randomizer(Randomizer::Ccsds)
        .codec_options(|options| options.joint(true));
    let mut deframer = Deframer::cadu(known).unwrap().convolutional(None).unwrap();
    assert!(receive(&mut deframer, &samples, 50_000).is_empty() && deframer.convolutional_code().is_none());
    assert_eq!(deframer.summary().lost, 50);
}

#[test]
fn a_frame_comes_out_soon_after_the_next_marker() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let (_, samples) = send(&format, "ccsds", 20, 0.4, &mut seeded(267));
    let mut deframer = Deframer::new(format).convolutional(None).unwrap();
    deframer.push_samples(&samples[..2 * (10 * 8 * 259 + 2000)]).unwrap();
    assert_eq!(deframer.summary().frames(), 10);
}

#[test]
fn what_cannot_be_a_link_is_refused() {
    let refusal = |deframer: Deframer| deframer.convolutional(None).unwrap_err().to_string();
    assert!(refusal(Deframer::transport_stream(|options| options).unwrap()).contains("interleaver"));
    assert!(
        refusal(Deframer::new(format("ccsds", 65, "1acffc1d", Randomizer::None))).contains("from 1 to 64")
    );
    let mut started = Deframer::cadu(Cadu::new()).unwrap();
    started.push(b"x").unwrap();
    assert!(refusal(started).contains("before any input"));
}
