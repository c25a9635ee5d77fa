//! Reads a stream of bare words.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};
use std::ops::Range;
use std::vec::Vec;

use super::batches::{BATCH_BYTES, batch_len, decode};
use super::erasures::Erasures;
use super::error::{StreamError, invalid};
use super::inbox::Inbox;
use crate::codec::Codec;
use crate::error::Error;

/// Reads words, corrects them, and gives their data. See [`EncodeWriter`](super::EncodeWriter) for
/// an example.
///
/// By default it waits for about 1 MiB before it decodes, or one frame if that is more. Every error
/// comes once, after all the data before it, and reading on continues:
///
/// - A frame with a failed word gives no data, but one [`StreamError::Lost`].
/// - A frame with a byte outside the field gives [`StreamError::Invalid`], and is then lost.
/// - A tail that is no frame gives [`StreamError::Invalid`], and then the end.
/// - After an error of the input itself, the input is asked again.
pub struct DecodeReader<R> {
    inbox: Inbox<R>,
    codec: Codec,
    batch_len: usize,
    /// The input that has been decoded, from the next byte to give.
    decoded: Range<u64>,
    /// For each frame from there on, whether it has data to give.
    frames_decoded: VecDeque<bool>,
    /// The frames with a byte outside the field: the offset of each, and that byte's error.
    invalid_frames: VecDeque<(u64, Error)>,
    repaired: u64,
}

impl<R: Read> DecodeReader<R> {
    /// Decodes from `inner`.
    pub fn new(inner: R, codec: Codec) -> Self {
        Self::with_read_ahead(inner, codec, BATCH_BYTES)
    }

    /// Like [`new`](Self::new), but waits for only so many bytes before it decodes, or for one frame
    /// if that is more. Little suits a live feed, and much is faster.
    pub fn with_read_ahead(inner: R, codec: Codec, bytes: usize) -> Self {
        Self {
            inbox: Inbox::new(inner),
            batch_len: batch_len(&codec, bytes),
            codec,
            decoded: 0..0,
            frames_decoded: VecDeque::new(),
            invalid_frames: VecDeque::new(),
            repaired: 0,
        }
    }

    /// Takes these bytes of the input as erased.
    #[must_use]
    pub fn erasures(mut self, erasures: &Erasures) -> Self {
        self.inbox.erasures.extend(erasures.ranges());
        self
    }

    /// The bytes that have been corrected so far, parity included.
    pub fn repaired_bytes(&self) -> u64 {
        self.repaired
    }

    /// Returns the reader. What has been read ahead is dropped.
    pub fn into_inner(self) -> R {
        self.inbox.reader.into_inner()
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let start = self.decoded.end;
        let frame_len = self.codec.frame_len();
        self.inbox.discard_before(start);
        let end = start.saturating_add(self.batch_len as u64);
        let failure = self.inbox.fill_to(end).err();
        let held = self.inbox.get(start..end).len();
        // The tail waits for its rest, or at least until the whole frames before it have been given.
        let len = if held >= frame_len { held - held % frame_len } else { held };
        match failure {
            Some(error) if held < frame_len => return Err(error),
            Some(error) => self.inbox.postpone(error),
            None => {}
        }
        let end = start + len as u64;
        if let Err(error) = self.codec.layout.check_length::<u8>(len) {
            self.decoded = end..end;
            return Err(invalid(error));
        }
        let mut erased = self.inbox.erasures.mask(start, len);
        let words = self.inbox.get_mut(start..end);
        let mut is_valid = Vec::new();
        for (index, frame) in words.chunks_mut(frame_len).enumerate() {
            let offset = start + (index * frame_len) as u64;
            let checked = self.codec.code().field().check_symbols(frame);
            is_valid.push(checked.is_ok());
            if let Err(error) = checked {
                self.invalid_frames.push_back((offset, error.offset_by(offset)));
                frame.fill(0);
                if let Some(erased) = &mut erased {
                    erased[index * frame_len..][..frame.len()].fill(false);
                }
            }
        }
        let report = decode(&self.codec, words, erased.as_deref()).map_err(invalid)?;
        self.codec.layout.to_data_order(words);
        self.repaired += report.changed_symbols() as u64;
        self.frames_decoded
            .extend(report.frames_decoded().zip(is_valid).map(|(decoded, valid)| decoded && valid));
        self.decoded = start..end;
        Ok(())
    }
}

impl<R: Read> Read for DecodeReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let frame_len = self.codec.frame_len() as u64;
        let data_len = self.codec.frame_data_len() as u64;
        if self.decoded.is_empty() && !buffer.is_empty() {
            self.decode_more()?;
        }
        let mut given = 0;
        while let Some(&is_decoded) = self.frames_decoded.front().filter(|_| given < buffer.len()) {
            let frame = self.decoded.start / frame_len;
            let frame_end = self.decoded.end.min((frame + 1) * frame_len);
            let mut data = self.inbox.get(self.decoded.start..frame_end - (frame_len - data_len));
            if is_decoded {
                let count = data.read(&mut buffer[given..])?;
                (given, self.decoded.start) = (given + count, self.decoded.start + count as u64);
                if !data.is_empty() {
                    break;
                }
            } else if given > 0 {
                break;
            } else if self.invalid_frames.front().is_some_and(|(offset, _)| *offset == self.decoded.start)
                && let Some((_, error)) = self.invalid_frames.pop_front()
            {
                return Err(invalid(error));
            }
            self.frames_decoded.pop_front();
            self.decoded.start = frame_end;
            if !is_decoded {
                return Err(StreamError::Lost { offset: frame * data_len, len: data.len() as u64 }.into());
            }
        }
        Ok(given)
    }
}

impl<R> fmt::Debug for DecodeReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DecodeReader").field("codec", &self.codec).finish_non_exhaustive()
    }
}
