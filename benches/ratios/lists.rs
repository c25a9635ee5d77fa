//! Words with exactly t errors, past half the distance, by the planner's choice.

use std::time::Duration;

use farsight::{Code, Codec, Kernel, ListDecoder};

use crate::cases::{PASSES, Times, best_of_passes};
use crate::common::peers::Fec;
use crate::common::timing::{header, race, show};
use crate::common::workload::{Damage, Workload};

/// m, n, k and t.
type Case = (u32, usize, usize, usize);

const CASES: [Case; 10] = [
    (8, 255, 223, 17),
    (8, 255, 219, 19),
    (5, 31, 15, 10),
    (8, 255, 128, 68),
    (8, 255, 32, 150),
    (6, 63, 31, 19),
    (8, 255, 64, 120),
    (8, 255, 223, 18),
    (8, 255, 128, 73),
    (6, 63, 20, 28),
];

pub fn print(kernels: &[Kernel]) {
    let kernels = Vec::from_iter(kernels.iter().copied().filter(|kernel| kernel.name() != "table"));
    let names = Vec::from_iter(kernels.iter().map(|kernel| kernel.name()));
    let title = "Lists: time per word, and in units of one 16-error RS(255,223) decode by `fec`";
    header(title, &[&["n, k, t", "method"], &names[..]].concat());
    let code = |m: u32, n: usize, k: usize| -> Code { format!("n={n},k={k},m={m}").parse().unwrap() };
    let plan = |&(m, n, k, t): &Case| ListDecoder::builder(code(m, n, k), t).plan().unwrap();
    let measure = |case @ &(m, n, k, t): &Case| -> Times {
        let words = (20_000_000 / plan(case).cost()).clamp(4, 256) as usize;
        let load = |&kernel: &Kernel| {
            let codec = Codec::builder(code(m, n, k)).radius(t).kernel(kernel).build().unwrap();
            Workload::new(codec, words, Damage::errors(t))
        };
        let loads = Vec::from_iter(kernels.iter().map(load));
        let mut trials = Vec::from_iter(loads.iter().map(Workload::escalating));
        trials.push(Fec::PLAIN.decoding(512, Damage::errors(16)));
        names
            .iter()
            .copied()
            .chain(["fec"])
            .zip(race(Duration::from_secs(4) / PASSES as u32, &mut trials))
            .collect()
    };
    for (case @ (_, n, k, t), times) in CASES.iter().zip(best_of_passes(&CASES, measure)) {
        let (&(_, unit), ours) = times.split_last().unwrap();
        let cell = |&(_, time): &(&str, f64)| {
            format!("{}, **{:.*}**", show(time), usize::from(time < 100.0 * unit), time / unit)
        };
        let cells = Vec::from_iter(ours.iter().map(cell)).join(" | ");
        println!("| {n}, {k}, {t} | {} | {cells} |", plan(case).method());
    }
    for &kernel in kernels.iter().take(1) {
        let codec = Codec::builder(code(8, 255, 223)).radius(19).kernel(kernel).build().unwrap();
        let time =
            race(Duration::from_secs(6), &mut [Workload::new(codec, 2, Damage::errors(19)).escalating()]);
        println!("\nA word of (255,223) with 19 errors takes {} on `{kernel}`.", show(time[0]));
    }
}
