//! Encoding and unique decoding, on every kernel.

use farsight::{Algorithm, Code, Codec, Error, Outcome, Reencoding, Solver};
use rand::RngExt;

use crate::reference::checks::{self, Batch, interleave};
use crate::reference::{Gf, Reference, distance};
use crate::{kernels, random_bytes, rounds, seeded, some_kernel};

#[test]
fn every_kernel_matches_the_reference_on_random_codes() {
    let mut rng = seeded(10);
    for round in 0..rounds(400) {
        let code = Reference::random(&mut rng, if round % 4 == 0 { 256 } else { 48 });
        checks::batch(
            &mut rng,
            &code,
            Algorithm::default(),
            &kernels(),
            if round % 4 == 0 { 100 } else { 400 },
        );
    }
}

#[test]
fn every_algorithm_matches_the_reference() {
    let forms = [Reencoding::None, Reencoding::Original, Reencoding::Revisited];
    let welch_berlekamp = forms
        .iter()
        .flat_map(|&form| Solver::ALL.iter().map(move |&solver| Algorithm::WelchBerlekamp(form, solver)));
    let mut rng = seeded(11);
    for algorithm in welch_berlekamp.chain([Algorithm::Gao; 3]) {
        for round in 0..rounds(20) {
            let code = Reference::random(&mut rng, if round == 7 { 256 } else { 24 });
            checks::batch(&mut rng, &code, algorithm, &[some_kernel(round)], 10);
        }
    }
}

#[test]
fn every_word_of_tiny_codes_matches_brute_force() {
    let mut rng = seeded(12);
    for (bits, n, k) in
        [(2, 4, 1), (2, 4, 2), (2, 3, 2), (3, 5, 1), (3, 5, 2)].into_iter().take(rounds(5).max(3))
    {
        let code = Reference::general(&mut rng, bits, n, k);
        let digits = |index: usize, len: usize| {
            Vec::from_iter((0..len).map(|i| (index >> (bits as usize * i)) as u8 % (1 << bits)))
        };
        let codewords: Vec<Vec<u8>> =
            (0..1 << (bits as usize * k)).map(|index| code.encode(&digits(index, k))).collect();
        let received: Vec<Vec<u8>> = (0..1 << (bits as usize * n)).map(|index| digits(index, n)).collect();
        for pattern in (0..1 << n).step_by(if bits == 2 { 1 } else { 12 }) {
            let erased: Vec<usize> = (0..n).filter(|i| pattern >> i & 1 == 1).collect();
            let nearby = |word: &Vec<u8>| {
                codewords
                    .iter()
                    .find(|found| 2 * distance(found, word, &erased) + erased.len() <= n - k)
                    .cloned()
            };
            let expected: Vec<_> = received.iter().map(nearby).collect();
            let batch =
                Batch { sent: vec![], received: received.clone(), erased: vec![erased; received.len()] };
            for kernel in kernels() {
                batch.assert_decodes(
                    &Codec::builder(code.code.clone()).kernel(kernel).build().unwrap(),
                    &expected,
                );
            }
        }
    }
}

