//! The convolutional code, against a plain encoder and a Viterbi decoder in floating point.

use farsight::convolutional::{Code, Encoder, Tail, Viterbi};
use rand::{Rng, RngExt};

use crate::{kernels, random_bytes, rounds, seeded, some_kernel};

/// Each rate, where 171 and 133 are sent, and a deviation of noise at which about one bit in 300 is decoded wrongly.
const RATES: [(&str, [&str; 2], f32); 5] = [
    ("1/2", ["1", "1"], 0.78),
    ("2/3", ["10", "11"], 0.63),
    ("3/4", ["101", "110"], 0.56),
    ("5/6", ["10101", "11010"], 0.495),
    ("7/8", ["1000101", "1111010"], 0.465),
];

/// The newest bit of the register is on top.
fn outputs(register: usize) -> [bool; 2] {
    [0o171, 0o133].map(|polynomial| (register & polynomial).count_ones() % 2 == 1)
}

fn sent_at(patterns: [&str; 2], step: usize) -> impl Iterator<Item = usize> {
    (0..2).filter(move |&output| patterns[output].as_bytes()[step % patterns[0].len()] == b'1')
}

fn encode(patterns: [&str; 2], data: &[u8]) -> Vec<bool> {
    let mut register = 0;
    let mut sent = Vec::new();
    for step in 0..8 * data.len() + 6 {
        register = register >> 1
            | data.get(step / 8).map_or(0, |&byte| usize::from(byte >> (7 - step % 8) & 1)) << 6;
        sent.extend(sent_at(patterns, step).map(|output| outputs(register)[output]));
    }
    sent
}

/// The likeliest path over the whole of a block with a tail.
fn likeliest(patterns: [&str; 2], mut samples: &[f32], bytes: usize) -> Vec<u8> {
    let mut costs: [f32; 64] = std::array::from_fn(|state| if state == 0 { 0.0 } else { 1e9 });
    let mut choices = Vec::new();
    let ones: [_; 128] = std::array::from_fn(|register| outputs(register).map(f32::from));
    for step in 0..8 * bytes + 6 {
        let mut pair = [0.0; 2];
        sent_at(patterns, step).for_each(|output| pair[output] = *samples.split_off_first().unwrap());
        let by = |register: usize| {
            costs[register % 64] - costs[0] + ones[register][0] * pair[0] + ones[register][1] * pair[1]
        };
        choices.push(std::array::from_fn::<_, 64, _>(|state| by(2 * state + 1) < by(2 * state)));
        costs = std::array::from_fn(|state| by(2 * state).min(by(2 * state + 1)));
    }
    let mut data = vec![0; bytes + 1];
    let mut state = 0;
    for (step, choice) in choices.iter().enumerate().rev() {
        data[step / 8] |= ((state >> 5) as u8) << (7 - step % 8);
        state = (2 * state + usize::from(choice[state])) % 64;
    }
    data[..bytes].to_vec()
}

pub fn gaussian(rng: &mut impl Rng) -> f32 {
    (-2.0 * (1.0 - rng.random::<f32>()).ln()).sqrt() * (std::f32::consts::TAU * rng.random::<f32>()).cos()
}

pub fn noisy(bits: &[bool], deviation: f32, rng: &mut impl Rng) -> Vec<f32> {
    bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit) + deviation * gaussian(rng)).collect()
}

fn wrong_bits(a: &[u8], b: &[u8]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}

fn code(spec: &str) -> Code {
    spec.parse().unwrap()
}

fn stream(viterbi: &mut Viterbi, samples: &[impl farsight::Sample], piece_len: usize) -> Vec<u8> {
    let mut data =
        Vec::from_iter(samples.chunks(piece_len).flat_map(|piece| viterbi.push(piece).unwrap().to_vec()));
    data.extend(viterbi.finish());
    data
}

