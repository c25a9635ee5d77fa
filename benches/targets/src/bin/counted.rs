//! Decodes once to warm up, and then once between two marks. `count.py` counts the instructions between those.
//!
//!     counted DECODER batch|word ERRORS WORDS

#[path = "../workload.rs"]
mod workload;

use workload::{Workload, decoder};

#[inline(never)]
#[unsafe(no_mangle)]
extern "C" fn mark(number: u32) {
    std::hint::black_box(number);
}

fn main() {
    let [_, name, call, errors, words] = &Vec::from_iter(std::env::args())[..] else {
        panic!("four arguments")
    };
    let load = Workload::new(words.parse().unwrap(), errors.parse().unwrap());
    let mut decode = decoder(name, call == "batch");
    let mut words = load.received.clone();
    decode(&load.received, &mut load.received[..255 * 64].to_vec()[..]);
    mark(0);
    decode(&load.received, &mut words);
    mark(1);
    load.check(&words);
}
