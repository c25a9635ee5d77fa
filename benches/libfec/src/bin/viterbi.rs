//! The Viterbi decoder beside those of VOLK, libfec and `fec`, on one thread. It needs Debian's `libvolk2-dev`
//! and `libfec-dev`.
//!
//!     cargo run --release --manifest-path benches/libfec/Cargo.toml --bin viterbi [-- KERNEL... COMMAND]
//!
//! COMMAND is the path of a `farsight` command, to time that from samples to frames too.

#[path = "../../../common/timing.rs"]
#[allow(dead_code, reason = "this benchmark uses a part")]
mod timing;

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Duration;

use farsight::capture::{Format, Marker, Randomizer};
use farsight::convolutional::{Code, Encoder, Tail, Viterbi};
use farsight::{Codec, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use timing::{Trial, arguments, header, nanoseconds, race, with_threads};

#[repr(C)]
struct Implementations {
    names: *const *const c_char,
    needs: *const c_int,
    alignments: *const bool,
    count: usize,
}

#[link(name = "volk")]
unsafe extern "C" {
    fn volk_8u_x4_conv_k7_r2_8u_get_func_desc() -> Implementations;
    fn volk_8u_x4_conv_k7_r2_8u_manual(
        next: *mut u8,
        metrics: *mut u8,
        symbols: *const u8,
        decisions: *mut u8,
        bits: c_uint,
        excess: c_uint,
        branches: *const u8,
        name: *const c_char,
    );
}

#[link(name = "fec")]
unsafe extern "C" {
    fn create_viterbi27(bits: c_int) -> *mut c_void;
    fn init_viterbi27(decoder: *mut c_void, state: c_int) -> c_int;
    fn update_viterbi27_blk(decoder: *mut c_void, symbols: *const u8, pairs: c_int) -> c_int;
    fn chainback_viterbi27(decoder: *mut c_void, data: *mut u8, bits: c_uint, state: c_uint) -> c_int;
}

/// With the newest bit lowest, in the order of libfec's default.
const POLYNOMIALS: [usize; 2] = [0x6d, 0x4f];
const CODE: &str = "133,171";
/// So that every decoder gives all but one bit in 10^4 right: Eb/N0 is about 4.5 dB.
const DEVIATION: f64 = 0.6;
/// The peers take a stream in blocks of this many bytes, and are spared any overlap.
const STREAM_BLOCK: usize = 2048;
/// With its tail, such a block has 2046 bits.
const SHORT_BLOCK: usize = 255;
const BYTES: usize = STREAM_BLOCK * SHORT_BLOCK;

fn noisy(bits: &[bool], rng: &mut Xoshiro256PlusPlus) -> Vec<i8> {
    let mut sample = |&bit: &bool| {
        let noise = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt()
            * (std::f64::consts::TAU * rng.random::<f64>()).cos();
        (40.0 * (1.0 - 2.0 * f64::from(bit) + DEVIATION * noise)).round() as i8
    };
    bits.iter().map(&mut sample).collect()
}

#[repr(align(64))]
struct Aligned([[u8; 64]; 3]);

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Decisions([u64; 2]);

/// One block by one of VOLK's kernels, and then a traceback from state 0.
fn by_volk(name: &CStr, symbols: &[u8], decisions: &mut [Decisions], data: &mut [u8]) {
    let branch = |index: usize| 255 * (((index % 32 * 2) & POLYNOMIALS[index / 32]).count_ones() % 2) as u8;
    let Aligned([next, metrics, branches]) = &mut Aligned([[0; 64], [63; 64], std::array::from_fn(branch)]);
    metrics[0] = 0;
    let decisions = &mut decisions[..symbols.len().div_ceil(4)];
    decisions.fill(Decisions([0; 2]));
    // SAFETY: there are two symbols and eight bytes of decisions for each step, and the rest is aligned.
    unsafe {
        volk_8u_x4_conv_k7_r2_8u_manual(
            next.as_mut_ptr(),
            metrics.as_mut_ptr(),
            symbols.as_ptr(),
            decisions.as_mut_ptr().cast(),
            8 * data.len() as c_uint,
            6,
            branches.as_ptr(),
            name.as_ptr(),
        );
    }
    let mut register = 0u32;
    for (index, byte) in data.iter_mut().enumerate().rev() {
        for step in (8 * index + 6..8 * index + 14).rev() {
            let oldest = (decisions[step / 2].0[step % 2] >> (register >> 2) & 1) as u32;
            register = register >> 1 | oldest << 7;
        }
        *byte = register as u8;
    }
}

/// Times a decoder of all the blocks, per bit, and checks its output.
fn trial<'a>(data: &'a [u8], mut decode: impl FnMut(&mut [u8]) + 'a) -> Trial<'a> {
    let mut decoded = vec![0; data.len()];
    Box::new(move || {
        decoded.fill(0);
        let (time, ()) = nanoseconds(8 * data.len(), || decode(&mut decoded));
        let wrong: u32 = data.iter().zip(&decoded).map(|(a, b)| (a ^ b).count_ones()).sum();
        assert!((wrong as usize) < 8 * data.len() / 1000, "{wrong} wrong bits");
        time
    })
}

type Entry<'a> = (String, Trial<'a>);

