//! The passes of a verification or a repair, the cheapest first.
//!
//! If the length is right, the file is taken as it lies. Only if that fails, or the length is wrong, is it
//! searched for shifts. Nothing counts as repaired until its digest is the recorded one.

use std::io;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::vec::Vec;

use super::anchors::{Search, anchors};
use super::band::{Band, Codecs};
use super::gather::{Inputs, Stored};
use super::header::Header;
use super::layout::{Layout, SECTOR};
use super::pass::{Hashing, Passes, Progress};
use super::report::{Marks, SidecarReport};
use super::restore::{Restored, restore};
use super::shifts::Shifts;
use super::source::{Input, Output, Sink, Source, lock};
use super::survey::Survey;
use crate::shards::Health;
use crate::simd::Kernel;
use crate::stream::Erasures;

/// The bands whose anchors are searched for. More would only take memory.
const ANCHOR_BANDS: u64 = 64;

/// Only repetitive files need more than one.
const MOST_SWEEPS: usize = 4;

/// A file that has grown by more than this, beyond doubling, has not just been overwritten.
const FAR_LONGER: u64 = 32 << 10;

pub trait Target: Input + Output {}
impl<T: Input + Output> Target for T {}

pub struct Settings<'a> {
    pub survey: Survey,
    /// Unknown if no name was given.
    pub is_renamed: Option<bool>,
    pub erasures: Erasures,
    pub kernel: Kernel,
    pub progress: Progress<'a>,
}

/// The sum of a pass over the bands.
struct Findings {
    damage: Marks,
    restored: Restored,
    is_sidecar_damaged: bool,
    moved_len: u64,
    unreadable_len: u64,
    is_confirmed: bool,
}

impl Findings {
    fn new(layout: &Layout) -> Self {
        let damage = Marks::new(layout.file_len);
        let restored = Restored::default();
        Self {
            damage,
            restored,
            is_sidecar_damaged: false,
            moved_len: 0,
            unreadable_len: 0,
            is_confirmed: false,
        }
    }
}

#[derive(Clone, Copy)]
enum Goal<'a, 'b> {
    Verify,
    /// As that, but it ends at the first damage to the file.
    Glance,
    /// Unless it is sure of the result, it stops writing once some data seems lost.
    Write {
        sink: &'a Mutex<Sink<'b>>,
        is_sure: bool,
    },
}

struct Examination<'a, 'b, 'c> {
    header: &'a Header,
    sidecar_shifts: &'a Shifts,
    erasures: &'a Erasures,
    passes: Passes<'a, 'c>,
    layout: Layout,
    codecs: Codecs,
    file: Mutex<Source<'b>>,
    sidecar: Mutex<Source<'b>>,
}

fn write(bands: &[Band], sink: &mut Sink<'_>) -> io::Result<()> {
    for row in 0..bands[0].layout.data_rows {
        for band in bands.iter() {
            sink.write(band.extent(row).start, band.data(row))?;
        }
    }
    Ok(())
}

