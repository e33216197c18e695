//! The union bound, mutual information and PAPR.

use im_sim::{Bound, Settings};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::interrupt::cancellable;
use crate::parts::Parts;
use crate::settings::Setup;
use crate::system::System;

/// The bound and its standard error at each SNR. With `sampled`, a size and a seed, it is sampled even if it can be summed.
#[pyfunction]
#[pyo3(signature = (setup, snr_db, sampled, parts=None))]
pub(crate) fn union_bound(
    py: Python<'_>,
    setup: &Setup,
    snr_db: Vec<f64>,
    sampled: Option<(Option<u64>, u64)>,
    parts: Option<Parts>,
) -> PyResult<Vec<(f64, f64)>> {
    let points = bound(py, setup, &snr_db, sampled, parts)?
        .points
        .into_iter();
    Ok(points.map(|at| (at.ber(), at.standard_error())).collect())
}

/// Whether that bound is a mean over drawn channels.
#[pyfunction]
pub(crate) fn bound_is_averaged(
    py: Python<'_>,
    setup: &Setup,
    sampled: Option<(Option<u64>, u64)>,
    parts: Option<Parts>,
) -> PyResult<bool> {
    Ok(bound(py, setup, &[], sampled, parts)?.is_averaged)
}

fn bound(
    py: Python<'_>,
    setup: &Setup,
    snr_db: &[f64],
    sampled: Option<(Option<u64>, u64)>,
    parts: Option<Parts>,
) -> PyResult<Bound> {
    let mut settings = setup.settings.clone();
    (settings.frames, settings.seed) = sampled.map_or((None, None), |(n, seed)| (n, Some(seed)));
    let supply = |link| {
        parts
            .into_iter()
            .fold(link, |link, parts| parts.supply(link))
    };
    cancellable(py, |cancel| {
        (settings.union_bound(supply, snr_db, sampled.is_some(), cancel)).map_err(sim_error)
    })
}

/// The estimate and its standard error at each SNR, then those of the bit-wise rate if it is within reach; and the frames that each averages over.
#[pyfunction]
pub(crate) fn mutual_information(
    py: Python<'_>,
    setup: &Setup,
    snr_db: Vec<f64>,
    frames: Option<u64>,
    seed: u64,
) -> PyResult<(Vec<Vec<f64>>, u64)> {
    let mut settings = setup.settings.clone();
    (settings.frames, settings.seed) = (frames, Some(seed));
    if !snr_db.is_empty() {
        (settings.snr_db, settings.ebn0_db) = (Some(snr_db.clone()), None);
        settings.snr_points().map_err(sim_error)?;
    }
    cancellable(py, |cancel| {
        let information = settings.mutual_information(false).map_err(sim_error)?;
        let mut estimates = Vec::new();
        for &snr_db in &snr_db {
            let estimate = information.estimate(snr_db, cancel).map_err(value_error)?;
            let rates = [estimate].into_iter().chain(estimate.bitwise());
            estimates.push(Vec::from_iter(
                rates.flat_map(|rate| [rate.bpcu(), rate.standard_error()]),
            ));
        }
        Ok((estimates, information.frames()))
    })
}

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct PaprDistribution(im_analysis::PaprDistribution);

#[pymethods]
impl PaprDistribution {
    #[new]
    fn new(
        py: Python<'_>,
        system: &System,
        oversampling: usize,
        frames: Option<u64>,
        burst: Option<usize>,
        seed: u64,
    ) -> PyResult<Self> {
        let mut settings = Settings::for_system(&system.0);
        (settings.frames, settings.seed) = (frames, Some(seed));
        cancellable(py, |cancel| {
            let papr = (settings.papr(Some(oversampling), burst)).map_err(sim_error)?;
            papr.distribution(cancel).map(Self).map_err(value_error)
        })
    }

    fn ccdf(&self, threshold_db: f64) -> PyResult<f64> {
        self.0.ccdf(threshold_db).map_err(value_error)
    }

    fn threshold_db(&self, probability: f64) -> PyResult<f64> {
        self.0.threshold_db(probability).map_err(value_error)
    }

    fn mean_db(&self) -> f64 {
        self.0.mean_db()
    }

    fn max_db(&self) -> f64 {
        self.0.max_db()
    }

    fn samples(&self) -> u64 {
        self.0.samples()
    }
}
