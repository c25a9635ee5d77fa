//! Proposes the presets that decode a few words, at any length and depth. No word need be clean.

use alloc::vec::Vec;

use super::guess::{DEEPEST, ENOUGH, Evidence, Guess, Sample, word_of};
use crate::capture::randomizer::Randomizer;
use crate::code::Code;
use crate::codec::Codec;
use crate::field::Field;
use crate::parallel;

/// The words that a shortened preset is tried on, and those for one of its usual length.
const FEW: usize = 8;
const MANY: usize = 256;

/// Each guess comes with the bits of evidence for each byte.
pub fn propose(sample: Sample<'_>) -> Vec<(f64, Guess)> {
    let mut tasks = Vec::new();
    for (_, code) in Code::presets() {
        let randomizers = if code.field() == Field::CCSDS { Randomizer::ALL } else { &[Randomizer::None] };
        tasks.extend(randomizers.iter().map(|&randomizer| (code.clone(), randomizer)));
    }
    parallel::map(tasks, true, |(code, randomizer)| try_preset(sample, &code, randomizer)).concat()
}

fn try_preset(sample: Sample<'_>, preset: &Code, randomizer: Randomizer) -> Vec<(f64, Guess)> {
    let codec = Codec::new(preset.clone());
    let sequence = randomizer.sequence(DEEPEST * preset.word_len());
    let mut guesses = Vec::new();
    for depth in 1..=DEEPEST {
        let masks =
            Vec::from_iter((0..depth).map(|word| word_of(&sequence, (preset.word_len(), depth), word)));
        for word_len in preset.parity_len() + 1..=preset.word_len() {
            let frames = sample.whole_frames(word_len * depth);
            let mut evidence = Evidence::default();
            let words = frames.len() / word_len;
            let wanted = if word_len == preset.word_len() { MANY } else { FEW };
            for number in (0..words).step_by(words.div_ceil(wanted).max(1)) {
                let mut word = word_of(frames, (word_len, depth), number);
                let mask = &masks[number % depth];
                for (symbol, mask) in word.iter_mut().zip(mask) {
                    *symbol ^= mask;
                }
                let received = word.clone();
                if let Ok(outcome) = codec.decode(&mut word) {
                    evidence.add(preset, outcome, [&received, &word], mask);
                }
            }
            if evidence.strength() >= ENOUGH / 2.0
                && let Ok(code) = preset.shortened(word_len)
            {
                guesses.push((
                    evidence.fit / (evidence.words * word_len) as f64,
                    Guess { code, depth, randomizer },
                ));
            }
        }
    }
    guesses
}
