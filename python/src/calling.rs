//! Calls into Halo without the GIL and under Ctrl-C, and turns its faults into Python's.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use halo::{Diagnostic, Stop};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::spelling;

const LOOK_FOR_SIGNALS_EVERY: Duration = Duration::from_millis(50);
/// Work that waits for a slow stream is left to end by itself after this.
const TIME_TO_STOP: Duration = Duration::from_secs(1);
/// Enough that an ordinary script needs no second stack.
const STACK_BYTES: usize = 32 << 20;

/// Only Python's own thread sees signals, so the work goes to another.
pub fn interruptible<T: Send + 'static>(
    python: Python,
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let stop = Stop::default();
    let (sender, receiver) = mpsc::channel();
    let watched = stop.clone();
    let run = move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| watched.watch(work))));
    python.detach(move || {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run)?;
        loop {
            match receiver.recv_timeout(LOOK_FOR_SIGNALS_EVERY) {
                Ok(Ok(result)) => return result,
                Ok(Err(panic)) => {
                    let reason = panic.downcast_ref::<String>().map(String::as_str);
                    return Err(own_fault(reason.or(panic.downcast_ref::<&str>().copied()).unwrap_or("")));
                }
                Err(RecvTimeoutError::Disconnected) => return Err(own_fault("")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(Err(signal)) = Python::try_attach(|python| python.check_signals()) {
                stop.set();
                _ = receiver.recv_timeout(TIME_TO_STOP);
                return Err(signal);
            }
        }
    })
}

fn own_fault(reason: &str) -> PyErr {
    PyRuntimeError::new_err(format!(
        "Halo has a fault of its own; please report it with your script. {reason}"
    ))
}

/// As a list of `halo_lang.Diagnostic`.
pub fn diagnostics(python: Python, found: &[Diagnostic]) -> PyResult<Vec<Py<PyAny>>> {
    let class = python.import("halo_lang.errors")?.getattr("Diagnostic")?;
    let one = |found: &Diagnostic| {
        let spelled = found.spelled(spelling::in_python);
        let place = found.location.as_ref();
        let fields = (
            spelled.to_string(),
            &spelled.message,
            &spelled.help,
            found.is_warning,
            place.map(|place| &place.file),
            place.map(|place| place.line),
            place.map(|place| place.column),
            found.spelled(spelling::in_a_cell).to_string(),
        );
        Ok(class.call1(fields)?.unbind())
    };
    found.iter().map(one).collect()
}

/// As a `HaloError`.
pub fn fault(error: halo::Error) -> PyErr {
    Python::attach(|python| {
        let raised = diagnostics(python, error.diagnostics())
            .and_then(|found| python.import("halo_lang.errors")?.call_method1("HaloError", (found,)));
        raised.map_or_else(|failure| failure, PyErr::from_value)
    })
}
