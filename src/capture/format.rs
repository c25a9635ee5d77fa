//! What a transmitter does to its frames.

use alloc::vec::Vec;

use super::marker::Marker;
use super::randomizer::Randomizer;
use crate::code::Code;
use crate::codec::Codec;
use crate::error::{Error, Result};

/// A codec's frames as they are sent: each after a marker, and perhaps randomised.
#[derive(Clone, Debug)]
pub struct Format {
    codec: Codec,
    marker: Marker,
    randomizer: Randomizer,
    marker_errors: u32,
    /// Packets start on whole bytes unless they come as samples, are never inverted, and have the marker as their first byte.
    pub(super) is_transport_stream: bool,
}

impl Format {
    /// Frames that each follow the marker, and are not randomised.
    ///
    /// # Errors
    /// The symbols of the code are not whole bytes.
    pub fn new(codec: Codec, marker: Marker) -> Result<Self> {
        Error::check_range(
            "the number of bits in a symbol of a capture",
            codec.code().field().bits() as usize,
            8..=8,
        )?;
        let marker_errors = marker.bits() / 8 - 1;
        Ok(Self { codec, marker, randomizer: Randomizer::None, marker_errors, is_transport_stream: false })
    }

    /// MPEG transport stream packets, whose first byte is 0x47 and part of the word. The code is
    /// usually [`Code::dvb`].
    ///
    /// A packet that is lost keeps its place in the output, as it came, except that the top bit of
    /// its second byte is set: the transport error indicator.
    ///
    /// # Errors
    /// The codec is interleaved, its symbols are not whole bytes, or a word does not have 188 bytes of data.
    pub fn transport_stream(codec: Codec) -> Result<Self> {
        Error::check_range("the interleave depth of a transport stream", codec.interleave(), 1..=1)?;
        Error::check_length("the data of a transport stream packet", codec.code().data_len(), 188)?;
        Ok(Self { is_transport_stream: true, ..Self::new(codec, Marker::TRANSPORT_STREAM)? })
    }

    /// Each frame is randomised after it is encoded. A transport stream ignores this.
    #[must_use]
    pub fn with_randomizer(self, randomizer: Randomizer) -> Self {
        if self.is_transport_stream { self } else { Self { randomizer, ..self } }
    }

    /// The most wrong bits with which a search finds a marker. The default is one less than the
    /// marker has bytes. Directly after a frame, more are tolerated.
    ///
    /// # Errors
    /// They are more than a quarter of the marker.
    pub fn with_marker_errors(self, marker_errors: u32) -> Result<Self> {
        let most = if self.is_transport_stream { 0 } else { self.marker.bits() as usize / 4 };
        Error::check_range("the number of wrong marker bits", marker_errors as usize, 0..=most)?;
        Ok(Self { marker_errors, ..self })
    }

    /// The codec.
    pub fn codec(&self) -> &Codec {
        &self.codec
    }

    /// The marker.
    pub fn marker(&self) -> Marker {
        self.marker
    }

    /// The randomiser.
    pub fn randomizer(&self) -> Randomizer {
        self.randomizer
    }

    /// The most wrong bits with which a search finds a marker.
    pub fn marker_errors(&self) -> u32 {
        self.marker_errors
    }

    /// Allocates the frames for `data`, each after its marker. If the marker ends inside a byte, zero
    /// bits after each frame fill that byte. A transport stream's data has its sync bytes already.
    ///
    /// # Errors
    /// The data does not fill its last frame.
    pub fn encode(&self, data: &[u8]) -> Result<Vec<u8>> {
        let frame = self.codec.frame_data_len();
        let tail = data.len() % self.codec.frame_data_len();
        if tail != 0 {
            return Err(Error::PartialFrame { tail, frame });
        }
        let mut frames = self.codec.encode_batch(data)?;
        if self.is_transport_stream {
            return Ok(frames);
        }
        self.randomizer.apply(&mut frames, self.codec.frame_len());
        let whole_bytes = self.marker.bits() as usize / 8;
        let shift = self.marker.bits() % 8;
        let marker = (self.marker.pattern << (64 - self.marker.bits())).to_be_bytes();
        let mut sent = Vec::with_capacity(data.len() / frame * self.period().div_ceil(8) as usize);
        for frame in frames.chunks(self.codec.frame_len()) {
            sent.extend_from_slice(&marker[..whole_bytes]);
            if shift == 0 {
                sent.extend_from_slice(frame);
            } else {
                let mut carry = marker[whole_bytes];
                sent.extend(
                    frame
                        .iter()
                        .map(|byte| core::mem::replace(&mut carry, byte << (8 - shift)) | byte >> shift),
                );
                sent.push(carry);
            }
        }
        Ok(sent)
    }

    pub(super) fn code(&self) -> &Code {
        self.codec.code()
    }

    /// The bits from the start of a marker to that of its frame.
    pub(super) fn lead(&self) -> u64 {
        if self.is_transport_stream { 0 } else { self.marker.bits().into() }
    }

    /// The bits from one marker to the next, if there is no gap. A deframer is quickest on pieces of
    /// 64 such frames, or a multiple of that.
    pub fn period(&self) -> u64 {
        self.lead() + 8 * self.codec.frame_len() as u64
    }
}
