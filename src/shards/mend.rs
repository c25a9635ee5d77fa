//! Works out the right bytes for each window, and where the shards differ from them.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::codec::ShardCodec;
use super::diagnose::Remedy;
use super::report::Damage;
use super::{WINDOW, pieces, task_width};
use crate::code::Set;
use crate::field::LANES;
use crate::parallel::{self, Part};

/// The columns in one frame of the batch decoder.
pub const FRAME_DEPTH: usize = 512;

impl ShardCodec {
    pub(super) fn column_decodes(&self, shards: &[&[u8]], missing: &Set, column: usize) -> bool {
        let symbol = |shard: usize| if missing.contains(shard as u8) { 0 } else { shards[shard][column] };
        let mut word: Vec<u8> = (0..shards.len()).map(symbol).collect();
        let erased: Vec<usize> = missing.iter().map(usize::from).collect();
        self.columns.decode_with_erasures(&mut word, &erased).is_ok_and(|outcome| outcome.is_decoded())
    }

    /// Decodes a copy of some columns, as interleaved frames. Fails if any column does.
    pub(super) fn decode_columns(
        &self,
        shards: &[impl AsRef<[u8]>],
        missing: &Set,
        columns: Range<usize>,
    ) -> Option<Vec<u8>> {
        let mut frames = vec![0; columns.len().next_multiple_of(FRAME_DEPTH) * shards.len()];
        let mut erased = vec![false; frames.len()];
        let rows = pieces(columns, FRAME_DEPTH)
            .flat_map(|piece| (0..shards.len()).map(move |shard| (shard, piece.clone())));
        for (((shard, piece), row), erased) in
            rows.zip(frames.chunks_mut(FRAME_DEPTH)).zip(erased.chunks_mut(FRAME_DEPTH))
        {
            match missing.contains(shard as u8) {
                true => erased.fill(true),
                false => row[..piece.len()].copy_from_slice(&shards[shard].as_ref()[piece]),
            }
        }
        let report = match missing.len() {
            0 => self.columns.decode_batch(&mut frames),
            _ => self.columns.decode_batch_with_erasures(&mut frames, &erased),
        };
        report.is_ok_and(|report| report.all_decoded()).then_some(frames)
    }

    /// Lists the damage in the shards that are present, and lets `write` put each piece right.
    /// The place of a missing shard may be taken by any slice.
    pub(super) fn mend<B: Part + Default>(
        &self,
        shards: Vec<B>,
        (missing, len): (&Set, usize),
        remedies: &[Remedy],
        write: impl Fn(&mut B, Range<usize>, &[u8]) + Sync + Send,
    ) -> Vec<Damage> {
        let (count, width) = (shards.len(), task_width(shards.len(), len));
        let present = shards.into_iter().enumerate().filter(|(shard, _)| !missing.contains(*shard as u8));
        let strips = parallel::columns(present.map(|(_, bytes)| bytes), width);
        let tasks =
            strips.into_iter().zip(remedies.chunks(width / WINDOW)).zip(pieces(0..len, width)).collect();
        let found = parallel::map(
            tasks,
            true,
            |((mut strip, remedies), columns): ((Vec<B>, &[Remedy]), Range<usize>)| {
                missing.iter().for_each(|shard| strip.insert(shard.into(), B::default()));
                let (mut damage, mut scratch, mut rebuilders) = (Vec::new(), Vec::new(), BTreeMap::new());
                let mut put = |strip: &mut [B], shard: usize, piece: Range<usize>, right: &[u8]| {
                    let before = damage.len();
                    list_differences(
                        shard,
                        columns.start + piece.start,
                        &strip[shard].as_ref()[piece.clone()],
                        right,
                        &mut damage,
                    );
                    if damage.len() > before {
                        write(&mut strip[shard], piece, right);
                    }
                };
                for (window, remedy) in pieces(0..columns.len(), WINDOW).zip(remedies) {
                    match *remedy {
                        Remedy::None => {}
                        Remedy::Rebuild(culprits) => {
                            let rebuilder = rebuilders
                                .entry(culprits)
                                .or_insert_with(|| self.code.rebuilder(&culprits.union(*missing), &culprits));
                            let rebuilt = rebuilder.predict(&self.code, &strip, window.clone(), &mut scratch);
                            rebuilder
                                .targets
                                .iter()
                                .zip(rebuilt)
                                .for_each(|(&shard, right)| put(&mut strip, shard, window.clone(), right));
                        }
                        Remedy::Columns => {
                            let frames =
                                self.decode_columns(&strip, missing, window.clone()).unwrap_or_default();
                            for (piece, frame) in
                                pieces(window, FRAME_DEPTH).zip(frames.chunks(count * FRAME_DEPTH))
                            {
                                let rows = frame
                                    .chunks(FRAME_DEPTH)
                                    .enumerate()
                                    .filter(|(shard, _)| !missing.contains(*shard as u8));
                                rows.for_each(|(shard, right)| {
                                    put(&mut strip, shard, piece.clone(), &right[..piece.len()])
                                });
                            }
                        }
                    }
                }
                damage
            },
        );
        coalesce(found.concat())
    }
}

/// `start` must be a multiple of 64.
fn list_differences(shard: usize, start: usize, held: &[u8], right: &[u8], damage: &mut Vec<Damage>) {
    let differs =
        |block: &usize| match (held[*block..].first_chunk::<LANES>(), right[*block..].first_chunk::<LANES>())
        {
            // In a corrupt stretch, the first byte nearly always decides.
            (Some(held), Some(right)) => held[0] != right[0] || held != right,
            _ => held[*block..] != right[*block..],
        };
    let mut blocks = (0..held.len()).step_by(LANES);
    while let Some(first) = blocks.find(differs) {
        let mut wrong = (first..blocks.find(|block| !differs(block)).unwrap_or(held.len()))
            .filter(|&at| held[at] != right[at]);
        let first = wrong.next().unwrap_or(first);
        damage.push(Damage { shard, bytes: start + first..start + wrong.next_back().unwrap_or(first) + 1 });
    }
}

/// Joins the stretches that only the cuts between windows kept apart.
fn coalesce(mut damage: Vec<Damage>) -> Vec<Damage> {
    damage.sort_unstable_by_key(|damage| (damage.shard, damage.bytes.start));
    damage.dedup_by(|next, last| {
        let touches =
            next.shard == last.shard && next.bytes.start / LANES <= (last.bytes.end - 1) / LANES + 1;
        if touches {
            last.bytes.end = next.bytes.end;
        }
        touches
    });
    damage
}
