//! The built-in detectors on arrays.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use im_code::Interleaver;
use im_core::ndarray::{ArrayView1, ArrayView3, ArrayView4};
use im_core::{Cancel, Complex64, Rng, Stream};
use im_detect::Received;
use im_sim::{CodedReceiver, Error};
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3,
    PyReadonlyArray4, ToPyArray,
};
use pyo3::prelude::*;

use crate::code::Code;
use crate::errors::{sim_error, value_error};
use crate::interrupt::{Repeated, cancellable};
use crate::json;
use crate::parts::PythonCode;
use crate::settings::Setup;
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
    fn received(&self, system: &System, cancel: &Cancel) -> Result<Received<'a>, im_detect::Error> {
        let received = match self.variances.as_slice() {
            Some(&[variance]) => Received::of(&system.0, self.y, self.h, variance),
            _ => Received::of(&system.0, self.y, self.h, 1.0)?.with_noise_variances(self.variances),
        };
        Ok(received?.with_cancel(cancel.clone()))
    }
}

/// A hard detector. Calls from several threads take turns.
#[pyclass(frozen)]
pub(crate) struct Detector {
    system: Py<System>,
    detector: Mutex<Box<dyn im_detect::Detector>>,
    calls: Repeated,
}

#[pymethods]
impl Detector {
    /// `json` holds the detector's settings.
    #[new]
    fn new(
        py: Python<'_>,
        system: Py<System>,
        receive_antennas: usize,
        json: &str,
    ) -> PyResult<Self> {
        let config = json::parse(json)?.detector_config().map_err(sim_error)?;
        let detector = py
            .detach(|| config.build(&system.get().0, receive_antennas))
            .map_err(value_error)?;
        Ok(Self {
            system,
            detector: detector.into(),
            calls: Repeated::default(),
        })
    }

    fn detect<'py>(
        &self,
        py: Python<'py>,
        frames: Frames<'py>,
        seed: u64,
    ) -> PyResult<Output<'py, u8>> {
        let frames = frames.views();
        let decisions = self.calls.run(py, frames.y.len(), |cancel| {
            let received = frames.received(self.system.get(), cancel)?;
            let mut rng = Rng::for_block(seed, 0.0, 0, Stream::Detector);
            lock(&self.detector).detect(&received, &mut rng)
        })?;
        let inexact = decisions.inexact().to_pyarray(py);
        Ok((decisions.into_bits().into_pyarray(py), inexact))
    }
}

/// The same for LLRs.
#[pyclass(frozen)]
pub(crate) struct SoftDetector {
    system: Py<System>,
    detector: Mutex<Box<dyn im_detect::SoftDetector>>,
    calls: Repeated,
}

#[pymethods]
impl SoftDetector {
    #[new]
    fn new(
        py: Python<'_>,
        system: Py<System>,
        receive_antennas: usize,
        json: &str,
        method: &str,
        single_precision: bool,
    ) -> PyResult<Self> {
        let settings = json::parse(json)?;
        let (config, _) = settings
            .detector_config()
            .and_then(|_| settings.soft_detector_config())
            .map_err(sim_error)?;
        let config = config.with_single_precision(single_precision);
        let detector = py
            .detach(|| config.build_soft(&system.get().0, receive_antennas, method.parse()?))
            .map_err(value_error)?;
        Ok(Self {
            system,
            detector: detector.into(),
            calls: Repeated::default(),
        })
    }

    fn detect<'py>(
        &self,
        py: Python<'py>,
        frames: Frames<'py>,
        priors: Option<PyReadonlyArray2<'py, f64>>,
    ) -> PyResult<Output<'py, f64>> {
        let (frames, priors) = (frames.views(), priors.as_ref().map(|own| own.as_array()));
        let decisions = self.calls.run(py, frames.y.len(), |cancel| {
            let received = frames.received(self.system.get(), cancel)?;
            match priors {
                Some(priors) => lock(&self.detector).detect_with_priors(&received, priors),
                None => lock(&self.detector).detect_soft(&received),
            }
        })?;
        let inexact = decisions.inexact().to_pyarray(py);
        Ok((decisions.into_llrs().into_pyarray(py), inexact))
    }
}

/// A detector's result never depends on earlier calls, so not on one that panicked either.
fn lock<T>(detector: &Mutex<T>) -> MutexGuard<'_, T> {
    detector.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A warning if the detector is likely to have an error floor on this link.
#[pyfunction]
pub(crate) fn detector_note(setup: &Setup) -> Option<String> {
    setup.settings.detector_note()
}

#[derive(FromPyObject)]
pub(crate) enum AnyCode<'py> {
    BuiltIn(Bound<'py, Code>),
    Own(PythonCode),
}

/// The information bits of each block, whether it is known to have failed, and the number of inexact frames.
#[pyfunction]
pub(crate) fn decode<'py>(
    py: Python<'py>,
    system: &System,
    json: &str,
    frames: Frames<'py>,
    code: AnyCode<'py>,
    passes: usize,
    order: Option<Vec<usize>>,
) -> PyResult<(Output<'py, u8>, usize)> {
    let (settings, frames) = (json::parse(json)?, frames.views());
    let code = match code {
        AnyCode::BuiltIn(code) => code.get().code.clone(),
        AnyCode::Own(code) => Arc::new(code),
    };
    let found = cancellable(py, |cancel| {
        let run = || {
            let detector = settings.soft_detector(&system.0, frames.y.dim().2)?;
            let mut receiver =
                CodedReceiver::new(&system.0, detector, &*code)?.with_outer_iterations(passes)?;
            if let Some(order) = &order {
                receiver = receiver.with_interleaver(&Interleaver::from_order(order)?)?;
            }
            receiver.decode(&(frames.received(system, cancel)).map_err(Error::DetectorSetup)?)
        };
        run().map_err(|error| match error {
            Error::Detector(cause) => value_error(cause),
            _ => sim_error(error),
        })
    })?;
    let (bits, failed) = (found.decoded().bits(), found.decoded().failed());
    let output = (bits.to_pyarray(py), failed.to_pyarray(py));
    Ok((output, found.inexact_frames()))
}
