//! A batch of a wide code decodes as the reference does, and a spec is read back or refused.
#![no_main]

use farsight::wide::Code;
use farsight_fuzz::Steered;
use farsight_fuzz::reference::layouts::check_wide;
use farsight_fuzz::reference::wide::{WideReference, check_batch};
use rand::RngExt;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for start in ["kp4,", "m=12,"] {
        if let Ok(code) = format!("{start}{}", String::from_utf8_lossy(input)).parse::<Code>() {
            assert_eq!(code.to_string().parse(), Ok(code));
        }
    }
    let rng = &mut Steered::new(input);
    // The reference takes nearly all the time, so few cases are large. 11 words are enough for the lanes.
    let (longest, most_parity, most_words) =
        if rng.random_ratio(1, 64) { (140, 40, 80) } else { (24, 8, 16) };
    let code = WideReference::random(rng, longest, most_parity);
    let kernel = rng.kernel();
    check_batch(rng, &code, kernel, most_words);
    check_wide(rng, &code, kernel, most_words, &mut Default::default());
});
