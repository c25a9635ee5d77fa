//! The flags of the commands on words and points.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum, value_parser};
use farsight::capture::{Marker, Randomizer};
use farsight::fields::Field;
use farsight::wide::AnyCode;
use farsight::{Code, CodecBuilder, DEFAULT_BUDGET, Kernel, Method, Order, Solver, convolutional};

use super::common::{CODE_HELP, Streams};
use crate::values::{Link, Sweep, any_code, byte_code, hex_number, set_if_given};

/// A frame is held whole, so its size is limited to keep memory bounded.
pub const MAX_INTERLEAVE: usize = 1 << 16;

const CONVOLUTIONAL_HELP: &str =
    "The convolutional code around the markers and frames; for decode, auto finds it

Without --code, --sync and --capture, it is the only code, and decode is the Viterbi decoder alone.
It is ccsds, or the outputs 171 and 133 in the order that they are sent, with ~ before one that is inverted.
A rate of 2/3, 3/4, 5/6 or 7/8 may follow, and nrz-m.
Examples: ccsds   '~133,171'   171,133,3/4,nrz-m";

#[derive(Args)]
pub struct Frames {
    /// Words in a frame: symbol j belongs to word j mod I [default: 1]
    #[arg(long, value_name = "I", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    pub interleave: Option<usize>,
    /// A frame has so many symbols, since its first words are one shorter than n [default: n times I]
    #[arg(long, value_name = "LEN")]
    pub frame_len: Option<usize>,
    /// The parity is in this file, word after word, and the data is by itself; encode replaces it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["framing", "randomizer", "lsb_first", "hex", "convolutional"])]
    pub parity_file: Option<PathBuf>,
    /// A frame's data is in the order that it lies in (interleaved), or one word after another (words)
    #[arg(long, value_name = "ORDER", default_value_t)]
    pub order: Order,
    /// Each frame follows this marker, of 2 to 16 hex digits
    #[arg(long, value_name = "HEX", group = "framing")]
    pub sync: Option<Marker>,
    /// The sequence that is added to each frame: ccsds, ccsds-17 or none
    #[arg(long, alias = "randomiser", value_name = "NAME")]
    pub randomizer: Option<Randomizer>,
    /// The earliest bit of each byte is its lowest, in the file, the marker and the symbols
    #[arg(long)]
    pub lsb_first: bool,
    /// Input and output are hex text, with a frame or a shortened word on each line
    #[arg(long)]
    pub hex: bool,
}

impl Frames {
    pub fn depth(&self) -> usize {
        self.interleave.unwrap_or(1)
    }

    /// The first flag among these that needs a Reed-Solomon code.
    pub fn flag_for_words(&self) -> Option<&'static str> {
        let flags = [
            ("--interleave", self.interleave.is_some()),
            ("--frame-len", self.frame_len.is_some()),
            ("--order", self.order != Order::default()),
            ("--sync", self.sync.is_some()),
            ("--randomizer", self.randomizer.is_some()),
            ("--hex", self.hex),
        ];
        flags.into_iter().find(|(_, is_given)| *is_given).map(|(flag, _)| flag)
    }

    pub fn check_depth(&self) -> Result<()> {
        ensure!(
            self.depth() <= MAX_INTERLEAVE || self.parity_file.is_some(),
            "the interleave depth is {}, but without --parity-file must be in 1..={MAX_INTERLEAVE}",
            self.depth()
        );
        Ok(())
    }

    /// Adds the randomiser's sequence to frames without markers, in the order of time.
    pub fn randomize(&self, frames: &mut [u8], frame_len: usize) {
        let Some(randomizer) = self.randomizer else { return };
        let reverse = |bytes: &mut [u8]| {
            bytes.iter_mut().filter(|_| self.lsb_first).for_each(|byte| *byte = byte.reverse_bits())
        };
        reverse(frames);
        randomizer.apply(frames, frame_len);
        reverse(frames);
    }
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
    /// Offset binary: a signed byte plus 128
    U8,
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
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, required_unless_present = "convolutional", value_parser = any_code)]
    pub code: Option<AnyCode>,
    #[command(flatten)]
    pub frames: Frames,
    /// Then put everything through this convolutional code, and end with its tail
    #[arg(long, value_name = "SPEC", long_help = CONVOLUTIONAL_HELP, conflicts_with = "hex")]
    pub convolutional: Option<convolutional::Code>,
    #[command(flatten)]
    pub streams: Streams,
    /// With --parity-file, do not keep the old FILE, even if it may hold something other than parity
    #[arg(long, requires = "parity_file")]
    pub no_backup: bool,
}

