//! Distinct random words of RS(255,223), and the decoders that are set side by side.

use farsight::{Code, Codec, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{Rng, RngExt, SeedableRng};

pub struct Workload {
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
}

impl Workload {
    pub fn new(words: usize, errors: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut sent = vec![0; 255 * words];
        rng.fill_bytes(&mut sent);
        Codec::new(Code::new(255, 223).unwrap()).encode_batch_in_place(&mut sent).unwrap();
        let mut received = sent.clone();
        for word in received.chunks_mut(255) {
            sample(&mut rng, 255, errors).into_iter().for_each(|at| word[at] ^= rng.random_range(1..=255));
        }
        Self { sent, received }
    }

    pub fn check(&self, words: &[u8]) {
        assert!(words.chunks(255).zip(self.sent.chunks(255)).all(|(word, sent)| word[..223] == sent[..223]));
    }
}

/// It corrects the data of the words in the second buffer, which starts as a copy of the first.
pub type Decoder = Box<dyn FnMut(&[u8], &mut [u8])>;

/// `name` is `fec` or a kernel.
pub fn decoder(name: &str, is_batch: bool) -> Decoder {
    if name == "fec" {
        let mut decoder = fec::RsDecoder::new(0x11d, 0, 1, 32);
        return Box::new(move |received, words| {
            for (received, word) in received.chunks(255).zip(words.chunks_mut(255)) {
                decoder.decode(received, &mut word[..223]).unwrap();
            }
        });
    }
    let kernel: Kernel = name.parse().unwrap();
    let codec = Codec::builder(Code::new(255, 223).unwrap()).kernel(kernel).build().unwrap();
    Box::new(move |_, words| match is_batch {
        true => drop(codec.decode_batch(words).unwrap()),
        false => words.chunks_mut(255).for_each(|word| _ = codec.decode(word).unwrap()),
    })
}
