//! Whether a sidecar is a file's own, by their content alone.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::Path;

use farsight::{Health, Kernel};

use super::pair::read_header;

/// A file of up to two sectors may have no sound one left after a single error, so it is compared byte by byte.
/// Up to this length that costs next to nothing, and a default sidecar holds the whole original.
const SMALL_LEN: u64 = 16 << 10;

/// Whether the file has most of what the sidecar was made for. If either cannot be read, it has not.
pub fn fits(sidecar: &Path, file: &Path, kernel: Kernel) -> bool {
    let examine = || -> io::Result<bool> {
        let stored = File::open(sidecar)?;
        let file = File::open(file)?;
        let mut sidecar = read_header(&stored, kernel)?;
        if sidecar.protection().file_len().max(file.metadata()?.len()) > SMALL_LEN {
            // Under another name, a sidecar is foreign unless most of its file's sectors are there.
            return Ok(!sidecar.for_name("").verify(&file)?.is_foreign());
        }
        let mut content = Vec::new();
        io::copy(&mut &file, &mut content)?;
        let mut original = Cursor::new(Vec::new());
        let findings = sidecar.repair(Cursor::new(&content), &mut original)?;
        let is_restored = findings.health() == Health::Repaired;
        Ok(!findings.is_file_damaged() || is_restored && has_most_of(&content, original.get_ref()))
    };
    // A named pipe would block.
    sidecar.is_file() && file.is_file() && examine().unwrap_or(false)
}

/// Zeros do not count, since unrelated files share them.
fn has_most_of(content: &[u8], original: &[u8]) -> bool {
    let held = original.iter().filter(|&&byte| byte != 0).count();
    let kept = original.iter().zip(content).filter(|&(&old, &new)| old != 0 && old == new).count();
    2 * kept > held
}
