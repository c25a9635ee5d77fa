//! The type that verifies and repairs.

use std::borrow::Cow;
use std::boxed::Box;
use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::string::String;
use std::time::SystemTime;

use super::create;
use super::error::SidecarError;
use super::examine::{Settings, examine};
use super::header::stored_name;
use super::protection::Protection;
use super::report::SidecarReport;
use super::source::{Source, check_empty};
use super::survey::Survey;
use crate::simd::Kernel;
use crate::stream::Erasures;

/// A sidecar whose header has been read. It never writes to its file or to itself.
///
/// Sectors of either that cannot be read count as lost. The work runs on the caller's rayon pool. See the
/// [module](super) for an example.
pub struct Sidecar<'a, S> {
    input: S,
    settings: Settings<'a>,
}

impl<'a, S: Read + Seek + Send> Sidecar<'a, S> {
    /// Reads the headers. If any is damaged, that takes a pass over the sidecar.
    ///
    /// # Errors
    /// There is none, it is of a later version, or the input cannot seek.
    pub fn open(mut input: S) -> io::Result<Self> {
        let survey = Survey::new(&mut Source::new(&mut input)?)?;
        let erasures = Erasures::default();
        let kernel = Kernel::default();
        let progress = Box::new(|_, _| ());
        Ok(Self { input, settings: Settings { survey, is_renamed: None, erasures, kernel, progress } })
    }

    /// The name that the file has now, which guards against a [foreign](SidecarReport::is_foreign) sidecar.
    ///
    /// A small file's sidecar holds all of it, and would turn any file into that one. With this, a file
    /// that lacks most of the original is refused if it has another name, or is far longer.
    #[must_use]
    pub fn for_name(mut self, name: &str) -> Self {
        self.settings.is_renamed = Some(self.name().is_some() && !self.has_name(name));
        self
    }

    /// Bytes of the file that are not to be trusted, as from a ddrescue mapfile. The checksums find
    /// those too, so it matters only where bit flips have spoilt most sectors, or the checksums are lost.
    #[must_use]
    pub fn erasures(mut self, erasures: &Erasures) -> Self {
        self.settings.erasures = erasures.clone();
        self
    }

    /// Fixes the kernel. The default is the fastest.
    #[must_use]
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.settings.kernel = kernel;
        self
    }

    /// Has `progress` told the bytes that are done, and all that there are. It is called on any thread, and
    /// starts again for each of a call's passes.
    #[must_use]
    pub fn progress(mut self, progress: impl FnMut(u64, u64) + Send + 'a) -> Self {
        self.settings.progress = Box::new(progress);
        self
    }

    /// What the file survives while both are intact.
    pub fn protection(&self) -> Protection {
        Protection(self.settings.survey.header.layout)
    }

    /// The end of the name that was recorded, if any was.
    pub fn name(&self) -> Option<Cow<'_, str>> {
        Some(String::from_utf8_lossy(&self.settings.survey.header.name)).filter(|name| !name.is_empty())
    }

    /// Whether this is the name that was recorded.
    pub fn has_name(&self, name: &str) -> bool {
        self.settings.survey.header.name == stored_name(name).as_bytes()
    }

    /// The [overhead](super::SidecarBuilder::overhead) that it was made with, in percent.
    pub fn overhead(&self) -> f64 {
        (f64::from(self.settings.survey.header.overhead) / 100.0).clamp(2.0, 100.0)
    }

    /// The time of change that was recorded, if any was.
    pub fn modified(&self) -> Option<SystemTime> {
        self.settings.survey.header.modified()
    }

    /// Finds the damage in both, and repairs it in memory to see whether that gives the recorded hash.
    ///
    /// # Errors
    /// A seek fails, or an input becomes shorter.
    pub fn verify(&mut self, mut file: impl Read + Seek + Send) -> io::Result<SidecarReport> {
        examine(&mut self.settings, &mut file, &mut self.input, None)
    }

    /// If the file is damaged, writes the original to an empty `output`, and reads that back to check its hash.
    ///
    /// Use the output only if the health is `Repaired`. If the file is intact, nothing is written.
    ///
    /// # Errors
    /// Also if the output is not empty, or cannot be written or read.
    pub fn repair(
        &mut self,
        mut file: impl Read + Seek + Send,
        mut output: impl Read + Write + Seek + Send,
    ) -> io::Result<SidecarReport> {
        check_empty(&mut output)?;
        examine(&mut self.settings, &mut file, &mut self.input, Some(&mut output))
    }

    /// Writes the sidecar as it was made, byte for byte, from the `original` to an empty `output`.
    ///
    /// # Errors
    /// That is not the original, the output is not empty, or a read or a write fails.
    pub fn rewrite(
        &mut self,
        mut original: impl Read + Seek + Send,
        mut output: impl Write + Seek + Send,
    ) -> io::Result<()> {
        let original = Source::new(&mut original)?;
        let Settings { survey: Survey { header, .. }, kernel, progress, .. } = &mut self.settings;
        if original.len != header.layout.file_len {
            return Err(SidecarError::OtherFile.into());
        }
        create::write(header.clone(), true, original, &mut output, *kernel, progress)
    }
}

impl<S> fmt::Debug for Sidecar<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sidecar").field("layout", &self.settings.survey.header.layout).finish_non_exhaustive()
    }
}
