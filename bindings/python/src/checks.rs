//! Python's functions as a codec's checks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use pyo3::{PyTraverseError, PyVisit};

/// The first exception that a check has raised during one call.
type Slot = Mutex<Option<PyErr>>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the exceptions of one codec's checks to its callers. A check runs on any thread and cannot tell
/// which call it serves, so every call that is under way gets them. It is empty if there are no checks.
#[derive(Clone, Default)]
pub struct Raised(Option<Arc<Mutex<Vec<Weak<Slot>>>>>);

/// One call's share of [`Raised`].
#[derive(Clone)]
pub struct Watch(Option<Arc<Slot>>);

impl Raised {
    pub fn watch(&self) -> Watch {
        Watch(self.0.as_ref().map(|calls| {
            let slot = Arc::default();
            let mut calls = lock(calls);
            calls.retain(|call| call.strong_count() > 0);
            calls.push(Arc::downgrade(&slot));
            slot
        }))
    }

    /// Gives the exception to each call that is under way, and has none yet.
    fn raise(&self, exception: impl Fn() -> PyErr) {
        let Some(calls) = &self.0 else { return };
        let slots = Vec::from_iter(lock(calls).iter().filter_map(Weak::upgrade));
        for slot in slots {
            let exception = exception();
            lock(&slot).get_or_insert(exception);
        }
    }
}

/// The functions of one codec, and what they raise.
///
/// Copies of the codec share one reference to each function, and the garbage collector must be shown it once. So
/// only the [`Codec`](crate::codec::Codec) does that, and whatever keeps a copy holds and shows that `Codec`.
#[derive(Default)]
pub struct Checks {
    functions: Vec<Arc<Py<PyAny>>>,
    pub raised: Raised,
}

impl Checks {
    /// The function as a check. It is given the symbols as bytes, low byte first.
    pub fn add<S: Copy + Into<u16>>(
        &mut self,
        function: Py<PyAny>,
    ) -> impl Fn(&[S]) -> bool + Send + Sync + use<S> {
        let function = Arc::new(function);
        self.functions.push(Arc::clone(&function));
        self.raised.0.get_or_insert_default();
        let raised = self.raised.clone();
        move |data| {
            let bytes =
                data.iter().flat_map(|&symbol| symbol.into().to_le_bytes().into_iter().take(size_of::<S>()));
            let bytes = Vec::from_iter(bytes);
            let verdict = Python::try_attach(|py| {
                let verdict = function.bind(py).call1((PyBytes::new(py, &bytes),));
                verdict.and_then(|verdict| verdict.is_truthy()).unwrap_or_else(|error| {
                    raised.raise(|| error.clone_ref(py));
                    false
                })
            });
            verdict.unwrap_or_else(|| {
                raised.raise(|| PyRuntimeError::new_err("a check cannot be called while Python shuts down"));
                false
            })
        }
    }

    /// No `__clear__` goes with this. The functions never change, so a cycle has another link that can be cut.
    pub fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.functions.iter().try_for_each(|function| visit.call(&**function))
    }
}

impl Watch {
    pub fn has_raised(&self) -> bool {
        self.0.as_ref().is_some_and(|slot| lock(slot).is_some())
    }

    pub fn exception(self) -> Option<PyErr> {
        let slot = self.0?;
        lock(&slot).take()
    }
}
