//! Ctrl-C, and the SIGTERM with which a cluster's scheduler ends a job.
//!
//! SIGHUP is left alone, since a handler would undo `nohup`.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{io, process, thread};

use im_core::Cancel;
use signal_hook::{consts, flag};

use crate::failure::{Failure, INTERRUPTED, Result};

const POLL_PERIOD: Duration = Duration::from_millis(20);
/// Tools like `timeout` signal both a process and its group, which is still one request.
const ECHO_PERIOD: Duration = Duration::from_millis(500);

static CANCEL: OnceLock<Cancel> = OnceLock::new();

/// The flag that a signal sets from now on, for work that has something to save or clean up.
/// Before the first call, and on a second signal, the process just exits.
pub(crate) fn cancel() -> Cancel {
    CANCEL.get_or_init(Cancel::new).clone()
}

/// Fails if a signal has come.
pub(crate) fn check() -> Result<()> {
    match CANCEL.get().is_some_and(Cancel::is_cancelled) {
        true => Err(Failure::Interrupted),
        false => Ok(()),
    }
}

pub(crate) fn listen() -> Result<()> {
    start().map_err(|error| Failure::Other(format!("cannot listen for Ctrl-C: {error}")))
}

fn start() -> io::Result<()> {
    let signalled = Arc::new(AtomicBool::new(false));
    flag::register(consts::SIGINT, signalled.clone())?;
    flag::register(consts::SIGTERM, signalled.clone())?;
    // With a handler, passing the limit on file size is a failed write and not the process's end.
    #[cfg(unix)]
    flag::register(consts::SIGXFSZ, Arc::default())?;

    thread::Builder::new().spawn(move || {
        let wait = || {
            while !signalled.load(Ordering::Relaxed) {
                thread::sleep(POLL_PERIOD);
            }
        };
        wait();
        if let Some(cancel) = CANCEL.get() {
            cancel.cancel();
            thread::sleep(ECHO_PERIOD);
            signalled.store(false, Ordering::Relaxed);
            wait();
        }
        process::exit(INTERRUPTED.into());
    })?;
    Ok(())
}
