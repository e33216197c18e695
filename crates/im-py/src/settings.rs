//! Settings as the package passes them: JSON, with large arrays beside it.

use std::collections::HashMap;
use std::path::PathBuf;

use im_core::Complex64;
use im_sim::{Matrices, Settings};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn, ToPyArray};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::system::System;

/// A system with a channel, and for a simulation all the rest.
#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Setup {
    pub(crate) system: im_core::System,
    pub(crate) settings: Settings,
}

#[pymethods]
impl Setup {
    /// The settings of `system` with those in `json`, and `matrices` as the `channel-file`.
    #[new]
    fn new(system: &System, json: &str, matrices: Option<&Array>) -> PyResult<Self> {
        let mut settings = Settings::for_system(&system.0).overridden_by(&parse(json)?);
        settings.channel_file = matrices.map(|matrices| matrices.0.clone());
        Ok(Self {
            system: system.0.clone(),
            settings,
        })
    }

    fn prefix(&self) -> PyResult<usize> {
        self.settings.prefix_length().map_err(sim_error)
    }
}

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Array(im_sim::Array);

#[pymethods]
impl Array {
    #[new]
    fn new(values: PyReadonlyArrayDyn<'_, Complex64>) -> Self {
        Self(im_sim::Array::new(values.as_array().to_owned()))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| im_sim::Array::read(path))
            .map(Self)
            .map_err(sim_error)
    }

    fn values<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArrayDyn<Complex64>>> {
        self.0.values().map(|values| values.to_pyarray(py))
    }

    fn shape(&self) -> Vec<usize> {
        self.0.shape().into()
    }
}

pub(crate) fn parse(json: &str) -> PyResult<Settings> {
    serde_json::from_str(json).map_err(|error| {
        // The place in the JSON means nothing to a user, who never sees it.
        let place = format!(" at line {} column {}", error.line(), error.column());
        value_error(error.to_string().trim_end_matches(&place))
    })
}

/// The JSON of a results file, which leaves out large arrays.
pub(crate) fn abridged(settings: &Settings) -> PyResult<String> {
    serde_json::to_string(&settings.abridged()).map_err(value_error)
}

pub(crate) type LeftOut<'py> = HashMap<&'static str, Bound<'py, PyArrayDyn<Complex64>>>;
pub(crate) type PutBack<'py> = HashMap<String, PyReadonlyArrayDyn<'py, Complex64>>;

/// The values that [`abridged`] leaves out, by key.
pub(crate) fn left_out<'py>(py: Python<'py>, settings: &Settings) -> LeftOut<'py> {
    let (mut whole, mut short) = (settings.clone(), settings.abridged());
    (large_arrays(&mut whole).zip(large_arrays(&mut short)))
        .filter(|(_, (_, short))| short.values().is_none())
        .filter_map(|((key, whole), _)| Some((key, whole.values()?.to_pyarray(py))))
        .collect()
}

/// The inverse of [`abridged`] and [`left_out`].
pub(crate) fn restored(json: &str, arrays: &PutBack<'_>) -> PyResult<Settings> {
    let mut settings = parse(json)?;
    for (key, array) in large_arrays(&mut settings) {
        if let Some(values) = arrays.get(key) {
            *array = im_sim::Array::new(values.as_array().to_owned());
        }
    }
    Ok(settings)
}

fn large_arrays(
    settings: &mut Settings,
) -> impl Iterator<Item = (&'static str, &mut im_sim::Array)> {
    let words = match &mut settings.codebook {
        Some(Matrices::Array(words)) => Some(("codebook", words)),
        _ => None,
    };
    words.into_iter().chain(
        settings
            .channel_file
            .as_mut()
            .map(|matrices| ("channel-file", matrices)),
    )
}
