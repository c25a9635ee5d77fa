//! The closing lines of a run over several files.

use indicatif::HumanBytes;

use super::report::{FileReport, FileStatus};
use crate::messages::say;
use crate::status::Status;

#[derive(Default)]
pub struct Totals {
    pub worst: Status,
    files: u64,
    need_attention: u64,
    repaired: u64,
    created: u64,
    edits: u64,
    /// Of the files whose sidecars are up to date, and of those sidecars.
    file_bytes: u64,
    sidecar_bytes: u64,
    kept_sidecars: u64,
    kept_bytes: u64,
}

impl Totals {
    pub fn add_status(&mut self, status: Status) {
        self.worst = self.worst.max(status);
        self.files += 1;
        self.need_attention += u64::from(status != Status::Well);
    }

    pub fn add(&mut self, report: &FileReport) {
        self.add_status(report.exit_status());
        self.repaired += u64::from(report.status == FileStatus::Repaired);
        self.created += u64::from(report.status == FileStatus::Created);
        self.edits += u64::from(report.edit_accepted);
        self.kept_sidecars += report.kept_sidecars;
        self.kept_bytes += report.kept_bytes;
        if report.exit_status() == Status::Well {
            self.file_bytes += report.length.unwrap_or(0);
            self.sidecar_bytes += report.sidecar_length.unwrap_or(0);
        }
    }

    pub fn announce(&self, is_quiet: bool) {
        let Self { files, need_attention, repaired, created, edits, .. } = *self;
        if files == 0 || is_quiet && need_attention + repaired == 0 {
            return;
        }
        let mut line = format!("of {files} files, {need_attention} need attention");
        for (what, count) in [("repaired", repaired), ("new sidecars", created), ("edits accepted", edits)] {
            if count > 0 {
                line += &format!("; {what}: {count}");
            }
        }
        say!("{line}");
    }

    pub fn announce_kept(&self) {
        if self.kept_sidecars > 0 {
            say!(
                "old sidecars that are kept: {}, with {}; they are named .*.farsight.before-farsight-*, and can be \
                 deleted once you trust the edits",
                self.kept_sidecars,
                HumanBytes(self.kept_bytes)
            );
        }
    }

    pub fn announce_overhead(&self) {
        if self.file_bytes > 0 {
            say!(
                "the sidecars take {} for {} of files, an overhead of {:.0}%",
                HumanBytes(self.sidecar_bytes),
                HumanBytes(self.file_bytes),
                100.0 * self.sidecar_bytes as f64 / self.file_bytes as f64
            );
        }
    }
}
