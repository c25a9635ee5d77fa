//! Writes a sidecar.

use std::boxed::Box;
use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::ops::ControlFlow;
use std::string::{String, ToString};
use std::sync::Mutex;
use std::time::SystemTime;
use std::vec::Vec;

use super::anchors::choose_anchors;
use super::band::{Band, Codecs};
use super::error::SidecarError;
use super::header::{Header, stored_name, stored_time};
use super::layout::{Layout, SECTOR, Slot};
use super::pass::{self, Hashing, Passes, Progress};
use super::protection::Protection;
use super::source::{Output, Sink, Source, check_empty, lock};
use super::table::{Sector, Table, checksum};
use crate::simd::Kernel;

/// Options for a new sidecar. See the [module](super) for an example.
#[must_use]
pub struct SidecarBuilder<'a> {
    percent: f64,
    name: String,
    modified: Option<SystemTime>,
    kernel: Kernel,
    progress: Progress<'a>,
}

impl Default for SidecarBuilder<'_> {
    fn default() -> Self {
        Self {
            percent: 15.0,
            name: String::new(),
            modified: None,
            kernel: Kernel::default(),
            progress: Box::new(|_, _| ()),
        }
    }
}

impl<'a> SidecarBuilder<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The sidecar takes at most so many percent of the file's length, and 32 KiB. The default is 15.
    pub fn overhead(self, percent: f64) -> Self {
        Self { percent, ..self }
    }

    /// Records the last 100 bytes of the file's name, for [`Sidecar::for_name`](super::Sidecar::for_name).
    pub fn name(self, name: &str) -> Self {
        Self { name: stored_name(name).into(), ..self }
    }

    /// Records when the file was last changed, so that an edit can be told from damage.
    pub fn modified(self, time: SystemTime) -> Self {
        Self { modified: Some(time), ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Has `progress` told the bytes that are done, and all that there are. It is called on any thread.
    pub fn progress(self, progress: impl FnMut(u64, u64) + Send + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// What a file of this length would survive.
    ///
    /// # Errors
    /// The overhead is not from 2 to 100.
    pub fn protection(&self, file_len: u64) -> io::Result<Protection> {
        let layout = (2.0..=100.0).contains(&self.percent).then(|| Layout::choose(file_len, self.percent));
        match layout {
            None => Err(SidecarError::Overhead { percent: self.percent.to_string() }.into()),
            Some(layout) => layout.map(Protection).ok_or_else(|| io::ErrorKind::FileTooLarge.into()),
        }
    }

    /// Reads all of `file` once, and writes its sidecar to an empty `output`, on the caller's rayon pool.
    ///
    /// # Errors
    /// The overhead is not from 2 to 100, the output is not empty, or a read or a write fails.
    pub fn create(
        mut self,
        mut file: impl Read + Seek + Send,
        mut output: impl Write + Seek + Send,
    ) -> io::Result<Protection> {
        let file = Source::new(&mut file)?;
        let protection = self.protection(file.len)?;
        let header = Header {
            layout: protection.0,
            digest: [0; 32],
            name: self.name.into(),
            overhead: (100.0 * self.percent).round() as u16,
            modified: stored_time(self.modified),
        };
        write(header, false, file, &mut output, self.kernel, &mut self.progress).map(|()| protection)
    }
}

impl fmt::Debug for SidecarBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SidecarBuilder").field("overhead", &self.percent).finish_non_exhaustive()
    }
}

/// Fills in the parity, and returns the table.
fn encode(band: &mut Band, codecs: &Codecs) -> io::Result<Vec<Sector>> {
    band.encode(codecs)?;
    let layout = band.layout;
    let mut checksums = Vec::with_capacity(band.layout.rows() * band.groups());
    for row in 0..layout.rows() {
        checksums.extend(band.row(row).chunks(SECTOR).map(checksum));
    }
    let anchors = choose_anchors(band, &checksums);
    Table { checksums, anchors, shared: band.shared_rows(codecs)? }
        .to_sectors(codecs.table(&layout, band.number), band.number)
}

/// The headers come last, so that a sidecar which is unfinished is none.
pub fn write(
    mut header: Header,
    is_digest_known: bool,
    file: Source<'_>,
    output: &mut dyn Output,
    kernel: Kernel,
    progress: &mut Progress<'_>,
) -> io::Result<()> {
    check_empty(output)?;
    let layout = header.layout;
    let codecs = Codecs::new(&layout, kernel)?;
    let file = Mutex::new(file);
    let sink = Mutex::new(Sink::new(output));
    let digest = Passes::new(layout, progress).run(Hashing::On, &|bands| {
        pass::load(bands, &file)?;
        let tables = bands.iter_mut().map(|band| encode(band, &codecs)).collect::<io::Result<Vec<_>>>()?;
        let mut pieces = Vec::new();
        let mut sink = lock(&sink);
        for row in 0..layout.parity_rows {
            pieces.clear();
            for (band, table) in bands.iter().zip(&tables) {
                for slot in layout.piece(row, band.number) {
                    match slot {
                        Slot::Parity { group } => {
                            pieces.extend_from_slice(band.sector(layout.data_rows + row, group))
                        }
                        Slot::Table { index } => pieces.extend_from_slice(&table[index]),
                    }
                }
            }
            sink.write(layout.piece_offset(row, bands[0].number), &pieces)?;
        }
        Ok(ControlFlow::Continue(()))
    })?;
    header.digest = digest
        .filter(|digest| !is_digest_known || *digest == header.digest)
        .ok_or(SidecarError::OtherFile)?;
    let mut sink = lock(&sink);
    for (offset, sector) in header.copies() {
        sink.write(offset, &sector)?;
    }
    sink.flush()
}
