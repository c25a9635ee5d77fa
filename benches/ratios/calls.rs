//! One word or one frame to a call, and a new codec for each word.

use farsight::Kernel;

use crate::cases::{self, Call, Case};
use crate::common::peers::Fec;

/// Two parity symbols, and blocks of DAB+, UAT and QR.
const OTHER_CODES: [(usize, usize); 4] = [(255, 253), (120, 110), (48, 34), (26, 16)];

fn describe(errors: usize) -> String {
    match errors {
        0 => "clean".into(),
        1 => "1 error".into(),
        _ => format!("{errors} errors"),
    }
}

pub fn print(kernels: &[Kernel]) {
    let mut cases = Vec::new();
    for (name, call) in [("one word", Call::Word), ("one frame of depth 5", Call::Frame(5))] {
        let name = |errors: usize| format!("{name}, {}", describe(errors));
        cases.extend([0, 16].map(|errors| Case::new(name(errors), Fec::PLAIN, errors, call)));
        cases.extend([0, 16].map(|errors| Case::ccsds(&name(errors), errors, call)));
    }
    for errors in [0, 16] {
        let name = format!("one frame of depth 5, kept scratch, {}", describe(errors));
        cases.push(Case::new(name, Fec::PLAIN, errors, Call::KeptFrame(5)));
    }
    for (n, k) in OTHER_CODES {
        let name = |errors: usize| format!("({n},{k}), one word, {}", describe(errors));
        cases.extend(
            [0, (n - k) / 2].map(|errors| Case::new(name(errors), Fec::plain(n, k), errors, Call::Word)),
        );
    }
    for (n, k) in [(255, 223)].into_iter().chain(OTHER_CODES) {
        let name = format!("({n},{k}), a new codec, {}", describe((n - k) / 2));
        cases.push(Case::new(name, Fec::plain(n, k), (n - k) / 2, Call::Afresh));
    }
    cases::print("Small calls", &cases, kernels, &["fec"], 1.5);
}
