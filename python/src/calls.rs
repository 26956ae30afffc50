//! Calls into the library and back out of it, with their errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fullforce::Error;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often work takes the GIL back, to look for Ctrl-C or to show progress.
pub(crate) const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// Does the library's `work` without the GIL. Ctrl-C stops it, and a panic becomes a `RuntimeError`.
pub(crate) fn released<T: Send>(
    py: Python,
    work: impl FnOnce() -> fullforce::Result<T> + Send,
) -> PyResult<T> {
    let outcome = py.detach(|| {
        let mut polled = Instant::now();
        let poll = move || {
            if polled.elapsed() < POLL_INTERVAL {
                return Ok(());
            }
            let outcome = attached(|py| py.check_signals());
            polled = Instant::now();
            outcome
        };
        catch_unwind(AssertUnwindSafe(|| fullforce::interruptible(poll, work)))
    });
    outcome
        .map_err(|_| PyRuntimeError::new_err("this is a bug in fullforce, which has crashed"))?
        .map_err(raised)
}

/// Calls Python from the library's work. An exception travels through the library unchanged.
pub(crate) fn attached<T>(call: impl FnOnce(Python) -> PyResult<T>) -> fullforce::Result<T> {
    let exiting = || Err(PyRuntimeError::new_err("Python is shutting down"));
    Python::try_attach(call).unwrap_or_else(exiting).map_err(|error| Error::Caller(error.into()))
}

/// Shows the library's warnings as Python's.
pub(crate) fn warn(py: Python, warnings: &[String]) -> PyResult<()> {
    let warn = |text| py.import("fullforce._outcomes")?.call_method1("warn", (text,)).map(drop);
    warnings.iter().try_for_each(warn)
}

fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Invalid { .. } => PyValueError::new_err(message),
        Error::Io { source, .. } => match source.raw_os_error() {
            Some(number) => PyOSError::new_err((number, message)),
            None => PyOSError::new_err(message),
        },
        Error::Caller(error) => {
            error.downcast().map_or_else(|_| PyRuntimeError::new_err(message), |error| *error)
        }
        _ => PyRuntimeError::new_err(message),
    }
}
