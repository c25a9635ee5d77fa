//! Shards beside ISA-L 2.32, which picks its own best kernel, GFNI included. One thread.
//!
//!     cargo run --release --manifest-path benches/isal/Cargo.toml
//!
//! Building ISA-L needs nasm, autoconf, automake, libtool and libclang.

#[path = "../../common/stripes.rs"]
mod stripes;
#[path = "../../common/timing.rs"]
#[allow(dead_code, reason = "shared with the other benchmarks")]
mod timing;

use erasure_isa_l_sys::{ec_encode_data, ec_init_tables, gf_gen_cauchy1_matrix, gf_invert_matrix};
use farsight::ShardMatrix;
use stripes::{LOST, Shape, Shards};
use timing::Trial;

/// Its tables are made outside the timed part, while ours are made inside it.
fn product(mut rows: Vec<u8>, sources: Vec<usize>, targets: Vec<usize>) -> impl FnMut(&mut Shards) {
    let (inputs, outputs) = (sources.len() as i32, targets.len() as i32);
    assert_eq!(rows.len(), sources.len() * targets.len());
    let mut tables = vec![0; 32 * rows.len()];
    // SAFETY: `rows` has inputs·outputs entries, and `tables` has the 32 bytes for each that ISA-L needs.
    unsafe { ec_init_tables(inputs, outputs, rows.as_mut_ptr(), tables.as_mut_ptr()) };
    move |shards| {
        let len = shards[0].len() as i32;
        let [mut sources, mut targets] = [&sources, &targets]
            .map(|indices| Vec::from_iter(indices.iter().map(|&shard| shards[shard].as_mut_ptr())));
        // SAFETY: the pointers are to distinct shards of `len` bytes, as many as the tables were made for.
        unsafe {
            ec_encode_data(
                len,
                inputs,
                outputs,
                tables.as_mut_ptr(),
                sources.as_mut_ptr(),
                targets.as_mut_ptr(),
            )
        };
    }
}

fn isal(shape @ Shape { data, parity, .. }: Shape) -> [Trial<'static>; 2] {
    let mut generator = vec![0; (data + parity) * data];
    // SAFETY: the matrix has the rows and columns that are passed.
    unsafe { gf_gen_cauchy1_matrix(generator.as_mut_ptr(), (data + parity) as i32, data as i32) };
    let rows = |matrix: &[u8], indices: &[usize]| -> Vec<u8> {
        indices.iter().flat_map(|row| &matrix[row * data..][..data]).copied().collect()
    };
    let survivors = Vec::from_iter((0..data + parity).filter(|shard| !LOST.contains(shard)).take(data));
    let (mut square, mut inverse) = (rows(&generator, &survivors), vec![0; data * data]);
    // SAFETY: both matrices have `data` rows and columns.
    assert_eq!(unsafe { gf_invert_matrix(square.as_mut_ptr(), inverse.as_mut_ptr(), data as i32) }, 0);

    let ((_, good), parity) = (shape.stripe(ShardMatrix::IsalCauchy), shape.parity_shards());
    [
        shape.trial(&good, &parity, product(rows(&generator, &parity), (0..data).collect(), parity.clone())),
        shape.trial(&good, &LOST, product(rows(&inverse, &LOST), survivors, LOST.to_vec())),
    ]
}

fn main() {
    timing::with_threads(1, || {
        stripes::print(&[
            ("ISA-L", isal),
            ("reed-solomon-erasure, simd-accel", stripes::reed_solomon_erasure),
        ]);
    });
}
