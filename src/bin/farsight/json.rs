//! JSON output, one value to a line.

use std::io::Write;
use std::ops::Not;

use anyhow::Result;
use serde::Serialize;

pub fn write_line(output: &mut impl Write, value: &impl Serialize) -> Result<()> {
    serde_json::to_writer(&mut *output, value)?;
    Ok(output.write_all(b"\n")?)
}

/// A line of the report of `decode`.
#[derive(Serialize)]
pub struct WordLine {
    pub word: u64,
    pub status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub positions: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Not::not")]
    pub past_half_distance: bool,
    #[serde(skip_serializing_if = "Not::not")]
    pub ambiguous: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spare_parity: Option<usize>,
}

impl WordLine {
    pub fn new(word: u64, is_decoded: bool, positions: Option<impl Iterator<Item = usize>>) -> Self {
        let (status, positions) =
            if is_decoded { ("corrected", positions.map(Vec::from_iter)) } else { ("failed", None) };
        Self {
            word,
            status,
            positions,
            past_half_distance: false,
            ambiguous: false,
            probability: None,
            spare_parity: None,
        }
    }
}
