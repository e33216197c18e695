//! Curves and results files.

use std::path::PathBuf;

use im_sim::{Axis, Point};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::sim_error;
use crate::json::{self, LeftOut};
use crate::settings::Setup;
use crate::system::System;

/// A point's values, under the names of the command line's columns.
pub(crate) fn point_values<'py>(py: Python<'py>, point: &Point) -> PyResult<Bound<'py, PyDict>> {
    let (values, counts, (low, high)) = (PyDict::new(py), point.counts(), point.interval());
    values.set_item("snr_db", point.snr_db())?;
    values.set_item("ebn0_db", point.ebn0_db())?;
    values.set_item("ber", point.ber())?;
    values.set_item("ber_low", low)?;
    values.set_item("ber_high", point.is_proved().then_some(high))?;
    values.set_item("fer", point.fer())?;
    let (low, high) = point.fer_interval().unzip();
    values.set_item("fer_low", low)?;
    values.set_item("fer_high", high)?;
    values.set_item("frames", counts.frames())?;
    values.set_item("bits", point.bits())?;
    values.set_item("bit_errors", counts.bit_errors())?;
    values.set_item("frame_errors", counts.frame_errors())?;
    values.set_item("index_bit_errors", counts.index_bit_errors())?;
    values.set_item("inexact_frames", counts.inexact_frames())?;
    values.set_item("stop", point.stop().to_string())?;
    values.set_item("estimator", point.estimator().to_string())?;
    values.set_item("index_share", point.index_share())?;
    let (low, high) = point.index_share_interval();
    values.set_item("index_share_low", low)?;
    values.set_item("index_share_high", high)?;
    values.set_item("index_ber", point.index_ber())?;
    values.set_item("symbol_ber", point.symbol_ber())?;
    values.set_item("group_ber", point.group_bers())?;
    values.set_item("mean_nodes", counts.mean_nodes())?;
    values.set_item("seconds", point.seconds())?;
    Ok(values)
}

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Curve(pub(crate) im_sim::Curve);

#[pymethods]
impl Curve {
    fn points<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let points = self.0.points().iter();
        points.map(|point| point_values(py, point)).collect()
    }

    fn is_interrupted(&self) -> bool {
        self.0.is_interrupted()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn suggests_auto(&self) -> bool {
        self.0.suggests_auto()
    }

    /// The SNR at `ber`, less that of `other` if there is one, and the margin.
    fn level(&self, ber: f64, other: Option<&Self>) -> Option<(f64, Option<f64>)> {
        let level = other.map_or_else(|| self.0.snr_at(ber), |other| self.0.gap(&other.0, ber))?;
        Some((level.decibels(), level.margin_db()))
    }

    fn timed_out(&self) -> Vec<f64> {
        self.0.timed_out().to_vec()
    }

    fn system(&self) -> System {
        System(self.0.experiment().system().clone())
    }

    fn settings(&self) -> PyResult<String> {
        json::abridged(self.0.experiment().settings())
    }

    fn left_out<'py>(&self, py: Python<'py>) -> LeftOut<'py> {
        json::left_out(py, self.0.experiment().settings())
    }

    fn setup(&self) -> Setup {
        let experiment = self.0.experiment();
        Setup {
            system: experiment.system().clone(),
            settings: experiment.settings().clone(),
        }
    }

    fn name(&self) -> String {
        self.0.experiment().name()
    }

    fn description(&self) -> String {
        self.0.experiment().description()
    }

    fn rate_bpcu(&self) -> f64 {
        self.0.experiment().rate_bpcu()
    }

    fn is_coded(&self) -> bool {
        self.0.experiment().settings().is_coded()
    }

    fn snr_name(&self) -> &str {
        im_sim::Settings::snr_words([self.0.experiment().settings()])[0]
    }

    fn is_over_ebn0(&self) -> bool {
        self.0.experiment().axis() == Axis::EbN0
    }
}

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct Results(pub(crate) im_sim::Results);

#[pymethods]
impl Results {
    #[new]
    fn new(curves: Vec<PyRef<'_, Curve>>, title: Option<String>) -> Self {
        let results = im_sim::Results::new(curves.iter().map(|curve| curve.0.clone()).collect());
        Self(match title {
            Some(title) => results.with_title(title),
            None => results,
        })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let results = py.detach(|| im_sim::Results::read(path));
        results.map(Self).map_err(sim_error)
    }

    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.write(path)).map_err(sim_error)
    }

    fn export(&self, py: Python<'_>, path: PathBuf, has_seconds: bool) -> PyResult<Option<String>> {
        py.detach(|| self.0.export_with(&path, has_seconds, &[]))
            .map_err(sim_error)
    }

    #[staticmethod]
    fn from_json(json: &str) -> PyResult<Self> {
        im_sim::Results::from_json(json)
            .map(Self)
            .map_err(sim_error)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    #[staticmethod]
    fn merge(parts: Vec<PyRef<'_, Self>>) -> PyResult<Self> {
        let parts: Vec<_> = parts.iter().map(|part| part.0.clone()).collect();
        im_sim::Results::merge(&parts).map(Self).map_err(sim_error)
    }

    fn missing(&self) -> Vec<String> {
        self.0.missing().iter().map(ToString::to_string).collect()
    }

    fn title(&self) -> Option<&str> {
        self.0.title()
    }

    fn curves(&self) -> Vec<Curve> {
        self.0.curves().iter().cloned().map(Curve).collect()
    }
}
