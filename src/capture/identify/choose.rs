//! Takes samples of the input, and chooses among what the methods propose.

use alloc::vec;
use alloc::vec::Vec;

use super::guess::{DEEPEST, ENOUGH, Evidence, Guess, Sample, word_of};
use super::identity::{Framing, Identity};
use super::{presets, roots};
use crate::capture::cadu::Cadu;
use crate::capture::deframer::Deframer;
use crate::capture::frames::Frames;
use crate::capture::randomizer::Randomizer;
use crate::capture::versions::Versions;
use crate::codec::Codec;
use crate::lanes::Outcome;

const SAMPLE_BYTES: usize = 64 << 10;
/// One at the start, and the others spread over the rest.
const SAMPLES: usize = 3;
/// A capture may start with noise.
const CAPTURE_BYTES: usize = 1 << 20;
/// Longer patterns have few more roots than noise has.
const LONGEST_PATTERN: usize = 64;
/// The guesses of each method that decode the whole sample.
const FINALISTS: usize = 12;

/// Finds the code of whole frames that lie back to back, or of a CCSDS or transport stream capture.
///
/// If some words are clean, it finds any cyclic code with two or more parity symbols, at a depth of up
/// to 8. If none is, it finds the presets, shortened or not. Noise, text and blank words give `None`.
/// It looks at a few samples, so its time does not grow with the input: about a second at most.
///
/// ```
/// use farsight::Codec;
/// use farsight::capture::identify;
///
/// let codec = Codec::builder("n=60,k=44,poly=0x12d,first-root=3".parse()?).interleave(2).build()?;
/// let frames = codec.encode_batch(&Vec::from_iter((0..880).map(|i| (i * i % 251) as u8)))?;
///
/// let found = identify(&frames).expect("the words are clean");
/// assert_eq!((&found.code, found.interleave), (codec.code(), 2));
/// assert!(found.evidence > 1000.0);
/// # Ok::<(), farsight::Error>(())
/// ```
pub fn identify(input: &[u8]) -> Option<Identity> {
    // Blank bytes say nothing, and a recording may start with many.
    let unblank = |from: usize| from + input[from..].windows(2).take_while(|pair| pair[0] == pair[1]).count();
    let capture = &input[unblank(0).saturating_sub(8)..];
    let capture = &capture[..capture.len().min(CAPTURE_BYTES)];
    let sample = |index: usize| {
        let offset = unblank(input.len() / SAMPLES * index).saturating_sub(SAMPLE_BYTES / 32);
        let bytes = &input[offset..input.len().min(offset + SAMPLE_BYTES)];
        let sample = Sample { bytes: without_repeats(bytes), offset };
        // All of a short input is in the first sample already.
        let is_new = index == 0 || input.len() > SAMPLE_BYTES / 16;
        Some(sample).filter(|_| is_new && sample.bytes.windows(2).any(|pair| pair[0] != pair[1]))
    };
    let bare = || (0..SAMPLES).filter_map(sample).find_map(identify_bare);
    let packets = || {
        identify_capture(
            Deframer::transport_stream(|options| options).ok()?,
            capture,
            Framing::TransportStream,
        )
    };
    identify_capture(Deframer::cadu(Cadu::new()).ok()?, capture, Framing::Cadu).or_else(bare).or_else(packets)
}

/// Of a short pattern that is repeated, only as much as can say anything. Its words vanish at many roots, and each
/// would be followed up.
fn without_repeats(bytes: &[u8]) -> &[u8] {
    let repeats = |&period: &usize| bytes.get(period..) == bytes.get(..bytes.len().saturating_sub(period));
    // A word that tells is shorter than two periods, and two frames of such words hold a whole one.
    let needed = (1..=LONGEST_PATTERN).find(repeats).map_or(usize::MAX, |period| 4 * DEEPEST * period);
    &bytes[..bytes.len().min(needed)]
}

