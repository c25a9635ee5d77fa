//! From the arguments to a codec and its files.

use std::io;

use anyhow::{Result, bail, ensure};
use farsight::{Kernel, ShardCodec};

use super::report::StripeReport;
use super::stripe::Stripe;
use super::{encode, repair};
use crate::args::{ShardAction, Shards};
use crate::json;
use crate::status::Status;

pub fn run(args: Shards, kernel: Kernel) -> Result<Status> {
    let code = match (&args.code, args.matrix, args.data, args.parity) {
        (Some(code), ..) => code.clone(),
        (None, Some(matrix), Some(data), Some(parity)) => matrix.code(data, parity)?,
        _ => bail!("give --code, or all of --matrix, --data and --parity"),
    };
    let data = code.data_len();
    ensure!(
        args.paths.len() == code.word_len(),
        "{} paths were given, but {data}+{} shards need {}; a missing shard must still be named, in its place",
        args.paths.len(),
        code.parity_len(),
        code.word_len()
    );
    // The files are read in pieces, so headers and padding are dealt with there.
    let codec = ShardCodec::builder(code).force(args.force).kernel(kernel).build()?;
    let stripe = Stripe::open(&args.paths, data, args.header)?;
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