#[test]
fn any_alignment_works_and_nothing_outside_the_buffer_changes() {
    let code = Reference::cyclic(Gf::new(0x11d), 37, 29, 2, 0, 1).unwrap();
    let mut rng = seeded(13);
    let sent: Vec<Vec<u8>> = (0..71).map(|_| code.random_codeword(&mut rng)).collect();
    let received: Vec<u8> = sent.iter().flat_map(|word| code.damage(&mut rng, word, 4, 0).0).collect();
    for offset in 0..rounds(64) {
        let codec = Codec::builder(code.code.clone()).kernel(some_kernel(offset)).build().unwrap();
        let framed = |words: &[u8]| [&vec![0xaa; offset][..], words, &[0xaa; 300]].concat();
        let mut buffer = framed(&received);
        assert!(codec.decode_batch(&mut buffer[offset..][..received.len()]).unwrap().all_decoded());
        assert_eq!(buffer, framed(&sent.concat()));
        codec.encode_batch_in_place(&mut buffer[offset..][..received.len()]).unwrap();
        assert_eq!(buffer, framed(&sent.concat()));
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (mut rng, code) = (seeded(14), Code::new(60, 50).unwrap());
    for (depth, frames) in [(1, 9001), (7, 1000), (100, 70), (5000, 2), (20_011, 1)] {
        let codec = Codec::builder(code.clone()).interleave(depth).record_positions(true).build().unwrap();
        let data = random_bytes(15, frames * depth * 50);
        let noise: Vec<u8> =
            (0..frames * depth * 60).map(|_| if rng.random_bool(0.04) { rng.random() } else { 0 }).collect();
        let erased: Vec<bool> = noise.iter().map(|&noise| noise > 200).collect();
        let run = |threads: usize| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let sent = codec.encode_batch(&data).unwrap();
                let mut words: Vec<u8> = sent.iter().zip(&noise).map(|(byte, noise)| byte ^ noise).collect();
                let damaged = codec.find_damaged(&words).unwrap();
                (codec.decode_batch_with_erasures(&mut words, &erased).unwrap(), damaged, sent, words)
            })
        };
        let serial = run(1);
        assert!((1..frames * depth / 20).contains(&serial.0.failures().count()));
        assert!(serial == run(3), "depth {depth}");
    }
}

#[test]
fn a_short_last_word_is_a_word_of_the_shortened_code() {
    let mut rng = seeded(16);
    for round in 0..rounds(100) {
        let code = Reference::random(&mut rng, 40);
        let len = rng.random_range(code.parity() + 1..=code.n);
        let data = code.gf.symbols(&mut rng, code.k + len - code.parity());
        let tail =
            code.encode(&[&vec![0; code.n - len][..], &data[code.k..]].concat())[code.n - len..].to_vec();
        assert_eq!(
            Codec::new(code.code.shortened(len).unwrap()).encode_batch(&data[code.k..]).unwrap(),
            tail
        );

        let codec = Codec::builder(code.code.clone())
            .record_positions(true)
            .kernel(some_kernel(round))
            .build()
            .unwrap();
        let sent = codec.encode_batch(&data).unwrap();
        assert_eq!((&sent[code.n..], codec.extract_data(&sent).unwrap()), (&tail[..], data));
        let (mut words, mut erased) = (sent.clone(), vec![false; sent.len()]);
        (words[code.n], erased[code.n]) = (words[code.n] ^ 1, true);
        assert_eq!(codec.find_damaged(&words), Ok(vec![1]));
        let report = codec.decode_batch_with_erasures(&mut words, &erased).unwrap();
        assert_eq!((words, Vec::from_iter(report.positions(1).unwrap())), (sent, vec![0]));
        assert!(report.positions(2).is_none());
    }
}

#[test]
fn parity_and_corrections_agree_with_the_fec_crate() {
    for (polynomial, first_root, root_step, n, k) in
        [(0x187, 112, 11, 255, 223), (0x11d, 0, 1, 204, 188), (0x12d, 1, 1, 60, 36), (0x1f5, 77, 13, 99, 90)]
    {
        let code =
            Reference::cyclic(Gf::new(polynomial), n, k, 2, first_root.into(), root_step.into()).unwrap();
        let (data, mut theirs) = (random_bytes(17, 70 * k), vec![0; 70 * n]);
        let mut encoder = fec::RsEncoder::new(polynomial, first_root, root_step, n - k);
        data.chunks(k)
            .zip(theirs.chunks_mut(n))
            .for_each(|(data, word)| assert!(encoder.encode(data, word).is_ok()));
        let mut rng = seeded(18);
        let received: Vec<Vec<u8>> =
            theirs.chunks(n).map(|word| code.damage(&mut rng, word, (n - k) / 2, 0).0).collect();
        for kernel in kernels() {
            let (codec, mut words) =
                (Codec::builder(code.code.clone()).kernel(kernel).build().unwrap(), interleave(&received, 1));
            assert_eq!(codec.encode_batch(&data).unwrap(), theirs);
            assert_eq!(codec.decode_batch(&mut words).unwrap().changed_symbols(), 70 * ((n - k) / 2));
            assert_eq!(*words, theirs);
        }
    }
}

