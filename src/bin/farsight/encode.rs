//! `encode`.

use anyhow::Result;
use farsight::capture::Format;
use farsight::stream::Erasures;
use farsight::{Code, Codec, CodecBuilder, Kernel};

use crate::args::{Encode, Frames};
use crate::convolutional::Channel;
use crate::files::{Backup, BadSectors, Chunking, Files, Sink};
use crate::status::Status;
use crate::values::set_if_given;

pub fn options(code: Code, frames: &Frames, kernel: Kernel) -> CodecBuilder {
    let options = Codec::builder(code).interleave(frames.depth()).order(frames.order).kernel(kernel);
    set_if_given(options, frames.frame_len, CodecBuilder::frame_len)
}

pub fn run(
    code: Code,
    Encode { frames, convolutional, streams, .. }: &Encode,
    kernel: Kernel,
) -> Result<Status> {
    let randomizer = frames.randomizer.unwrap_or_default();
    let codec = options(code, frames, kernel).build()?;
    let format = frames.sync.map(|marker| Format::new(codec.clone(), marker)).transpose()?;
    let format = format.map(|format| format.with_randomizer(randomizer));
    let format = format
        .map(|format| if frames.lsb_first { format.with_lsb_first() } else { Ok(format) })
        .transpose()?;
    let mut channel = convolutional.map(|code| Channel::new(code, frames.lsb_first));
    if !frames.hex {
        Files::check_not_to_terminal(&streams.output, true)?;
    }
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut sink = Sink::new(files.create(&streams.output)?, frames.hex);
    let len = input.for_each_chunk(
        Chunking::of(&codec, codec.frame_data_len(), frames.hex),
        &mut Erasures::default(),
        |chunk| {
            let sent = match &format {
                Some(format) => format.encode(chunk.bytes),
                None => codec.encode_batch(chunk.bytes).map(|mut words| {
                    frames.randomize(&mut words, codec.frame_len());
                    words
                }),
            };
            let mut sent = sent.map_err(|error| error.offset_by(chunk.offset))?;
            if let Some(channel) = &mut channel {
                sent = channel.push(sent);
            }
            sink.write_frames(&sent, sent.len().max(1))?;
            Ok(sink.flush_unless(chunk.has_more)?)
        },
    )?;
    drop(input);
    if let Some(rest) = channel.filter(|_| len > 0).map(Channel::finish) {
        sink.write_frames(&rest, rest.len())?;
    }
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
}
