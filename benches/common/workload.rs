//! Buffers of distinct random words with known damage.

use farsight::{Batch, Code, Codec, ListDecoder, Outcome, Scratch};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::timing::{Trial, nanoseconds};

#[derive(Clone, Copy)]
pub struct Damage {
    pub errors: usize,
    pub erasures: usize,
    /// One word in this many is damaged, at random.
    pub one_in: u32,
    /// Whether every word is damaged at the same positions, as by a lost disk.
    pub is_aligned: bool,
}

impl Damage {
    pub fn errors(errors: usize) -> Self {
        Self { errors, erasures: 0, one_in: 1, is_aligned: false }
    }

    pub fn erasures(erasures: usize) -> Self {
        Self { erasures, ..Self::errors(0) }
    }
}

pub struct Workload {
    pub codec: Codec,
    pub words: usize,
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
    /// Empty without erasures.
    pub erased: Vec<bool>,
}

impl Workload {
    /// Codes of the same lengths get the same damage.
    pub fn new(codec: Codec, words: usize, damage: Damage) -> Self {
        let (n, depth) = (codec.code().word_len(), codec.interleave());
        let largest = (codec.code().field().size() - 1) as u8;
        let mut sent = vec![0; words * n];
        Xoshiro256PlusPlus::seed_from_u64(1).fill_bytes(&mut sent);
        sent.iter_mut().for_each(|symbol| *symbol &= largest);
        codec.encode_batch_in_place(&mut sent).unwrap();

        let (mut rng, mut positions) = (Xoshiro256PlusPlus::seed_from_u64(2), Vec::from_iter(0..n));
        let mut received = sent.clone();
        let mut erased = vec![false; if damage.erasures > 0 { sent.len() } else { 0 }];
        for word in 0..words {
            let count = if rng.random_ratio(1, damage.one_in) { damage.errors + damage.erasures } else { 0 };
            if word == 0 || !damage.is_aligned {
                let _ = positions.partial_shuffle(&mut rng, count);
            }
            for (index, position) in positions[n - count..].iter().enumerate() {
                let offset = (word / depth * n + position) * depth + word % depth;
                received[offset] ^= rng.random_range(1..=largest);
                if index < damage.erasures {
                    erased[offset] = true;
                }
            }
        }
        Self { codec, words, sent, received, erased }
    }

    /// Times `work` on a fresh copy of `input`, which it must turn into the sent words.
    fn trial<'a>(&'a self, input: impl AsRef<[u8]> + 'a, mut work: impl FnMut(&mut [u8]) + 'a) -> Trial<'a> {
        let mut buffer = self.sent.clone();
        Box::new(move || {
            buffer.copy_from_slice(input.as_ref());
            let (time, ()) = nanoseconds(self.words, || work(&mut buffer));
            assert!(buffer == self.sent, "wrong output from {:?}", self.codec);
            time
        })
    }

    /// `decode_batch` on so many words at a time.
    pub fn decoding_by(&self, batch: usize) -> Trial<'_> {
        let len = batch * self.codec.code().word_len();
        self.trial(&self.received, move |buffer| {
            for (index, words) in buffer.chunks_mut(len).enumerate() {
                let report = match self.erased.get(index * len..) {
                    Some(erased @ [_, ..]) => {
                        self.codec.decode_batch_with_erasures(words, &erased[..words.len()])
                    }
                    _ => self.codec.decode_batch(words),
                };
                drop(std::hint::black_box(report.unwrap()));
            }
        })
    }

    /// `decode_with` on one frame at a time.
    pub fn decoding_with_scratch(&self) -> Trial<'_> {
        let mut scratch = Scratch::default();
        self.trial(&self.received, move |buffer| {
            for frame in buffer.chunks_mut(self.codec.frame_len()) {
                assert!(self.codec.decode_with(Batch::new(frame), &mut scratch).unwrap().all_decoded());
            }
        })
    }

    /// All the data, and then each word's parity.
    fn split(&self, words: &[u8]) -> Vec<u8> {
        let depth = self.codec.interleave();
        let mut symbols = self.codec.extract_data(words).unwrap();
        for frame in words.chunks(self.codec.frame_len()) {
            let parity = &frame[self.codec.frame_data_len()..];
            symbols.extend((0..depth).flat_map(|word| parity[word..].iter().step_by(depth)));
        }
        symbols
    }

    pub fn decoding_apart(&self) -> Trial<'_> {
        let sent = self.split(&self.sent);
        let received = self.split(&self.received);
        let mut buffer = sent.clone();
        Box::new(move || {
            buffer.copy_from_slice(&received);
            let (data, parity) = buffer.split_at_mut(self.words * self.codec.code().data_len());
            let (time, report) = nanoseconds(self.words, || self.codec.decode_apart(data, parity).unwrap());
            assert!(report.all_decoded() && buffer == sent, "wrong output from {:?}", self.codec);
            time
        })
    }

    pub fn decoding(&self) -> Trial<'_> {
        self.decoding_by(self.words)
    }

    pub fn decoding_singly(&self) -> Trial<'_> {
        self.trial(&self.received, |buffer| {
            for word in buffer.chunks_mut(self.codec.code().word_len()) {
                assert!(self.codec.decode(word).unwrap().is_decoded());
            }
        })
    }

    /// With a new code and a new codec for every word.
    pub fn decoding_afresh<'a>(&'a self, code: impl Fn() -> Code + 'a) -> Trial<'a> {
        self.trial(&self.received, move |buffer| {
            for word in buffer.chunks_mut(self.codec.code().word_len()) {
                let codec = Codec::builder(code()).kernel(self.codec.kernel()).build().unwrap();
                assert!(codec.decode(word).unwrap().is_decoded());
            }
        })
    }

    /// Past half the distance, a short code now and then has a codeword as near as the sent one, or nearer.
    pub fn escalating(&self) -> Trial<'_> {
        Box::new(|| {
            let (mut buffer, n) = (self.received.clone(), self.codec.code().word_len());
            let (time, report) = nanoseconds(self.words, || self.codec.decode_batch(&mut buffer).unwrap());
            for ((decoded, sent), &outcome) in
                buffer.chunks(n).zip(self.sent.chunks(n)).zip(report.outcomes())
            {
                let is_nearer = outcome.changed_symbols() < self.codec.radius()
                    && self.codec.find_damaged(decoded).unwrap().is_empty();
                assert!(
                    decoded == sent || is_nearer || outcome == Outcome::Ambiguous,
                    "wrong output from {:?}",
                    self.codec
                );
            }
            time
        })
    }

    pub fn encoding(&self) -> Trial<'_> {
        let mut blank = self.sent.clone();
        blank
            .chunks_mut(self.codec.frame_len())
            .for_each(|frame| frame[self.codec.frame_data_len()..].fill(0));
        self.trial(blank, |buffer| self.codec.encode_batch_in_place(buffer).unwrap())
    }

    pub fn listing(&self, decoder: ListDecoder) -> Trial<'_> {
        Box::new(move || {
            let (time, lists) = nanoseconds(self.words, || decoder.decode_batch(&self.received).unwrap());
            for (list, sent) in lists.iter().zip(self.sent.chunks(self.codec.code().word_len())) {
                assert!(list.iter().any(|candidate| candidate.codeword() == sent), "{:?}", decoder.plan());
            }
            time
        })
    }
}
