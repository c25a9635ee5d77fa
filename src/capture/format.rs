//! What a transmitter does to its frames.

use alloc::vec::Vec;

use super::bits::Bits;
use super::marker::{Marker, Sighting};
use super::randomizer::Randomizer;
use crate::code::Code;
use crate::codec::Codec;
use crate::error::{Error, Result};

/// The bytes of a transport stream packet.
pub const PACKET_LEN: usize = 188;
/// ISDB-T's broadcast transport stream has so many bytes of side data after each packet, within its word.
pub const SIDE_DATA_LEN: usize = 8;

/// A codec's frames as they are sent: each after a marker, and perhaps randomised.
#[derive(Clone, Debug)]
pub struct Format {
    codec: Codec,
    marker: Marker,
    randomizer: Randomizer,
    marker_errors: u32,
    pub(super) is_lsb_first: bool,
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
        Ok(Self {
            codec,
            marker,
            randomizer: Randomizer::None,
            marker_errors,
            is_lsb_first: false,
            is_transport_stream: false,
        })
    }

    /// MPEG transport stream packets, whose first byte is 0x47 and part of the word. The code is
    /// usually [`Code::dvb`]. ISDB-T's has 8 more bytes of data, which a deframer drops. It also undoes DVB's
    /// energy dispersal where it finds that, unless it keeps the parity.
    ///
    /// A packet that is lost keeps its place in the output, as it came, except that the top bit of
    /// its second byte is set: the transport error indicator.
    ///
    /// # Errors
    /// The codec is interleaved or reversed, its symbols are not whole bytes, or a word does not have 188 or 196 bytes of data.
    pub fn transport_stream(codec: Codec) -> Result<Self> {
        Error::check_range("the interleave depth of a transport stream", codec.interleave(), 1..=1)?;
        if codec.code().is_reversed() {
            return Err(Error::Push {
                problem: "a transport stream has its parity last, so its code cannot be reversed",
            });
        }
        if codec.code().data_len() != PACKET_LEN + SIDE_DATA_LEN {
            Error::check_length(
                "the data of a transport stream packet",
                codec.code().data_len(),
                PACKET_LEN,
            )?;
        }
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

    /// The earliest bit of each byte is its lowest, as in FX.25: in the capture, the marker and the symbols.
    /// Samples and the randomiser's sequence stay in the order of time.
    ///
    /// # Errors
    /// The marker ends inside a byte, or this is a transport stream.
    pub fn with_lsb_first(self) -> Result<Self> {
        if self.is_transport_stream {
            return Err(Error::Push { problem: "a transport stream has the top bit of each byte first" });
        }
        let bits = self.marker.bits() as usize;
        Error::check_length("a marker with the lowest bit first, in bits,", bits, bits.next_multiple_of(8))?;
        Ok(Self { is_lsb_first: true, ..self })
    }

    /// Whether the earliest bit of each byte is its lowest.
    pub fn is_lsb_first(&self) -> bool {
        self.is_lsb_first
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
        self.put_in_order_of_time(&mut frames);
        self.randomizer.apply(&mut frames, self.codec.frame_len());
        self.put_in_order_of_time(&mut frames);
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

    /// With the earliest bit on top, as all of a deframer's bits are.
    pub(super) fn marker_as_sent(&self) -> Marker {
        if self.is_lsb_first { self.marker.with_bytes_reversed() } else { self.marker }
    }

    /// From a symbol to its bits with the earliest on top, or back.
    #[inline]
    pub(super) fn in_order_of_time(&self, byte: u8) -> u8 {
        if self.is_lsb_first { byte.reverse_bits() } else { byte }
    }

    #[inline]
    pub(super) fn put_in_order_of_time(&self, bytes: &mut [u8]) {
        if self.is_lsb_first {
            bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
    }

    /// Appends the symbols of the frame after a marker, the right way up and without the randomiser's `sequence`.
    #[inline(always)]
    pub(super) fn copy_frame(&self, frames: &mut Vec<u8>, bits: &Bits, marker: Sighting, sequence: &[u8]) {
        let start = frames.len();
        bits.copy_to(frames, marker.position + self.lead(), marker.is_inverted, sequence);
        self.put_in_order_of_time(&mut frames[start..]);
    }

    /// The bytes of a frame that a deframer gives out as its data.
    pub(super) fn data_len(&self) -> usize {
        if self.is_transport_stream { PACKET_LEN } else { self.codec.frame_data_len() }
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
