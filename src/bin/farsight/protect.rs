//! `protect` and `recover`.

use std::io::{self, Read, Write};

use anyhow::Result;
use farsight::Kernel;
use farsight::stream::{ProtectBuilder, RecoverReader, StreamError};

use crate::Status;
use crate::args::{Protect, Streams};
use crate::files::Files;
use crate::messages::say;
use crate::words::copy_all;

pub fn protect(args: Protect, kernel: Kernel) -> Result<Status> {
    let mut options = ProtectBuilder::new().kernel(kernel);
    if let Some(parity) = args.parity {
        options = options.parity(parity);
    }
    if let Some(depth) = args.interleave {
        options = options.interleave(depth);
    }
    // Bad options are refused before any file is made.
    drop(options.clone().build(io::sink())?);
    let (mut input, output) = Files::default().open_both(&args.streams)?;
    let mut writer = options.build(output)?;
    copy_all(&mut input, &mut writer)?;
    writer.finish()?.finish()?;
    Ok(Status::Well)
}

pub fn recover(streams: Streams, kernel: Kernel) -> Result<Status> {
    let (input, mut output) = Files::default().open_both(&streams)?;
    let mut reader = RecoverReader::with_kernel(input, kernel);
    let (mut buffer, mut status) = (vec![0; 1 << 20], Status::Well);
    loop {
        let error = match reader.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => {
                output.write_all(&buffer[..count])?;
                continue;
            }
            Err(error) => error,
        };
        match StreamError::of(&error) {
            Some(&StreamError::Lost { len, .. }) => {
                say!("{error}, and are written as zeros");
                io::copy(&mut io::repeat(0).take(len), &mut output)?;
            }
            Some(StreamError::Truncated { .. } | StreamError::TrailingBytes { .. }) => say!("{error}"),
            _ => return Err(error.into()),
        }
        status = Status::DamageRemains;
    }
    let (repaired, missing) = (reader.repaired_bytes(), reader.missing_bytes());
    drop(reader);
    output.finish()?;
    if missing > 0 {
        say!("the last {missing} bytes of the stream are cut off, but its parity made up for them");
    }
    if repaired > 0 {
        say!("repaired {repaired} bytes");
    }
    Ok(status)
}
