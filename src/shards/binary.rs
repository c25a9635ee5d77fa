//! Sound stripes of coders that are linear only over GF(2).
//!
//! Coders with 16-bit or 32-bit symbols, and those that XOR whole packets, mostly make their first
//! parity shard the plain XOR, as Jerasure does. All their other parity then looks corrupt, and is
//! no combination of the data byte by byte. But it is one bit by bit, or packet by packet.

use alloc::vec;
use alloc::vec::Vec;

use super::stripe::Stripe;

/// The widest symbol, in bytes.
const WORD: usize = 4;
/// The most packets of one shard that are combined, and the powers of two that their length may be.
const PACKETS: usize = 16;
const PACKET_LOGS: core::ops::RangeInclusive<u32> = 5..=14;
/// The rows must differ in so many more bits than their rank, or anything may be their sum by chance.
const SPARE_BITS: usize = 32;
/// The work grows with the cube of this.
const MOST_DATA_SHARDS: usize = 32;

type Bits = Vec<u8>;

/// Whether every target is a sum of some of the sources, and that is no accident.
fn are_sums(sources: Vec<Bits>, mut targets: impl Iterator<Item = Bits>) -> bool {
    // Each member has a byte and a bit that is set in it, and in none after it.
    let mut basis: Vec<(usize, u8, Bits)> = Vec::new();
    let reduce = |basis: &[(usize, u8, Bits)], mut row: Bits| {
        for (byte, bit, member) in basis {
            if row[*byte] & bit != 0 {
                for (ours, theirs) in row.iter_mut().zip(member) {
                    *ours ^= theirs;
                }
            }
        }
        let byte = row.iter().position(|&byte| byte != 0)?;
        Some((byte, 1 << row[byte].trailing_zeros(), row))
    };
    let varying = |byte: usize| {
        sources.iter().fold(0, |bits, row| bits | row[byte] ^ sources[0][byte]).count_ones() as usize
    };
    let varying: usize = (0..sources[0].len()).map(varying).sum();
    for row in sources {
        basis.extend(reduce(&basis, row));
    }
    basis.len() + SPARE_BITS <= varying && targets.all(|row| reduce(&basis, row).is_none())
}

/// For each bit of a word, that bit of each of the first words.
fn planes(shard: &[u8], words: usize) -> impl Iterator<Item = Bits> {
    (0..8 * WORD).map(move |bit| {
        let mut plane = vec![0; words.div_ceil(8)];
        for word in 0..words {
            plane[word / 8] |= (shard[WORD * word + bit / 8] >> (bit % 8) & 1) << (word % 8);
        }
        plane
    })
}

impl<'a> Stripe<'a> {
    /// Whether a sample of a shard is a binary combination of the first k that are present.
    pub fn is_binary_combination(&self, shard: usize) -> bool {
        let own = self.shards[shard];
        let sources = &self.checks.checker().sources;
        let sources = || sources.iter().map(|&source| self.shards[source]);
        if sources().len() > MOST_DATA_SHARDS {
            return false;
        }
        let words = 8 * WORD * sources().len() + 2 * SPARE_BITS;
        let in_words = |first: usize| {
            let planes = |shard: &'a [u8]| planes(&shard[WORD * first..], words);
            are_sums(sources().flat_map(planes).collect(), planes(own))
        };
        // The start may be a header.
        let last = (self.len / WORD).checked_sub(words);
        let in_packets = |packet: usize| {
            let count = PACKETS.min(self.len / packet);
            // Plain data may vary in only a few bits of each byte.
            let len = packet.min((count * sources().len() + 2 * SPARE_BITS) / 2);
            let packets = sources()
                .flat_map(|source| source.chunks(packet).take(count).map(|packet| packet[..len].to_vec()));
            count > 1
                && are_sums(
                    packets.collect(),
                    own.chunks(packet).take(2).map(|packet| packet[..len].to_vec()),
                )
        };
        last.is_some_and(|last| in_words(0) || in_words(last))
            || PACKET_LOGS.map(|log| 1 << log).any(in_packets)
    }
}
