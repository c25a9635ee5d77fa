//! The flags of the commands that guard stored data.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use farsight::{Code, ShardMatrix};

use super::common::{CODE_HELP, Streams};
use crate::values::percent;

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
