//! The command line. The comments here are its help text.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use clap_complete::Shell;
use farsight::capture::{Marker, Randomizer};
use farsight::wide::AnyCode;
use farsight::{Code, CodecBuilder, DEFAULT_BUDGET, Kernel, Method, Order, ShardMatrix, Solver};

use crate::values::{Sweep, any_code, byte_code, percent, set_if_given};

/// A frame is held whole, so its size is limited to keep memory bounded.
const MAX_INTERLEAVE: u64 = 1 << 16;

const CODE_HELP: &str = "The code: a preset, key=value pairs, or both, joined by commas

Presets: ccsds, ccsds-conventional, ccsds-e8, ccsds-e8-conventional, dvb, atsc, g709, kp4, kr4
Presets that need n and k: qr, data-matrix, backblaze, isal-cauchy, zfec, jerasure, raid6
Cyclic codes: n, k, m (8), poly (0x11d), generator (2), first-root (0), root-step (1), dual-basis, pad-after, punctured (0)
Wide codes: m from 9 to 16, or such a poly; a symbol is two bytes, low byte first
General codes: k, m, poly, points=HEX, multipliers=HEX
Examples: 255,223   ccsds,n=160   n=15,k=9,m=4,first-root=1";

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
  echo c0 ff ee | farsight encode --code 255,251 --hex")]
    Encode(Encode),
    /// Correct words, and write their data
    #[command(after_help = "Examples:
  farsight decode --code ccsds words -o decoded
  farsight decode --code ccsds --radius 17 --report report.jsonl words -o decoded
  farsight decode --capture cadu capture -o decoded")]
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
  farsight simulate --code 64,48 --ebn0 4:6:1 --words 200 --plot rates.svg")]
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

#[derive(Args)]
pub struct Streams {
    /// The input [default: standard input]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct Frames {
    /// Words in a frame: symbol j belongs to word j mod I [default: 1]
    #[arg(long, value_name = "I", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_INTERLEAVE))]
    pub interleave: Option<usize>,
    /// A frame's data is in the order that it lies in (interleaved), or one word after another (words)
    #[arg(long, value_name = "ORDER", default_value_t)]
    pub order: Order,
    /// Each frame follows this marker, of 2 to 16 hex digits
    #[arg(long, value_name = "HEX", group = "framing")]
    pub sync: Option<Marker>,
    /// The sequence that is added to each frame: ccsds, ccsds-17 or none
    #[arg(long, alias = "randomiser", value_name = "NAME")]
    pub randomizer: Option<Randomizer>,
    /// Input and output are hex text, with a frame or a shortened word on each line
    #[arg(long)]
    pub hex: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Capture {
    /// CCSDS frames after the marker 1acffc1d; what is not given is found
    Cadu,
    /// MPEG transport stream packets of 204 bytes
    Ts,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SampleType {
    /// Little-endian floats of four bytes
    F32,
    /// Signed bytes
    I8,
}

#[derive(Args, Clone, Copy)]
pub struct Reach {
    /// Correct up to T errors [default: half the distance]
    ///
    /// Fewer detect more. With more, a word that ordinary decoding fails becomes its one nearest codeword.
    #[arg(long, value_name = "T")]
    pub radius: Option<usize>,
    /// The most that one word may cost past half the distance, or in a wide code, in about nanoseconds
    /// [default: 4294967296; for soft decoding 8388608; for a wide code none]
    #[arg(long, value_name = "COST")]
    pub budget: Option<u64>,
}

#[derive(Args)]
pub struct Encode {
    /// The code, such as ccsds or 255,223
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, value_parser = any_code)]
    pub code: AnyCode,
    #[command(flatten)]
    pub frames: Frames,
    #[command(flatten)]
    pub streams: Streams,
}

