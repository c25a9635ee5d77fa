//! The calls that add parity.

use alloc::vec::Vec;

use super::codec::Codec;
use super::findings::add;
use super::tile::Scratch;
use crate::error::Result;
use crate::lanes::Tile;
use crate::parallel::{self, Part};

impl Codec {
    /// Allocates the words for `data`.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or has a number outside the field.
    pub fn encode_batch(&self, data: &[u16]) -> Result<Vec<u16>> {
        let mut words = self.layout.make_frames(data)?;
        self.check_symbols(data)?;
        self.fill_frames(&mut words)?;
        Ok(words)
    }

    /// Overwrites the parity of words whose data is in place already.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a data symbol is
    /// outside the field.
    pub fn encode_batch_in_place(&self, words: &mut [u16]) -> Result<()> {
        self.layout.check_data(words, |data| self.check_symbols(data))?;
        self.fill_frames(words)
    }

    /// Overwrites `parity` with that of `data`, which is only read. It is n - k symbols for each word, word after word.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame or has a number outside the field, or the parity has another length.
    pub fn encode_parity(&self, data: &[u16], mut parity: &mut [u16]) -> Result<()> {
        self.layout.check_parity_length(data, parity)?;
        self.check_symbols(data)?;
        let data = self.tasks(Tile::new(self.layout.apart(), [data, &[]]));
        let tasks = data.map(|data| (parity.take_front(data.words * self.layout.parity_len()), data));
        parallel::try_map_with(tasks.collect(), true, Scratch::default, |scratch, (parity, data)| {
            parity.fill(0);
            self.engine.encode(&data.like([data.buffers[0], parity]), scratch);
            let mut parity = data.like([&mut [], parity]);
            scratch.findings.by_word().for_each(|(found, changes)| add(&mut parity, found.word, changes));
        })?;
        Ok(())
    }

    /// Overwrites the parity of one word. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or a data symbol is outside the field.
    pub fn encode(&self, word: &mut [u16]) -> Result<()> {
        let layout = self.word_layout(word.len())?;
        layout.check_data(word, |data| self.check_symbols(data))?;
        self.fill_parity(Tile::new(layout, [word, &mut []]), &mut Scratch::default());
        Ok(())
    }

    fn fill_frames(&self, words: &mut [u16]) -> Result<()> {
        let tasks = self.tasks(Tile::new(self.layout, [words, &mut []]));
        parallel::try_map_with(tasks.collect(), true, Scratch::default, |scratch, tile| {
            self.fill_parity(tile, scratch)
        })?;
        Ok(())
    }

    fn fill_parity(&self, mut tile: Tile<&mut [u16]>, scratch: &mut Scratch) {
        let layout = tile.layout;
        let data = layout.data_in(layout.frame_len());
        for frame in tile.buffers[0].chunks_mut(layout.frame_len()) {
            frame[..data.start].fill(0);
            frame[data.end..].fill(0);
        }
        self.engine.encode(&tile.shared(), scratch);
        scratch.findings.by_word().for_each(|(found, changes)| add(&mut tile, found.word, changes));
    }
}
