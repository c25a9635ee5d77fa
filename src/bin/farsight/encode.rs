//! `encode`.

use anyhow::Result;
use farsight::capture::Format;
use farsight::stream::Erasures;
use farsight::{Code, Codec, Kernel};

use crate::args::Encode;
use crate::files::{Backup, BadSectors, Chunking, Files, Sink};
use crate::status::Status;

pub fn run(code: Code, Encode { frames, streams, .. }: &Encode, kernel: Kernel) -> Result<Status> {
    let depth = frames.interleave.unwrap_or(1);
    let randomizer = frames.randomizer.unwrap_or_default();
    let codec = Codec::builder(code).interleave(depth).order(frames.order).kernel(kernel).build()?;
    let format = frames.sync.map(|marker| Format::new(codec.clone(), marker)).transpose()?;
    let format = format.map(|format| format.with_randomizer(randomizer));
    if !frames.hex {
        Files::check_not_to_terminal(&streams.output, true)?;
    }
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut sink = Sink::new(files.create(&streams.output)?, frames.hex);
    input.for_each_chunk(
        Chunking::of(&codec, codec.frame_data_len(), frames.hex),
        &mut Erasures::default(),
        |chunk| {
            let sent = match &format {
                Some(format) => format.encode(chunk.bytes),
                None => codec.encode_batch(chunk.bytes).map(|mut words| {
                    randomizer.apply(&mut words, codec.frame_len());
                    words
                }),
            };
            let sent = sent.map_err(|error| error.offset_by(chunk.offset))?;
            sink.write_frames(&sent, sent.len())?;
            Ok(sink.flush_unless(chunk.has_more)?)
        },
    )?;
    drop(input);
    sink.finish(Backup::Discard)?;
    Ok(Status::Well)
}
