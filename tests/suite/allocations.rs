//! A warm call with kept scratch allocates nothing.

use allocation_counter::measure;
use farsight::{Batch, Code, Codec, Scratch, ShardCodec, ShardMatrix, single_threaded, wide};

use crate::{kernels, random_bytes};

#[test]
fn the_counter_counts() {
    assert_eq!(measure(|| drop(std::hint::black_box(Box::new(1)))).count_total, 1);
}

fn assert_warm_calls_allocate_nothing(mut call: impl FnMut()) {
    let mut count = || single_threaded(|| measure(&mut call).count_total);
    count();
    assert_eq!([count(), count()], [0, 0]);
}

#[test]
fn in_batches_of_bytes() {
    for kernel in kernels() {
        for (depth, frames) in [(1, 1), (1, 5000), (5, 1), (5, 100), (100, 3)] {
            let options = Codec::builder(Code::ccsds()).interleave(depth).record_positions(true);
            let codec = options.kernel(kernel).build().unwrap();
            let mut data = random_bytes(280, frames * codec.frame_data_len());
            let mut words = codec.encode_batch(&data).unwrap();
            let mut parity = vec![0; words.len() - data.len()];
            codec.encode_parity(&data, &mut parity).unwrap();
            let erased =
                Vec::from_iter((0..words.len()).map(|at| at % (if frames == 5000 { 85 } else { 97 }) == 0));
            let mut scratch = Scratch::default();
            assert_warm_calls_allocate_nothing(|| {
                words.iter_mut().chain(&mut data).step_by(31).for_each(|byte| *byte ^= 1);
                for batch in
                    [Batch::new(&mut words).with_erasures(&erased), Batch::apart(&mut data, &mut parity)]
                {
                    let report = codec.decode_with(batch, &mut scratch).unwrap();
                    assert!(report.all_decoded() && report.changed_symbols() > 0);
                }
            });
        }
    }
}

#[test]
fn in_a_word_that_gives_its_positions() {
    let codec = Codec::new(Code::ccsds());
    let mut word = [0; 255];
    let mut positions = Vec::new();
    assert_warm_calls_allocate_nothing(|| {
        word[7..9].fill(1);
        assert!(codec.decode_with_positions(&mut word, &[8], &mut positions).unwrap().is_decoded());
        assert_eq!(positions, [7, 8]);
    });
}

#[test]
fn in_damaged_words_of_kp4() {
    for kernel in kernels() {
        let codec = wide::Codec::builder(wide::Code::kp4()).kernel(kernel).build().unwrap();
        for count in [1, 100] {
            let mut words = vec![0; 544 * count];
            let mut scratch = wide::Scratch::default();
            assert_warm_calls_allocate_nothing(|| {
                words.iter_mut().step_by(37).for_each(|symbol| *symbol = 1000);
                let report = codec.decode_with(Batch::new(&mut words), &mut scratch).unwrap();
                assert_eq!(report.changed_symbols(), (544 * count).div_ceil(37));
            });
        }
    }
}

#[test]
fn in_verifying_shards() {
    for (data, parity) in [(10, 4), (20, 20)] {
        let codec = ShardCodec::new(ShardMatrix::Backblaze, data, parity).unwrap();
        let mut shards = Vec::from_iter((0..data + parity).map(|shard| random_bytes(shard as u64, 1 << 20)));
        codec.encode(&mut shards).unwrap();
        let mut scratch = Scratch::default();
        assert_warm_calls_allocate_nothing(|| assert!(codec.verify_with(&shards, &mut scratch).unwrap()));
    }
}
