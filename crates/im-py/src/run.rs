//! One call of `simulate`: on threads, on the calling thread, or through an executor.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use im_core::Cancel;
use im_sim::{Coordinator, Link, Progress, Simulation, Store, Task};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{sim_error, value_error};
use crate::json::{self, PutBack};
use crate::parts::Parts;
use crate::results::{Curve, point_values};
use crate::settings::Setup;

const REPORT_PERIOD: Duration = Duration::from_millis(100);

/// It outlives any exception, so the package can always ask for what was counted.
#[pyclass(module = "indexmod._native")]
pub(crate) struct Run {
    link: Link,
    /// Holds the counts, also after a run on threads.
    coordinator: Coordinator,
    store: Option<Store>,
    threads: Option<usize>,
    report: Py<PyAny>,
    next_report: Instant,
}

#[pymethods]
impl Run {
    /// Checks the settings, locks `out`, and takes up what it and `resume` hold. In a sweep, the file is for
    /// all its `experiments`.
    #[new]
    fn new(
        setup: &Setup,
        parts: Parts,
        resume: Option<&Curve>,
        out: Option<PathBuf>,
        experiments: Vec<PyRef<'_, Experiment>>,
        threads: Option<usize>,
        report: Py<PyAny>,
    ) -> PyResult<Self> {
        let experiment = im_sim::Experiment::new(setup.settings.clone()).map_err(sim_error)?;
        let mut simulation = simulation(experiment.clone(), threads)?;
        if let Some(earlier) = resume {
            simulation = simulation
                .with_curve(earlier.0.clone())
                .map_err(sim_error)?;
        }
        let (mut curve, mut store) = (simulation.curve().clone(), None);
        if let Some(path) = out {
            let mut all = Vec::from_iter(experiments.iter().map(|own| own.0.clone()));
            all.extend(all.is_empty().then(|| experiment.clone()));
            let store = store.insert(Store::open(path, &all).map_err(sim_error)?);
            // The coordinator marks a curve that has frames to come as interrupted.
            (store.save(&Coordinator::new(curve, 1).curve())).map_err(sim_error)?;
            curve = store.resume(&experiment).map_err(sim_error)?;
        }
        Ok(Self {
            link: parts.supply(experiment.into()),
            coordinator: Coordinator::new(curve, 1),
            store,
            threads,
            report,
            next_report: Instant::now(),
        })
    }

    fn run_on_threads(&mut self, py: Python<'_>) -> PyResult<()> {
        let cancel = Cancel::new();
        let mut simulation = simulation(self.link.clone(), self.threads)?
            .with_cancel(cancel.clone())
            .with_curve(self.coordinator.curve())
            .map_err(sim_error)?;
        if let Some(store) = &mut self.store {
            simulation = simulation.with_store(store);
        }
        let mut reported = Ok(());
        let ran = py.detach(|| {
            simulation.run(|progress| {
                if reported.is_ok() {
                    reported = report(&self.report, progress).inspect_err(|_| cancel.cancel());
                }
            })
        });
        self.coordinator = Coordinator::new(simulation.curve().clone(), 1);
        reported.and(ran.map(drop).map_err(sim_error))
    }

    /// For a Python detector, which then sees the caller's thread-local state and gets Ctrl-C
    /// itself. Each task is one call of it, so an exception loses no other frames.
    fn run_here(&mut self, py: Python<'_>) -> PyResult<()> {
        self.plan(0.0)?;
        py.detach(|| {
            let mut simulator = self.link.simulator().map_err(sim_error)?;
            while let Some(task) = self.coordinator.next_task() {
                let outcome = simulator.run(&task, &Cancel::new());
                outcome
                    .and_then(|outcome| self.coordinator.accept(outcome))
                    .map_err(sim_error)?;
                self.report_and_checkpoint()?;
            }
            self.report_and_checkpoint()
        })
    }

    /// Sets the seconds that a task should take. Call it before any task is out.
    fn plan(&mut self, task_duration: f64) -> PyResult<()> {
        let duration = Duration::try_from_secs_f64(task_duration).map_err(value_error)?;
        self.coordinator =
            Coordinator::new(self.coordinator.curve(), 1).with_task_duration(duration);
        Ok(())
    }

    fn set_workers(&mut self, workers: usize) {
        self.coordinator.set_workers(workers);
    }

