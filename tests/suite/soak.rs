//! A long run over random codes, damage and kernels. On request only:
//!
//!     cargo test --release --test suite soak -- --ignored --nocapture
//!
//! `FARSIGHT_SOAK_WORDS` changes its length from 10^8 words.

use farsight::{Algorithm, Codec};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rayon::prelude::*;

use crate::lists::every_choice;
use crate::reference::wide::{WideReference, check_batch};
use crate::reference::{Reference, checks, layouts};
use crate::{seeded, some_kernel};

const WORDS_PER_CODE: usize = 1 << 14;

/// The reference is too slow for every word. A word in range must come back as sent. Any other must
/// stay as it came, or become a codeword in range, which the reference confirms.
fn soak_one_code(seed: usize) {
    let (mut rng, kernel) = (seeded(seed as u64), some_kernel(seed));
    let code = Reference::random(&mut rng, if seed.is_multiple_of(3) { 256 } else { 64 });
    checks::batch(&mut rng, &code, Algorithm::default(), &[kernel], 40);
    checks::list(&mut rng, kernel, &every_choice()[seed % 13..][..14]);
    checks::shards(&mut rng, kernel);
    let wide = WideReference::random(&mut rng, if seed.is_multiple_of(8) { 1100 } else { 100 }, 40);
    check_batch(&mut rng, &wide, kernel, 150);
    layouts::check_bytes(&mut rng, &code, kernel, 150, &mut Default::default());
    layouts::check_wide(&mut rng, &wide, kernel, 20, &mut Default::default());

    let (n, parity, depth) = (code.n, code.parity(), *[1, 1, 2, 8, 64, 1024].choose(&mut rng).unwrap());
    let codec = Codec::builder(code.code.clone()).interleave(depth).kernel(kernel).build().unwrap();
    let offset = |word: usize, position: usize| (word / depth * n + position) * depth + word % depth;
    let pool: Vec<Vec<u8>> = (0..32).map(|_| code.random_codeword(&mut rng)).collect();
    let (mut sent, mut erased) = (vec![0; WORDS_PER_CODE * n], vec![false; WORDS_PER_CODE * n]);
    let (mut received, mut positions, mut loads) = (sent.clone(), Vec::from_iter(0..n), vec![]);
    let most_erasures = if rng.random() { 0 } else { parity + 1 };
    for word in 0..WORDS_PER_CODE {
        let (a, b, factor) =
            (pool.choose(&mut rng).unwrap(), pool.choose(&mut rng).unwrap(), code.gf.nonzero(&mut rng));
        for i in 0..n {
            sent[offset(word, i)] = a[i] ^ code.gf.mul(factor, b[i]);
            received[offset(word, i)] = sent[offset(word, i)];
        }
        let erasures = rng.random_range(0..=most_erasures);
        let errors = rng
            .random_range(0..=parity.saturating_sub(erasures) / 2 + usize::from(word % 8 == 0) * 3)
            .min(n - erasures);
        for (index, &i) in positions.partial_shuffle(&mut rng, errors + erasures).0.iter().enumerate() {
            erased[offset(word, i)] = index < erasures;
            received[offset(word, i)] ^= code.gf.nonzero(&mut rng) - u8::from(index < erasures);
        }
        loads.push((errors, erasures));
    }

    let mut decoded = received.clone();
    let report = if most_erasures > 0 {
        codec.decode_batch_with_erasures(&mut decoded, &erased)
    } else {
        codec.decode_batch(&mut decoded)
    };
    for (word, (outcome, (errors, erasures))) in report.unwrap().outcomes().iter().zip(loads).enumerate() {
        let offsets = || (0..n).map(|i| offset(word, i));
        let changed = || offsets().filter(|&at| decoded[at] != received[at]);
        assert_eq!(outcome.changed_symbols(), changed().count(), "seed {seed}, word {word}");
        if 2 * errors + erasures <= parity {
            assert!(
                outcome.is_decoded() && offsets().all(|at| decoded[at] == sent[at]),
                "seed {seed}, word {word}"
            );
        } else if outcome.is_decoded() {
            let result: Vec<u8> = offsets().map(|at| decoded[at]).collect();
            assert!(
                2 * changed().filter(|&at| !erased[at]).count() + erasures <= parity,
                "seed {seed}, word {word}"
            );
            assert_eq!(code.encode(&result), result, "seed {seed}, word {word}");
        }
    }
}

#[test]
#[ignore = "takes several minutes"]
fn soak() {
    let words: usize =
        std::env::var("FARSIGHT_SOAK_WORDS").map_or(100_000_000, |words| words.parse().unwrap());
    let codes = words.div_ceil(WORDS_PER_CODE);
    (0..codes).into_par_iter().for_each(soak_one_code);
    println!("{} words over {codes} codes broke no guarantee", codes * WORDS_PER_CODE);
}
