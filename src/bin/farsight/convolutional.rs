//! `encode` and `decode` with the convolutional code alone.

use std::io::Write;

use anyhow::{Context, Result, bail};
use farsight::Kernel;
use farsight::convolutional::{Code, Encoder, Tail, Viterbi};
use farsight::stream::Erasures;

use crate::args::{Decode, Encode, SampleType};
use crate::files::{Backup, BadSectors, Chunking, Files, Sink, was_input_ended};
use crate::identify::Head;
use crate::probes::Probes;
use crate::soft::{Samples, advise_on_type};
use crate::status::Status;
use crate::values::Link;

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

    /// Encodes zeros until the output ends with a byte. Any other padding would spoil the last bits of a stream.
    fn run_out(mut self) -> Vec<u8> {
        let mut bytes = self.push(vec![0]);
        while !self.bits.is_empty() {
            bytes.extend(self.push(vec![0]));
        }
        bytes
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
        sink.write_all(&channel.run_out())?;
    }
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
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
    let mut probes = Probes::default();
    let mut head = Head::default();
    let size = args.soft.map_or(1, SampleType::size);
    input.for_each_chunk(Chunking::anywhere(size, false), &mut Erasures::default(), |chunk| {
        head.see(chunk.bytes);
        match args.soft {
            Some(_) => samples.load(chunk.bytes, chunk.offset, args.invert)?,
            None => samples.load_bits(chunk.bytes, is_lsb_first),
        }
        probes.see(&samples);
        Ok(write(samples.push_to_viterbi(&mut viterbi)?)?)
    })?;
    drop(input);
    write(viterbi.finish())?;

    let is_misread = probes.announce(code)?;
    if let Some(kind) = args.soft {
        advise_on_type(kind, head.bytes());
    }
    sink.finish(Backup::unless(!is_misread && !was_input_ended() || args.no_backup))?;
    Ok(Status::well_if(!is_misread))
}
