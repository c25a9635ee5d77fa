//! Wide codes beside libfec's `decode_rs_int`. It needs Debian's `libfec-dev`.
//!
//!     cargo run --release --manifest-path benches/libfec/Cargo.toml [-- KERNEL...]

#[path = "../../common/timing.rs"]
#[allow(dead_code, reason = "this benchmark uses a part")]
mod timing;

use std::ffi::{c_int, c_uint, c_void};
use std::time::Duration;

use farsight::Kernel;
use farsight::wide::{Code, Codec, Field};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use timing::{Trial, arguments, header, nanoseconds, race, show, with_threads};

#[link(name = "fec")]
unsafe extern "C" {
    fn init_rs_int(
        bits: c_int,
        polynomial: c_int,
        first_root: c_int,
        step: c_int,
        parity: c_int,
        padding: c_int,
    ) -> *mut c_void;
    fn decode_rs_int(codec: *mut c_void, word: *mut c_uint, erased: *mut c_int, erasures: c_int) -> c_int;
}

/// Distinct random words of a code with first root 0 and root step 1.
struct Workload {
    code: Code,
    depth: usize,
    sent: Vec<u16>,
    received: Vec<u16>,
}

impl Workload {
    fn new(code: &Code, depth: usize, words: usize, errors: usize) -> Self {
        let (mut rng, len, largest) =
            (Xoshiro256PlusPlus::seed_from_u64(1), code.word_len(), (code.field().size() - 1) as u16);
        let data = Vec::from_iter((0..words * code.data_len()).map(|_| rng.random_range(0..=largest)));
        let sent =
            Codec::builder(code.clone()).interleave(depth).build().unwrap().encode_batch(&data).unwrap();
        let mut received = sent.clone();
        for word in 0..words {
            for position in sample(&mut rng, len, errors) {
                received[(word / depth * len + position) * depth + word % depth] ^=
                    rng.random_range(1..=largest);
            }
        }
        Self { code: code.clone(), depth, sent, received }
    }

    /// So many words to a call.
    fn by_farsight(&self, kernel: Kernel, batch: usize) -> Trial<'_> {
        let codec = Codec::builder(self.code.clone()).interleave(self.depth).kernel(kernel).build().unwrap();
        let (mut words, len) = (self.sent.clone(), self.code.word_len());
        Box::new(move || {
            words.copy_from_slice(&self.received);
            let decode = |words: &mut [u16]| match batch {
                1 => assert!(codec.decode(words).unwrap().is_decoded()),
                _ => assert!(codec.decode_batch(words).unwrap().all_decoded()),
            };
            let (time, ()) =
                nanoseconds(self.sent.len() / len, || words.chunks_mut(batch * len).for_each(decode));
            assert!(words == self.sent);
            time
        })
    }

    fn by_libfec(&self) -> Trial<'_> {
        let (field, len) = (self.code.field(), self.code.word_len());
        let [bits, polynomial] = [field.bits(), field.polynomial()].map(|number| number as c_int);
        // SAFETY: the parameters are those of a valid code. The codec is never freed.
        let codec = unsafe {
            init_rs_int(
                bits,
                polynomial,
                0,
                1,
                self.code.parity_len() as c_int,
                (field.size() - 1 - len) as c_int,
            )
        };
        assert!(!codec.is_null());
        Box::new(move || {
            let mut words = Vec::from_iter(self.received.iter().map(|&symbol| c_uint::from(symbol)));
            // SAFETY: each word has n symbols of the field, and there are no erasures.
            let decode = |word: &mut [c_uint]| {
                assert!(unsafe { decode_rs_int(codec, word.as_mut_ptr(), std::ptr::null_mut(), 0) } >= 0)
            };
            let (time, ()) = nanoseconds(self.sent.len() / len, || words.chunks_mut(len).for_each(decode));
            assert!(words.into_iter().eq(self.sent.iter().map(|&symbol| c_uint::from(symbol))));
            time
        })
    }
}

fn main() {
    let mut kernels = Vec::from_iter(arguments().iter().map(|name| name.parse::<Kernel>().unwrap()));
    if kernels.is_empty() {
        kernels = Kernel::available();
    }
    let names = Vec::from_iter(kernels.iter().map(|kernel| kernel.name()));
    header(
        "Time per word, and how many times faster than libfec",
        &[&["case"], &names[..], &["libfec"]].concat(),
    );
    let code =
        |bits: u32, n: usize, k: usize| Code::cyclic(Field::with_bits(bits).unwrap(), n, k).build().unwrap();
    let (kp4, long) = (Code::kp4(), code(16, 65535, 65279));
    for (name, code, depth, words, batch, errors) in [
        ("`kp4` batch, clean", &kp4, 1, 16_384, 16_384, 0),
        ("`kp4` batch, 15 errors", &kp4, 1, 16_384, 16_384, 15),
        ("`kp4` batch at depth 4, 15 errors", &kp4, 4, 16_384, 16_384, 15),
        ("`kp4`, one word, clean", &kp4, 1, 1024, 1, 0),
        ("`kp4`, one word, 15 errors", &kp4, 1, 1024, 1, 15),
        ("(300,280) over GF(2^16), batch, 10 errors", &code(16, 300, 280), 1, 16_384, 16_384, 10),
        ("(3000,2800) over GF(2^14), 100 errors", &code(14, 3000, 2800), 1, 32, 1, 100),
        ("(65535,65279), 128 errors", &long, 1, 4, 1, 128),
    ] {
        let (ours, theirs) =
            (Workload::new(code, depth, words, errors), Workload::new(code, 1, words.min(512), errors));
        let times = with_threads(1, || {
            let trials = kernels.iter().map(|&kernel| ours.by_farsight(kernel, batch));
            race(Duration::from_secs(5), &mut Vec::from_iter(trials.chain([theirs.by_libfec()])))
        });
        let (&libfec, times) = times.split_last().unwrap();
        let cells =
            Vec::from_iter(times.iter().map(|time| format!("{}, **{:.1}×**", show(*time), libfec / time)));
        println!("| {name} | {} | {} |", cells.join(" | "), show(libfec));
    }
    let making =
        race(Duration::from_secs(1), &mut [Box::new(|| nanoseconds(1, || Codec::new(long.clone())).0)]);
    println!("\nMaking the (65535,65279) codec takes {}.", show(making[0]));
}
