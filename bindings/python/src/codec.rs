//! Batches of words, of either width.

use farsight::wide::AnyCode;
use farsight::{Batch, CodecBuilder, Kernel, Scratch, wide};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{PyTraverseError, PyVisit};

use crate::checks::Checks;
use crate::host::{Kept, flat, flat_mut, parse, refusal, released, released_with_checks, with, with_samples};
use crate::report::{Records, Report};

pub enum Width {
    Bytes(Box<farsight::Codec>, Kept<Scratch>),
    Wide(Box<wide::Codec>, Kept<wide::Scratch>),
}

/// The two codecs have the same verbs.
macro_rules! either {
    ($self:expr, $codec:ident $(, $scratch:ident)? => $body:expr) => {
        match &$self.width {
            $crate::codec::Width::Bytes($codec, $($scratch,)? ..) => $body,
            $crate::codec::Width::Wide($codec, $($scratch,)? ..) => $body,
        }
    };
}
pub(crate) use either;

/// The options that do not depend on the code's length. Python passes them as a dictionary.
#[derive(Clone, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    radius: Option<usize>,
    joint: bool,
    budget: Option<u64>,
    threshold: Option<f64>,
    kernel: Option<String>,
    #[pyo3(default)]
    discriminator: bool,
}

impl Options {
    fn kernel(&self) -> PyResult<Option<Kernel>> {
        self.kernel.as_deref().map(parse).transpose()
    }

    pub fn for_bytes(self) -> PyResult<impl Fn(CodecBuilder) -> CodecBuilder + Send + Sync + 'static> {
        let kernel = self.kernel()?;
        Ok(move |builder: CodecBuilder| {
            let builder = with(
                builder.joint(self.joint).discriminator(self.discriminator),
                self.radius,
                CodecBuilder::radius,
            );
            let builder = with(builder, self.budget, CodecBuilder::budget);
            with(with(builder, self.threshold, CodecBuilder::threshold), kernel, CodecBuilder::kernel)
        })
    }

    fn for_wide(self, builder: wide::CodecBuilder) -> PyResult<wide::CodecBuilder> {
        if self.joint || self.threshold.is_some() {
            return Err(only_for_bytes("`joint` and `threshold` are"));
        }
        if self.discriminator {
            return Err(only_for_bytes("`discriminator` is"));
        }
        let builder = with(builder, self.radius, wide::CodecBuilder::radius);
        Ok(with(
            with(builder, self.budget, wide::CodecBuilder::budget),
            self.kernel()?,
            wide::CodecBuilder::kernel,
        ))
    }
}

fn only_for_bytes(subject: &str) -> PyErr {
    PyValueError::new_err(format!("{subject} only for symbols of up to 8 bits"))
}

/// How a codec's words lie, and what its report holds. Python passes it as a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Layout {
    interleave: usize,
    order: String,
    frame_len: Option<usize>,
    reserve: usize,
    record_positions: bool,
}

/// The two builders have the same verbs.
macro_rules! lay_out {
    ($layout:expr, $builder:expr) => {{
        let builder = $builder.interleave($layout.interleave).order(parse($layout.order.as_str())?);
        let builder = with(builder, $layout.frame_len, |builder, len| builder.frame_len(len));
        builder.reserve($layout.reserve).record_positions($layout.record_positions)
    }};
}

fn marks(erased: &Bound<'_, PyAny>) -> PyResult<Vec<bool>> {
    // NumPy lets any byte pass for a `bool`, which Rust does not.
    Ok(flat::<u8>(erased)?.as_slice()?.iter().map(|&mark| mark != 0).collect())
}

#[pyclass(frozen, module = "farsight._native")]
pub struct Codec {
    pub width: Width,
    pub checks: Checks,
}

impl Codec {
    pub fn bytes(&self, subject: &str) -> PyResult<&farsight::Codec> {
        if let Width::Bytes(codec, _) = &self.width { Ok(codec) } else { Err(only_for_bytes(subject)) }
    }
}

#[pymethods]
impl Codec {
    #[new]
    #[pyo3(signature = (spec, layout, options, word_check=None, frame_check=None))]
    fn new(
        spec: &str,
        layout: Layout,
        options: Options,
        word_check: Option<Py<PyAny>>,
        frame_check: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let mut checks = Checks::default();
        let width = match parse(spec)? {
            AnyCode::Wide(_) if frame_check.is_some() => {
                return Err(only_for_bytes("`confirm_frames_with` is"));
            }
            AnyCode::Wide(code) => {
                let builder = options.for_wide(wide::Codec::builder(code))?;
                let builder =
                    with(builder, word_check, |builder, check| builder.confirm_with(checks.add(check)));
                lay_out!(layout, builder).build().map(|codec| Width::Wide(codec.into(), Kept::default()))
            }
            AnyCode::Bytes(code) => {
                let builder = options.for_bytes()?(farsight::Codec::builder(code));
                let builder =
                    with(builder, word_check, |builder, check| builder.confirm_with(checks.add(check)));
                let builder = with(builder, frame_check, |builder, check| {
                    builder.confirm_frames_with(checks.add(check))
                });
                lay_out!(layout, builder).build().map(|codec| Width::Bytes(codec.into(), Kept::default()))
            }
        };
        Ok(Self { width: width.map_err(refusal)?, checks })
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.checks.traverse(&visit)
    }

