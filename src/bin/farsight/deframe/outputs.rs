//! Where the frames go as they come: the output, the report, and what is said of them.

use std::io::Write;

use anyhow::Result;
use farsight::capture::{Deframer, Format, Frame, Frames, Randomizer};
use farsight::{Code, convolutional};
use serde::Serialize;

use crate::args::{Capture, Decode};
use crate::files::{Backup, Sink};
use crate::json;
use crate::messages::{StatusLine, say, warn_of_risk};
use crate::misread::FirstBytes;

/// Enough for a sample of words at any depth.
const SAMPLED_FRAMES: usize = 16;

#[derive(Serialize)]
struct ReportLine {
    frame: u64,
    offset: u64,
    bit: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    sample: Option<u64>,
    inverted: bool,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    marker_errors: Option<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    corrections: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bit_error_rate: Option<f64>,
}

impl ReportLine {
    fn new(number: u64, frame: Frame<'_>, has_samples: bool) -> Self {
        Self {
            frame: number,
            offset: frame.bit_offset() / 8,
            bit: frame.bit_offset() % 8,
            sample: has_samples.then(|| frame.sample_offset()),
            inverted: frame.is_inverted(),
            status: match frame.corrected_bytes() {
                _ if !frame.is_decoded() => "lost",
                0 => "good",
                _ => "corrected",
            },
            marker_errors: frame.is_decoded().then(|| frame.marker_errors()),
            corrections: frame.outcomes().iter().map(|outcome| outcome.changed_symbols()).collect(),
            bit_error_rate: frame.bit_error_rate().filter(|_| has_samples),
        }
    }
}

pub struct Outputs<'a> {
    args: &'a Decode,
    sink: Sink,
    lines: Option<Sink>,
    status_line: StatusLine,
    frames: u64,
    /// What has been announced last.
    format: Option<(Code, usize, Randomizer)>,
    link: Option<convolutional::Code>,
    /// Of the last frame that decoded.
    bit_error_rate: Option<f64>,
    pub first_bytes: FirstBytes,
    /// The first frames that decoded, without their markers.
    pub first_frames: Vec<Vec<u8>>,
}

impl<'a> Outputs<'a> {
    pub fn new(args: &'a Decode, sink: Sink, lines: Option<Sink>, status_line: StatusLine) -> Self {
        Self {
            args,
            sink,
            lines,
            status_line,
            frames: 0,
            format: None,
            link: None,
            bit_error_rate: None,
            first_bytes: FirstBytes::default(),
            first_frames: Vec::new(),
        }
    }

    /// Unless it is the one that was announced last.
    pub fn announce_format(&mut self, format: &Format) {
        let code = format.codec().code();
        let depth = format.codec().interleave();
        let randomizer = format.randomizer();
        if self.format.as_ref().is_some_and(|last| (&last.0, last.1, last.2) == (code, depth, randomizer)) {
            return;
        }
        let since =
            if self.format.is_some() { format!("from frame {} on, ", self.frames) } else { String::new() };
        self.format = Some((code.clone(), depth, randomizer));
        self.status_line.make_room(|| {
            if self.args.capture == Some(Capture::Cadu) {
                let spec = code.to_short_spec();
                say!("{since}the frames have --code {spec} --interleave {depth} --randomizer {randomizer}");
            }
            warn_of_risk(code, format.codec().radius());
        });
    }

    /// At rate 1/2 a turn of the phase looks like another convention, and is not worth a message.
    fn announce_link(&mut self, code: convolutional::Code) {
        let essence = |code: convolutional::Code| (code.rate(), code.to_string().ends_with("nrz-m"));
        let last = self.link.replace(code);
        if last != Some(code) && last.map(essence) != Some(essence(code)) {
            let since =
                if last.is_some() { format!("from frame {} on, ", self.frames) } else { String::new() };
            self.status_line.make_room(|| say!("{since}the link has --convolutional '{code}'"));
        }
    }

    fn see_decoded(&mut self, frame: Frame<'_>, format: &Format, may_be_new: bool) {
        if let Some(code) = frame.convolutional_code() {
            self.announce_link(code);
        }
        if may_be_new {
            self.announce_format(format);
        }
        let has_marker = self.args.keep_marker && self.args.capture != Some(Capture::Ts);
        let marker_len = if has_marker { format.marker().bits().div_ceil(8) as usize } else { 0 };
        let data = &frame.data()[marker_len..];
        self.first_bytes.see(data);
        if self.first_frames.len() < SAMPLED_FRAMES {
            self.first_frames.push(data.into());
        }
        self.bit_error_rate = frame.bit_error_rate();
    }

    pub fn write(&mut self, frames: &Frames, has_more: bool) -> Result<()> {
        let has_samples = self.args.soft.is_some() || self.args.convolutional.is_some();
        let mut last_format = None;
        for frame in frames.iter() {
            if let Some(format) = frame.format().filter(|_| frame.is_decoded()) {
                // Comparing two codes takes as long as decoding a packet does.
                let may_be_new = !last_format.replace(format).is_some_and(|last| std::ptr::eq(last, format));
                self.see_decoded(frame, format, may_be_new);
            }
            if self.args.frames.hex {
                self.sink.write_frames(frame.data(), usize::MAX)?;
            }
            if let Some(lines) = &mut self.lines {
                json::write_line(lines, &ReportLine::new(self.frames, frame, has_samples))?;
            }
            self.frames += 1;
        }
        if !self.args.frames.hex {
            self.sink.write_all(frames.data())?;
        }
        self.lines.iter_mut().chain([&mut self.sink]).try_for_each(|sink| Ok(sink.flush_unless(has_more)?))
    }

    /// For someone who is pointing a dish.
    pub fn show_status(&self, deframer: &Deframer) {
        let summary = deframer.summary();
        let lock = match self.bit_error_rate {
            _ if !deframer.is_locked() => "no lock".to_string(),
            Some(rate) => format!("lock, bit error rate {:.2}%", 100.0 * rate),
            None => "lock".to_string(),
        };
        let decoded = summary.good + summary.corrected;
        self.status_line.set(format!("{lock}; {decoded} decoded, {} lost; ", summary.lost));
    }

    pub fn finish(self, backup: Backup) -> Result<()> {
        self.lines.map(|lines| lines.finish(Backup::Discard)).transpose()?;
        self.sink.finish(backup)
    }
}
