//! Whether a word's probability is honest, and whether noise is accepted.

use farsight::{Codec, CodecBuilder, Kernel};

use crate::channel::Bpsk;
use crate::common::timing::header;

/// Each class of words starts at this probability.
const CLASSES: [f64; 6] = [0.5, 0.9, 0.99, 0.999, 0.999_999, 2.0];

pub fn print(kernel: Kernel) {
    let title = "Wrong words, and how many their probabilities predict, of all words with such a probability";
    header(title, &["code", "Eb/N0", "clicks", "0.5 to 0.9", "to 0.99", "to 0.999", "to 0.999999", "above"]);
    for (spec, decibels, click_rate, words) in [
        ("15,9,m=4", 3.0, 0.0, 50_000),
        ("15,9,m=4", 5.0, 0.05, 50_000),
        ("32,28", 4.0, 0.0, 50_000),
        ("32,28", 6.0, 0.03, 50_000),
        ("255,247", 5.5, 0.0, 20_000),
        ("255,247", 7.0, 0.01, 20_000),
        ("255,239", 4.0, 0.0, 10_000),
        ("255,223", 6.0, 0.03, 10_000),
    ] {
        // The likeliest codeword comes out, whatever its probability.
        let options = Codec::builder(spec.parse().unwrap()).threshold(0.0).budget(1 << 19);
        let codec = options.kernel(kernel).build().unwrap();
        let (report, are_right) = Bpsk::new(&codec, decibels, click_rate, words, 3).decode(&codec);
        let cell = |class: &[f64]| {
            let words = (0..words).map(|word| (report.probability(word).unwrap(), are_right[word]));
            let words = Vec::from_iter(words.filter(|word| (class[0]..class[1]).contains(&word.0)));
            let (wrong, predicted) = (
                words.iter().filter(|word| !word.1).count(),
                words.iter().fold(0.0, |sum, word| sum + 1.0 - word.0),
            );
            format!("**{wrong}**, {predicted:.1} of {}", words.len())
        };
        let cells = Vec::from_iter(CLASSES.windows(2).map(cell)).join(" | ");
        println!("| ({spec}) | {decibels} dB | {}% | {cells} |", 100.0 * click_rate);
    }

    header(
        "Words that are accepted of 100,000",
        &["code", "Gaussian noise", "random bits at 6 dB", "those, with a threshold set to 0.999"],
    );
    for spec in ["255,223", "255,239", "204,188"] {
        let builder = || Codec::builder(spec.parse().unwrap()).kernel(kernel);
        let accepted = |decibels: f32, builder: CodecBuilder| -> usize {
            let codec = builder.build().unwrap();
            let batch = |seed: u64| {
                10_000 - Bpsk::new(&codec, decibels, 1.0, 10_000, seed).decode(&codec).0.failures().count()
            };
            (0..10).map(batch).sum()
        };
        // Those look like words, and take all of any budget.
        println!(
            "| ({spec}) | {} | {} | {} |",
            accepted(-100.0, builder()),
            accepted(6.0, builder().budget(1 << 18)),
            accepted(6.0, builder().budget(1 << 18).threshold(0.999))
        );
    }
}
