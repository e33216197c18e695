//! The built-in detectors on arrays.

use im_core::ndarray::{ArrayView1, ArrayView3, ArrayView4, Axis};
use im_core::{Complex64, Rng, Stream};
use im_detect::{DetectorConfig, Received};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray3, PyReadonlyArray4,
    ToPyArray,
};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::interrupt::cancellable;
use crate::settings;
use crate::system::System;

/// A value for each bit of each frame, and whether each frame ran out of its node budget.
type Output<'py, T> = (Bound<'py, PyArray2<T>>, Bound<'py, PyArray1<bool>>);

/// y and H as [`Received::of`] takes them, and σ² for all frames or for each.
#[derive(FromPyObject)]
pub(crate) struct Frames<'py>(
    PyReadonlyArray3<'py, Complex64>,
    PyReadonlyArray4<'py, Complex64>,
    PyReadonlyArray1<'py, f64>,
);

impl Frames<'_> {
    fn views(&self) -> Views<'_> {
        Views {
            y: self.0.as_array(),
            h: self.1.as_array(),
            variances: self.2.as_array(),
        }
    }
}

/// [`Frames`] as another thread may read them.
struct Views<'a> {
    y: ArrayView3<'a, Complex64>,
    h: ArrayView4<'a, Complex64>,
    variances: ArrayView1<'a, f64>,
}

impl<'a> Views<'a> {
    fn received(&self, system: &System) -> Result<Received<'a>, im_detect::Error> {
        match self.variances.as_slice() {
            Some(&[variance]) => Received::of(&system.0, self.y, self.h, variance),
            _ => Received::of(&system.0, self.y, self.h, 1.0)?.with_noise_variances(self.variances),
        }
    }

    fn receive_antennas(&self) -> usize {
        self.y.len_of(Axis(2))
    }
}

fn config(json: &str) -> PyResult<DetectorConfig> {
    settings::parse(json)?.detector_config().map_err(sim_error)
}

/// `json` holds the detector's settings.
#[pyfunction]
pub(crate) fn detect<'py>(
    py: Python<'py>,
    system: &System,
    json: &str,
    frames: Frames<'py>,
    seed: u64,
) -> PyResult<Output<'py, u8>> {
    let (config, frames) = (config(json)?, frames.views());
    let decisions = cancellable(py, |cancel| {
        let mut rng = Rng::for_block(seed, 0.0, 0, Stream::Detector);
        let mut run = || {
            let mut detector = config.build(&system.0, frames.receive_antennas())?;
            detector.detect(
                &frames.received(system)?.with_cancel(cancel.clone()),
                &mut rng,
            )
        };
        run().map_err(value_error)
    })?;
    let inexact = decisions.inexact().to_pyarray(py);
    Ok((decisions.into_bits().into_pyarray(py), inexact))
}

/// As [`detect`], for LLRs of the kind `method`.
#[pyfunction]
pub(crate) fn detect_soft<'py>(
    py: Python<'py>,
    system: &System,
    json: &str,
    frames: Frames<'py>,
    method: &str,
) -> PyResult<Output<'py, f64>> {
    let (config, frames) = (config(json)?, frames.views());
    let decisions = cancellable(py, |cancel| {
        let run = || {
            let mut detector =
                config.build_soft(&system.0, frames.receive_antennas(), method.parse()?)?;
            detector.detect_soft(&frames.received(system)?.with_cancel(cancel.clone()))
        };
        run().map_err(value_error)
    })?;
    let inexact = decisions.inexact().to_pyarray(py);
    Ok((decisions.into_llrs().into_pyarray(py), inexact))
}
