//! Systems.

use im_core::{Codebook, Complex64, Precoder, SubBlocks};
use im_sim::Settings;
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2, PyReadonlyArray3, ToPyArray};
use pyo3::prelude::*;

use crate::alphabet::{AlphabetArgument, parse_alphabet};
use crate::errors::{sim_error, value_error};
use crate::json::{self, LeftOut, PutBack};
use crate::patterns::PatternSet;
use crate::rates::{RateParts, rate_parts};

#[pyclass(frozen, module = "indexmod._native")]
pub(crate) struct System(pub(crate) im_core::System);

#[derive(FromPyObject)]
enum CodebookArgument<'py> {
    /// With n_t.
    Named(String, usize, AlphabetArgument),
    Words(PyReadonlyArray3<'py, Complex64>),
}

#[derive(FromPyObject)]
enum PrecoderArgument<'py> {
    /// With n_f.
    Named(String, usize),
    Square(PyReadonlyArray2<'py, Complex64>),
    Matrices(PyReadonlyArray3<'py, Complex64>),
}

impl System {
    fn changed(
        &self,
        change: impl FnOnce(im_core::System) -> Result<im_core::System, im_core::Error>,
    ) -> PyResult<Self> {
        change(self.0.clone()).map(Self).map_err(value_error)
    }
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

    #[staticmethod]
    fn from_codebook(
        codebook: CodebookArgument<'_>,
        subcarriers: Option<usize>,
        interleave: bool,
    ) -> PyResult<Self> {
        match codebook {
            CodebookArgument::Named(name, antennas, alphabet) => {
                Codebook::named(&name, antennas, parse_alphabet(alphabet)?)
            }
            CodebookArgument::Words(words) => Codebook::new(words.as_array()),
        }
        .and_then(|codebook| im_core::System::from_codebook(codebook, subcarriers))
        .and_then(|system| system.with_interleaving(interleave))
        .map(Self)
        .map_err(value_error)
    }

    fn with_antenna_patterns(&self, patterns: &PatternSet) -> PyResult<Self> {
        self.changed(|system| system.with_antenna_patterns(patterns.0.clone()))
    }

    fn with_frequency_patterns(&self, patterns: &PatternSet) -> PyResult<Self> {
        self.changed(|system| system.with_frequency_patterns(patterns.0.clone()))
    }

    fn with_groups(&self, groups: usize) -> PyResult<Self> {
        self.changed(|system| system.with_groups(groups))
    }

    fn with_quadrature(&self) -> PyResult<Self> {
        self.changed(im_core::System::with_quadrature)
    }

    fn with_dual_mode(&self, idle_points: Option<Vec<Complex64>>) -> PyResult<Self> {
        self.changed(|system| system.with_dual_mode(idle_points.as_deref()))
    }

    fn with_precoder(&self, precoder: PrecoderArgument<'_>) -> PyResult<Self> {
        self.changed(|system| {
            system.with_precoder(match precoder {
                PrecoderArgument::Named(name, size) => Precoder::named(&name, size)?,
                PrecoderArgument::Square(matrix) => Precoder::square(matrix.as_array())?,
                PrecoderArgument::Matrices(matrices) => Precoder::new(matrices.as_array())?,
            })
        })
    }

    fn with_differential(&self) -> PyResult<Self> {
        self.changed(im_core::System::with_differential)
    }

    /// The inverse of `to_json` and `left_out`.
    #[staticmethod]
    fn from_json(json: &str, arrays: PutBack<'_>) -> PyResult<Self> {
        json::restored(json, &arrays)?
            .system()
            .map(Self)
            .map_err(sim_error)
    }

    fn to_json(&self) -> PyResult<String> {
        json::abridged(&Settings::for_system(&self.0))
    }

    fn left_out<'py>(&self, py: Python<'py>) -> LeftOut<'py> {
        json::left_out(py, &Settings::for_system(&self.0))
    }

    fn transmit_antennas(&self) -> usize {
        self.0.transmit_antennas()
    }

    fn rf_chains(&self) -> usize {
        self.0.rf_chains()
    }

    fn channel_uses(&self) -> usize {
        self.0.channel_uses()
    }

    fn groups(&self) -> usize {
        self.0.groups()
    }

    fn is_quadrature(&self) -> bool {
        self.0.is_quadrature()
    }

    fn is_differential(&self) -> bool {
        self.0.is_differential()
    }

    fn idle_points(&self) -> Option<Vec<Complex64>> {
        self.0.idle_points().map(Vec::from)
    }

    fn precoder<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray3<Complex64>>> {
        self.0
            .precoder()
            .map(|precoder| precoder.matrices().to_pyarray(py))
    }

    fn codebook<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyArray3<Complex64>>>> {
        let words = |codebook: &Codebook| {
            codebook
                .check_present()
                .map(|()| codebook.words().to_pyarray(py))
        };
        self.0
            .codebook()
            .map(words)
            .transpose()
            .map_err(value_error)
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

    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyAny> {
        match self.0.modes() {
            Some(modes) => modes.points().to_pyarray(py).into_any(),
            None => self.0.alphabet().points().to_pyarray(py).into_any(),
        }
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

    fn chain_words<'py>(
        &self,
        words: PyReadonlyArray3<'py, Complex64>,
    ) -> PyResult<Bound<'py, PyArray3<Complex64>>> {
        let blocks = self.0.chain_words(words.as_array());
        Ok(blocks.map_err(value_error)?.into_pyarray(words.py()))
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
