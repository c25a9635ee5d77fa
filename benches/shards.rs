//! Shards beside `reed-solomon-erasure` and `reed-solomon-simd`. One thread.
//!
//! `benches/isal` adds ISA-L, and the C kernels that `reed-solomon-erasure` can be built with.

mod common;

use common::stripes::{self, LOST, Shape, Shards};
use common::timing::{Trial, with_threads};
use farsight::ShardMatrix;
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

/// It has a code of its own, and copies shards in and out.
fn reed_solomon_simd(shape @ Shape { data, parity, len }: Shape) -> [Trial<'static>; 2] {
    let mut encoder = ReedSolomonEncoder::new(data, parity, len).unwrap();
    let mut encode = move |shards: &mut Shards| {
        shards[..data].iter().for_each(|shard| encoder.add_original_shard(shard).unwrap());
        let result = encoder.encode().unwrap();
        shards[data..]
            .iter_mut()
            .zip(result.recovery_iter())
            .for_each(|(shard, bytes)| shard.copy_from_slice(bytes));
    };
    let mut decoder = ReedSolomonDecoder::new(data, parity, len).unwrap();
    let rebuild = move |shards: &mut Shards| {
        for shard in (0..data + LOST.len()).filter(|shard| !LOST.contains(shard)) {
            match shard.checked_sub(data) {
                None => decoder.add_original_shard(shard, &shards[shard]).unwrap(),
                Some(index) => decoder.add_recovery_shard(index, &shards[shard]).unwrap(),
            }
        }
        decoder
            .decode()
            .unwrap()
            .restored_original_iter()
            .for_each(|(shard, bytes)| shards[shard].copy_from_slice(bytes));
    };
    let (_, mut good) = shape.stripe(ShardMatrix::Backblaze);
    encode(&mut good);
    [shape.trial(&good, &shape.parity_shards(), encode), shape.trial(&good, &LOST, rebuild)]
}

fn main() {
    with_threads(1, || {
        stripes::print(&[
            ("reed-solomon-erasure", stripes::reed_solomon_erasure),
            ("reed-solomon-simd", reed_solomon_simd),
        ]);
    });
}
