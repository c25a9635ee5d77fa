//! Batches of any code, layout and damage decode as the reference does.
#![no_main]

use farsight::Algorithm;
use farsight_fuzz::Steered;
use farsight_fuzz::reference::{Reference, checks, layouts};
use rand::RngExt;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut rng = Steered::new(input);
    let (kernel, longest) = (rng.kernel(), if rng.random_bool(0.1) { 256 } else { 40 });
    let code = Reference::random(&mut rng, longest);
    checks::batch(&mut rng, &code, Algorithm::default(), &[kernel], 140);
    layouts::check_bytes(&mut rng, &code, kernel, 80, &mut Default::default());
});
