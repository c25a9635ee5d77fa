//! The part of a capture that is still needed, addressed by bit.

use alloc::vec::Vec;
use core::ops::Range;

use crate::simd::Kernel;
use crate::soft::{decide, negate};

/// A position counts bits from the start of the capture, the top bit of each byte first.
#[derive(Default)]
pub struct Bits {
    bytes: Vec<u8>,
    /// For soft input, one for each bit, and then those of a byte that is not yet whole.
    samples: Option<Vec<f32>>,
    /// The position of the first byte that is held.
    start: u64,
    /// Whether no more will come.
    pub is_complete: bool,
    /// The other ways in which the samples were searched for markers. Each gives noise as many chances.
    pub other_alignments: u64,
    /// Where a link's receiver has found that no marker follows a frame. It holds back the bits after that, so a frame
    /// before such a position is judged without them. They ascend.
    burst_ends: Vec<u64>,
    /// Where a link's receiver has written in a marker that came spoilt. They ascend.
    written_markers: Vec<u64>,
}

impl Bits {
    /// The position must be that of a byte.
    #[cfg(feature = "convolutional")]
    pub fn starting_at(start: u64) -> Self {
        Self { start, ..Self::default() }
    }

    /// Replaces bits, which must be held.
    #[cfg(feature = "convolutional")]
    pub fn write(&mut self, position: u64, bits: impl Iterator<Item = bool>) {
        for (offset, bit) in ((position - self.start) as usize..).zip(bits) {
            let byte = &mut self.bytes[offset / 8];
            *byte = *byte & !(0x80 >> (offset % 8)) | u8::from(bit) << (7 - offset % 8);
        }
    }

    #[cfg(feature = "convolutional")]
    pub fn end_burst(&mut self) {
        self.burst_ends.push(self.end());
    }

    /// The first end of a burst at this position or after it.
    pub fn burst_end_from(&self, position: u64) -> Option<u64> {
        self.burst_ends.get(self.burst_ends.partition_point(|&end| end < position)).copied()
    }

    #[cfg(feature = "convolutional")]
    pub fn note_written_marker(&mut self, position: u64) {
        self.written_markers.push(position);
    }

    pub fn has_written_marker(&self, position: u64) -> bool {
        self.written_markers.binary_search(&position).is_ok()
    }

    /// A complete capture of these positions, or of those that their burst has. `None` if more must come first.
    pub fn excerpt(&self, Range { start, end }: Range<u64>) -> Option<Self> {
        let last = self.burst_end_from(start + 1).or(self.is_complete.then(|| self.end()));
        let end = end.min(last.unwrap_or(u64::MAX));
        let blank = alloc::vec![0; (end <= self.end()).then(|| (end - start) as usize / 8)?];
        let mut excerpt = Self { is_complete: true, ..Self::default() };
        self.copy_to(&mut excerpt.bytes, start, false, &blank);
        if self.is_soft() {
            self.copy_samples_to(excerpt.samples.insert(Vec::new()), start, false, &blank);
        }
        Some(excerpt)
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn end(&self) -> u64 {
        self.start + 8 * self.bytes.len() as u64
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub fn is_soft(&self) -> bool {
        self.samples.is_some()
    }

    /// There must have been no plain bytes.
    pub fn extend_with_samples(&mut self, kernel: Kernel, more: impl Iterator<Item = f32>) {
        let samples = self.samples.get_or_insert_default();
        let start = self.bytes.len();
        samples.extend(more);
        self.bytes.resize(samples.len() / 8, 0);
        decide(kernel, &samples[8 * start..], 8, &mut self.bytes[start..]);
    }

    /// No more will come. Samples of no signal fill the last byte.
    pub fn complete(&mut self, kernel: Kernel) {
        if let Some(missing) = self.samples.as_ref().map(|samples| samples.len().wrapping_neg() % 8) {
            self.extend_with_samples(kernel, core::iter::repeat_n(0.0, missing));
        }
        self.is_complete = true;
    }

    /// Like [`copy_to`](Self::copy_to), for soft input.
    pub fn copy_samples_to(&self, target: &mut Vec<f32>, position: u64, is_inverted: bool, mask: &[u8]) {
        let samples = self.samples.as_deref().unwrap_or_default();
        let start = target.len();
        target.extend_from_slice(&samples[(position - self.start) as usize..][..8 * mask.len()]);
        negate(&mut target[start..], mask.iter().map(|mask| mask ^ (0xff * u8::from(is_inverted))));
    }

    /// Waits until that frees more than it moves, so that small pieces take linear time too.
    pub fn discard_before(&mut self, position: u64) {
        let count = (position.clamp(self.start, self.end()) - self.start) as usize / 8;
        if 2 * count >= self.bytes.len() {
            self.bytes.drain(..count);
            if let Some(samples) = &mut self.samples {
                samples.drain(..8 * count);
            }
            self.start += 8 * count as u64;
            self.burst_ends.retain(|&end| end >= self.start);
            self.written_markers.retain(|&position| position >= self.start);
        }
    }

    /// From the byte that holds this position, which must be held.
    pub fn bytes_from(&self, position: u64) -> &[u8] {
        &self.bytes[((position - self.start) / 8) as usize..]
    }

    /// From 1 to 64 bits, if they are held.
    #[inline]
    pub fn read(&self, position: u64, len: u32) -> Option<u64> {
        if position < self.start || position + u64::from(len) > self.end() {
            return None;
        }
        let bytes = self.bytes_from(position);
        let window = bytes.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..bytes.len()].copy_from_slice(bytes);
            padded
        });
        Some((u128::from_be_bytes(window) << (position % 8) >> (128 - len)) as u64)
    }

    /// Whether so many bits from two positions on are held, and the same.
    pub fn repeats(&self, first: u64, second: u64, len: u64) -> bool {
        (0..len).step_by(64).all(|offset| {
            let width = (len - offset).min(64) as u32;
            let bits = self.read(first + offset, width);
            bits.is_some() && bits == self.read(second + offset, width)
        })
    }

    /// Appends as many bytes as `mask` has, each added to its byte of the mask. They must be held.
    #[inline(always)]
    pub fn copy_to(&self, target: &mut Vec<u8>, position: u64, is_inverted: bool, mask: &[u8]) {
        let bytes = self.bytes_from(position);
        let shift = position % 8;
        let flip = 0xff * u8::from(is_inverted);
        let start = target.len();
        target.extend_from_slice(mask);
        let pairs = target[start..].iter_mut().zip(bytes);
        if shift == 0 {
            for (sum, byte) in pairs {
                *sum ^= byte ^ flip;
            }
        } else {
            for ((sum, high), low) in pairs.zip(&bytes[1..]) {
                *sum ^= (high << shift | low >> (8 - shift)) ^ flip;
            }
        }
    }
}
