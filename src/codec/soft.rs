//! Batches of a demodulator's samples.

use alloc::vec::Vec;

use super::calls::Codec;
use super::report::Report;
use crate::code::Working;
use crate::error::{Error, Result};
use crate::lanes::{Outcome, Tile};
use crate::parallel;
use crate::soft::{Beliefs, Engine, Found, Pool, Sample, Scratch, check_samples, decide};
use crate::unique::WordCodec;

/// Symbols that one task decides.
const TILE_SYMBOLS: usize = 32 << 10;
/// Words that are decoded together. Their results wait in memory until all are done.
const WAVE: usize = 4096;
/// A hard decode needs no soft decoding if noise passes for it so much more rarely than the threshold allows.
const MARGIN: f64 = 1e-7;

struct SoftResult {
    /// The codeword if it is accepted, and else the hard decisions.
    word: Vec<u8>,
    changes: Option<Vec<(u8, u8)>>,
    probability: f64,
}

impl Codec {
    /// Decodes a batch from one sample for each bit, the top bit of each symbol first, and writes the words.
    ///
    /// The samples may have any scale, and positive means 0. Their hard decisions are decoded as by
    /// [`decode_batch`](Self::decode_batch). Only the words that fail, or that noise might pass for, go on
    /// to [soft decoding](crate::SoftDecoder), on the caller's rayon pool. They are accepted if their
    /// [probability](Report::probability) reaches the [threshold](crate::CodecBuilder::threshold). A word
    /// that is not is written as its hard decisions. The radius limits only hard decoding.
    ///
    /// ```
    /// use farsight::{Code, Codec, Outcome};
    ///
    /// let codec = Codec::new(Code::ccsds());
    /// let sent = codec.encode_batch(&Vec::from_iter(0..223))?;
    /// let bits = sent.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    /// let mut samples: Vec<i8> = bits.map(|bit| if bit == 0 { 40 } else { -40 }).collect();
    /// // In 100 symbols, one bit comes out narrowly wrong.
    /// (0..100).for_each(|symbol| samples[17 * symbol] /= -10);
    ///
    /// let mut words = [0; 255];
    /// let report = codec.decode_soft(&samples, &mut words)?;
    /// assert_eq!(report.outcomes(), [Outcome::Recovered { symbols: 100 }]);
    /// assert_eq!(words[..], sent);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// There are not m samples for each byte of `words`, a sample is NaN, the last frame is not whole, or
    /// the last word is no longer than its parity. Or the codec has a [reserve](crate::CodecBuilder::reserve).
    pub fn decode_soft<S: Sample>(&self, samples: &[S], words: &mut [u8]) -> Result<Report> {
        let bits = self.code().field().bits() as usize;
        Error::check_length("the list of samples", samples.len(), words.len().saturating_mul(bits))?;
        self.layout.check_length::<u8>(words.len())?;
        Error::check_range("the reserve, with soft decoding,", self.reserve(), 0..=0)?;
        check_samples(samples)?;
        let tiles = Vec::from_iter(words.chunks_mut(TILE_SYMBOLS).zip(samples.chunks(TILE_SYMBOLS * bits)));
        parallel::try_map(tiles, true, |(symbols, samples)| decide(self.kernel(), samples, bits, symbols))?;
        let len = words.len();
        let gather = |word: usize| {
            let mut gathered = Vec::with_capacity(self.layout.word_len * bits);
            for offset in self.offsets(word, len) {
                gathered.extend(samples[offset * bits..][..bits].iter().map(|sample| sample.value()));
            }
            gathered
        };
        let mut report = Report::empty();
        let batch = Tile::new(self.layout, [words, &mut []]);
        self.confirming_frames(batch, &mut report, |batch, report| {
            self.decode_decided(batch, &gather, report)
        })?;
        Ok(report)
    }

    /// The end of the buffer may shorten the last word.
    fn offsets(&self, word: usize, buffer_len: usize) -> impl Iterator<Item = usize> {
        self.layout.offsets(word).take_while(move |&offset| offset < buffer_len)
    }

