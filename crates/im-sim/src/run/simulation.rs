//! A sweep on the threads of this machine.

use std::panic;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use im_core::Cancel;
use im_core::kernel::memory;

use super::pool::{CloseOnDrop, Pool};
use super::threads;
use crate::{Coordinator, Curve, Error, Experiment, Link, Progress, Settings, Simulator, Store};

const TASK_DURATION: Duration = Duration::from_millis(20);
const REPORT_PERIOD: Duration = Duration::from_millis(100);
/// How long a run that has ended waits for its threads. In the largest systems one step of a kernel
/// takes longer, and such a thread is left to end by itself.
const LAST_WAIT: Duration = Duration::from_millis(300);
/// The address space that a thread takes before it allocates anything: its stack and its heap.
const THREAD_SPACE: u64 = 66 << 20;

/// Checks `settings` and runs them on all cores.
///
/// # Errors
/// As [`Experiment::new`] and [`Simulation::run`].
pub fn simulate(settings: Settings) -> Result<Curve, Error> {
    Simulation::new(Experiment::new(settings)?).run(|_| {})
}

/// A run of one experiment on this machine. The counts do not depend on the number of threads.
///
/// ```
/// use im_core::System;
/// use im_sim::{Experiment, Settings, Simulation, Store};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// settings.receive_antennas = Some(2);
/// settings.snr_db = Some(vec![0.0, 10.0]);
/// settings.frames = Some(10_000);
/// let experiment = Experiment::new(settings)?;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("gsim.json");
/// let mut store = Store::open(&path, &[experiment.clone()])?;
/// let curve = Simulation::new(experiment)
///     .with_threads(2)?
///     .with_store(&mut store)
///     .run(|progress| eprintln!("at {} dB", progress.snr_db()))?;
/// assert_eq!(curve.points()[1].counts().frames(), 10_000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Simulation<'a> {
    link: Link,
    curve: Curve,
    threads: usize,
    cancel: Cancel,
    store: Option<&'a mut Store>,
}

impl<'a> Simulation<'a> {
    /// A run of an [`Experiment`], or of a [`Link`] with a user's own parts, on all cores.
    pub fn new(link: impl Into<Link>) -> Self {
        let link = link.into();
        Self {
            curve: Curve::new(link.experiment().clone()),
            link,
            threads: threads::all_cores(),
            cancel: Cancel::new(),
            store: None,
        }
    }

    /// Sets the number of worker threads.
    ///
    /// # Errors
    /// Unless it is between 1 and 4096.
    pub fn with_threads(mut self, threads: usize) -> Result<Self, Error> {
        self.threads = threads::checked(threads)?;
        Ok(self)
    }

    /// Lets `cancel` end the run early.
    #[must_use]
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Resumes from `store`, and saves to it twice a second and at the end.
    #[must_use]
    pub fn with_store(mut self, store: &'a mut Store) -> Self {
        self.store = Some(store);
        self
    }

    /// Resumes or extends a curve from an earlier run.
    ///
    /// # Errors
    /// If its experiment differs in more than its label, SNRs and stop settings, or this build would
    /// give other counts for it.
    pub fn with_curve(mut self, curve: Curve) -> Result<Self, Error> {
        let experiment = self.link.experiment();
        if let Some(difference) = curve.experiment.difference(experiment) {
            return Err(Error::DifferentExperiment {
                origin: "the earlier curve".into(),
                difference,
            });
        }
        curve.check_revision(|| "the earlier curve".into())?;
        self.curve = curve.continued_as(experiment);
        Ok(self)
    }

