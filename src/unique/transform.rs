//! A matrix times one word: its syndromes, or its parity.

use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use crate::code::Working;
use crate::field::{LANES, Maps, Row};
use crate::poly::{Ring, combine, rows_as_bytes};
use crate::simd::{Registers, Simd, Vector, dispatch};

/// Up to 256 symbols, one to a lane.
pub type Symbols = [Row; 4];

/// It takes the user's symbols, and gives symbols of the working field.
#[derive(Clone, Debug)]
pub enum Transform {
    /// For each block of 64 outputs, and then for each input, what a 1 there adds.
    Rows { rows: Vec<Row>, inputs: usize, inward: Maps },
    /// A few outputs would leave most lanes idle. For each four, packed in an integer, and then for
    /// each input, what its low and its high nibble add.
    Packed(Vec<Vec<[[u32; 16]; 2]>>),
}

const MOST_PACKED: usize = 8;

/// The sums of all subsets.
fn subset_sums(terms: [u32; 4]) -> [u32; 16] {
    let mut sums = [0; 16];
    for subset in 1..16usize {
        sums[subset] = sums[subset & (subset - 1)] ^ terms[subset.trailing_zeros() as usize];
    }
    sums
}

impl Transform {
    pub fn new(code: &Working, outputs: usize, inputs: usize, entry: impl Fn(usize, usize) -> u8) -> Self {
        // A second pass over a long word would push the tables out of the cache.
        if outputs <= if inputs <= LANES { MOST_PACKED } else { MOST_PACKED / 2 } {
            let tables = |first: usize, input: usize| {
                let column: [u8; 4] =
                    from_fn(|i| if first + i < outputs { entry(first + i, input) } else { 0 });
                let times =
                    |bit: usize| column.map(|entry| code.ring.gf.mul(entry, code.inward.at(1 << bit)));
                [0, 4].map(|lowest| subset_sums(from_fn(|bit| u32::from_ne_bytes(times(lowest + bit)))))
            };
            let each_input = |first: usize| (0..inputs).map(|input| tables(first, input)).collect();
            return Self::Packed((0..outputs).step_by(4).map(each_input).collect());
        }
        let mut rows = vec![Row::ZERO; outputs.div_ceil(LANES) * inputs];
        for output in 0..outputs {
            for (input, row) in rows[output / LANES * inputs..][..inputs].iter_mut().enumerate() {
                row.0[output % LANES] = entry(output, input);
            }
        }
        Self::Rows { rows, inputs, inward: code.as_map(&code.inward) }
    }

    /// The outputs, followed by zeros. Too few symbols are a shortened word.
    #[inline(always)]
    pub fn apply(&self, ring: Ring, symbols: &[u8]) -> Symbols {
        let mut outputs = [Row::ZERO; 4];
        match self {
            Self::Rows { rows, inputs, inward } => {
                multiply(ring, rows, *inputs, inward, symbols, &mut outputs)
            }
            Self::Packed(fours) => {
                let mut packed = [0; MOST_PACKED / 4];
                for (sum, tables) in packed.iter_mut().zip(fours) {
                    for (&symbol, [low, high]) in symbols.iter().zip(&tables[tables.len() - symbols.len()..])
                    {
                        *sum ^= low[usize::from(symbol & 15)] ^ high[usize::from(symbol >> 4)];
                    }
                }
                outputs[0].0[..MOST_PACKED].copy_from_slice(bytemuck::cast_slice(&packed));
            }
        }
        outputs
    }
}

fn multiply(ring: Ring, rows: &[Row], inputs: usize, inward: &Maps, symbols: &[u8], outputs: &mut Symbols) {
    dispatch!(ring.kernel, |s| {
        let mut converted: Symbols = [Row::ZERO; 4];
        for (row, symbols) in converted.iter_mut().zip(symbols.chunks(LANES)) {
            s.map(s.registers().load_partial(symbols), &s.maps(inward)[0]).store(&mut row.0);
        }
        let converted = &rows_as_bytes(&converted)[..symbols.len()];
        for (output, rows) in outputs.iter_mut().zip(rows.chunks(inputs)) {
            combine::<_, 1>(s, ring.gf, converted, &rows[inputs - symbols.len()..]).store(&mut output.0);
        }
    });
}
