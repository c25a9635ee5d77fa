//! What several commands have in common.

use std::path::PathBuf;

use clap::Args;

pub const CODE_HELP: &str = "The code: a preset, key=value pairs, or both, joined by commas

Presets: ccsds, ccsds-conventional, ccsds-e8, ccsds-e8-conventional, dvb, atsc, g709, kp4, kr4
Presets that need n and k: qr, data-matrix, backblaze, isal-cauchy, zfec, jerasure, raid6
Cyclic codes: n, k, m (8), poly (0x11d), generator (2), first-root (0), root-step (1), dual-basis, pad-after, punctured (0), reversed
Wide codes: m from 9 to 16, or such a poly; a symbol is two bytes, low byte first
General codes: k, m, poly, points=HEX, multipliers=HEX
Examples: 255,223   ccsds,n=160   n=15,k=9,m=4,first-root=1";

#[derive(Args)]
pub struct Streams {
    /// The input [default: standard input]
    #[arg(value_name = "IN")]
    pub input: Option<PathBuf>,
    /// The output [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
}
