//! What every call needs of the interpreter: its lock released, its exceptions, and its kinds of buffer.

use std::cell::Cell;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use numpy::{Element, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::checks::Raised;

/// The child of a `fork` has rayon's pool without its threads, and would wait for them forever.
static IS_FORKED: AtomicBool = AtomicBool::new(false);

#[pyfunction]
pub fn note_fork() {
    IS_FORKED.store(true, Ordering::Relaxed);
}

#[pyfunction]
pub fn version() -> &'static str {
    env!("CARGO_PKG_VERSION")
}

#[pyfunction]
pub fn kernels() -> Vec<&'static str> {
    farsight::Kernel::available().into_iter().map(farsight::Kernel::name).collect()
}

pub fn refusal(error: farsight::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn parse<T: FromStr<Err = farsight::Error>>(text: &str) -> PyResult<T> {
    text.parse().map_err(refusal)
}

/// Does the work without the interpreter's lock. Ctrl-C ends a long batch.
pub fn released<T: Send>(py: Python<'_>, work: impl FnOnce() -> farsight::Result<T> + Send) -> PyResult<T> {
    released_with_checks(py, &Raised::default(), work)
}

/// Like [`released`], for a codec that may call Python's functions. What those raise ends the work too.
pub fn released_with_checks<T: Send>(
    py: Python<'_>,
    raised: &Raised,
    work: impl FnOnce() -> farsight::Result<T> + Send,
) -> PyResult<T> {
    let watch = raised.watch();
    let (result, signalled) = py.detach(|| {
        let signalled = Rc::new(Cell::new(None));
        let should_stop = {
            let signalled = Rc::clone(&signalled);
            let watch = watch.clone();
            move || {
                // While Python shuts down it handles no signals, but a finaliser may still decode.
                let handled = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                handled.map_err(|error| signalled.set(Some(error))).is_err() || watch.has_raised()
            }
        };
        let work = || farsight::interruptible(should_stop, work);
        let result = if IS_FORKED.load(Ordering::Relaxed) { farsight::single_threaded(work) } else { work() };
        (result, signalled.take())
    });
    match signalled.or_else(|| watch.exception()) {
        Some(error) => Err(error),
        None => result.map_err(refusal),
    }
}

/// Scratch that an object keeps between calls.
#[derive(Default)]
pub struct Kept<T>(Box<Mutex<T>>);

impl<T: Default> Kept<T> {
    /// A call that finds it in use does not wait, and gets its own.
    pub fn lend<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        match self.0.try_lock() {
            Ok(mut kept) => work(&mut kept),
            Err(_) => work(&mut T::default()),
        }
    }
}

/// Passes an option to the builder's method `set`, if it is given.
pub fn with<B, T>(builder: B, option: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match option {
        Some(value) => set(builder, value),
        None => builder,
    }
}

pub fn flat<'py, T: Element>(array: &Bound<'py, PyAny>) -> PyResult<PyReadonlyArray1<'py, T>> {
    let array = array.cast::<numpy::PyArray1<T>>()?;
    array.try_readonly().map_err(|_| PyValueError::new_err("the array is being changed by another call"))
}

pub fn flat_mut<'py, T: Element>(array: &Bound<'py, PyAny>) -> PyResult<numpy::PyReadwriteArray1<'py, T>> {
    let array = array.cast::<numpy::PyArray1<T>>()?;
    array.try_readwrite().map_err(|_| PyValueError::new_err("the array is read-only, or is in use elsewhere"))
}

/// Reads `bytes`, or a flat array of them.
pub fn with_bytes<T>(buffer: &Bound<'_, PyAny>, read: impl FnOnce(&[u8]) -> PyResult<T>) -> PyResult<T> {
    match buffer.cast::<PyBytes>() {
        Ok(bytes) => read(bytes.as_bytes()),
        Err(_) => read(flat(buffer)?.as_slice()?),
    }
}

/// Evaluates `$body` on a flat array of `int8` or of `float32`.
macro_rules! with_samples {
    ($array:expr, $samples:ident => $body:expr) => {
        if $array.is_instance_of::<numpy::PyArray1<i8>>() {
            let array = $crate::host::flat::<i8>($array)?;
            let $samples = array.as_slice()?;
            $body
        } else {
            let array = $crate::host::flat::<f32>($array)?;
            let $samples = array.as_slice()?;
            $body
        }
    };
}
pub(crate) use with_samples;