    fn decode_decided(
        &self,
        mut batch: Tile<&mut [u8]>,
        gather: &(dyn Fn(usize) -> Vec<f32> + Sync),
        report: &mut Report,
    ) -> Result<()> {
        self.decode_tile(batch.reborrow(), None, report, &mut Default::default())?;
        let [words, _] = batch.buffers;
        let len = words.len();
        let negligible = MARGIN * (1.0 - self.soft.options.threshold);
        let safe_counts =
            self.code().false_accept_probabilities(0).take_while(|&chance| chance < negligible).count();
        let is_doubtful = |&word: &usize| {
            // No signal at all is a blank word too.
            let is_blank = || {
                let mut symbols = self.offsets(word, len).map(|offset| words[offset]);
                symbols.next().is_some_and(|first| symbols.all(|symbol| symbol == first))
            };
            let outcome = report.outcomes[word];
            let changed = report.outcomes[word].changed_symbols();
            // Joint decoding has evidence from other words, which soft decoding of one would not see.
            let is_joint = self.decoders.joint.is_some() && changed > self.radius;
            !outcome.is_decoded() || changed >= safe_counts && !is_joint || is_blank()
        };
        let doubtful = Vec::from_iter((0..report.outcomes.len()).filter(is_doubtful));
        report.changes.retain(|change| doubtful.binary_search(&change.0).is_err());
        let mut probabilities = Vec::with_capacity(doubtful.len());
        for wave in doubtful.chunks(WAVE) {
            let results = parallel::try_map_with(wave.to_vec(), true, Scratch::default, |scratch, word| {
                let decoded = report.outcomes[word]
                    .is_decoded()
                    .then(|| Vec::from_iter(self.offsets(word, len).map(|offset| words[offset])));
                self.judge(&gather(word), decoded, scratch)
            })?;
            for (&word, result) in wave.iter().zip(results) {
                let SoftResult { word: symbols, changes, probability } = result?;
                for (offset, symbol) in self.offsets(word, len).zip(symbols) {
                    words[offset] = symbol;
                }
                probabilities.push((word, probability.to_bits()));
                report.outcomes[word] = match changes.as_ref().map(Vec::len) {
                    None => Outcome::Failed,
                    Some(count) if count <= self.code().unique_radius() => Outcome::corrected(count),
                    Some(count) => Outcome::Recovered { symbols: count.min(255) as u8 },
                };
                let first = self.layout.first_position(word) as u8;
                report
                    .changes
                    .push((word, changes.iter().flatten().map(|change| first + change.0).collect()));
            }
        }
        report.finish();
        report.probabilities = Some(probabilities);
        Ok(())
    }

    /// For one word, which hard decoding may have `decoded` already.
    fn judge(&self, samples: &[f32], decoded: Option<Vec<u8>>, scratch: &mut Scratch) -> Result<SoftResult> {
        let options = self.soft.options;
        let beliefs = Beliefs::from_samples(samples, self.code().field().bits() as usize, options.has_clicks);
        let shortened = (beliefs.hard.len() < self.layout.word_len)
            .then(|| self.code().shortened(beliefs.hard.len()))
            .transpose()?;
        let shortened =
            shortened.map(|code| (WordCodec::new(Working::new(code, self.kernel())), Engine::new(options)));
        let (codec, engine) =
            shortened.as_ref().map_or((&self.decoders.unique.words, &self.soft), |own| (&own.0, &own.1));
        let mut pool = Pool::new(
            &codec.code.code,
            &beliefs,
            options.threshold,
            self.decoders.unique.rules.check.as_ref(),
        );
        if let Some(codeword) = &decoded {
            pool.keep_word(codeword);
        }
        engine.decode(codec, &mut pool, true, scratch);
        let probability = if pool.found.is_empty() { 0.0 } else { pool.probability(0) };
        let threshold = |best: &Found| {
            if decoded == Some(pool.codeword(best)) { options.hard_threshold } else { options.threshold }
        };
        let best = pool.found.first().filter(|best| probability >= threshold(best));
        let word = best.map_or_else(|| beliefs.hard.clone(), |best| pool.codeword(best));
        Ok(SoftResult { word, changes: best.map(|best| best.changes.clone()), probability })
    }
}
