//! Parity apart, unequal blocks, reversed words and the reserve.

use farsight::{Batch, Code, Codec, Order, Outcome, Scratch, wide};
use rand::RngExt;

use crate::reference::Reference;
use crate::reference::layouts::{check_bytes, check_wide};
use crate::reference::wide::WideReference;
use crate::{random_bytes, rounds, seeded, some_kernel};

/// One scratch serves all the codes.
#[test]
fn random_layouts_of_bytes_match_the_reference() {
    let mut rng = seeded(270);
    let mut scratch = Scratch::default();
    for round in 0..rounds(1200) {
        let code = Reference::random(&mut rng, if round % 11 == 0 { 256 } else { 40 });
        check_bytes(&mut rng, &code, some_kernel(round), if round % 7 < 3 { 400 } else { 100 }, &mut scratch);
    }
}

#[test]
fn random_layouts_of_wide_symbols_match_the_reference() {
    let mut rng = seeded(271);
    let mut scratch = wide::Scratch::default();
    for round in 0..rounds(300) {
        let code = WideReference::random(&mut rng, if round % 11 == 0 { 200 } else { 30 }, 12);
        check_wide(&mut rng, &code, some_kernel(round), 80, &mut scratch);
    }
}

#[test]
fn threads_change_nothing_with_parity_apart() {
    let mut rng = seeded(272);
    for (depth, frames, short_words) in
        [(1, 9001, 0), (7, 1000, 3), (5000, 2, 0), (5000, 2, 77), (20_011, 1, 0)]
    {
        for order in [Order::Interleaved, Order::Words] {
            let options = Codec::builder(Code::new(60, 50).unwrap()).interleave(depth).order(order);
            let codec = options.frame_len(60 * depth - short_words).record_positions(true).build().unwrap();
            let sent = random_bytes(273, frames * codec.frame_data_len());
            let erased = Vec::from_iter((0..frames * codec.frame_len()).map(|_| rng.random_bool(0.01)));
            let run = |threads: usize| {
                rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                    let mut parity = vec![0; frames * depth * 10];
                    codec.encode_parity(&sent, &mut parity).unwrap();
                    let mut data = sent.clone();
                    data.iter_mut()
                        .chain(&mut parity)
                        .zip(&erased)
                        .for_each(|(byte, &mark)| *byte ^= u8::from(mark));
                    let damaged = codec.find_damaged_apart(&data, &parity).unwrap();
                    let batch = Batch::apart(&mut data, &mut parity).with_erasures(&erased);
                    let report = codec.decode_with(batch, &mut Scratch::default()).unwrap().clone();
                    assert!(report.all_decoded() && data == sent);
                    (report, damaged, parity)
                })
            };
            assert!(run(1) == run(3), "depth {depth}");
        }
    }
}

#[test]
fn lists_and_joint_decoding_reach_every_layout() {
    for (spec, frame_len) in [("ccsds", 1275), ("ccsds", 1273), ("ccsds,reversed", 1275)] {
        let options = Codec::builder(spec.parse().unwrap()).interleave(5).frame_len(frame_len);
        for (options, burst) in [(options.clone().radius(17), 85), (options.joint(true), 110)] {
            let codec = options.build().unwrap();
            let sent = random_bytes(274, codec.frame_data_len());
            let mut parity = [0; 160];
            codec.encode_parity(&sent, &mut parity).unwrap();
            let mut frame = codec.encode_batch(&sent).unwrap();
            let mut data = sent.clone();
            for (at, noise) in (400..).zip(random_bytes(275, burst)) {
                data[at] ^= noise.max(1);
                frame[at] ^= noise.max(1);
            }
            let recovered = [Outcome::Recovered { symbols: burst as u8 / 5 }; 5];
            assert_eq!(codec.decode_apart(&mut data, &mut parity).unwrap().outcomes(), recovered);
            assert_eq!(codec.decode_batch(&mut frame).unwrap().outcomes(), recovered);
            assert!(data == sent && codec.extract_data(&frame).unwrap() == sent);
        }
    }
}

#[test]
fn what_does_not_fit_is_refused() {
    let refusal = |options: farsight::CodecBuilder| options.build().unwrap_err().to_string();
    let options = || Codec::builder(Code::new(34, 16).unwrap()).interleave(4);
    assert!(refusal(options().frame_len(132)).ends_with("is 132, but must be from 133 to 136"));
    assert_eq!(refusal(options().reserve(19)), "the reserve is 19, but must be from 0 to 18");
    let error = options().build().unwrap().decode_apart(&mut [0; 64], &mut [0; 71]).unwrap_err();
    assert_eq!(error.to_string(), "the parity has length 71, but must have length 72");
}
