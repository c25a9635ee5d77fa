//! Tells an edit from damage, by times of change.
//!
//! An edit gives a file a new time, and damage does not. But copies also round times, shift them to
//! another time zone, or drop them. So `create` gives the sidecar the same time as it records for the
//! file. What has since become of the sidecar's time shows what copying has done to the file's.

use std::thread;
use std::time::{Duration, SystemTime};

const SECOND: i128 = 1_000_000_000;
/// The resolutions of times, in nanoseconds: exact, NTFS and SMB, UDF and `utimes`, Java and
/// JavaScript, exFAT, tar and SFTP, FAT and zip.
const RESOLUTIONS: [i128; 7] = [1, 100, 1000, 1_000_000, 10_000_000, SECOND, 2 * SECOND];
/// Time zones differ by whole quarters of an hour.
const ZONE_STEP: i128 = 15 * 60 * SECOND;
/// A whole day is likelier to come from a job that writes the file daily.
const LONGEST_SHIFT: i128 = 24 * 60 * 60 * SECOND - ZONE_STEP;
/// A kernel's clock for files ticks every 16 ms or less.
const TICK: Duration = Duration::from_millis(20);

/// What times say of a file since its sidecar was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum History {
    /// Whatever has changed in it is damage.
    Untouched,
    Edited,
    /// It may have been edited, or only copied.
    Unknown,
}

/// Each is `None` if it is not known.
#[derive(Clone, Copy)]
pub struct Times {
    pub recorded: Option<SystemTime>,
    pub file: Option<SystemTime>,
    pub sidecar: Option<SystemTime>,
}

fn nanoseconds(time: SystemTime) -> i128 {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    }
}

impl Times {
    /// If copying can have made this of the recorded time, by how much it has shifted it.
    fn shift_of(&self, time: Option<SystemTime>) -> Option<i128> {
        let recorded = nanoseconds(self.recorded?);
        let time = nanoseconds(time?);
        let shift = (time - recorded + ZONE_STEP / 2).div_euclid(ZONE_STEP) * ZONE_STEP;
        let is_rounded_to = |unit: i128| time % unit == 0 && (time - shift - recorded).abs() < unit;
        (shift.abs() <= LONGEST_SHIFT && RESOLUTIONS.into_iter().any(is_rounded_to)).then_some(shift)
    }

    pub fn history(&self) -> History {
        match (self.shift_of(self.file), self.shift_of(self.sidecar)) {
            (Some(0), _) => History::Untouched,
            (Some(file), Some(sidecar)) if file == sidecar => History::Untouched,
            (None, Some(_)) if self.file.is_some() => History::Edited,
            _ => History::Unknown,
        }
    }

    /// Whether the sidecar has the time that `create` gives it, as nearly as its file system can.
    pub fn is_sidecar_dated(&self) -> bool {
        self.shift_of(self.sidecar) == Some(0)
    }
}

/// Waits until a write to a file of this time would give it another, so that no edit passes for damage.
pub fn wait_past(modified: SystemTime) {
    let is_coarse = nanoseconds(modified) % SECOND == 0;
    let resolution = if is_coarse { Duration::from_secs(2) + TICK } else { TICK };
    if let Ok(age) = modified.elapsed() {
        thread::sleep(resolution.saturating_sub(age));
    }
}