/// The reference gets the same noise, 0.05 dB stronger.
#[test]
fn streams_and_blocks_are_within_a_twentieth_of_a_decibel_of_floating_point() {
    let data = random_bytes(260, 255 * 320);
    for (rate, patterns, deviation) in RATES {
        let code = code(&format!("171,133,{rate}"));
        let mut viterbi = Viterbi::new(code);
        for block_len in [data.len(), 255] {
            let mut wrong = [0; 2];
            for (index, data) in data.chunks(block_len).enumerate() {
                let sent = encode(patterns, data);
                assert_eq!(Encoder::new(code).encode_block(data, Tail::Zeros), sent);
                let samples = noisy(&sent, deviation, &mut seeded(index as u64));
                let decoded = if block_len == 255 {
                    viterbi.decode_block(&samples, Tail::Zeros).unwrap()
                } else {
                    stream(&mut viterbi, &samples, 10_000)
                };
                let worse = noisy(&sent, deviation * 10f32.powf(0.05 / 20.0), &mut seeded(index as u64));
                wrong[0] += wrong_bits(&decoded, data);
                wrong[1] += wrong_bits(&likeliest(patterns, &worse, data.len()), data);
            }
            assert!(wrong[0] <= wrong[1] && wrong[1] > 1000, "rate {rate}, blocks of {block_len}: {wrong:?}");
        }
    }
}

/// The samples at rate 1/2, with `filler` for each output that was not sent.
fn depunctured(patterns: [&str; 2], mut samples: &[f32], filler: f32) -> Vec<f32> {
    let mut filled = Vec::new();
    while !samples.is_empty() {
        let mut pair = [filler; 2];
        sent_at(patterns, filled.len() / 2)
            .for_each(|output| pair[output] = *samples.split_off_first().unwrap());
        filled.extend(pair);
    }
    filled
}

/// The reference gets the same noise, 0.05 dB stronger. A filler of 1/64 is what 127 means in offset binary.
#[test]
fn zeros_may_stand_for_what_was_punctured() {
    let data = random_bytes(263, 64 * 640);
    let mut viterbi = Viterbi::new(code("171,133"));
    for (rate, patterns, deviation) in &RATES[1..] {
        for (block_len, filler) in [(data.len(), 0.0), (64, 0.0), (64, 1.0 / 64.0)] {
            let mut wrong = [0; 2];
            for (index, data) in data.chunks(block_len).enumerate() {
                let sent = encode(*patterns, data);
                let samples = noisy(&sent, *deviation, &mut seeded(index as u64));
                let samples = depunctured(*patterns, &samples, filler);
                let decoded = if block_len == 64 {
                    viterbi.decode_block(&samples, Tail::Zeros).unwrap()
                } else {
                    stream(&mut viterbi, &samples, 10_000)
                };
                let worse = noisy(&sent, deviation * 10f32.powf(0.05 / 20.0), &mut seeded(index as u64));
                wrong[0] += wrong_bits(&decoded, data);
                wrong[1] += wrong_bits(&likeliest(*patterns, &worse, data.len()), data);
            }
            assert!(wrong[0] <= wrong[1], "rate {rate}, blocks of {block_len}, filler {filler}: {wrong:?}");
        }
    }
}

/// Stretches with and without zeros then share registers, in a way that differs with the kernel and the cuts.
#[test]
fn every_kernel_gives_the_same_bits_where_puncturing_comes_and_goes() {
    let mut rng = seeded(264);
    let sent = Encoder::new(Code::CCSDS).push(&random_bytes(264, 12_000));
    // In noise this strong, many bits depend on the length of the margins.
    let mut samples = noisy(&sent, 1.5, &mut rng);
    for burst in samples.chunks_mut(5000).step_by(3) {
        burst.iter_mut().step_by(3).for_each(|sample| *sample = 0.0);
    }
    let one_stretch_at_a_time = stream(&mut Viterbi::new(Code::CCSDS), &samples, 100);
    for kernel in kernels() {
        let decoded = stream(&mut Viterbi::new(Code::CCSDS).with_kernel(kernel), &samples, samples.len());
        assert_eq!(wrong_bits(&decoded, &one_stretch_at_a_time), 0, "{kernel}");
    }
}

