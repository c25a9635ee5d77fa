//! A spec is refused or round-trips, and a link's frames do not depend on how its samples arrive.
#![no_main]

use farsight::Codec;
use farsight::capture::{Deframer, Format, Frames};
use farsight::convolutional::{Code, Encoder, Tail};
use farsight_fuzz::{Steered, damage};
use rand::RngExt;
use rand::seq::IndexedRandom;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rng = Steered::new(input);
    let usual = ["ccsds", "171,133,2/3", "171,133,7/8,nrz-m"].choose(&mut rng).unwrap().parse().unwrap();
    let code: Code = String::from_utf8_lossy(input).parse().unwrap_or(usual);
    assert_eq!(code.to_string().parse(), Ok(code));

    let codec = Codec::builder("n=40,k=24".parse().unwrap()).interleave(rng.random_range(1..=3));
    let codec = codec.joint(rng.random()).budget(400_000).kernel(rng.kernel()).build().unwrap();
    let data = Vec::from_iter(
        (0..rng.random_range(0..20) * codec.frame_data_len()).map(|index| (index * index % 251) as u8),
    );
    let marker = ["47", "2dd4", "1acffc1d", "eacdda4e2"].choose(&mut rng).unwrap().parse().unwrap();
    let format = Format::new(codec, marker).unwrap();
    let sent = Encoder::new(code).encode_block(&format.encode(&data).unwrap(), Tail::Zeros);
    let mut bytes = Vec::from_iter(sent.iter().map(|&bit| if bit { 0xe0 } else { 0x20 }));
    (0..rng.random_range(0..4)).for_each(|_| damage(&mut bytes, &mut rng));
    if rng.random_ratio(1, 4) {
        // One rail of offset QPSK comes a symbol late.
        (3..bytes.len()).step_by(2).rev().for_each(|index| bytes[index] = bytes[index - 2]);
    }
    let samples = Vec::from_iter(bytes.iter().take(30_000).map(|&byte| byte as i8));

    let known = rng.random_ratio(7, 8).then_some(code);
    let [whole, in_pieces] = [1 << 20, rng.random_range(1..3000)].map(|piece_len| {
        let mut deframer = Deframer::new(format.clone()).measure_channel(true).convolutional(known).unwrap();
        let mut found = Vec::new();
        let mut keep = |frames: &Frames| {
            found.extend(frames.iter().map(|frame| {
                (frame.bit_offset(), frame.sample_offset(), frame.bit_error_rate(), frame.data().to_vec())
            }))
        };
        samples.chunks(piece_len).for_each(|piece| keep(deframer.push_samples(piece).unwrap()));
        keep(deframer.finish().unwrap());
        found
    });
    assert_eq!(whole, in_pieces);
});
