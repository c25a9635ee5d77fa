//! The type that takes a capture.

use alloc::boxed::Box;
use core::fmt;

use super::bits::Bits;
use super::cadu::Cadu;
use super::format::Format;
use super::formats::Grounds;
use super::frames::{Frames, Summary};
use super::survey::Survey;
use super::tracker::Tracker;
use crate::error::{Error, Result};
use crate::parallel;
use crate::simd::Kernel;
use crate::soft::{Sample, check_samples};

/// Longer input is taken in pieces of this length, so that no copy of all of it is made.
const PIECE_LEN: usize = 1 << 20;

enum Stage {
    Surveying(Box<Survey>),
    Tracking(Box<Tracker>),
}

/// Takes the bytes of a capture as they arrive, and gives its frames, decoded.
///
/// It finds markers at any bit offset and in either polarity, and regains lock after a slip. A frame
/// comes out once the bits that would be the next marker have come in. A frame that may have decoded at
/// the wrong place or in the wrong polarity is lost; `docs/captures.md` says how that is told. It holds
/// a few MiB at most, besides what one call returns. See the [module](super) for an example.
pub struct Deframer {
    stage: Stage,
    bits: Bits,
    output: Frames,
    grounds: Grounds,
    kernel: Kernel,
    was_interrupted: bool,
}

impl Deframer {
    /// For frames of a known format.
    pub fn new(format: Format) -> Self {
        Self::at(Stage::Tracking(Box::new(Tracker::new(format, None, 0))))
    }

    /// For a CCSDS downlink, whose format it finds from the first frames that decode.
    ///
    /// # Errors
    /// The options cannot make a [`Format`].
    pub fn cadu(known: Cadu) -> Result<Self> {
        Ok(Self::at(Stage::Surveying(Box::new(Survey::new(known)?))))
    }

    fn at(stage: Stage) -> Self {
        let kernel = match &stage {
            Stage::Surveying(survey) => survey.kernel(),
            Stage::Tracking(tracker) => tracker.format.codec().kernel(),
        };
        Self {
            stage,
            bits: Bits::default(),
            output: Frames::default(),
            grounds: Grounds::Certain,
            kernel,
            was_interrupted: false,
        }
    }

    /// Whether a frame's data is all of it, parity included. Off by default.
    #[must_use]
    pub fn keep_parity(mut self, keeps_parity: bool) -> Self {
        self.output.keeps_parity = keeps_parity;
        self
    }

    /// The format, once it is known.
    pub fn format(&self) -> Option<&Format> {
        match &self.stage {
            Stage::Surveying(_) => None,
            Stage::Tracking(tracker) => Some(&tracker.format),
        }
    }

    /// Whether the frames decode both with the randomiser and without, and their data does not tell
    /// which is right. They are then taken as randomised, unless the first frame spoke against that.
    /// It may become true at any time.
    pub fn is_format_doubtful(&self) -> bool {
        match (&self.stage, self.grounds) {
            (Stage::Tracking(tracker), Grounds::Versions) => {
                tracker.versions.is_some_and(|versions| versions.are_invalid())
            }
            (_, grounds) => grounds == Grounds::Default,
        }
    }

    /// The counts so far.
    pub fn summary(&self) -> Summary {
        self.output.summary
    }

    /// Takes the next bytes, and returns the frames that they complete.
    ///
    /// # Errors
    /// It has been finished or been given samples, or the options of a [`Cadu`] do not suit the code
    /// that was found. After [`Error::Interrupted`], every call fails.
    pub fn push(&mut self, bytes: &[u8]) -> Result<&Frames> {
        self.begin(false)?;
        for piece in bytes.chunks(PIECE_LEN) {
            self.bits.extend(piece);
            self.advance()?;
        }
        Ok(&self.output)
    }

    /// Like [`push`](Self::push), with a sample for each bit. The frames are decoded as by
    /// [`decode_soft`](crate::Codec::decode_soft).
    ///
    /// # Errors
    /// Also if a sample is NaN, or it has been given bytes.
    pub fn push_samples<S: Sample>(&mut self, samples: &[S]) -> Result<&Frames> {
        check_samples(samples)?;
        self.begin(true)?;
        for piece in samples.chunks(PIECE_LEN) {
            self.bits.extend_with_samples(self.kernel, piece.iter().map(|sample| sample.value()));
            self.advance()?;
        }
        Ok(&self.output)
    }

    fn begin(&mut self, is_soft: bool) -> Result<()> {
        self.output.clear();
        if self.bits.is_complete {
            Err(Error::Push { problem: "nothing can be pushed after `finish`" })
        } else if is_soft != self.bits.is_soft() && (self.bits.is_soft() || self.bits.end() > 0) {
            Err(Error::Push { problem: "a capture is either bytes or samples, but both were pushed" })
        } else {
            Ok(())
        }
    }

    /// Returns the last frames, which no marker follows. Calling it again returns none.
    ///
    /// # Errors
    /// The options of a [`Cadu`] do not suit the code that was found.
    pub fn finish(&mut self) -> Result<&Frames> {
        self.output.clear();
        if !self.bits.is_complete {
            self.bits.complete(self.kernel);
            self.advance()?;
            self.output.finish(self.bits.end());
        }
        Ok(&self.output)
    }

    fn advance(&mut self) -> Result<()> {
        if self.was_interrupted {
            return Err(Error::Push {
                problem: "an interruption has lost frames, so this deframer cannot go on",
            });
        }
        let result = self.advance_stages().and_then(|()| parallel::poll().map(drop));
        self.was_interrupted = result == Err(Error::Interrupted);
        result
    }

    fn advance_stages(&mut self) -> Result<()> {
        if let Stage::Surveying(survey) = &mut self.stage {
            let start = survey.oldest_needed(&self.bits).max(self.bits.start());
            let Some(finding) = survey.advance(&self.bits, &mut self.output)? else {
                self.bits.discard_before(survey.oldest_needed(&self.bits));
                return Ok(());
            };
            self.grounds = finding.grounds;
            self.stage =
                Stage::Tracking(Box::new(Tracker::new(finding.format, Some(finding.versions), start)));
        }
        if let Stage::Tracking(tracker) = &mut self.stage {
            tracker.advance(&self.bits, &mut self.output)?;
            self.bits.discard_before(tracker.oldest_needed());
        }
        Ok(())
    }
}

impl fmt::Debug for Deframer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deframer").field("format", &self.format()).finish_non_exhaustive()
    }
}
