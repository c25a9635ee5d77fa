//! Real captures whose words decode although they were misread, or that are not quite as the standards say.

use farsight::capture::{Cadu, Deframer, Randomizer, identify};
use farsight::{Code, Codec};

use super::{data_of, deframe, format, to_bits, to_bytes};
use crate::random_bytes;

#[test]
fn a_first_frame_is_found_from_the_next_although_its_marker_has_a_burst() {
    let format = format("ccsds", 2, "1acffc1d", Randomizer::Ccsds);
    let data = random_bytes(270, 5 * 446);
    let mut capture = [random_bytes(271, 3000), format.encode(&data).unwrap()].concat();
    capture[3001] ^= 0xff;
    capture[3000 + 514] ^= 0x3f;
    for piece_len in [100, 10_000] {
        let (found, summary) = deframe(&mut Deframer::new(format.clone()), &capture, piece_len);
        assert_eq!((data_of(&found), summary.lost), (data.clone(), 0));
    }
}

#[test]
fn a_burst_that_leaves_a_marker_nearer_to_its_inverse_does_not_invert_the_frame() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds);
    let data = random_bytes(278, 5 * 223);
    for spoilt in [2, 4] {
        let mut capture = format.encode(&data).unwrap();
        capture[259 * spoilt..][..4].iter_mut().for_each(|byte| *byte ^= 0xee);
        let (found, _) = deframe(&mut Deframer::new(format.clone()), &capture, 300);
        assert_eq!(data_of(&found), data[..if spoilt == 4 { 4 * 223 } else { 5 * 223 }]);
    }
}

#[test]
fn silence_before_the_first_frame_is_no_frame() {
    let format = format("ccsds", 1, "1acffc1d", Randomizer::None);
    let data = random_bytes(272, 3 * 223);
    let (found, summary) = deframe(
        &mut Deframer::new(format.clone()),
        &[vec![0; 2000], format.encode(&data).unwrap()].concat(),
        500,
    );
    assert_eq!((data_of(&found), summary.lost), (data, 0));
}

#[test]
fn frames_of_an_unknown_shape_that_are_mostly_zeros_are_not_taken_for_blank_ones() {
    // Words of 177 and 178 bytes, as if the frame began with one more zero.
    let codec = Codec::builder("ccsds,n=178".parse().unwrap()).interleave(2).build().unwrap();
    let frame = |seed: u64| {
        let mut frame =
            codec.encode_batch(&[vec![0; 286], random_bytes(seed, 6)].concat()).unwrap().split_off(1);
        Randomizer::Ccsds.apply(&mut frame, 355);
        [vec![0x1a, 0xcf, 0xfc, 0x1d], frame].concat()
    };
    let (found, summary) =
        deframe(&mut Deframer::cadu(Cadu::new()).unwrap(), &Vec::from_iter((0..16).flat_map(frame)), 10_000);
    assert!(data_of(&found).is_empty() && summary.lost >= 15);
}

#[test]
fn a_dropout_does_not_speak_against_the_randomiser() {
    let mut data = random_bytes(279, 10 * 223);
    data.iter_mut().step_by(223).for_each(|version| *version >>= 1);
    let mut capture = format("ccsds", 1, "1acffc1d", Randomizer::Ccsds).encode(&data).unwrap();
    capture[3 * 259 + 4..5 * 259]
        .iter_mut()
        .enumerate()
        .filter(|(at, _)| !(255..259).contains(at))
        .for_each(|(_, byte)| *byte = 0);
    let (found, _) = deframe(&mut Deframer::cadu(Cadu::new()).unwrap(), &capture, 10_000);
    assert!(data_of(&found) == [&data[..3 * 223], &data[5 * 223..]].concat());
}

#[test]
fn a_word_that_is_read_too_long_is_lost() {
    let sent = format("ccsds,n=100", 1, "1acffc1d", Randomizer::None);
    let frame = |seed: u64| [sent.encode(&random_bytes(seed, 68)).unwrap(), vec![0x55; 4]].concat();
    let capture = Vec::from_iter((0..10).flat_map(frame));
    for mut deframer in [
        Deframer::new(format("ccsds,n=104", 1, "1acffc1d", Randomizer::None)),
        Deframer::cadu(Cadu::new()).unwrap(),
    ] {
        let (found, summary) = deframe(&mut deframer, &capture, 10_000);
        assert!(data_of(&found).is_empty() && summary.lost >= 9);
    }
}

#[test]
fn a_few_rotated_words_do_not_name_a_code() {
    let words = Codec::new(Code::ccsds()).encode_batch(&random_bytes(273, 400 * 223)).unwrap();
    assert_eq!(identify(&Vec::from_iter(words.chunks(255).flat_map(|word| word[3..].to_vec()))), None);
}

#[test]
fn parity_that_comes_first_is_told_by_the_data() {
    let text = Vec::from_iter(random_bytes(274, 50 * 44).iter().map(|byte| b'a' + byte % 26));
    let mut words = Codec::new(Code::new(60, 44).unwrap()).encode_batch(&text).unwrap();
    assert!(!identify(&words).unwrap().code.is_reversed());
    words.chunks_mut(60).for_each(<[u8]>::reverse);
    assert!(identify(&words).unwrap().code.is_reversed());
}

fn packets(count: usize) -> Vec<u8> {
    let mut packets = random_bytes(275, count * 188);
    packets.chunks_mut(188).for_each(|packet| (packet[0], packet[1]) = (0x47, packet[1] >> 1));
    packets
}