#[test]
fn the_dual_basis_agrees_with_the_fec_crate() {
    let (data, mut theirs) = (random_bytes(19, 70 * 223), vec![]);
    for data in data.chunks(223) {
        let mut parity = [0; 32];
        fec::RsEncoder::new_ccsds().encode_ccsds_dual(data, &mut parity).unwrap();
        theirs.extend([data, &parity].concat());
    }
    for kernel in kernels() {
        let (codec, mut words) =
            (Codec::builder(Code::ccsds()).kernel(kernel).build().unwrap(), theirs.clone());
        assert_eq!(codec.encode_batch(&data).unwrap(), theirs);
        words.iter_mut().step_by(16).for_each(|byte| *byte = !*byte);
        assert!(codec.decode_batch(&mut words).unwrap().all_decoded());
        assert_eq!(words, theirs);
    }
}

#[test]
fn a_clean_decode_confirms_neither_polarity_nor_alignment() {
    let codec = Codec::new(Code::ccsds());
    let sent = codec.encode_batch(&random_bytes(20, 223)).unwrap();
    assert_eq!(codec.decode(&mut Vec::from_iter(sent.iter().map(|byte| !byte))), Ok(Outcome::Clean));
    let mut slipped = [&sent[3..], &[!sent[0], !sent[1], !sent[2]]].concat();
    assert_eq!(codec.decode(&mut slipped), Ok(Outcome::Corrected { symbols: 3 }));
}

#[test]
fn bad_buffers_are_refused_and_left_alone() {
    let message = |error: Error| error.to_string();
    let small: Codec = "n=15,k=9,m=4".parse().unwrap();
    let mut words = [[1; 15], [0x10; 15]].concat();
    words[3] = 2;
    let before = words.clone();
    assert_eq!(
        small.decode_batch(&mut words).map_err(message),
        Err("the byte 0x10 at offset 15 is no symbol of GF(2^4), whose largest is 0x0f".into())
    );
    assert!(matches!(
        small.encode_batch_in_place(&mut words),
        Err(Error::SymbolOutsideField { offset: 15, .. })
    ));
    assert!(matches!(
        small.decode_batch(&mut words[..21]),
        Err(Error::ShortWord { length: 6, parity: 6, .. })
    ));
    assert!(matches!(small.decode(&mut words[..16]), Err(Error::OutOfRange { value: 16, max: 15, .. })));
    assert!(matches!(small.encode(&mut []), Err(Error::OutOfRange { value: 0, min: 7, .. })));
    assert!(matches!(
        small.decode_with_erasures(&mut words[..15], &[15]),
        Err(Error::OutOfRange { value: 15, max: 14, .. })
    ));
    assert!(matches!(
        small.decode_batch_with_erasures(&mut words[..15], &[true]),
        Err(Error::WrongLength { actual: 1, expected: 15, .. })
    ));
    assert_eq!(words, before);

    let deep = Codec::builder(Code::dvb()).interleave(3).build().unwrap();
    assert!(matches!(
        deep.decode_batch(&mut [0; 816]),
        Err(Error::PartialFrame { tail: 204, frame: 612, .. })
    ));
    assert!(matches!(deep.encode_batch(&[0; 188]), Err(Error::PartialFrame { tail: 188, frame: 564, .. })));
    assert!(deep.decode_batch(&mut []).unwrap().outcomes().is_empty());
    for depth in [0, usize::MAX] {
        assert!(matches!(
            Codec::builder(Code::dvb()).interleave(depth).build(),
            Err(Error::OutOfRange { .. })
        ));
    }
}
