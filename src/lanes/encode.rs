//! The parity of 64 words at once.

use alloc::vec::Vec;

use super::known::solving_matrix;
use super::layout::Layout;
use super::sums::{FftSums, direct_products};
use super::tile::{FEW_WORDS, Tile};
use super::transposed::Transposed;
use crate::code::Working;
use crate::field::{Maps, Row};
use crate::lazy::{Build, OnDemand};
use crate::poly::fft::{self, COSET};
use crate::poly::matrix::Matrix;
use crate::simd::{Simd, Vector, dispatch};
use crate::unique::WordCodec;

/// Parity is a matrix times the data. For long words it is cheaper to take the data's syndromes by
/// the FFT, and then the parity that cancels them, which is a small square matrix times those.
#[derive(Clone, Debug)]
struct Tables {
    sums: Option<FftSums>,
    matrix: Matrix,
    outward: Maps,
}

#[derive(Clone, Debug, Default)]
pub struct Encoder(OnDemand<Tables>);

#[derive(Default)]
pub struct Scratch {
    transposed: Transposed,
    sums: Vec<Row>,
    parity: Vec<Row>,
}

impl Build<(&Working, Layout)> for Tables {
    fn build(&(code, layout): &(&Working, Layout)) -> Self {
        let scalings = &code.scalings(|product| product);
        let outward = code.as_map(&code.outward);
        let k = code.data_len();
        let parity = code.parity_len();
        let saved = direct_products(parity, k).saturating_sub(direct_products(parity, parity));
        let Some(sums) = FftSums::if_faster(code, scalings, layout.data_positions(), layout.stride(), saved)
        else {
            let entry = code.parity_predictor();
            return Self { sums: None, matrix: Matrix::new(scalings, parity, k, entry), outward };
        };
        let mut entries = Vec::new();
        solving_matrix(
            code,
            &layout.parity_positions().map(|position| position as u8).collect(),
            &mut entries,
        );
        let matrix =
            Matrix::new(&code.ring.gf.scalings, parity, parity, |row, column| entries[row * parity + column]);
        Self { sums: Some(sums), matrix, outward }
    }
}

impl Encoder {
    /// Writes the parity of a tile. Its data is in `apart`, if that is given.
    pub fn encode(
        &self,
        codec: &WordCodec,
        apart: Option<&Tile<&[u8]>>,
        tile: &mut Tile<&mut [u8]>,
        scratch: &mut Scratch,
    ) {
        let kernel = codec.code.ring.kernel;
        let layout = tile.layout;
        let parity_len = layout.parity_len();
        let stride = layout.stride();
        for slab in tile.slabs() {
            if slab.lanes <= FEW_WORDS || kernel.is_scalar() {
                slab.words().for_each(|word| encode_word(codec, apart, tile, word));
                continue;
            }
            let Scratch { transposed, sums, parity } = &mut *scratch;
            let tables = self.0.get(&(&codec.code, layout));
            parity.resize(parity_len, Row::ZERO);
            match apart {
                Some(data) => transposed.load(kernel, data, slab, layout.data_positions()),
                None => transposed.load(kernel, tile, slab, layout.data_positions()),
            }
            for group in 0..slab.groups {
                let rows = &mut transposed.rows[group..];
                if let Some(fft) = &tables.sums {
                    sums.resize(parity_len.next_multiple_of(COSET), Row::ZERO);
                    fft.compute(kernel, rows, sums, &mut transposed.ahead);
                    fft::to_power_sums(kernel, sums);
                    tables.matrix.multiply_rows(kernel, sums, 1, parity, &mut transposed.ahead);
                } else {
                    let data = &rows[layout.data_positions().start * stride..];
                    tables.matrix.multiply_rows(kernel, data, stride, parity, &mut transposed.ahead);
                }
                dispatch!(kernel, |s| {
                    for (position, symbols) in layout.parity_positions().zip(&*parity) {
                        s.map(s.load(symbols), &s.maps(&tables.outward)[0])
                            .store(&mut rows[position * stride].0);
                    }
                });
            }
            transposed.ahead.fetch_rest();
            transposed.store_parity(kernel, tile, slab);
        }
    }
}

/// The tile may be one shortened word.
pub fn encode_word(codec: &WordCodec, apart: Option<&Tile<&[u8]>>, tile: &mut Tile<&mut [u8]>, word: usize) {
    let layout = tile.layout;
    let mut symbols = [0; 256];
    match apart {
        Some(data) => data.copy_out(word, layout.data_positions(), &mut symbols),
        None => tile.copy_out(word, layout.data_positions(), &mut symbols),
    }
    codec.encode(&mut symbols[..layout.word_len]);
    let parity = layout.parity_positions().map(|position| (position, symbols[position]));
    tile.update(word, parity, |symbol, new| *symbol = new);
}
