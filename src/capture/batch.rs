//! Decodes the frames that are likely to be asked for next, all at once, so that they fill the lanes.

use alloc::vec::Vec;

use super::bits::Bits;
use super::format::Format;
use super::marker::Sighting;
use crate::codec::Report;
use crate::error::Result;
use crate::lanes::Outcome;
use crate::simd::dispatch;

/// A batch after the ordinary decoder. There is a frame for each marker, and an outcome for each of their words.
#[cfg_attr(not(feature = "convolutional"), allow(dead_code, reason = "only a link has a channel"))]
pub struct Decoded<'a> {
    pub format: &'a Format,
    pub sequence: &'a [u8],
    pub bits: &'a Bits,
    pub markers: &'a [Sighting],
    pub frames: &'a mut [u8],
    pub outcomes: &'a mut [Outcome],
}

/// The samples that the bits were decoded from.
pub trait Channel {
    /// Gives the frames that failed a second try.
    fn rescue(&self, batch: Decoded<'_>) -> Result<()>;

    /// The share of samples with the wrong sign, if these bytes were sent from this position on.
    fn bit_error_rate(&self, position: u64, sent: &[u8]) -> Option<f64>;
}

/// What frames are decoded from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub bits: &'a Bits,
    pub channel: Option<&'a dyn Channel>,
}

/// Some frames after decoding, without their randomiser and the right way up.
#[derive(Default)]
pub struct Batch {
    /// Ascending.
    markers: Vec<Sighting>,
    samples: Vec<f32>,
    frames: Vec<u8>,
    outcomes: Vec<Outcome>,
    /// The markers before this one have been passed.
    next: usize,
}

impl Batch {
    /// Decodes the frame after each of the markers. `sequence` is the randomiser's, as long as a frame.
    pub fn decode(
        &mut self,
        markers: Vec<Sighting>,
        format: &Format,
        sequence: &[u8],
        Source { bits, channel }: Source<'_>,
    ) -> Result<()> {
        self.markers = markers;
        self.next = 0;
        let report = if bits.is_soft() {
            self.decode_samples(format, sequence, bits)
        } else {
            self.decode_bytes(format, sequence, bits)
        }?;
        self.outcomes.clear();
        self.outcomes.extend_from_slice(report.outcomes());
        let Self { markers, frames, outcomes, .. } = self;
        channel.map_or(Ok(()), |channel| {
            channel.rescue(Decoded { format, sequence, bits, markers, frames, outcomes })
        })
    }

    fn decode_bytes(&mut self, format: &Format, sequence: &[u8], bits: &Bits) -> Result<Report> {
        self.frames.clear();
        // The compiler vectorises the copy, with whatever the kernel has.
        dispatch!(format.codec().kernel(), |_s| for &marker in &self.markers {
            format.copy_frame(&mut self.frames, bits, marker, sequence);
        });
        format.codec().decode_batch(&mut self.frames)
    }

    fn decode_samples(&mut self, format: &Format, sequence: &[u8], bits: &Bits) -> Result<Report> {
        self.samples.clear();
        for marker in &self.markers {
            bits.copy_samples_to(
                &mut self.samples,
                marker.position + format.lead(),
                marker.is_inverted,
                sequence,
            );
        }
        if format.is_lsb_first {
            self.samples.as_chunks_mut::<8>().0.iter_mut().for_each(|symbol| symbol.reverse());
        }
        self.frames.resize(self.samples.len() / 8, 0);
        format.codec().decode_soft(&self.samples, &mut self.frames)
    }

    /// Passes the markers before this position, and returns the next.
    pub fn skip_to(&mut self, position: u64) -> Option<Sighting> {
        self.next += self.markers[self.next..].iter().take_while(|marker| marker.position < position).count();
        self.markers.get(self.next).copied()
    }

    /// The frame of the next marker, and the outcomes of its words.
    pub fn current(&self, format: &Format) -> (&[u8], &[Outcome]) {
        let len = format.codec().frame_len();
        let depth = format.codec().interleave();
        (&self.frames[self.next * len..][..len], &self.outcomes[self.next * depth..][..depth])
    }
}
