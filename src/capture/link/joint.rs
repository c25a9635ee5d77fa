//! Goes back to the samples for the frames that failed, and decodes each as one code.

use alloc::vec;
use alloc::vec::Vec;

use super::receiver::Receiver;
use crate::capture::batch::Decoded;
use crate::capture::bits::Bits;
use crate::capture::format::Format;
use crate::capture::marker::Sighting;
use crate::convolutional::{Concatenated, Sent};
use crate::error::Result;
use crate::lanes::{Outcome, has_failure};
use crate::parallel;
use crate::soft::SymbolScratch;

/// The bytes on each side of a frame whose samples still say something of it.
const CONTEXT: usize = 4;

struct Failed<'a> {
    marker: Sighting,
    frame: &'a mut [u8],
    outcomes: &'a mut [Outcome],
}

/// What all frames of a batch share.
struct Job<'a> {
    receiver: &'a Receiver,
    format: &'a Format,
    sequence: &'a [u8],
    bits: &'a Bits,
    concatenated: Concatenated,
}

pub fn rescue(receiver: &Receiver, batch: Decoded<'_>) -> Result<()> {
    let Decoded { format, sequence, bits, markers, frames, outcomes } = batch;
    let codec = format.codec();
    if !codec.is_joint || !has_failure(outcomes) {
        return Ok(());
    }
    let job = Job { receiver, format, sequence, bits, concatenated: Concatenated::new(codec) };
    let all = frames.chunks_mut(codec.frame_len()).zip(outcomes.chunks_mut(codec.interleave())).zip(markers);
    let all = all.map(|((frame, outcomes), &marker)| Failed { marker, frame, outcomes });
    let failed = Vec::from_iter(all.filter(|failed| has_failure(failed.outcomes)));
    let decode = |scratch: &mut SymbolScratch, Failed { marker, frame, outcomes }: Failed<'_>| {
        if let Some(decoded) = job.decode(marker, frame, outcomes, scratch) {
            frame.copy_from_slice(&decoded);
            job.count_changes(marker, frame, outcomes);
        }
    };
    parallel::try_map_with(failed, true, SymbolScratch::default, decode).map(drop)
}

impl Job<'_> {
    fn decode(
        &self,
        marker: Sighting,
        frame: &[u8],
        outcomes: &[Outcome],
        scratch: &mut SymbolScratch,
    ) -> Option<Vec<u8>> {
        let Self { format, sequence, .. } = *self;
        let samples = &self.receiver.samples;
        let (alignment, step) = self.receiver.segments.source_of(marker.position + format.lead())?;
        let inversion = 0xff * u8::from(marker.is_inverted);
        // The marker's last bytes are known, and put the encoder in a known state.
        let start = (format.lead() as usize / 8).min(CONTEXT);
        let mut known = vec![None; start + frame.len() + CONTEXT];
        for (byte, sent) in known.iter_mut().zip(&format.marker_as_sent().pattern.to_be_bytes()[8 - start..])
        {
            *byte = Some(sent ^ inversion);
        }
        let pairs =
            Vec::from_iter(alignment.pairs(samples, step as i64 - 8 * start as i64).take(8 * known.len()));
        let masks = Vec::from_iter(sequence.iter().map(|mask| mask ^ inversion));
        let sent = Sent {
            pairs: &pairs,
            is_differential: alignment.layout.code.is_differential,
            known,
            start,
            masks: &masks,
            is_lsb_first: format.is_lsb_first,
        };

        let open = Vec::from_iter((0..outcomes.len()).filter(|&word| !outcomes[word].is_decoded()));
        let mut decoded = frame.to_vec();
        let is_found = self.concatenated.decode(format.codec(), sent, &mut decoded, open, scratch);
        // They are codewords, but the caller's checksums have yet to see them.
        (is_found && format.codec().decode_batch(&mut decoded).ok()?.all_decoded()).then_some(decoded)
    }

    /// Against the bytes that the Viterbi decoder gave.
    fn count_changes(&self, marker: Sighting, frame: &[u8], outcomes: &mut [Outcome]) {
        let mut received = Vec::new();
        self.format.copy_frame(&mut received, self.bits, marker, self.sequence);
        for (word, outcome) in outcomes.iter_mut().enumerate() {
            let changes = self
                .format
                .codec()
                .layout
                .offsets(word)
                .filter(|&position| frame[position] != received[position]);
            *outcome = match changes.count() {
                count if count <= self.format.codec().code().unique_radius() => Outcome::corrected(count),
                count => Outcome::Recovered { symbols: count.min(255) as u8 },
            };
        }
    }
}
