//! The batch decoder with a radius past half the distance, and with a check.

use farsight::{Code, Codec, Error, Outcome};
use rand::RngExt;

use crate::reference::checks::{Batch, awkward_word, changed_positions, interleave, small_code};
use crate::reference::distance;
use crate::{random_bytes, rounds, seeded, some_kernel};

#[test]
fn a_failed_word_becomes_its_one_nearest_acceptable_codeword() {
    let (mut rng, mut seen) = (seeded(60), [0; 4]);
    for round in 0..rounds(150) {
        let code = small_code(&mut rng);
        let radius = (code.parity() / 2 + rng.random_range(1..=2)).min(code.parity());
        let (depth, has_check) = (rng.random_range(1..=2), round % 3 == 0);
        let check = move |data: &[u8]| !has_check || data[0].is_multiple_of(2);
        let options = Codec::builder(code.code.clone())
            .interleave(depth)
            .radius(radius)
            .record_positions(true)
            .kernel(some_kernel(round));
        let codec = if has_check { options.confirm_with(check) } else { options }.build().unwrap();

        let word = |index: usize| {
            awkward_word(&mut rng, &code, radius, (index % 4).saturating_sub(1).min(code.parity()))
        };
        let (received, erased): (Vec<_>, Vec<_>) = (0..12).map(word).unzip();
        let batch = Batch { sent: vec![], received, erased };
        let (buffer, report) = batch.decode(&codec);
        let mut results = vec![];
        for (index, (word, erased)) in batch.received.iter().zip(&batch.erased).enumerate() {
            let reach = (2 * radius - erased.len()) / 2;
            let mut list = code.list(word, erased, reach.min(code.parity() - erased.len()));
            list.retain(|found| check(&found[..code.k]));
            let errors = list.iter().map(|found| distance(found, word, erased)).min().unwrap_or(0);
            list.retain(|found| distance(found, word, erased) == errors);
            let result = if list.len() == 1 { list[0].clone() } else { word.clone() };
            let symbols = distance(&result, word, &[]) as u8;
            let (kind, expected) = match list.len() {
                0 => (0, Outcome::Failed),
                2.. => (1, Outcome::Ambiguous),
                _ if 2 * errors + erased.len() > code.parity() => (2, Outcome::Recovered { symbols }),
                _ => (3, if symbols == 0 { Outcome::Clean } else { Outcome::Corrected { symbols } }),
            };
            seen[kind] += 1;
            assert_eq!(report.outcomes()[index], expected, "{word:?}, {erased:?}, {codec:?}");
            assert!(report.positions(index).unwrap().eq(changed_positions(word, &result)));
            let mut single = word.clone();
            assert_eq!((codec.decode_with_erasures(&mut single, erased), &single), (Ok(expected), &result));
            results.push(result);
        }
        assert_eq!(buffer, interleave(&results, depth));
    }
    assert!(seen.iter().all(|&count| count >= rounds(150) / 3), "{seen:?}");
}

#[test]
fn a_crc_rescues_words_that_would_be_ambiguous_or_wrong() {
    let has_crc = |data: &[u8]| crc32fast::hash(&data[4..]).to_le_bytes() == data[..4];
    let payloads = random_bytes(61, 200 * 235);
    let data: Vec<u8> = payloads
        .chunks(235)
        .flat_map(|payload| [&crc32fast::hash(payload).to_le_bytes(), payload].concat())
        .collect();
    let options = Codec::builder(Code::g709()).radius(9);
    let sent = options.clone().build().unwrap().encode_batch(&data).unwrap();
    let received: Vec<u8> = sent
        .iter()
        .enumerate()
        .map(|(at, &byte)| if at % 255 % 29 == 0 { byte ^ (payloads[at % 47_000] | 1) } else { byte })
        .collect();

    let ambiguous =
        options.clone().build().unwrap().decode_batch(&mut received.clone()).unwrap().failures().count();
    assert!((10..60).contains(&ambiguous), "{ambiguous}");
    let mut words = received;
    let report = options.confirm_with(has_crc).build().unwrap().decode_batch(&mut words).unwrap();
    assert!(words == sent && report.outcomes() == [Outcome::Recovered { symbols: 9 }; 200]);
}

#[test]
fn a_check_rejects_a_frame_of_zeros() {
    let codec = Codec::builder(Code::dvb()).confirm_with(|data| data[0] == 0x47).build().unwrap();
    let mut words = vec![0; 70 * 204];
    words.iter_mut().step_by(300).for_each(|byte| *byte = 1);
    let before = words.clone();
    assert_eq!(codec.decode_batch(&mut words).unwrap().failures().count(), 70);
    assert_eq!(words, before);
}

#[test]
fn a_radius_past_the_budget_is_refused_before_any_work() {
    let refusal = Codec::builder(Code::ccsds()).radius(18).budget(1_000_000).build().unwrap_err();
    assert!(matches!(refusal, Error::OverBudget { radius: 18, largest_radius: Some(17), .. }), "{refusal}");
    assert!(matches!(
        Codec::builder(Code::ccsds()).radius(usize::MAX).build(),
        Err(Error::OutOfRange { max: 32, .. })
    ));
}
