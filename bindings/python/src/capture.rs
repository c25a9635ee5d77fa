//! Captures, and finding their code.

use std::sync::{Mutex, MutexGuard, PoisonError};

use farsight::capture::{self, Cadu, Frames, Framing};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{PyTraverseError, PyVisit};

use crate::checks::Raised;
use crate::codec::{Codec, Options};
use crate::host::{parse, refusal, released, released_with_checks, with, with_bytes, with_samples};

#[pyclass(frozen, module = "farsight._native")]
pub struct Format {
    format: Box<capture::Format>,
    /// The owner of the format's checks.
    codec: Py<Codec>,
}

#[pymethods]
impl Format {
    /// Without a marker, it is a transport stream.
    #[new]
    fn new(
        codec: Py<Codec>,
        marker: Option<&str>,
        randomizer: &str,
        marker_errors: Option<u32>,
        is_lsb_first: bool,
    ) -> PyResult<Self> {
        let copy = codec.get().bytes("captures are")?.clone();
        let format = match marker {
            Some(marker) => capture::Format::new(copy, parse(marker)?),
            None => capture::Format::transport_stream(copy),
        };
        let mut format = format.map_err(refusal)?.with_randomizer(parse(randomizer)?);
        if let Some(bits) = marker_errors {
            format = format.with_marker_errors(bits).map_err(refusal)?;
        }
        if is_lsb_first {
            format = format.with_lsb_first().map_err(refusal)?;
        }
        Ok(Self { format: format.into(), codec })
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.codec)
    }

    fn period(&self) -> u64 {
        self.format.period()
    }

    fn encode(&self, data: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        with_bytes(data, |bytes| released(data.py(), || self.format.encode(bytes)))
    }
}

/// The data, and eight numbers for each frame in the order of `_capture.py`.
type Given<'py> = (Bound<'py, PyBytes>, Bound<'py, PyArray1<i64>>);

/// Whether frames come with their parity, their marker and their bit error rate.
type Extras = (bool, bool, bool);

#[pyclass(frozen, module = "farsight._native")]
pub struct Deframer {
    deframer: Box<Mutex<capture::Deframer>>,
    /// The owner of the deframer's checks, if it can have any.
    codec: Option<Py<Codec>>,
}

impl Deframer {
    /// `link` is "auto", or the spec of a convolutional code.
    fn of(
        mut deframer: capture::Deframer,
        (keeps_parity, keeps_marker, measures_channel): Extras,
        link: Option<&str>,
        codec: Option<Py<Codec>>,
    ) -> PyResult<Self> {
        if let Some(link) = link {
            deframer = deframer
                .convolutional((link != "auto").then(|| parse(link)).transpose()?)
                .map_err(refusal)?;
        }
        let deframer =
            deframer.keep_parity(keeps_parity).keep_marker(keeps_marker).measure_channel(measures_channel);
        Ok(Self { deframer: Box::new(deframer.into()), codec })
    }

    /// Only without the interpreter's lock, or two threads could each wait for the other.
    fn lock(&self) -> MutexGuard<'_, capture::Deframer> {
        self.deframer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn give<'py>(
        &self,
        py: Python<'py>,
        step: impl FnOnce(&mut capture::Deframer) -> farsight::Result<&Frames> + Send,
    ) -> PyResult<Given<'py>> {
        let no_checks = Raised::default();
        let raised = self.codec.as_ref().map_or(&no_checks, |codec| &codec.get().checks.raised);
        let (data, table) = released_with_checks(py, raised, || {
            let mut deframer = self.lock();
            let frames = step(&mut deframer)?;
            let table = frames.iter().flat_map(|frame| {
                let corrected = frame.corrected_bytes() as i64;
                let len = frame.data().len() as i64;
                [
                    frame.bit_offset() as i64,
                    frame.is_decoded().into(),
                    frame.is_inverted().into(),
                    frame.marker_errors().into(),
                    corrected,
                    len,
                    frame.sample_offset() as i64,
                    frame.bit_error_rate().unwrap_or(f64::NAN).to_bits().cast_signed(),
                ]
            });
            Ok((frames.data().to_vec(), table.collect()))
        })?;
        Ok((PyBytes::new(py, &data), PyArray1::from_vec(py, table)))
    }
}

#[pymethods]
impl Deframer {
    #[new]
    fn new(py: Python<'_>, format: &Format, extras: Extras, link: Option<&str>) -> PyResult<Self> {
        Self::of(
            capture::Deframer::new((*format.format).clone()),
            extras,
            link,
            Some(format.codec.clone_ref(py)),
        )
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.codec)
    }

    #[staticmethod]
    fn cadu(
        spec: Option<&str>,
        interleave: Option<usize>,
        randomizer: Option<&str>,
        options: Options,
        extras: Extras,
        link: Option<&str>,
    ) -> PyResult<Self> {
        let known =
            with(Cadu::new().codec_options(options.for_bytes()?), spec.map(parse).transpose()?, Cadu::code);
        let known = with(
            with(known, interleave, Cadu::interleave),
            randomizer.map(parse).transpose()?,
            Cadu::randomizer,
        );
        Self::of(capture::Deframer::cadu(known).map_err(refusal)?, extras, link, None)
    }

    fn push<'py>(&self, piece: &Bound<'py, PyAny>) -> PyResult<Given<'py>> {
        with_bytes(piece, |bytes| self.give(piece.py(), |deframer| deframer.push(bytes)))
    }

    fn push_samples<'py>(&self, array: &Bound<'py, PyAny>) -> PyResult<Given<'py>> {
        with_samples!(array, samples => self.give(array.py(), |deframer| deframer.push_samples(samples)))
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Given<'py>> {
        self.give(py, capture::Deframer::finish)
    }

    /// The spec, the depth, the randomiser, and whether that is doubtful.
    fn format(&self, py: Python<'_>) -> Option<(String, usize, &'static str, bool)> {
        py.detach(|| {
            let deframer = self.lock();
            let format = deframer.format()?;
            let is_doubtful = deframer.is_format_doubtful();
            Some((
                format.codec().code().to_short_spec(),
                format.codec().interleave(),
                format.randomizer().name(),
                is_doubtful,
            ))
        })
    }

    fn is_locked(&self, py: Python<'_>) -> bool {
        py.detach(|| self.lock().is_locked())
    }

    fn convolutional(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| self.lock().convolutional_code()).map(|code| code.to_string())
    }

    /// In the order of `_capture.py`.
    fn summary(&self, py: Python<'_>) -> [u64; 9] {
        let counts = py.detach(|| self.lock().summary());
        [
            counts.good,
            counts.corrected,
            counts.lost,
            counts.lock_losses,
            counts.decoded_bytes,
            counts.corrected_bytes,
            counts.leading_bits,
            counts.skipped_bits,
            counts.trailing_bits,
        ]
    }
}

/// In the order of `_capture.py`.
type Identity = (String, usize, &'static str, &'static str, usize, usize, usize, f64);

#[pyfunction]
pub fn identify(data: &Bound<'_, PyAny>) -> PyResult<Option<Identity>> {
    let found = with_bytes(data, |bytes| released(data.py(), || Ok(capture::identify(bytes))))?;
    Ok(found.map(|found| {
        let framing = match found.framing {
            Framing::Cadu => "cadu",
            Framing::TransportStream => "ts",
            _ => "bare",
        };
        let spec = found.code.to_short_spec();
        let randomizer = found.randomizer.name();
        (
            spec,
            found.interleave,
            randomizer,
            framing,
            found.words,
            found.clean_words,
            found.decoded_words,
            found.evidence,
        )
    }))
}
