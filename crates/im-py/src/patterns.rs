//! Pattern sets and their design.

use std::path::PathBuf;

use im_sim::text::PatternFile;
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::interrupt::abandonable;

#[pyclass(frozen, eq, module = "indexmod._native")]
#[derive(PartialEq)]
pub(crate) struct PatternSet(pub(crate) im_core::PatternSet);

#[pymethods]
impl PatternSet {
    #[staticmethod]
    fn lexicographic(positions: usize, active: usize, count: Option<u64>) -> PyResult<Self> {
        match count {
            None => im_core::PatternSet::lexicographic(positions, active),
            Some(count) => im_core::PatternSet::lexicographic_with_count(positions, active, count),
        }
        .map(Self)
        .map_err(value_error)
    }

    #[staticmethod]
    fn optimized(py: Python<'_>, positions: usize, active: usize, count: u64) -> PyResult<Self> {
        abandonable(py, move || {
            let set = im_core::PatternSet::optimized(positions, active, count);
            set.map(Self).map_err(value_error)
        })
    }

    #[staticmethod]
    fn explicit(positions: usize, patterns: Vec<Vec<usize>>, keep_order: bool) -> PyResult<Self> {
        let set = match keep_order {
            true => im_core::PatternSet::explicit_in_order(positions, &patterns),
            false => im_core::PatternSet::explicit(positions, &patterns),
        };
        set.map(Self).map_err(value_error)
    }

    /// The set, and the warnings about its file, a line each.
    #[staticmethod]
    fn read(
        path: PathBuf,
        positions: usize,
        active: usize,
        keep_order: bool,
    ) -> PyResult<(Self, Option<String>)> {
        let file = PatternFile::read(&path).map_err(sim_error)?;
        let file = file.with_order_kept(keep_order);
        let set = file.pattern_set(positions, active).map_err(sim_error)?;
        Ok((Self(set), file.warning(positions, active)))
    }

    /// Positions, active positions and index bits.
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.positions(), self.0.active(), self.0.index_bits())
    }

    fn is_explicit(&self) -> bool {
        self.0.is_explicit()
    }

    fn pattern(&self, index: u64) -> PyResult<Vec<usize>> {
        self.0.symbol_positions(index).map_err(value_error)
    }

    fn contains(&self, pattern: Vec<usize>) -> bool {
        self.0.contains(&pattern)
    }

    fn min_distance(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        let set = self.0.clone();
        abandonable(py, move || Ok(set.min_distance()))
    }

    fn imbalance(&self, py: Python<'_>) -> Option<f64> {
        py.detach(|| self.0.imbalance())
    }
}
