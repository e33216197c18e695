//! The curves of the kind `ber`.

use std::path::Path;

use super::job::{Event, Job};
use crate::{Error, Experiment, Results, Simulation, Store};

/// Simulates one experiment after another, resuming from `out` and saving to it.
pub(super) fn run(
    job: &mut Job,
    experiments: &[Experiment],
    out: Option<&Path>,
) -> Result<(), Error> {
    job.warn_of_floors();
    let store = out.map(|path| Store::open(path, experiments)).transpose()?;
    let mut store = store.map(Store::with_deferred_saves);
    if let Some(title) = &job.report.options.title {
        store = store.map(|store| store.with_title(title));
        job.report.results = Results::new(Vec::new()).with_title(title);
    }
    let outcome = (experiments.iter()).try_for_each(|own| simulate(job, own, store.as_mut()));
    store.as_mut().map_or(Ok(()), Store::flush).and(outcome)
}

/// The report gets the curve even if its run fails.
fn simulate(
    job: &mut Job,
    experiment: &Experiment,
    store: Option<&mut Store>,
) -> Result<(), Error> {
    let mut simulation = Simulation::new(experiment.clone())
        .with_cancel(job.cancel.clone())
        .with_threads(job.threads)?;
    if let Some(store) = store {
        simulation = simulation.with_store(store);
    }
    (job.observe)(Event::Started(experiment));
    let outcome = simulation.run(|progress| (job.observe)(Event::Progress(progress)));
    job.report.results.push(simulation.curve().clone());
    (job.observe)(Event::Ended(job.report));
    if simulation.threads() < job.threads {
        let (used, wanted) = (simulation.threads(), job.threads);
        let note = format!("only {used} of {wanted} threads fitted in memory");
        (job.observe)(Event::Note(&note));
    }
    for warning in simulation.curve().shortfalls() {
        job.warn(warning);
    }
    match outcome?.is_interrupted() {
        true => Err(Error::Cancelled),
        false => Ok(()),
    }
}
