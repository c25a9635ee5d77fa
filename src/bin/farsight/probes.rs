//! Whether samples are in the convolutional code that they were decoded with. The Viterbi decoder gives data for any input.
//!
//! A few stretches are decoded in every order and from every start, and encoded again. Read in a wrong way they are like
//! noise, and all such ways leave about as many wrong signs. The right way leaves fewer.

use anyhow::Result;
use farsight::convolutional::{Code, Encoder, Viterbi};

use crate::messages::say;
use crate::soft::Samples;

/// It is whole periods at every rate, and shows an error rate to about a twentieth of itself.
const PROBE_LEN: usize = 341 * 24;
/// The right way leaves under this share of the errors of a wrong one, wherever it can be decoded: 0.8 at 2 dB.
const BETTER_FIT: f64 = 0.85;
/// The first outputs depend on the bits before the probe too.
const LEAD: usize = 16;

/// A pass starts with noise, so the probes lie ever further apart.
#[derive(Default)]
pub struct Probes {
    probes: Vec<Vec<f32>>,
    /// Where the last one starts.
    start: usize,
    seen: usize,
}

/// One way to read a probe.
#[derive(Clone, Copy)]
struct Fit {
    code: Code,
    skipped: usize,
    bit_error_rate: f64,
}

/// `None` if there is no signal at all.
fn bit_error_rate(code: Code, samples: &[f32]) -> Result<Option<f64>> {
    let mut viterbi = Viterbi::new(code);
    let mut data = viterbi.push(samples)?.to_vec();
    data.extend(viterbi.finish());
    let sent = Encoder::new(code).push(&data);
    let pairs = samples.iter().zip(sent).skip(LEAD).filter(|(sample, _)| **sample != 0.0);
    let differing = pairs.clone().filter(|&(&sample, bit)| (sample < 0.0) != bit).count();
    let compared = pairs.count();
    // With NRZ-M, the sign of all samples is unknown.
    Ok((compared > 0).then(|| differing.min(compared - differing) as f64 / compared as f64))
}

/// The code itself, and then its rate and NRZ-M with each order and inversion of the outputs.
fn conventions(code: Code) -> Vec<Code> {
    let spec = code.to_string();
    let rest = String::from_iter(spec.split(',').skip(2).map(|item| format!(",{item}")));
    let others =
        ["171,133", "171,~133", "133,171", "133,~171"].map(|outputs| format!("{outputs}{rest}").parse());
    [code].into_iter().chain(others.into_iter().flatten()).collect()
}

/// The way that fits clearly better than most, if one does. The given way wins a tie.
fn best_fit(given: Code, probe: &[f32]) -> Result<Option<Fit>> {
    let (_, period) = given.rate();
    let mut fits = Vec::new();
    for skipped in 0..period.min(probe.len()) {
        for code in conventions(given) {
            let rate = bit_error_rate(code, &probe[skipped..])?;
            fits.extend(rate.map(|bit_error_rate| Fit { code, skipped, bit_error_rate }));
        }
    }
    let Some(&own) = fits.first() else { return Ok(None) };
    fits.sort_by(|one, other| one.bit_error_rate.total_cmp(&other.bit_error_rate));
    let best = if fits[0].bit_error_rate < BETTER_FIT * own.bit_error_rate { fits[0] } else { own };
    let typical = fits[fits.len() / 2].bit_error_rate;
    Ok(Some(best).filter(|best| best.bit_error_rate <= BETTER_FIT * typical))
}

impl Probes {
    pub fn see(&mut self, samples: &Samples) {
        let first = self.seen;
        self.seen += samples.count();
        while self.start < self.seen {
            if self.start >= first {
                self.probes.push(Vec::new());
            }
            let end = self.start + PROBE_LEN;
            let values =
                (self.start.max(first)..end.min(self.seen)).map(|index| samples.value(index - first));
            if let Some(probe) = self.probes.last_mut() {
                probe.extend(values);
            }
            if end > self.seen {
                return;
            }
            self.start = end + self.start / (2 * PROBE_LEN) * PROBE_LEN;
        }
    }

    /// Says how well the code fits, and returns whether the output is probably wrong.
    pub fn announce(&self, given: Code) -> Result<bool> {
        // A short last probe would fit in some way by chance.
        let whole = self.probes.iter().filter(|probe| probe.len() == PROBE_LEN || self.probes.len() == 1);
        let mut fits = Vec::new();
        for probe in whole {
            fits.extend(best_fit(given, probe)?);
        }
        let best = fits.into_iter().min_by(|one, other| one.bit_error_rate.total_cmp(&other.bit_error_rate));
        match best {
            None if self.seen <= LEAD => return Ok(false),
            None => say!(
                "warning: the output is probably wrong: the samples fit this code no better than noise does"
            ),
            Some(Fit { code, skipped: 0, bit_error_rate }) if code == given => {
                say!("bit error rate {:.2}% on the channel, at its best", 100.0 * bit_error_rate);
                return Ok(false);
            }
            Some(Fit { code, skipped, .. }) => {
                let start = if skipped > 0 { format!(", from sample {skipped} on") } else { String::new() };
                say!(
                    "warning: the output is probably wrong: the samples fit --convolutional '{code}' better{start}"
                );
            }
        }
        Ok(true)
    }
}
