//! How many threads to use, and a way to share independent jobs among them.

use std::num::NonZero;
use std::sync::{Mutex, mpsc};
use std::thread;

use crate::Error;

const MAX_THREADS: usize = 4096;

/// The default number of threads.
pub fn all_cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// A number of threads that a user has asked for.
///
/// # Errors
/// Unless it is between 1 and 4096.
pub fn checked(threads: usize) -> Result<usize, Error> {
    let rule = format!("between 1 and {MAX_THREADS}");
    match threads {
        1..=MAX_THREADS => Ok(threads),
        _ => Err(Error::invalid("threads", threads, rule)),
    }
}

/// Does `work` for each of `jobs` on up to `threads` threads, and returns the results in the order of the jobs.
/// After each job, `report` gets the number that are done.
///
/// # Errors
/// If a thread cannot be started.
pub fn map<J, T: Send>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    threads: usize,
    work: impl Fn(J) -> T + Sync,
    mut report: impl FnMut(usize),
) -> Result<Vec<T>, Error> {
    let threads = threads.min(jobs.len());
    let jobs = Mutex::new(jobs.enumerate());
    let (next, work) = (|| jobs.lock().ok()?.next(), &work);
    let (sender, receiver) = mpsc::channel();
    let mut results = Vec::new();
    thread::scope(|scope| {
        for sender in vec![sender; threads] {
            let worker = move || {
                while let Some((place, job)) = next() {
                    _ = sender.send((place, work(job)));
                }
            };
            (thread::Builder::new().spawn_scoped(scope, worker)).map_err(Error::Thread)?;
        }
        for result in receiver {
            results.push(result);
            report(results.len());
        }
        Ok::<_, Error>(())
    })?;
    results.sort_by_key(|&(place, _)| place);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
