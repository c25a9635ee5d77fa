//! The convolutional code.

use std::sync::{Mutex, MutexGuard, PoisonError};

use farsight::convolutional::{self, Encoder, Tail};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::host::{parse, released, with_bytes, with_samples};

fn tail_of(has_tail: bool) -> Tail {
    if has_tail { Tail::Zeros } else { Tail::None }
}

#[pyfunction]
pub fn convolve<'py>(
    spec: &str,
    data: &Bound<'py, PyAny>,
    has_tail: bool,
) -> PyResult<Bound<'py, PyArray1<bool>>> {
    let encoder = Encoder::new(parse(spec)?);
    let bits =
        with_bytes(data, |bytes| released(data.py(), || Ok(encoder.encode_block(bytes, tail_of(has_tail)))))?;
    Ok(PyArray1::from_vec(data.py(), bits))
}

#[pyclass(frozen, module = "farsight._native")]
pub struct Viterbi(Box<Mutex<convolutional::Viterbi>>);

impl Viterbi {
    /// Only without the interpreter's lock, or two threads could each wait for the other.
    fn lock(&self) -> MutexGuard<'_, convolutional::Viterbi> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Viterbi {
    #[new]
    fn new(spec: &str) -> PyResult<Self> {
        Ok(Self(Box::new(convolutional::Viterbi::new(parse(spec)?).into())))
    }

    fn decode_block(&self, array: &Bound<'_, PyAny>, has_tail: bool) -> PyResult<Vec<u8>> {
        with_samples!(array, samples => released(array.py(), || self.lock().decode_block(samples, tail_of(has_tail))))
    }

    fn push(&self, array: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        with_samples!(array, samples => released(array.py(), || Ok(self.lock().push(samples)?.to_vec())))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        released(py, || Ok(self.lock().finish().to_vec()))
    }
}
