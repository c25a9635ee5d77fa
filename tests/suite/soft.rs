//! Soft-decision decoding.

use farsight::{Code, Codec, Error, ListDecoder, SoftDecoder};
use rand::{Rng, RngExt};

use crate::reference::checks::small_code;
use crate::reference::{Gf, Reference};
use crate::{kernels, rounds, seeded, some_kernel};

/// BPSK over Gaussian noise of this deviation.
fn llrs(rng: &mut impl Rng, word: &[u8], bits: u32, sigma: f64) -> Vec<f32> {
    let signals = word
        .iter()
        .flat_map(|symbol| (0..bits).rev().map(move |bit| 1.0 - 2.0 * f64::from(symbol >> bit & 1)));
    let mut normal = || {
        (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (std::f64::consts::TAU * rng.random::<f64>()).cos()
    };
    signals.map(|signal| (2.0 * (signal + sigma * normal()) / (sigma * sigma)) as f32).collect()
}

#[test]
fn soft_decoding_recovers_clearly_more_than_hard_list_decoding() {
    let (code, mut rng) = (Reference::cyclic(Gf::new(0x25), 31, 7, 2, 1, 1).unwrap(), seeded(70));
    let (soft, hard) =
        (SoftDecoder::new(code.code.clone()), ListDecoder::new(code.code.clone(), 17).unwrap());
    assert_eq!(hard.plan().johnson_radius(), 17);
    let (mut soft_losses, mut hard_losses) = (0, 0);
    for _ in 0..300 {
        let sent = code.random_codeword(&mut rng);
        let llrs = llrs(&mut rng, &sent, 5, 0.88);
        let decisions: Vec<u8> = llrs
            .chunks(5)
            .map(|bits| bits.iter().fold(0, |symbol, &llr| symbol << 1 | u8::from(llr < 0.0)))
            .collect();
        // The hard decoder is even given credit for any place in its list.
        hard_losses +=
            usize::from(hard.decode(&decisions).unwrap().iter().all(|found| found.codeword() != sent));
        soft_losses += usize::from(
            soft.decode_llrs(&llrs).unwrap().first().is_none_or(|found| found.codeword() != sent),
        );
    }
    assert!(
        hard_losses >= 40 && 2 * soft_losses <= hard_losses,
        "soft lost {soft_losses}, hard {hard_losses}"
    );
}

#[test]
fn candidates_are_codewords_ranked_by_their_likelihood() {
    let (mut rng, mut longest) = (seeded(71), 0);
    for round in 0..rounds(150) {
        let code = small_code(&mut rng);
        let (bits, sent) = (code.gf.size.ilog2() as usize, code.random_codeword(&mut rng));
        let llrs = llrs(&mut rng, &sent, bits as u32, 0.8);
        let probability = |position: usize, symbol: usize| -> f64 {
            let sign = |bit: usize| if symbol >> (bits - 1 - bit) & 1 == 0 { -1.0 } else { 1.0 };
            (0..bits)
                .map(|bit| 1.0 / (1.0 + (sign(bit) * f64::from(llrs[position * bits + bit])).exp()))
                .product()
        };
        // Rows need not be normalised.
        let table: Vec<f32> = (0..code.n * code.gf.size)
            .map(|at| 3.0 * probability(at / code.gf.size, at % code.gf.size) as f32)
            .collect();
        let decoder =
            |kernel| SoftDecoder::builder(code.code.clone()).budget(200_000).kernel(kernel).build().unwrap();
        let from_llrs = decoder(some_kernel(round)).decode_llrs(&llrs).unwrap();
        assert_eq!(from_llrs, decoder(kernels()[0]).decode_llrs(&llrs).unwrap());
        for list in [from_llrs, decoder(some_kernel(round)).decode_probabilities(&table).unwrap()] {
            assert!(list.is_sorted_by(
                |a, b| a.log_likelihood() >= b.log_likelihood() && a.codeword() != b.codeword()
            ));
            for found in &list {
                assert_eq!(code.encode(found.data()), found.codeword());
                let expected: f64 = found
                    .codeword()
                    .iter()
                    .enumerate()
                    .map(|(i, &symbol)| probability(i, symbol.into()).ln())
                    .sum();
                assert!((found.log_likelihood() - expected).abs() < 1e-3);
            }
            longest = longest.max(list.len());
        }
    }
    assert!(longest >= 2);
}

#[test]
fn certain_and_unknown_symbols_act_as_erasures() {
    for code in [Code::ccsds(), Code::new(20, 1).unwrap()] {
        let sent = Codec::new(code.clone()).encode_batch(&crate::random_bytes(72, code.data_len())).unwrap();
        let bit =
            |at: usize| if sent[at / 8] >> (7 - at % 8) & 1 == 0 { f32::INFINITY } else { f32::NEG_INFINITY };
        let llrs: Vec<f32> = (0..8 * sent.len())
            .map(|at| if at / 8 < code.parity_len() - 2 { 0.0 } else { bit(at) })
            .collect();
        assert_eq!(SoftDecoder::new(code).decode_llrs(&llrs).unwrap()[0].codeword(), sent);
    }
}

#[test]
fn bad_soft_input_is_refused() {
    let decoder = SoftDecoder::new("n=7,k=3,m=3".parse().unwrap());
    let with = |len: usize, value: f32| Vec::from_iter((0..len).map(|at| if at == 9 { value } else { 0.5 }));
    for value in [f32::NAN, -0.1, f32::INFINITY] {
        assert!(matches!(
            decoder.decode_probabilities(&with(56, value)),
            Err(Error::SoftValue { index: 9, .. })
        ));
    }
    assert!(matches!(decoder.decode_probabilities(&[0.0; 56]), Err(Error::SoftValue { index: 0, .. })));
    assert!(matches!(
        decoder.decode_probabilities(&[0.1; 55]),
        Err(Error::WrongLength { actual: 55, expected: 56, .. })
    ));
    assert!(matches!(decoder.decode_llrs(&with(21, f32::NAN)), Err(Error::SoftValue { index: 9, .. })));
    assert!(matches!(decoder.decode_llrs(&[]), Err(Error::WrongLength { expected: 21, .. })));
    assert!(matches!(SoftDecoder::builder(Code::dvb()).budget(10).build(), Err(Error::OverBudget { .. })));
}
