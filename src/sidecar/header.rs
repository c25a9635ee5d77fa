//! What a sidecar says of itself and of its file.

use std::time::{Duration, SystemTime};
use std::vec::Vec;

use xxhash_rust::xxh3::xxh3_64;

use super::error::SidecarError;
use super::layout::Layout;
use crate::code::Code;
use crate::codec::Codec;

pub const MAGIC: [u8; 8] = *b"\x89FARSIDE";
const VERSION: u8 = 1;
const LONGEST_NAME: usize = 100;
const FIELDS_LEN: usize = 75 + LONGEST_NAME;
pub const WORD_LEN: usize = 255;
const NO_TIME: u32 = u32::MAX;

pub type Digest = [u8; 32];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub layout: Layout,
    pub digest: Digest,
    /// What was asked for, in hundredths of a percent.
    pub overhead: u16,
    /// As [`stored_name`] gives it; empty if there is none.
    pub name: Vec<u8>,
    /// Seconds from 1970, and the nanoseconds after that second.
    pub modified: (i64, u32),
}

/// Names that differ mostly do so at their end.
pub fn stored_name(name: &str) -> &str {
    (name.len().saturating_sub(LONGEST_NAME)..).find_map(|start| name.get(start..)).unwrap_or_default()
}

pub fn stored_time(time: Option<SystemTime>) -> (i64, u32) {
    let nanoseconds = match time.map(|time| time.duration_since(SystemTime::UNIX_EPOCH)) {
        None => return (0, NO_TIME),
        Some(Ok(after)) => after.as_nanos() as i128,
        Some(Err(before)) => -(before.duration().as_nanos() as i128),
    };
    (nanoseconds.div_euclid(1_000_000_000) as i64, nanoseconds.rem_euclid(1_000_000_000) as u32)
}

pub fn codec() -> Codec {
    Codec::new(Code::new(WORD_LEN, FIELDS_LEN + 8).expect("the lengths are those of a code"))
}

impl Header {
    pub fn modified(&self) -> Option<SystemTime> {
        let (seconds, nanoseconds) = Some(self.modified).filter(|time| time.1 < 1_000_000_000)?;
        let epoch = SystemTime::UNIX_EPOCH;
        let whole = Duration::from_secs(seconds.unsigned_abs());
        let second = if seconds < 0 { epoch.checked_sub(whole) } else { epoch.checked_add(whole) };
        second?.checked_add(Duration::from_nanos(nanoseconds.into()))
    }

    /// Each copy, with its offset.
    pub fn copies(&self) -> impl Iterator<Item = (u64, Vec<u8>)> {
        let Layout { file_len, groups, data_rows, parity_rows, shared_rows } = self.layout;
        let mut word = [
            &MAGIC[..],
            &[VERSION, data_rows as u8, parity_rows as u8, shared_rows as u8],
            &self.modified.1.to_le_bytes(),
            &self.modified.0.to_le_bytes(),
            &file_len.to_le_bytes(),
            &groups.to_le_bytes(),
            &self.digest,
            &self.overhead.to_le_bytes(),
            &[self.name.len() as u8],
            &self.name,
        ]
        .concat();
        word.resize(FIELDS_LEN, 0);
        word.extend(xxh3_64(&word).to_le_bytes());
        word.resize(WORD_LEN, 0);
        codec().encode(&mut word).expect("it has the length of a word");
        let sector = move |copy: u8| [&word[..], &[2 * copy], &word, &[2 * copy + 1]].concat();
        self.layout.header_offsets().zip((0..).map(sector))
    }

    pub fn parse(codec: &Codec, mut word: [u8; WORD_LEN]) -> Result<Option<Self>, SidecarError> {
        let is_decoded = codec.decode(&mut word).is_ok_and(|outcome| outcome.is_decoded());
        let number = |offset: usize| u64::from_le_bytes(std::array::from_fn(|at| word[offset + at]));
        if !is_decoded || word[..8] != MAGIC || number(FIELDS_LEN) != xxh3_64(&word[..FIELDS_LEN]) {
            return Ok(None);
        }
        if word[8] != VERSION {
            return Err(SidecarError::UnsupportedVersion { version: word[8] });
        }
        let [data_rows, parity_rows, shared_rows, name_len] =
            [9, 10, 11, 74].map(|offset| usize::from(word[offset]));
        let layout = Layout { file_len: number(24), groups: number(32), data_rows, parity_rows, shared_rows };
        Ok((layout.is_valid() && name_len <= LONGEST_NAME).then(|| Self {
            layout,
            digest: std::array::from_fn(|at| word[40 + at]),
            overhead: number(72) as u16,
            name: word[75..][..name_len].to_vec(),
            modified: (number(16) as i64, number(12) as u32),
        }))
    }
}