#[derive(Args)]
pub struct Decode {
    /// The code, such as ccsds or 255,223
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, required_unless_present = "capture", value_parser = any_code)]
    pub code: Option<AnyCode>,
    /// The input is a capture of this kind, and may start anywhere
    #[arg(long, value_name = "KIND", group = "framing", ignore_case = true)]
    pub capture: Option<Capture>,
    #[command(flatten)]
    pub frames: Frames,
    /// Find a marker with up to so many wrong bits [default: one less than it has bytes]
    #[arg(long, value_name = "BITS", requires = "framing")]
    pub sync_errors: Option<u32>,
    #[command(flatten)]
    pub streams: Streams,
    /// Bytes of the input that are not to be trusted: a ddrescue mapfile, or one offset or A-B to a line
    #[arg(long, value_name = "FILE", conflicts_with = "framing")]
    pub erasures: Option<PathBuf>,
    #[command(flatten)]
    pub reach: Reach,
    /// Decode the failed words of an interleaved frame with the help of its other words
    #[arg(long)]
    pub joint: bool,
    /// The input is a number for each bit, top bit first, at any scale; positive means 0
    #[arg(long, value_name = "TYPE", conflicts_with_all = ["hex", "erasures"], ignore_case = true)]
    pub soft: Option<SampleType>,
    /// With --soft, positive means 1
    #[arg(long, requires = "soft")]
    pub invert: bool,
    /// With --soft, accept a word only if it is right with this probability
    /// [default: 0.999, or 0.01 if hard decoding accepts it]
    #[arg(long, value_name = "P", requires = "soft")]
    pub threshold: Option<f64>,
    /// Write whole words, not only their data
    #[arg(long)]
    pub keep_parity: bool,
    /// Write a JSON line for each word that changed or failed, or for each frame of a capture
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Do not keep the old OUT, even if damage remains in the new one
    #[arg(long)]
    pub no_backup: bool,
}

impl Decode {
    /// The options that hold whatever the code is.
    pub fn codec_options(&self, kernel: Kernel) -> impl Fn(CodecBuilder) -> CodecBuilder + use<> {
        let Self { reach, joint, threshold, .. } = *self;
        let order = self.frames.order;
        move |options| {
            let options = options.order(order).joint(joint).kernel(kernel);
            let options = set_if_given(options, reach.radius, CodecBuilder::radius);
            let options = set_if_given(options, reach.budget, CodecBuilder::budget);
            set_if_given(options, threshold, CodecBuilder::threshold)
        }
    }
}

#[derive(Args)]
pub struct List {
    /// The code, such as ccsds or 255,223
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, value_parser = |spec: &str| byte_code(any_code(spec)?))]
    pub code: Code,
    /// List the codewords with up to T errors
    #[arg(long, value_name = "T")]
    pub radius: usize,
    /// sudan, guruswami-sudan, wu, search or reduce [default: the fastest]
    #[arg(long, value_name = "M")]
    pub method: Option<Method>,
    /// linear, koetter, lattice, order-basis, hankel or binary [default: the fastest]
    #[arg(long, value_name = "S")]
    pub solver: Option<Solver>,
    /// The most that one word may cost, in about nanoseconds
    #[arg(long, value_name = "COST", default_value_t = DEFAULT_BUDGET)]
    pub budget: u64,
    /// The input is hex text, with a word on each line
    #[arg(long)]
    pub hex: bool,
    /// Print the plan and its cost, and decode nothing
    #[arg(long)]
    pub plan: bool,
    /// Print the plan as one JSON object; lists are JSON anyway
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub streams: Streams,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ShardAction {
    /// Write the parity shards
    Encode,
    /// Name what is missing or corrupt, and change nothing
    Verify,
    /// Repair everything, or change nothing
    Repair,
}

#[derive(Args)]
pub struct Shards {
    pub action: ShardAction,
    /// backblaze, isal-cauchy, zfec, jerasure or raid6
    #[arg(long, value_name = "NAME", required_unless_present = "code")]
    pub matrix: Option<ShardMatrix>,
    /// The number of data shards
    #[arg(long, value_name = "K", required_unless_present = "code")]
    pub data: Option<usize>,
    /// The number of parity shards
    #[arg(long, value_name = "M", required_unless_present = "code")]
    pub parity: Option<usize>,
    /// Any code in place of those three, such as that of Shamir's shares; shard i holds symbol i
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, conflicts_with_all = ["matrix", "data", "parity"])]
    pub code: Option<Code>,
    /// So many bytes at the start of each shard are outside the code, and are kept
    #[arg(long, value_name = "BYTES", default_value_t = 0)]
    pub header: u64,
    /// A short data shard counts as ending in zeros, and keeps its length
    #[arg(long)]
    pub padded: bool,
    /// Go on even if the shards that would be replaced look sound
    #[arg(long)]
    pub force: bool,
    /// Do not keep the files that are replaced
    #[arg(long)]
    pub no_backup: bool,
    /// Print what was found and done, as one JSON object
    #[arg(long)]
    pub json: bool,
    /// K + M paths, data first. An absent file is a missing shard
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Protect {
    /// Parity bytes in each word of 255, from 2 to 128 [default: 32]
    #[arg(long, value_name = "M")]
    pub parity: Option<usize>,
    /// Words in a block, from 64 to 8192 [default: 4096]
    #[arg(long, value_name = "I")]
    pub interleave: Option<usize>,
    #[command(flatten)]
    pub streams: Streams,
}

