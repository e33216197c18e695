//! The SNR that a link needs, and the ranking of systems by it.

use im_core::Cancel;
use im_sim::{Design, Reached, Search, threads::all_cores};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::sim_error;
use crate::interrupt::cancellable;
use crate::json;
use crate::parts::Parts;
use crate::results::Curve;
use crate::run::report;
use crate::settings::Setup;
use crate::system::System;

/// The SNR, Eb/N0, the margin, and the points that they were read between.
type Answer = (f64, f64, f64, Curve);

fn answer(reached: &Reached) -> Answer {
    (
        reached.snr_db(),
        reached.ebn0_db(),
        reached.margin_db(),
        Curve(reached.curve().clone()),
    )
}

#[pyfunction]
pub(crate) fn required_snr(
    py: Python<'_>,
    setup: &Setup,
    parts: Parts,
    threads: Option<usize>,
    callback: Py<PyAny>,
) -> PyResult<Answer> {
    let (cancel, mut reported) = (Cancel::new(), Ok(()));
    let reached = py.detach(|| {
        let search = Search::new(setup.settings.clone())?.with_cancel(cancel.clone());
        let search = search.with_parts(|link| parts.supply(link));
        let mut search = search.with_threads(threads.unwrap_or_else(all_cores))?;
        search.run(|progress| {
            if reported.is_ok() {
                reported = report(&callback, progress).inspect_err(|_| cancel.cancel());
            }
        })
    });
    reported?;
    Ok(answer(&reached.map_err(sim_error)?))
}

/// The fields of each of the package's `Candidate`s, and why others were skipped.
#[pyfunction]
pub(crate) fn design<'py>(
    py: Python<'py>,
    json: &str,
    threads: Option<usize>,
) -> PyResult<(Vec<Bound<'py, PyDict>>, Vec<String>)> {
    let settings = json::parse(json)?;
    let ranking = cancellable(py, |cancel| {
        let run = || {
            let design = Design::new(&settings)?.with_cancel(cancel.clone());
            (design.with_threads(threads.unwrap_or_else(all_cores))?).run(|_, _| {})
        };
        run().map_err(sim_error)
    })?;
    let mut rows = Vec::new();
    for (place, candidate) in ranking.candidates().iter().enumerate() {
        let row = PyDict::new(py);
        row.set_item("system", System(candidate.system().clone()))?;
        row.set_item("scheme", candidate.scheme())?;
        row.set_item("rf_chains", candidate.rf_chains())?;
        row.set_item("antennas_used", candidate.antennas_used())?;
        row.set_item("is_optimized", candidate.is_optimized())?;
        row.set_item("rate_bpcu", candidate.rate_bpcu())?;
        row.set_item("needs", answer(candidate.reached()))?;
        row.set_item("ties", ranking.ties(place).collect::<Vec<_>>())?;
        rows.push(row);
    }
    Ok((rows, ranking.skipped().to_vec()))
}
