//! What a batch is given as, and the memory that a caller may keep between calls.

use alloc::vec::Vec;
use core::fmt;

use super::report::Report;
use crate::error::{Error, Result};
use crate::field::Row;
use crate::lanes::{self, Layout, Tile};

/// The buffers that [`Codec::decode_with`](crate::Codec::decode_with) corrects in place.
#[derive(Debug)]
#[must_use]
pub struct Batch<'a, Symbol = u8> {
    buffers: [&'a mut [Symbol]; 2],
    is_apart: bool,
    erased: Option<&'a [bool]>,
}

/// The words, and a one for each of their symbols that is erased.
pub(crate) type Tiles<'a, Symbol> = (Tile<&'a mut [Symbol]>, Option<Tile<&'a [u8]>>);

impl<'a, Symbol> Batch<'a, Symbol> {
    /// Frames with their parity, as for [`decode_batch`](crate::Codec::decode_batch).
    pub fn new(words: &'a mut [Symbol]) -> Self {
        Self { buffers: [words, &mut []], is_apart: false, erased: None }
    }

    /// Data, and the parity that [`encode_parity`](crate::Codec::encode_parity) gave for it.
    pub fn apart(data: &'a mut [Symbol], parity: &'a mut [Symbol]) -> Self {
        Self { buffers: [data, parity], is_apart: true, erased: None }
    }

    /// `erased[i]` says that symbol i is not to be trusted. Parity that lies apart is counted after all the data.
    pub fn with_erasures(self, erased: &'a [bool]) -> Self {
        Self { erased: Some(erased), ..self }
    }

    #[inline(always)]
    pub(crate) fn into_tiles(
        self,
        layout: Layout,
        check_symbols: impl Fn(&[Symbol]) -> Result<()>,
    ) -> Result<Tiles<'a, Symbol>>
    where
        Symbol: Copy + Send,
    {
        let layout = Layout { is_apart: self.is_apart, ..layout };
        let [first, second] = &self.buffers;
        let split = first.len();
        if let Some(erased) = self.erased {
            Error::check_length("the mask of erasures", erased.len(), split + second.len())?;
        }
        layout.check([first, second], check_symbols)?;
        let tile = Tile::new(layout, self.buffers);
        let marks = self.erased.map(|erased| tile.like(bytemuck::cast_slice(erased).split_at(split).into()));
        Ok((tile, marks))
    }
}

/// Memory that calls reuse, and the report of the last one.
///
/// Keep one for each thread, and hand it to [`Codec::decode_with`](crate::Codec::decode_with) or
/// [`ShardCodec::verify_with`](crate::ShardCodec::verify_with). It may serve any number of codecs.
pub struct Scratch {
    pub(super) report: Report,
    pub(super) lanes: lanes::Scratch,
    pub(crate) rows: Vec<Row>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { report: Report::empty(), lanes: lanes::Scratch::default(), rows: Vec::new() }
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}
