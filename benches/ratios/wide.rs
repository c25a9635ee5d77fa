//! Single words of wide codes with long parity.

use std::time::Duration;

use farsight::Kernel;
use farsight::wide::{Code, Codec};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

use crate::common::timing::{Trial, header, nanoseconds, race, show};

/// The spec, the erasures and the errors.
const CASES: [(&str, usize, usize); 2] = [("16383,12911,m=14", 2000, 736), ("65535,32767,m=16", 0, 16384)];

/// Encoding and decoding, of a new word each time.
fn trials(codec: Codec, erasures: usize, errors: usize) -> [Trial<'static>; 2] {
    [false, true].map(|decodes| {
        let codec = codec.clone();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        Box::new(move || {
            let len = codec.code().word_len();
            let largest = (codec.code().field().size() - 1) as u16;
            let mut sent = Vec::from_iter((0..len).map(|_| rng.random_range(0..=largest)));
            let (encoding, ()) = nanoseconds(1, || codec.encode(&mut sent).unwrap());
            assert!(codec.find_damaged(&sent).unwrap().is_empty());
            if !decodes {
                return encoding;
            }
            let positions = sample(&mut rng, len, erasures + errors).into_vec();
            let mut word = sent.clone();
            positions.iter().for_each(|&at| word[at] ^= rng.random_range(1..=largest));
            let (time, _) =
                nanoseconds(1, || codec.decode_with_erasures(&mut word, &positions[..erasures]).unwrap());
            assert!(word == sent, "wrong output from {codec:?}");
            time
        }) as Trial<'_>
    })
}

pub fn print(kernels: &[Kernel]) {
    let names = Vec::from_iter(kernels.iter().map(|kernel| kernel.name()));
    header("Wide codes with long parity: time per word", &[&["case"], &names[..]].concat());
    for (spec, erasures, errors) in CASES {
        let codec =
            |&kernel: &Kernel| Codec::builder(spec.parse::<Code>().unwrap()).kernel(kernel).build().unwrap();
        let mut trials =
            Vec::from_iter(kernels.iter().map(codec).flat_map(|codec| trials(codec, erasures, errors)));
        let times = race(Duration::from_secs(5), &mut trials);
        for (index, task) in
            ["encoding".into(), format!("{erasures} erasures and {errors} errors")].iter().enumerate()
        {
            let cells = Vec::from_iter(times[index..].iter().step_by(2).map(|&time| show(time)));
            println!("| `{spec}`, {task} | {} |", cells.join(" | "));
        }
    }
}
