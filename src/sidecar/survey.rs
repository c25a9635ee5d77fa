//! Finds the headers of a sidecar that may be damaged. They outvote a stale one, and show where it has slipped.

use std::collections::BTreeMap;
use std::io;
use std::vec;
use std::vec::Vec;

use super::error::SidecarError;
use super::header::{self, Header, MAGIC, WORD_LEN};
use super::layout::SECTOR;
use super::shifts::Shifts;
use super::source::Source;

/// A word, and the byte after it, which numbers it.
const HALF: usize = SECTOR / 2;
const STEP: usize = 256 << 10;
/// The wrong bits with which the magic number is still worth a try.
const MAGIC_ERRORS: u32 = 6;
/// An input that is full of magic numbers gets no more tries.
const MOST_TRIES: usize = 1 << 12;

pub struct Survey {
    pub header: Header,
    pub shifts: Shifts,
    /// Whether the length is right, and each header is intact and in its place.
    pub is_intact: bool,
}

impl Survey {
    pub fn new(source: &mut Source<'_>) -> io::Result<Self> {
        let mut sector = [0; SECTOR];
        source.read(0, 0, &mut sector)?;
        let first = Header::parse(&header::codec(), std::array::from_fn(|at| sector[at])).ok().flatten();
        let Some(header) = first.filter(|header| header.layout.sidecar_len() == source.len) else {
            return Self::scan(source);
        };
        for (offset, expected) in Vec::from_iter(header.copies()) {
            source.read(offset, 0, &mut sector)?;
            if sector[..] != expected {
                return Self::scan(source);
            }
        }
        Ok(Self { header, shifts: Shifts::new(source.len, source.len, []), is_intact: true })
    }

    fn scan(source: &mut Source<'_>) -> io::Result<Self> {
        let codec = header::codec();
        let len = source.len;
        let mut tries = 0;
        let mut bytes = vec![0; STEP + HALF - 1];
        // Each header, with the number and the offset of each half that holds it.
        let mut found = Vec::<(Header, Vec<(u8, u64)>)>::new();
        let mut refusal = SidecarError::NoHeader { len };
        for start in (0..len).step_by(STEP) {
            source.read(start, 0, &mut bytes)?;
            let is_likely = |(_, half): &(u64, &[u8])| {
                let magic = u64::from_le_bytes(std::array::from_fn(|at| half[at]));
                (magic ^ u64::from_le_bytes(MAGIC)).count_ones() <= MAGIC_ERRORS
            };
            for (offset, half) in
                (start..len).zip(bytes.windows(HALF)).filter(is_likely).take(MOST_TRIES - tries)
            {
                tries += 1;
                match Header::parse(&codec, std::array::from_fn(|at| half[at])) {
                    Ok(Some(header)) => match found.iter_mut().find(|entry| entry.0 == header) {
                        Some(entry) => entry.1.push((half[WORD_LEN], offset)),
                        None => found.push((header, vec![(half[WORD_LEN], offset)])),
                    },
                    Ok(None) => {}
                    Err(error) => refusal = error,
                }
            }
        }
        let (header, places) = found.into_iter().rev().max_by_key(|entry| entry.1.len()).ok_or(refusal)?;
        let expected =
            Vec::from_iter(header.layout.header_offsets().flat_map(|offset| [offset, offset + HALF as u64]));
        // The numbers have no parity, so a half counts only beside its twin, or where the sidecar's ends put it.
        let shift = |&(number, offset): &(u8, u64)| {
            let original = *expected.get(usize::from(number))?;
            let shift = offset as i64 - original as i64;
            let twin =
                (number ^ 1, (offset + HALF as u64).wrapping_sub(SECTOR as u64 * u64::from(number & 1)));
            (places.contains(&twin) || shift == 0 || shift == len as i64 - header.layout.sidecar_len() as i64)
                .then_some((original, shift))
        };
        let shifts = Shifts::new(
            header.layout.sidecar_len(),
            len,
            BTreeMap::from_iter(places.iter().filter_map(shift)),
        );
        Ok(Self { header, shifts, is_intact: false })
    }
}
