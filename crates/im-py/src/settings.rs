//! A system with its settings, and sweeps of them.

use std::path::PathBuf;

use im_core::Complex64;
use im_sim::{Design, Family, Settings, Sweep, Varying};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn, ToPyArray};
use pyo3::prelude::*;

use crate::errors::{argument, sim_error, value_error};
use crate::json::parse;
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
        let mut settings: Settings = parse(json)?;
        if settings.custom_loop.is_none() {
            settings = Settings::for_system(&system.0).overridden_by(&settings);
        }
        settings.channel_file = matrices.map(|matrices| matrices.0.clone());
        Ok(Self {
            system: system.0.clone(),
            settings,
        })
    }

    /// A setup for each combination of the values of `sweeps`, and the warnings about their files.
    fn swept(&self, py: Python<'_>, sweeps: Vec<String>) -> PyResult<(Vec<Self>, Vec<String>)> {
        let setups = py.detach(|| {
            let (curves, warnings) = expand(self.settings.clone(), &sweeps)?;
            let setup = |settings: Settings| {
                let system = settings.system()?;
                Ok::<_, im_sim::Error>(Self { system, settings })
            };
            let setups: Result<_, _> = curves.into_iter().map(setup).collect();
            Ok::<_, im_sim::Error>((setups?, warnings))
        });
        setups.map_err(sim_error)
    }

    /// `key=value` for each swept key.
    fn swept_values(&self) -> Vec<String> {
        self.settings.swept.clone().unwrap_or_default()
    }

    /// The SNRs that these values of Eb/N0 stand for.
    fn snrs_of(&self, ebn0_db: Vec<f64>) -> PyResult<Vec<f64>> {
        let offset = im_core::rate_db(self.settings.rate_bpcu().map_err(sim_error)?);
        Ok(ebn0_db.into_iter().map(|level| level + offset).collect())
    }

    /// Warnings about the channel's matrices.
    fn channel_notes(&self) -> Vec<String> {
        self.settings.array_notes(&["channel-file"])
    }

    fn prefix(&self) -> PyResult<usize> {
        self.settings.prefix_length().map_err(sim_error)
    }
}

/// `base` with each combination of the values of `sweeps`, each of which is `key=values`, and the warnings about the
/// files that those name.
fn expand(
    base: Settings,
    sweeps: &[String],
) -> Result<(Vec<Settings>, Vec<String>), im_sim::Error> {
    let sweeps: Result<Vec<Sweep>, _> = sweeps.iter().map(|text| text.parse()).collect();
    let (mut curves, mut warnings) = (Vec::new(), Vec::new());
    for mut draft in Sweep::combine(&sweeps?, &base.into_draft())? {
        draft.read_patterns().map_err(|(_, error)| error)?;
        if !draft.files.is_empty() {
            draft.warn_of_doubts();
        }
        warnings.extend(draft.warnings);
        curves.push(draft.settings);
    }
    Sweep::label(&mut curves);
    Ok((curves, warnings))
}

/// As [`Setup::swept`] for a design, which has no system. Each is checked, and comes as JSON.
#[pyfunction]
pub(crate) fn swept_designs(
    json: &str,
    sweeps: Vec<String>,
) -> PyResult<(Vec<String>, Vec<String>)> {
    let (designs, warnings) = expand(parse(json)?, &sweeps).map_err(sim_error)?;
    let checked = |settings: &Settings| {
        if settings.channel_file.is_some() {
            return Err(value_error(
                "a design needs a model of fading, which has any n_t",
            ));
        }
        Design::new(settings).map_err(sim_error)?;
        serde_json::to_string(settings).map_err(value_error)
    };
    Ok((
        designs.iter().map(checked).collect::<PyResult<_>>()?,
        warnings,
    ))
}

/// Each key that a user may give, with its argument and the name of its form.
#[pyfunction]
pub(crate) fn keys() -> Vec<(&'static str, String, String)> {
    let flags = Settings::flags().into_iter();
    (flags.map(|key| (key.name, argument(key.name), format!("{:?}", key.form)))).collect()
}

/// The name of each key that varies among `setups`, with its values as text.
#[pyfunction]
pub(crate) fn varying(setups: Vec<PyRef<'_, Setup>>) -> Vec<(String, Vec<String>)> {
    let column = |key: &Varying| {
        let texts = (0..setups.len()).map(|place| key.text(place).into());
        (key.name().into(), texts.collect())
    };
    let keys = Varying::among(setups.iter().map(|setup| &setup.settings));
    keys.iter().map(column).collect()
}

/// A family's name, the key in words, and its values with the places of their setups.
type Line = (String, String, Vec<(f64, usize)>);

/// The families of `setups` along `key`, or along the default key if there is one.
#[pyfunction]
pub(crate) fn families(setups: Vec<PyRef<'_, Setup>>, key: Option<&str>) -> PyResult<Vec<Line>> {
    let settings = setups.iter().map(|setup| &setup.settings);
    let key = key.or(Family::default_key(settings.clone()));
    let families = key
        .map_or(Ok(Vec::new()), |key| Family::along(key, settings))
        .map_err(sim_error)?;
    let line = |own: &Family| {
        (
            own.name().into(),
            own.quantity().into(),
            own.members().into(),
        )
    };
    Ok(families.iter().map(line).collect())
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

    /// The array as count × T × n_t for a precoder or else a codebook, and the warnings about its shape.
    fn stacked(
        &self,
        is_precoder: bool,
        transmit_antennas: Option<usize>,
        axes: Option<String>,
    ) -> PyResult<(Self, Vec<String>)> {
        let mut settings = Settings::default();
        (settings.transmit_antennas, settings.axes) =
            (transmit_antennas, axes.map(|names| vec![names]));
        let (key, matrices) = match is_precoder {
            true => ("precoder", &mut settings.precoder),
            false => ("codebook", &mut settings.codebook),
        };
        *matrices = Some(self.0.clone().into());
        let stack = settings.arranged(key).map_err(sim_error)?;
        Ok((Self(stack), settings.array_notes(&[key])))
    }

    fn values<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArrayDyn<Complex64>>> {
        self.0.values().map(|values| values.to_pyarray(py))
    }

    fn shape(&self) -> Vec<usize> {
        self.0.shape().into()
    }
}
