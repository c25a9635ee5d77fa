//! Python's functions as a codec's checks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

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

    /// The function as a check. It is given the symbols as bytes, low byte first.
    pub fn check<S: Copy + Into<u16>>(
        &mut self,
        function: Py<PyAny>,
    ) -> impl Fn(&[S]) -> bool + Send + Sync + use<S> {
        let calls = Arc::clone(self.0.get_or_insert_default());
        move |data| {
            let bytes =
                data.iter().flat_map(|&symbol| symbol.into().to_le_bytes().into_iter().take(size_of::<S>()));
            let bytes = Vec::from_iter(bytes);
            Python::attach(|py| {
                let verdict = function.bind(py).call1((PyBytes::new(py, &bytes),));
                verdict.and_then(|verdict| verdict.is_truthy()).unwrap_or_else(|error| {
                    let slots = Vec::from_iter(lock(&calls).iter().filter_map(Weak::upgrade));
                    for slot in slots {
                        let error = error.clone_ref(py);
                        lock(&slot).get_or_insert(error);
                    }
                    false
                })
            })
        }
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
