//! A Python function as a stage of a link.

use im_core::Complex64;
use im_sim::{OwnStage, Place, Replaced, StageFrames};
use numpy::{IntoPyArray, PyReadonlyArray3, PyReadonlyArray4};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::value_error;

/// The package's `OwnStage`.
pub(crate) struct PythonStage {
    call: Py<PyAny>,
    place: Place,
    /// The names of what it wants to be given.
    inputs: Vec<String>,
    gaussians: usize,
    noise: usize,
}

impl<'py> FromPyObject<'_, 'py> for PythonStage {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let stage = object.getattr("stage")?;
        let name: String = stage.getattr("place")?.extract()?;
        let place = Place::ALL.into_iter().find(|place| place.name() == name);
        Ok(Self {
            place: place.ok_or_else(|| value_error(format!("{name:?} is no place")))?,
            inputs: object.getattr("inputs")?.extract()?,
            gaussians: stage.getattr("gaussians")?.extract()?,
            noise: stage.getattr("own_noise")?.extract()?,
            call: object.to_owned().unbind(),
        })
    }
}

impl PythonStage {
    pub(crate) fn into_stage(self) -> OwnStage {
        let (gaussians, noise) = (self.gaussians, self.noise);
        OwnStage::at(self.place, move |frames| Ok(self.run(frames)?))
            .with_gaussians(gaussians)
            .with_noise(noise)
    }

    fn run(&self, frames: &StageFrames<'_>) -> PyResult<Replaced> {
        // The arrays are made before the interpreter is locked, so that other threads can use it meanwhile.
        let array = |name: &String| match name.as_str() {
            "signal" => Some(frames.signal().into_dyn()),
            "noise" => Some(frames.noise().into_dyn()),
            "h" => Some(frames.h().into_dyn()),
            "estimate" => Some(frames.estimate().into_dyn()),
            "gaussians" => Some(frames.gaussians().into_dyn()),
            "own_noise" => Some(frames.own_noise().into_dyn()),
            _ => None,
        };
        let arrays = Vec::from_iter(self.inputs.iter().map(array));
        Python::attach(|py| {
            let inputs = PyDict::new(py);
            for (name, array) in self.inputs.iter().zip(arrays) {
                match array {
                    Some(array) => inputs.set_item(name, array.into_pyarray(py))?,
                    None => inputs.set_item(name, frames.noise_variance())?,
                }
            }
            let (signal, h): (
                Option<PyReadonlyArray3<'_, Complex64>>,
                Option<PyReadonlyArray4<'_, Complex64>>,
            ) = self
                .call
                .bind(py)
                .call1((inputs, frames.result_shapes()))?
                .extract()?;
            Ok((
                signal.map(|signal| signal.as_array().to_owned()),
                h.map(|h| h.as_array().to_owned()),
            ))
        })
    }
}
