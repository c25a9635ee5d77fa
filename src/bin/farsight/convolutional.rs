//! `encode` and `decode` with the convolutional code alone.

use std::io::Write;

use anyhow::{Context, Result, bail};
use farsight::Kernel;
use farsight::convolutional::{Code, Encoder, Tail, Viterbi};
use farsight::stream::Erasures;

use crate::args::{Decode, Encode, SampleType};
use crate::files::{Backup, BadSectors, Chunking, Files, Sink, was_input_ended};
use crate::identify::Head;
use crate::messages::say;
use crate::soft::{Samples, advise_on_type};
use crate::status::Status;
use crate::values::Link;

/// The samples that show the channel's error rate, to about a twentieth of itself.
const MEASURED_SAMPLES: usize = 8192;
/// Read in a wrong way, samples are like noise, and all such ways leave about as many errors. The right way leaves
/// under this share of those wherever it can be decoded.
const BETTER_FIT: f64 = 0.7;
/// Fewer errors say nothing.
const LEAST_ERRORS: f64 = 32.0;

/// A convolutional encoder whose bits are packed into bytes.
pub struct Channel {
    encoder: Encoder,
    is_lsb_first: bool,
    /// Those of a byte that is not yet whole.
    bits: Vec<bool>,
}

impl Channel {
    pub fn new(code: Code, is_lsb_first: bool) -> Self {
        Self { encoder: Encoder::new(code), is_lsb_first, bits: Vec::new() }
    }

    fn in_order_of_time(&self, byte: u8) -> u8 {
        if self.is_lsb_first { byte.reverse_bits() } else { byte }
    }

    fn take_bytes(&mut self) -> Vec<u8> {
        let pack = |bits: &[bool; 8]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        let bytes =
            Vec::from_iter(self.bits.as_chunks().0.iter().map(|bits| self.in_order_of_time(pack(bits))));
        self.bits.drain(..8 * bytes.len());
        bytes
    }

    pub fn push(&mut self, bytes: Vec<u8>) -> Vec<u8> {
        let bytes = Vec::from_iter(bytes.into_iter().map(|byte| self.in_order_of_time(byte)));
        self.bits.extend(self.encoder.push(&bytes));
        self.take_bytes()
    }

    /// The tail, and zeros up to the end of a byte.
    pub fn finish(mut self) -> Vec<u8> {
        self.bits.extend(self.encoder.clone().encode_block(&[], Tail::Zeros));
        self.bits.resize(self.bits.len().next_multiple_of(8), false);
        self.take_bytes()
    }
}

fn refuse(flag: Option<&str>) -> Result<()> {
    match flag {
        Some(flag) => bail!("{flag} needs --code; without that, there is only the convolutional code"),
        None => Ok(()),
    }
}

pub fn encode(Encode { frames, convolutional, streams, .. }: &Encode) -> Result<Status> {
    refuse(frames.flag_for_words())?;
    let mut channel = Channel::new(convolutional.context("give --code")?, frames.lsb_first);
    Files::check_not_to_terminal(&streams.output, true)?;
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut sink = Sink::new(files.create(&streams.output)?, false);
    let len = input.for_each_chunk(Chunking::anywhere(1, false), &mut Erasures::default(), |chunk| {
        sink.write_all(&channel.push(chunk.bytes.into()))?;
        Ok(sink.flush_unless(chunk.has_more)?)
    })?;
    drop(input);
    if len > 0 {
        sink.write_all(&channel.finish())?;
    }
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
}

