//! Applies the remedies, and lists where the shards differ from the right bytes.

use alloc::vec::Vec;
use core::ops::Range;

use super::predict::StripeCode;
use super::remedy::{Corrector, Remedy};
use super::report::Damage;
use super::windows::{WINDOW, front, pieces, task_width};
use crate::code::Set;
use crate::field::LANES;
use crate::parallel::{self, Part};

/// Lists the damage in the shards that are present, and lets `write` put each window right.
/// The place of a missing shard may be taken by any slice.
pub fn apply<B: Part<Item = u8> + AsRef<[u8]>>(
    code: &StripeCode,
    shards: Vec<B>,
    (missing, len): (&Set, usize),
    remedies: &[Remedy],
    write: impl Fn(&mut B, Range<usize>, &[u8]) + Sync + Send,
) -> Vec<Damage> {
    let width = task_width(shards.len(), len);
    let present = shards.into_iter().enumerate().filter(|(shard, _)| !missing.contains(*shard as u8));
    let strips = parallel::columns(present.map(|(_, bytes)| bytes), width);
    let apply_to_strip = |mut strip: Vec<B>, remedies: &[Remedy], columns: Range<usize>| {
        for shard in missing.iter() {
            strip.insert(shard.into(), B::default());
        }
        let mut damage = Vec::new();
        let mut corrector = Corrector::new(code, *missing);
        // The last windows are the likeliest to be still in the cache.
        for (index, &remedy) in remedies.iter().enumerate().rev() {
            let window = front(&(index * WINDOW..columns.len()), WINDOW);
            for (shard, right) in corrector.right_bytes(&strip, window.clone(), remedy) {
                let before = damage.len();
                let held = &strip[shard].as_ref()[window.clone()];
                list_differences(shard, columns.start + window.start, held, right, &mut damage);
                if damage.len() > before {
                    write(&mut strip[shard], window.clone(), right);
                }
            }
        }
        damage
    };
    let tasks = strips.into_iter().zip(remedies.chunks(width / WINDOW)).zip(pieces(0..len, width));
    let found = parallel::map(tasks.collect(), true, |((strip, remedies), columns)| {
        apply_to_strip(strip, remedies, columns)
    });
    coalesce(found.concat())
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