    /// n, k, m and the radius.
    fn shape(&self) -> (usize, usize, u32, usize) {
        either!(self, codec => (codec.code().word_len(), codec.code().data_len(), codec.code().field().bits(), codec.radius()))
    }

    /// The symbols in a frame, and in its data.
    fn frame_lengths(&self) -> (usize, usize) {
        either!(self, codec => (codec.frame_len(), codec.frame_data_len()))
    }

    fn false_accept_probability(&self) -> f64 {
        either!(self, codec => codec.code().false_accept_probability(codec.radius()))
    }

    fn encode<'py>(&self, data: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        either!(self, codec => {
            let py = data.py();
            let data = flat(data)?;
            let data = data.as_slice()?;
            Ok(PyArray1::from_vec(py, released(py, || codec.encode_batch(data))?).into_any())
        })
    }

    fn encode_parity(&self, data: &Bound<'_, PyAny>, parity: &Bound<'_, PyAny>) -> PyResult<()> {
        either!(self, codec => {
            let py = data.py();
            let data = flat(data)?;
            let data = data.as_slice()?;
            let mut parity = flat_mut(parity)?;
            let parity = parity.as_slice_mut()?;
            released(py, || codec.encode_parity(data, parity))
        })
    }

    fn extract_data<'py>(&self, words: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        either!(self, codec => {
            let py = words.py();
            let words = flat(words)?;
            let words = words.as_slice()?;
            Ok(PyArray1::from_vec(py, released(py, || codec.extract_data(words))?).into_any())
        })
    }

    /// With `parity`, the words are only their data.
    fn find_damaged<'py>(
        &self,
        words: &Bound<'py, PyAny>,
        parity: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyArray1<isize>>> {
        let py = words.py();
        let damaged = either!(self, codec => {
            let words = flat(words)?;
            let words = words.as_slice()?;
            let parity = parity.map(flat).transpose()?;
            match parity.as_ref().map(|parity| parity.as_slice()).transpose()? {
                Some(parity) => released(py, || codec.find_damaged_apart(words, parity))?,
                None => released(py, || codec.find_damaged(words))?,
            }
        });
        Ok(PyArray1::from_iter(py, damaged.into_iter().map(usize::cast_signed)))
    }

    fn decode_in_place<'py>(
        &self,
        words: &Bound<'py, PyAny>,
        parity: Option<&Bound<'py, PyAny>>,
        erased: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Records<'py>> {
        let py = words.py();
        let erased = erased.map(marks).transpose()?;
        either!(self, codec, scratch => {
            let mut words = flat_mut(words)?;
            let mut parity = parity.map(flat_mut).transpose()?;
            let batch = match &mut parity {
                Some(parity) => Batch::apart(words.as_slice_mut()?, parity.as_slice_mut()?),
                None => Batch::new(words.as_slice_mut()?),
            };
            let batch = with(batch, erased.as_deref(), Batch::with_erasures);
            scratch.lend(|scratch| {
                released_with_checks(py, &self.checks.raised, move || codec.decode_with(batch, scratch))?.records(py)
            })
        })
    }

    /// Decodes a copy, and makes no array.
    fn decode_bytes<'py>(
        &self,
        py: Python<'py>,
        received: &[u8],
    ) -> PyResult<(Bound<'py, PyBytes>, Option<Records<'py>>)> {
        let Width::Bytes(codec, scratch) = &self.width else { return Err(only_for_bytes("this call is")) };
        let mut records = None;
        let words = PyBytes::new_with(py, received.len(), |words| {
            scratch.lend(|scratch| {
                let report = released_with_checks(py, &self.checks.raised, move || {
                    words.copy_from_slice(received);
                    codec.decode_with(Batch::new(words), scratch)
                })?;
                records = Some(report.records(py)?);
                Ok(())
            })
        })?;
        Ok((words, records))
    }

    fn decode_soft<'py>(
        &self,
        samples: &Bound<'py, PyAny>,
        words: &Bound<'py, PyAny>,
    ) -> PyResult<(Records<'py>, Bound<'py, PyArray1<f64>>)> {
        let py = words.py();
        let codec = self.bytes("soft decoding is")?;
        let mut words = flat_mut(words)?;
        let words = words.as_slice_mut()?;
        let report = with_samples!(samples, samples => {
            released_with_checks(py, &self.checks.raised, || codec.decode_soft(samples, words))
        })?;
        Ok((report.records(py)?, PyArray1::from_iter(py, (0..).map_while(|word| report.probability(word)))))
    }
}