#[derive(Args)]
pub struct Recover {
    /// Write no data, but say whether the stream is intact or repairable, and how much margin is left
    #[arg(long, conflicts_with_all = ["output", "salvage", "no_backup"])]
    pub check: bool,
    /// Write a best guess at what is beyond repair, even over an OUT that exists
    #[arg(long)]
    pub salvage: bool,
    /// The ddrescue mapfile of the input: what was not rescued is taken as erased
    #[arg(long, value_name = "FILE")]
    pub mapfile: Option<PathBuf>,
    /// Print what was found, as one JSON object; it needs -o or --check
    #[arg(long)]
    pub json: bool,
    /// Do not keep the old OUT, even if damage remains in the new one
    #[arg(long)]
    pub no_backup: bool,
    #[command(flatten)]
    pub streams: Streams,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SidecarAction {
    /// Write each file's sidecar, and say what it will survive
    Create,
    /// Say what is damaged and whether it can be repaired, and change nothing
    Verify,
    /// Restore each file and its sidecar, or leave both as they are
    Repair,
}

#[derive(Args)]
pub struct Sidecar {
    pub action: SidecarAction,
    /// For create: a sidecar takes at most this share of its file, from 2 to 100, plus 32 KiB
    /// [default: that of its old sidecar, or 15]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    pub overhead: Option<f64>,
    /// The ddrescue mapfile of the one FILE: what was not rescued is taken as erased
    #[arg(long, value_name = "FILE")]
    pub mapfile: Option<PathBuf>,
    /// Keep the sidecars in this folder, in a tree that mirrors the folder that is named
    #[arg(long, value_name = "FOLDER")]
    pub sidecars: Option<PathBuf>,
    /// For repair: write the original of the one FILE here, and change neither it nor its sidecar
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// For create: accept a change that may be damage. For repair: take back what may be an edit, and
    /// use a sidecar that seems to be another file's
    #[arg(long)]
    pub force: bool,
    /// Print only damage, repairs and whatever else needs attention
    #[arg(short, long)]
    pub quiet: bool,
    /// Do not keep the files that are replaced
    #[arg(long)]
    pub no_backup: bool,
    /// Print what was found and done, as a JSON object for each file
    #[arg(long)]
    pub json: bool,
    /// A folder means each file in it and below it
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Simulate {
    /// The code, such as ccsds or 255,223
    #[arg(long, value_name = "SPEC", default_value = "ccsds", long_help = CODE_HELP, value_parser = any_code)]
    pub code: AnyCode,
    /// Errors in each word [default: the radius]
    #[arg(long, value_name = "E")]
    pub errors: Option<usize>,
    /// In place of --errors, send the words by BPSK at these Eb/N0 in dB, and compare hard, list and soft decoding
    #[arg(long, value_name = "FROM[:TO[:STEP]]", conflicts_with = "errors", allow_hyphen_values = true)]
    pub ebn0: Option<Sweep>,
    /// With --ebn0, print CSV in place of a table
    #[arg(long, requires = "ebn0", conflicts_with = "json")]
    pub csv: bool,
    /// With --ebn0, draw the curves too
    #[arg(long, value_name = "FILE.svg", requires = "ebn0")]
    pub plot: Option<PathBuf>,
    /// With --ebn0, the probability at which soft decoding accepts a word [default: 0.999]
    #[arg(long, value_name = "P", requires = "ebn0")]
    pub threshold: Option<f64>,
    /// The number of words [default: 65536, or fewer if each is slow; with --ebn0 up to 10000 for each]
    #[arg(long, value_name = "W", value_parser = value_parser!(u64).range(1..))]
    pub words: Option<u64>,
    #[command(flatten)]
    pub reach: Reach,
    /// The seed of the data and the errors
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Print one JSON object, or one for each Eb/N0
    #[arg(long)]
    pub json: bool,
}
