//! Writes the constant tables of the working fields. `src/field/tables.rs` says what each holds.

#[path = "src/field/arithmetic.rs"]
mod arithmetic;
#[path = "src/field/linear.rs"]
mod linear;
#[path = "build/manual.rs"]
mod manual;

use std::array::from_fn;
use std::path::PathBuf;
use std::{env, fs, io};

use arithmetic::{degree, multiply, power, remainder};
use linear::Linear;

const GF16: u16 = 0x13;
const GF256: u16 = 0x11b;
const WORKING_POLYNOMIALS: [u16; 7] = [0x7, 0xb, GF16, 0x25, 0x43, 0x89, GF256];
const LOG_OF_ZERO: u8 = 0xf0;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=src/field/arithmetic.rs");
    println!("cargo::rerun-if-changed=src/field/linear.rs");
    println!("cargo::rustc-check-cfg=cfg(optimized)");
    // Instrumenting the fully inlined kernels for a fuzzer takes many minutes.
    if env::var("OPT_LEVEL").is_ok_and(|level| level != "0") && env::var_os("CARGO_CFG_FUZZING").is_none() {
        println!("cargo::rustc-cfg=optimized");
    }
    println!(r#"cargo::rustc-check-cfg=cfg(simd, values(none(), "x86", "neon", "wasm"))"#);
    if let Some(family) = simd_family() {
        println!("cargo::rustc-cfg=simd");
        println!(r#"cargo::rustc-cfg=simd="{family}""#);
    }
    let fields = WORKING_POLYNOMIALS.map(field).join(",\n");
    let powers = WORKING_POLYNOMIALS.map(powers).join(",\n");
    let source = format!(
        "{}static FIELDS: [Gf; 7] = [{fields}];\nstatic POWERS: [&[Row]; 7] = [{powers}];\n\
         static FFT: FftConstants = {};\n#[cfg(simd)]\nstatic TOWER: Tower = {};\n",
        scalings(),
        fft(),
        tower()
    );
    let directory = env::var_os("OUT_DIR").ok_or_else(|| io::Error::other("cargo did not set OUT_DIR"))?;
    let directory = PathBuf::from(directory);
    manual::write(&directory)?;
    fs::write(directory.join("tables.rs"), source)
}

/// The vector kernels that the target can have. Targets for kernels and firmware have no vector
/// registers, whatever the CPU. `Cargo.toml` names the same features.
fn simd_family() -> Option<&'static str> {
    let (family, baseline) = match env::var("CARGO_CFG_TARGET_ARCH").ok()?.as_str() {
        "x86_64" => ("x86", "sse2"),
        "aarch64" => ("neon", "neon"),
        "wasm32" => ("wasm", "simd128"),
        _ => return None,
    };
    env::var("CARGO_CFG_TARGET_FEATURE").ok()?.split(',').any(|feature| feature == baseline).then_some(family)
}

fn elements(modulus: u16) -> impl Iterator<Item = u8> {
    (0..1u16 << degree(modulus)).map(|element| element as u8)
}

/// The value of `polynomial` at the field element `x`.
fn evaluate(polynomial: u16, x: u8, modulus: u16) -> u8 {
    (0..16 - polynomial.leading_zeros())
        .rev()
        .fold(0, |sum, bit| multiply(sum, x, modulus) ^ (polynomial >> bit & 1) as u8)
}

fn find(modulus: u16, wanted: impl Fn(u8) -> bool) -> u8 {
    elements(modulus).find(|&element| wanted(element)).expect("the field has such an element")
}

fn scaling(constant: u8, modulus: u16) -> Linear {
    Linear::from_fn(degree(modulus), |x| multiply(x, constant, modulus))
}

/// An array as a byte string, which compiles in a fraction of the time.
fn array(bytes: &[u8]) -> String {
    format!("*b\"{}\"", bytes.escape_ascii())
}

/// The lists of matrices and of nibble tables.
fn lists(maps: &[Linear]) -> [String; 2] {
    let matrices: Vec<_> = maps.iter().map(|map| map.matrix()).collect();
    let tables = maps.iter().map(|map| map.nibbles());
    let nibbles: String = tables.map(|[low, high]| format!("[{}, {}],", array(&low), array(&high))).collect();
    [format!("{matrices:?}"), format!("[{nibbles}]")]
}

fn maps(maps: &[Linear]) -> String {
    let [matrices, nibbles] = lists(maps);
    format!("Maps {{ matrices: Cow::Borrowed(&{matrices}), nibbles: Cow::Borrowed(&{nibbles}) }}")
}

/// Those of all fields in one list, the smallest field first.
fn scalings() -> String {
    let of_field = |modulus: u16| elements(modulus).map(move |constant| scaling(constant, modulus));
    let all: Vec<_> = WORKING_POLYNOMIALS.into_iter().flat_map(of_field).collect();
    let [matrices, nibbles] = lists(&all);
    format!("static MATRICES: &[u64] = &{matrices};\nstatic NIBBLES: &[Nibbles] = &{nibbles};\n")
}

