//! Tests of the public API, in one binary so that it is linked once. All randomness is seeded.

mod allocations;
mod batches;
mod calls;
mod captures;
mod careful;
#[cfg(feature = "cli")]
mod cli;
mod codes;
mod conventions;
#[cfg(feature = "convolutional")]
mod convolutional;
mod escalation;
#[cfg(feature = "fields")]
mod fields;
#[cfg(feature = "std")]
mod interruptions;
mod joint;
mod known_faults;
mod layers;
mod layouts;
mod lists;
mod pages;
mod reference;
mod shards;
#[cfg(feature = "std")]
mod sidecars;
mod soak;
mod soft;
#[cfg(feature = "std")]
mod streams;
mod wide;

use farsight::Kernel;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

fn seeded(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn random_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    seeded(seed).fill_bytes(&mut bytes);
    bytes
}

/// The kernels under test: those named in `FARSIGHT_KERNELS`, which must all be here, or else all.
fn kernels() -> Vec<Kernel> {
    match std::env::var("FARSIGHT_KERNELS") {
        Ok(names) => names.split_whitespace().map(|name| name.parse().unwrap()).collect(),
        Err(_) => Kernel::available(),
    }
}

/// So many random cases, or under an emulator the share that `FARSIGHT_PERCENT` says.
fn rounds(full: usize) -> usize {
    (full * std::env::var("FARSIGHT_PERCENT").map_or(100, |percent| percent.parse().unwrap())).div_ceil(100)
}

fn some_kernel(round: usize) -> Kernel {
    let kernels = kernels();
    kernels[round % kernels.len()]
}

#[test]
fn decoders_can_be_shared_between_threads() {
    fn assert_shareable<T: Send + Sync + Clone + std::fmt::Debug>(value: T) {
        let shown = std::thread::scope(|scope| scope.spawn(|| format!("{value:?}")).join().unwrap());
        assert!(shown.len() < 400, "{shown}");
    }
    let code = farsight::Code::ccsds();
    assert_shareable(farsight::Codec::new(code.clone()));
    assert_shareable(farsight::ListDecoder::new(code.clone(), 17).unwrap());
    assert_shareable(farsight::wide::Codec::new(farsight::wide::Code::kp4()));
    assert_shareable(farsight::SoftDecoder::new(code.clone()));
    assert_shareable(farsight::ShardCodec::builder(code).build().unwrap());
}
