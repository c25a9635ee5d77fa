//! The type that takes a capture.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use super::batch::Source;
use super::bits::Bits;
use super::cadu::Cadu;
use super::format::{Format, PACKET_LEN, SIDE_DATA_LEN};
use super::formats::Grounds;
use super::frames::{Frames, Summary};
#[cfg(feature = "convolutional")]
use super::link::{Joint, Receiver};
use super::survey::Survey;
use super::tracker::Tracker;
use crate::code::Code;
use crate::codec::{Codec, CodecBuilder};
#[cfg(feature = "convolutional")]
use crate::convolutional;
use crate::error::{Error, Result};
use crate::parallel;
use crate::soft::{Sample, check_samples};

/// Longer input is taken in pieces of this length, so that no copy of all of it is made.
const PIECE_LEN: usize = 1 << 20;

/// Joint decoding holds a kilobyte for each byte of a frame.
#[cfg(feature = "convolutional")]
const DEEPEST_ON_A_LINK: usize = 64;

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
    was_interrupted: bool,
    #[cfg(feature = "convolutional")]
    receiver: Option<Box<Receiver>>,
    #[cfg(feature = "convolutional")]
    found_code: Option<convolutional::Code>,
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

    /// For a transport stream in the code of DVB or in that of ISDB-T, whichever its first packets are in.
    /// `options` sets the codec's other options, as `|options| options.kernel(kernel)` does.
    ///
    /// # Errors
    /// The options cannot make a [`Format::transport_stream`].
    pub fn transport_stream(options: impl Fn(CodecBuilder) -> CodecBuilder) -> Result<Self> {
        let dvb = options(Codec::builder(Code::dvb())).build()?;
        let isdb = Code::new(dvb.frame_len(), PACKET_LEN + SIDE_DATA_LEN)?;
        // Its parity is too short to go past half the distance.
        let radius = dvb.radius().min(isdb.unique_radius());
        let other = Format::transport_stream(options(Codec::builder(isdb)).radius(radius).build()?)?;
        let mut tracker = Tracker::new(Format::transport_stream(dvb)?, None, 0);
        tracker.other_format = Some(other);
        Ok(Self::at(Stage::Tracking(Box::new(tracker))))
    }

    fn at(stage: Stage) -> Self {
        Self {
            stage,
            bits: Bits::default(),
            output: Frames::default(),
            grounds: Grounds::Certain,
            was_interrupted: false,
            #[cfg(feature = "convolutional")]
            receiver: None,
            #[cfg(feature = "convolutional")]
            found_code: None,
        }
    }

    /// The format, or while that is unknown, the one with the longest frames.
    fn likely_format(&self) -> &Format {
        match &self.stage {
            Stage::Surveying(survey) => &survey.example,
            Stage::Tracking(tracker) => &tracker.format,
        }
    }

    /// The markers and frames went through a convolutional `code`, and the input is what came of that. With `None` it
    /// finds the code: the order and the inversion of the outputs, NRZ-M, and any of the rates.
    ///
    /// Either way it finds where a pair starts, the sign, and for QPSK a quarter turn or swapped I and Q, and finds
    /// them again when they change. With a [joint](CodecBuilder::joint) codec, a frame that fails is decoded from
    /// its samples, as one code. A frame comes out about a thousand bits after the next marker.
    ///
    /// ```
    /// use farsight::capture::{Cadu, Deframer, Format, Marker, Randomizer};
    /// use farsight::convolutional::{Encoder, Tail};
    /// use farsight::{Code, Codec};
    ///
    /// let data = Vec::from_iter((0..3 * 223).map(|i| (i % 61) as u8));
    /// let frames = Format::new(Codec::new(Code::ccsds()), Marker::CCSDS)?.with_randomizer(Randomizer::Ccsds).encode(&data)?;
    /// let code = "171,133,3/4,nrz-m".parse()?;
    /// let sent = Encoder::new(code).encode_block(&frames, Tail::Zeros);
    /// let samples = Vec::from_iter(sent.iter().map(|&bit| if bit { -0.3 } else { 0.3 }));
    ///
    /// let mut deframer = Deframer::cadu(Cadu::new())?.convolutional(None)?;
    /// let mut decoded = deframer.push_samples(&samples)?.data().to_vec();
    /// decoded.extend_from_slice(deframer.finish()?.data());
    /// assert_eq!((decoded, deframer.convolutional_code()), (data, Some(code)));
    /// # Ok::<(), farsight::Error>(())
    /// ```
    ///
    /// # Errors
    /// It has had input, is for a transport stream, or has frames of more than 64 words.
    #[cfg(feature = "convolutional")]
    pub fn convolutional(mut self, code: Option<convolutional::Code>) -> Result<Self> {
        let format = self.likely_format();
        Error::check_range(
            "the interleave depth on a convolutional link",
            format.codec().interleave(),
            1..=DEEPEST_ON_A_LINK,
        )?;
        if format.is_transport_stream {
            return Err(Error::Push {
                problem: "a transport stream has an interleaver before its convolutional code, which is not undone",
            });
        }
        if self.bits.end() > 0 || self.bits.is_soft() || self.bits.is_complete || self.receiver.is_some() {
            return Err(Error::Push { problem: "the convolutional code must be set once, before any input" });
        }
        let receiver = Receiver::new(code, format, self.format().is_some());
        self.bits.other_alignments = receiver.other_alignments();
        Ok(Self { receiver: Some(Box::new(receiver)), ..self })
    }

    /// The convolutional code as it was received, once a frame has decoded.
    #[cfg(feature = "convolutional")]
    pub fn convolutional_code(&self) -> Option<convolutional::Code> {
        self.found_code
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
        for piece in bytes.chunks(if self.is_on_a_link() { PIECE_LEN / 8 } else { PIECE_LEN }) {
            let mut piece = Cow::Borrowed(piece);
            if self.likely_format().is_lsb_first {
                self.likely_format().put_in_order_of_time(piece.to_mut());
            }
            if self.is_on_a_link() {
                let sample = |byte: u8, place: u32| if byte << place < 0x80 { 1i8 } else { -1 };
                self.add_samples(&Vec::from_iter(
                    piece.iter().flat_map(|&byte| (0..8).map(move |place| sample(byte, place))),
                ));
            } else {
                self.bits.extend(&piece);
            }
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
            self.add_samples(piece);
            self.advance()?;
        }
        Ok(&self.output)
    }

    fn is_on_a_link(&self) -> bool {
        #[cfg(feature = "convolutional")]
        return self.receiver.is_some();
        #[cfg(not(feature = "convolutional"))]
        return false;
    }

    fn add_samples<S: Sample>(&mut self, samples: &[S]) {
        #[cfg(feature = "convolutional")]
        if let Some(receiver) = &mut self.receiver {
            return receiver.push(samples, &mut self.bits);
        }
        let kernel = self.likely_format().codec().kernel();
        self.bits.extend_with_samples(kernel, samples.iter().map(|sample| sample.value()));
    }

    fn begin(&mut self, is_soft: bool) -> Result<()> {
        self.output.clear();
        if self.bits.is_complete {
            Err(Error::Push { problem: "nothing can be pushed after `finish`" })
        } else if !self.is_on_a_link()
            && is_soft != self.bits.is_soft()
            && (self.bits.is_soft() || self.bits.end() > 0)
        {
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
            #[cfg(feature = "convolutional")]
            if let Some(receiver) = &mut self.receiver {
                receiver.finish(&mut self.bits);
            }
            self.bits.complete(self.likely_format().codec().kernel());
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
                let oldest = survey.oldest_needed(&self.bits);
                self.discard_before(oldest);
                return Ok(());
            };
            self.grounds = finding.grounds;
            self.stage =
                Stage::Tracking(Box::new(Tracker::new(finding.format, Some(finding.versions), start)));
        }
        if let Stage::Tracking(tracker) = &mut self.stage {
            let source = Source { bits: &self.bits, rescue: None };
            #[cfg(feature = "convolutional")]
            let joint = self.receiver.as_deref().map(Joint);
            #[cfg(feature = "convolutional")]
            let source = Source { rescue: joint.as_ref().map(|joint| joint as _), ..source };
            tracker.advance(source, &mut self.output)?;
            let oldest = tracker.oldest_needed();
            self.discard_before(oldest);
        }
        Ok(())
    }

    fn discard_before(&mut self, position: u64) {
        self.bits.discard_before(position);
        #[cfg(feature = "convolutional")]
        if let Some(receiver) = &mut self.receiver {
            let first_decoded = || self.output.iter().find(|frame| frame.is_decoded());
            self.found_code = self.found_code.or_else(|| receiver.code_at(first_decoded()?.bit_offset()));
            receiver.discard_before(position);
        }
    }
}

impl fmt::Debug for Deframer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deframer").field("format", &self.format()).finish_non_exhaustive()
    }
}
