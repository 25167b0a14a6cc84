//! Running a call of the library beside the interpreter, and handing back what comes of it.

use madpkg_project::{Error, ErrorKind, Host};
use pyo3::exceptions::{PyException, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// How often a call lets Python handle its signals.
const GLANCE: Duration = Duration::from_millis(20);

pyo3::create_exception!(madpkg._native, Failure, PyException, "An error of the library, as JSON.");

/// Does some work on another thread, without the interpreter's lock. If a signal's handler raises
/// an exception meanwhile, as that of Ctrl-C does, the work is cancelled and the exception passed on.
pub(crate) fn perform<T: Send>(
    py: Python<'_>,
    mut host: Host,
    timeout: Option<f64>,
    work: impl FnOnce(&Host) -> Result<T, Error> + Send,
) -> PyResult<T> {
    host.timeout = timeout.map(duration).transpose()?;
    let host = &host;
    let result = py.detach(|| {
        thread::scope(|scope| {
            let (working, end) = mpsc::channel::<()>();
            let worker = scope.spawn(move || {
                let _working = working;
                work(host)
            });
            while end.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                    host.cancel.cancel();
                    return Err(raised);
                }
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    });
    result?.map_err(|error| failure(&error))
}

fn duration(seconds: f64) -> PyResult<Duration> {
    if seconds.is_nan() || seconds < 0.0 {
        return Err(PyValueError::new_err("a time-out is a number of seconds, from 0 up"));
    }
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn failure(error: &Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Cancelled => "timeout",
        ErrorKind::Limit => "limit",
        _ => "failed",
    };
    let members =
        json!({"kind": kind, "text": error.to_string(), "messages": messages(error.messages())});
    Failure::new_err(members.to_string())
}

/// Each as `madpkg check --json` has it, and as it is printed.
pub(crate) fn messages<'a>(all: impl IntoIterator<Item = &'a madpkg_project::Message>) -> Value {
    all.into_iter().map(|own| json!({"members": own, "rendered": own.to_string()})).collect()
}

pub(crate) fn to_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyRuntimeError::new_err(error.to_string()))
}