#[test]
fn every_kernel_and_every_way_to_cut_a_stream_give_the_same_bits() {
    let mut rng = seeded(261);
    for round in 0..rounds(60) {
        let (rate, _, deviation) = RATES[round % 5];
        let code = code(&format!(
            "{},{rate}{}",
            ["171,~133", "~133,171", "~171,~133"][round % 3],
            [",nrz-m", ""][round % 2]
        ));
        let data = random_bytes(round as u64, rng.random_range(0..if round == 1 { 40_000 } else { 1500 }));
        let tail = [Tail::Zeros, Tail::None][round / 2 % 2];
        let sent = Encoder::new(code).encode_block(&data, tail);
        let gain = [1.0, 5.0, 127.0, 300.0][round % 4];
        let as_bytes = |floats: &[f32]| Vec::from_iter(floats.iter().map(|float| (gain * float) as i8));
        let clean = as_bytes(&noisy(&sent, 0.0, &mut rng));
        let floats = noisy(&sent, 1.2 * deviation, &mut rng);
        let mut results = Vec::new();
        for kernel in kernels().into_iter().chain(["table".parse().unwrap()]) {
            let mut viterbi = Viterbi::new(code).with_kernel(kernel);
            assert_eq!(viterbi.decode_block(&clean, tail).unwrap(), data, "{code}, {kernel}");
            let piece_len = 1 << rng.random_range(0..21);
            let block = viterbi.decode_block(&floats, tail).unwrap();
            results.push([
                stream(&mut viterbi, &floats, piece_len),
                stream(&mut viterbi, &as_bytes(&floats), piece_len),
                block,
            ]);
        }
        assert!(results.iter().all(|result| *result == results[0]), "{code}");
    }
}

#[test]
fn floats_may_have_any_scale_and_a_few_outliers() {
    let data = random_bytes(262, 600);
    let samples = noisy(&Encoder::new(Code::CCSDS).encode_block(&data, Tail::Zeros), 0.5, &mut seeded(262));
    for (round, scale) in [1e-30, 1.0, 1e30].into_iter().enumerate() {
        let mut samples = Vec::from_iter(samples.iter().map(|sample| sample * scale));
        samples[1000] = f32::INFINITY.copysign(samples[1000]);
        let mut viterbi = Viterbi::new(Code::CCSDS).with_kernel(some_kernel(round));
        assert_eq!(viterbi.decode_block(&samples, Tail::Zeros).unwrap(), data);
        assert_eq!(stream(&mut viterbi, &samples, 777)[..600], data);
    }
    let mut viterbi = Viterbi::new(Code::CCSDS);
    assert_eq!(viterbi.decode_block(&[0.0; 30], Tail::Zeros).unwrap(), [0, 0]);
    assert!(viterbi.push(&[f32::NAN]).is_err() && viterbi.decode_block(&[1i8; 11], Tail::Zeros).is_err());
}

#[test]
fn specs_round_trip_or_are_refused() {
    for spec in ["171,~133", "~133,171,nrz-m", "171,133,7/8", "133,~171,2/3,nrz-m"] {
        assert_eq!(code(spec).to_string(), spec);
    }
    assert_eq!((code(" CCSDS "), code("ccsds, NRZM, rate=3/4")), (Code::CCSDS, code("171,133,3/4,nrz-m")));
    for (spec, message) in [
        ("", "171 and 133"),
        ("171,171", "171 and 133"),
        ("ccsds,4/5", "`4/5`"),
        ("ccsds,2/3,3/4", "second rate"),
    ] {
        assert!(spec.parse::<Code>().unwrap_err().to_string().contains(message), "{spec}");
    }
}
