//! Batches of words, of either width.

use farsight::wide::AnyCode;
use farsight::{CodecBuilder, Kernel, Order, Outcome, wide};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::checks::Raised;
use crate::host::{flat, flat_mut, parse, refusal, released, released_with_checks, with, with_samples};

pub enum Width {
    Bytes(Box<farsight::Codec>),
    Wide(Box<wide::Codec>),
}

/// The two codecs have the same verbs.
macro_rules! either {
    ($self:expr, $codec:ident => $body:expr) => {
        match &$self.width {
            $crate::codec::Width::Bytes($codec) => $body,
            $crate::codec::Width::Wide($codec) => $body,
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

/// An outcome as `_report.py` reads it: two `uint16`, the number of an `Outcome` and the symbols that changed.
trait Record: Copy {
    fn fields(self) -> [u16; 2];
}

impl Record for Outcome {
    fn fields(self) -> [u16; 2] {
        match self {
            Self::Clean => [0, 0],
            Self::Corrected { symbols } => [1, symbols.into()],
            Self::Recovered { symbols } => [2, symbols.into()],
            Self::Ambiguous => [3, 0],
            _ => [4, 0],
        }
    }
}

impl Record for wide::Outcome {
    fn fields(self) -> [u16; 2] {
        match self {
            Self::Clean => [0, 0],
            Self::Corrected { symbols } => [1, symbols],
            _ => [4, 0],
        }
    }
}

/// The records, and the number of words that are not decoded. An array would take longer to make than a word to decode.
type Records<'py> = (Bound<'py, PyBytes>, usize);

fn records<'py>(py: Python<'py>, outcomes: &[impl Record]) -> PyResult<Records<'py>> {
    let mut failures = 0;
    let bytes = PyBytes::new_with(py, 4 * outcomes.len(), |bytes| {
        for (record, outcome) in bytes.as_chunks_mut().0.iter_mut().zip(outcomes) {
            let [kind, symbols] = outcome.fields();
            *record = (u32::from(kind) | u32::from(symbols) << 16).to_le_bytes();
            failures += usize::from(kind > 2);
        }
        Ok(())
    })?;
    Ok((bytes, failures))
}

#[pyclass(frozen, module = "farsight._native")]
pub struct Codec {
    pub width: Width,
    pub raised: Raised,
}

impl Codec {
    pub fn bytes(&self, subject: &str) -> PyResult<&farsight::Codec> {
        if let Width::Bytes(codec) = &self.width { Ok(codec) } else { Err(only_for_bytes(subject)) }
    }
}

#[pymethods]
impl Codec {
    #[new]
    #[pyo3(signature = (spec, interleave, order, options, word_check=None, frame_check=None))]
    fn new(
        spec: &str,
        interleave: usize,
        order: &str,
        options: Options,
        word_check: Option<Py<PyAny>>,
        frame_check: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let order: Order = parse(order)?;
        let mut raised = Raised::default();
        let width = match parse(spec)? {
            AnyCode::Wide(_) if frame_check.is_some() => {
                return Err(only_for_bytes("`confirm_frames_with` is"));
            }
            AnyCode::Wide(code) => {
                let builder = options.for_wide(wide::Codec::builder(code))?;
                let builder =
                    with(builder, word_check, |builder, check| builder.confirm_with(raised.check(check)));
                builder.interleave(interleave).order(order).build().map(Box::new).map(Width::Wide)
            }
            AnyCode::Bytes(code) => {
                let builder = options.for_bytes()?(farsight::Codec::builder(code));
                let builder =
                    with(builder, word_check, |builder, check| builder.confirm_with(raised.check(check)));
                let builder = with(builder, frame_check, |builder, check| {
                    builder.confirm_frames_with(raised.check(check))
                });
                builder.interleave(interleave).order(order).build().map(Box::new).map(Width::Bytes)
            }
        };
        Ok(Self { width: width.map_err(refusal)?, raised })
    }

    /// n, k, m and the radius.
    fn shape(&self) -> (usize, usize, u32, usize) {
        either!(self, codec => (codec.code().word_len(), codec.code().data_len(), codec.code().field().bits(), codec.radius()))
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

    fn extract_data<'py>(&self, words: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        either!(self, codec => {
            let py = words.py();
            let words = flat(words)?;
            let words = words.as_slice()?;
            Ok(PyArray1::from_vec(py, released(py, || codec.extract_data(words))?).into_any())
        })
    }

    fn find_damaged<'py>(&self, words: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<isize>>> {
        either!(self, codec => {
            let py = words.py();
            let words = flat(words)?;
            let words = words.as_slice()?;
            Ok(PyArray1::from_iter(py, released(py, || codec.find_damaged(words))?.into_iter().map(usize::cast_signed)))
        })
    }

    fn decode_in_place<'py>(
        &self,
        words: &Bound<'py, PyAny>,
        erased: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Records<'py>> {
        // NumPy lets any byte pass for a `bool`, which Rust does not.
        let marks = |erased: &Bound<'py, PyAny>| -> PyResult<Vec<bool>> {
            Ok(flat::<u8>(erased)?.as_slice()?.iter().map(|&mark| mark != 0).collect())
        };
        let py = words.py();
        let erased = erased.map(marks).transpose()?;
        either!(self, codec => {
            let mut words = flat_mut(words)?;
            let words = words.as_slice_mut()?;
            let report = released_with_checks(py, &self.raised, || match &erased {
                Some(erased) => codec.decode_batch_with_erasures(words, erased),
                None => codec.decode_batch(words),
            })?;
            records(py, report.outcomes())
        })
    }

    /// Decodes a copy, and makes no array.
    fn decode_bytes<'py>(
        &self,
        py: Python<'py>,
        received: &[u8],
    ) -> PyResult<(Bound<'py, PyBytes>, Records<'py>)> {
        let codec = self.bytes("this call is")?;
        let mut report = None;
        let words = PyBytes::new_with(py, received.len(), |words| {
            report = Some(released_with_checks(py, &self.raised, || {
                words.copy_from_slice(received);
                codec.decode_batch(words)
            })?);
            Ok(())
        })?;
        Ok((words, records(py, report.as_ref().map_or(&[], farsight::Report::outcomes))?))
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
            released_with_checks(py, &self.raised, || codec.decode_soft(samples, words))
        })?;
        Ok((
            records(py, report.outcomes())?,
            PyArray1::from_iter(py, (0..).map_while(|word| report.probability(word))),
        ))
    }
}
