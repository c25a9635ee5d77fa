//! The rules and the tables that all tiles of one codec share.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::check::Check;
use super::layout::Layout;
use super::limits::Limits;
use super::scratch::Scratch;
use super::sums::Syndromes;
use super::tables::Tables;
use super::tile::{FEW_WORDS, Tile};
use crate::code::{Code, Working};
use crate::field::Row;
use crate::lazy::{Build, OnDemand};
use crate::poly::fft::COSET;
use crate::simd::{Kernel, lanes_of};
use crate::unique::{Choice, WordCodec};

/// Which corrections are made, and what is kept of them.
#[derive(Clone)]
pub struct Rules {
    pub limits: Limits,
    pub algorithm: Choice,
    pub check: Option<Check>,
    pub records_positions: bool,
    /// Whether positions are recorded at least in the frames that have a failed word.
    pub serves_joint: bool,
}

/// What only whole groups need.
#[derive(Clone)]
pub(super) struct GroupTables {
    pub syndromes: Syndromes,
    pub steps: Tables,
}

impl Build<(&Working, Layout)> for GroupTables {
    fn build(&(code, layout): &(&Working, Layout)) -> Self {
        Self { syndromes: Syndromes::new(code, layout.stride()), steps: Tables::new(code) }
    }
}

/// All that decoding the tiles of one code and layout takes.
#[derive(Clone)]
pub struct TileDecoder {
    pub words: WordCodec,
    pub rules: Rules,
    layout: Layout,
    tables: OnDemand<GroupTables>,
}

impl TileDecoder {
    pub fn new(code: Working, layout: Layout, rules: Rules) -> Self {
        Self { tables: OnDemand::default(), words: WordCodec::new(code), rules, layout }
    }

    pub(super) fn tables(&self) -> Cow<'_, GroupTables> {
        self.tables.get(&(&self.words.code, self.layout))
    }

    pub fn code(&self) -> &Code {
        &self.words.code.code
    }

    pub fn kernel(&self) -> Kernel {
        self.words.code.ring.kernel
    }

    /// Without vectors, one word at a time is faster.
    #[inline(always)]
    pub(super) fn uses_lanes(&self) -> bool {
        self.rules.algorithm.is_berlekamp_massey() && !self.kernel().is_scalar()
    }

    /// The numbers, within the tile, of the words that are no codewords.
    pub fn find_damaged(&self, tile: &Tile<&[u8]>, scratch: &mut Scratch) -> Vec<usize> {
        let kernel = self.kernel();
        let code = self.code();
        if kernel.is_scalar() {
            return (0..tile.words)
                .filter(|&word| !self.words.is_codeword(tile.view(word, &mut [0; 256])))
                .collect();
        }
        let mut damaged = Vec::new();
        for slab in tile.slabs() {
            if slab.lanes <= FEW_WORDS {
                scratch.few.load(&self.words, tile, slab);
                damaged.extend(slab.words().filter(|&word| {
                    let mut syndromes = [Row::ZERO; 4];
                    scratch.few.write_syndromes(&self.words, tile.layout, (slab, word), &mut syndromes);
                    !self.words.are_zero(&syndromes)
                }));
                continue;
            }
            let scratch = scratch.groups.get_or_insert_default();
            scratch.symbols.load(kernel, tile, slab, 0..code.word_len());
            let sums = &mut scratch.fresh.rows;
            sums.resize(code.parity_len().next_multiple_of(COSET), Row::ZERO);
            for group in 0..slab.groups {
                let lanes = self.tables().syndromes.compute(
                    kernel,
                    &mut scratch.symbols,
                    group,
                    sums,
                    code.parity_len(),
                );
                damaged.extend(lanes_of(lanes).map(|lane| slab.word(group, lane)));
            }
        }
        damaged.sort_unstable();
        damaged
    }
}
