//! The command line. The comments in these files are its help text.

mod common;
mod storage;
mod words;

use std::path::PathBuf;

use clap::{Parser, Subcommand, value_parser};
use clap_complete::Shell;
use farsight::Kernel;

pub use storage::{Protect, Recover, ShardAction, Shards, Sidecar, SidecarAction};
pub use words::{
    Capture, Decode, Encode, Frames, List, MAX_INTERLEAVE, Reach, Reconstruct, SampleType, Simulate,
};

/// Corrects errors in Reed-Solomon codewords.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 all is well, 1 damage remains, 2 bad usage, bad input or I/O error."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Use this kernel in place of the fastest; `farsight kernels` lists them
    #[arg(long, global = true, value_name = "NAME")]
    pub kernel: Option<Kernel>,
    /// Use this many threads in place of one for each core
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Add parity to data
    #[command(after_help = "Examples:
  farsight encode --code ccsds data -o words
  farsight encode --code ccsds --interleave 5 --sync 1acffc1d --randomizer ccsds data -o capture
  farsight encode --code ccsds --sync 1acffc1d --randomizer ccsds --convolutional ccsds data -o link
  echo c0 ff ee | farsight encode --code 255,251 --hex")]
    Encode(Encode),
    /// Correct words, and write their data
    #[command(after_help = "Examples:
  farsight decode --code ccsds words -o decoded
  farsight decode --code ccsds --radius 17 --report report.jsonl words -o decoded
  farsight decode --capture cadu capture -o decoded
  farsight decode --capture cadu --convolutional auto link -o decoded
  farsight decode --convolutional ccsds link -o bits")]
    Decode(Decode),
    /// Find the code of some frames, and print the flags that decode them
    #[command(after_help = "Examples:
  farsight identify words
  farsight decode $(farsight identify words) words -o decoded")]
    Identify {
        /// The input [default: standard input]
        #[arg(value_name = "IN")]
        input: Option<PathBuf>,
        /// The input is lines of hex text
        #[arg(long)]
        hex: bool,
    },
    /// Print every codeword within a radius of each word
    #[command(after_help = "Examples:
  farsight list --code ccsds --radius 17 words
  farsight list --code 255,223 --radius 18 --plan")]
    List(List),
    /// Print every polynomial that misses few of some points, over any field
    #[command(after_help = "Examples:
  printf '1 17\\n2 53\\n3 0\\n4 197\\n5 305\\n' | farsight reconstruct --field 929 --k 3
  farsight reconstruct --field 2^255-19 --k 334 --radius 380 --plan 1000")]
    Reconstruct(Reconstruct),
    /// Encode, verify or repair a stripe of shard files
    #[command(after_help = "Examples:
  farsight shards encode --matrix jerasure --data 4 --parity 2 s0 s1 s2 s3 s4 s5
  farsight shards repair --matrix jerasure --data 4 --parity 2 s0 s1 s2 s3 s4 s5")]
    Shards(Shards),
    /// Wrap any data in a stream that survives damage
    #[command(after_help = "Example:
  farsight protect data -o data.fs")]
    Protect(Protect),
    /// Read the data back from a protected stream
    #[command(after_help = "Examples:
  farsight recover data.fs -o recovered
  farsight recover --check data.fs")]
    Recover(Recover),
    /// Keep parity beside files, in FILE.farsight, and verify or repair them with it
    #[command(after_help = "Examples:
  farsight sidecar create data
  farsight sidecar verify data
  farsight sidecar repair data
  farsight sidecar create --sidecars parity --quiet data
  farsight sidecar repair --sidecars parity data -o restored")]
    Sidecar(Sidecar),
    /// Encode random data, damage it, decode it and compare
    #[command(after_help = "Examples:
  farsight simulate --code dvb --errors 8
  farsight simulate --code 64,48 --ebn0 4:6:1 --words 200 --plot rates.svg
  farsight simulate --convolutional ccsds --interleave 5 --ebn0 1.8:2.2:0.2 --words 500")]
    Simulate(Simulate),
    /// Print this CPU's kernels, best first
    #[command(after_help = "Example:
  farsight kernels")]
    Kernels,
    /// Print the completion script for a shell
    #[command(after_help = "Example:
  farsight completions bash > farsight.bash")]
    Completions { shell: Shell },
    /// Print the man page of farsight, or of one command
    #[command(after_help = "Examples:
  farsight man > farsight.1
  farsight man decode > farsight-decode.1")]
    Man { command: Option<String> },
}