/// As in ETSI EN 300 421, one bit at a time.
fn disperse(packets: &[u8]) -> Vec<u8> {
    let mut sequence = Vec::from_iter("000000010101001".bytes().map(|digit| digit == b'1'));
    while sequence.len() < 15 + 8 * 1503 {
        sequence.push(sequence[sequence.len() - 14] ^ sequence[sequence.len() - 15]);
    }
    let mut masks = [vec![0xff], to_bytes(&sequence[15..])].concat();
    assert_eq!(masks[1..4], [0x03, 0xf6, 0x08]);
    masks.iter_mut().step_by(188).skip(1).for_each(|mask| *mask = 0);
    packets.iter().zip(masks.iter().cycle()).map(|(byte, mask)| byte ^ mask).collect()
}

#[test]
fn energy_dispersal_is_undone_from_any_packet_on_and_after_a_slip() {
    let packets = packets(48);
    let mut capture = Codec::new(Code::dvb()).encode_batch(&disperse(&packets)).unwrap();
    capture[16 * 204] ^= 1;
    capture.drain(26 * 204 + 50..26 * 204 + 90);
    for first in 0..9 {
        let (found, _) = deframe(
            &mut Deframer::transport_stream(|options| options).unwrap(),
            &capture[first * 204..],
            1 + 700 * first,
        );
        let decoded = Vec::from_iter(found.into_iter().filter(|packet| packet.is_decoded));
        assert!(
            data_of(&decoded) == [&packets[first * 188..26 * 188], &packets[27 * 188..]].concat(),
            "{first}"
        );
    }
}

#[test]
fn no_packet_stays_dispersed_without_its_error_indicator() {
    let packets = packets(40);
    let sent = Codec::new(Code::dvb()).encode_batch(&disperse(&packets)).unwrap();
    let mut spoilt = sent.clone();
    [8, 16].into_iter().for_each(|packet| spoilt[packet * 204 + 20..][..30].fill(0));
    for (capture, least) in [
        ([&sent[..9 * 204], &sent[10 * 204..]].concat(), 33),
        ([&sent[204..6 * 204], &[0], &sent[6 * 204..]].concat(), 34),
        (spoilt[204..].to_vec(), 37),
    ] {
        let [found, in_pieces] = [10_000, 50]
            .map(|len| deframe(&mut Deframer::transport_stream(|options| options).unwrap(), &capture, len).0);
        let good = Vec::from_iter(found.iter().filter(|packet| packet.is_decoded));
        assert!(good.iter().all(|packet| packets.chunks(188).any(|sent| packet.data == sent)));
        assert!(good.len() == least && found == in_pieces, "{} for {least}", good.len());
    }
}

#[test]
fn the_packets_of_isdb_t_lose_their_side_data() {
    let packets = packets(20);
    let data = Vec::from_iter(packets.chunks(188).flat_map(|packet| [packet, b"sidedata"].concat()));
    let mut capture = Codec::new(Code::new(204, 196).unwrap()).encode_batch(&data).unwrap();
    capture[10..14].iter_mut().for_each(|byte| *byte ^= 0x11);
    let (found, summary) =
        deframe(&mut Deframer::transport_stream(|options| options).unwrap(), &capture, 300);
    assert_eq!((data_of(&found), summary.lost), (packets, 0));
}

#[test]
fn frames_with_the_lowest_bit_first_are_found_at_any_bit() {
    let reversed = |bytes: &[u8]| Vec::from_iter(bytes.iter().map(|byte| byte.reverse_bits()));
    let format =
        format("255,223,first-root=1", 1, "ae5f83c51a0b266e", Randomizer::None).with_lsb_first().unwrap();
    let data = random_bytes(276, 3 * 223);
    let sent = format.encode(&data).unwrap();
    assert_eq!(sent[..10], [&0xae5f83c51a0b266e_u64.to_be_bytes()[..], &data[..2]].concat());
    let in_time = [vec![true; 5], to_bits(&reversed(&sent))].concat();
    let (found, _) = deframe(&mut Deframer::new(format.clone()), &reversed(&to_bytes(&in_time)), 100);
    assert_eq!((found[0].offset, data_of(&found)), (5, data.clone()));

    let mut deframer = Deframer::new(format);
    let mut decoded = deframer
        .push_samples(&Vec::from_iter(in_time.iter().map(|&bit| 1 - 2 * i8::from(bit))))
        .unwrap()
        .data()
        .to_vec();
    decoded.extend(deframer.finish().unwrap().data());
    assert_eq!(decoded, data);
    assert!(super::format("ccsds", 1, "eacdda4e2", Randomizer::None).with_lsb_first().is_err());
}

#[test]
fn clicks_from_a_discriminator_are_distrusted() {
    let word = Codec::new(Code::ccsds()).encode_batch(&random_bytes(277, 223)).unwrap();
    let mut samples = Vec::from_iter(to_bits(&word).iter().map(|&bit| if bit { -30 } else { 30 }));
    samples.iter_mut().step_by(29).for_each(|sample: &mut i8| *sample *= -3);
    for has_clicks in [false, true] {
        let mut decoded = [0; 255];
        let codec = Codec::builder(Code::ccsds()).discriminator(has_clicks).build().unwrap();
        let is_decoded = codec.decode_soft(&samples, &mut decoded).unwrap().all_decoded();
        assert_eq!((is_decoded, decoded[..] == word), (has_clicks, has_clicks));
    }
}