    fn next_task(&mut self) -> PyResult<Option<String>> {
        let task = self.coordinator.next_task();
        task.map(|task| serde_json::to_string(&task).map_err(value_error))
            .transpose()
    }

    fn wants(&self, task: &str) -> PyResult<bool> {
        let task = serde_json::from_str(task).map_err(value_error)?;
        Ok(self.coordinator.wants(&task))
    }

    fn accept(&mut self, outcome: &str) -> PyResult<()> {
        let outcome = serde_json::from_str(outcome).map_err(value_error)?;
        self.coordinator.accept(outcome).map_err(sim_error)
    }

    /// Applies the time limit, reports and checkpoints, as far as each is due.
    fn poll(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.report_and_checkpoint())
    }

    fn is_finished(&self) -> bool {
        self.coordinator.is_finished()
    }

    fn curve(&self) -> Curve {
        Curve(self.coordinator.curve())
    }

    /// Saves, and frees the file even if that fails.
    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        let Some(mut store) = self.store.take() else {
            return Ok(());
        };
        py.detach(|| store.save(&self.coordinator.curve()))
            .map_err(sim_error)
    }
}

impl Run {
    fn report_and_checkpoint(&mut self) -> PyResult<()> {
        if Instant::now() < self.next_report && !self.coordinator.is_finished() {
            return Ok(());
        }
        let reports = self.coordinator.poll();
        if let Some(store) = &mut self.store {
            store
                .checkpoint(|| self.coordinator.curve())
                .map_err(sim_error)?;
        }
        for progress in &reports {
            report(&self.report, progress)?;
        }
        self.next_report = Instant::now() + REPORT_PERIOD;
        Ok(())
    }
}

fn simulation<'a>(link: impl Into<Link>, threads: Option<usize>) -> PyResult<Simulation<'a>> {
    let threads = threads.unwrap_or_else(im_sim::threads::all_cores);
    (Simulation::new(link).with_threads(threads)).map_err(sim_error)
}

/// Runs the signal handlers, then `callback` with the fields of the package's `Progress`.
pub(crate) fn report(callback: &Py<PyAny>, progress: &Progress) -> PyResult<()> {
    Python::attach(|py| {
        py.check_signals()?;
        let fields = PyDict::new(py);
        fields.set_item("snr_db", progress.snr_db())?;
        fields.set_item("index", progress.index())?;
        fields.set_item("points", progress.points())?;
        fields.set_item("is_finished", progress.is_finished())?;
        fields.set_item("frames_per_second", progress.frames_per_second())?;
        let time_left = progress.time_left().map(|left| left.as_secs_f64());
        fields.set_item("time_left", time_left)?;
        let point = progress.point().map(|point| point_values(py, point));
        fields.set_item("point", point.transpose()?)?;
        callback.call1(py, (fields,)).map(drop)
    })
}

/// A worker's side of a run.
#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Experiment(im_sim::Experiment);

#[pymethods]
impl Experiment {
    /// From a curve's `settings` and `left_out`.
    #[new]
    fn new(py: Python<'_>, json: &str, arrays: PutBack<'_>) -> PyResult<Self> {
        let settings = json::restored(json, &arrays)?;
        py.detach(|| im_sim::Experiment::new(settings))
            .map(Self)
            .map_err(sim_error)
    }

    /// Checks `setup`.
    #[staticmethod]
    fn of(py: Python<'_>, setup: &Setup) -> PyResult<Self> {
        py.detach(|| im_sim::Experiment::new(setup.settings.clone()))
            .map(Self)
            .map_err(sim_error)
    }

    /// Runs a task and returns its outcome. Both are JSON.
    fn run_task(&self, py: Python<'_>, parts: Parts, task: &str) -> PyResult<String> {
        let link = parts.supply(self.0.clone().into());
        let task: Task = serde_json::from_str(task).map_err(value_error)?;
        let outcome = py.detach(|| link.simulator()?.run(&task, &Cancel::new()));
        serde_json::to_string(&outcome.map_err(sim_error)?).map_err(value_error)
    }
}

#[pyfunction]
pub(crate) fn parse_snrs(text: &str) -> PyResult<Vec<f64>> {
    im_sim::text::parse_snrs(text).map_err(sim_error)
}
