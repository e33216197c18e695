//! A sweep on the threads of this machine.

use std::num::NonZero;
use std::thread;
use std::time::Duration;

use im_core::Cancel;

use super::pool::{CloseOnDrop, Pool};
use crate::{Coordinator, Curve, Error, Experiment, Link, Progress, Settings, Store};

const MAX_THREADS: usize = 4096;
const TASK_DURATION: Duration = Duration::from_millis(20);
const REPORT_PERIOD: Duration = Duration::from_millis(100);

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
            threads: thread::available_parallelism().map_or(1, NonZero::get),
            cancel: Cancel::new(),
            store: None,
        }
    }

    /// Sets the number of worker threads.
    ///
    /// # Errors
    /// Unless it is between 1 and 4096.
    pub fn with_threads(mut self, threads: usize) -> Result<Self, Error> {
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::invalid(
                "threads",
                threads,
                format!("between 1 and {MAX_THREADS}"),
            ));
        }
        self.threads = threads;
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
    /// If its experiment differs in more than its label, SNRs and stop settings.
    pub fn with_curve(mut self, curve: Curve) -> Result<Self, Error> {
        let experiment = self.link.experiment();
        if let Some(difference) = curve.experiment.difference(experiment) {
            return Err(Error::DifferentExperiment {
                origin: "the earlier curve".into(),
                difference,
            });
        }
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
    /// If a user's detector or channel is missing or fails, or the store holds another experiment
    /// or cannot be written. [`curve`](Self::curve) then holds what was counted.
    pub fn run(&mut self, mut report: impl FnMut(&Progress)) -> Result<Curve, Error> {
        self.link.check_parts()?;
        if let Some(store) = &self.store {
            let stored = store.resume(self.link.experiment())?;
            self.curve.keep_longer_points(&stored);
        }
        let coordinator =
            Coordinator::new(self.curve.clone(), self.threads).with_task_duration(TASK_DURATION);
        // An unwritable file should fail now, not after an hour.
        self.save(&coordinator.curve())?;

        let pool = Pool::new(coordinator);
        let link = self.link.clone();
        let watched = thread::scope(|scope| {
            let _close = CloseOnDrop(&pool);
            for _ in 0..self.threads {
                thread::Builder::new()
                    .spawn_scoped(scope, || pool.work(&link))
                    .map_err(Error::Thread)?;
            }
            self.watch(&pool, &mut report)
        });

        let (mut coordinator, failure) = pool.into_parts();
        let reports = coordinator.poll();
        self.curve = coordinator.curve();
        let saved = self.save(&coordinator.curve());
        reports.iter().for_each(report);
        failure.map_or(watched, Err).and(saved)?;
        Ok(self.curve.clone())
    }

    /// What has been counted so far.
    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    /// Reports and checkpoints until the workers are done or the run is cancelled.
    fn watch(&mut self, pool: &Pool, report: &mut impl FnMut(&Progress)) -> Result<(), Error> {
        while !pool.is_closed() && !self.cancel.is_cancelled() {
            if let Some(store) = &mut self.store {
                store.checkpoint(|| pool.with_coordinator(|coordinator| coordinator.curve()))?;
            }
            pool.with_coordinator(Coordinator::poll)
                .iter()
                .for_each(&mut *report);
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