/// Their `symbols` go from 0, which is a sure 0, to 255.
fn peers<'a>(data: &'a [u8], block: usize, symbols: &'a [Vec<u8>]) -> Vec<Entry<'a>> {
    let each = move |decoded: &mut [u8], decode: &mut dyn FnMut(&[u8], &mut [u8])| {
        symbols.iter().zip(decoded.chunks_mut(block)).for_each(|(symbols, data)| decode(symbols, data));
    };
    // The slow ones get fewer blocks, which leaves all more turns.
    let few = &data[..16 * block];
    let mut entries = Vec::new();
    // SAFETY: VOLK's list of names is static.
    let names = unsafe {
        let found = volk_8u_x4_conv_k7_r2_8u_get_func_desc();
        Vec::from_iter((0..found.count).map(|index| CStr::from_ptr(*found.names.add(index))))
    };
    for name in names {
        let mut decisions = vec![Decisions([0; 2]); 4 * block + 4];
        let decode = move |decoded: &mut [u8]| {
            each(decoded, &mut |symbols, data| by_volk(name, symbols, &mut decisions, data))
        };
        entries.push((
            format!("VOLK, `{}`", name.to_string_lossy()),
            trial(if name == c"generic" { few } else { data }, decode),
        ));
    }
    // SAFETY: the decoder has room for a block and its tail, and is used on this thread only.
    let libfec = unsafe { create_viterbi27(8 * block as c_int) };
    let by_libfec = move |symbols: &[u8], data: &mut [u8]| unsafe {
        init_viterbi27(libfec, 0);
        update_viterbi27_blk(libfec, symbols.as_ptr(), symbols.len() as c_int / 2);
        chainback_viterbi27(libfec, data.as_mut_ptr(), 8 * data.len() as c_uint, 0);
    };
    entries.push(("libfec".into(), trial(few, move |decoded| each(decoded, &mut { by_libfec }))));
    let mut fec = fec::convolutional::Decoder::new(2, 7, &POLYNOMIALS.map(|polynomial| polynomial as u16));
    // It wants a longer tail.
    let padded = Vec::from_iter(symbols.iter().map(|symbols| [&symbols[..], &[0; 4]].concat()));
    let by_fec = move |decoded: &mut [u8]| {
        padded
            .iter()
            .zip(decoded.chunks_mut(block))
            .for_each(|(symbols, data)| _ = fec.decode_soft(symbols, data).unwrap());
    };
    entries.push(("`fec`".into(), trial(few, by_fec)));
    entries
}

/// The whole command on a file of CADUs at depth 5, per bit that its Viterbi decoder gives.
fn command<'a>(path: &'a str, kernel: Kernel, is_joint: bool, data: &'a [u8], bits: usize) -> Entry<'a> {
    let folder = std::env::temp_dir();
    let run = move || {
        let mut command = Command::new(path);
        command.args([
            "decode",
            "--capture",
            "cadu",
            "--soft",
            "i8",
            "--convolutional",
            "auto",
            "--threads",
            "1",
        ]);
        command
            .args(["--kernel", kernel.name()])
            .args(is_joint.then_some("--joint"))
            .arg(folder.join("farsight-samples"));
        command.stdout(File::create(folder.join("farsight-frames")).unwrap()).stderr(Stdio::null());
        let (time, status) = nanoseconds(bits, || command.status().unwrap());
        assert!(status.success() && fs::read(folder.join("farsight-frames")).unwrap() == data);
        time
    };
    (format!("the command{}, `{kernel}`", if is_joint { " with `--joint`" } else { "" }), Box::new(run))
}

