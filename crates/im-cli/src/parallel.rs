//! A few jobs at once, for the commands that the simulation engine does not run.

use std::{panic, thread};

use crate::failure::{Failure, Result};

/// Runs each job on a thread of its own, and returns the results in order. A job starts as soon as
/// the iterator has made it.
pub(crate) fn side_by_side<T: Send>(
    jobs: impl Iterator<Item = Result<impl FnOnce() -> T + Send>>,
) -> Result<Vec<T>> {
    thread::scope(|scope| {
        let start = |job| {
            let worker = thread::Builder::new().spawn_scoped(scope, job);
            worker.map_err(|error| {
                Failure::Other(format!("cannot start a thread: {error}; ask for fewer"))
            })
        };
        let workers: Vec<_> = jobs.map(|job| start(job?)).collect::<Result<_>>()?;
        let results = workers.into_iter().map(|worker| worker.join());
        Ok(results
            .map(|result| result.unwrap_or_else(|cause| panic::resume_unwind(cause)))
            .collect())
    })
}
