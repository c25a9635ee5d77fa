//! The erasure file: one byte offset, or `A-B`, to a line.

use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

/// Ranges of offsets, last first, without overlaps.
pub struct Erasures(Vec<RangeInclusive<u64>>);

/// The file is ASCII, so UTF-16 shows by its zero bytes even without a byte-order mark.
fn decode_text(bytes: &[u8]) -> String {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into_owned(),
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let units = pairs.iter().map(|&pair| unit(pair)).chain(odd_byte.iter().map(|_| 0xfffd));
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn parse_offset(text: &str) -> Option<u64> {
    let text = text.trim();
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn parse_line(line: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) = line.split_once(['-', '–']).unwrap_or((line, line));
    let (Some(first), Some(last)) = (parse_offset(first), parse_offset(last)) else {
        let shown: String = line.chars().take(40).flat_map(char::escape_debug).collect();
        bail!("`{shown}` is neither one byte offset nor a range A-B of whole numbers");
    };
    ensure!(first <= last, "the range {first}-{last} ends before it begins");
    Ok(first..=last)
}

impl Erasures {
    pub fn read(path: &Path) -> Result<Self> {
        let text = decode_text(&fs::read(path).with_context(|| format!("cannot read {}", path.display()))?);
        let mut ranges = Vec::new();
        for (number, line) in (1u64..).zip(text.lines().flat_map(|line| line.split('\r'))) {
            let content = line
                .split('#')
                .next()
                .unwrap_or("")
                .trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            if !content.is_empty() {
                ranges
                    .push(parse_line(content).with_context(|| format!("{}, line {number}", path.display()))?);
            }
        }
        ranges.sort_unstable_by_key(|range| *range.start());
        ranges.dedup_by(|next, kept| {
            let overlaps = next.start() <= kept.end();
            if overlaps {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            overlaps
        });
        ranges.reverse();
        Ok(Self(ranges))
    }

    /// Makes the mask for the next `len` bytes of input, which begin at `start`. False if it is empty.
    pub fn mark(&mut self, start: u64, len: usize, mask: &mut Vec<bool>) -> bool {
        let end = start + len as u64;
        mask.clear();
        while let Some(range) = self.0.pop_if(|range| *range.start() < end) {
            mask.resize(len, false);
            mask[(range.start() - start) as usize..=(*range.end().min(&(end - 1)) - start) as usize]
                .fill(true);
            if *range.end() >= end {
                self.0.push(end..=*range.end());
            }
        }
        !mask.is_empty()
    }

    /// An offset past the end suggests that the list is for another file, or counts from 1.
    pub fn check_within(&self, input_len: u64) -> Result<()> {
        let last = self.0.first().map(|range| *range.end()).filter(|&last| last >= input_len);
        ensure!(
            last.is_none(),
            "erasure offset {} is outside the input of {input_len} bytes; offsets count from 0",
            last.unwrap_or(0)
        );
        Ok(())
    }
}