fn report(title: &str, entries: Vec<Entry<'_>>) {
    let (names, mut trials): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    let times = race(Duration::from_secs(20), &mut trials);
    let volk = names.iter().zip(&times).filter(|entry| entry.0.starts_with("VOLK")).map(|entry| *entry.1);
    let volk = volk.fold(f64::MAX, f64::min);
    header(title, &["decoder", "Mbit/s", "over VOLK's fastest"]);
    for (name, time) in names.iter().zip(times) {
        println!("| {name} | {:.0} | {:.2} |", 1e3 / time, volk / time);
    }
}

fn main() {
    let (kernels, paths): (Vec<_>, Vec<_>) =
        arguments().into_iter().partition(|word| word.parse::<Kernel>().is_ok());
    let kernels = if kernels.is_empty() {
        Kernel::available()
    } else {
        kernels.iter().map(|name| name.parse().unwrap()).collect()
    };
    let code: Code = CODE.parse().unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(26);
    let data = Vec::from_iter((0..BYTES).map(|_| rng.random::<u8>()));
    let mut in_blocks = |block: usize| {
        Vec::from_iter(
            data.chunks(block)
                .map(|data| noisy(&Encoder::new(code).encode_block(data, Tail::Zeros), &mut rng)),
        )
    };
    let offset = |blocks: &[Vec<i8>]| {
        Vec::from_iter(
            blocks
                .iter()
                .map(|block| Vec::from_iter(block.iter().map(|&sample| 127u8.wrapping_sub(sample as u8)))),
        )
    };
    let long_symbols = offset(&in_blocks(STREAM_BLOCK));
    let blocks = in_blocks(SHORT_BLOCK);
    let short_symbols = offset(&blocks);
    let stream = noisy(&Encoder::new(code).push(&data), &mut rng);

    let codec = Codec::builder(farsight::Code::ccsds()).interleave(5).build().unwrap();
    let frames =
        Vec::from_iter((0..8000 * 1115).map(|index| rng.random::<u8>() >> u8::from(index % 1115 == 0)));
    let cadus = Format::new(codec, Marker::CCSDS)
        .unwrap()
        .with_randomizer(Randomizer::Ccsds)
        .encode(&frames)
        .unwrap();
    let file = std::env::temp_dir().join("farsight-samples");
    let samples = noisy(&Encoder::new(Code::CCSDS).encode_block(&cadus, Tail::Zeros), &mut rng);
    fs::write(&file, Vec::from_iter(samples.into_iter().map(|sample| sample as u8))).unwrap();
    File::open(&file).unwrap().sync_all().unwrap();

    with_threads(1, || {
        let mut entries = peers(&data, STREAM_BLOCK, &long_symbols);
        for &kernel in &kernels {
            let mut viterbi = Viterbi::new(code).with_kernel(kernel);
            let stream = &stream;
            let decode = move |mut decoded: &mut [u8]| {
                for piece in stream.chunks(1 << 18) {
                    let bytes = viterbi.push(piece).unwrap();
                    decoded.split_off_mut(..bytes.len()).unwrap().copy_from_slice(bytes);
                }
                decoded.copy_from_slice(viterbi.finish());
            };
            entries.push((format!("farsight, `{kernel}`"), trial(&data, decode)));
        }
        for (path, is_joint) in paths.iter().flat_map(|path| [(path, false), (path, true)]) {
            entries.push(command(path, kernels[0], is_joint, &frames, 8 * cadus.len()));
        }
        report("A stream at rate 1/2", entries);

        let mut entries = peers(&data, SHORT_BLOCK, &short_symbols);
        for &kernel in &kernels {
            let mut viterbi = Viterbi::new(code).with_kernel(kernel);
            let blocks = &blocks;
            let decode = move |decoded: &mut [u8]| {
                for (samples, data) in blocks.iter().zip(decoded.chunks_mut(SHORT_BLOCK)) {
                    data.copy_from_slice(&viterbi.decode_block(samples, Tail::Zeros).unwrap());
                }
            };
            entries.push((format!("farsight, `{kernel}`"), trial(&data, decode)));
        }
        report("One block of 2,046 bits to a call", entries);
    });
    _ = fs::remove_file(file.with_file_name("farsight-frames"));
    fs::remove_file(file).unwrap();
}
