//! From the arguments to a codec and its files.

use std::io;

use anyhow::{Result, ensure};
use farsight::{Kernel, ShardCodec};

use super::report::StripeReport;
use super::stripe::Stripe;
use super::{encode, repair};
use crate::args::{ShardAction, Shards};
use crate::json;
use crate::status::Status;

pub fn run(args: Shards, kernel: Kernel) -> Result<Status> {
    // The files are read in pieces, so headers and padding are dealt with there.
    let codec = ShardCodec::builder(args.matrix.code(args.data, args.parity)?)
        .force(args.force)
        .kernel(kernel)
        .build()?;
    let (given, needed) = (args.paths.len(), codec.code().word_len());
    ensure!(
        given == needed,
        "{given} paths were given, but {}+{} shards need {needed}; a missing shard must still be named, in its place",
        args.data,
        args.parity
    );
    let stripe = Stripe::open(&args.paths, args.data, args.header)?;
    let mut summary = StripeReport::new(&stripe);
    summary.status = match args.action {
        ShardAction::Encode => encode::run(&codec, stripe, &args, &mut summary)?,
        ShardAction::Verify | ShardAction::Repair => repair::run(&codec, stripe, &args, &mut summary)?,
    };
    if args.json {
        json::write_line(&mut io::stdout(), &summary)?;
    }
    Ok(summary.exit_status())
}
