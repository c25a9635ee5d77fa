//! What is special to a transport stream: DVB's energy dispersal, and the shorter code of ISDB-T.
//!
//! DVB adds a sequence to each group of eight packets, whose first has the sync byte 0xB8 in place of 0x47. So a
//! stream is known to be plain only after eight packets in a row have 0x47, and the first has to wait for those.

use alloc::vec::Vec;

use super::bits::Bits;
use super::format::{Format, PACKET_LEN};
use super::marker::Sighting;

pub const SYNC: u8 = 0x47;
pub const GROUP_SYNC: u8 = !SYNC;
const GROUP: u64 = 8;
/// With so many errors, a DVB packet passes for one of ISDB-T once in a million tries.
const MOST_ERRORS_TO_TELL: usize = 3;

/// That of ETSI EN 300 421: 1 + x^14 + x^15, from 100101010000000. It starts after the first sync byte.
const SEQUENCE: [u8; GROUP as usize * PACKET_LEN] = {
    let mut sequence = [0; GROUP as usize * PACKET_LEN];
    let mut register: u16 = 0b000_0000_1010_1001;
    let mut bit = 8;
    while bit < 8 * sequence.len() {
        let next = (register >> 13 ^ register >> 14) & 1;
        register = register << 1 | next;
        sequence[bit / 8] = sequence[bit / 8] << 1 | next as u8;
        bit += 1;
    }
    sequence
};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Dispersal {
    #[default]
    Unknown,
    Absent,
    /// Some group starts at this position.
    From(u64),
}

/// More of the capture is needed.
pub struct Wait;

/// The sync byte of the packet at a position, if it decodes with at most so many errors.
fn sync_at(format: &Format, bits: &Bits, position: u64, most_errors: usize) -> Result<Option<u8>, Wait> {
    if position + format.period() > bits.end() {
        return if bits.is_complete { Ok(None) } else { Err(Wait) };
    }
    let mut packet = Vec::new();
    bits.copy_to(&mut packet, position, false, &[0; 256][..format.codec().frame_len()]);
    let outcome = format.codec().decode(&mut packet).ok();
    let is_decoded =
        outcome.is_some_and(|outcome| outcome.is_decoded() && outcome.changed_symbols() <= most_errors);
    Ok(Some(packet[0]).filter(|&sync| is_decoded && [SYNC, GROUP_SYNC].contains(&sync)))
}

/// Whether one of the eight packets from a position on is in the `other` format, before any is in the `own`.
/// The order matters, since every word of DVB is one of ISDB-T too.
pub fn is_in_other_format(own: &Format, other: &Format, bits: &Bits, position: u64) -> Result<bool, Wait> {
    // Most sync bytes are false, and one try shows that.
    if sync_at(other, bits, position, usize::MAX)?.is_none() {
        return Ok(false);
    }
    for position in (0..GROUP).map(|packet| position + packet * own.period()) {
        if sync_at(own, bits, position, usize::MAX)?.is_some() {
            return Ok(false);
        }
        if sync_at(other, bits, position, MOST_ERRORS_TO_TELL)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Dispersal {
    /// A packet's place in its group, if it is in step with that.
    fn place(self, position: u64, period: u64) -> Option<usize> {
        let Self::From(start) = self else { return None };
        let distance = position as i64 - start as i64;
        (distance % period as i64 == 0).then(|| (distance / period as i64).rem_euclid(GROUP as i64) as usize)
    }

    /// Takes in a packet that decoded, and returns whether it is known what was added to it.
    pub fn settle(&mut self, format: &Format, bits: &Bits, position: u64, sync: u8) -> Result<bool, Wait> {
        if sync == GROUP_SYNC {
            *self = Self::From(position);
        }
        match self.place(position, format.period()) {
            _ if sync == GROUP_SYNC || *self == Self::Absent => Ok(true),
            // If the next group is not on time, whole packets are missing somewhere in this one.
            Some(place @ 1..) => {
                let next_group = position + (GROUP - place as u64) * format.period();
                let is_on_time = bits.read(next_group, 8) == Some(GROUP_SYNC.into());
                Ok(is_on_time || sync_at(format, bits, next_group, usize::MAX)? != Some(SYNC))
            }
            _ => self.look_ahead(format, bits, position),
        }
    }

    /// The same after a slip, and at the start. It looks at two groups, if some of their packets do not decode.
    fn look_ahead(&mut self, format: &Format, bits: &Bits, position: u64) -> Result<bool, Wait> {
        let period = format.period();
        let has_sync = |position: u64, sync: u8| bits.read(position, 8) == Some(sync.into());
        let mut plain_places = 1u8;
        for packet in 1..2 * GROUP {
            let start = position + packet * period;
            let sync = sync_at(format, bits, start, usize::MAX)?;
            let mut starts_group = sync == Some(GROUP_SYNC);
            if sync.is_none() && has_sync(start, GROUP_SYNC) && has_sync(start - period, SYNC) {
                // This only waits for the next packet. Noise has all three sync bytes once in 2^24 tries.
                sync_at(format, bits, start + period, 0)?;
                starts_group = has_sync(start + period, SYNC);
            }
            if starts_group {
                *self = Self::From(start);
                return Ok(packet != GROUP);
            }
            plain_places |= u8::from(sync.is_some()) << (packet % GROUP);
            if plain_places == u8::MAX {
                *self = Self::Absent;
                return Ok(true);
            }
        }
        // A group that starts out of step shows a dispersal, but not where this packet lies in it.
        for start in
            (position..position + 2 * GROUP * period).step_by(8).filter(|&start| has_sync(start, GROUP_SYNC))
        {
            if sync_at(format, bits, start, usize::MAX)? == Some(GROUP_SYNC) {
                return Ok(false);
            }
        }
        Ok(*self == Self::Unknown)
    }

    /// Whether a sync byte stands at a position, or that of a group where there are groups.
    pub fn sight(self, format: &Format, bits: &Bits, position: u64) -> Option<Sighting> {
        let seen = format.marker().sight(bits, position)?;
        let starts_group = seen.is_inverted && seen.errors == 0 && matches!(self, Self::From(_));
        Some(if starts_group {
            Sighting { is_inverted: false, ..seen }
        } else {
            seen.in_polarity(false, format.marker())
        })
    }

    /// The packet as it was before the dispersal, if there is any.
    pub fn undo(self, packet: &[u8], position: u64, period: u64) -> Option<Vec<u8>> {
        let masks = &SEQUENCE[self.place(position, period)? * PACKET_LEN..][..PACKET_LEN];
        let mut packet = packet.to_vec();
        for (byte, mask) in packet.iter_mut().zip(masks) {
            *byte ^= mask;
        }
        packet[0] = SYNC;
        Some(packet)
    }
}
