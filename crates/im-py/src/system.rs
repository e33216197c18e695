//! Systems, and the settings that describe them.

use im_core::{Alphabet, Complex64, SubBlocks};
use im_sim::Settings;
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::errors::{sim_error, value_error};
use crate::patterns::PatternSet;
use crate::rates::{RateParts, rate_parts};

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct System(pub(crate) im_core::System);

impl System {
    /// This system's settings together with those in `json`.
    pub(crate) fn settings(&self, json: &str) -> PyResult<Settings> {
        Ok(Settings::for_system(&self.0).overridden_by(&parse_settings(json)?))
    }
}

pub(crate) fn parse_settings(json: &str) -> PyResult<Settings> {
    serde_json::from_str(json).map_err(|error| {
        // The place in the JSON means nothing to a user, who never sees it.
        let place = format!(" at line {} column {}", error.line(), error.column());
        value_error(error.to_string().trim_end_matches(&place))
    })
}

pub(crate) fn parse_alphabet(alphabet: AlphabetArgument) -> PyResult<Alphabet> {
    match alphabet {
        AlphabetArgument::Name(name) => name.parse(),
        AlphabetArgument::Points(points) => Alphabet::custom(&points),
    }
    .map_err(value_error)
}

#[derive(FromPyObject)]
pub(crate) enum AlphabetArgument {
    Name(String),
    Points(Vec<Complex64>),
}

#[pymethods]
impl System {
    /// `sub_blocks` is (N, n_f, k), or `None` for GSIM.
    #[new]
    fn new(
        transmit_antennas: usize,
        rf_chains: usize,
        alphabet: AlphabetArgument,
        sub_blocks: Option<(usize, usize, usize)>,
        interleave: bool,
    ) -> PyResult<Self> {
        let alphabet = parse_alphabet(alphabet)?;
        match sub_blocks {
            None => im_core::System::gsim(transmit_antennas, rf_chains, alphabet),
            Some((subcarriers, width, active)) => SubBlocks::new(subcarriers, width, active)
                .and_then(|blocks| {
                    im_core::System::gsfim(transmit_antennas, rf_chains, alphabet, blocks)
                }),
        }
        .and_then(|system| system.with_interleaving(interleave))
        .map(Self)
        .map_err(value_error)
    }

    fn with_antenna_patterns(&self, patterns: &PatternSet) -> PyResult<Self> {
        let system = self.0.clone().with_antenna_patterns(patterns.0.clone());
        system.map(Self).map_err(value_error)
    }

    fn with_frequency_patterns(&self, patterns: &PatternSet) -> PyResult<Self> {
        let system = self.0.clone().with_frequency_patterns(patterns.0.clone());
        system.map(Self).map_err(value_error)
    }

    #[staticmethod]
    fn from_json(json: &str) -> PyResult<Self> {
        parse_settings(json)?.system().map(Self).map_err(sim_error)
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&Settings::for_system(&self.0)).map_err(value_error)
    }

    fn name(&self) -> PyResult<String> {
        Settings::for_system(&self.0).name().map_err(sim_error)
    }

    fn antenna_patterns(&self) -> PatternSet {
        PatternSet(self.0.antenna_patterns().clone())
    }

    fn frequency_patterns(&self) -> Option<PatternSet> {
        self.0.frequency_patterns().cloned().map(PatternSet)
    }

    fn sub_blocks(&self) -> Option<(usize, usize, usize)> {
        let blocks = self.0.sub_blocks()?;
        Some((
            blocks.subcarriers(),
            blocks.sub_block_subcarriers(),
            blocks.sub_block_active(),
        ))
    }

    fn is_interleaved(&self) -> bool {
        self.0.is_interleaved()
    }

    fn alphabet(&self) -> String {
        self.0.alphabet().to_string()
    }

    fn points(&self) -> Vec<Complex64> {
        self.0.alphabet().points().to_vec()
    }

    fn symbol_scale(&self) -> f64 {
        self.0.symbol_scale()
    }

    fn bits_per_frame(&self) -> usize {
        self.0.bits_per_frame()
    }

    fn is_index_bit(&self) -> Vec<bool> {
        let bits = 0..self.0.bits_per_frame();
        bits.map(|bit| self.0.is_index_bit(bit)).collect()
    }

    fn rate(&self, prefix: usize) -> PyResult<RateParts> {
        let rate = im_rate::Rate::of(&self.0, prefix);
        rate.map(rate_parts).map_err(value_error)
    }

    /// The prefix that goes with the channel in `json`.
    fn prefix(&self, json: &str) -> PyResult<usize> {
        self.settings(json)?.prefix_length().map_err(sim_error)
    }

    fn modulate<'py>(
        &self,
        py: Python<'py>,
        bits: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<Bound<'py, PyArray3<Complex64>>> {
        let bits = bits.as_array();
        let signal = py.detach(|| self.0.modulate(bits));
        Ok(signal.map_err(value_error)?.into_pyarray(py))
    }

    fn demodulate<'py>(
        &self,
        py: Python<'py>,
        signal: PyReadonlyArray3<'py, Complex64>,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let signal = signal.as_array();
        let bits = py.detach(|| self.0.demodulate(signal));
        Ok(bits.map_err(value_error)?.into_pyarray(py))
    }
}
