//! Any method and solver lists what brute force does.
#![no_main]

use farsight::{Method, Solver};
use farsight_fuzz::Steered;
use farsight_fuzz::reference::checks;
use rand::seq::IndexedRandom;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rng = Steered::new(input);
    let (kernel, method, solver) = (rng.kernel(), Method::ALL.choose(&mut rng), Solver::ALL.choose(&mut rng));
    checks::list(
        &mut rng,
        kernel,
        &[(method.copied(), solver.copied()), (Some(Method::Search), None), (None, None)],
    );
});