#[derive(Args)]
pub struct Decode {
    /// The code, such as ccsds or 255,223
    #[arg(long, value_name = "SPEC", long_help = CODE_HELP, required_unless_present_any = ["capture", "convolutional"], value_parser = any_code)]
    pub code: Option<AnyCode>,
    /// The input is a capture of this kind, and may start anywhere
    #[arg(long, value_name = "KIND", group = "framing", ignore_case = true, conflicts_with = "lsb_first")]
    pub capture: Option<Capture>,
    #[command(flatten)]
    pub frames: Frames,
    /// The parity starts so many bytes into the parity file, and other bytes may follow it
    #[arg(long, value_name = "BYTES", requires = "parity_file")]
    pub parity_offset: Option<u64>,
    /// Find a marker with up to so many wrong bits [default: one less than it has bytes]
    #[arg(long, value_name = "BITS", requires = "framing")]
    pub sync_errors: Option<u32>,
    /// The markers and frames went through this convolutional code; auto finds it. With no code and no marker, undo only that
    #[arg(long, value_name = "auto|SPEC", long_help = CONVOLUTIONAL_HELP)]
    pub convolutional: Option<Link>,
    #[command(flatten)]
    pub streams: Streams,
    /// Bytes of the input that are not to be trusted: a ddrescue mapfile, or one offset or A-B to a line
    #[arg(long, value_name = "FILE", conflicts_with = "framing")]
    pub erasures: Option<PathBuf>,
    #[command(flatten)]
    pub reach: Reach,
    /// Keep R parity symbols for detection: correct a word only if 2·errors + erasures <= n - k - R
    ///
    /// Except for captures, the report then says how much parity each correction left unused.
    #[arg(long, value_name = "R", conflicts_with_all = ["soft", "joint"])]
    pub reserve: Option<usize>,
    /// Decode the failed words of an interleaved frame with the help of its other words; with --convolutional,
    /// decode a frame that fails as one code
    #[arg(long)]
    pub joint: bool,
    /// The input is a number for each bit, top bit first, at any scale; positive means 0
    #[arg(long, value_name = "TYPE", conflicts_with_all = ["hex", "erasures", "parity_file"], ignore_case = true)]
    pub soft: Option<SampleType>,
    /// With --soft, positive means 1
    #[arg(long, requires = "soft", conflicts_with = "parity_file")]
    pub invert: bool,
    /// With --soft, the samples come from an FM discriminator, whose largest are clicks
    #[arg(long, requires = "soft", conflicts_with = "parity_file")]
    pub discriminator: bool,
    /// With --soft, accept a word only if it is right with this probability
    /// [default: 0.999, or 0.01 if hard decoding accepts it]
    #[arg(long, value_name = "P", requires = "soft", conflicts_with = "parity_file")]
    pub threshold: Option<f64>,
    /// Write whole words, not only their data
    #[arg(long, conflicts_with = "parity_file")]
    pub keep_parity: bool,
    /// Write the right marker before each frame; with --keep-parity, a CADU of depth 4 then has 1024 bytes
    #[arg(long, requires = "framing")]
    pub keep_marker: bool,
    /// Write a JSON line for each word that changed or failed, or for each frame of a capture
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Do not keep the old OUT, even if damage remains in the new one
    #[arg(long)]
    pub no_backup: bool,
}

impl Decode {
    /// The first flag that needs a Reed-Solomon code.
    pub fn flag_for_words(&self) -> Option<&'static str> {
        let flags = [
            ("--erasures", self.erasures.is_some()),
            ("--radius", self.reach.radius.is_some()),
            ("--budget", self.reach.budget.is_some()),
            ("--reserve", self.reserve.is_some()),
            ("--joint", self.joint),
            ("--discriminator", self.discriminator),
            ("--threshold", self.threshold.is_some()),
            ("--keep-parity", self.keep_parity),
            ("--report", self.report.is_some()),
        ];
        let own = flags.into_iter().find(|(_, is_given)| *is_given).map(|(flag, _)| flag);
        self.frames.flag_for_words().or(own)
    }

    /// The options that hold whatever the code is.
    pub fn codec_options(&self, kernel: Kernel) -> impl Fn(CodecBuilder) -> CodecBuilder + use<> {
        let Self { reach, reserve, joint, discriminator, threshold, .. } = *self;
        let Frames { order, frame_len, .. } = self.frames;
        move |options| {
            let options = options.order(order).joint(joint).discriminator(discriminator).kernel(kernel);
            let options = set_if_given(options, frame_len, CodecBuilder::frame_len);
            let options = set_if_given(options, reserve, CodecBuilder::reserve);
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
    /// linear, koetter, lattice, order-basis, hankel, binary or structured [default: the fastest]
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

#[derive(Args)]
pub struct Reconstruct {
    /// A prime below 2^256, such as 929 or 2^255-19, or 2^M for a binary field
    #[arg(long, value_name = "P|2^M")]
    pub field: Field,
    /// The polynomial of a binary field, top bit included [default: the usual one]
    #[arg(long, value_name = "HEX", value_parser = hex_number)]
    pub poly: Option<u32>,
    /// The number of coefficients, which is one more than the highest degree
    #[arg(long, value_name = "K")]
    pub k: usize,
    /// The most points that a polynomial may miss [default: half of the points beyond K]
    #[arg(long, value_name = "T")]
    pub radius: Option<usize>,
    /// sudan, guruswami-sudan or wu [default: the fastest]
    #[arg(long, value_name = "M")]
    pub method: Option<Method>,
    /// linear, koetter, lattice, order-basis, hankel, binary or structured [default: the fastest]
    #[arg(long, value_name = "S")]
    pub solver: Option<Solver>,
    /// The most that it may cost, in about nanoseconds [default: 2^32 more than at the default radius]
    #[arg(long, value_name = "COST")]
    pub budget: Option<u64>,
    /// Print the plan for N points and its cost, and read nothing
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 24), conflicts_with = "input")]
    pub plan: Option<u32>,
    #[command(flatten)]
    pub streams: Streams,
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
    /// With --ebn0, send CADUs through this convolutional code, and compare ordinary and joint decoding of the frames
    #[arg(long, value_name = "SPEC", long_help = CONVOLUTIONAL_HELP, requires = "ebn0", conflicts_with = "radius")]
    pub convolutional: Option<convolutional::Code>,
    /// With --convolutional, the words in a frame [default: 1]
    #[arg(long, value_name = "I", requires = "convolutional")]
    pub interleave: Option<usize>,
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
