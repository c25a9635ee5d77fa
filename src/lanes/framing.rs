//! Between data and frames, for symbols of any width. Errors count bytes.

use alloc::vec::Vec;
use core::ops::Range;

use super::layout::{Layout, Order};
use crate::code::check_batch_length;
use crate::error::{Error, Result};

impl Layout {
    /// For frames with their parity.
    pub fn check_length<T>(self, symbols: usize) -> Result<()> {
        let size = size_of::<T>();
        match self.depth {
            2.. => check_whole_frames(size * (symbols % self.frame_len()), size * self.frame_len()),
            _ => check_batch_length(size * symbols, size * self.word_len, size * self.parity_len()),
        }
    }

    /// The parity symbols of so much data.
    fn parity_for<T>(self, data_len: usize) -> Result<usize> {
        let frame = self.frame_data_len();
        if self.depth > 1 {
            check_whole_frames(size_of::<T>() * (data_len % frame), size_of::<T>() * frame)?;
        }
        Ok(data_len.div_ceil(frame).saturating_mul(self.frame_parity_len()))
    }

    pub fn check_parity_length<T>(self, data: &[T], parity: &[T]) -> Result<()> {
        Error::check_length("the parity", parity.len(), self.parity_for::<T>(data.len())?)
    }

    /// Checks the lengths and the symbols of a batch. Offsets in the second buffer count on from the first.
    #[inline(always)]
    pub fn check<T>(
        self,
        [first, second]: [&[T]; 2],
        check_symbols: impl Fn(&[T]) -> Result<()>,
    ) -> Result<()> {
        if !self.is_apart {
            self.check_length::<T>(first.len())?;
            return check_symbols(first);
        }
        self.check_parity_length(first, second)?;
        check_symbols(first)?;
        check_symbols(second).map_err(|error| error.offset_by(first.len() as u64))
    }

    /// Checks the length, and the data of each frame.
    pub fn check_data<T>(self, words: &[T], check_symbols: impl Fn(&[T]) -> Result<()>) -> Result<()> {
        self.check_length::<T>(words.len())?;
        for (index, frame) in words.chunks(self.frame_len()).enumerate() {
            let data = self.data_in(frame.len());
            let offset = index * self.frame_len() + data.start;
            check_symbols(&frame[data]).map_err(|error| error.offset_by(offset as u64))?;
        }
        Ok(())
    }

    /// Where the data is in a frame of this length, which may be a shortened word.
    pub fn data_in(self, frame_len: usize) -> Range<usize> {
        let parity_len = self.frame_parity_len();
        if self.is_parity_first { parity_len..frame_len } else { 0..frame_len - parity_len }
    }

    /// The frames for this data, with zeros for their parity.
    pub fn make_frames<T: Copy + Default>(self, data: &[T]) -> Result<Vec<T>> {
        let mut words = Vec::with_capacity(data.len() + self.parity_for::<T>(data.len())?);
        for data in data.chunks(self.frame_data_len()) {
            words.extend_from_slice(data);
            words.resize(words.len() + self.frame_parity_len(), T::default());
        }
        self.to_frame_order(&mut words);
        Ok(words)
    }

    pub fn extract_data<T: Copy>(self, words: &[T]) -> Result<Vec<T>> {
        self.check_length::<T>(words.len())?;
        let frames = words.len().div_ceil(self.frame_len());
        let mut data = Vec::with_capacity(words.len() - frames * self.frame_parity_len());
        self.append_data(words, &mut data);
        Ok(data)
    }

    /// Appends the data of frames, in the caller's order.
    pub fn append_data<T: Copy>(self, frames: &[T], data: &mut Vec<T>) {
        for frame in frames.chunks(self.frame_len()) {
            if self.is_reordered() {
                data.extend(self.data_offsets().map(|offset| frame[offset]));
            } else {
                data.extend_from_slice(&frame[self.data_in(frame.len())]);
            }
        }
    }

    fn is_reordered(self) -> bool {
        self.order == Order::Words && self.depth > 1
    }

    /// Where a frame has its data, word after word.
    fn data_offsets(self) -> impl Iterator<Item = usize> {
        (0..self.depth).flat_map(move |word| {
            let len = self.data_len - self.first_position(word);
            self.offsets(word).skip(self.data_positions().start).take(len)
        })
    }

    /// Puts the data that starts each frame, in the caller's order, in its place.
    pub fn to_frame_order<T: Copy>(self, frames: &mut [T]) {
        let mut data = Vec::new();
        for frame in frames.chunks_mut(self.frame_len()) {
            if self.is_reordered() {
                data.clear();
                data.extend_from_slice(frame);
                self.data_offsets().zip(&data).for_each(|(offset, &symbol)| frame[offset] = symbol);
            } else if self.is_parity_first {
                frame.rotate_right(self.frame_parity_len());
            }
        }
    }

    /// The way back. It leaves no parity.
    #[cfg(feature = "std")]
    pub fn to_data_order<T: Copy>(self, frames: &mut [T]) {
        let mut data = Vec::new();
        for frame in
            frames.chunks_mut(self.frame_len()).filter(|_| self.is_reordered() || self.is_parity_first)
        {
            data.clear();
            self.append_data(frame, &mut data);
            frame[..data.len()].copy_from_slice(&data);
        }
    }
}

fn check_whole_frames(tail: usize, frame: usize) -> Result<()> {
    if tail == 0 { Ok(()) } else { Err(Error::PartialFrame { tail, frame }) }
}