fn identity(guess: Guess, framing: Framing, evidence: &Evidence) -> Option<Identity> {
    let reversed = evidence.is_parity_first(&guess.code).then(|| guess.code.with_parity_first());
    Some(Identity {
        code: reversed.flatten().unwrap_or(guess.code),
        interleave: guess.depth,
        randomizer: guess.randomizer,
        framing,
        words: evidence.words,
        clean_words: evidence.clean_words,
        decoded_words: evidence.decoded_words,
        evidence: Some(evidence.strength()).filter(|&bits| bits >= ENOUGH)?,
    })
}

fn identify_capture(deframer: Deframer, capture: &[u8], framing: Framing) -> Option<Identity> {
    let mut deframer = deframer.keep_parity(true);
    let mut found = Vec::new();
    let mut keep = |frames: &Frames| {
        found.extend(frames.iter().map(|frame| (frame.data().to_vec(), frame.outcomes().to_vec())));
    };
    keep(deframer.push(capture).ok()?);
    keep(deframer.finish().ok()?);
    let format = deframer.format()?;
    let code = format.code();
    let depth = format.codec().interleave();
    let mut evidence = Evidence::default();
    for (frame, outcomes) in found {
        for word in 0..depth {
            match outcomes.get(word) {
                Some(&outcome) => {
                    let word = word_of(&frame, (code.word_len(), depth), word);
                    evidence.add(code, outcome, [&word; 2], &[0; 256])
                }
                None => evidence.add(code, Outcome::Failed, [&[]; 2], &[]),
            }
        }
    }
    identity(Guess { code: code.clone(), depth, randomizer: format.randomizer() }, framing, &evidence)
}

fn identify_bare(sample: Sample<'_>) -> Option<Identity> {
    let mut guesses: Vec<Guess> = Vec::new();
    for mut proposed in [presets::propose(sample), roots::propose(sample)] {
        proposed.sort_by(|a, b| b.0.total_cmp(&a.0));
        guesses.extend(proposed.into_iter().take(FINALISTS).map(|(_, guess)| guess));
    }
    let mut tried = Vec::from_iter(guesses.into_iter().filter_map(|guess| try_guess(sample, guess)));
    // Whole frames cover a little more or less of the sample, so a near tie goes to the simpler guess.
    let best = tried.iter().map(|trial| trial.density).fold(0.0, f64::max);
    tried.retain(|trial| trial.density >= best * (1.0 - 1e-3));
    let simplest = tried.into_iter().min_by_key(|Trial { guess, has_valid_versions, .. }| {
        (guess.depth, !has_valid_versions, guess.randomizer != Randomizer::None)
    })?;
    identity(simplest.guess, Framing::Bare, &simplest.evidence)
}

struct Trial {
    guess: Guess,
    evidence: Evidence,
    /// The bits of evidence for each byte.
    density: f64,
    /// Frames that decode with the randomiser and without are told apart by this.
    has_valid_versions: bool,
}

fn try_guess(sample: Sample<'_>, guess: Guess) -> Option<Trial> {
    let codec = Codec::builder(guess.code.clone()).interleave(guess.depth).build().ok()?;
    let shape = (guess.code.word_len(), guess.depth);
    let mut frames = sample.whole_frames(codec.frame_len()).to_vec();
    let mut sequence = vec![0; codec.frame_len()];
    guess.randomizer.apply(&mut sequence, codec.frame_len());
    guess.randomizer.apply(&mut frames, codec.frame_len());
    let received = frames.clone();
    let report = codec.decode_batch(&mut frames).ok()?;
    let mut evidence = Evidence::default();
    let mut versions = Versions::default();
    for (word, &outcome) in report.outcomes().iter().enumerate() {
        evidence.add(
            &guess.code,
            outcome,
            [&word_of(&received, shape, word), &word_of(&frames, shape, word)],
            &word_of(&sequence, shape, word % guess.depth),
        );
        if word % guess.depth == 0 && outcome.is_decoded() {
            versions.add(frames[word * shape.0]);
        }
    }
    let density = evidence.fit / frames.len().max(1) as f64;
    (evidence.strength() >= ENOUGH && !evidence.is_anecdotal(&guess.code)).then(|| Trial {
        guess,
        evidence,
        density,
        has_valid_versions: versions.are_valid() && versions.frames() >= 16,
    })
}