impl Examination<'_, '_, '_> {
    fn pass(&mut self, shifts: &Shifts, goal: Goal<'_, '_>) -> io::Result<Findings> {
        let inputs = Inputs {
            file: &self.file,
            sidecar: &self.sidecar,
            sidecar_shifts: self.sidecar_shifts,
            codecs: &self.codecs,
            shifts,
            erasures: self.erasures,
        };
        let findings = Mutex::new(Findings::new(&self.layout));
        let hashing = if matches!(goal, Goal::Write { .. }) { Hashing::Off } else { Hashing::On };
        let digest = self.passes.run(hashing, &|bands| {
            let gaps = inputs.load(bands)?;
            for (band, gaps) in bands.iter_mut().zip(gaps) {
                let mut found = inputs.gather(band, &gaps)?;
                if matches!(goal, Goal::Glance) && !found.damage.is_empty() {
                    return Ok(ControlFlow::Break(()));
                }
                let restored = restore(band, &mut found, inputs.codecs)?;
                let mut findings = lock(&findings);
                for (row, group) in found.damage {
                    let start = band.extent(row).start + (group * SECTOR) as u64;
                    findings.damage.mark(start..band.extent(row).end.min(start + SECTOR as u64));
                }
                findings.restored = findings.restored.join(restored);
                findings.is_sidecar_damaged |= found.is_sidecar_damaged;
                findings.moved_len += found.moved_len;
                findings.unreadable_len += found.unreadable_len;
            }
            let has_failed = lock(&findings).restored.has_failed;
            match goal {
                Goal::Write { sink, is_sure } if is_sure || !has_failed => {
                    write(bands, &mut lock(sink)).map(ControlFlow::Continue)
                }
                _ => Ok(ControlFlow::Continue(())),
            }
        })?;
        let findings = std::mem::replace(&mut *lock(&findings), Findings::new(&self.layout));
        Ok(Findings { is_confirmed: digest == Some(self.header.digest), ..findings })
    }

    /// With an output, it is what can be read back from there that is confirmed.
    fn attempt(&mut self, shifts: &Shifts, output: Option<&mut dyn Target>) -> io::Result<Findings> {
        let Some(output) = output else { return self.pass(shifts, Goal::Verify) };
        let mut write = |this: &mut Self, is_sure: bool| {
            this.pass(shifts, Goal::Write { sink: &Mutex::new(Sink::new(output)), is_sure })
        };
        let mut findings = write(self, false)?;
        if findings.restored.has_failed {
            // Sectors that fail their checksums may be right all the same, and only the digest can tell.
            if !self.pass(shifts, Goal::Verify)?.is_confirmed {
                return Ok(findings);
            }
            findings = write(self, true)?;
        }
        output.flush()?;
        let digest = self.passes.digest(&Mutex::new(Source::new(output)?))?;
        Ok(Findings { is_confirmed: digest == Some(self.header.digest), ..findings })
    }

    fn search(&self) -> io::Result<Search> {
        let layout = &self.layout;
        let mut all = Vec::new();
        for band in (0..layout.bands()).step_by(layout.bands().div_ceil(ANCHOR_BANDS) as usize) {
            let table = Stored::read(&self.sidecar, self.sidecar_shifts, layout, &self.codecs, band)?.table;
            if let Some(table) = &table {
                all.extend(anchors(layout, band, table));
            }
        }
        Ok(Search::new(all))
    }

    fn find(&mut self, mut output: Option<&mut (dyn Target + '_)>) -> io::Result<Findings> {
        let original_len = self.layout.file_len;
        let len = lock(&self.file).len;
        // No such file can be repaired, and a header that only claims a length must not cost its time.
        if original_len / 2 > len + lock(&self.sidecar).len {
            let mut findings = Findings::new(&self.layout);
            findings.damage.mark(len..original_len);
            return Ok(findings);
        }
        let unshifted = Shifts::new(original_len, len, []);
        let mut plain = None;
        if len == original_len {
            if output.is_some() {
                let findings = self.pass(&unshifted, Goal::Glance)?;
                if findings.is_confirmed && findings.damage.is_empty() {
                    return Ok(findings);
                }
            }
            let findings = self.attempt(&unshifted, output.as_deref_mut().map(|output| output as _))?;
            if findings.is_confirmed {
                return Ok(findings);
            }
            // A sidecar that is far gone can mislead about a file that is sound.
            let digest = self.passes.digest(&self.file);
            if digest.is_ok_and(|digest| digest == Some(self.header.digest)) {
                let damage = Marks::new(original_len);
                return Ok(Findings { damage, is_sidecar_damaged: true, is_confirmed: true, ..findings });
            }
            plain = Some(findings);
        }
        let mut search = self.search()?;
        let mut has_news = search.sweep(&mut lock(&self.file), self.passes.progress)?;
        let shifts = search.shifts(original_len, len);
        let mut findings = match plain {
            Some(findings) if !shifts.has_any() => findings,
            _ => self.attempt(&shifts, output.as_deref_mut().map(|output| output as _))?,
        };
        for _ in 1..MOST_SWEEPS {
            has_news = has_news
                && !findings.is_confirmed
                && search.sweep(&mut lock(&self.file), self.passes.progress)?;
            if has_news {
                let shifts = search.shifts(original_len, len);
                findings = self.attempt(&shifts, output.as_deref_mut().map(|output| output as _))?;
            }
        }
        Ok(findings)
    }
}

pub fn examine(
    settings: &mut Settings<'_>,
    file: &mut dyn Input,
    sidecar: &mut dyn Input,
    output: Option<&mut dyn Target>,
) -> io::Result<SidecarReport> {
    let Settings {
        survey: Survey { header, shifts: sidecar_shifts, is_intact },
        is_renamed,
        erasures,
        kernel,
        progress,
    } = settings;
    let layout = header.layout;
    let has_output = output.is_some();
    let codecs = Codecs::new(&layout, *kernel)?;
    let file = Source::new(file)?;
    let sidecar = Source::new(sidecar)?;
    let len = file.len;
    let passes = Passes::new(layout, progress);
    let mut examination = Examination {
        header,
        sidecar_shifts,
        erasures,
        passes,
        layout,
        codecs,
        file: file.into(),
        sidecar: sidecar.into(),
    };
    let Findings { damage, restored, is_sidecar_damaged, moved_len, unreadable_len, is_confirmed } =
        examination.find(output)?;

    let is_file_damaged = !is_confirmed || len != layout.file_len || moved_len > 0 || !damage.is_empty();
    let is_sidecar_damaged = is_sidecar_damaged || !*is_intact;
    let is_mostly_there = 2 * restored.supplied > restored.nonzero;
    let shares_nothing = !is_confirmed && restored.supplied == 0 && restored.nonzero > 0;
    let is_suspicious =
        is_renamed.is_some_and(|is_renamed| is_renamed || len > 2 * layout.file_len + FAR_LONGER);
    let is_foreign = is_file_damaged && (is_suspicious && !is_mostly_there || shares_nothing);
    let health = match (is_confirmed && !is_foreign, is_file_damaged) {
        (false, _) => Health::BeyondRepair,
        (true, true) if has_output => Health::Repaired,
        (true, false) if !is_sidecar_damaged => Health::Intact,
        (true, _) => Health::Repairable,
    };
    let margin = if health == Health::BeyondRepair { 0 } else { layout.parity_rows - restored.parity_used };
    Ok(SidecarReport {
        health,
        damage,
        is_file_damaged,
        is_sidecar_damaged,
        is_foreign,
        margin,
        moved_len,
        unreadable_len,
    })
}
