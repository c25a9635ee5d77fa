//! How a kernel's time changes with damage, layout, threads and size.

use std::time::Duration;

use farsight::{Code, Codec, Kernel};

use crate::cases::WORDS;
use crate::common::timing::{Trial, header, race, show};
use crate::common::workload::{Damage, Workload};

fn row(name: &str, seconds: u64, trials: [Trial<'_>; 2]) {
    let times = race(Duration::from_secs(seconds), &mut { trials });
    println!("| {name} | {} | {} | **{:.2}** |", show(times[0]), show(times[1]), times[0] / times[1]);
}

pub fn print(kernel: Kernel) {
    header("Scaling: one time per word over another", &["case", "first", "second", "ratio"]);
    let options = || Codec::builder(Code::ccsds()).kernel(kernel);
    let plain = |words: usize, damage: Damage| Workload::new(options().build().unwrap(), words, damage);
    let (clean, worst) = (plain(WORDS, Damage::errors(0)), plain(WORDS, Damage::errors(16)));

    let rare = plain(WORDS, Damage { one_in: 100, ..Damage::errors(16) });
    row("1% of words with 16 errors / clean", 3, [rare.decoding(), clean.decoding()]);

    for (name, errors, depth_one) in [("clean", 0, &clean), ("16 errors", 16, &worst)] {
        let codec = options().interleave(5).build().unwrap();
        let deep = Workload::new(codec, WORDS / 5 * 5, Damage::errors(errors));
        row(&format!("depth 5 / depth 1, {name}"), 3, [deep.decoding(), depth_one.decoding()]);
        row(
            &format!("parity apart / whole words, {name}"),
            2,
            [depth_one.decoding_apart(), depth_one.decoding()],
        );
        row(&format!("the same at depth 5, {name}"), 2, [deep.decoding_apart(), deep.decoding()]);
    }

    let lost_disks = plain(WORDS, Damage { is_aligned: true, ..Damage::erasures(32) });
    row("32 erasures in the same places / 16 errors", 3, [lost_disks.decoding(), worst.decoding()]);

    let escalating = Workload::new(options().radius(18).build().unwrap(), WORDS, Damage::errors(16));
    row("radius 18 / radius 16, 16 errors", 4, [escalating.decoding(), worst.decoding()]);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let on_two_threads = Box::new(|| pool.install(|| worst.decoding()()));
    row("one thread / two threads, 16 errors", 4, [worst.decoding(), on_two_threads]);

    let huge = plain(64 * WORDS, Damage::errors(16));
    row("1 GiB / 16 MiB, 16 errors", 6, [huge.decoding(), worst.decoding()]);
}
