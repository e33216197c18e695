//! Running a scenario. The command, Python and the paper's figures all use this.

mod exit;
mod job;
mod report;
mod searches;
mod simulations;
mod table;
mod theory;

use std::path::PathBuf;

use im_core::Cancel;

use crate::{Error, Experiment, Kind, Results, Scenario, threads};
pub use job::Event;
use job::{Job, for_each_curve};
pub use report::Report;
pub use table::Table;

/// Runs a [`Scenario`] of any [`Kind`], with the counts and the results file of `indexmod run`.
///
/// ```
/// use im_sim::{Event, Runner, Scenario};
///
/// let text = "scheme = 'sm'\n nt = 4\n mod = 'qpsk'\n nr = 2\n snr = 15\n bound = true";
/// let report = Runner::new(Scenario::parse(text, ".")?)?.run(|event| {
///     if let Event::Warning(text) = event {
///         eprintln!("warning: {text}");
///     }
/// })?;
/// let (low, _) = report.results().curves()[0].points()[0].interval();
/// assert!(low < report.tables()[0].numbers("ber_bound").unwrap()[0]);
/// # Ok::<(), im_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Runner {
    scenario: Scenario,
    experiments: Vec<Experiment>,
    bounds: Vec<theory::Wanted>,
    threads: usize,
    cancel: Cancel,
    out: Option<PathBuf>,
    report: Report,
}

impl Runner {
    /// A run of `scenario` on all cores.
    ///
    /// # Errors
    /// If a curve cannot be simulated, or the figure has a key that does not suit its kind.
    pub fn new(scenario: Scenario) -> Result<Self, Error> {
        scenario.check_options()?;
        let (kind, options) = (scenario.kind(), scenario.options());
        let (mut experiments, mut bounds) = (Vec::new(), Vec::new());
        for_each_curve(scenario.curves(), |curve| {
            let settings = curve.settings().clone();
            if curve.kind() == Kind::Ber {
                let experiment = Experiment::new(settings)?;
                if curve.bound() || options.bound {
                    bounds.push(theory::beside(
                        experiment.settings(),
                        Some(experiments.len()),
                    ));
                }
                experiments.push(experiment);
            } else if curve.kind() == Kind::Bound {
                curve.check()?;
                bounds.push(match kind {
                    Kind::Ber => theory::beside(&settings, None),
                    _ => (settings, Some(bounds.len())),
                });
            }
            Ok(())
        })?;
        if options.bler && !bounds.is_empty() {
            return Err(Error::conflict(
                "bound",
                "bler",
                "the union bound is on the bit error rate, and this figure shows block or frame error rates",
            ));
        }
        let mut report = Report::empty(kind, options.clone());
        report.has_bounds = !bounds.is_empty();
        report.settings = match kind {
            Kind::Ber => Vec::from_iter(experiments.iter().map(|own| own.settings().clone())),
            _ => Vec::from_iter(scenario.curves().iter().map(|own| own.settings().clone())),
        };
        Ok(Self {
            scenario,
            experiments,
            bounds,
            threads: threads::all_cores(),
            cancel: Cancel::new(),
            out: None,
            report,
        })
    }

    /// Sets the number of worker threads. No result depends on it.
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

    /// Saves the counts to a results file as the run goes. If that exists, the run resumes or extends it.
    ///
    /// # Errors
    /// Unless the scenario is of the kind `ber`.
    pub fn with_out(mut self, path: impl Into<PathBuf>) -> Result<Self, Error> {
        self.scenario.check_simulates("out")?;
        self.out = Some(path.into());
        Ok(self)
    }

    /// Runs until every curve has ended or the run is cancelled, which is no error: see
    /// [`Report::is_interrupted`]. `observe` is called on this thread.
    ///
    /// A curve that has no union bound gets a [warning](Event::Warning), provided that another has one.
    ///
    /// # Errors
    /// If a curve is refused or fails, no curve has the bound that is asked for, or the results file cannot be
    /// used. [`report`](Self::report) then holds what was finished.
    pub fn run(&mut self, mut observe: impl FnMut(Event)) -> Result<Report, Error> {
        (self.report.results, self.report.tables) = (Results::new(Vec::new()), Vec::new());
        let job = &mut Job::new(&mut self.report, self.threads, &self.cancel, &mut observe);
        self.scenario.notes().iter().for_each(|note| job.warn(note));
        let curves = self.scenario.curves();
        let outcome = match self.scenario.kind() {
            Kind::Ber => theory::bounds(job, &self.bounds)
                .and_then(|()| simulations::run(job, &self.experiments, self.out.as_deref())),
            Kind::Bound => theory::bounds(job, &self.bounds),
            Kind::Ami => theory::information(job, curves),
            Kind::Papr => theory::papr(job, curves),
            Kind::Snr => searches::needed_snrs(job, curves),
            Kind::Design => searches::designs(job, curves),
            Kind::Exit => exit::charts(job, curves),
        };
        self.report.is_interrupted = outcome.as_ref().is_err_and(Error::is_cancellation);
        match outcome {
            Err(error) if !self.report.is_interrupted => Err(error),
            _ => Ok(self.report.clone()),
        }
    }

    /// What the last run has finished.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Report {
    /// The report of curves that were simulated earlier, with their bounds if `options` asks for those.
    ///
    /// # Errors
    /// If no curve has the bound that is asked for, or once `cancel` is raised.
    #[doc(hidden)]
    pub fn of_results(
        results: Results,
        options: crate::Options,
        cancel: &Cancel,
        mut observe: impl FnMut(Event),
    ) -> Result<Self, Error> {
        let mut report = Self::empty(Kind::Ber, options);
        report.settings = Vec::from_iter(results.experiments().map(|own| own.settings().clone()));
        (report.results, report.has_bounds) = (results, report.options.bound);
        let bounded = report
            .settings
            .iter()
            .zip(0..)
            .filter(|_| report.has_bounds);
        let bounds = Vec::from_iter(bounded.map(|(own, place)| theory::beside(own, Some(place))));
        theory::bounds(&mut Job::new(&mut report, 1, cancel, &mut observe), &bounds)?;
        Ok(report)
    }
}
