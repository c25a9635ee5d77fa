//! Writes the parity file.

use std::io::Write;

use anyhow::{Result, bail, ensure};
use farsight::Kernel;
use farsight::stream::Erasures;
use farsight::wide::AnyCode;

use super::codec::Options;
use super::pieces::Pieces;
use crate::args::Encode;
use crate::files::{Backup, BadSectors, Files, Input, Output, Replacement};
use crate::shape::Shape;
use crate::status::Status;

/// Other content agrees with parity in so many bytes by a chance of 2^-128.
const LEAST_AGREEMENT: u64 = 16;

/// Refuses to replace a file of which the input seems to be the parity.
fn check_not_swapped(shape: Shape, input: &Input, output: &Output, old_len: u64) -> Result<()> {
    let is_swapped =
        |len: u64| shape.parity_bytes_for(old_len) == len && shape.parity_bytes_for(len) != old_len;
    ensure!(
        !input.len.is_some_and(is_swapped),
        "{} is as long as the parity of {}, which would be replaced, so the two seem to be swapped; nothing was changed",
        input.name,
        output.name
    );
    Ok(())
}

/// Whether the old file is parity for this data, or for an earlier version of it: most of its bytes are those of
/// the new parity, and nothing follows them. Zeros do not count, since any sparse file has those.
fn replaces_parity(new: &Replacement) -> bool {
    let mut held = 0;
    let mut same = 0;
    let count = |old: &[u8], new: &[u8]| {
        held += old.iter().filter(|&&byte| byte != 0).count() as u64;
        same += old.iter().zip(new).filter(|&(&old, &new)| old != 0 && old == new).count() as u64;
        true
    };
    let is_all_compared = new.compare(count).unwrap_or(false);
    is_all_compared && same >= LEAST_AGREEMENT && 2 * same > held
}

pub fn encode(code: &AnyCode, args: &Encode, kernel: Kernel) -> Result<Status> {
    let Encode { frames, streams, no_backup, .. } = args;
    ensure!(streams.output.is_none(), "-o does not go with --parity-file, since only the parity is written");
    let options = Options {
        code,
        bytes: &|code| crate::encode::options(code, frames, kernel),
        wide: &|code| crate::wide::options(code, frames, kernel),
    };
    let pieces = Pieces::new(options)?;
    let shape = pieces.shape();
    let old_len =
        frames.parity_file.as_ref().and_then(|path| path.metadata().ok()).map_or(0, |meta| meta.len());
    let mut files = Files::default();
    let mut input = files.open(&streams.input, BadSectors::Fail)?;
    let mut output = files.create(&frames.parity_file)?;
    check_not_swapped(shape, &input, &output, old_len)?;

    let mut parity = Vec::new();
    let input_len = pieces.for_each(&mut input, &mut Erasures::default(), &mut |codec, piece| {
        parity.resize(piece.words * shape.parity_bytes(), 0);
        codec.encode(&piece.data, &mut parity).map_err(|error| piece.explain(error, shape, 0))?;
        Ok(output.write_all(&parity)?)
    })?;
    if input_len == 0 {
        output.abandon();
        bail!("{} is empty, so there is no parity to write; nothing was changed", input.name);
    }
    drop(input);
    output.sync()?;
    let is_dispensable = *no_backup || old_len == 0 || output.replacement().is_some_and(replaces_parity);
    output.finish(Backup::unless(is_dispensable))?;
    Ok(Status::Well)
}
