//! Symbols of 9 to 16 bits.

use farsight::wide::{Code, Codec, Field, Outcome};
use farsight::{Error, Order};
use rand::RngExt;
use rand::seq::index::sample;

use crate::reference::wide::{WideReference, check_batch};
use crate::{kernels, rounds, seeded, some_kernel};

#[test]
fn random_codes_match_the_reference_on_every_kernel() {
    let mut rng = seeded(500);
    for round in 0..rounds(150) {
        let code = WideReference::random(&mut rng, if round % 5 == 0 { 700 } else { 90 }, 34);
        check_batch(&mut rng, &code, some_kernel(round), 150);
    }
}

#[test]
fn long_codes_and_much_parity_match_the_reference() {
    let mut rng = seeded(501);
    for round in 0..rounds(18) {
        let (longest, most_parity, words) = [(5000, 80, 3), (600, 510, 3), (520, 260, 16)][round % 3];
        let code = WideReference::random(&mut rng, longest, most_parity);
        check_batch(&mut rng, &code, some_kernel(round / 3), words);
    }
}

#[test]
fn the_reference_decodes_up_to_half_the_distance() {
    let (code, mut rng) = (WideReference::new(0x211, (40, 29), 2, 5, 3).unwrap(), seeded(502));
    let sent = code.encode(&code.random_data(&mut rng, 29));
    for erasures in 0..=11 {
        let mut word = sent.clone();
        word[..erasures + (11 - erasures) / 2].iter_mut().for_each(|symbol| *symbol ^= 0x101);
        assert_eq!(code.decode(&word, &Vec::from_iter(0..erasures), 5).as_ref(), Some(&sent));
    }
}

#[test]
fn the_presets_are_those_of_ethernet() {
    let mut rng = seeded(503);
    for (name, preset, n) in [("kp4", Code::kp4(), 544), ("KR4", Code::kr4(), 528)] {
        let code = WideReference::new(0x409, (n, 514), 2, 0, 1).unwrap();
        assert_eq!((name.parse(), &code.code), (Ok(preset.clone()), &preset));
        kernels().into_iter().for_each(|kernel| check_batch(&mut rng, &code, kernel, rounds(140).max(20)));
    }
    // IEEE 802.3 lists the generator polynomial of RS(528,514), which is the codeword of the data 1.
    let generator = [1, 904, 6, 701, 32, 656, 925, 900, 614, 391, 592, 265, 945, 290, 432];
    assert_eq!(Codec::new(Code::kr4()).encode_batch(&[1]).unwrap(), generator);
}

#[test]
fn a_large_problem_keeps_its_index_arithmetic() {
    let mut rng = seeded(504);
    for (round, (polynomial, n, parity, first_root, step)) in
        [(0x4443, 16383, 3472, 16000, 2501), (0x1100b, 65535, 256, 65535, 65534)].into_iter().enumerate()
    {
        let code = WideReference::new(polynomial, (n, n - parity), 2, first_root, step).unwrap();
        let codec = Codec::builder(code.code.clone())
            .kernel(some_kernel(round))
            .record_positions(true)
            .build()
            .unwrap();
        let data = code.random_data(&mut rng, n - parity);
        let sent = code.encode(&data);
        assert!(codec.encode_batch(&data).unwrap() == sent);
        for (errors, erasures) in
            [(parity / 2, 0), (parity / 4, parity / 2), (0, parity), (parity / 2 + 1, 0)]
        {
            let (mut word, mut positions) = (sent.clone(), sample(&mut rng, n, errors + erasures).into_vec());
            positions.iter().for_each(|&position| word[position] ^= rng.random_range(1..code.size()) as u16);
            let (received, marks) = (
                word.clone(),
                Vec::from_iter((0..n).map(|position| positions[..erasures].contains(&position))),
            );
            let report = codec.decode_batch_with_erasures(&mut word, &marks).unwrap();
            positions.sort_unstable();
            match 2 * errors > parity {
                true => assert!(report.outcomes() == [Outcome::Failed] && word == received),
                false => assert!(report.positions(0).unwrap().eq(positions) && word == sent),
            }
        }
    }
}

#[test]
fn many_tiles_the_order_of_words_and_a_checksum() {
    let (code, mut rng) = (WideReference::new(0x805, (300, 290), 2, 1, 1).unwrap(), seeded(505));
    let data = code.random_data(&mut rng, 290 * 2 * rounds(1500));
    let (refused, options) = (
        data[290 * 4..290 * 6].to_vec(),
        Codec::builder(code.code.clone()).interleave(2).order(Order::Words),
    );
    let codec =
        options.confirm_with(move |data| refused.chunks(290).all(|word| word != data)).build().unwrap();
    let sent = codec.encode_batch(&data).unwrap();
    assert!(sent[1..600].iter().step_by(2).eq(&code.encode(&data[290..580])));
    let mut words = sent.clone();
    words.iter_mut().step_by(300).for_each(|symbol| *symbol ^= 1);
    let expected = [&sent[..1200], &words[1200..1800], &sent[1800..]].concat();
    assert!(codec.find_damaged(&words).unwrap().into_iter().eq((0..data.len() / 290).step_by(2)));
    assert!(codec.decode_batch(&mut words).unwrap().failures().eq([4, 5]) && words == expected);
    words
        .chunks_mut(600)
        .zip(sent.chunks(600))
        .for_each(|(frame, sent)| frame.copy_from_slice(&[&sent[..580], &[0xffff; 20]].concat()));
    codec.encode_batch_in_place(&mut words).unwrap();
    assert!(words == sent && codec.extract_data(&words).unwrap() == data);
}

