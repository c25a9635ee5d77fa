//! The type that takes a capture.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use super::batch::{Channel, Source};
use super::bits::Bits;
use super::cadu::Cadu;
use super::format::{Format, PACKET_LEN, SIDE_DATA_LEN};
use super::formats::Grounds;
use super::frames::{Frames, Summary};
#[cfg(feature = "convolutional")]
use super::link::Receiver;
use super::resurvey::{Verdict, resurvey};
use super::survey::{Finding, Survey};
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

/// Takes the bytes of a capture as they arrive, and gives its frames, decoded.
///
/// It finds markers at any bit offset and in either polarity, and regains lock after a slip. A frame
/// comes out once the bits that would be the next marker have come in. A frame that may have decoded at
/// the wrong place or in the wrong polarity is lost; `docs/captures.md` says how that is told. It holds
/// a few MiB at most, besides what one call returns. See the [module](super) for an example.
pub struct Deframer {
    /// For a CCSDS downlink. It runs until there is a tracker, and then after each gap.
    survey: Option<Box<Survey>>,
    tracker: Option<Box<Tracker>>,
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
        Self::tracking(Tracker::new(format, None, 0))
    }

    /// For a CCSDS downlink, whose format it finds from the first frames that decode, and anew after a gap.
    ///
    /// # Errors
    /// The options cannot make a [`Format`].
    pub fn cadu(known: Cadu) -> Result<Self> {
        Ok(Self { survey: Some(Box::new(Survey::new(known)?)), ..Self::empty() })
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
        Ok(Self::tracking(tracker))
    }

    fn tracking(tracker: Tracker) -> Self {
        let mut deframer = Self::empty();
        deframer.output.use_format(&tracker.format);
        Self { tracker: Some(Box::new(tracker)), ..deframer }
    }

    fn empty() -> Self {
        Self {
            survey: None,
            tracker: None,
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
        let example = self.survey.as_ref().map(|survey| &survey.example);
        self.format().or(example).expect("a deframer is made with a tracker or with a survey")
    }

    /// The markers and frames went through a convolutional `code`, and the input is what came of that. With `None` it
    /// finds the code, and finds it anew after a gap: the order and the inversion of the outputs, NRZ-M, and the rate.
    ///
    /// Either way it finds where a pair starts, the sign, and for QPSK a quarter turn, swapped I and Q, or one of
    /// the two a symbol late, and finds them again when they change. With a [joint](CodecBuilder::joint) codec, a frame that fails is decoded from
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

    /// The convolutional code as it was received with the last frame that decoded.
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

    /// Whether a frame's data starts with its marker, free of errors. Zero bits before the marker make it whole bytes.
    /// A transport stream's packets have theirs anyway. Off by default.
    #[must_use]
    pub fn keep_marker(mut self, keeps_marker: bool) -> Self {
        self.output.keeps_marker = keeps_marker;
        self
    }

    /// Whether each frame gets its [bit error rate](super::Frame::bit_error_rate). That takes longer than decoding
    /// it, so it is off by default.
    #[must_use]
    pub fn measure_channel(mut self, measures_channel: bool) -> Self {
        self.output.measures_channel = measures_channel;
        self
    }

    /// Whether frames are coming in now, decoded or not.
    pub fn is_locked(&self) -> bool {
        self.tracker.as_ref().is_some_and(|tracker| tracker.is_locked(&self.bits))
    }

    /// The format, once it is known.
    pub fn format(&self) -> Option<&Format> {
        self.tracker.as_ref().map(|tracker| &tracker.format)
    }

    /// Whether the frames decode both with the randomiser and without, and their data does not tell
    /// which is right. They are then taken as randomised, unless the first frame spoke against that.
    /// It may become true at any time.
    pub fn is_format_doubtful(&self) -> bool {
        let versions = self.tracker.as_ref().and_then(|tracker| tracker.versions);
        match self.grounds {
            Grounds::Certain => false,
            Grounds::Versions => versions.is_some_and(|versions| versions.are_invalid()),
            Grounds::Default => true,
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
        let first_new = self.output.iter().len();
        self.survey()?;
        self.track()?;
        self.place_frames(first_new);
        let for_survey = || self.survey.as_ref().map_or(0, |survey| survey.oldest_needed(&self.bits));
        let oldest = self.tracker.as_ref().map_or_else(for_survey, |tracker| tracker.oldest_needed());
        self.bits.discard_before(oldest);
        #[cfg(feature = "convolutional")]
        if let Some(receiver) = &mut self.receiver {
            receiver.discard_before(oldest, self.output.measures_channel);
        }
        Ok(())
    }

    /// Begins to track, if the format can be found by now.
    fn survey(&mut self) -> Result<()> {
        let (Some(survey), None) = (&mut self.survey, &self.tracker) else { return Ok(()) };
        let start = survey.oldest_needed(&self.bits).max(self.bits.start());
        if let Some(finding) = survey.advance(&self.bits, &mut self.output)? {
            self.adopt(finding, start);
        }
        Ok(())
    }

    /// Tracks the frames of this format from a position on.
    fn adopt(&mut self, Finding { format, versions, grounds, .. }: Finding, start: u64) {
        if let Some(old) = &mut self.tracker {
            old.finish(&self.bits, &mut self.output);
        }
        self.output.use_format(&format);
        self.grounds = grounds;
        let mut tracker = Tracker::new(format, Some(versions), start);
        if self.survey.as_ref().is_some_and(|survey| survey.has_unknowns()) {
            tracker.format_holds_until = start;
        }
        self.tracker = Some(Box::new(tracker));
    }

    fn track(&mut self) -> Result<()> {
        while let Some(tracker) = &mut self.tracker {
            let channel: Option<&dyn Channel> = None;
            #[cfg(feature = "convolutional")]
            let channel = channel.or(self.receiver.as_deref().map(|receiver| receiver as _));
            let after_gap = tracker.advance(Source { bits: &self.bits, channel }, &mut self.output)?;
            let Some((marker, survey)) = after_gap.zip(self.survey.as_mut()) else { break };
            match resurvey(survey, tracker, &self.bits, marker)? {
                Verdict::Open => break,
                Verdict::SameFormat => tracker.format_holds_until = marker.position + 1,
                Verdict::Doubtful => {
                    tracker.format_holds_until = marker.position + 1;
                    self.grounds = Grounds::Default;
                }
                Verdict::OtherFormat(finding) => self.adopt(*finding, marker.position),
            }
        }
        if let Some(tracker) = self.tracker.as_mut().filter(|_| self.bits.is_complete) {
            tracker.finish(&self.bits, &mut self.output);
        }
        Ok(())
    }

    /// On a link, gives the frames from the `first` on their samples and their code.
    #[cfg(feature = "convolutional")]
    fn place_frames(&mut self, first: usize) {
        let Some(receiver) = &self.receiver else { return };
        self.output.place_on_link(first, |position| receiver.origin_of(position));
        let last_decoded = self.output.iter().skip(first).filter(|frame| frame.is_decoded()).last();
        self.found_code = last_decoded.and_then(|frame| frame.convolutional_code()).or(self.found_code);
    }

    #[cfg(not(feature = "convolutional"))]
    fn place_frames(&mut self, _: usize) {}
}

impl fmt::Debug for Deframer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deframer").field("format", &self.format()).finish_non_exhaustive()
    }
}
