//! Batches that their caller ends early. Each would take minutes otherwise.

use farsight::capture::{Deframer, Format, Marker};
use farsight::{Code, Codec, Error, ListDecoder, interruptible, single_threaded, wide};

use crate::random_bytes;

const WORDS: usize = 100_000;

fn assert_interrupted<T>(mut work: impl FnMut() -> Result<T, Error>) {
    assert_eq!(interruptible(|| true, &mut work).err(), Some(Error::Interrupted));
    assert_eq!(single_threaded(|| interruptible(|| true, work)).err(), Some(Error::Interrupted));
}

#[test]
fn every_slow_batch_can_be_interrupted_and_failed_words_stay_as_they_came() {
    let noise = random_bytes(800, WORDS * 255);
    let codec = Codec::builder(Code::ccsds()).radius(18).build().unwrap();
    let mut words = noise.clone();
    assert_interrupted(|| codec.decode_batch(&mut words));
    assert!(words == noise);

    let lists = ListDecoder::new(Code::ccsds(), 18).unwrap();
    assert_interrupted(|| lists.decode_batch(&noise));
    let samples = Vec::from_iter(noise.iter().map(|&byte| (byte as i8 >> 7 | 1) * 40));
    assert_interrupted(|| Codec::new(Code::ccsds()).decode_soft(&samples, &mut words[..WORDS / 8 * 255]));

    let long: wide::Codec = "n=9000,k=4000,m=16".parse().unwrap();
    let mut symbols = Vec::from_iter(noise[..2000 * 9000].iter().map(|&byte| u16::from(byte)));
    assert_interrupted(|| long.decode_batch(&mut symbols));

    let frames = Vec::from_iter(noise.chunks(255).map(|frame| [&[0x1a, 0xcf, 0xfc, 0x1d], frame].concat()));
    let mut deframer = Deframer::new(Format::new(codec, Marker::CCSDS).unwrap());
    assert_eq!(interruptible(|| true, || deframer.push(&frames.concat()).err()), Some(Error::Interrupted));
    assert!(deframer.finish().unwrap_err().to_string().contains("an interruption has lost frames"));
}

#[test]
fn being_asked_changes_no_result() {
    let codec = Codec::builder(Code::ccsds()).radius(18).build().unwrap();
    let sent = codec.encode_batch(&random_bytes(801, 200 * 223)).unwrap();
    let mut words = sent.clone();
    words.chunks_mut(255).for_each(|word| word[..18].iter_mut().for_each(|symbol| *symbol ^= 1));
    assert!(
        interruptible(|| false, || codec.decode_batch(&mut words)).unwrap().all_decoded() && words == sent
    );
}
