//! RS(255,223) on each kernel, beside the crates `fec` and `libtoa`. One thread.

mod common;

use std::time::Duration;

use common::peers::{Fec, Toa};
use common::timing::{Trial, with_threads};
use common::workload::{Damage, Workload};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};
use farsight::{Code, Codec, Kernel};

const WORDS: usize = 2048;

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Bytes(223 * WORDS as u64)).sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    group
}

fn measure(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, mut trial: Trial<'_>) {
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|runs| {
            (0..runs).map(|_| Duration::from_secs_f64(trial() * WORDS as f64 / 1e9)).sum()
        });
    });
}

fn workload(kernel: Kernel, damage: Damage) -> Workload {
    Workload::new(Codec::builder(Code::ccsds()).kernel(kernel).build().unwrap(), WORDS, damage)
}

fn run() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut encoding = group(&mut criterion, "encode");
    for kernel in Kernel::available() {
        measure(&mut encoding, kernel.name(), workload(kernel, Damage::errors(0)).encoding());
    }
    measure(&mut encoding, "fec", Fec::CCSDS.encoding(WORDS));
    measure(&mut encoding, "libtoa", Toa::new(WORDS).encoding());
    encoding.finish();

    let mixed = Damage { errors: 8, ..Damage::erasures(16) };
    for damage in [0, 1, 8, 16].map(Damage::errors).into_iter().chain([mixed, Damage::erasures(32)]) {
        let mut decoding =
            group(&mut criterion, &format!("decode/{} errors, {} erasures", damage.errors, damage.erasures));
        for kernel in Kernel::available() {
            measure(&mut decoding, kernel.name(), workload(kernel, damage).decoding());
        }
        measure(&mut decoding, "fec", Fec::CCSDS.decoding(WORDS, damage));
        if damage.errors + damage.erasures == 0 {
            measure(&mut decoding, "libtoa", Toa::new(WORDS).decoding());
        }
        decoding.finish();
    }
    criterion.final_summary();
}

fn main() {
    with_threads(1, run);
}
