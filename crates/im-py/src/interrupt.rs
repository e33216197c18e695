//! Long work with the GIL released and Ctrl-C alive.
//!
//! Python runs signal handlers only when its main thread asks, so the work goes to another thread
//! and the calling one keeps asking.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use im_core::Cancel;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::value_error;

const CHECK_PERIOD: Duration = Duration::from_millis(50);

/// Runs `work`. If a signal handler raises, cancels the work, waits for it and raises that.
pub(crate) fn cancellable<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Cancel) -> PyResult<T> + Send,
) -> PyResult<T> {
    watched(py, work, || Ok(()))
}

/// As [`cancellable`], and this thread calls `poll` often meanwhile and once at the end. It too may raise.
pub(crate) fn watched<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Cancel) -> PyResult<T> + Send,
    poll: impl Fn() -> PyResult<()> + Send,
) -> PyResult<T> {
    py.detach(move || {
        let cancel = &Cancel::new();
        let (sender, receiver) = mpsc::channel();
        thread::scope(|scope| {
            thread::Builder::new().spawn_scoped(scope, move || sender.send(work(cancel)).ok())?;
            wait(&receiver, poll).inspect_err(|_| cancel.cancel())
        })
    })
}

/// Work that is done again and again, and is often so quick that starting a thread would take longer.
#[derive(Default)]
pub(crate) struct Repeated {
    /// The size of the last job if that was quick, and otherwise 0.
    quick_size: AtomicUsize,
}

impl Repeated {
    const QUICK: Duration = Duration::from_millis(1);

    /// As [`cancellable`]. A job about as small as a quick one before it gets one period on this thread first, so
    /// `work` must bear being cancelled and run again.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        size: usize,
        work: impl Fn(&Cancel) -> Result<T, im_detect::Error> + Sync,
    ) -> PyResult<T> {
        let timed = |cancel: &Cancel| {
            let start = Instant::now();
            let result = work(cancel);
            let is_quick = start.elapsed() < Self::QUICK;
            (self.quick_size).store(if is_quick { 2 * size } else { 0 }, Ordering::Relaxed);
            result.map_err(value_error)
        };
        if size < self.quick_size.load(Ordering::Relaxed) {
            let cancel = Cancel::after(CHECK_PERIOD);
            let result = py.detach(|| timed(&cancel));
            if result.is_ok() || !cancel.is_cancelled() {
                return result;
            }
        }
        cancellable(py, timed)
    }
}

/// Runs bounded work that takes no [`Cancel`]. If a signal handler raises, the work is left to end
/// by itself.
pub(crate) fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new().spawn(move || sender.send(work()).ok())?;
        wait(&receiver, || Ok(()))
    })
}

fn wait<T>(receiver: &Receiver<PyResult<T>>, poll: impl Fn() -> PyResult<()>) -> PyResult<T> {
    loop {
        let received = receiver.recv_timeout(CHECK_PERIOD);
        poll()?;
        match received {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the work ended without a result"));
            }
        }
    }
}
