//! What is said of one file, in words and as JSON.

use std::ops::Range;
use std::path::{Path, PathBuf};

use farsight::sidecar::{Protection, SidecarReport};
use indicatif::HumanBytes;
use serde::Serialize;

use super::times::History;
use crate::messages::say;
use crate::status::Status;

const RANGES_IN_WORDS: usize = 8;
const RANGES_IN_JSON: usize = 1 << 16;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileStatus {
    Created,
    Intact,
    Repairable,
    Repaired,
    BeyondRepair,
    Foreign,
    Refused,
    NoSidecar,
    Missing,
    #[default]
    Error,
}

#[derive(Serialize)]
struct Survives {
    extent_bytes: u64,
    sector_rate: f64,
    bit_rate: f64,
}

#[derive(Default, Serialize)]
pub struct FileReport {
    path: String,
    pub status: FileStatus,
    pub length: Option<u64>,
    pub sidecar_length: Option<u64>,
    survives: Option<Survives>,
    parity: Option<usize>,
    margin: Option<usize>,
    file_damaged: Option<bool>,
    sidecar_damaged: Option<bool>,
    damage: Vec<Range<u64>>,
    damaged_bytes: u64,
    moved_bytes: u64,
    unreadable_bytes: u64,
    pub maybe_edited: bool,
    pub edit_accepted: bool,
    pub sidecar_exposed: bool,
    backups: Vec<String>,
    pub kept_sidecars: u64,
    pub kept_bytes: u64,
}

/// Of more ranges than `most`, the last covers the rest.
fn capped(ranges: impl Iterator<Item = Range<u64>>, most: usize) -> Vec<Range<u64>> {
    ranges.fold(Vec::new(), |mut capped, range| {
        match capped.get_mut(most - 1) {
            Some(Range { end, .. }) => *end = range.end,
            None => capped.push(range),
        }
        capped
    })
}

impl FileReport {
    pub fn new(file: &Path, status: FileStatus) -> Self {
        Self { path: file.display().to_string(), status, ..Self::default() }
    }

    pub fn with_protection(self, protection: Protection) -> Self {
        let survives = Survives {
            extent_bytes: protection.extent_len(),
            sector_rate: protection.sector_rate(),
            bit_rate: protection.bit_rate(),
        };
        Self {
            length: Some(protection.file_len()),
            sidecar_length: Some(protection.sidecar_len()),
            survives: Some(survives),
            parity: Some(protection.parity()),
            ..self
        }
    }

    pub fn with_findings(self, report: &SidecarReport) -> Self {
        Self {
            margin: Some(report.margin()),
            file_damaged: Some(report.is_file_damaged()),
            sidecar_damaged: Some(report.is_sidecar_damaged()),
            damage: capped(report.damage(), RANGES_IN_JSON),
            damaged_bytes: report.damage().map(|range| range.end - range.start).sum(),
            moved_bytes: report.moved_len(),
            unreadable_bytes: report.unreadable_len(),
            ..self
        }
    }

    pub fn with_backups(self, kept: Vec<Option<PathBuf>>) -> Self {
        Self { backups: kept.iter().flatten().map(|path| path.display().to_string()).collect(), ..self }
    }

    pub fn with_kept_sidecars(self, kept: &[PathBuf]) -> Self {
        let kept_bytes = kept.iter().filter_map(|path| path.metadata().ok()).map(|meta| meta.len()).sum();
        Self { kept_sidecars: kept.len() as u64, kept_bytes, ..self }
    }

    pub fn exit_status(&self) -> Status {
        match self.status {
            FileStatus::Created | FileStatus::Intact | FileStatus::Repaired => Status::Well,
            FileStatus::Error => Status::Refused,
            _ => Status::DamageRemains,
        }
    }

    pub fn announce_protection(&self) {
        let (Some(len), Some(sidecar_len), Some(survives)) =
            (self.length, self.sidecar_length, &self.survives)
        else {
            return;
        };
        let extent = match survives.extent_bytes {
            extent if extent == len => "the loss of all of it".to_string(),
            extent => format!(
                "a lost extent of {} ({:.1}%)",
                HumanBytes(extent),
                100.0 * extent as f64 / len as f64
            ),
        };
        say!(
            "{}: with a sidecar of {}, it survives {extent}, or {:.1}% of the sectors of both, or 1 bit in {:.0} flipped in both",
            self.path,
            HumanBytes(sidecar_len),
            (1000.0 * survives.sector_rate).floor() / 10.0,
            (1.0 / survives.bit_rate).ceil(),
        );
    }

    /// For a file of this length now, or one that is missing.
    pub fn announce_damage(&self, actual_len: Option<u64>, history: History) {
        let Self { path, damage, damaged_bytes, moved_bytes, unreadable_bytes, .. } = self;
        match (actual_len, self.length) {
            (None, _) => say!("{path}: it is missing"),
            (Some(actual), Some(recorded)) if actual != recorded => {
                say!("{path}: it has {actual} bytes, but had {recorded}")
            }
            _ => {}
        }
        if !damage.is_empty() && actual_len.is_some() {
            let shown =
                damage.iter().take(RANGES_IN_WORDS).map(|range| format!("{}-{}", range.start, range.end - 1));
            let more = if damage.len() > RANGES_IN_WORDS { " and more" } else { "" };
            say!(
                "{path}: damaged within bytes {}{more}, {damaged_bytes} in all",
                Vec::from_iter(shown).join(", ")
            );
        }
        if *moved_bytes > 0 {
            say!("{path}: {moved_bytes} bytes have moved, since others were inserted or removed");
        }
        if *unreadable_bytes > 0 {
            say!("{path}: {unreadable_bytes} bytes of it and its sidecar could not be read");
        }
        if self.sidecar_damaged == Some(true) {
            say!("{path}: its sidecar is damaged");
        }
        if self.maybe_edited {
            let reason = match history {
                History::Edited => "its time of change is not the recorded one",
                _ => "its times do not show what has changed it",
            };
            say!("{path}: {reason}, so it may have been edited and not damaged");
            if self.status != FileStatus::Repaired {
                let force = if history == History::Edited { "" } else { " --force" };
                say!(
                    "{path}: name it to `sidecar create{force}` to keep the change, or alone to `sidecar repair` to take it back"
                );
            }
        }
    }

    pub fn announce_status(&self, is_quiet: bool) {
        let path = &self.path;
        match self.status {
            FileStatus::Intact if !is_quiet => say!("{path}: intact"),
            FileStatus::Repairable => say!(
                "{path}: repairable, with a margin of {} of {} sectors in its worst group",
                self.margin.unwrap_or(0),
                self.parity.unwrap_or(0)
            ),
            FileStatus::Repaired => say!("{path}: repaired, and confirmed by its hash"),
            FileStatus::Refused => say!("{path}: left alone"),
            FileStatus::BeyondRepair => say!("{path}: beyond repair; nothing was changed"),
            _ => {}
        }
    }
}