#[test]
fn specs_are_read_back_and_bad_ones_are_told_what_is_wrong() {
    let mut rng = seeded(506);
    for code in (0..20).map(|_| WideReference::random(&mut rng, 9000, 500).code) {
        assert!(Code::is_spec(&code.to_string()) && code.to_string().parse() == Ok(code));
    }
    assert_eq!("kp4, n=100".parse(), Code::kp4().shortened(100));
    assert!(
        (9..=16)
            .all(|bits| Code::cyclic(Field::with_bits(bits).unwrap(), (1 << bits) - 1, 1).build().is_ok())
    );
    for (spec, said) in [
        ("1000,900", "`m` is missing"),
        ("m=17,n=9,k=5", "is 17, but must be from 9 to 16"),
        ("m=10,n=1024,k=5", "is 1024, but must be from 2 to 1023"),
        ("m=10,k=5", "`n` is missing"),
        ("poly=0x401,n=9,k=5", "0x3 divides it"),
        ("poly=0x20009,n=9,k=5", "must have degree 9 to 16"),
        ("m=11,poly=0x409,n=9,k=5", "has degree 10, but m is 11"),
        ("kp4,root-step=3", "has order 341"),
        ("kp4,n=30", "is 30, but must be from 31 to 1023"),
        ("kp4,pad-after", "`pad-after` is only for symbols of up to 8 bits"),
        ("ccsds,m=10", "the choices are kp4, kr4"),
    ] {
        let message = spec.parse::<Code>().unwrap_err().to_string();
        assert!(message.contains(said), "{spec}: {message}");
    }
    assert!("kp4".parse::<farsight::Code>().unwrap_err().to_string().contains("more than 8 bits"));
}

#[test]
fn bad_input_is_refused_and_left_alone() {
    let codec = Codec::new(Code::kp4());
    let mut words = vec![1; 1088];
    words[600] = 1024;
    let before = words.clone();
    assert!(matches!(
        codec.decode_batch(&mut words),
        Err(Error::WideSymbol { offset: 600, value: 1024, .. })
    ));
    assert!(matches!(codec.encode_batch_in_place(&mut words), Err(Error::WideSymbol { offset: 600, .. })));
    assert!(matches!(codec.encode(&mut words[544..]), Err(Error::WideSymbol { offset: 56, .. })));
    assert!(matches!(codec.decode(&mut words), Err(Error::OutOfRange { value: 1088, .. })));
    assert!(matches!(
        codec.decode_with_erasures(&mut words[..40], &[40]),
        Err(Error::OutOfRange { max: 39, .. })
    ));
    assert!(matches!(codec.decode_batch(&mut words[..574]), Err(Error::ShortWord { .. })));
    assert!(matches!(codec.decode_batch_with_erasures(&mut words, &[true]), Err(Error::WrongLength { .. })));
    assert!(words == before && codec.decode_batch(&mut []).unwrap().outcomes().is_empty());
    let options = Codec::builder(Code::kp4());
    assert!(
        options.clone().radius(16).build().unwrap_err().to_string().contains("list decoding is only for")
    );
    assert!(matches!(
        options.interleave(2).build().unwrap().encode_batch(&[0; 514]),
        Err(Error::PartialFrame { .. })
    ));
}

/// In GF(512) a discrepancy is often zero by chance. Few errors end the locator's steps early.
#[test]
fn long_parity_corrects_any_mix_of_errors_and_erasures() {
    let mut rng = seeded(280);
    for round in 0..rounds(300) {
        let (polynomial, n) = [(0x211, 511), (0x409, 900), (0x1053, 1500)][round % 3];
        let parity = rng.random_range(41..n);
        let first_root = rng.random_range(0..n);
        let code = Code::cyclic(Field::new(polynomial).unwrap(), n, n - parity).first_root(first_root);
        let code = code.build().unwrap();
        let largest = (code.field().size() - 1) as u16;
        let data = Vec::from_iter((0..n - parity).map(|_| rng.random_range(0..=largest)));
        let codec = Codec::builder(code).kernel(some_kernel(round / 3)).build().unwrap();
        let sent = codec.encode_batch(&data).unwrap();
        assert!(codec.find_damaged(&sent).unwrap().is_empty() && sent.starts_with(&data));

        let erasures = [0, rng.random_range(0..parity - 20)][round % 2];
        let radius = (parity - erasures) / 2;
        for errors in [1, rng.random_range(0..radius), radius, radius + 1] {
            let positions = sample(&mut rng, n, erasures + errors).into_vec();
            let mut received = sent.clone();
            positions.iter().for_each(|&at| received[at] ^= rng.random_range(1..=largest));
            let mut word = received.clone();
            let outcome = codec.decode_with_erasures(&mut word, &positions[..erasures]).unwrap();
            assert_eq!(outcome.is_decoded(), errors <= radius, "{errors} and {erasures} in {codec:?}");
            assert!(word == *if errors <= radius { &sent } else { &received });
        }
    }
}
