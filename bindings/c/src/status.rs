//! How a call ends: a code, and for a refusal a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. After a negative status `farsight_error_message` says why.
#[repr(C)]
#[derive(Clone, Copy)]
#[allow(non_camel_case_types, reason = "these are the names in C")]
pub enum Status {
    /// All is decoded, or intact.
    FARSIGHT_OK = 0,
    /// A word or a stripe is still damaged. It is as it came.
    FARSIGHT_DAMAGED = 1,
    /// Missing shards were rebuilt, but no parity was left to check them.
    FARSIGHT_UNCHECKED = 2,
    /// A pointer is null or misaligned, or two buffers overlap. Nothing was changed.
    FARSIGHT_BAD_POINTER = -1,
    /// A spec, an option, a length or a symbol is wrong. Nothing was changed.
    FARSIGHT_BAD_ARGUMENT = -2,
    /// The radius costs more than the budget.
    FARSIGHT_OVER_BUDGET = -3,
    /// The system refused a thread, or the library has a fault.
    FARSIGHT_INTERNAL = -4,
}

impl Status {
    pub(crate) fn ok_if(is_sound: bool) -> Self {
        if is_sound { Self::FARSIGHT_OK } else { Self::FARSIGHT_DAMAGED }
    }
}

pub(crate) struct Refusal(pub Status, pub String);

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

impl Refusal {
    pub(crate) fn argument(message: String) -> Self {
        Self(Status::FARSIGHT_BAD_ARGUMENT, message)
    }

    pub(crate) fn pointer(message: String) -> Self {
        Self(Status::FARSIGHT_BAD_POINTER, message)
    }
}

impl From<farsight::Error> for Refusal {
    fn from(error: farsight::Error) -> Self {
        match error {
            farsight::Error::OverBudget { .. } => Self(Status::FARSIGHT_OVER_BUDGET, error.to_string()),
            _ => Self::argument(error.to_string()),
        }
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

fn leave_message(message: String) {
    // While a thread ends, its message may be gone already.
    let _ = MESSAGE.try_with(|own| own.replace(CString::new(message).unwrap_or_default()));
}

/// The body of every call, so that no panic reaches C. A refusal leaves its message, and gives `failure` its status.
pub(crate) fn guarded_or<T>(failure: impl FnOnce(Status) -> T, body: impl FnOnce() -> Result<T>) -> T {
    let fault = || Refusal(Status::FARSIGHT_INTERNAL, "farsight has a fault; please report it".into());
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|_| Err(fault()));
    result.unwrap_or_else(|Refusal(status, message)| {
        leave_message(message);
        failure(status)
    })
}

/// [`guarded_or`], for a call that returns its status.
pub(crate) fn guarded(body: impl FnOnce() -> Result<Status>) -> Status {
    guarded_or(|status| status, body)
}

/// Why this thread's last refused call was refused. Never null, and valid until its next call.
#[unsafe(no_mangle)]
pub extern "C" fn farsight_error_message() -> *const c_char {
    let none = c"".as_ptr();
    guarded_or(|_| none, || Ok(MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(none)))
}

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn farsight_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