/// The share of the samples whose sign is not that of the decoded bits, encoded again.
fn bit_error_rate(code: Code, samples: &[f32]) -> Result<f64> {
    let mut viterbi = Viterbi::new(code);
    let mut data = viterbi.push(samples)?.to_vec();
    data.extend(viterbi.finish());
    let sent = Encoder::new(code).push(&data);
    // The first outputs depend on the bits before the stream too.
    let pairs = samples.iter().zip(sent).skip(16).filter(|(sample, _)| **sample != 0.0);
    let differing = pairs.clone().filter(|&(&sample, bit)| (sample < 0.0) != bit).count();
    let compared = pairs.count();
    // With NRZ-M, the sign of all samples is unknown.
    Ok(differing.min(compared - differing) as f64 / compared.max(1) as f64)
}

/// The code's rate and NRZ-M, with each order and inversion of the outputs.
fn conventions(code: Code) -> Vec<Code> {
    let spec = code.to_string();
    let rest = String::from_iter(spec.split(',').skip(2).map(|item| format!(",{item}")));
    let others =
        ["171,133", "171,~133", "133,171", "133,~171"].map(|outputs| format!("{outputs}{rest}").parse());
    [code].into_iter().chain(others.into_iter().flatten()).collect()
}

/// The Viterbi decoder gives some data for any input. This warns, and returns whether the data is probably wrong.
fn announce_fit(code: Code, samples: &[f32]) -> Result<bool> {
    let own = bit_error_rate(code, samples)?;
    say!("bit error rate {:.2}% on the channel, in the first {} samples", 100.0 * own, samples.len());
    if own * (samples.len() as f64) < LEAST_ERRORS {
        return Ok(false);
    }
    let (_, period) = code.rate();
    for (skipped, other) in
        (0..period).flat_map(|skipped| conventions(code).into_iter().map(move |other| (skipped, other)))
    {
        let rate = bit_error_rate(other, &samples[skipped..])?;
        if rate < BETTER_FIT * own {
            let without =
                if skipped > 0 { format!(", once the first {skipped} are left out") } else { String::new() };
            say!(
                "warning: the output is probably wrong: the samples fit --convolutional '{other}' better{without}"
            );
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn decode(args: &Decode, kernel: Kernel) -> Result<Status> {
    refuse(args.flag_for_words())?;
    let Some(Link(Some(code))) = args.convolutional else {
        bail!(
            "--convolutional auto goes by markers; give --capture cadu, or --sync and --code, or else the code's spec"
        )
    };
    let mut viterbi = Viterbi::new(code).with_kernel(kernel);
    let mut files = Files::default();
    let mut input = files.open(&args.streams.input, BadSectors::Fail)?;
    input.end_on_signal();
    let mut sink = Sink::new(files.create(&args.streams.output)?, false);
    let is_lsb_first = args.frames.lsb_first;
    let mut write = |bytes: &[u8]| {
        let reversed = is_lsb_first.then(|| Vec::from_iter(bytes.iter().map(|byte| byte.reverse_bits())));
        sink.write_all(reversed.as_deref().unwrap_or(bytes)).and_then(|()| sink.flush())
    };

    let mut samples = Samples::new(args.soft.unwrap_or(SampleType::I8));
    let mut first_samples = Vec::new();
    let mut head = Head::default();
    let size = args.soft.map_or(1, SampleType::size);
    input.for_each_chunk(Chunking::anywhere(size, false), &mut Erasures::default(), |chunk| {
        head.see(chunk.bytes);
        match args.soft {
            Some(_) => samples.load(chunk.bytes, chunk.offset, args.invert)?,
            None => samples.load_bits(chunk.bytes, is_lsb_first),
        }
        first_samples.extend(samples.first(MEASURED_SAMPLES - first_samples.len()));
        Ok(write(samples.push_to_viterbi(&mut viterbi)?)?)
    })?;
    drop(input);
    write(viterbi.finish())?;

    let is_misread = !first_samples.is_empty() && announce_fit(code, &first_samples)?;
    if let Some(kind) = args.soft {
        advise_on_type(kind, head.bytes());
    }
    sink.finish(Backup::unless(!is_misread && !was_input_ended() || args.no_backup))?;
    Ok(Status::well_if(!is_misread))
}
