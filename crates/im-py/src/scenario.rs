//! Running a scenario file, and drawing its report.

use std::path::PathBuf;
use std::sync::mpsc;

use im_io::array::Field;
use im_plot::chart::Chart;
use im_sim::{Event, Progress, Scenario};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{plot_error, sim_error};
use crate::interrupt::{abandonable, watched};
use crate::json;
use crate::results::Results;
use crate::run::report;

/// An event on its way to the calling thread.
enum Message {
    Progress(Box<Progress>),
    Warning(String),
}

/// It outlives any exception, so the package can always ask for what was finished.
#[pyclass(module = "indexmod._native")]
pub(crate) struct Runner(im_sim::Runner);

#[pymethods]
impl Runner {
    /// Reads the scenario, and overrides its curves with the settings in `json`.
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        json: &str,
        out: Option<PathBuf>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let settings = json::parse(json)?;
        let plan = move || {
            let mut runner = im_sim::Runner::new(Scenario::read(path)?.overridden_by(&settings)?)?;
            if let Some(path) = out {
                runner = runner.with_out(path)?;
            }
            runner.with_threads(threads.unwrap_or_else(im_sim::threads::all_cores))
        };
        let runner = abandonable(py, || plan().map_err(sim_error))?;
        // A bad style or axis is refused before the work.
        Chart::of(runner.report(), &[]).map_err(plot_error)?;
        Ok(Self(runner))
    }

    /// Both callbacks run on the calling thread. If one raises, the run stops.
    fn run(&mut self, py: Python<'_>, progress: Py<PyAny>, warn: Py<PyAny>) -> PyResult<()> {
        let (sender, messages) = mpsc::channel();
        let work = |cancel: &im_core::Cancel| {
            self.0 = self.0.clone().with_cancel(cancel.clone());
            let ran = self.0.run(|event| match event {
                Event::Progress(state) => _ = sender.send(Message::Progress(state.clone().into())),
                Event::Warning(text) => _ = sender.send(Message::Warning(text.into())),
                _ => {}
            });
            ran.map(drop).map_err(sim_error)
        };
        watched(py, work, move || {
            messages.try_iter().try_for_each(|message| match message {
                Message::Progress(state) => report(&progress, &state),
                Message::Warning(text) => Python::attach(|py| warn.call1(py, (text,)).map(drop)),
            })
        })
    }

    fn results(&self) -> Results {
        Results(self.0.report().results().clone())
    }

    /// The fields of each table.
    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |table: &im_sim::Table| {
            let fields = PyDict::new(py);
            for (name, field) in table.record() {
                match field {
                    Field::Numbers(numbers) => fields.set_item(name, numbers.into_pyarray(py))?,
                    Field::Texts(texts) => fields.set_item(name, texts)?,
                    Field::Text(text) => fields.set_item(name, text)?,
                    _ => {}
                }
            }
            Ok(fields)
        };
        self.0.report().tables().iter().map(fields).collect()
    }

    /// Writes the figure, and returns the warnings about it.
    fn plot(&self, py: Python<'_>, path: PathBuf, style: Option<String>) -> PyResult<Vec<String>> {
        let mut report = self.0.report().clone();
        report.options.style = style.or(report.options.style);
        (py.detach(|| Chart::of(&report, &[])?.save(&path))).map_err(plot_error)
    }
}
