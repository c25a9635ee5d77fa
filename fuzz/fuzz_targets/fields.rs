//! A list over a small field is that of brute force.
#![no_main]

#[path = "../../tests/suite/fields/brute_force.rs"]
mod brute_force;

use brute_force::check_list;
use farsight_fuzz::Steered;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rng = Steered::new(input);
    let kernel = rng.kernel();
    check_list(&mut rng, kernel);
});
