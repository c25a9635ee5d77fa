//! The `wasm` kernel under Node: random cases against the reference, or times beside `fec`. `run.mjs` is its host.

#[path = "../../../../tests/suite/reference/mod.rs"]
#[allow(dead_code, reason = "this uses a part")]
mod reference;
#[path = "../workload.rs"]
mod workload;

use farsight::{Algorithm, Kernel};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use reference::wide::{WideReference, check_batch};
use reference::{Reference, checks, layouts};
use workload::{Workload, decoder};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn wants_times() -> bool;
    safe fn milliseconds() -> f64;
    safe fn print(text: *const u8, len: usize);
}

fn say(line: String) {
    print(line.as_ptr(), line.len());
}

fn check() {
    const CODES: usize = 300;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let kernels = ["wasm", "table"].map(|name| name.parse::<Kernel>().unwrap());
    for round in 0..CODES {
        let kernel = kernels[usize::from(round % 5 == 0)];
        let code = Reference::random(&mut rng, if round % 8 == 0 { 256 } else { 48 });
        checks::batch(&mut rng, &code, Algorithm::default(), &kernels, 200);
        checks::list(&mut rng, kernel, &[(None, None)]);
        checks::shards(&mut rng, kernel);
        layouts::check_bytes(&mut rng, &code, kernel, 100, &mut Default::default());
        let wide = WideReference::random(&mut rng, if round % 8 == 0 { 300 } else { 40 }, 60);
        check_batch(&mut rng, &wide, kernel, 30);
    }
    say(format!("{CODES} codes of each width match the reference"));
}

fn time() {
    const WORDS: usize = 4096;
    say("| case | wasm | table | fec |\n|---|---|---|---|".into());
    for (call, errors) in [("batch", 0), ("batch", 16), ("one word", 0), ("one word", 16)] {
        let load = Workload::new(WORDS, errors);
        let mut decoders = ["wasm", "table", "fec"].map(|name| decoder(name, call == "batch"));
        let mut best = [f64::MAX; 3];
        for _ in 0..60 {
            for (decode, best) in decoders.iter_mut().zip(&mut best) {
                let mut words = load.received.clone();
                let start = milliseconds();
                decode(&load.received, &mut words);
                *best = best.min((milliseconds() - start) * 1e6 / WORDS as f64);
                load.check(&words);
            }
        }
        let [wasm, table, fec] = best;
        let cell = |time: f64| format!("{time:.0} ns, **{:.1}×**", fec / time);
        say(format!("| {call}, {errors} errors | {} | {} | {:.1} µs |", cell(wasm), cell(table), fec / 1e3));
    }
}

fn main() {
    std::panic::set_hook(Box::new(|panic| say(panic.to_string())));
    if wants_times() { time() } else { check() }
}
