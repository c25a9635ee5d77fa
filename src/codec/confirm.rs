//! The caller's check of whole interleaved frames.

use alloc::vec::Vec;

use super::calls::Codec;
use super::report::Report;
use crate::error::Result;
use crate::lanes::{Outcome, has_failure};
use crate::parallel;

/// About so many bytes are one task.
const TILE_BYTES: usize = 128 << 10;

impl Codec {
    /// Runs `decode`, and then puts back every frame that the check does not accept.
    #[inline]
    pub(super) fn confirming_frames(
        &self,
        words: &mut [u8],
        decode: impl FnOnce(&mut [u8]) -> Result<Report>,
    ) -> Result<Report> {
        let before = self.frame_check.is_some().then(|| words.to_vec());
        let mut result = decode(words);
        match (before, &mut result) {
            (Some(before), Ok(report)) => self.reject_frames(&before, words, report),
            (Some(before), Err(_)) => words.copy_from_slice(&before),
            (None, _) => {}
        }
        result
    }

    fn reject_frames(&self, before: &[u8], words: &mut [u8], report: &mut Report) {
        let frame_len = self.frame_len();
        let depth = self.interleave();
        let frames = TILE_BYTES.div_ceil(frame_len);
        let tiles = words.chunks_mut(frames * frame_len).zip(before.chunks(frames * frame_len));
        let tiles = Vec::from_iter(tiles.zip(report.outcomes.chunks_mut(frames * depth)));
        parallel::map_with(tiles, true, Vec::new, |data, ((words, before), outcomes)| {
            for ((frame, before), outcomes) in
                words.chunks_mut(frame_len).zip(before.chunks(frame_len)).zip(outcomes.chunks_mut(depth))
            {
                data.clear();
                data.extend_from_slice(&frame[..self.frame_data_len()]);
                self.framing.to_data_order(data, self.frame_data_len());
                if has_failure(outcomes)
                    || self.frame_check.as_ref().is_some_and(|check| !check.accepts(data))
                {
                    frame.copy_from_slice(before);
                    outcomes.fill(Outcome::Failed);
                }
            }
        });
        if let Some(changes) = &mut report.changes {
            changes.retain(|(word, _)| report.outcomes[*word].is_decoded());
        }
    }
}
