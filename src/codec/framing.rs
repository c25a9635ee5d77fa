//! Where the data and the parity of a batch lie, for symbols of any width.

use alloc::vec::Vec;

use crate::code::check_batch_length;
use crate::error::{Error, Result, named};
use crate::lanes::Layout;

/// How the data of an interleaved frame is ordered outside the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// As it lies in the frame: byte j is in word `j % depth`. CCSDS and DAB+ have this order.
    #[default]
    Interleaved,
    /// All of the first word's, then all of the second's, as in QR codes and UAT.
    Words,
}

named!(Order, "order", {
    Interleaved => "interleaved",
    Words => "words",
});

/// Lengths and offsets are in symbols, except in errors, which count bytes.
#[derive(Clone, Copy)]
pub struct Framing {
    pub layout: Layout,
    /// Of one word.
    pub data_len: usize,
    pub order: Order,
}

impl Framing {
    pub fn frame_len(self) -> usize {
        self.layout.frame_len()
    }

    pub fn frame_data_len(self) -> usize {
        self.data_len * self.layout.depth
    }

    fn frame_parity_len(self) -> usize {
        self.frame_len() - self.frame_data_len()
    }

    pub fn check_length<T>(self, words: &[T]) -> Result<()> {
        let Layout { word_len, depth } = self.layout;
        let size = size_of::<T>();
        check_batch_length(size_of_val(words), size * word_len, size * (word_len - self.data_len), depth)
    }

    /// Checks the length, and the data of each frame.
    pub fn check_data<T>(self, words: &[T], check_symbols: impl Fn(&[T]) -> Result<()>) -> Result<()> {
        self.check_length(words)?;
        for (index, frame) in words.chunks(self.frame_len()).enumerate() {
            let data = &frame[..frame.len() - self.frame_parity_len()];
            check_symbols(data).map_err(|error| error.offset_by((index * self.frame_len()) as u64))?;
        }
        Ok(())
    }

    /// The frames for this data, with zeros for their parity.
    pub fn make_frames<T: Copy + Default>(self, data: &[T]) -> Result<Vec<T>> {
        let frame = self.frame_data_len();
        let tail = data.len() % frame;
        if tail != 0 && self.layout.depth > 1 {
            return Err(Error::PartialFrame { tail: size_of::<T>() * tail, frame: size_of::<T>() * frame });
        }
        let mut words = Vec::with_capacity(data.len() + data.len().div_ceil(frame) * self.frame_parity_len());
        for data in data.chunks(frame) {
            words.extend_from_slice(data);
            words.resize(words.len() + self.frame_parity_len(), T::default());
        }
        self.to_frame_order(&mut words, self.frame_len());
        Ok(words)
    }

    pub fn extract_data<T: Copy>(self, words: &[T]) -> Result<Vec<T>> {
        self.check_length(words)?;
        let frames = words.chunks(self.frame_len());
        let mut data = Vec::with_capacity(words.len() - frames.len() * self.frame_parity_len());
        for frame in frames {
            data.extend_from_slice(&frame[..frame.len() - self.frame_parity_len()]);
        }
        self.to_data_order(&mut data, self.frame_data_len());
        Ok(data)
    }

    /// Takes the data that starts each piece of `stride` symbols from the caller's order to the frame's.
    pub fn to_frame_order<T: Copy>(self, pieces: &mut [T], stride: usize) {
        if self.order == Order::Words && self.layout.depth > 1 {
            transpose_each(pieces, stride, self.data_len, self.layout.depth);
        }
    }

    /// The way back.
    pub fn to_data_order<T: Copy>(self, pieces: &mut [T], stride: usize) {
        if self.order == Order::Words && self.layout.depth > 1 {
            transpose_each(pieces, stride, self.layout.depth, self.data_len);
        }
    }
}

fn transpose_each<T: Copy>(pieces: &mut [T], stride: usize, width: usize, height: usize) {
    let mut matrix = Vec::new();
    for piece in pieces.chunks_exact_mut(stride) {
        matrix.clear();
        matrix.extend_from_slice(&piece[..width * height]);
        for (column, target) in piece.chunks_exact_mut(height).take(width).enumerate() {
            for (symbol, row) in target.iter_mut().zip(matrix.chunks_exact(width)) {
                *symbol = row[column];
            }
        }
    }
}
