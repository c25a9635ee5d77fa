//! The caller's check of whole interleaved frames.

use alloc::vec::Vec;

use super::calls::Codec;
use super::report::Report;
use crate::error::Result;
use crate::lanes::{Check, Cut, Outcome, Tile, has_failure};
use crate::parallel;

/// About so many bytes are one task.
const TILE_BYTES: usize = 128 << 10;

impl Codec {
    /// Runs `decode`, and then puts back every frame that the check does not accept.
    #[inline(always)]
    pub(super) fn confirming_frames(
        &self,
        mut batch: Tile<&mut [u8]>,
        report: &mut Report,
        decode: impl FnOnce(Tile<&mut [u8]>, &mut Report) -> Result<()>,
    ) -> Result<()> {
        let copies = self
            .frame_check
            .as_ref()
            .map(|check| (check, batch.buffers.each_ref().map(|bytes| bytes.to_vec())));
        let result = decode(batch.reborrow(), report);
        if let Some((check, [first, second])) = &copies {
            let before = batch.like([&first[..], second]);
            match result {
                Ok(()) => reject_frames(check, before, batch, report),
                Err(_) => put_back(&before, &mut batch),
            }
        }
        result
    }
}

fn put_back(before: &Tile<&[u8]>, tile: &mut Tile<&mut [u8]>) {
    tile.buffers.iter_mut().zip(before.buffers).for_each(|(bytes, before)| bytes.copy_from_slice(before));
}

fn reject_frames(check: &Check, before: Tile<&[u8]>, batch: Tile<&mut [u8]>, report: &mut Report) {
    let layout = batch.layout;
    let frames = TILE_BYTES.div_ceil(layout.frame_len());
    let tiles = batch.cut(Cut::Frames(frames)).zip(before.cut(Cut::Frames(frames)));
    let tasks = Vec::from_iter(tiles.zip(report.outcomes.chunks_mut(frames * layout.depth)));
    parallel::map_with(tasks, true, Vec::new, |data, ((mut tile, mut before), outcomes)| {
        for outcomes in outcomes.chunks_mut(layout.depth) {
            let mut frame = tile.take_words(layout.depth);
            let before = before.take_words(layout.depth);
            data.clear();
            match layout.is_apart {
                true => data.extend_from_slice(frame.buffers[0]),
                false => layout.append_data(frame.buffers[0], data),
            }
            if has_failure(outcomes) || !check.accepts(data) {
                put_back(&before, &mut frame);
                outcomes.fill(Outcome::Failed);
            }
        }
    });
    report.changes.retain(|(word, _)| report.outcomes[*word].is_decoded());
    report.finish();
}
