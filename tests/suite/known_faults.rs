//! Faults that other decoders have shipped. Each runs both one word at a time and in lanes.

use farsight::{Code, Codec, Error, Field};

use crate::reference::checks::Batch;
use crate::reference::{Gf, Reference};
use crate::{kernels, rounds, seeded};

fn plain(n: usize, k: usize, first_root: usize) -> Reference {
    Reference::cyclic(Gf::new(0x11d), n, k, 2, first_root, 1).unwrap()
}

/// A word, its erasures, and the codeword that it must become, if any.
type Case = (Vec<u8>, Vec<usize>, Option<Vec<u8>>);

fn assert_cases(code: &Code, cases: &[Case]) {
    let cases = || cases.iter().cycle().take(cases.len().max(64)).cloned();
    let batch = Batch {
        sent: vec![],
        received: cases().map(|case| case.0).collect(),
        erased: cases().map(|case| case.1).collect(),
    };
    for kernel in kernels() {
        let codec = Codec::builder(code.clone()).record_positions(true).kernel(kernel).build().unwrap();
        batch.assert_decodes(&codec, &Vec::from_iter(cases().map(|case| case.2)));
    }
}

#[test]
fn a_correction_in_the_shortened_padding_is_a_failure() {
    let (full, mut rng) = (plain(255, 245, 0), seeded(30));
    for (len, errors) in [(40, 0), (40, 4), (250, 1), (250, 4)] {
        // The full code has a codeword in range, but it is not zero in the padding.
        let mut data = [vec![0; 255 - len], full.gf.symbols(&mut rng, len - 10)].concat();
        data[2] = 9;
        let mut word = full.encode(&data)[255 - len..].to_vec();
        word[..errors].iter_mut().for_each(|symbol| *symbol ^= 0x33);
        assert_cases(&full.code.shortened(len).unwrap(), &[(word.clone(), vec![], None)]);
        assert!(!Codec::new(full.code.clone()).decode(&mut word).unwrap().is_decoded());
    }
}

#[test]
fn a_locator_with_a_repeated_root_is_a_failure() {
    // The syndromes j·x^j have the locator (1 - x·z)². Find parity symbols that give them.
    let code = plain(255, 247, 0);
    let gf = &code.gf;
    let parity_points: Vec<u8> = (0..8).rev().map(|exponent| gf.pow(2, exponent)).collect();
    let mut word = vec![0; 255];
    for (index, &point) in parity_points.iter().enumerate() {
        let mut picker = vec![1];
        for &other in parity_points.iter().filter(|&&other| other != point) {
            picker = (0..=picker.len())
                .map(|i| {
                    gf.mul(other, *picker.get(i).unwrap_or(&0)) ^ i.checked_sub(1).map_or(0, |i| picker[i])
                })
                .collect();
        }
        let sum = (1..8).step_by(2).fold(0, |sum, j| sum ^ gf.mul(picker[j], gf.pow(0x53, j)));
        word[247 + index] = gf.div(sum, gf.evaluate(&picker, point));
    }
    let syndrome =
        |word: &[u8], j: usize| gf.evaluate(&Vec::from_iter(word.iter().rev().copied()), gf.pow(2, j));
    assert!((0..8).all(|j| syndrome(&word, j) == gf.mul(j as u8 % 2, gf.pow(0x53, j))));
    let mut with_more_errors = word.clone();
    with_more_errors[..2].fill(7);
    assert_cases(&code.code, &[(word, vec![], None)]);
    assert_cases(&code.code, &[(with_more_errors, vec![], None)]);
}

#[test]
fn noise_never_crashes_and_never_becomes_a_non_codeword() {
    let mut rng = seeded(31);
    for parity in [1, 2, 3, 4, 5, 171, 172, 200, 254] {
        let code = plain(255, 255 - parity, 0);
        let noise = (0..rounds(70)).map(|_| code.gf.symbols(&mut rng, 255));
        assert_cases(
            &code.code,
            &Vec::from_iter(noise.map(|word| (word.clone(), vec![], code.decode(&word, &[], 255)))),
        );
    }
}

#[test]
fn an_odd_parity_count_is_not_overshot() {
    let (code, mut rng) = (Reference::cyclic(Gf::new(0x13), 15, 10, 2, 1, 1).unwrap(), seeded(32));
    let mut case = |(errors, erasures): (usize, usize)| {
        let sent = code.random_codeword(&mut rng);
        let (word, erased) = code.damage(&mut rng, &sent, errors, erasures);
        (word, erased, None)
    };
    assert_cases(&code.code, &Vec::from_iter([(3, 0), (2, 2), (1, 4)].repeat(50).into_iter().map(&mut case)));
}

#[test]
fn erasures_may_be_right_and_may_lie_at_either_end() {
    let code = plain(255, 239, 0);
    let sent = code.random_codeword(&mut seeded(33));
    let spoiled =
        |positions: &[usize]| Vec::from_iter((0..255).map(|i| sent[i] ^ u8::from(positions.contains(&i))));
    let cases = [
        (&[][..], vec![0, 254]),
        (&[0], vec![0]),
        (&[254], vec![254]),
        (&[0, 9, 99], vec![254, 0, 5]),
        (&[254], Vec::from_iter(239..255)),
    ];
    assert_cases(&code.code, &cases.map(|(wrong, erased)| (spoiled(wrong), erased, Some(sent.clone()))));
    assert_cases(&code.code, &[(sent.clone(), (0..17).collect(), None)]);

    let mut word = spoiled(&[3, 200]);
    assert!(
        Codec::new(code.code).decode_with_erasures(&mut word, &[200, 3].repeat(20)).unwrap().is_decoded()
    );
    assert_eq!(word, sent);
}

#[test]
fn parity_is_repaired_and_any_first_root_works() {
    for first_root in [0, 1, 2, 112, 254, 255] {
        let code = plain(100, 80, first_root);
        let sent = code.random_codeword(&mut seeded(34));
        let highest_first = Vec::from_iter(sent.iter().rev().copied());
        assert!((0..20).all(|j| code.gf.evaluate(&highest_first, code.gf.pow(2, first_root + j)) == 0));
        let word = Vec::from_iter((0..100).map(|i| sent[i] ^ u8::from(i >= 90)));
        assert_cases(&code.code, &[(word, vec![], Some(sent))]);
    }
}

#[test]
fn length_256_needs_the_point_zero() {
    assert!(matches!(Code::new(256, 224), Err(Error::OutOfRange { value: 256, max: 255, .. })));
    for k in [1, 224, 254] {
        let code =
            Reference::new(Gf::new(Field::default().polynomial()), (0..=255).collect(), vec![1; 256], k);
        let sent = code.random_codeword(&mut seeded(35));
        let spoiled =
            |count: usize| Vec::from_iter((0..256).map(|i| sent[i] ^ if i < count { 0xc5 } else { 0 }));
        let (half, parity) = (code.parity() / 2, code.parity());
        for (count, erased) in [
            (1, vec![]),
            (half.min(2), vec![]),
            (half, vec![]),
            (1, vec![0]),
            (parity, (0..parity).collect()),
        ] {
            assert_cases(&code.code, &[(spoiled(count), erased, Some(sent.clone()))]);
        }
        assert_cases(&code.code, &[(sent, (0..256).collect(), None)]);
    }
}