    /// Runs until every point has ended or the run is cancelled, which is no error: see
    /// [`Curve::is_interrupted`].
    ///
    /// `report` runs on the calling thread, ten times a second and once for each finished point.
    /// A resumed point that already holds more frames than this run asks for is returned whole.
    ///
    /// # Errors
    /// If even one thread does not fit in memory, a user's detector or channel is missing or fails,
    /// or the store holds another experiment or cannot be written.
    /// [`curve`](Self::curve) then holds what was counted.
    pub fn run(&mut self, mut report: impl FnMut(&Progress)) -> Result<Curve, Error> {
        self.link.check_parts()?;
        if let Some(store) = &self.store {
            let stored = store.resume(self.link.experiment())?;
            self.curve.keep_longer_points(&stored);
        }
        let coordinator =
            Coordinator::new(self.curve.clone(), self.threads).with_task_duration(TASK_DURATION);
        let first = (!coordinator.is_finished())
            .then(|| self.fit_in_memory())
            .transpose()?;
        // An unwritable file should fail now, not after an hour.
        self.save(&coordinator.curve())?;

        let pool = Arc::new(Pool::new(coordinator));
        let watched = self.work(&pool, first, &mut report);
        let failure = pool.take_error();
        let (reports, curve) =
            pool.with_coordinator(|coordinator| (coordinator.poll(), coordinator.curve()));
        self.curve = curve.clone();
        let saved = self.save(&curve);
        reports.iter().for_each(report);
        failure.map_or(watched, Err).and(saved)?;
        Ok(self.curve.clone())
    }

    /// What has been counted so far.
    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    /// The number of worker threads. [`run`](Self::run) lowers it to as many as fit in memory.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Builds the first thread's simulator, and keeps as many threads as can have one like it.
    fn fit_in_memory(&mut self) -> Result<Simulator, Error> {
        let free = im_io::memory::free();
        let (first, bytes) = memory::within(free, || self.link.plan());
        let first = first?;
        let mut others = (self.threads as u64 - 1).min((free / bytes.max(1)).saturating_sub(1));
        // Threads beyond the first few share their heaps.
        while others > 0
            && !memory::can_allocate(others * bytes + (others + 1).min(8) * THREAD_SPACE)
        {
            others -= others.div_ceil(8);
        }
        self.threads = others as usize + 1;
        Ok(first)
    }

    /// Runs the workers, of which the first has a simulator unless there is nothing to do.
    fn work(
        &mut self,
        pool: &Arc<Pool>,
        mut first: Option<Simulator>,
        report: &mut impl FnMut(&Progress),
    ) -> Result<(), Error> {
        let close = CloseOnDrop(pool);
        let mut workers = Vec::new();
        let watched = (0..if first.is_some() { self.threads } else { 0 })
            .try_for_each(|_| {
                pool.spawn(&self.link, first.take())
                    .map(|worker| workers.push(worker))
            })
            .and_then(|()| self.watch(pool, report));
        drop(close);
        // A user's code must not outlive the call that ran it.
        if self.link.has_custom_parts() || pool.wait_for_workers(LAST_WAIT) {
            let ends: Vec<_> = workers.into_iter().map(JoinHandle::join).collect();
            if let Some(cause) = ends.into_iter().find_map(Result::err) {
                panic::resume_unwind(cause);
            }
        }
        watched
    }

    /// Reports and checkpoints until the workers are done or the run is cancelled.
    fn watch(&mut self, pool: &Pool, report: &mut impl FnMut(&Progress)) -> Result<(), Error> {
        while !pool.is_closed() && !self.cancel.is_cancelled() {
            if let Some(store) = &mut self.store {
                store.checkpoint(|| pool.with_coordinator(|coordinator| coordinator.curve()))?;
            }
            let reports = pool.with_coordinator(|coordinator| {
                let reports = coordinator.poll();
                coordinator.start_clock();
                reports
            });
            reports.iter().for_each(&mut *report);
            if !self.cancel.is_cancelled() {
                pool.wait(REPORT_PERIOD);
            }
        }
        Ok(())
    }

    fn save(&mut self, curve: &Curve) -> Result<(), Error> {
        self.store
            .as_mut()
            .map_or(Ok(()), |store| store.save(curve))
    }
}
