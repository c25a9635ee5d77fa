//! The calls that add parity.

use alloc::vec::Vec;

use super::calls::Codec;
use crate::error::Result;
use crate::lanes::{Tile, encode_word};
use crate::parallel;

impl Codec {
    /// Allocates the words for `data`.
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame, or has a byte outside the field.
    pub fn encode_batch(&self, data: &[u8]) -> Result<Vec<u8>> {
        let mut words = self.layout.make_frames(data)?;
        self.code().field().check_symbols(data)?;
        self.fill_frames(&mut words);
        Ok(words)
    }

    /// Overwrites the parity of words whose data is in place already.
    ///
    /// # Errors
    /// The last frame is not whole, the last word is no longer than its parity, or a data byte is
    /// outside the field.
    pub fn encode_batch_in_place(&self, words: &mut [u8]) -> Result<()> {
        let field = self.code().field();
        match field.bits() {
            8 => self.layout.check_length::<u8>(words.len())?,
            _ => self.layout.check_data(words, |data| field.check_symbols(data))?,
        }
        self.fill_frames(words);
        Ok(())
    }

    /// Overwrites `parity` with that of `data`, which is only read.
    ///
    /// The data is as [`encode_batch`](Self::encode_batch) takes it. The parity is n - k bytes for each word,
    /// word after word at any interleave depth.
    ///
    /// ```
    /// use farsight::{Code, Codec};
    ///
    /// let codec = Codec::builder(Code::new(136, 128)?).interleave(16).build()?;
    /// let mut page = [7; 2048];
    /// let mut spare_area = [0; 16 * 8];
    /// codec.encode_parity(&page, &mut spare_area)?;
    ///
    /// page[100..164].fill(0);
    /// assert_eq!(codec.find_damaged_apart(&page, &spare_area)?.len(), 16);
    /// assert!(codec.decode_apart(&mut page, &mut spare_area)?.all_decoded());
    /// assert_eq!(page, [7; 2048]);
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// The data does not fill its last interleaved frame or has a byte outside the field, or the parity has another length.
    pub fn encode_parity(&self, data: &[u8], parity: &mut [u8]) -> Result<()> {
        self.layout.check_parity_length(data, parity)?;
        self.code().field().check_symbols(data)?;
        let mut data = Tile::new(self.layout.apart(), [data, &[]]);
        let mut parity = data.like([&mut [], parity]);
        let words = self.words_in_lanes(&data);
        self.fill_in_lanes(Some(data.take_words(words)), parity.take_words(words));
        while let Some(layout) = data.next_word() {
            encode_word(self.words(), Some(&data.take_word(layout)), &mut parity.take_word(layout), 0);
        }
        Ok(())
    }

    fn fill_frames(&self, words: &mut [u8]) {
        let mut tile = Tile::new(self.layout, [words, &mut []]);
        self.fill_in_lanes(None, tile.take_words(self.words_in_lanes(&tile)));
        for word in tile.buffers[0].chunks_mut(self.layout.word_len) {
            self.words().encode(word);
        }
    }

    fn fill_in_lanes(&self, apart: Option<Tile<&[u8]>>, frames: Tile<&mut [u8]>) {
        if frames.words == 0 {
            return;
        }
        let spread = frames.should_spread(1);
        let cut = frames.usual_cut(spread);
        let mut apart = apart.map(|data| data.cut(cut));
        let tasks = frames.cut(cut).map(|tile| (apart.as_mut().and_then(Iterator::next), tile));
        parallel::map_with(tasks.collect(), spread, Default::default, |scratch, (data, mut tile)| {
            self.encoder.encode(self.words(), data.as_ref(), &mut tile, scratch);
        });
    }

    /// Overwrites the parity of one word. Interleaving does not apply.
    ///
    /// # Errors
    /// The word is longer than n or no longer than its parity, or a data byte is outside the field.
    pub fn encode(&self, word: &mut [u8]) -> Result<()> {
        self.code().check_word_length(word.len())?;
        self.code().field().check_symbols(self.code().data_of(word))?;
        self.words().encode(word);
        Ok(())
    }
}
