//! The `farsight` command: arguments, files and messages. The library does the work.

mod args;
mod erasures;
mod files;
mod list;
mod messages;
mod protect;
mod shard_files;
mod shards;
mod simulate;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use farsight::Kernel;

use args::{Arguments, Command};
use messages::say;

/// How a command ended, if it was not refused.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Well,
    DamageRemains,
}

impl Status {
    fn well_if(all_is_well: bool) -> Self {
        if all_is_well { Self::Well } else { Self::DamageRemains }
    }
}

fn run(Arguments { command, kernel, threads }: Arguments) -> Result<Status> {
    let kernel = kernel.unwrap_or_default();
    match threads {
        Some(1) => rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?,
        // Starting the pool here turns a failure to start threads into a message.
        _ => rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into()).build_global()?,
    }
    match command {
        Command::Encode(args) => words::encode(args, kernel),
        Command::Decode(args) => words::decode(args, kernel),
        Command::List(args) => list::run(args, kernel),
        Command::Shards(args) => shards::run(args, kernel),
        Command::Protect(args) => protect::protect(args, kernel),
        Command::Recover(args) => protect::recover(args, kernel),
        Command::Simulate(args) => simulate::run(args, kernel),
        Command::Kernels => {
            Kernel::available().iter().try_for_each(|kernel| writeln!(io::stdout(), "{kernel}"))?;
            Ok(Status::Well)
        }
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(Status::Well) => ExitCode::SUCCESS,
        Ok(Status::DamageRemains) => ExitCode::from(1),
        Err(error) => {
            say!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