fn field(modulus: u16) -> String {
    let bits = degree(modulus);
    let size = 1 << bits;
    let generator = find(modulus, |g| g != 0 && (1..size - 1).all(|e| power(g, e, modulus) != 1));
    let exp: [u8; 1024] = from_fn(|e| if e < 510 { power(generator, e, modulus) } else { 0 });
    let log: [usize; 256] = from_fn(|x| (0..size - 1).find(|&e| usize::from(exp[e]) == x).unwrap_or(511));
    let inverses: [u8; 256] = from_fn(|x| if x < size { power(x as u8, size - 2, modulus) } else { 0 });
    let smaller_sizes: usize = (2..bits).map(|smaller| 1 << smaller).sum();
    let quadratic_root = maps(&[quadratic_root(modulus)]);
    let byte_log = log.map(|log| log.min(255));
    let byte_logs = format!(
        "ByteLogs {{ log: ByteTable({byte_log:?}), reciprocal_log: ByteTable({:?}), exp: ByteTable({:?}) }}",
        inverses.map(|x| byte_log[usize::from(x)]),
        &exp[..256]
    );
    let lifting = lifting(modulus);
    let remainders = [0, 8]
        .map(|shift| Linear::from_fn(8, |byte| remainder(u16::from(byte) << shift, modulus) as u8).nibbles());
    format!(
        "Gf {{ bits: {bits}, polynomial: {modulus}, log: {log:?}, exp: {exp:?}, \
         inverses: ByteTable({inverses:?}), scalings: scalings_from({smaller_sizes}), quadratic_root: {quadratic_root}, \
         byte_logs: {byte_logs}, lifting: {lifting:?}, remainders: {remainders:?} }}"
    )
}

fn powers(modulus: u16) -> String {
    let size = 1usize << degree(modulus);
    let row =
        |block: usize, j: usize| array(&from_fn::<_, 64, _>(|i| power((64 * block + i) as u8, j, modulus)));
    let rows =
        (0..size).flat_map(|j| (0..size.div_ceil(64)).map(move |block| format!("Row({}),", row(block, j))));
    format!("&[{}]", String::from_iter(rows))
}

/// y² + y ignores bit 0 of y and misses half the field. Sending that bit to a missed element makes
/// a permutation, whose inverse solves the equation.
fn quadratic_root(modulus: u16) -> Linear {
    let image = |y: u8| multiply(y, y, modulus) ^ y;
    let missed = find(modulus, |c| elements(modulus).all(|y| image(y) != c));
    Linear::from_fn(degree(modulus), |y| if y == 1 { missed } else { image(y) }).inverse(degree(modulus))
}

fn tower() -> String {
    let mul = |a: u8, b: u8| multiply(a, b, GF256);
    let subfield_root = find(GF256, |x| evaluate(GF16, x, GF256) == 0);
    let embed = |nibble: u8| evaluate(nibble.into(), subfield_root, GF256);
    let y = find(GF256, |y| power(y, 16, GF256) ^ y == 1);
    let norm = power(y, 17, GF256);
    let to_outer = Linear::from_fn(8, |a| embed(a & 15) ^ mul(embed(a >> 4), y));
    let to_inner = to_outer.inverse(8);
    let exp: [u8; 16] = from_fn(|e| power(2, e, GF16));
    let log: [u8; 16] = from_fn(|x| (0..15).find(|&e| exp[usize::from(e)] == x as u8).unwrap_or(LOG_OF_ZERO));
    let reciprocal_log = log.map(|log| if log == LOG_OF_ZERO { log } else { (15 - log) % 15 });
    let scaled_square = exp.map(|x| multiply(to_inner.apply(norm), multiply(x, x, GF16), GF16));
    let outer = [y, y ^ 1, norm].map(|factor| exp.map(|x| mul(embed(x), factor)));
    let antilogs = [outer, outer.map(|table| table.map(|x| to_inner.apply(x)))];
    let [to_inner, to_outer] = [to_inner, to_outer].map(Linear::nibbles);
    format!(
        "Tower {{ to_inner: {to_inner:?}, to_outer: {to_outer:?}, antilogs: {antilogs:?}, log: {log:?}, \
         exp: {exp:?}, reciprocal_log: {reciprocal_log:?}, scaled_square: {scaled_square:?} }}"
    )
}

/// A polynomial of degree below 16 is fixed by its values at two elements of GF(256) that have
/// degree 8 and are not conjugate: x and x + 1.
fn lifting(modulus: u16) -> [u64; 3] {
    let values = |polynomial: u16| [remainder(polynomial, GF256) as u8, evaluate(polynomial, 3, GF256)];
    let reduced = |wanted: [u8; 2]| {
        let mut candidates = (0..=255).map(|quotient| {
            let multiple =
                (0..8).filter(|bit| quotient >> bit & 1 == 1).fold(0, |sum, bit| sum ^ GF256 << bit);
            multiple ^ u16::from(wanted[0])
        });
        let product =
            candidates.find(|&product| values(product) == wanted).expect("the values are independent");
        remainder(product, modulus) as u8
    };
    [
        Linear::from_fn(8, |a| values(a.into())[1]),
        Linear::from_fn(8, |first| reduced([first, 0])),
        Linear::from_fn(8, |second| reduced([0, second])),
    ]
    .map(Linear::matrix)
}

/// In a Cantor basis, element i+1 solves y² + y = element i. The polynomial that vanishes on the
/// first 2^i field elements then takes element number e to element number e >> i.
fn fft() -> String {
    let mut basis = [1; 8];
    for i in 1..8 {
        basis[i] = find(GF256, |y| multiply(y, y, GF256) ^ y == basis[i - 1]);
    }
    let from_coordinates = Linear::from_fn(8, |bit| basis[bit.ilog2() as usize]);
    let elements: [u8; 256] = from_fn(|index| from_coordinates.apply(index as u8));
    let coset_factors: [u8; 256] = from_fn(|index| {
        let (coset, h) = (index / 16, index % 16);
        (0..4)
            .filter(|i| h >> i & 1 == 1)
            .fold(1, |product, i| multiply(product, elements[coset >> i], GF256))
    });
    let [twiddles, coset_factors] =
        [elements, coset_factors].map(|all| maps(&all.map(|c| scaling(c, GF256))));
    format!(
        "FftConstants {{ elements: ByteTable({elements:?}), twiddles: {twiddles}, coset_factors: {coset_factors} }}"
    )
}
