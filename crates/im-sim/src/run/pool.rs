//! The threads of one machine as a coordinator's workers.
//!
//! Workers fetch their own tasks under a lock, so a slow progress callback or disk never idles them.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use im_core::Cancel;

use crate::{Coordinator, Error, Link, Simulator, Task};

pub(super) struct Pool {
    state: Mutex<State>,
    /// Wakes workers that found no task.
    work: Condvar,
    /// Wakes the calling thread when a point ends or the pool closes.
    news: Condvar,
}

struct State {
    coordinator: Coordinator,
    /// Stops the tasks of the point `point_index`.
    point_cancel: Cancel,
    point_index: usize,
    closed: bool,
    /// The worker threads that have not ended.
    workers: usize,
    error: Option<Error>,
}

/// Closes the pool when its thread leaves, even by a panic in a user's code.
pub(super) struct CloseOnDrop<'a>(pub(super) &'a Pool);

impl Drop for CloseOnDrop<'_> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.closed = true;
        state.point_cancel.cancel();
        self.0.work.notify_all();
        self.0.news.notify_all();
    }
}

/// A worker's hold on the pool, which it closes when it ends.
struct Worker(Arc<Pool>);

impl Worker {
    fn new(pool: Arc<Pool>) -> Self {
        pool.lock().workers += 1;
        Self(pool)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.0.lock().workers -= 1;
        drop(CloseOnDrop(&self.0));
    }
}

impl Pool {
    pub(super) fn new(coordinator: Coordinator) -> Self {
        let state = State {
            point_cancel: Cancel::new(),
            point_index: coordinator.point_index(),
            closed: coordinator.is_finished(),
            workers: 0,
            error: None,
            coordinator,
        };
        Self {
            state: Mutex::new(state),
            work: Condvar::new(),
            news: Condvar::new(),
        }
    }

    /// Starts a worker thread. Without a `simulator` it builds one when it first gets a task.
    pub(super) fn spawn(
        self: &Arc<Self>,
        link: &Link,
        simulator: Option<Simulator>,
    ) -> Result<JoinHandle<()>, Error> {
        let (worker, link) = (Worker::new(self.clone()), link.clone());
        let work = move || {
            if let Err(error) = worker.0.run_tasks(&link, simulator) {
                worker.0.lock().error.get_or_insert(error);
            }
            drop(worker);
        };
        thread::Builder::new().spawn(work).map_err(Error::Thread)
    }

    fn run_tasks(&self, link: &Link, mut simulator: Option<Simulator>) -> Result<(), Error> {
        while let Some((task, cancel)) = self.next_task() {
            let simulator = match &mut simulator {
                Some(simulator) => simulator,
                None => simulator.insert(link.plan()?),
            };
            let (outcome, failure) = simulator.run_until_failure(&task, &cancel)?;
            self.with_coordinator(|coordinator| coordinator.accept(outcome))?;
            failure.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn next_task(&self) -> Option<(Task, Cancel)> {
        let mut state = self.lock();
        while !state.closed {
            if let Some(task) = state.coordinator.next_task() {
                return Some((task, state.point_cancel.clone()));
            }
            state = self
                .work
                .wait(state)
                .unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Acts on the coordinator, then stops the tasks of a point that this has ended.
    pub(super) fn with_coordinator<T>(&self, action: impl FnOnce(&mut Coordinator) -> T) -> T {
        let mut state = self.lock();
        let value = action(&mut state.coordinator);
        if state.coordinator.point_index() != state.point_index {
            state.point_index = state.coordinator.point_index();
            std::mem::replace(&mut state.point_cancel, Cancel::new()).cancel();
            state.closed |= state.coordinator.is_finished();
            self.news.notify_all();
        }
        self.work.notify_all();
        value
    }

    /// Waits until a point ends, the pool closes or `timeout` passes.
    pub(super) fn wait(&self, timeout: Duration) {
        let state = self.lock();
        if !state.closed {
            drop(self.news.wait_timeout(state, timeout));
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.lock().closed
    }

    /// Waits up to `timeout` for the workers of a closed pool to end, and returns whether all have.
    pub(super) fn wait_for_workers(&self, timeout: Duration) -> bool {
        let waited = self
            .news
            .wait_timeout_while(self.lock(), timeout, |state| state.workers > 0);
        waited.unwrap_or_else(PoisonError::into_inner).0.workers == 0
    }

    /// The first error of any worker.
    pub(super) fn take_error(&self) -> Option<Error> {
        self.lock().error.take()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
