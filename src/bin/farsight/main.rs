//! The `farsight` command: arguments, files and messages. The library does the work.

mod args;
mod convolutional;
mod decode;
mod deframe;
mod encode;
mod files;
mod identify;
mod json;
mod list;
mod manual;
mod messages;
mod misread;
mod parity;
mod probes;
mod protect;
mod reconstruct;
mod recover;
mod shape;
mod shards;
mod sidecar;
mod simulate;
mod soft;
mod status;
mod surplus;
mod tally;
mod values;
mod wide;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Parser;
use farsight::Kernel;

use args::{Arguments, Command, Decode, Encode};
use farsight::wide::AnyCode;
use messages::say;
use status::Status;

fn run_encode(args: &Encode, kernel: Kernel) -> Result<Status> {
    args.frames.check_depth()?;
    match &args.code {
        Some(code) if args.frames.parity_file.is_some() => parity::encode(code, args, kernel),
        Some(AnyCode::Bytes(code)) => encode::run(code.clone(), args, kernel),
        Some(AnyCode::Wide(code)) => wide::encode(code, args, kernel),
        None => convolutional::encode(args),
    }
}

fn run_decode(args: Decode, kernel: Kernel) -> Result<Status> {
    args.frames.check_depth()?;
    let has_markers = args.capture.is_some() || args.frames.sync.is_some();
    match args.code.clone() {
        None if args.capture.is_none() => convolutional::decode(&args, kernel),
        None => deframe::run(None, args, kernel),
        Some(_) if args.convolutional.is_some() && !has_markers => {
            bail!("with --code, --convolutional needs the frames' marker: give --sync HEX or --capture cadu")
        }
        Some(code) if args.frames.parity_file.is_some() => parity::decode(&code, &args, kernel),
        Some(AnyCode::Wide(code)) => wide::decode(&code, &args, kernel),
        Some(AnyCode::Bytes(code)) if has_markers => deframe::run(Some(code), args, kernel),
        Some(AnyCode::Bytes(code)) => decode::run(code, args, kernel),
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
        Command::Encode(args) => run_encode(&args, kernel),
        Command::Decode(args) => run_decode(args, kernel),
        Command::Identify { input, hex } => identify::run(&input, hex),
        Command::List(args) => list::run(args, kernel),
        Command::Reconstruct(args) => reconstruct::run(&args, kernel),
        Command::Shards(args) => shards::run(args, kernel),
        Command::Protect(args) => protect::run(args, kernel),
        Command::Recover(args) => recover::run(args, kernel),
        Command::Sidecar(args) => sidecar::run(&args, kernel),
        Command::Simulate(args) => match (&args.ebn0, args.convolutional) {
            (Some(sweep), Some(code)) => simulate::run_link(&args, code, sweep, kernel),
            (Some(sweep), None) => simulate::run_curves(&args, sweep, kernel),
            (None, _) => simulate::run_errors(args, kernel),
        },
        Command::Completions { shell } => manual::completions(shell),
        Command::Man { command } => manual::man(command),
        Command::Kernels => {
            for kernel in Kernel::available().iter() {
                writeln!(io::stdout(), "{kernel}")?;
            }
            Ok(Status::Well)
        }
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(Status::Well) => ExitCode::SUCCESS,
        Ok(Status::DamageRemains) => ExitCode::from(1),
        Ok(Status::Refused) => ExitCode::from(2),
        Err(error) => {
            say!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
