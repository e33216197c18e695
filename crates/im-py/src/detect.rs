//! The built-in detectors on arrays, and a Python function as a detector.

use std::sync::Arc;

use im_core::ndarray::Axis;
use im_core::{Complex64, Rng, Stream};
use im_detect::{Decisions, Detector, DetectorConfig, Received};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2, PyReadonlyArray3, PyReadonlyArray4,
    ToPyArray,
};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::interrupt::cancellable;
use crate::system::{System, parse_settings};

/// A value for each bit of each frame, and whether each frame ran out of its node budget.
type Output<'py, T> = (Bound<'py, PyArray2<T>>, Bound<'py, PyArray1<bool>>);

fn config(json: &str) -> PyResult<DetectorConfig> {
    parse_settings(json)?.detector_config().map_err(sim_error)
}

/// `y` and `h` have a subcarrier axis, of length 1 for GSIM. `json` holds the detector's settings.
#[pyfunction]
pub(crate) fn detect<'py>(
    system: &System,
    json: &str,
    y: PyReadonlyArray3<'py, Complex64>,
    h: PyReadonlyArray4<'py, Complex64>,
    noise_variance: f64,
    seed: u64,
) -> PyResult<Output<'py, u8>> {
    let config = config(json)?;
    let (py, y, h) = (y.py(), y.as_array(), h.as_array());
    let decisions = cancellable(py, |cancel| {
        let mut rng = Rng::for_block(seed, 0.0, 0, Stream::Detector);
        let mut run = || {
            let mut detector = config.build(&system.0, y.len_of(Axis(2)))?;
            let received = Received::ofdm(y, h, noise_variance)?.with_cancel(cancel.clone());
            detector.detect(&received, &mut rng)
        };
        run().map_err(value_error)
    })?;
    let inexact = decisions.inexact().to_pyarray(py);
    Ok((decisions.into_bits().into_pyarray(py), inexact))
}

/// As [`detect`], for LLRs of the kind `method`.
#[pyfunction]
pub(crate) fn detect_soft<'py>(
    system: &System,
    json: &str,
    y: PyReadonlyArray3<'py, Complex64>,
    h: PyReadonlyArray4<'py, Complex64>,
    noise_variance: f64,
    method: &str,
) -> PyResult<Output<'py, f64>> {
    let config = config(json)?;
    let (py, y, h) = (y.py(), y.as_array(), h.as_array());
    let decisions = cancellable(py, |cancel| {
        let run = || {
            let mut detector = config.build_soft(&system.0, y.len_of(Axis(2)), method.parse()?)?;
            let received = Received::ofdm(y, h, noise_variance)?.with_cancel(cancel.clone());
            detector.detect_soft(&received)
        };
        run().map_err(value_error)
    })?;
    let inexact = decisions.inexact().to_pyarray(py);
    Ok((decisions.into_llrs().into_pyarray(py), inexact))
}

/// A callable from (y, h, σ²), with a subcarrier axis, to a two-dimensional `uint8` array. It gets
/// copies, which it may keep or change.
pub(crate) struct PythonDetector(pub(crate) Arc<Py<PyAny>>);

impl Detector for PythonDetector {
    fn detect(
        &mut self,
        received: &Received<'_>,
        _: &mut Rng,
    ) -> Result<Decisions, im_detect::Error> {
        let (y, h) = (received.y().to_owned(), received.h().to_owned());
        Python::attach(|py| -> PyResult<_> {
            let arguments = (
                y.into_pyarray(py),
                h.into_pyarray(py),
                received.noise_variance(),
            );
            let bits: PyReadonlyArray2<'_, u8> = self.0.bind(py).call1(arguments)?.extract()?;
            Ok(Decisions::new(bits.as_array().to_owned()))
        })
        .map_err(im_detect::Error::custom)
    }
}
