//! `simulate`, with so many errors in each word.

use std::io::{self, Write};
use std::ops::BitXorAssign;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use farsight::wide::AnyCode;
use farsight::{Codec, CodecBuilder, Kernel, ListDecoder, wide};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};
use serde::Serialize;

use crate::args::{Reach, Simulate};
use crate::json;
use crate::messages::{Progress, warn_of_risk};
use crate::status::Status;
use crate::values::set_if_given;

const BATCH_WORDS: u64 = 1 << 16;
const BATCH_SYMBOLS: u64 = 1 << 22;
/// The estimated cost of a batch of slow words: about a second.
const BATCH_COST: u64 = 1 << 30;

#[derive(Default)]
struct Tally {
    recovered: u64,
    failed: u64,
    wrong: u64,
    decoding: Duration,
}

#[derive(Serialize)]
struct Results {
    words: u64,
    recovered: u64,
    failed: u64,
    wrong: u64,
    kernel: &'static str,
    threads: usize,
    ns_per_word: f64,
}

enum Subject {
    Bytes(Box<Codec>),
    Wide(Box<wide::Codec>),
}

impl Subject {
    fn new(args: &Simulate, kernel: Kernel) -> Result<Self> {
        let Reach { radius, budget } = args.reach;
        match args.code.clone() {
            AnyCode::Bytes(code) => {
                let options = set_if_given(Codec::builder(code), radius, CodecBuilder::radius);
                let options = set_if_given(options, budget, CodecBuilder::budget);
                Ok(Self::Bytes(Box::new(options.kernel(kernel).build()?)))
            }
            AnyCode::Wide(code) => {
                let options = set_if_given(wide::Codec::builder(code), radius, wide::CodecBuilder::radius);
                let options = set_if_given(options, budget, wide::CodecBuilder::budget);
                Ok(Self::Wide(Box::new(options.kernel(kernel).build()?)))
            }
        }
    }

    /// n, k, the size of the field, and the radius.
    fn shape(&self) -> [usize; 4] {
        match self {
            Self::Bytes(codec) => {
                [codec.frame_len(), codec.frame_data_len(), codec.code().field().size(), codec.radius()]
            }
            Self::Wide(codec) => {
                [codec.frame_len(), codec.frame_data_len(), codec.code().field().size(), codec.radius()]
            }
        }
    }

    /// As many words as take about a second at most, and little memory.
    fn batch_words(&self, errors: usize) -> Result<u64> {
        Ok(match self {
            Self::Bytes(codec) if errors.min(codec.radius()) > codec.code().unique_radius() => (BATCH_COST
                / ListDecoder::builder(codec.code().clone(), codec.radius()).plan()?.cost())
            .clamp(4, BATCH_WORDS),
            Self::Bytes(_) => BATCH_WORDS,
            Self::Wide(codec) => {
                let len = codec.frame_len() as u64;
                let parity = codec.code().parity_len() as u64;
                (BATCH_COST / (4 * parity * parity)).min(BATCH_SYMBOLS / len).clamp(4, BATCH_WORDS)
            }
        })
    }

    fn run_batch(&self, words: usize, errors: usize, rng: &mut impl Rng, tally: &mut Tally) -> Result<()> {
        let [n, _, size, _] = self.shape();
        let mut bytes = vec![0; words * n * if size > 256 { 2 } else { 1 }];
        rng.fill_bytes(&mut bytes);
        match self {
            Self::Bytes(codec) => {
                let largest = (size - 1) as u8;
                for symbol in bytes.iter_mut() {
                    *symbol &= largest;
                }
                codec.encode_batch_in_place(&mut bytes)?;
                let mut received = damage(&bytes, n, errors, rng, |rng| rng.random_range(1..=largest));
                let report = tally.time(|| codec.decode_batch(&mut received))?;
                tally.count(report.frames_decoded(), bytes.chunks(n).zip(received.chunks(n)));
            }
            Self::Wide(codec) => {
                let largest = (size - 1) as u16;
                let mut sent = Vec::from_iter(
                    bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair) & largest),
                );
                codec.encode_batch_in_place(&mut sent)?;
                let mut received = damage(&sent, n, errors, rng, |rng| rng.random_range(1..=largest));
                let report = tally.time(|| codec.decode_batch(&mut received))?;
                tally.count(report.frames_decoded(), sent.chunks(n).zip(received.chunks(n)));
            }
        }
        Ok(())
    }
}

fn damage<T: Copy + BitXorAssign, R: Rng>(
    sent: &[T],
    word_len: usize,
    errors: usize,
    rng: &mut R,
    error: impl Fn(&mut R) -> T,
) -> Vec<T> {
    let mut received = sent.to_vec();
    let mut positions = Vec::from_iter(0..word_len);
    for word in received.chunks_mut(word_len) {
        for &position in &*positions.partial_shuffle(rng, errors).0 {
            word[position] ^= error(rng);
        }
    }
    received
}

impl Tally {
    fn time<T>(&mut self, decode: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = decode();
        self.decoding += start.elapsed();
        result
    }

    fn count<T: PartialEq>(
        &mut self,
        are_decoded: impl Iterator<Item = bool>,
        pairs: impl Iterator<Item = (T, T)>,
    ) {
        for (is_decoded, (sent, decoded)) in are_decoded.zip(pairs) {
            match is_decoded {
                true if decoded == sent => self.recovered += 1,
                true => self.wrong += 1,
                false => self.failed += 1,
            }
        }
    }
}

pub fn run(args: Simulate, kernel: Kernel) -> Result<Status> {
    let subject = Subject::new(&args, kernel)?;
    let threads = rayon::current_num_threads();
    let [n, k, size, radius] = subject.shape();
    let errors = args.errors.unwrap_or(radius);
    ensure!(errors <= n, "the number of errors is {errors}, but a word has only {n} symbols");
    if let Subject::Bytes(codec) = &subject {
        warn_of_risk(codec.code(), radius);
    }

    let batch = subject.batch_words(errors)?;
    let words = args.words.unwrap_or(batch);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(args.seed);
    let mut tally = Tally::default();
    let mut progress = Progress::of_words(words);
    for first in (0..words).step_by(batch as usize) {
        let count = batch.min(words - first) as usize;
        subject.run_batch(count, errors, &mut rng, &mut tally)?;
        progress.advance(count);
    }
    drop(progress);

    let Tally { recovered, failed, wrong, decoding } = tally;
    let ns_per_word = decoding.as_secs_f64() * 1e9 / words as f64;
    if args.json {
        let ns_per_word = (100.0 * ns_per_word).round() / 100.0;
        let summary =
            Results { words, recovered, failed, wrong, kernel: kernel.name(), threads, ns_per_word };
        json::write_line(&mut io::stdout(), &summary)?;
    } else {
        let rate = k as f64 * f64::from(size.ilog2().max(8)) / 8.0 * 1e3 / ns_per_word;
        writeln!(
            io::stdout(),
            "RS({n},{k}), {errors} errors in each of {words} words, radius {radius}\n\
             recovered {recovered}, failed {failed}, wrong {wrong}\n\
             {ns_per_word:.1} ns per word, {rate:.2} MB/s of data (kernel {kernel}, threads {threads})"
        )?;
    }
    Ok(Status::well_if(recovered == words))
}
