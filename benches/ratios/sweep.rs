//! Looks for cliffs: many lengths, parity counts, fields, batch sizes and depths.

use std::time::Duration;

use farsight::{Code, Codec, Kernel};

use crate::common::peers::Fec;
use crate::common::timing::{header, race, show};
use crate::common::workload::{Damage, Workload};

const BATCHES: [usize; 7] = [1, 2, 8, 16, 63, 65, 1000];
const MOMENT: Duration = Duration::from_millis(200);

fn codes() -> impl Iterator<Item = (u32, usize, usize)> {
    let lengths = [8, 16, 26, 64, 128, 204, 255].into_iter();
    let bytes = lengths.flat_map(|n| [1, 2, 4, 8, 16, 32, 33, 64, 128, 200].map(|parity| (8, n, parity)));
    let small = [
        (2, 3, 2),
        (3, 7, 4),
        (4, 15, 4),
        (4, 15, 8),
        (5, 31, 8),
        (5, 31, 16),
        (6, 63, 16),
        (6, 63, 32),
        (7, 127, 32),
        (7, 127, 64),
    ];
    bytes.filter(|&(_, n, parity)| parity < n).chain(small)
}

pub fn print(kernel: Kernel) {
    for is_clean in [true, false] {
        let title =
            format!("Sweep: time per word by batch size, {}", if is_clean { "clean" } else { "t errors" });
        let sizes = BATCHES.map(|batch| batch.to_string());
        header(
            &title,
            &[&["m, n, n-k"], &sizes.each_ref().map(String::as_str)[..], &["fec", "worst ratio to fec"]]
                .concat(),
        );
        for (m, n, parity) in codes() {
            let damage = Damage::errors(if is_clean { 0 } else { parity / 2 });
            let code = format!("n={n},k={},m={m}", n - parity).parse().unwrap();
            let load = Workload::new(Codec::builder(code).kernel(kernel).build().unwrap(), 1000, damage);
            let mut trials = Vec::from(BATCHES.map(|batch| load.decoding_by(batch)));
            trials.extend((m == 8).then(|| Fec::plain(n, n - parity).decoding(200, damage)));
            let times = race(MOMENT, &mut trials);
            let slowest = times[..BATCHES.len()].iter().copied().fold(0.0, f64::max);
            let ratio =
                times.get(BATCHES.len()).map_or("- | -".to_string(), |fec| format!("{:.1}", fec / slowest));
            println!(
                "| {m}, {n}, {parity} | {} | {ratio} |",
                Vec::from_iter(times.iter().copied().map(show)).join(" | ")
            );
        }
    }
    header("Sweep: time per word by interleave depth, `ccsds`", &["depth", "encoding", "clean", "16 errors"]);
    for depth in [1, 2, 3, 4, 5, 8, 16, 31, 32, 33, 64, 65, 100, 256, 1000, 4096, 16384] {
        let codec = Codec::builder(Code::ccsds()).interleave(depth).kernel(kernel).build().unwrap();
        let [clean, damaged] =
            [0, 16].map(|errors| Workload::new(codec.clone(), 16384 / depth * depth, Damage::errors(errors)));
        let times = race(MOMENT, &mut [clean.encoding(), clean.decoding(), damaged.decoding()]);
        println!("| {depth} | {} |", Vec::from_iter(times.into_iter().map(show)).join(" | "));
    }
}
